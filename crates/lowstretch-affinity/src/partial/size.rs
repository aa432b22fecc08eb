//! Where a sweep should be cut: a posterior over the size of the community.
//!
//! The graph gives the prior, since a community ends where the conductance is low and turns upward.
//! The seeds give the likelihood. They are draws from the community, so when one is left out, its
//! rank in the sweep from the others is a draw from the first `size` ranks. That rules out a size
//! that misses the seeds, and makes a size that is twice too large less likely by 2 for each seed.

use super::sweep::{Sweep, TIGHT};

/// The ratio between the sizes that are tried.
const STEP: f64 = 1.02;

/// The bend that any size is granted, so that a community without a clear edge can be found.
const LEAST_BEND: f64 = 0.02;

/// A size is clear of a bend once it is larger by this ratio.
const CLEAR_OF: f64 = 1.35;

/// The share of the seeds that lie far from the rest of their community.
const STRAYS: f64 = 0.1;

/// How much less likely a community is for each seed of another that it would take in.
const INTRUSION: f64 = 0.3;

/// The sizes in ascending order, each with the probability that the community is no larger.
pub(super) struct Sizes(Vec<(usize, f64)>);

impl Sizes {
    /// `ranks` are those of the held-out seeds, and `foreign` those of other communities' seeds.
    pub(super) fn posterior(sweep: &Sweep, ranks: &[usize], foreign: &[usize]) -> Self {
        let (mut sizes, mut first) = (Vec::new(), sweep.seeds);
        // The sharpest bend well before the size at hand. What lies beyond one is likely a union.
        let (mut passed, mut sharpest) = (sweep.seeds, 0.0_f64);
        while first <= sweep.order.len() {
            let width = ((first - sweep.seeds) as f64 * (STEP - 1.0)) as usize + 1;
            let conductance = |size: &usize| sweep.prefix(*size).conductance;
            let size = (first..(first + width).min(sweep.order.len() + 1))
                .min_by(|a, b| conductance(a).total_cmp(&conductance(b)))
                .unwrap_or(first);
            let others = (size - sweep.seeds + 1) as f64;
            while passed as f64 * CLEAR_OF <= size as f64 {
                sharpest = sharpest.max(sweep.bend(passed));
                passed += 1;
            }
            let evidence =
                log_prior(sweep, size) - sharpest + log_likelihood(others, ranks, foreign);
            sizes.push((size, (width as f64).ln() + evidence));
            first += width;
        }
        let best = sizes.iter().map(|&(_, log)| log).fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        for (_, value) in &mut sizes {
            total += (*value - best).exp();
            *value = total;
        }
        Self(sizes.into_iter().map(|(size, sum)| (size, sum / total)).collect())
    }

    /// The least size that is not exceeded with this probability.
    pub(super) fn quantile(&self, probability: f64) -> usize {
        self.0[self.0.partition_point(|&(_, below)| below < probability).min(self.0.len() - 1)].0
    }

    /// The probability that the community has more than `size` nodes.
    pub(super) fn exceeds(&self, size: usize) -> f64 {
        let below = self.0[..self.0.partition_point(|&(own, _)| own <= size)].last();
        1.0 - below.map_or(0.0, |&(_, probability)| probability)
    }
}

/// The powers were fitted to labelled networks, and rounded.
fn log_prior(sweep: &Sweep, size: usize) -> f64 {
    let prefix = sweep.prefix(size);
    let rest = (1.0 - prefix.volume).max(1e-3);
    // A random set of this volume would have the conductance `rest`.
    let leaving = (prefix.conductance / rest).min(1.0);
    let odds_of_staying = (1.0 - leaving + TIGHT) / (leaving + TIGHT);

    let others = (size - sweep.seeds + 1) as f64;
    2.0 * odds_of_staying.ln() + 2.0 * (sweep.bend(size) + LEAST_BEND).ln() + 4.0 * rest.ln()
        - 1.1 * others.ln()
}

/// For a community that has about `size` nodes beside its seeds.
fn log_likelihood(size: f64, ranks: &[usize], foreign: &[usize]) -> f64 {
    // A smooth step from 1 to 0 at `size`, since no order is perfect.
    let inside = |rank: usize| 1.0 / (1.0 + ((rank as f64 + 0.5) / size).powi(8));
    let own = ranks.iter().map(|&rank| {
        ((1.0 - STRAYS) * inside(rank) / size + STRAYS / (rank as f64 + 0.5 + size)).ln()
    });
    let others = foreign.iter().map(|&rank| (1.0 - (1.0 - INTRUSION) * inside(rank)).ln());
    own.chain(others).sum()
}
