//! The whole method on every draw, each under the prior that knows nothing of its family.

use lowstretch_affinity::fitting::{Example, REST, Sample, Stage, loss};
use rayon::prelude::*;

use crate::Result;
use crate::stages::Priors;
use crate::tasks::{Draw, Task};

/// A column of the table, and the draws that it is a mean of.
type Group = (&'static str, fn(&Draw) -> bool);

const GROUPS: [Group; 8] = [
    ("1 seed", |draw| is_real(draw, false) && draw.amount == 1.0),
    ("5 seeds", |draw| is_real(draw, false) && draw.amount == 5.0),
    ("2% and 10%", |draw| is_real(draw, false) && draw.amount < 1.0),
    ("Large, 0.2%", |draw| is_real(draw, true) && draw.amount == 0.002),
    ("Large, 2% and 10%", |draw| is_real(draw, true) && [0.02, 0.1].contains(&draw.amount)),
    ("Large, 20 seeds", |draw| is_real(draw, true) && draw.amount == 20.0),
    ("Generated", |draw| draw.network.is_generated() && !draw.overlap),
    ("Overlap", |draw| draw.overlap),
];

fn is_real(draw: &Draw, large: bool) -> bool {
    !draw.overlap && !draw.network.is_generated() && draw.network.is_large() == large
}

pub struct Trials<'a>(Vec<Trial<'a>>);

struct Trial<'a> {
    task: &'a Task<'a>,
    sample: Sample,
    judged: Vec<Example>,
}

/// The mean loss, the accuracy (with overlap, the memberships' F1 score) and the calibration error.
type Outcome = [f64; 3];

impl<'a> Trials<'a> {
    pub fn new(tasks: &'a [Task], priors: &Priors) -> Result<Self> {
        let trial = |task: &'a Task| {
            let (_, batch) = priors.batch(task, Stage::Loose, usize::MAX)?;
            let sample = task.solved.sample(priors.blind_to(task))?;
            Ok(Trial { task, sample, judged: batch.examples })
        };
        tasks.par_iter().with_max_len(1).map(trial).collect::<Result<_>>().map(Self)
    }

    fn outcomes(&self, priors: &Priors) -> Vec<Outcome> {
        self.0.par_iter().with_max_len(1).map(|trial| trial.outcome(priors)).collect()
    }

    pub fn loss(&self, priors: &Priors) -> f64 {
        mean(self.outcomes(priors).iter())[0]
    }

    pub fn print_header() {
        println!("| Without | {} | Loss |", GROUPS.map(|group| group.0).join(" | "));
        println!("|---|{}", "--:|".repeat(GROUPS.len() + 1));
    }

    /// A row of accuracies, and with `detail` one for each network, with the calibration errors.
    pub fn print(&self, name: &str, priors: &Priors, detail: bool) {
        let outcomes = self.outcomes(priors);
        let row = |name: &str, network: Option<&str>| {
            let own = self.0.iter().map(|trial| trial.task.draw).zip(&outcomes);
            let own = own.filter(|own| network.is_none_or(|name| own.0.network.name == name));
            let cells = GROUPS.map(|(_, holds)| {
                match mean(own.clone().filter(|own| holds(own.0)).map(|own| own.1)) {
                    [loss, ..] if loss.is_nan() => String::new(),
                    [_, accuracy, error] if detail => format!("{accuracy:.4} ({error:.3})"),
                    [_, accuracy, _] => format!("{accuracy:.4}"),
                }
            });
            println!("| {name} | {} | {:.4} |", cells.join(" | "), mean(own.map(|own| own.1))[0]);
        };
        row(name, None);
        let mut networks: Vec<&str> =
            self.0.iter().map(|own| &*own.task.draw.network.name).collect();
        networks.dedup();
        networks.into_iter().filter(|_| detail).for_each(|network| row(network, Some(network)));
    }
}

impl Trial<'_> {
    fn outcome(&self, priors: &Priors) -> Outcome {
        let (weights, offsets) = self.sample.fit(priors.blind_to(self.task));
        let (overlap, mut p) = (self.task.draw.overlap, Vec::new());
        let (mut lost, mut right, mut given, mut owed, mut bins) = (0.0, 0.0, 0.0, 0.0, [0.0; 10]);
        for example in &self.judged {
            weights.probabilities(&example.evidence, &offsets, &mut p);
            let targets = example.targets(overlap);
            lost += loss(&p, &targets, overlap);
            let listed = (0..p.len()).filter(|&at| example.evidence.choices[at].community != REST);
            let lead = listed.clone().max_by(|&a, &b| p[a].total_cmp(&p[b]));
            for at in listed.filter(|&at| Some(at) == lead || (overlap && p[at] > 0.5)) {
                (right, given) = (right + f64::from(targets[at]), given + 1.0);
                bins[((10.0 * p[at]) as usize).min(9)] += f64::from(p[at] - targets[at]);
            }
            owed += example.truth.len() as f64;
        }
        let error = bins.iter().map(|sum: &f64| sum.abs()).sum::<f64>() / given;
        [lost / self.judged.len() as f64, 2.0 * right / (given + owed), error]
    }
}

fn mean<'a>(outcomes: impl Iterator<Item = &'a Outcome> + Clone) -> Outcome {
    let count = outcomes.clone().count() as f64;
    [0, 1, 2].map(|at| outcomes.clone().map(|outcome| outcome[at]).sum::<f64>() / count)
}
