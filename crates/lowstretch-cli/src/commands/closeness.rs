//! `lowstretch closeness`: how near each node is to the others, in effective resistance.

use lowstretch::{Block, Stop};
use lowstretch_io::GraphFile;

use super::node_table::{self, Job};
use crate::context::Context;
use crate::failure::Result;
use crate::options;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
    /// The mean relative error; half of it takes four times as long
    #[arg(long, default_value = "0.03", value_parser = options::tolerance)]
    error: f64,
}

pub fn run(Arguments { job, error }: Arguments, context: &Context) -> Result<()> {
    let (solver, output) = (job.solver.solver()?, job.open(context)?);
    let GraphFile { graph, names, .. } = job.read(context, &output, None)?;
    let progress = context.progress("solving");
    let (stop, seed) = (progress.watch(job.limit(Stop::default())), job.solver.rng_seed.value);
    let found =
        context.compute(|| lowstretch_jobs::closeness(&graph, error, &solver, &stop, seed))?;
    drop(progress);

    let components = graph.components().count();
    context.report("components", components);
    context.report("columns", found.outcome().columns.len());
    if components > 1 {
        context.warn(format!(
            "the graph has {components} components; each node's closeness is within its own"
        ));
    }
    node_table::name_highest(context, &names, "closeness", found.best_value());
    let values = Block::from_columns(&[found.best_value()])?;
    node_table::save(context, output, &names, vec!["closeness".into()], &values, found.outcome())
}
