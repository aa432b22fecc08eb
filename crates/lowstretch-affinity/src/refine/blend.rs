//! Several opinions on a membership become one probability.
//!
//! Their weights are set by the graph's degrees, and corrected by logistic regression on the hidden
//! seeds: where the block model misleads, the weight goes to the plain or the balanced guess.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::cholesky::Cholesky;
use super::network::Network;
use super::trials::Hidden;
use crate::shortlists::{NEGLIGIBLE, Shortlists};

/// Each node's probabilities according to the block model, and to the two guesses of its start.
pub(super) struct Opinions {
    pub(super) posterior: Shortlists,
    pub(super) balanced: Shortlists,
    pub(super) plain: Shortlists,
    /// Whether the posterior was followed to the end, and not only for a few sweeps.
    pub(super) is_exact: bool,
}

/// A constant, and the log-odds of each opinion.
pub(super) type Features = [f64; 4];

/// The communities at the top of each opinion that are considered.
const CONSIDERED: [usize; 3] = [8, 2, 2];

/// The degree at which the block model and the affinities are expected to be equally good.
const HALF_TRUSTED: f64 = 6.0;

/// The precision of the normal prior on each weight, which decides how many seeds can overrule it.
const PRECISION: Features = [1.0, 15.0, 10.0, 4.0];

/// The hidden seeds that count as much as the expected weights. A handful can mislead the fit
/// entirely: hiding one of a community's three seeds changes the very opinions that are judged.
const HALF_HEEDED: f64 = 12.0;

impl Opinions {
    fn all(&self) -> [&Shortlists; 3] {
        [&self.posterior, &self.balanced, &self.plain]
    }

    pub(super) fn features(&self, node: usize, community: u32) -> Features {
        let [a, b, c] = self.all().map(|opinion| logit(opinion.get(node, community)));
        [1.0, a, b, c]
    }

    /// The communities that a node may be in, with what is known of each.
    pub(super) fn on(&self, node: usize) -> Vec<(u32, Features)> {
        let mut all: Vec<(u32, Features)> = Vec::new();
        for (opinion, considered) in self.all().into_iter().zip(CONSIDERED) {
            for entry in opinion.of(node).iter().take(considered) {
                if all.iter().all(|known| known.0 != entry.community) {
                    all.push((entry.community, self.features(node, entry.community)));
                }
            }
        }
        all
    }
}

pub(super) fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

fn logit(probability: f32) -> f64 {
    ((probability + NEGLIGIBLE) / (1.0 - probability + NEGLIGIBLE)).ln().into()
}

/// The weight of each feature.
pub(super) struct Blend(Features);

impl Blend {
    /// The weights before any seed is consulted. The block model deserves more the more edges it
    /// sees at a node, and the plain affinities the less they have flattened.
    pub(super) fn expected(network: &Network, opinions: &Opinions) -> Self {
        let edges: f64 = network.sample().map(|node| f64::from(network.degree(node))).sum();
        let degree = edges / network.sample().count() as f64;
        let trust = degree.powi(2) / (degree.powi(2) + HALF_TRUSTED.powi(2));
        let contrast = contrast(network, &opinions.plain);
        let rest = 1.0 - trust;
        Self([0.0, trust, 0.9 * rest * (1.0 - contrast).powi(2), 3.0 * rest * contrast])
    }

    /// Moves towards the weights that a regression on the hidden seeds gives, the further the more
    /// of them there are.
    pub(super) fn fit(self, hidden: &[&Hidden]) -> Self {
        let (fitted, count) = (self.regress(hidden), hidden.len() as f64);
        let heed = count / (count + HALF_HEEDED);
        Self(from_fn(|at| self.0[at] + heed * (fitted.0[at] - self.0[at])))
    }

    /// Whether a hidden seed's likeliest community is one of its own.
    pub(super) fn is_right(&self, seed: &Hidden) -> bool {
        decide(self.weigh(&seed.options), false).iter().any(|own| seed.communities.contains(&own.0))
    }

    /// Logistic regression, with `self` as the mean of the prior.
    fn regress(&self, hidden: &[&Hidden]) -> Self {
        let examples = hidden.iter().flat_map(|seed| {
            seed.options.iter().map(|(id, features)| (features, seed.communities.contains(id)))
        });
        let prior = self.0;
        let mut blend = Self(prior);
        // Newton's steps, which are kept short so that they cannot diverge.
        for _ in 0..30 {
            let mut slope: Features = from_fn(|at| PRECISION[at] * (blend.0[at] - prior[at]));
            let mut curvature = from_fn(|i| from_fn(|j| if i == j { PRECISION[i] } else { 0.0 }));
            for (features, is_true) in examples.clone() {
                let p = blend.probability(features);
                for ((slope, row), x) in slope.iter_mut().zip(&mut curvature).zip(features) {
                    *slope += (p - f64::from(is_true)) * x;
                    row.iter_mut().zip(features).for_each(|(sum, y)| *sum += p * (1.0 - p) * x * y);
                }
            }
            // An opinion may be ignored, but never turned round.
            for at in (1..prior.len()).filter(|&at| blend.0[at] <= 0.0 && slope[at] > 0.0) {
                curvature[at][at] = 0.0;
            }
            let step = Cholesky::new(&curvature).solve(slope);
            let length = step.iter().map(|x| x * x).sum::<f64>().sqrt();
            blend.0 = from_fn(|at| blend.0[at] - step[at] * (0.3 / length).min(1.0));
            blend.0[1..].iter_mut().for_each(|weight| *weight = weight.max(0.0));
            if length < 1e-2 {
                break;
            }
        }
        blend
    }

    fn probability(&self, features: &Features) -> f64 {
        logistic(self.0.iter().zip(features).map(|(weight, x)| weight * x).sum())
    }

    /// The probability of each of a node's possible communities.
    pub(super) fn weigh(&self, options: &[(u32, Features)]) -> Vec<(u32, f64)> {
        options
            .iter()
            .map(|(community, features)| (*community, self.probability(features)))
            .collect()
    }
}

/// How much the affinities differ among nodes: 0 if all have the same, and 1 if each has only one.
fn contrast(network: &Network, affinities: &Shortlists) -> f64 {
    let (mut sums, mut squares) = (BTreeMap::<u32, f64>::new(), 0.0);
    for entry in network.sample().flat_map(|node| affinities.of(node)) {
        *sums.entry(entry.community).or_default() += f64::from(entry.value);
        squares += f64::from(entry.value).powi(2);
    }
    let nodes = sums.values().sum::<f64>().max(1.0);
    let if_flat: f64 = sums.values().map(|sum| (sum / nodes).powi(2)).sum();
    ((squares / nodes - if_flat) / (1.0 - if_flat).max(f64::EPSILON)).clamp(0.0, 1.0)
}

/// The likeliest community, and with `overlap` any other that is likelier than not.
pub(super) fn decide(mut options: Vec<(u32, f64)>, overlap: bool) -> Vec<(u32, f64)> {
    options.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    if overlap {
        options.truncate(options.partition_point(|option| option.1 > 0.5).max(1));
    } else {
        let total = options.iter().map(|option| option.1).sum::<f64>().max(1.0);
        options.truncate(1);
        options.iter_mut().for_each(|option| option.1 /= total);
    }
    options
}
