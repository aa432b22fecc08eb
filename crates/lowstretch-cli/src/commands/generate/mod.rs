//! `lowstretch generate`: seeded graphs, their Laplacians and right-hand sides.

mod communities;

use std::path::{Path, PathBuf};

use lowstretch::{Graph, SddMatrix};
use lowstretch_gen::{Family, Rhs};
use lowstretch_io::{Names, OutputFormat, write_block, write_graph, write_matrix};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::inputs::keyword_of;
use crate::options::RngSeed;
use crate::terminal::counted;

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(subcommand_value_name = "MODEL", subcommand_help_heading = "Models with communities")]
pub struct Arguments {
    #[command(subcommand)]
    model: Option<communities::Model>,
    /// The kind of graph
    #[arg(required = true, value_parser = keyword_of(Family::ALL, Family::name))]
    family: Option<Family>,
    /// About how many nodes
    #[arg(long, value_name = "N", required = true)]
    nodes: Option<usize>,
    /// An edge list, or Matrix Market if it ends in .mtx [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the graph's Laplacian, as Matrix Market
    #[arg(long)]
    laplacian: bool,
    /// Also write right-hand sides in the range of the Laplacian
    #[arg(long, value_name = "FILE")]
    rhs: Option<PathBuf>,
    /// The Laplacian times noise, or a source and a sink
    #[arg(long, value_name = "KIND", default_value = "random", requires = "rhs")]
    #[arg(value_parser = keyword_of(Rhs::ALL, Rhs::name))]
    rhs_kind: Rhs,
    /// How many right-hand sides
    #[arg(long, value_name = "K", default_value_t = 1, requires = "rhs")]
    columns: usize,
    #[command(flatten)]
    rng_seed: RngSeed,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    if let Some(model) = arguments.model {
        return communities::run(model, context);
    }
    let (family, nodes) = (arguments.family.zip(arguments.nodes))
        .expect("without a model, the parser requires a family and its size");
    let output = context.output(arguments.output.as_deref())?;
    let rhs_output = arguments.rhs.map(|path| context.output(Some(&path))).transpose()?;
    let format = output.format(OutputFormat::GRAPHS)?;
    let rhs_format = rhs_output.as_ref().map(|rhs| rhs.format(OutputFormat::BLOCKS)).transpose()?;
    let (path, seed) = (output.path().to_path_buf(), arguments.rng_seed.value);
    if path == Path::new("-") && rhs_output.as_ref().is_some_and(|rhs| rhs.path() == Path::new("-"))
    {
        return Err(Failure::Input("the graph and --rhs cannot share standard output".into()));
    }
    if arguments.laplacian && path != Path::new("-") && format != OutputFormat::MatrixMarket {
        let path = path.display();
        return Err(Failure::Input(format!("{path}: a Laplacian needs a name that ends in .mtx")));
    }

    let _progress = context.progress("generating");
    let graph = context.compute(|| family.generate(nodes, seed))?;
    let matrix = SddMatrix::laplacian(&graph);
    let draw = || arguments.rhs_kind.generate(&matrix, arguments.columns, seed);
    let b = rhs_output.is_some().then(|| context.compute(draw)).transpose()?;
    let staged = context.stage(output, |out| match arguments.laplacian {
        true => write_matrix(out, &matrix),
        false => write_graph(out, format, &graph, &Names::consecutive(0, graph.node_count())),
    })?;
    if let Some(((output, format), b)) = rhs_output.zip(rhs_format).zip(b) {
        context.save(output, |out| write_block(out, &b, format))?;
    }
    context.write(|| staged.commit())?;
    context.note(format_args!("{family}: {}", report_size(&graph, context)));
    Ok(())
}

/// Reports the size of a graph, and puts it in words.
fn report_size(graph: &Graph, context: &Context) -> String {
    context.report("nodes", graph.node_count());
    context.report("edges", graph.edge_count());
    format!("{} nodes, {}", graph.node_count(), counted(graph.edge_count(), "edge", "edges"))
}
