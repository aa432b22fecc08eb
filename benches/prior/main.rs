//! Fits the prior of the default `detect`, and measures what each of its parts is worth.
//!
//! ```text
//! python benches/peers/export_networks.py FOLDER
//! cargo run --release --example prior -- FOLDER fit crates/lowstretch-affinity/src/refine/fitted.rs
//! cargo run --release --example prior -- FOLDER ablate
//! ```
//!
//! Every figure that it prints is of networks whose whole family was left out of the weights' fit.

mod newton;
mod source;
mod stages;
mod tasks;
mod trial;

use std::error::Error;
use std::path::Path;

use lowstretch_affinity::fitting::Fitted;
use lowstretch_affinity::fitting::Score::{self, *};

use stages::Priors;
use trial::Trials;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// One of the standard deviations that say how far the hidden seeds can move the prior.
type Spread = fn(&mut Fitted) -> Vec<&mut f32>;

const SPREADS: [(&str, Spread); 5] = [
    ("each weight", |fitted| fitted.deviations.iter_mut().collect()),
    ("the sharpness", |fitted| vec![&mut fitted.sharpness]),
    ("each community's bias", |fitted| vec![&mut fitted.bias]),
    ("its taste for degrees", |fitted| vec![&mut fitted.degrees]),
    ("its taste for others", |fitted| vec![&mut fitted.pairs]),
];

const PARTS: [(&str, &[Score]); 8] = [
    ("the seeds' shares", &[Seeds]),
    ("the affinities' standard scores", &[Standing]),
    ("the regression on the embedding", &[Regression]),
    ("the centres in the embedding", &[Centre]),
    ("the guessed sizes", &[Size, Volume]),
    ("the block model's posterior", &[Posterior, PosteriorOdds]),
    ("the neighbours", &[Near, NearLift, NearByDegree]),
    ("their neighbours", &[Far, FarLift]),
];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let (folder, output) = match arguments[..] {
        [folder, "fit", output] => (folder, Some(output)),
        [folder, "ablate"] => (folder, None),
        _ => return Err("usage: prior FOLDER fit OUTPUT.rs, or prior FOLDER ablate".into()),
    };
    let networks = tasks::read(Path::new(folder))?;
    let mut draws = tasks::draw(&networks)?;
    // Each part is fitted anew, so the slowest draws are left out.
    draws.retain(|draw| output.is_some() || !(draw.overlap || draw.network.is_huge()));
    let problems: Vec<_> = draws.iter().map(tasks::Draw::problem).collect();
    let tasks = tasks::solve(&draws, &problems)?;

    let mut priors = Priors::fit(&tasks, &[])?;
    let trials = Trials::new(&tasks, &priors)?;
    Trials::print_header();
    if let Some(output) = output {
        search(&mut priors, &trials);
        trials.print("all", &priors, true);
        return Ok(std::fs::write(output, source::of(&priors.all))?);
    }
    trials.print("nothing", &priors, false);
    for (name, spread) in SPREADS {
        trials.print(&format!("learning {name}"), &priors.scaled(spread, 0.0), false);
    }
    for (name, scores) in PARTS {
        let priors = Priors::fit(&tasks, scores)?;
        Trials::new(&tasks, &priors)?.print(name, &priors, false);
    }
    Ok(())
}

/// Scales one spread after another, from those in use, while that lowers the loss.
fn search(priors: &mut Priors, trials: &Trials) {
    let mut best = trials.loss(priors);
    for (_, spread) in SPREADS {
        for factor in [1.5, 1.0 / 1.5] {
            loop {
                let scaled = priors.scaled(spread, factor);
                let loss = trials.loss(&scaled);
                if loss > best - 1e-4 {
                    break;
                }
                (*priors, best) = (scaled, loss);
            }
        }
    }
}
