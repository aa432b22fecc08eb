//! `lowstretch generate lfr` and `planted`: graphs with their true communities.

use std::path::PathBuf;

use lowstretch_gen::{Lfr, Planted, PlantedPartition};
use lowstretch_io::{Delimiter, Names, TableWriter, write_edge_list};

use crate::commands::example;
use crate::context::Context;
use crate::failure::Result;
use crate::options::RngSeed;
use crate::terminal::counted;

#[derive(clap::Subcommand)]
pub enum Model {
    /// The LFR benchmark: skewed degrees and community sizes, with optional overlap
    #[command(after_help = example("generate lfr --nodes 1000 --mixing 0.3 -o lfr"))]
    Lfr {
        #[command(flatten)]
        shared: Shared,
        /// The least size of a community
        #[arg(long, value_name = "A", default_value_t = 20)]
        min_community: usize,
        /// The greatest size of a community
        #[arg(long, value_name = "B", default_value_t = 100)]
        max_community: usize,
        /// The greatest degree
        #[arg(long, value_name = "D", default_value_t = 50)]
        max_degree: usize,
        /// The share of the nodes that belong to several communities
        #[arg(long, value_name = "F", default_value_t = 0.0, allow_negative_numbers = true)]
        overlap_fraction: f64,
        /// How many communities each of those belongs to
        #[arg(long, value_name = "M", default_value_t = 3)]
        memberships: usize,
        /// The probability of a degree k falls as k^-T1
        #[arg(long, value_name = "T1", default_value_t = 2.0, allow_negative_numbers = true)]
        degree_exponent: f64,
        /// The probability of a community size s falls as s^-T2
        #[arg(long, value_name = "T2", default_value_t = 1.0, allow_negative_numbers = true)]
        community_exponent: f64,
    },
    /// A planted partition: disjoint communities of equal size
    #[command(after_help = example("generate planted --nodes 1000 --communities 10 -o planted"))]
    Planted {
        #[command(flatten)]
        shared: Shared,
        /// How many communities
        #[arg(long, value_name = "K")]
        communities: usize,
    },
}

#[derive(clap::Args)]
pub struct Shared {
    /// How many nodes
    #[arg(long, value_name = "N")]
    nodes: usize,
    /// The share of a node's neighbours that have no community in common with it
    #[arg(long, value_name = "MU", default_value_t = 0.3, allow_negative_numbers = true)]
    mixing: f64,
    /// The mean degree
    #[arg(long, value_name = "D", default_value_t = 20.0)]
    mean_degree: f64,
    /// The folder for graph.txt and truth.txt, which is created if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    rng_seed: RngSeed,
}

pub fn run(model: Model, context: &Context) -> Result<()> {
    let (Model::Lfr { shared, .. } | Model::Planted { shared, .. }) = &model;
    let Shared { nodes, mixing, mean_degree, output: ref folder, ref rng_seed } = *shared;
    crate::output::check_folder(folder)?;
    let _progress = context.progress("generating");
    // Drawing comes first, so that impossible parameters leave no folder behind.
    let planted = context.compute(|| match model {
        Model::Lfr {
            min_community,
            max_community,
            max_degree,
            overlap_fraction,
            memberships,
            degree_exponent,
            community_exponent,
            ..
        } => Lfr::new(nodes)
            .mixing(mixing)
            .mean_degree(mean_degree)
            .max_degree(max_degree)
            .min_community(min_community)
            .max_community(max_community)
            .overlap_fraction(overlap_fraction)
            .memberships(memberships)
            .degree_exponent(degree_exponent)
            .community_exponent(community_exponent)
            .generate(rng_seed.value),
        Model::Planted { communities, .. } => PlantedPartition::new(nodes, communities)
            .mixing(mixing)
            .mean_degree(mean_degree)
            .generate(rng_seed.value),
    })?;

    crate::output::create_folder(folder)?;
    let graph_output = context.output(Some(&folder.join("graph.txt")))?;
    let truth_output = context.output(Some(&folder.join("truth.txt")))?;
    let (graph, memberships) = (planted.graph(), planted.memberships());
    let names = Names::consecutive(0, nodes);
    let staged =
        context.stage(graph_output, |out| write_edge_list(out, graph, &names, Delimiter::Tab))?;
    context.save(truth_output, |out| {
        TableWriter::new(out, Delimiter::Tab).rows(memberships.len(), |i, row| {
            row.text(memberships[i].0).text(memberships[i].1).end();
        })
    })?;
    context.write(|| staged.commit())?;

    summarise(context, &planted, shared);
    Ok(())
}

/// Says what was reached, which chance and the edges that fit nowhere move from what was asked for.
fn summarise(context: &Context, planted: &Planted, asked: &Shared) {
    let (graph, mixing) = (planted.graph(), context.compute(|| planted.mixing()));
    let degrees = (0..graph.node_count()).map(|node| graph.neighbours(node).len());
    let mean_degree = 2.0 * graph.edge_count() as f64 / graph.node_count() as f64;
    let (min_degree, max_degree) = range(degrees.clone());
    let (smallest, largest) = range(planted.communities().iter().map(Vec::len));
    context.report("communities", planted.communities().len());
    context.report("components", graph.components().count());
    context.report("mixing", mixing);
    context.report("mean_degree", mean_degree);
    context.report("min_degree", min_degree);
    context.report("max_degree", max_degree);
    context.report("min_community", smallest);
    context.report("max_community", largest);

    let size = super::report_size(graph, context);
    let communities = counted(planted.communities().len(), "community", "communities");
    let sizes =
        if smallest < largest { format!("{smallest} to {largest}") } else { largest.to_string() };
    context.note_with(
        format!("{}: {size}, {communities} of {sizes} nodes", asked.output.display()),
        &[
            format!("mixing {mixing:.3} (asked for {})", asked.mixing),
            format!("mean degree {mean_degree:.2} (asked for {}), least {min_degree}, greatest {max_degree}", asked.mean_degree),
        ],
    );
    let isolated = degrees.filter(|&degree| degree == 0).count();
    if isolated > 0 {
        let nodes = counted(isolated, "node", "nodes");
        context.warn(format_args!("graph.txt does not list {nodes} without an edge"));
    }
}

/// The least and the greatest.
fn range(values: impl Iterator<Item = usize> + Clone) -> (usize, usize) {
    (values.clone().min().unwrap_or(0), values.max().unwrap_or(0))
}
