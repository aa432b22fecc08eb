//! Self-training: the communities as they were found correct the guess that they came from.
//!
//! A seed may lie at the edge of its community, and tells nothing of its size. The members that
//! were found have a better centre in the embedding, and their number is a prior.

use rayon::prelude::*;

use super::embedding::Embedding;
use super::mean_field::{MeanField, Sizes};
use super::network::Network;
use crate::shortlists::{Entry, Shortlists};
use crate::{Result, Seeds};

/// The rounds with one seed a community. With three or more, there is one.
const ROUNDS: f32 = 3.0;

/// What nearness to a centre adds to the log-odds in a round, with many seeds and with one each.
const CONCENTRATION: [f32; 2] = [3.0, 9.0];

/// Corrects `guess`, and returns the posterior that follows from it.
pub(super) fn train(
    network: &Network,
    embedding: &Embedding,
    seeds: &Seeds,
    guess: &mut Shortlists,
    mut found: Shortlists,
) -> Result<Shortlists> {
    let (scarcity, [many, one]) = (seeds.scarcity(), CONCENTRATION);
    let concentration = embedding.trust * (many + scarcity * (one - many));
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
        let mut field = MeanField::new(network, seeds, guess);
        field.sweep(guess, Sizes::Counted)?;
        found = field.probabilities();
    }
    Ok(found)
}
