//! `lowstretch resistance`: effective resistances, of given pairs or of all edges.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use lowstretch::resistance::{self, Sketch};
use lowstretch::{Outcome, Stop};
use lowstretch_io::{Error, GraphFile, Names};

use super::edge_table;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::inputs::{GraphOptions, describe, read_nodes};
use crate::options::{self, SolverOptions};
use crate::output::Output;
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    /// The graph
    graph: PathBuf,
    /// Two nodes for each pair; without any pairs, the resistances of all edges are estimated
    #[arg(value_name = "U V", allow_negative_numbers = true)]
    nodes: Vec<String>,
    /// A file with one pair of nodes on each line
    #[arg(long, value_name = "FILE", conflicts_with = "nodes")]
    pairs: Option<PathBuf>,
    /// A file with one node on each line: all their pairs, for one solve each
    #[arg(long, value_name = "FILE", conflicts_with_all = ["nodes", "pairs", "columns"])]
    among: Option<PathBuf>,
    /// The table of resistances: .csv or else tab-separated [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The solves behind the estimates, whose relative standard deviation is at most sqrt(2/K)
    #[arg(long, value_name = "K", default_value = "128", conflicts_with_all = ["nodes", "pairs"])]
    columns: NonZeroUsize,
    #[command(flatten)]
    solver: SolverOptions,
    /// A bound on each solve's relative error in the A-norm, and so on that of a pair's resistance [default: 1e-6, or with a warning what rounding allows]
    #[arg(long, value_parser = options::tolerance)]
    tol: Option<f64>,
    /// Give up on a solve after this many iterations [default: when they gain nothing more]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    #[command(flatten)]
    reading: GraphOptions,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    if let [last] = arguments.nodes.as_chunks::<2>().1 {
        return Err(Failure::Input(format!("node `{last}` has no partner; give nodes in pairs")));
    }
    let solver = arguments.solver.solver()?;
    let output = edge_table::open_table(context, arguments.output.as_deref())?;
    let GraphFile { graph, names, .. } = arguments.reading.read(context, &arguments.graph)?;
    let pairs = arguments.read_pairs(context, &names)?;
    let among = arguments
        .among
        .as_ref()
        .map(|path| read_nodes(context, path, &names, false))
        .transpose()?;
    let listed = pairs.as_ref().map_or(graph.edge_count(), Vec::len);
    output.check_size(
        1 + among.as_ref().map_or(listed, |nodes| nodes.len() * (nodes.len() - 1) / 2),
        3,
    )?;
    context.report("components", context.compute(|| graph.components().count()));
    context.report("sketched", pairs.is_none() && among.is_none());

    let progress = context.progress("solving");
    let limit = arguments.max_iterations.unwrap_or(usize::MAX);
    let stop =
        progress.watch(options::stop(Stop::energy, arguments.tol, 1e-6).max_iterations(limit));
    if let Some(among) = among {
        let nodes: Vec<_> = among.into_iter().map(|(node, _)| node).collect();
        let found = context
            .compute(|| lowstretch_jobs::resistances_among(&graph, &nodes, &solver, &stop))?;
        drop(progress);
        let places = (0..nodes.len()).flat_map(|i| (i + 1..nodes.len()).map(move |j| (i, j)));
        let (pairs, values): (Vec<_>, Vec<_>) =
            places.map(|(i, j)| ((nodes[i], nodes[j]), found.best_value()[(i, j)])).unzip();
        return save(context, output, &names, &pairs, &values, found.outcome());
    }
    let (columns, seed) = (arguments.columns.get(), arguments.solver.rng_seed.value);
    let found = context.compute(|| match &pairs {
        Some(pairs) => resistance::exact(&graph, pairs, &solver, &stop),
        None => Sketch::default().columns(columns).edges(&graph, &solver, &stop, seed),
    })?;
    drop(progress);

    if pairs.is_none() {
        let percent = 100.0 * (2.0 / columns as f64).sqrt();
        context.note(format!(
            "estimated from {}, with a standard deviation of at most {percent:.1}%; \
             name pairs for exact values",
            counted(columns, "solve", "solves")
        ));
    }
    let pairs = pairs.unwrap_or_else(|| edge_table::ends(&graph));
    save(context, output, &names, &pairs, found.best_values(), found.outcome())
}

fn save(
    context: &Context,
    output: Output,
    names: &Names,
    pairs: &[(usize, usize)],
    values: &[f64],
    outcome: &Outcome,
) -> Result<()> {
    context.report_outcome(outcome);
    context.report("pairs", pairs.len());
    edge_table::save_table(context, output, names, pairs, "resistance", values)?;
    outcome
        .check()
        .map_err(|error| Failure::NotConverged(format!("{error}; the best estimates were written")))
}

impl Arguments {
    /// The pairs that were asked for, if any were.
    fn read_pairs(&self, context: &Context, names: &Names) -> Result<Option<Vec<(usize, usize)>>> {
        if let Some(path) = &self.pairs {
            let file = context.read(path, |source| lowstretch_io::read_pairs(source, names))?;
            describe(
                context,
                path,
                &counted(file.pairs.len(), "pair", "pairs"),
                &file.notes,
                &file.warnings,
            );
            return Ok(Some(file.pairs));
        }
        let node = |name: &String| {
            names.index_of(name).ok_or_else(|| {
                Error::new(self.graph.display().to_string(), format!("there is no node `{name}`"))
                    .remedy("name the nodes as this file does")
            })
        };
        let pairs = self.nodes.as_chunks().0.iter().map(|[u, v]| Ok((node(u)?, node(v)?)));
        Ok(Some(pairs.collect::<Result<Vec<_>>>()?).filter(|pairs| !pairs.is_empty()))
    }
}
