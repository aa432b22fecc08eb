//! `lowstretch suggest`: the nodes most worth labelling next.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use lowstretch::Graph;
use lowstretch_affinity::{Affinity, Seeding, Seeds};
use lowstretch_io::{GraphFile, Names, TableWriter};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::inputs::{GraphOptions, MembershipOptions};
use crate::labels::{locate, seeds_of};
use crate::memory;
use crate::options::{self, SolverOptions};
use crate::seeded::not_converged;

#[derive(clap::Args)]
pub struct Arguments {
    /// How many nodes to name
    #[arg(short = 'n', long, value_name = "N", default_value = "10")]
    count: NonZeroUsize,
    /// Rows of node and guess, best first: .csv, .json or else tab-separated
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    start: StartOptions,
}

/// A graph, and the labels so far.
#[derive(clap::Args)]
pub struct StartOptions {
    /// The graph
    pub graph: PathBuf,
    /// The nodes that are labelled already [default: none]
    #[arg(long, value_name = "FILE")]
    pub seeds: Option<PathBuf>,
    /// Warn about seeds that are not in the graph, rather than fail
    #[arg(long)]
    ignore_unknown_seeds: bool,
    #[command(flatten)]
    solver: SolverOptions,
    /// The largest absolute error of an affinity
    #[arg(long, default_value = "1e-6", value_parser = options::tolerance)]
    tol: f64,
    /// Give up on a solve after this many iterations [default: when they gain nothing more]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    #[command(flatten)]
    graph_options: GraphOptions,
    #[command(flatten)]
    membership_options: MembershipOptions,
}

impl StartOptions {
    pub fn read_graph(&self, context: &Context) -> Result<GraphFile> {
        self.graph_options.read(context, &self.graph)
    }

    /// The seeds of `--seeds`, and the names of their communities.
    pub fn read_seeds(&self, context: &Context, nodes: &Names) -> Result<(Seeds, Vec<String>)> {
        let Some(path) = &self.seeds else {
            return Ok((Seeds::new(0), Vec::new()));
        };
        let file = self.membership_options.read(context, path, Some(nodes))?;
        let refusal =
            (!self.ignore_unknown_seeds).then_some("correct it, or pass --ignore-unknown-seeds");
        let seeds = seeds_of(file.communities.len(), &locate(context, &file, nodes, refusal)?)?;
        Ok((seeds, file.communities.iter().map(|name| name.to_string()).collect()))
    }

    /// It gives its best affinities even if they miss the tolerance.
    pub fn seeding<'a>(&self, graph: &'a Graph, seeds: &'a Seeds) -> Result<Seeding<'a>> {
        let (nodes, communities) = (graph.node_count(), seeds.community_count());
        if memory::available().is_some_and(|bytes| 16 * nodes as u64 * communities as u64 > bytes) {
            return Err(Failure::System(format!(
                "suggestions need two copies of {nodes} x {communities} affinities, which do not \
                 fit in memory; use fewer communities"
            )));
        }
        let problem = Affinity::new(graph, seeds).solver(self.solver.solver()?);
        let problem = problem.max_iterations(self.max_iterations.unwrap_or(usize::MAX));
        Ok(Seeding::new(problem.tol(self.tol).best_effort(true)))
    }
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let output = context.output(arguments.output.as_deref())?;
    let delimiter = output.delimiter()?;
    let GraphFile { graph, names, .. } = arguments.start.read_graph(context)?;
    let (seeds, communities) = arguments.start.read_seeds(context, &names)?;
    let mut seeding = arguments.start.seeding(&graph, &seeds)?;

    let suggestions = context.compute(|| -> Result<Vec<_>> {
        let _progress = context.progress("choosing");
        let nodes = seeding.suggest(arguments.count.get())?;
        nodes.into_iter().map(|node| Ok((node, seeding.guess(node)?))).collect()
    })?;
    context.report("seeds", seeds.len());
    context.report("communities", communities.len());
    context.save(output, |output| {
        let mut table = TableWriter::new(output, delimiter);
        table.header(["node", "guess"])?;
        table.rows(suggestions.len(), |at, row| {
            let (node, guess) = suggestions[at];
            row.name(names.get(node)).text(guess.map_or("", |id| &communities[id])).end();
        })
    })?;
    if seeds.is_empty() {
        return Ok(());
    }
    let report = &seeding.affinities()?.report;
    context.report("solver", report.solver.as_str());
    context.report("solver_spec", report.solver_spec.as_str());
    context.report("converged", report.converged);
    context.report("error_bound", report.error_bound);
    let StartOptions { tol, max_iterations, .. } = arguments.start;
    report.shortfall(tol).map_or(Ok(()), |missed| Err(not_converged(&missed, max_iterations)))
}
