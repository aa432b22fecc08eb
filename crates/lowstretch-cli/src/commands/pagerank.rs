//! `lowstretch pagerank`: where a random walk with jumps spends its time.

use std::path::PathBuf;

use lowstretch::{Block, Stop};
use lowstretch_io::GraphFile;

use super::node_table::{self, Job};
use crate::context::Context;
use crate::failure::Result;
use crate::inputs::{Direction, read_nodes};
use crate::options;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    direction: Direction,
    /// The nodes to which the walk jumps, one on each line, each with an optional weight [default: all]
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
    /// The probability of following an edge
    #[arg(long, default_value = "0.85", allow_negative_numbers = true)]
    damping: f64,
    /// The relative residual of the solve, which without seeds bounds the sum of the errors [default: 1e-8,
    /// or with a warning what rounding allows]
    #[arg(long, value_parser = options::tolerance)]
    tol: Option<f64>,
}

pub fn run(
    Arguments { job, direction, seeds, damping, tol }: Arguments,
    context: &Context,
) -> Result<()> {
    let (solver, output) = (job.solver.solver()?, job.open(context)?);
    let GraphFile { graph, directed, names, .. } = job.read(context, &output, Some(direction))?;
    let seeds = seeds.map_or(Ok(Vec::new()), |path| read_nodes(context, &path, &names, true))?;
    let progress = context.progress("solving");
    let stop = progress.watch(job.limit(options::stop(Stop::residual, tol, 1e-8)));
    let found = context.compute(|| match &directed {
        Some(graph) => lowstretch_jobs::directed_pagerank(graph, &seeds, damping, &solver, &stop),
        None => lowstretch_jobs::pagerank(&graph, &seeds, damping, &solver, &stop),
    })?;
    drop(progress);
    node_table::name_highest(context, &names, "PageRank", found.best_value());
    let ranks = Block::from_columns(&[found.best_value()])?;
    node_table::save(context, output, &names, vec!["pagerank".into()], &ranks, found.outcome())
}
