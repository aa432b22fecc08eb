//! The probability that a node's community is right.
//!
//! The block model takes every edge for an independent witness, and a solve says nothing of the luck
//! in where the seeds lie, so both are far too sure of themselves on real networks. Here the nodes
//! are ranked by how clear their case is, the share that is right is estimated from the trials, and
//! the ranking is shifted until its mean is that share.
//!
//! The coefficients are those of logistic regressions on the networks of the benchmarks.

use super::blend::{Blend, Features, Opinions, decide, logistic};
use super::network::evenly_spaced;
use super::trials::Trial;
use crate::Seeds;

/// What the block model, the balanced guess and the plain affinities add to a node's rank, for each
/// unit of their log-odds; and what it adds if all trials agree with them.
const OF_THE_OPINIONS: Features = [0.0, 0.1, 0.3, 0.18];
const OF_SUPPORT: f64 = 1.2;

/// The log-odds of being right, where the trials agree on half of the nodes; what a unit of the
/// log-odds of agreement adds; and what it adds if every seed was exchanged, a harder test.
const AT_HALF: f64 = -1.0;
const OF_AGREEMENT: f64 = 0.95;
const OF_SCARCITY: f64 = 0.55;

/// The hidden seeds that count as much as the trials' agreement.
const HALF_HEEDED: f64 = 30.0;

/// A trial has fewer seeds and sweeps, so an exact posterior may claim this many times its accuracy.
const LEEWAY: f64 = 1.1;

/// On a graph with so few nodes to agree on, the trials count only as much as the blend.
const FEW_NODES: f64 = 10.0;

/// Turns the blend's probabilities into confidences.
pub(super) struct Calibration<'a> {
    opinions: &'a Opinions,
    trials: &'a [Trial],
    /// What is added to the log-odds of the ranking.
    shift: f64,
    /// What scales an exact posterior down, if it claims too much more than the estimated accuracy.
    discount: f64,
    /// How far a probability moves towards what the trials say, from 0 to 1.
    heed: f64,
}

/// A node's likeliest community, and the blend's probability of it.
struct Lead {
    node: usize,
    community: u32,
    probability: f64,
}

impl<'a> Calibration<'a> {
    pub(super) fn new(
        seeds: &Seeds,
        opinions: &'a Opinions,
        blend: &Blend,
        trials: &'a [Trial],
    ) -> Self {
        let mut calibration = Self { opinions, trials, shift: 0.0, discount: 1.0, heed: 0.0 };
        let lead = |node: usize| {
            let &(community, probability) =
                decide(blend.weigh(&opinions.on(node)), false).first()?;
            Some(Lead { node, community, probability })
        };
        let nodes = opinions.posterior.node_count();
        let sample = evenly_spaced(nodes, 1024).filter(|&node| !seeds.contains(node));
        let leads: Vec<Lead> = sample.filter_map(lead).collect();
        if leads.is_empty() {
            return calibration;
        }
        calibration.heed = 1.0 / (1.0 + (FEW_NODES / leads.len() as f64).powi(2));
        let accuracy = calibration.accuracy(seeds, blend, &leads);
        calibration.discount =
            (LEEWAY * accuracy / mean(leads.iter().map(|lead| lead.probability))).min(1.0);
        let ranks: Vec<f64> =
            leads.iter().map(|lead| calibration.log_odds(lead.node, lead.community)).collect();
        // Bisection.
        for step in (0..12).map(|halvings| 8.0 * 0.5_f64.powi(halvings)) {
            let reached = mean(ranks.iter().map(|rank| logistic(rank + calibration.shift)));
            calibration.shift += step.copysign(accuracy - reached);
        }
        calibration
    }

    /// Replaces the probabilities of a node's memberships. An exact posterior ranks them well as it is.
    pub(super) fn apply(&self, node: usize, memberships: &mut [(u32, f64)]) {
        for (community, probability) in memberships {
            let tried = match self.opinions.is_exact {
                true => *probability * self.discount,
                false => logistic(self.log_odds(node, *community) + self.shift),
            };
            *probability += self.heed * (tried - *probability);
        }
    }

    /// The share of the trials that give a node this community too.
    fn support(&self, node: usize, community: u32) -> f64 {
        let agreeing = self.trials.iter().filter(|trial| trial.leaders[node] == community).count();
        if self.trials.is_empty() { 1.0 } else { agreeing as f64 / self.trials.len() as f64 }
    }

    fn log_odds(&self, node: usize, community: u32) -> f64 {
        let terms = self.opinions.features(node, community).into_iter().zip(OF_THE_OPINIONS);
        terms.map(|(x, weight)| x * weight).sum::<f64>()
            + OF_SUPPORT * self.support(node, community)
    }

    /// The share of the nodes that are right. The trials' agreement gives a first estimate, and the
    /// hidden seeds correct it, each for its part of the nodes of its community.
    fn accuracy(&self, seeds: &Seeds, blend: &Blend, leads: &[Lead]) -> f64 {
        let agreement = mean(leads.iter().map(|lead| self.support(lead.node, lead.community)));
        let mut shares = vec![0.0; seeds.community_count()];
        leads.iter().for_each(|lead| shares[lead.community as usize] += 1.0 / leads.len() as f64);
        let mut tests = vec![(0.0, 0.0); shares.len()];
        for seed in self.trials.iter().flat_map(|trial| &trial.hidden) {
            let (count, right) = &mut tests[seed.communities[0] as usize];
            (*count, *right) = (*count + 1.0, *right + f64::from(blend.is_right(seed)));
        }
        let (mut tested, mut right, mut squares) = (0.0, 0.0, 0.0);
        for (share, own) in shares.iter().zip(tests).filter(|(_, own)| own.0 > 0.0) {
            tested += share;
            right += share * own.1 / own.0;
            squares += share * share / own.0;
        }
        let odds = (agreement + 0.01) / (1.01 - agreement);
        let scarcity = f64::from(seeds.scarcity());
        let expected = logistic(AT_HALF + OF_AGREEMENT * odds.ln() + OF_SCARCITY * scarcity);
        if tested == 0.0 {
            return expected;
        }
        // Kish's effective sample size.
        let count = tested * tested / squares;
        expected + count / (count + HALF_HEEDED) * (right - tested * expected)
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
