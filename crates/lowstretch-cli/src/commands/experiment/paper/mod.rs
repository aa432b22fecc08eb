//! `lowstretch experiment paper`: the experiments of Dreier et al. (2014) on LFR graphs.

mod claims;
mod columns;
mod design;
mod figure;
mod journal;
mod summary;
mod trials;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::ValueEnum;
use lowstretch_affinity::Team;

use self::design::{Experiment, Scope, Sizes};
use self::figure::{Figure, Kind};
use self::journal::Journal;
use self::summary::{Estimate, Summary};
use crate::cluster;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::output::create_folder;
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    /// The experiments; an iterated one also shows the gain from its rounds [default: all]
    #[arg(value_enum, value_name = "EXPERIMENT")]
    experiments: Vec<Experiment>,
    /// The folder for the tables and figures. A run continues from the scores that it holds
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Take seconds: every third value of each sweep, and by default three graphs of 1000 nodes
    /// with big communities
    #[arg(long)]
    quick: bool,
    /// The graphs for each point; the paper has 100 [default: 10]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000))]
    graphs: Option<u16>,
    /// The sizes of the graphs [default: 1000,5000]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    nodes: Option<Vec<usize>>,
    /// Only communities of these sizes [default: both]
    #[arg(long, value_enum)]
    sizes: Option<Sizes>,
    /// The published means, to compare with and to draw; it has the first columns of summary.csv
    #[arg(long, value_name = "FILE")]
    published: Option<PathBuf>,
    /// The scores of other methods, as benches/peers/communities.py writes them
    #[arg(long, value_name = "FILE")]
    peers: Option<PathBuf>,
    #[command(flatten)]
    settings: trials::Settings,
}

impl Arguments {
    fn experiments(&self) -> BTreeSet<Experiment> {
        let all = Experiment::value_variants();
        if self.experiments.is_empty() { all } else { &self.experiments }.iter().copied().collect()
    }

    fn scope(&self) -> Scope {
        let usual = if self.quick { Scope::quick() } else { Scope::full() };
        Scope {
            graphs: self.graphs.map_or(usual.graphs, Into::into),
            nodes: self.nodes.clone().unwrap_or(usual.nodes),
            sizes: self.sizes.map_or(usual.sizes, |sizes| vec![sizes]),
            stride: usual.stride,
        }
    }

    fn figures(&self) -> Vec<(Experiment, Kind)> {
        let mut figures = Vec::new();
        for experiment in self.experiments() {
            figures.push((experiment, Kind::Scores));
            figures.extend(experiment.iterated().then_some((experiment, Kind::Gain)));
            figures.extend(self.peers.is_some().then_some((experiment, Kind::Peers)));
        }
        figures
    }
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let published = read(context, arguments.published.as_deref(), Summary::read)?;
    let peers = read(context, arguments.peers.as_deref(), summary::read_peers)?;
    let (folder, flags) = (&arguments.output, arguments.settings.flags()?);
    create_folder(folder)?;
    let output = |name: &str| context.output(Some(&folder.join(name)));
    let (table, gains, verdicts) =
        (output("summary.csv")?, output("gain.csv")?, context.output(None)?);
    let open = |(experiment, kind): (_, Kind)| {
        Ok(((experiment, kind), output(&kind.file_name(experiment))?))
    };
    let figures = arguments.figures().into_iter().map(open).collect::<Result<Vec<_>>>()?;
    // Claiming it as an output keeps `--report` from replacing it.
    let mut journal = Journal::open(output("scores.csv")?.path(), &flags)?;

    let summary = context.compute(|| measure(&arguments, &mut journal, context))?;
    context.save(table, |output| summary.write(&published, output))?;
    context.save(gains, |output| summary.write_gains(output))?;
    for (which, output) in figures {
        let figure = Figure::new(which, &summary, &published, &peers);
        context.save(output, |output| figure.write_svg(output))?;
    }
    if arguments.published.is_some() {
        report_agreement(&summary.agreements(&published), context);
    }
    context.save(verdicts, |output| claims::write(&summary, &peers, output))
}

pub fn assist(arguments: Arguments, team: &dyn Team) -> Result<()> {
    cluster::serve(team, |tasks| arguments.settings.perform_all(tasks))
}

fn read<T: Default>(
    context: &Context,
    path: Option<&Path>,
    parse: impl Fn(&Path, &[u8]) -> Result<T>,
) -> Result<T> {
    let Some(path) = path else { return Ok(T::default()) };
    let text = fs::read(path).map_err(|error| failed("read", path, error))?;
    if path.is_file() {
        // Declaring it an input keeps every output from replacing it.
        context.read(path, |_| Ok(()))?;
    }
    parse(path, &text)
}

fn failed(action: &str, path: &Path, error: io::Error) -> Failure {
    io::Error::new(error.kind(), format!("cannot {action} {}: {error}", path.display())).into()
}

fn measure(arguments: &Arguments, journal: &mut Journal, context: &Context) -> Result<Summary> {
    let scope = arguments.scope();
    let mut keys = BTreeSet::new();
    for experiment in arguments.experiments() {
        keys.extend(experiment.points(&scope).into_iter().map(|point| (experiment, point)));
    }
    // The experiments share some points, and the graphs of many more.
    let points: BTreeSet<_> = keys.iter().map(|&(_, point)| point).collect();
    let computed = arguments.settings.complete(journal, &points, scope.graphs, context)?;
    let resumed = points.len() * scope.graphs - computed;
    context.report("points", keys.len());
    context.report("computed", computed);
    context.report("resumed", resumed);
    context.note(format!(
        "{} on {} each, in {}: {} new, {} stored",
        counted(keys.len(), "point", "points"),
        counted(scope.graphs, "graph", "graphs"),
        arguments.output.display(),
        counted(computed, "score is", "scores are"),
        counted(resumed, "was", "were")
    ));

    let estimate = |point| {
        let scores = (0..scope.graphs).filter_map(|graph| journal.score(point, graph));
        Estimate::of(&scores.collect::<Vec<_>>())
    };
    Ok(Summary(keys.into_iter().map(|key| (key, estimate(key.1))).collect()))
}

fn report_agreement(agreements: &[bool], context: &Context) {
    let (compared, agreeing) = (agreements.len(), agreements.iter().filter(|&&ok| ok).count());
    context.report("compared", compared);
    context.report("agreeing", agreeing);
    if compared == 0 {
        context.warn("the published file has none of these points");
    } else {
        context.note(format!(
            "within 0.02 plus three standard errors of the published mean: {agreeing} of {} \
             ({:.1}%)",
            counted(compared, "point", "points"),
            100.0 * agreeing as f64 / compared as f64
        ));
    }
}
