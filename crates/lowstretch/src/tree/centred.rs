//! A clustering tree that measures from the centres of its clusters.

use rayon::prelude::*;

use super::balls::{Balls, sweep};
use super::quotient::{Clustering, Clusters, Link, Network};
use super::{Forest, SpanningTree};
use crate::graph::NONE;
use crate::{Graph, Result};

/// Ball growing and contraction as in [`Akpw`](super::Akpw), with lower stretch in less time.
///
/// A contracted cluster keeps its centre, and an edge between clusters is as long as the way from
/// centre to centre through it, so the tree joins clusters by their middles. There are no global
/// weight classes: a node joins a ball if the centre is not much further than its nearest
/// neighbour. Each round at least halves the nodes. No bound on the stretch is proven.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Centred {}

impl SpanningTree for Centred {
    fn name(&self) -> &str {
        "centred"
    }

    fn build(&self, graph: &Graph, seed: u64) -> Result<Forest> {
        Ok(Rounds { seed }.forest(graph))
    }
}

/// A ball stops when the weight that leads on is at most this share of the weight inside.
const BOUNDARY: f64 = 1.5;

/// How many of its own shortest links a node may lie from the centre, for each layer.
const SLACK: f64 = 2.0;

struct Rounds {
    seed: u64,
}

impl Clustering for Rounds {
    fn cluster(&mut self, network: &impl Network, tree: &mut Vec<(u32, u32)>) -> Clusters {
        let n = network.len();
        let nodes = (0..n).into_par_iter().with_min_len(4096);
        let reach: Vec<f64> = nodes.map(|u| SLACK * network.shortest(u)).collect();
        let admits = |link: &Link, depth: f64, layer: u32| {
            let reach = reach[link.to as usize];
            link.length <= reach && depth <= f64::from(layer) * reach
        };
        let mut balls = Balls::new(network);
        for centre in sweep(n, self.seed) {
            if balls.is_free(centre) {
                balls.grow(centre, BOUNDARY, admits, tree);
            }
        }
        for node in 0..n {
            if balls.is_free(node) {
                join_nearest(network, &mut balls, node, tree);
            }
        }
        balls.clusters
    }
}

/// Puts a node that no ball took into the cluster with the nearest centre. A neighbour that is
/// also free counts as a centre, and becomes one.
fn join_nearest<N: Network>(
    network: &N,
    balls: &mut Balls<N>,
    node: usize,
    tree: &mut Vec<(u32, u32)>,
) {
    let Clusters { labels, depths, .. } = &balls.clusters;
    let depth = |v: usize| if labels[v] == NONE { 0.0 } else { depths[v] };
    let ways = network.links(node).map(|link| (link.length + depth(link.to as usize), link));
    let Some((depth, link)) = ways.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
    if balls.is_free(link.to as usize) {
        balls.open(link.to as usize);
    }
    balls.clusters.labels[node] = balls.clusters.labels[link.to as usize];
    balls.clusters.depths[node] = depth;
    tree.push(link.edge.into());
}
