//! A tree that begins with the clusters of aggregation multigrid.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::centred::Rounds;
use super::quotient::{Clustering, Partition};
use super::{Forest, SpanningTree};
use crate::aggregation::clusters_of_size;
use crate::graph::{Clusters, NONE};
use crate::kernel::{GRAIN, zeros};
use crate::{Error, Graph, Result};

/// Small clusters by repeated pairing, a shortest-path tree in each, and a [`Centred`](super::Centred) tree
/// among them. It is the default of [`Kmp`](crate::Kmp).
///
/// No cluster hides a bottleneck, so [`Stratified`](crate::sparsify::Stratified) takes them as its subtrees
/// if it has the same size. No bound on the stretch is proven.
#[derive(Clone, Copy, Debug)]
pub struct Paired {
    subtree_size: usize,
}

impl Paired {
    pub(crate) const SUBTREE_SIZE: usize = 32;

    /// About the nodes in a cluster. The default is 32.
    #[must_use]
    pub fn subtree_size(self, subtree_size: usize) -> Self {
        Self { subtree_size }
    }
}

impl Default for Paired {
    fn default() -> Self {
        Self { subtree_size: Self::SUBTREE_SIZE }
    }
}

crate::settings::settings!(Paired, |own| own.name(), [subtree_size]);

impl SpanningTree for Paired {
    fn name(&self) -> &str {
        "paired"
    }

    fn spec(&self) -> String {
        crate::settings::spec(*self, super::registry())
    }

    fn build(&self, graph: &Graph, rng_seed: u64) -> Result<Forest> {
        let size = self.subtree_size;
        Error::check_setting(size > 0, "the subtree size", size, "at least 1")?;
        let clusters = clusters_of_size(graph, size);
        let (depths, edges) = shortest_paths(graph, &clusters);
        let (count, labels) = (clusters.count(), clusters.of);
        let partition = Partition { labels, depths, count };
        let edges = Rounds { rng_seed }.join(graph, &partition, edges);
        Ok(Forest::spanning(graph, &edges).with_subtrees(size, partition.labels, count))
    }
}

/// Each node's resistance from the centre of its cluster, and the edges of those paths.
fn shortest_paths(graph: &Graph, clusters: &Clusters) -> (Vec<f64>, Vec<(u32, u32)>) {
    let places = clusters.places();
    // In the order of the members: each one's depth and parent.
    let mut found = zeros::<(f64, u32)>(graph.node_count());
    clusters.tasks(&mut found).for_each(|(some, mut found)| {
        let mut heap = BinaryHeap::new();
        for cluster in some {
            let (nodes, first) = (clusters.nodes(cluster), clusters.span(cluster).start);
            let found = found.split_off_mut(..nodes.len()).unwrap_or_default();
            found.fill((f64::INFINITY, NONE));
            clusters.entries(cluster, graph.rows());
            let centre = centre(graph, clusters, cluster);
            found[centre].0 = 0.0;
            heap.push(Reverse((0, centre)));
            while let Some(Reverse((bits, at))) = heap.pop() {
                let (u, depth) = (nodes[at], f64::from_bits(bits));
                if depth > found[at].0 {
                    continue;
                }
                graph.rows().for_each(u as usize, |v, weight| {
                    let at = (places[v] as usize).wrapping_sub(first);
                    // A resistance that overflows must still join its node.
                    let depth = (depth + weight.recip()).min(f64::MAX);
                    if depth < found.get(at).map_or(0.0, |known| known.0) {
                        found[at] = (depth, u);
                        heap.push(Reverse((depth.to_bits(), at)));
                    }
                });
            }
        }
    });
    let of = |node: usize| found[places[node] as usize];
    let mut depths = zeros::<f64>(graph.node_count());
    let slots = depths.par_iter_mut().with_min_len(GRAIN).enumerate();
    let mut edges = Vec::new();
    crate::kernel::reserve(&mut edges, graph.node_count());
    let joined =
        (0..graph.node_count()).filter(|&node| clusters.of[node] != NONE && of(node).1 != NONE);
    crate::kernel::join(
        graph.node_count(),
        || slots.for_each(|(node, depth)| *depth = of(node).0),
        || edges.extend(joined.map(|node| (node as u32, of(node).1))),
    );
    (depths, edges)
}

/// The place in a cluster of the node with the most weight to the others; among equals, the one nearest the middle.
fn centre(graph: &Graph, clusters: &Clusters, cluster: usize) -> usize {
    let (nodes, mut best) = (clusters.nodes(cluster), (0, 0, 0));
    for (at, &u) in nodes.iter().enumerate() {
        let mut inside = 0.0;
        graph.rows().for_each(u as usize, |v, weight| {
            inside += weight * f64::from(u8::from(clusters.of[v] == cluster as u32));
        });
        best = best.max((f64::to_bits(inside), at.min(nodes.len() - at), at));
    }
    best.2
}
