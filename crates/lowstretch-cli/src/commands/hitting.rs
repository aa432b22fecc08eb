//! `lowstretch hitting`: how long a random walk takes to reach some nodes.

use std::path::PathBuf;

use lowstretch::{Block, Digraph, Reach, Stop};
use lowstretch_io::GraphFile;

use super::node_table::{self, Job};
use crate::context::Context;
use crate::failure::Result;
use crate::inputs::{Direction, read_nodes};
use crate::options;
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
    /// The nodes at which a walk ends, one on each line
    #[arg(long, value_name = "FILE")]
    targets: PathBuf,
    #[command(flatten)]
    direction: Direction,
    /// The largest relative error of a time [default: 1e-8, or with a warning what rounding allows]
    #[arg(long, value_parser = options::tolerance)]
    tol: Option<f64>,
}

pub fn run(Arguments { job, targets, direction, tol }: Arguments, context: &Context) -> Result<()> {
    let (solver, output) = (job.solver.solver()?, job.open(context)?);
    let GraphFile { graph, directed, names, .. } = job.read(context, &output, Some(direction))?;
    let graph = directed.unwrap_or_else(|| Digraph::from(&graph));
    let targets =
        Vec::from_iter(read_nodes(context, &targets, &names, false)?.iter().map(|own| own.0));
    let progress = context.progress("solving");
    let stop = progress.watch(job.limit(options::stop(Stop::scaled_residual, tol, 1e-8)));
    let found =
        context.compute(|| lowstretch_jobs::hitting_times(&graph, &targets, &solver, &stop))?;
    drop(progress);

    let reach = context.compute(|| graph.reach(&targets))?;
    for (key, kind, how) in [
        ("unreached", Reach::Never, "never meet a target"),
        ("partly_reached", Reach::Sometimes, "meet a target only sometimes"),
    ] {
        let count = reach.iter().filter(|&&own| own == kind).count();
        context.report(key, count);
        if count > 0 {
            let nodes = counted(count, "node", "nodes");
            context.note(format!("walks from {nodes} {how}, so their time is infinite"));
        }
    }
    let times = Block::from_columns(&[found.best_value()])?;
    node_table::save(context, output, &names, vec!["steps".into()], &times, found.outcome())
}
