//! `lowstretch seeds`: draws seeds from known communities.

use std::path::PathBuf;

use lowstretch_affinity::{Choice, Seeds};
use lowstretch_io::{GraphFile, TableWriter};

use crate::context::Context;
use crate::failure::Result;
use crate::inputs::{GraphOptions, MembershipOptions};
use crate::labels::{cover_of, locate};
use crate::options::RngSeed;
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    /// The graph
    graph: PathBuf,
    /// Its true communities
    truth: PathBuf,
    /// The share of each community to draw, rounded up
    #[arg(long, value_name = "F")]
    fraction: f64,
    /// Draw every member alike [default: in proportion to degree]
    #[arg(long)]
    uniform: bool,
    /// Rows of node and community: .csv, .json or else tab-separated [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    rng_seed: RngSeed,
    #[command(flatten)]
    graph_options: GraphOptions,
    #[command(flatten)]
    membership_options: MembershipOptions,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let output = context.output(arguments.output.as_deref())?;
    let delimiter = output.delimiter()?;
    let GraphFile { graph, names, .. } = arguments.graph_options.read(context, &arguments.graph)?;
    let file =
        arguments.membership_options.read_as(context, &arguments.truth, Some(&names), true)?;

    let seeds = context.compute(|| -> Result<_> {
        let entries = locate(context, &file, &names, None)?;
        let truth = cover_of(names.len(), file.communities.len(), &entries)?;
        let choice = if arguments.uniform { Choice::Uniform } else { Choice::ByDegree };
        Ok(Seeds::sample(&graph, &truth, arguments.fraction, choice, arguments.rng_seed.value)?)
    })?;
    context.report("communities", seeds.community_count());
    context.report("seeds", seeds.len());
    context.note(format!(
        "drew {} from {}",
        counted(seeds.len(), "seed", "seeds"),
        counted(seeds.community_count(), "community", "communities")
    ));

    let seeds: Vec<_> = seeds.iter().collect();
    context.save(output, |output| {
        let mut table = TableWriter::new(output, delimiter);
        table.header(["node", "community"])?;
        table.rows(seeds.len(), |at, row| {
            let (node, given) = seeds[at];
            for &(community, _) in given {
                row.name(names.get(node)).name(file.communities.get(community as usize)).end();
            }
        })
    })
}
