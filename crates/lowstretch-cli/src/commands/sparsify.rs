//! `lowstretch sparsify`: a graph with fewer edges and a similar Laplacian.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use lowstretch::resistance::Sketch;
use lowstretch::sparsify::SpielmanSrivastava;
use lowstretch::spectrum::Lanczos;
use lowstretch::{Graph, Solver};
use lowstretch_io::GraphFile;

use super::edge_table;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::inputs::GraphOptions;
use crate::options::SolverOptions;

#[derive(clap::Args)]
pub struct Arguments {
    /// The graph
    graph: PathBuf,
    /// The sparsifier's edges: .mtx, .csv or else tab-separated [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The relative error allowed in the quadratic form [default: 0.5]
    #[arg(long)]
    epsilon: Option<f64>,
    /// About C n ln(n) / epsilon^2 edges are kept; the guarantee needs more than 3 [default: 4]
    #[arg(long, value_name = "C")]
    oversampling: Option<f64>,
    /// The solves that estimate the resistances [default: 64]
    #[arg(long, value_name = "K")]
    columns: Option<NonZeroUsize>,
    /// Measure the condition number of the graph against the sparsifier
    #[arg(long)]
    condition: bool,
    /// The most Lanczos steps for that, each a solve in the sparsifier
    #[arg(long, value_name = "N", default_value = "100", requires = "condition")]
    steps: NonZeroUsize,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    reading: GraphOptions,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let solver = arguments.solver.solver()?;
    let output = edge_table::open_graph(context, arguments.output.as_deref())?;
    let GraphFile { graph, names, .. } = arguments.reading.read(context, &arguments.graph)?;

    let progress = context.progress("sparsifying");
    let sparse = context.compute(|| arguments.sparsify(&graph, &solver))?;
    drop(progress);

    let (kept, edges) = (sparse.edge_count(), graph.edge_count());
    let [before, after] = context.compute(|| [&graph, &sparse].map(|g| g.components().count()));
    context.report("components", before);
    context.report("kept_edges", kept);
    context.note(format!("kept {kept} of {edges} edges"));
    if after > before {
        context.warn(format!(
            "the sample has {after} components where the graph has {before}; raise --oversampling"
        ));
    }
    edge_table::save_graph(context, output, &names, &sparse)?;
    if arguments.condition { arguments.measure(context, &graph, &sparse, &solver) } else { Ok(()) }
}

/// Applies a builder's `setter`, if its flag was given.
fn set<B, T>(builder: B, setter: fn(B, T) -> B, flag: Option<T>) -> B {
    flag.into_iter().fold(builder, setter)
}

impl Arguments {
    fn sparsify(&self, graph: &Graph, solver: &dyn Solver) -> Result<Graph> {
        let sketch = self.columns.map(|columns| Sketch::default().columns(columns.get()));
        let method = set(SpielmanSrivastava::default(), SpielmanSrivastava::sketch, sketch);
        let method = set(method, SpielmanSrivastava::epsilon, self.epsilon);
        let method = set(method, SpielmanSrivastava::oversampling, self.oversampling);
        method.sparsify(graph, solver, self.solver.rng_seed.value).map_err(|error| {
            match error.into() {
                Failure::NotConverged(cause) => Failure::NotConverged(format!(
                    "the resistances are {cause}, so nothing was written; try another --solver"
                )),
                failure => failure,
            }
        })
    }

    fn measure(
        &self,
        context: &Context,
        graph: &Graph,
        sparse: &Graph,
        solver: &dyn Solver,
    ) -> Result<()> {
        let lanczos = Lanczos::default().steps(self.steps.get()).seed(self.solver.rng_seed.value);
        let progress = context.progress("measuring");
        let spectrum = context.compute(|| lanczos.of_graphs(graph, sparse, solver))?;
        drop(progress);
        context.report("smallest_eigenvalue", spectrum.smallest);
        context.report("largest_eigenvalue", spectrum.largest);
        context.report("condition_number", spectrum.condition_number());
        context.note(format!(
            "condition number {:.4}: eigenvalues from {:.4} to {:.4}, after {} Lanczos steps",
            spectrum.condition_number(),
            spectrum.smallest,
            spectrum.largest,
            spectrum.steps
        ));
        Ok(())
    }
}
