//! What the sparsifiers that start from a spanning tree have in common.

use rayon::prelude::*;

use crate::graph::{Clusters, NONE, Rows};
use crate::kernel::zeros;
use crate::tree::Forest;
use crate::{Error, Graph, Result};

/// A way to turn a graph into its spanning tree plus a few more edges. Implement it to swap the
/// sparsifier inside [`Kmp`](crate::Kmp) or [`TreeSolver`](crate::TreeSolver).
pub trait TreeSparsifier: Send + Sync {
    /// A reweighted subgraph of `graph` that contains `tree`.
    fn sparsify(&self, graph: &Graph, tree: &Forest, rng_seed: u64) -> Result<Graph>;

    /// The name and the settings, in the form that [`named`](super::named) reads.
    fn spec(&self) -> String {
        "custom".to_string()
    }
}

impl TreeSparsifier for Box<dyn TreeSparsifier> {
    fn sparsify(&self, graph: &Graph, tree: &Forest, rng_seed: u64) -> Result<Graph> {
        (**self).sparsify(graph, tree, rng_seed)
    }

    fn spec(&self) -> String {
        (**self).spec()
    }
}

/// A subtree that reached across an edge this much lighter than those around it would hide a bottleneck.
pub(crate) const CONTRAST: f64 = 4.0;

/// An edge `(u, v, weight)`.
pub(super) type Edge = (u32, u32, f64);

impl Forest {
    #[inline]
    pub(super) fn contains(&self, (u, v, _): Edge) -> bool {
        self.parents()[u as usize] == v || self.parents()[v as usize] == u
    }

    /// The graph of `extra` and the tree, whose edge above each node is given `weight(node)`.
    /// No edge may repeat.
    pub(super) fn with_edges(&self, weight: impl Fn(usize) -> f64, extra: &[Edge]) -> Graph {
        let own =
            self.edges().map(|(child, parent, _)| (child as u32, parent as u32, weight(child)));
        Graph::from_rows(Rows::from_edges(
            self.node_count(),
            true,
            own.chain(extra.iter().copied()),
        ))
    }

    /// Checks that a tree path joins the ends of every edge of `graph`.
    pub(super) fn check_spans(&self, graph: &Graph) -> Result<()> {
        Error::check_size("number of nodes in the graph", self.node_count(), graph.node_count())?;
        if self.parents().iter().filter(|&&parent| parent == NONE).count() == 1 {
            return Ok(());
        }
        let mut roots = zeros::<u32>(self.node_count());
        for &node in self.order() {
            roots[node as usize] =
                roots.get(self.parents()[node as usize] as usize).copied().unwrap_or(node);
        }
        let leaves = |u: usize| {
            graph.neighbours(u).iter().find(|&&v| roots[v as usize] != roots[u]).map(|&v| (u, v))
        };
        let unjoined =
            (0..self.node_count()).into_par_iter().with_min_len(4096).find_map_first(leaves);
        unjoined.map_or(Ok(()), |(u, v)| Err(Error::no_tree_path(u, v as usize)))
    }

    /// Cuts the forest into subtrees, each as soon as it has `size` nodes, and also at an edge that is
    /// `contrast` times lighter than some tree edge on either side of it. Each lists its nodes from the top down.
    pub(crate) fn subtrees(&self, graph: &Graph, size: usize, contrast: f64) -> Result<Clusters> {
        Error::check_setting(size > 0, "the subtree size", size, "at least 1")?;
        self.check_spans(graph)?;
        let (parents, weights) = (self.parents(), self.weights());
        // The other nodes of the unfinished subtree at each node, and the heaviest edge that touches it.
        let (mut below, mut heaviest) = (zeros::<u32>(self.node_count()), weights.to_vec());
        for (_, parent, weight) in self.edges() {
            heaviest[parent] = heaviest[parent].max(weight);
        }
        for node in self.order().iter().rev().map(|&node| node as usize) {
            let parent = parents[node] as usize;
            if below[node] as usize + 1 >= size
                || parents[node] == NONE
                || contrast * weights[node] < heaviest[node].min(heaviest[parent])
            {
                below[node] = NONE;
            } else {
                below[parent] += below[node] + 1;
                heaviest[parent] = heaviest[parent].max(heaviest[node]);
            }
        }
        let is_top = |node: usize| below[node] == NONE;
        // Tops are numbered in the order of the nodes, which keeps the graph's locality.
        let (mut of, mut count) = (zeros::<u32>(self.node_count()), 0);
        for node in (0..self.node_count()).filter(|&node| is_top(node)) {
            (of[node], count) = (count, count + 1);
        }
        for node in self.order().iter().map(|&node| node as usize) {
            if !is_top(node) {
                of[node] = of[parents[node] as usize];
            }
        }
        Ok(Clusters::in_order(self.order().iter().copied(), of, count as usize))
    }
}

/// Visits each *stratum*: all the edges between two subtrees, or, with `true`, inside one. Every
/// edge of a stratum starts in the same subtree. Returns what each task gathered, in a fixed order.
pub(super) fn for_each_stratum<R: Default + Send>(
    graph: &Graph,
    subtrees: &Clusters,
    visit: impl Fn(&[Edge], bool, &mut R) + Sync,
) -> Vec<R> {
    let per_task = ((1 << 14) * subtrees.count() / (graph.edge_count() + 1)).max(1);
    let of = |node: u32| subtrees.of[node as usize] as usize;
    let task = |first: usize| {
        let (mut gathered, mut leaving, mut edges) = (R::default(), Vec::new(), Vec::new());
        for own in first..subtrees.count().min(first + per_task) {
            leaving.clear();
            edges.clear();
            for &u in subtrees.nodes(own) {
                for (v, weight) in graph.edges_of(u as usize).map(|(v, weight)| (v as u32, weight))
                {
                    if of(v) > own {
                        leaving.push((of(v) as u32, (u, v, weight)));
                    } else if of(v) == own && u < v {
                        edges.push((u, v, weight));
                    }
                }
            }
            visit(&edges, true, &mut gathered);
            leaving.sort_by_key(|&(other, _)| other);
            for stratum in leaving.chunk_by(|a, b| a.0 == b.0) {
                edges.clear();
                edges.extend(stratum.iter().map(|&(_, edge)| edge));
                visit(&edges, false, &mut gathered);
            }
        }
        gathered
    };
    (0..subtrees.count()).into_par_iter().step_by(per_task).map(task).collect()
}

/// The heaviest edge of a stratum; among equals, the one nearest the middle.
pub(super) fn heaviest(stratum: &[Edge]) -> Edge {
    let middle = stratum[stratum.len() / 2];
    stratum.iter().fold(middle, |best, &edge| if edge.2 > best.2 { edge } else { best })
}
