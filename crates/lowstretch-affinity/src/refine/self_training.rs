//! Self-training: the communities as they were found correct the guess that they came from.
//!
//! A regression of the seeds on the embedding comes first. But a seed may lie at the edge of its
//! community, and tells nothing of its size. The members that were found have a better centre, and
//! their number is a prior.

use rayon::prelude::*;

use super::embedding::Embedding;
use super::mean_field::{MeanField, Sizes};
use super::network::Network;
use super::start::standardise;
use crate::shortlists::{Entry, Shortlists};
use crate::{Result, Seeds};

/// The rounds with one seed a community. With three or more, there is one.
const ROUNDS: f32 = 3.0;

/// What nearness to a centre adds to the log-odds in a round, with many seeds and with one each.
const CONCENTRATION: [f32; 2] = [3.0, 9.0];

/// The log-odds that the regression on the seeds can add, likewise.
const OF_THE_REGRESSION: [f32; 2] = [3.4, 1.5];

/// Corrects `guess`, and returns the posterior that follows from it.
pub(super) fn train(
    network: &Network,
    embedding: &Embedding,
    seeds: &Seeds,
    guess: &mut Shortlists,
) -> Result<Shortlists> {
    let scarcity = seeds.scarcity();
    let weight = |[many, one]: [f32; 2]| embedding.trust * (many + scarcity * (one - many));
    let concentration = weight(CONCENTRATION);
    let infer = |guess: &Shortlists, sizes: Sizes| -> Result<Shortlists> {
        let mut field = MeanField::new(network, seeds, guess);
        field.sweep(guess, sizes)?;
        Ok(field.probabilities())
    };
    regress(embedding, seeds, weight(OF_THE_REGRESSION), guess);
    let mut found = infer(guess, Sizes::Ignored)?;
    for _ in 0..(ROUNDS * scarcity).ceil() as usize {
        let centres = embedding.centres(seeds, &found);
        let mut priors = vec![1.0_f32; seeds.community_count()];
        for entry in (0..found.node_count()).flat_map(|node| found.of(node)) {
            priors[entry.community as usize] += entry.value;
        }
        // The size that a single seed gives its community is mostly luck.
        priors.iter_mut().for_each(|size| *size = size.powf(1.0 - scarcity));
        guess.lists().enumerate().for_each(|(node, mut list)| {
            list.revalue(|Entry { community, value }| {
                let nearness = embedding.score(&centres, node, community);
                value * priors[community as usize] * (concentration * nearness).exp()
            });
            list.normalise();
        });
        found = infer(guess, Sizes::Counted)?;
    }
    Ok(found)
}

fn regress(embedding: &Embedding, seeds: &Seeds, weight: f32, guess: &mut Shortlists) {
    let (directions, mut scores) = (embedding.regress(seeds), guess.clone());
    scores.lists().enumerate().for_each(|(node, mut list)| {
        list.revalue(|entry| embedding.score(&directions, node, entry.community));
    });
    standardise(&mut scores, weight);
    guess.lists().enumerate().for_each(|(node, mut list)| {
        list.revalue(|entry| entry.value * scores.get(node, entry.community).exp());
        list.normalise();
    });
}
