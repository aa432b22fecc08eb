//! `lowstretch eigen`: the smallest nonzero eigenpairs of a graph's Laplacian.

use std::num::NonZeroUsize;

use lowstretch::Stop;
use lowstretch_io::GraphFile;
use lowstretch_jobs::{Eigenpairs, eigenpairs};

use super::node_table::{self, Job};
use crate::context::Context;
use crate::failure::Result;
use crate::options;
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
    /// How many pairs; each column of the output is a vector, headed by its eigenvalue
    #[arg(long, value_name = "K", default_value = "1")]
    count: NonZeroUsize,
    /// Divide the Laplacian's rows and columns by the roots of the degrees
    #[arg(long, alias = "normalized")]
    normalised: bool,
    /// The largest residual of a pair, relative to its eigenvalue
    #[arg(long, default_value = "1e-6", value_parser = options::tolerance)]
    tol: f64,
}

pub fn run(Arguments { job, count, normalised, tol }: Arguments, context: &Context) -> Result<()> {
    let (solver, output) = (job.solver.solver()?, job.open(context)?);
    let GraphFile { graph, names, .. } =
        job.read(context, &output, normalised.then(Default::default))?;
    let progress = context.progress("iterating");
    let (stop, seed) = (progress.watch(job.limit(Stop::residual(tol))), job.solver.rng_seed.value);
    let found =
        context.compute(|| eigenpairs(&graph, count.get(), normalised, &solver, &stop, seed))?;
    drop(progress);

    let (Eigenpairs { values, vectors, .. }, components) =
        (found.best_value(), graph.components().count());
    context.report("components", components);
    context.report("eigenvalues", &values[..]);
    if components > 1 {
        context.note(format!(
            "the graph has {components} components, whose zero eigenvalues are left out"
        ));
    }
    let shown: Vec<_> = values.iter().map(|value| format!("{value:.6e}")).collect();
    let eigenvalues = counted(values.len(), "eigenvalue", "eigenvalues");
    context.note(format!("{eigenvalues}: {}", shown.join(" ")));
    let headings = (1..).zip(values).map(|(k, value)| format!("v{k}={value:.12e}")).collect();
    node_table::save(context, output, &names, headings, vectors, found.outcome())
}
