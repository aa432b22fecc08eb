//! Graphs whose nodes are clusters, and the loop that contracts them down to a tree.

use super::Forest;
use crate::Graph;
use crate::graph::{NONE, Rows};
use crate::kernel::zeros;

/// All the edges of the original graph that run from one cluster to another.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The resistance charged for crossing by `edge`.
    pub(super) length: f64,
    /// The total weight of the edges.
    pub(super) weight: f64,
    /// The one that the tree would take.
    pub(super) edge: [u32; 2],
    pub(super) to: u32,
}

/// The original graph or a quotient of it.
pub(super) trait Network: Sync {
    fn len(&self) -> usize;

    fn links(&self, node: usize) -> impl ExactSizeIterator<Item = Link>;

    /// The length of a node's shortest link.
    #[inline]
    fn shortest(&self, node: usize) -> f64 {
        self.links(node).fold(f64::INFINITY, |least, link| least.min(link.length))
    }
}

impl Network for Graph {
    fn len(&self) -> usize {
        self.node_count()
    }

    #[inline]
    fn links(&self, node: usize) -> impl ExactSizeIterator<Item = Link> {
        self.edges_of(node).map(move |(to, weight)| {
            let (from, to) = (node as u32, to as u32);
            Link { length: 1.0 / weight, weight, edge: [from, to], to }
        })
    }
}

struct Quotient {
    offsets: Vec<usize>,
    links: Vec<Link>,
}

impl Network for Quotient {
    fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    fn links(&self, node: usize) -> impl ExactSizeIterator<Item = Link> {
        self.links[self.offsets[node]..self.offsets[node + 1]].iter().copied()
    }
}

/// A partition of a network into clusters, each of which has a spanning tree.
pub(super) struct Clusters {
    /// Each node's cluster. Only a node without links may be left at [`NONE`].
    pub(super) labels: Vec<u32>,
    /// What each node adds to the length of a link that leaves its cluster.
    pub(super) depths: Vec<f64>,
    pub(super) count: usize,
}

/// One round of a clustering tree.
pub(super) trait Clustering {
    /// Merges at least two nodes, and appends the edges that span each cluster to `tree`.
    fn cluster(&mut self, network: &impl Network, tree: &mut Vec<(u32, u32)>) -> Clusters;

    /// Clusters, contracts and repeats, until no link is left.
    fn forest(&mut self, graph: &Graph) -> Forest {
        let mut tree = Vec::with_capacity(graph.node_count());
        let mut quotient = contract(graph, &self.cluster(graph, &mut tree));
        while !quotient.links.is_empty() {
            quotient = contract(&quotient, &self.cluster(&quotient, &mut tree));
        }
        Forest::spanning(graph, &tree)
    }
}

/// Makes each cluster one node. Parallel links add their weights and keep the shortest edge.
fn contract(network: &impl Network, clusters: &Clusters) -> Quotient {
    let Clusters { labels, depths, count } = clusters;
    let labelled = labels.iter().zip(0..).filter(|&(&label, _)| label != NONE);
    let members = Rows::bucket(*count, false, labelled.map(|(&label, node)| (label, node, 1.0)));
    let mut offsets = Vec::with_capacity(count + 1);
    let mut links: Vec<Link> = Vec::new();
    // One past the latest link to each cluster.
    let mut latest = zeros::<usize>(*count);
    offsets.push(0);
    for cluster in 0..*count {
        let start = links.len();
        for (node, _) in members.row(cluster) {
            for link in network.links(node) {
                let to = labels[link.to as usize];
                if to as usize == cluster {
                    continue;
                }
                let length = link.length + (depths[node] + depths[link.to as usize]);
                let end = &mut latest[to as usize];
                if *end <= start {
                    links.push(Link { length, to, ..link });
                    *end = links.len();
                } else {
                    let known = &mut links[*end - 1];
                    known.weight += link.weight;
                    if length < known.length {
                        (known.length, known.edge) = (length, link.edge);
                    }
                }
            }
        }
        offsets.push(links.len());
    }
    Quotient { offsets, links }
}
