//! `lowstretch score`: how well found communities agree with the true ones.

use std::path::PathBuf;

use lowstretch_affinity::detect::Comparison;
use lowstretch_affinity::metrics;
use lowstretch_io::{Membership, Memberships, Name, Names, TableWriter};

use crate::context::Context;
use crate::failure::{Failure, Result, worded};
use crate::inputs::{GraphOptions, MembershipOptions};
use crate::labels::locate;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Arguments {
    /// The communities that were found, as `detect` writes them or in any layout of a truth file
    found: PathBuf,
    /// The true communities
    truth: PathBuf,
    /// The scores: .csv or else tab-separated [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The number of nodes, if some are in neither file [default: those that the files name]
    #[arg(long, value_name = "N", conflicts_with = "graph")]
    nodes: Option<u32>,
    /// The graph, which gives the nodes and the modularity
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// Seeds, which then do not count towards the accuracy
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
    /// Score only the nodes to which the truth gives a community
    #[arg(long)]
    only_labelled: bool,
    #[command(flatten)]
    graph_options: GraphOptions,
    #[command(flatten)]
    membership_options: MembershipOptions,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let output = context.output(arguments.output.as_deref())?;
    output.delimiter()?;
    let graph = arguments.graph.as_ref().map(|path| arguments.graph_options.read(context, path));
    let graph = graph.transpose()?;
    let names = graph.as_ref().map(|file| &file.names);
    let read = |path: &PathBuf| arguments.membership_options.read(context, path, names);
    let found = read(&arguments.found)?;
    let truth = arguments.membership_options.read_as(context, &arguments.truth, names, true)?;
    let truth = truth.named_after(&found.nodes)?;
    let found = found.named_after(&truth.nodes)?;
    let seeds = arguments.seeds.as_ref().map(read).transpose()?;

    let scores = context.compute(|| -> Result<_> {
        let known = names.unwrap_or(&truth.nodes);
        let (mut entries, named) = match names {
            Some(names) => (locate(context, &found, names, None)?, names.len()),
            None => join(context, &found, known),
        };
        let nodes = arguments.nodes.map_or(named, |nodes| nodes as usize);
        if nodes < named {
            return Err(Failure::Input(format!("--nodes is {nodes}, but the files name {named}")));
        }
        let (ids, _) = number_by(&truth.communities, &found.communities);
        entries.iter_mut().for_each(|entry| entry.community = ids[entry.community]);
        let triple = |own: Membership| (own.node, own.community, own.affinity.unwrap_or(1.0));
        let seeds = seeds.iter().flat_map(|file| file.locate(known).entries);
        let comparison = Comparison {
            found: entries.into_iter().map(triple).collect(),
            truth: locate(context, &truth, known, None)?.into_iter().map(triple).collect(),
            seeds: seeds.map(|seed| seed.node).collect(),
            nodes,
            only_labelled: arguments.only_labelled,
        };
        let verdict = comparison.judge(graph.as_ref().map(|file| &file.graph))?;
        verdict.warning.inspect(|warning| context.warn(worded(warning)));
        context.report("nodes", verdict.nodes);
        context.report("communities", found.communities.len());
        let mut scores = Scores::of(verdict.scores);
        scores.add("accuracy", verdict.accuracy);
        scores.add("modularity", verdict.modularity);
        Ok(scores)
    })?;
    scores.save(context, output)
}

/// The memberships of `file` with its nodes numbered by [`number_by`], and the count of all nodes.
fn join(context: &Context, file: &Memberships, known: &Names) -> (Vec<Membership>, usize) {
    let (numbers, count) = number_by(known, &file.nodes);
    if count == known.len() + file.nodes.len() {
        context.warn("the two files have no node in common");
    }
    let mut entries = file.entries.clone();
    entries.iter_mut().for_each(|entry| entry.node = numbers[entry.node]);
    (entries, count)
}

/// The number of each of `names` among `known`, or after them if it is new, and the count of all.
fn number_by(known: &Names, names: &Names) -> (Vec<usize>, usize) {
    let mut count = known.len();
    let number = |name: Name| {
        known.find(&name.to_string()).unwrap_or_else(|| {
            count += 1;
            count - 1
        })
    };
    (names.iter().map(number).collect(), count)
}

/// The measures that apply, under their keys in the report.
pub struct Scores(Vec<(&'static str, f64)>);

impl Scores {
    pub fn of(agreement: metrics::Scores) -> Self {
        let mut scores = Self(Vec::new());
        scores.add("nmi", agreement.nmi);
        scores.add("nmi_lfk", Some(agreement.nmi_lfk));
        scores.add("nmi_max", Some(agreement.nmi_max));
        scores.add("f1", Some(agreement.f1));
        scores
    }

    pub fn add(&mut self, key: &'static str, value: Option<f64>) {
        self.0.extend(value.map(|value| (key, value)));
    }

    pub fn save(&self, context: &Context, output: Output) -> Result<()> {
        self.0.iter().for_each(|&(key, value)| context.report(key, value));
        let delimiter = output.delimiter()?;
        context.save(output, |output| {
            let mut table = TableWriter::new(output, delimiter);
            table.header(["measure", "value"])?;
            table.rows(self.0.len(), |at, row| row.text(self.0[at].0).number(self.0[at].1).end())
        })
    }
}
