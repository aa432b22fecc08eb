//! Breadth-first search: as a numbering, and as a probe of expansion.

use rayon::prelude::*;

use crate::Graph;
use crate::kernel::{GRAIN, prefetch, zeros};

struct Search<'a> {
    graph: &'a Graph,
    seen: Vec<u64>,
    /// The first `len` are the nodes seen, in order. One spare slot lets `push` write blindly.
    queue: Vec<u32>,
    len: usize,
    head: usize,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, capacity: usize) -> Self {
        let seen = zeros(graph.node_count().div_ceil(64));
        Self { graph, seen, queue: zeros(capacity + 1), len: 0, head: 0 }
    }

    /// Queues a node if it is new, without a branch that would be mispredicted half the time.
    #[inline]
    fn push(&mut self, node: u32) {
        let (word, bit) = (&mut self.seen[node as usize / 64], 1 << (node % 64));
        self.queue[self.len] = node;
        self.len += usize::from(*word & bit == 0);
        *word |= bit;
    }

    /// Searches from `start` until its component is done or the queue is full.
    fn run(&mut self, start: usize) {
        let (rows, capacity) = (self.graph.rows(), self.queue.len() - 1);
        self.push(start as u32);
        while self.head < self.len && self.len < capacity {
            if self.head + 16 < self.len {
                prefetch(&rows.offsets, self.queue[self.head + 16] as usize);
                prefetch(&rows.columns, rows.offsets[self.queue[self.head + 8] as usize]);
            }
            for &next in self.graph.neighbours(self.queue[self.head] as usize) {
                if self.len < capacity {
                    self.push(next);
                }
            }
            self.head += 1;
        }
    }
}

/// All nodes, component by component, in breadth-first order.
pub(super) fn order(graph: &Graph) -> Vec<u32> {
    let n = graph.node_count();
    let mut search = Search::new(graph, n);
    for start in 0..n {
        if search.len < n {
            search.run(start);
        }
    }
    search.queue.truncate(n);
    search.queue
}

/// Whether the component of `start` has fewer than `size` nodes.
pub(crate) fn is_within(graph: &Graph, start: usize, size: usize) -> bool {
    let mut search = Search::new(graph, size);
    search.run(start);
    search.len < size
}

/// The share of a ball of `size` nodes that is still its frontier, for so many `balls`, ascending.
pub(crate) fn frontier_shares(graph: &Graph, size: usize, balls: usize) -> Vec<f64> {
    let size = size.min(graph.node_count() / 8).max(1);
    let share = |start: usize| {
        let mut search = Search::new(graph, size);
        search.run(start);
        (search.len - search.head) as f64 / size as f64
    };
    let starts: Vec<_> = crate::random::sample(graph.node_count(), balls).collect();
    let mut shares: Vec<_> =
        starts.into_par_iter().with_min_len(GRAIN / 4 / size + 1).map(share).collect();
    shares.sort_unstable_by(f64::total_cmp);
    shares
}

/// The median of a few such shares.
pub(crate) fn frontier_share(graph: &Graph, size: usize) -> f64 {
    frontier_shares(graph, size, 7).get(3).copied().unwrap_or(0.0)
}

/// Whether large balls are mostly frontier, as in an expander or a social graph and unlike in a
/// mesh or a road network.
pub(crate) fn expands(graph: &Graph) -> bool {
    frontier_share(graph, 4096) > 0.45
}
