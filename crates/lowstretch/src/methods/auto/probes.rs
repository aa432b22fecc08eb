//! What a small sample of a matrix tells about it.

use std::collections::{BinaryHeap, HashMap};
use std::hash::BuildHasherDefault;

use rayon::prelude::*;

use crate::ordering::{frontier_shares, is_within};
use crate::random::{Mixer, sample};
use crate::{Graph, SddMatrix};

/// The conductance of the tightest set around a typical node: the share of the set's volume that
/// leaves it in one step. The matrix, scaled by its diagonal, has an eigenvalue below that for each
/// such set, and diagonal iterations have to find them all.
pub(super) fn local_conductance(matrix: &SddMatrix) -> f64 {
    let budget = (matrix.nonzeros() / 64).clamp(200, 10_000);
    let starts: Vec<_> = sample(matrix.size(), 5).collect();
    let sets = starts.into_par_iter().with_min_len(if budget < 2000 { 5 } else { 1 });
    let mut found: Vec<f64> = sets.map(|start| tightest_set(matrix, start, budget)).collect();
    found.sort_unstable_by(f64::total_cmp);
    found.get(found.len() / 2).copied().unwrap_or(1.0)
}

/// Grows a set by the node that is most attached to it, until `budget` entries have been read.
fn tightest_set(matrix: &SddMatrix, start: usize, mut budget: usize) -> f64 {
    const INSIDE: f64 = -1.0;
    // For each node seen: its weight to the set, and its diagonal.
    let mut seen = HashMap::with_capacity_and_hasher(budget, BuildHasherDefault::<Mixer>::new());
    seen.insert(start, (0.0, matrix.diagonal(start)));
    let mut frontier = BinaryHeap::from([(0, start)]);
    let (mut cut, mut volume, mut least, most) = (0.0, 0.0, 1.0f64, budget);
    let length = |node: usize| matrix.rows().span(node).len();
    while let Some((_, node)) = frontier.pop() {
        let (attached, diagonal) = seen[&node];
        if attached == INSIDE {
            continue;
        }
        let Some(left) = budget.checked_sub(length(node) + 1) else { break };
        seen.insert(node, (INSIDE, diagonal));
        (budget, cut, volume) = (left, cut + diagonal - 2.0 * attached, volume + diagonal);
        least = least.min(cut / volume);
        for (next, weight) in matrix.rows().row(node).filter(|&(next, _)| length(next) < most / 8) {
            let (attached, diagonal) =
                seen.entry(next).or_insert_with(|| (0.0, matrix.diagonal(next)));
            if *attached != INSIDE {
                *attached += weight;
                frontier.push(((*attached / diagonal.min(volume)).to_bits(), next));
            }
        }
    }
    least
}

/// Whether every sampled node lies in a component so small that its exact factor costs about as little
/// as a hierarchy would.
pub(super) fn has_small_components(graph: &Graph) -> bool {
    const NODES: usize = 256;
    sample(graph.node_count(), 64).all(|node| is_within(graph, node, NODES))
}

/// Whether several sampled nodes lie in a large part whose balls grow as those of a mesh in the plane do.
pub(super) fn has_planar_part(graph: &Graph) -> bool {
    /// The share of a small ball that is frontier: at most, in a regular grid.
    const GRID_LIKE: f64 = 0.25;
    let shares = frontier_shares(graph, 256, 128);
    shares.iter().filter(|&&share| 0.0 < share && share < GRID_LIKE).count() >= 3
}
