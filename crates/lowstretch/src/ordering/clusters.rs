//! A numbering by communities, found by label propagation (Raghavan, Albert and Kumara).

use rayon::prelude::*;

use crate::Graph;
use crate::graph::Rows;
use crate::kernel::{simd, zeros};

const MAX_ROUNDS: usize = 8;
/// A round updates the labels in this many batches. Within a batch all nodes read the same labels,
/// so the result does not depend on the threads.
const BATCHES: usize = 32;
/// The neighbours that get a vote.
const VOTERS: usize = 32;

/// All nodes, community by community.
pub(super) fn order(graph: &Graph) -> Vec<u32> {
    let n = graph.node_count();
    let mut labels = zeros::<u32>(n);
    (0..).zip(&mut labels).for_each(|(node, label)| *label = node);
    let batch = n.div_ceil(BATCHES);
    let mut next = vec![0; batch];
    for _ in 0..MAX_ROUNDS {
        let mut changed = 0;
        for first in (0..n).step_by(batch) {
            let next = &mut next[..batch.min(n - first)];
            next.par_chunks_mut(1024).enumerate().for_each(|(piece, next)| {
                simd!(for (node, next) in (first + piece * 1024..).zip(next) {
                    *next = vote(graph.neighbours(node), &labels).unwrap_or(labels[node]);
                })
            });
            changed += labels[first..].iter().zip(&*next).filter(|(old, new)| old != new).count();
            labels[first..first + next.len()].copy_from_slice(next);
        }
        if changed < n / 16 {
            break;
        }
    }
    Rows::bucket(n, false, (0..).zip(&labels).map(|(node, &label)| (label, node, 1.0))).columns
}

/// The most common label among the neighbours.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "loops over voters become single instructions")]
fn vote(neighbours: &[u32], labels: &[u32]) -> Option<u32> {
    let neighbours = &neighbours[..neighbours.len().min(VOTERS)];
    let mut votes = [u32::MAX; VOTERS];
    votes.iter_mut().zip(neighbours).for_each(|(vote, &node)| *vote = labels[node as usize]);
    let mut counts = [0u32; VOTERS];
    for &vote in &votes[..neighbours.len()] {
        for k in 0..VOTERS {
            counts[k] += u32::from(votes[k] == vote);
        }
    }
    let mut best = 0;
    for k in 0..VOTERS {
        best = best.max(counts[k] << 8 | k as u32);
    }
    (!neighbours.is_empty()).then(|| votes[best as usize % 256 % VOTERS])
}
