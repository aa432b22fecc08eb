//! Refinement: from affinities to communities, with a confidence for each.
//!
//! 1. Guess each node's likeliest communities, from solves ([`start`]) or locally ([`local`]).
//! 2. Infer the posterior of the block model ([`model`]) from there ([`run`]).
//! 3. Do both again with other seeds ([`trials`]). They show how far to trust the posterior and
//!    the guesses ([`blend`]), and how much of the result is right ([`confidence`]).

mod blend;
mod cholesky;
mod confidence;
mod discover;
mod embedding;
mod evenness;
mod inference;
mod local;
mod louvain;
mod mean_field;
mod model;
mod network;
mod odds;
mod overlap;
mod run;
mod self_training;
mod start;
mod state;
mod tally;
mod trials;

use rayon::prelude::*;

use crate::{Affinity, Basis, Cover, Progress, Report, Result, Seeds};
use blend::{Blend, decide};
use confidence::Calibration;
pub use discover::Hierarchy;
use network::Network;
use run::Runner;

/// A degree-corrected block model, whose parameters are learned from the graph.
///
/// Pass it to [`Affinity::refined`], or let it [`discover`](Self::discover) communities alone.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct BlockModel {
    overlap: bool,
    rng_seed: u64,
}

impl BlockModel {
    /// Lets a node belong to several communities.
    pub fn overlap(mut self, overlap: bool) -> Self {
        self.overlap = overlap;
        self
    }

    /// Sets the seed of the random choices.
    pub fn rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }
}

pub(crate) fn refine(
    settings: &Affinity,
    seeds: &Seeds,
    model: BlockModel,
) -> Result<(Cover, Report)> {
    let Affinity { graph, tolerance, .. } = *settings;
    let components = graph.components();
    let mut report = Report::without_affinities(Basis::LocalAffinities, &components, seeds)?;
    let solved = Progress { solved: seeds.community_count(), ..Progress::default() };
    let heartbeat = || settings.control.announce(solved);
    let network = Network::new(graph, &heartbeat);
    let mut runner = Runner::new(settings, seeds, model, &network, &components);
    let opinions = runner.run(&mut report)?;

    let plans = trials::plan(seeds, &opinions.posterior, model.rng_seed)?.into_par_iter();
    let at_a_time = if network.is_small() { 1 } else { usize::MAX };
    let trials = plans.with_min_len(at_a_time).map(|plan| runner.trial(plan));
    let trials: Vec<_> = trials.collect::<Result<_>>()?;
    trials.iter().for_each(|trial| report.include(&trial.report, tolerance));
    let hidden: Vec<_> = trials.iter().flat_map(|trial| &trial.hidden).collect();

    let blend = Blend::expected(&network, &opinions).fit(&hidden);
    report.held_out = hidden.len();
    report.held_out_right = hidden.iter().filter(|seed| blend.is_right(seed)).count();
    let calibration = Calibration::new(seeds, &opinions, &blend, &trials);
    let cover = Cover::around_seeds(graph.node_count(), seeds, model.overlap, |node| {
        let mut own = decide(blend.weigh(&opinions.on(node)), model.overlap);
        calibration.apply(node, &mut own);
        own
    });
    Ok((cover, report))
}
