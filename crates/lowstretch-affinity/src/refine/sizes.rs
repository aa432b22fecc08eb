//! The communities' sizes, which the seeds tell only if they were drawn like a sample of the nodes.
//!
//! The regression allows for the difference between the seeds' shares and the sizes as they were
//! guessed. The sizes are then estimated anew from the other nodes (Saerens, Latinne and Decaestecker,
//! 2002), and the seeds' shares are trusted as far as they resemble that estimate.

use super::features::{Evidence, Fitted, REST};
use super::folds::ENOUGH;
use super::weigh::{Example, Weights};
use crate::{BlockModel, Prior};

/// The most steps of expectation maximisation. Further ones would follow the errors of the model.
const MAX_STEPS: usize = 3;

/// The guessed sizes count as this many nodes for each community.
const OF_THE_GUESS: f32 = 5.0;

/// The variance of the logarithms of seeds' counts that differ by about a tenth.
const EVEN: f32 = 0.01;

/// A community's only seed is never hidden, so it counts as this many among the examples.
const ABSENT: f32 = 1e-3;

/// What the regression learns from.
#[derive(Clone, Debug)]
pub struct Sample {
    pub(super) hidden: Vec<Example>,
    /// Some of the other nodes.
    pub(super) others: Vec<Evidence>,
    /// Each community's seeds, and its size as it was guessed.
    pub(super) counts: Vec<f32>,
    pub(super) sizes: Vec<f32>,
    pub(super) model: BlockModel,
}

impl Sample {
    /// The regression, and the offsets under which it applies to the other nodes.
    pub fn fit(&self, fitted: &Fitted) -> (Weights, Vec<f32>) {
        let weights = self.regress(fitted, &Vec::from_iter(self.hidden.iter().take(2 * ENOUGH)));
        let steps = 0..MAX_STEPS.min(self.hidden.len() / self.sizes.len());
        let estimate = |sizes: Vec<f32>, _| self.estimate(&weights, &sizes);
        let sizes = match self.model.prior {
            Some(Prior::Seeds) => self.counts.clone(),
            Some(Prior::Equal) => vec![1.0; self.sizes.len()],
            None => self.reconcile(steps.fold(self.start(), estimate)),
        };
        (weights, self.offsets(&sizes))
    }

    /// Replaces the sizes by those that the prior's answer gives.
    pub(super) fn settle(&mut self, fitted: &Fitted) {
        self.sizes = self.estimate(&self.regress(fitted, &[]), &self.sizes);
    }

    /// What the examples teach holds for all communities only as far as they come from all.
    pub(super) fn regress(&self, fitted: &Fitted, examples: &[&Example]) -> Weights {
        let mut counts = vec![ABSENT; self.counts.len()];
        for id in self.hidden.iter().map(|seed| seed.truth[0] as usize) {
            counts[id] = self.counts[id];
        }
        let seeded = |counts: &[f32]| counts.iter().filter(|&&count| count > ABSENT).count() as f32;
        let leeway = (seeded(&counts) / seeded(&self.counts).max(1.0)).powi(2);
        Weights::fit(fitted, leeway, examples, &self.offsets(&counts), self.model.overlap)
    }

    /// The log-odds by which each community, and last the rest, is commoner under `sizes` than it was
    /// guessed to be. Overlapping communities do not share out the nodes, so there only a prior counts.
    pub(super) fn offsets(&self, sizes: &[f32]) -> Vec<f32> {
        let mut offsets = log_ratios(sizes, &self.sizes);
        if self.model.overlap && self.model.prior.is_none() {
            offsets.fill(0.0);
        }
        let rest = offsets.iter().map(|offset| offset.exp()).sum::<f32>() / offsets.len() as f32;
        offsets.push(rest.ln());
        offsets
    }

    /// A step of expectation maximisation.
    fn estimate(&self, weights: &Weights, sizes: &[f32]) -> Vec<f32> {
        let (offsets, mut p) = (self.offsets(sizes), Vec::new());
        let scale = OF_THE_GUESS * sizes.len() as f32 / self.sizes.iter().sum::<f32>();
        let mut sizes: Vec<f32> = self.sizes.iter().map(|size| scale * size).collect();
        for evidence in &self.others {
            weights.probabilities(evidence, &offsets, &mut p);
            let listed = evidence.choices.iter().zip(&p).filter(|own| own.0.community != REST);
            listed.for_each(|(choice, p)| sizes[choice.community as usize] += p);
        }
        sizes
    }

    /// Where the graph says little, the estimate stays near its start. That is the seeds' shares if
    /// they are many, unless they are so even that someone must have made them so.
    fn start(&self) -> Vec<f32> {
        let (spread, each) =
            (self.variance(&self.counts), (self.hidden.len() / self.sizes.len()) as f32);
        self.towards_seeds(&self.sizes, spread / (spread + EVEN) * each / (each + OF_THE_GUESS))
    }

    /// Moves `sizes` towards the seeds' shares, by the part of their variance that those explain.
    fn reconcile(&self, sizes: Vec<f32>) -> Vec<f32> {
        let ratios: Vec<f32> = self.counts.iter().zip(&sizes).map(|(a, b)| a / b).collect();
        self.towards_seeds(&sizes, (1.0 - self.variance(&ratios) / self.variance(&sizes)).max(0.0))
    }

    fn towards_seeds(&self, sizes: &[f32], share: f32) -> Vec<f32> {
        let gaps = log_ratios(&self.counts, sizes);
        sizes.iter().zip(gaps).map(|(size, gap)| size * (share * gap).exp()).collect()
    }

    /// Of the logarithms, over the communities that have seeds.
    fn variance(&self, values: &[f32]) -> f32 {
        let logs = values.iter().zip(&self.counts).filter(|own| *own.1 > 0.0).map(|own| own.0.ln());
        let count = logs.clone().count().max(1) as f32;
        let mean = logs.clone().sum::<f32>() / count;
        logs.map(|log| (log - mean).powi(2)).sum::<f32>() / count
    }
}

/// The logarithm of each community's share of `a` over its share of `b`; 0 if it has none of either.
fn log_ratios(a: &[f32], b: &[f32]) -> Vec<f32> {
    let unit = b.iter().sum::<f32>() / a.iter().sum::<f32>();
    let logs = a.iter().zip(b).map(|(a, b)| (unit * a / b).ln());
    logs.map(|log| if log.is_finite() { log } else { 0.0 }).collect()
}
