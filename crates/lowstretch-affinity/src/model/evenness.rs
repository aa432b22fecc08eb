//! How evenly the nodes keep their edges within their communities.
//!
//! The block model lays edges independently, so a node of degree `d` has `k` of them inside with the
//! binomial variance `d q (1 - q)`. Where the variance is only `rho` times that, a labelling that
//! leaves a node far from `k = q d` is less probable than the model has it, by about
//!
//! ```text
//! exp(-(1 / rho - 1) (k - q d)^2 / (2 d q (1 - q))).
//! ```

use super::state::State;
use super::tally::Tally;

/// The least `rho` that is acted on. A stiffer chain would no longer move.
const MIN_DISPERSION: f32 = 0.25;

/// The correlation between a node's edges that mistakes in a first labelling can explain.
const MAX_CORRELATION: f32 = 0.04;

/// How much the nodes differ in the share of their edges that are inside.
#[derive(Clone, Copy)]
pub(crate) struct Dispersion {
    /// `q`, the share of all edges that are inside.
    share: f32,
    /// `rho`. Real networks have far more than 1.
    ratio: f32,
    nodes: f32,
    edges: f32,
}

impl Dispersion {
    /// From `k` and `d` of some nodes.
    pub(crate) fn of(counts: &[(f32, f32)]) -> Self {
        let edges: f32 = counts.iter().map(|(_, d)| d).sum();
        let share = counts.iter().map(|(k, _)| k).sum::<f32>() / edges;
        let squares: f32 = counts.iter().map(|(k, d)| (k - share * d).powi(2)).sum();
        Self {
            share,
            ratio: squares / (edges * share * (1.0 - share)),
            nodes: counts.len() as f32,
            edges,
        }
    }

    /// The mean number of a node's edges that are not inside.
    pub(crate) fn outside(self) -> f32 {
        (1.0 - self.share) * self.edges / self.nodes
    }

    /// Whether one of a node's edges being inside says next to nothing of its others.
    pub(crate) fn is_binomial(self) -> bool {
        self.ratio < 1.0 + MAX_CORRELATION * (self.edges / self.nodes - 1.0)
    }

    /// Whether `rho` is below 1 by three standard errors.
    pub(crate) fn is_low(self) -> bool {
        let significant = self.ratio < 1.0 - 3.0 * (2.0 / self.nodes).sqrt();
        significant && self.share * (1.0 - self.share) > 0.01
    }
}

/// The correction for a partition whose nodes are more alike than the block model expects.
#[derive(Clone, Copy)]
pub(crate) struct Evenness {
    /// `q`, the share of all edges that are inside.
    share: f32,
    /// `(1 / rho - 1) / (2 q (1 - q))`.
    stiffness: f32,
}

impl Evenness {
    /// Nothing unless the dispersion is low. The state must count its inner edges.
    pub(crate) fn fit(state: &State) -> Option<Self> {
        let network = state.network;
        let nodes = network.sample().filter(|&node| state.sole(node).is_some());
        let counts: Vec<_> = nodes.map(|node| (state.inside[node], network.degree(node))).collect();
        let dispersion = Dispersion::of(&counts);
        let Dispersion { share, ratio, .. } = dispersion;
        let stiffness = (1.0 / ratio.max(MIN_DISPERSION) - 1.0) / (2.0 * share * (1.0 - share));
        dispersion.is_low().then_some(Self { share, stiffness })
    }

    /// Adds to the log-odds of each candidate what joining it does to the node and its neighbours.
    pub(crate) fn correct(self, state: &State, node: usize, tally: &mut Tally, odds: &mut [f32]) {
        let network = state.network;
        let cost = |k: f32, d: f32| self.stiffness * (k - self.share * d).powi(2) / d.max(1.0);
        for (odds, candidate) in odds.iter_mut().zip(&tally.candidates) {
            *odds -= cost(candidate.votes, network.degree(node));
        }
        for (other, weight) in network.graph.edges_of(node) {
            let Some(community) = state.sole(other) else { continue };
            let (edge, degree) = ((weight * network.scales[other]) as f32, network.degree(other));
            let counted = if state.sole(node) == Some(community) { edge } else { 0.0 };
            let without = state.inside[other] - counted;
            odds[tally.position(community)] -= cost(without + edge, degree) - cost(without, degree);
        }
    }
}
