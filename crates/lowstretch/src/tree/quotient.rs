//! Graphs whose nodes are clusters, and the loop that contracts them down to a tree.

use rayon::prelude::*;

use super::{Forest, split_at_offsets};
use crate::Graph;
use crate::graph::{NONE, Rows, prefix_sums};
use crate::kernel::zeros;

/// The fewest clusters that repay a task of their own.
const CLUSTERS_PER_TASK: usize = 1024;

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

/// A link as plain words, which can start out as untouched zero pages.
type Packed = [u64; 4];

impl Link {
    #[inline]
    fn pack(self) -> Packed {
        [self.length.to_bits(), self.weight.to_bits(), bytemuck::cast(self.edge), self.to.into()]
    }

    #[inline]
    fn unpack(&[length, weight, edge, to]: &Packed) -> Self {
        let (length, weight) = (f64::from_bits(length), f64::from_bits(weight));
        Self { length, weight, edge: bytemuck::cast(edge), to: to as u32 }
    }
}

/// The original graph or a quotient of it.
pub(super) trait Network: Sync {
    fn len(&self) -> usize;

    fn links(&self, node: usize) -> impl ExactSizeIterator<Item = Link>;

    /// Asks for a node's links to be cached.
    fn prefetch(&self, _node: usize) {}
}

impl Network for Graph {
    fn len(&self) -> usize {
        self.node_count()
    }

    #[inline]
    fn prefetch(&self, node: usize) {
        self.rows().prefetch(node);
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
    /// The start and end of each node's links. There are gaps between the tasks that wrote them.
    spans: Vec<[usize; 2]>,
    links: Vec<Packed>,
}

impl Network for Quotient {
    fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    fn links(&self, node: usize) -> impl ExactSizeIterator<Item = Link> {
        let [start, end] = self.spans[node];
        self.links[start..end].iter().map(Link::unpack)
    }
}

/// A partition of a network into clusters, each of which has a spanning tree.
pub(super) struct Partition {
    /// Each node's cluster. Only a node without links may be left at [`NONE`].
    pub(super) labels: Vec<u32>,
    /// What each node adds to the length of a link that leaves its cluster.
    pub(super) depths: Vec<f64>,
    pub(super) count: usize,
}

/// One round of a clustering tree.
pub(super) trait Clustering {
    /// Merges at least two nodes, and appends the edges that span each cluster to `tree`.
    fn cluster(&mut self, network: &impl Network, tree: &mut Vec<(u32, u32)>) -> Partition;

    /// Partitions, contracts and repeats, until no link is left.
    fn forest(&mut self, graph: &Graph) -> Forest {
        let mut tree = Vec::with_capacity(graph.node_count());
        let clusters = self.cluster(graph, &mut tree);
        Forest::spanning(graph, &self.join(graph, &clusters, tree))
    }

    /// The edges of a spanning forest, from those that span some first clusters.
    fn join(
        &mut self,
        graph: &Graph,
        clusters: &Partition,
        mut tree: Vec<(u32, u32)>,
    ) -> Vec<(u32, u32)> {
        let mut quotient = contract(graph, clusters);
        while quotient.spans.iter().any(|[start, end]| start < end) {
            quotient = contract(&quotient, &self.cluster(&quotient, &mut tree));
        }
        tree
    }
}

/// Makes each cluster one node. Parallel links add their weights and keep the shortest edge.
fn contract(network: &impl Network, clusters: &Partition) -> Quotient {
    let Partition { labels, count, .. } = clusters;
    let labelled = labels.iter().zip(0..).filter(|&(&label, _)| label != NONE);
    let members = Rows::bucket(*count, false, labelled.map(|(&label, node)| (label, node, 1.0)));
    let per_task = count.div_ceil(2 * rayon::current_num_threads()).max(CLUSTERS_PER_TASK);
    let room = prefix_sums(count.div_ceil(per_task), |task| {
        let [start, end] =
            [task, task + 1].map(|task| members.offsets[(task * per_task).min(*count)]);
        members.columns[start..end].iter().map(|&node| network.links(node as usize).len()).sum()
    });
    let mut spans = zeros::<[usize; 2]>(*count);
    let mut links = zeros::<Packed>(room[room.len() - 1]);
    let tasks = spans.par_chunks_mut(per_task).zip(split_at_offsets(&mut links, &room));
    tasks.enumerate().for_each(|(task, (spans, links))| {
        let mut bundler = Bundler { links, len: 0, latest: zeros(*count) };
        for (cluster, span) in (task * per_task..).zip(spans) {
            let (start, next) = (bundler.len, members.span((cluster + 1).min(count - 1)));
            members.columns[next].iter().for_each(|&node| network.prefetch(node as usize));
            bundler.add(network, clusters, &members.columns[members.span(cluster)]);
            *span = [room[task] + start, room[task] + bundler.len];
        }
    });
    Quotient { spans, links }
}

/// Writes the links of one cluster after another.
struct Bundler<'a> {
    links: &'a mut [Packed],
    len: usize,
    /// One past the latest link to each cluster.
    latest: Vec<usize>,
}

impl Bundler<'_> {
    #[inline]
    fn add(&mut self, network: &impl Network, clusters: &Partition, members: &[u32]) {
        let Partition { labels, depths, .. } = clusters;
        let start = self.len;
        for &node in members {
            let (own, depth) = (labels[node as usize], depths[node as usize]);
            for link in network.links(node as usize) {
                let to = labels[link.to as usize];
                if to == own {
                    continue;
                }
                let length = link.length + (depth + depths[link.to as usize]);
                let mut link = Link { length, to, ..link };
                let end = &mut self.latest[to as usize];
                if *end <= start {
                    self.len += 1;
                    *end = self.len;
                } else {
                    let known = Link::unpack(&self.links[*end - 1]);
                    let weight = known.weight + link.weight;
                    link = Link { weight, ..if length < known.length { link } else { known } };
                }
                self.links[*end - 1] = link.pack();
            }
        }
    }
}
