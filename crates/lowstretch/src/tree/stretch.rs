//! The resistance of tree paths, and from it the stretch of edges.

use rayon::prelude::*;

use super::{Forest, split_at_offsets};
use crate::graph::{NONE, prefix_sums};
use crate::kernel::zeros;
use crate::{Error, Graph, Result};

/// The nodes whose edges one task measures.
const NODES_PER_TASK: usize = 4096;

/// How much smaller than the terms of a difference a resistance may be: ten bits are given up.
const CANCELLATION: f64 = 1024.0;

/// Answers for the resistance between two nodes of a forest, in logarithmic time.
///
/// The usual difference of distances from the root would lose a path of strong edges that hangs
/// below a weak one. Here a difference is taken only where it cancels little; otherwise
/// resistances are added up.
pub(crate) struct TreePaths {
    /// Each node's position in the preorder, the position of the top of its *heavy path*, and that
    /// top's parent. A heavy path runs down through largest children, so it is one range.
    places: Vec<[u32; 3]>,
    /// The resistance from each node up to that parent.
    climbs: Vec<f64>,
    /// A segment tree over the resistances to the parents, in preorder.
    sums: Vec<f64>,
}

impl TreePaths {
    fn new(forest: &Forest) -> Self {
        let n = forest.node_count();
        let mut places = zeros::<[u32; 3]>(n);
        let mut climbs = zeros::<f64>(n);
        let mut sums = zeros::<f64>(2 * n);
        let (mut previous, mut climb, mut top, mut exit) = (NONE, 0.0, 0, NONE);
        for (position, &node) in (0..).zip(forest.order()) {
            let parent = forest.parents()[node as usize];
            let resistance =
                if parent == NONE { 0.0 } else { 1.0 / forest.weights()[node as usize] };
            if parent == NONE || parent != previous {
                (climb, top, exit) = (0.0, position, parent);
            }
            climb += resistance;
            (places[node as usize], climbs[node as usize]) = ([position, top, exit], climb);
            sums[n + position as usize] = resistance;
            previous = node;
        }
        for i in (1..n).rev() {
            sums[i] = sums[2 * i] + sums[2 * i + 1];
        }
        Self { places, climbs, sums }
    }

    /// The lowest common ancestor of two nodes of one tree.
    #[inline]
    pub(crate) fn meeting(&self, u: u32, v: u32) -> u32 {
        let (mut a, mut b) = ((u, self.places[u as usize]), (v, self.places[v as usize]));
        while a.1[1] != b.1[1] {
            let ((_, [.., exit]), other) = if a.1[1] > b.1[1] { (a, b) } else { (b, a) };
            (a, b) = ((exit, self.places[exit as usize]), other);
        }
        if a.1[0] < b.1[0] { a.0 } else { b.0 }
    }

    /// The resistance of the path from `u` to `v`, or `None` if they lie in different trees.
    #[inline]
    pub(crate) fn resistance(&self, u: usize, v: usize) -> Option<f64> {
        let (mut a, mut b) = ((u, self.places[u]), (v, self.places[v]));
        let top = |(_, [_, top, _]): (usize, [u32; 3])| top;
        let mut total = 0.0;
        while top(a) != top(b) {
            // The top that comes later in the preorder is no ancestor of the other node.
            let ((node, [.., exit]), other) = if top(a) > top(b) { (a, b) } else { (b, a) };
            total += self.climbs[node];
            (a, b) = ((exit as usize, *self.places.get(exit as usize)?), other);
        }
        let (first, second) = (self.climbs[a.0], self.climbs[b.0]);
        let difference = (first - second).abs();
        if (total + difference) * CANCELLATION > first.max(second) {
            return Some(total + difference);
        }
        let [a, b] = [a, b].map(|(_, [position, ..])| self.places.len() + 1 + position as usize);
        let (mut low, mut high) = (a.min(b), a.max(b));
        while low < high {
            total += if low % 2 == 1 { self.sums[low] } else { 0.0 };
            total += if high % 2 == 1 { self.sums[high - 1] } else { 0.0 };
            (low, high) = (low.div_ceil(2), high / 2);
        }
        Some(total)
    }
}

impl Forest {
    pub(crate) fn paths(&self) -> TreePaths {
        TreePaths::new(self)
    }

    /// The stretch of each edge of `graph`, in the order of [`Graph::edges`]. Each keeps its
    /// relative accuracy, however far apart the weights are.
    ///
    /// # Complexity
    /// `O(n + m log n)`, on all cores.
    pub fn stretches(&self, graph: &Graph) -> Result<Vec<f64>> {
        let n = graph.node_count();
        Error::check_size("number of nodes in the graph", self.node_count(), n)?;
        let edges_of = |task: usize| {
            (task * NODES_PER_TASK..n.min((task + 1) * NODES_PER_TASK)).flat_map(|u| {
                graph.edges_of(u).filter(move |&(v, _)| u < v).map(move |(v, w)| (u, v, w))
            })
        };
        let (paths, starts) = rayon::join(
            || self.paths(),
            || prefix_sums(n.div_ceil(NODES_PER_TASK), |task| edges_of(task).count()),
        );
        let mut stretches = zeros::<f64>(graph.edge_count());
        let pieces = split_at_offsets(&mut stretches, &starts);
        let unjoined = pieces.into_par_iter().enumerate().find_map_first(|(task, piece)| {
            let mut next = 0;
            let measure = |(u, v, weight): (usize, usize, f64)| {
                piece[next] = weight * paths.resistance(u, v).ok_or((u, v))?;
                next += 1;
                Ok(())
            };
            edges_of(task).try_for_each(measure).err()
        });
        unjoined.map_or(Ok(stretches), |(u, v)| Err(Error::no_tree_path(u, v)))
    }

    /// The sum of the [`stretches`](Self::stretches). A tree edge counts 1.
    pub fn total_stretch(&self, graph: &Graph) -> Result<f64> {
        Ok(self.stretches(graph)?.iter().fold(0.0, |total, stretch| total + stretch))
    }

    /// The mean of the [`stretches`](Self::stretches), or zero if there are no edges.
    pub fn mean_stretch(&self, graph: &Graph) -> Result<f64> {
        Ok(self.total_stretch(graph)? / graph.edge_count().max(1) as f64)
    }
}
