//! The explored nodes in order of closeness to the seeds, and what is known of each prefix.

use super::pagerank::{FOLDS, Folds, Region};

/// Conductances below this are all as good as none.
pub(super) const TIGHT: f64 = 0.03;

/// The bend of the conductance is measured between sizes that differ by this ratio.
const SPAN: f64 = 1.22;

/// An order of the explored sites, of which a community is taken to be a prefix.
pub(super) struct Sweep {
    /// The seeds, and then the others from the closest down.
    pub(super) order: Vec<usize>,
    pub(super) seeds: usize,
    /// The prefixes of 1, 2, ... sites.
    prefixes: Vec<Prefix>,
    /// For each seed, the nodes that come before it when its fold is left out, unless the other
    /// folds have not reached it. Empty for a single seed.
    pub(super) held_out: Vec<Option<usize>>,
}

/// The first sites of a sweep.
#[derive(Clone, Copy)]
pub(super) struct Prefix {
    /// Their share of the graph's total degree.
    pub(super) volume: f64,
    /// The share of their own degree that leads to other nodes.
    pub(super) conductance: f64,
}

impl Sweep {
    /// The first `seeds` sites of the region are the seeds.
    pub(super) fn new(region: &mut Region, seeds: usize) -> Self {
        let closeness = region.closeness();
        let totals: Vec<f64> = closeness.iter().map(|folds| folds.iter().sum()).collect();
        let mut order = region.explored.clone();
        order[seeds..].sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
        // The frontier comes after all of them.
        let mut positions = vec![usize::MAX; region.sites.len()];
        for (position, &place) in order.iter().enumerate() {
            positions[place] = position;
        }

        let (mut volume, mut cut) = (0.0, 0.0);
        let mut prefixes = Vec::with_capacity(order.len());
        for (position, &place) in order.iter().enumerate() {
            let earlier = region.steps(place).filter(|&(end, _)| positions[end] < position);
            let inside: f64 = earlier.map(|(_, probability)| probability).sum();
            volume += region.sites[place].volume;
            cut += region.sites[place].volume * (1.0 - 2.0 * inside);
            prefixes.push(Prefix { volume, conductance: (cut / volume).clamp(0.0, 1.0) });
        }
        let held_out = held_out(&closeness, &order[seeds..], seeds);
        Self { order, seeds, prefixes, held_out }
    }

    /// The prefix of `size` sites, or the nearest that there is.
    pub(super) fn prefix(&self, size: usize) -> Prefix {
        self.prefixes[size.clamp(1, self.order.len()) - 1]
    }

    /// How sharply the conductance turns upward at `size`, on logarithmic scales.
    pub(super) fn bend(&self, size: usize) -> f64 {
        let level = |size: f64| (self.prefix(size as usize).conductance + TIGHT).ln();
        let at = size as f64;
        (level((at / SPAN).floor()) + level((at * SPAN).ceil()) - 2.0 * level(at)).max(0.0)
    }
}

fn held_out(closeness: &[Folds], others: &[usize], seeds: usize) -> Vec<Option<usize>> {
    let mut ranks = Vec::new();
    for fold in (0..seeds.min(FOLDS)).filter(|_| seeds > 1) {
        let without = |place: usize| -> f64 {
            (0..FOLDS).filter(|&at| at != fold).map(|at| closeness[place][at]).sum()
        };
        let mut rivals: Vec<f64> = others.iter().map(|&place| without(place)).collect();
        rivals.sort_unstable_by(|a, b| b.total_cmp(a));
        for own in (fold..seeds).step_by(FOLDS).map(without) {
            ranks.push((own > 0.0).then(|| rivals.partition_point(|&rival| rival > own)));
        }
    }
    ranks
}
