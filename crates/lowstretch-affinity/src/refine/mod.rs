//! The default method: several scores for each node and community, weighed by one regression.
//!
//! 1. Solve for the affinities, with all seeds and with some hidden ([`solved`]).
//! 2. Derive the other scores from them: of an embedding, of the block model, and of a node's
//!    neighbours ([`scores`]), and in a directed graph of walks along and against the edges ([`direction`]).
//! 3. Weigh them by a regression on the hidden seeds ([`weigh`]), whose prior ([`fitted`]) serves where
//!    those are few, and allow for the communities' sizes ([`sizes`]).

mod affinities;
mod audit;
mod direction;
mod embedding;
mod features;
mod fitted;
mod folds;
mod minimise;
mod problem;
mod scores;
mod sizes;
mod solved;
mod weigh;

use rayon::prelude::*;

use crate::shortlists::{Shortlist, Shortlists};
use crate::{Affinity, Basis, BlockModel, Cover, Report, Result, Seeds};
use features::{Evidence, REST};
use solved::Solved;

/// What the program that fits the prior needs. None of it is a promise.
pub mod fitting {
    pub use super::features::{
        Context, Evidence, Fitted, REST, SCORES, Score, Scores, Stage, weighted,
    };
    pub use super::fitted::FITTED;
    pub use super::sizes::Sample;
    pub use super::solved::Solved;
    pub use super::weigh::{Example, loss, to_probabilities};
}

pub(crate) fn refine(
    settings: &Affinity,
    seeds: &Seeds,
    model: BlockModel,
) -> Result<(Cover, Report)> {
    let nodes = settings.graph.node_count();
    if seeds.members().is_empty() {
        let report =
            Report::without_affinities(Basis::Affinities, &settings.graph.components(), seeds)?;
        let cover = Cover::from_sorted(nodes, seeds.community_count(), []);
        return Ok((cover, Report { error_bound: 0.0, ..report }));
    }
    let solved = Solved::new(settings, seeds, model)?;
    let (run, sample, spare) = solved.run(&fitted::FITTED)?;
    let (weights, offsets) = sample.fit(&fitted::FITTED);
    let report = audit::audit(&solved, &sample, &spare);

    let width = solved.problem.width.max(8);
    let mut likeliest = Shortlists::new(nodes, width.min(seeds.community_count()));
    let lists = likeliest.lists().enumerate();
    lists.for_each_init(<(Evidence, Vec<f32>)>::default, |(evidence, p), (node, mut list)| {
        run.describe(node, evidence);
        weights.probabilities(evidence, &offsets, p);
        let listed = evidence.choices.iter().zip(&*p).filter(|own| own.0.community != REST);
        listed.for_each(|(choice, &p)| list.offer(choice.community, p));
        if !model.overlap {
            fill(&mut list);
        }
    });
    Ok((Cover::from_probabilities(likeliest, seeds, model.overlap), report))
}

/// Shares the probability of all that is not listed among the leader's rivals, without changing their order.
fn fill(list: &mut Shortlist) {
    let values = list.entries().iter().map(|entry| entry.value);
    let (lead, total) = (values.clone().fold(0.0, f32::max), values.sum::<f32>());
    let room = lead * list.entries().len() as f32 - total;
    let step = ((1.0 - total) / room.max(f32::MIN_POSITIVE)).clamp(0.0, 0.9);
    list.map(|p| p + step * (lead - p));
}
