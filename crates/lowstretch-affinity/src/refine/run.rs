//! One run of the method: from a set of seeds to opinions on every node.

use lowstretch::{Components, Graph};

use super::blend::Opinions;
use super::embedding::Embedding;
use super::inference::Chain;
use super::mean_field::{MeanField, Sizes};
use super::model::MAX_MEMBERSHIPS;
use super::network::Network;
use super::start::{self, ROUGHLY, Start};
use super::state::State;
use super::trials::{Plan, Trial};
use super::{BlockModel, local, self_training};
use crate::{Affinity, Report, Result, Seeds};

/// The most sweeps over which the posterior is sampled in a trial, and with the seeds as given.
const TRIAL_SWEEPS: usize = 40;
const FINAL_SWEEPS: usize = 200;

/// The proven error of a trial's affinities. The true one is far smaller.
const TRIAL_TOLERANCE: f64 = 0.1;

/// The mean doubt below which sampling could change next to nothing.
const SETTLED: f32 = 1e-3;

/// What all runs on one graph share.
pub(super) struct Runner<'a> {
    settings: &'a Affinity<'a>,
    seeds: &'a Seeds,
    model: BlockModel,
    network: &'a Network<'a>,
    components: &'a Components,
    /// The communities that a node's first guess names.
    width: usize,
    is_solved: bool,
    /// There is none where nothing is solved, or with overlap, which is always sampled.
    embedding: Option<Embedding>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(
        settings: &'a Affinity,
        seeds: &'a Seeds,
        model: BlockModel,
        network: &'a Network,
        components: &'a Components,
    ) -> Self {
        let width =
            network.sweeps(4, if model.overlap { 16 } else { 8 }).min(seeds.community_count());
        let is_solved = is_worth_solving(settings.graph, seeds);
        Self { settings, seeds, model, network, components, width, is_solved, embedding: None }
    }

    /// The run with the seeds as given, which comes first. If it solves, it replaces `report`.
    pub(super) fn run(&mut self, report: &mut Report) -> Result<Opinions> {
        let Self { settings, seeds, network, components, width, .. } = *self;
        let (tolerance, BlockModel { overlap, rng_seed }) = (settings.tolerance, self.model);
        if !self.is_solved {
            return self.infer(seeds, local::approximate(network, seeds, width)?, FINAL_SWEEPS);
        }
        let solve = || start::affinities(settings, network, components, seeds, tolerance, width);
        let embed =
            || (!overlap).then(|| Embedding::new(network, components, rng_seed)).transpose();
        let others = || Ok((start::potentials(settings, components, seeds, width)?, embed()?));
        let (solved, others): (_, Result<_>) =
            if network.is_small() { rayon::join(solve, others) } else { (solve(), others()) };
        let ((scores, exact), ((potentials, rough), embedding)) = (solved?, others?);
        *report = exact;
        report.include(&rough, ROUGHLY);
        self.embedding = embedding;
        let start = if overlap { scores.vote(potentials) } else { scores.pool(Some(potentials)) };
        self.infer(seeds, start, FINAL_SWEEPS)
    }

    /// A rougher run with other seeds. It does without the potentials, except with overlap: there
    /// the trials set how many memberships a node gets, so their guess must be like the final one.
    pub(super) fn trial(&self, plan: Plan) -> Result<Trial> {
        let Self { settings, network, components, width, .. } = *self;
        let (seeds, mut report) = (&plan.seeds, Report::default());
        let start = if self.is_solved {
            let tolerance = settings.tolerance.max(TRIAL_TOLERANCE);
            let (scores, rough) =
                start::affinities(settings, network, components, seeds, tolerance, width)?;
            report.include(&rough, tolerance);
            if self.model.overlap {
                let (potentials, rough) = start::potentials(settings, components, seeds, width)?;
                report.include(&rough, ROUGHLY);
                scores.vote(potentials)
            } else {
                scores.pool(None)
            }
        } else {
            local::approximate(network, seeds, width)?
        };
        let opinions = self.infer(seeds, start, TRIAL_SWEEPS)?;
        Ok(plan.outcome(self.seeds, &opinions, report))
    }

    /// Where the block model fits the graph, its posterior is worth finding exactly. Most real
    /// networks fit it only loosely, and there a few sweeps gain all that it has to give.
    fn infer(&self, seeds: &Seeds, start: Start, most_sweeps: usize) -> Result<Opinions> {
        let Self { network, model: BlockModel { overlap, rng_seed }, .. } = *self;
        let Start { plain, mut balanced } = start;
        let mut field = MeanField::new(network, seeds, &balanced);
        field.sweep(&balanced, Sizes::Ignored)?;
        let is_exact = overlap || field.fits();
        let posterior = if is_exact {
            for _ in 0..network.sweeps(1, 15) {
                if field.doubt() < SETTLED {
                    break;
                }
                field.sweep(&balanced, Sizes::Ignored)?;
            }
            if overlap || (field.doubt() >= SETTLED && field.is_crude()) {
                let state = State::new(network, seeds, MAX_MEMBERSHIPS);
                let chain = Chain::anchored(state, &field.probabilities(), &balanced, rng_seed);
                drop(field);
                chain.marginals(overlap, network.sweeps(4, most_sweeps))?
            } else {
                field.probabilities()
            }
        } else if let Some(embedding) = &self.embedding {
            self_training::train(network, embedding, seeds, &mut balanced)?
        } else {
            field.sweep(&balanced, Sizes::Counted)?;
            field.probabilities()
        };
        Ok(Opinions { posterior, balanced, plain, is_exact })
    }
}

/// Whether the affinities are worth solving for: if that is cheap, or if the seeds are so sparse
/// that short walks would miss them and it is still affordable.
fn is_worth_solving(graph: &Graph, seeds: &Seeds) -> bool {
    let work = (graph.node_count() + graph.edge_count()).saturating_mul(seeds.community_count());
    let sparse = seeds.len() < graph.node_count() / 100;
    work <= if sparse { 1 << 30 } else { 1 << 25 }
}
