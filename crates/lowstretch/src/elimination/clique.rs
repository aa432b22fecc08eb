//! The edges that replace an eliminated node.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

/// An edge as its node sees it.
#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub(super) to: u32,
    /// The number of parallel multi-edges that share the weight.
    pub(super) copies: u32,
    pub(super) weight: f64,
}

/// What replaces the star of an eliminated node.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fill {
    /// The whole clique: the exact Schur complement.
    Exact,
    /// A random connected subgraph whose expectation is the clique (Gao, Kyng and Spielman's
    /// CliqueTreeSample). Edges are split into `copies` multi-edges, each sampled on its own.
    Sampled { copies: u32, seed: u64 },
}

impl Fill {
    pub(super) fn copies(&self) -> u32 {
        match *self {
            Self::Exact => 1,
            Self::Sampled { copies, .. } => copies,
        }
    }

    /// The random stream for the range that starts at `node` in stage `stage`.
    pub(super) fn stream(&self, stage: u64, node: usize) -> Option<Xoshiro256PlusPlus> {
        match *self {
            Self::Exact => None,
            Self::Sampled { seed, .. } => {
                Some(crate::random::stream(seed, stage << 32 | node as u64))
            }
        }
    }
}

/// Adds the edge `w_i w_j / pivot` between every two neighbours.
#[inline]
pub(super) fn exact(star: &[Edge], pivot: f64, mut add: impl FnMut(u32, u32, f64)) {
    for (i, a) in star.iter().enumerate() {
        let share = a.weight / pivot;
        star[i + 1..].iter().for_each(|b| add(a.to, b.to, share * b.weight));
    }
}

/// Joins each neighbour to one heavier neighbour, drawn in proportion to weight, by an edge that
/// carries all its clique edges to heavier neighbours.
#[inline]
pub(super) fn sampled(
    star: &mut [Edge],
    pivot: f64,
    heavier: &mut Vec<f64>,
    rng: &mut Xoshiro256PlusPlus,
    mut add: impl FnMut(u32, u32, f64),
) {
    star.sort_unstable_by_key(|edge| std::cmp::Reverse(edge.weight.to_bits()));
    heavier.clear();
    let mut total = 0.0;
    for edge in star.iter() {
        if !heavier.is_empty() {
            let copies = if heavier.len() == 1 { 1 } else { edge.copies };
            let weight = edge.weight / pivot * total / f64::from(copies);
            for copy in 0..copies {
                // The copies draw from separate strata, which lowers the variance for free.
                let draw = (f64::from(copy) + rng.random::<f64>()) / f64::from(copies) * total;
                let partner = heavier.partition_point(|&sum| sum <= draw).min(heavier.len() - 1);
                add(edge.to, star[partner].to, weight);
            }
        }
        total += edge.weight;
        heavier.push(total);
    }
}
