//! Refinement: from affinities to the posterior of a block model.
//!
//! 1. Guess each node's likeliest communities, from solves ([`start`]) or locally ([`local`]).
//! 2. Infer the posterior of the block model ([`model`]) from there ([`inference`]).
//! 3. Do both again with some seeds hidden ([`folds`]), and learn from those how far to trust the
//!    posterior and the guesses ([`blend`]).

mod blend;
mod discover;
mod evenness;
mod folds;
mod inference;
mod local;
mod louvain;
mod model;
mod network;
mod odds;
mod overlap;
mod start;
mod state;
mod tally;

use lowstretch::Graph;

use crate::poisson::Poisson;
use crate::{Affinity, Basis, Cover, Progress, Report, Result, Seeds};
use blend::{Blend, Opinions, decide};
pub use discover::Hierarchy;
use inference::{Chain, Step};
use model::MAX_MEMBERSHIPS;
use network::Network;
use start::{ROUGHLY, Start};
use state::State;

/// The most sweeps over which the posterior is averaged with some seeds hidden, and with all.
const TRIAL_SWEEPS: usize = 40;
const FINAL_SWEEPS: usize = 200;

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

    fn opinions(
        self,
        network: &Network,
        seeds: &Seeds,
        start: Start,
        effort: usize,
    ) -> Result<Opinions> {
        let state = State::new(network, seeds, start.balanced.width().max(MAX_MEMBERSHIPS));
        let mut chain = Chain::anchored(state, &start.balanced, self.rng_seed);
        chain.run(Step::MeanField, network.sweeps(2, 20))?;
        let posterior = chain.marginals(self.overlap, network.sweeps(4, effort))?;
        Ok(Opinions([posterior, start.balanced, start.plain]))
    }
}

/// Whether the affinities are worth solving for: if that is cheap, or if the seeds are so sparse
/// that short walks would miss them and it is still affordable.
fn is_worth_solving(graph: &Graph, seeds: &Seeds) -> bool {
    let work = (graph.node_count() + graph.edge_count()).saturating_mul(seeds.community_count());
    let sparse = seeds.len() < graph.node_count() / 100;
    work <= if sparse { 1 << 30 } else { 1 << 25 }
}

pub(crate) fn refine(settings: &Affinity, model: BlockModel) -> Result<(Cover, Report)> {
    let Affinity { graph, seeds, .. } = *settings;
    let components = graph.components();
    let approximated = Report::without_affinities(Basis::LocalAffinities, &components, seeds)?;
    let solved = Progress { solved: seeds.community_count(), ..Progress::default() };
    let heartbeat = || settings.control.announce(solved);
    let network = Network::new(graph, &heartbeat);
    let poisson = is_worth_solving(graph, seeds).then(|| Poisson::new(settings, &components));
    let poisson = poisson.transpose()?;
    let width = network.sweeps(4, 16).min(seeds.community_count());
    let opinions_from = |seeds: &Seeds, tolerance: f64, effort: usize| -> Result<_> {
        let (start, report) = match &poisson {
            Some(poisson) => start::solve(settings, poisson, &network, seeds, tolerance, width)?,
            None => (local::approximate(&network, seeds, width)?, approximated.clone()),
        };
        Ok((model.opinions(&network, seeds, start, effort)?, report))
    };

    let (mut trials, mut examples) = (Vec::new(), Vec::new());
    let (mut rough, tolerance) = (Report::default(), settings.tolerance.max(ROUGHLY));
    for fold in folds::folds(seeds, model.rng_seed) {
        let (opinions, report) = opinions_from(&seeds.without(&fold), tolerance, TRIAL_SWEEPS)?;
        rough.include(&report, tolerance);
        trials.extend(fold.into_iter().map(|seed| (seed, opinions.on(seed))));
    }
    let holds = |seed: usize, community: u32| {
        let given = seeds.given(seed).unwrap_or_default();
        given.iter().any(|&(id, affinity)| id == community && affinity > 0.0)
    };
    for (seed, options) in &trials {
        examples.extend(options.iter().map(|&(id, features)| (features, holds(*seed, id))));
    }

    let (opinions, mut report) = opinions_from(seeds, settings.tolerance, FINAL_SWEEPS)?;
    let blend = Blend::expected(&network, &opinions).fit(&examples, trials.len());
    report.include(&rough, tolerance);
    report.held_out = trials.len();
    let right = trials.iter().filter(|(seed, options)| {
        decide(blend.weigh(options), false).iter().any(|&(id, _)| holds(*seed, id))
    });
    report.held_out_right = right.count();
    let cover = Cover::around_seeds(graph.node_count(), seeds, model.overlap, |node| {
        decide(blend.weigh(&opinions.on(node)), model.overlap)
    });
    Ok((cover, report))
}
