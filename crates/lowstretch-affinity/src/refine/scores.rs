//! From one set of seeds and their affinities to the evidence on every node.

use rayon::prelude::*;

use super::affinities::Affinities;
use super::direction::Walks;
use super::embedding::Row;
use super::features::Score::{self, *};
use super::features::{
    Choice, Context, Evidence, FLOOR, Fitted, REST, SCORES, Scores, Stage, weighted,
};
use super::problem::Problem;
use crate::model::{Chain, MAX_MEMBERSHIPS, MeanField, State, Tally, Total};
use crate::shortlists::{Entry, Shortlists, median_of_positive};
use crate::{Result, Seeds};

/// The floor under a node's spread of a score, as a share of the typical node's.
const LEAST_SPREAD: f32 = 0.3;

/// The votes of a seed, where another neighbour has one.
const OF_A_SEED: f32 = 4.0;

/// The scores that fall steeply with the distance from the seeds, so that a node needs its own scale.
const SCALED: [Score; 2] = [Standing, Regression];

/// The scores under one set of seeds, as far as they have been computed.
pub(super) struct Run<'a> {
    problem: &'a Problem<'a>,
    seeds: &'a Seeds,
    affinities: &'a Affinities,
    communities: Vec<Community>,
    least_spreads: [f32; 2],
    pub(super) context: Context,
    pub(super) stage: Stage,
    weights: Scores,
    inferred: Option<Inferred>,
}

/// What the scores need to know of a community.
#[derive(Clone, Copy, Default)]
struct Community {
    /// The scores that are the same at every node.
    shared: Scores,
    deviation: f32,
    volume: f32,
    regression: Row,
    centre: Row,
}

/// Each node's probabilities before the block model, under it, and among its neighbours.
struct Inferred {
    guess: Shortlists,
    posterior: Shortlists,
    near: Shortlists,
    /// Empty unless the graph is directed.
    walks: Vec<Walks>,
}

impl<'a> Run<'a> {
    /// Computes the scores that the stage `last` weighs. `sweeps` limits the sampling.
    pub(super) fn new(
        problem: &'a Problem,
        seeds: &'a Seeds,
        affinities: &'a Affinities,
        fitted: &Fitted,
        last: Stage,
        sweeps: usize,
    ) -> Result<Self> {
        let mut run = Self::begin(problem, seeds, affinities);
        run.enter(Stage::Guess, fitted);
        if last != Stage::Guess && problem.embedding.is_some() {
            run.summarise(&run.guess());
            run.enter(Stage::SelfTrained, fitted);
        }
        if !matches!(last, Stage::Guess | Stage::SelfTrained) {
            let stage = run.infer(sweeps)?;
            run.enter(stage, fitted);
        }
        Ok(run)
    }

    fn begin(problem: &'a Problem, seeds: &'a Seeds, affinities: &'a Affinities) -> Self {
        let counts = &problem.counts;
        let total = counts.iter().sum::<f32>().max(FLOOR);
        let mut communities = vec![Community::default(); counts.len()];
        for ((own, moments), count) in communities.iter_mut().zip(&affinities.moments).zip(counts) {
            own.deviation = moments.deviation();
            own.shared[Seeds as usize] = (count.max(FLOOR) / total).ln();
        }
        let directions = problem.embedding.iter().flat_map(|embedding| embedding.regress(seeds));
        communities.iter_mut().zip(directions).for_each(|(own, row)| own.regression = row);
        let seeded = counts.iter().filter(|&&count| count > 0.0).count() as f32;
        let scarcity = (seeded / total).min(1.0).sqrt();
        let mut run = Self {
            problem,
            seeds,
            affinities,
            communities,
            least_spreads: [0.0; 2],
            context: [1.0, scarcity],
            stage: Stage::Guess,
            weights: [0.0; SCORES],
            inferred: None,
        };
        let mut choices = Vec::new();
        let of_node = |node| Tally::with(|tally| run.list(node, tally, &mut choices));
        let spreads: Vec<[f32; 2]> = problem.network.sample().map(of_node).collect();
        let typical = |at: usize| median_of_positive(spreads.iter().map(|spreads| spreads[at]));
        run.least_spreads = [0, 1].map(|at| LEAST_SPREAD * typical(at));
        run
    }

    fn enter(&mut self, stage: Stage, fitted: &Fitted) {
        let weight = |parts: Context| parts.iter().zip(self.context).map(|(a, b)| a * b).sum();
        (self.stage, self.weights) = (stage, fitted.weights.map(|row| weight(row[stage as usize])));
    }

    /// The probabilities under the prior weights of this stage.
    fn guess(&self) -> Shortlists {
        let mut lists =
            Shortlists::new(self.problem.network.node_count(), self.problem.width.min(8));
        lists.lists().enumerate().for_each_init(Evidence::default, |evidence, (node, mut list)| {
            self.describe(node, evidence);
            evidence.choices.iter().for_each(|own| list.offer(own.community, own.log_odds));
            list.softmax(1.0);
        });
        lists.pin(self.seeds);
        lists
    }

    fn summarise(&mut self, found: &Shortlists) {
        let count = self.communities.len();
        for (own, Total { size, volume }) in
            self.communities.iter_mut().zip(self.problem.network.totals(found, count))
        {
            own.volume = (volume as f32).max(1e-12);
            own.shared[Size as usize] = ((size as f32).max(FLOOR) / found.node_count() as f32).ln();
            own.shared[Volume as usize] = own.volume.ln();
        }
        let centres = self.problem.embedding.iter().flat_map(|own| own.centres(found, count));
        self.communities.iter_mut().zip(centres).for_each(|(own, row)| own.centre = row);
    }

    /// Where the block model fits the graph, its posterior is worth finding exactly. Most real
    /// networks fit it only loosely, and there a few sweeps gain all that it has to give.
    fn infer(&mut self, most_sweeps: usize) -> Result<Stage> {
        let (Problem { network, model, .. }, guess) = (self.problem, self.guess());
        let mut field = MeanField::new(network, self.seeds, &guess);
        field.sweep(0.0)?;
        let fits = field.fits();
        let is_exact = fits || model.overlap;
        for _ in 0..if is_exact { network.sweeps(1, 15) } else { 2 } {
            if !field.is_settled() {
                field.sweep(f32::from(!is_exact))?;
            }
        }
        let posterior = if model.overlap || (fits && field.is_crude()) {
            let state = State::new(network, self.seeds, MAX_MEMBERSHIPS);
            let chain = Chain::anchored(state, &field.into_shares(), &guess, model.rng_seed);
            let mut marginals = chain.marginals(model.overlap, network.sweeps(4, most_sweeps))?;
            marginals.pin(self.seeds);
            marginals
        } else {
            field.into_shares()
        };
        let found = if is_exact { &posterior } else { &guess };
        self.summarise(found);
        let near = self.near(found)?;
        let walks =
            self.problem.direction.as_ref().map(|own| own.walks(network, self.seeds, found));
        let walks = walks.transpose()?.unwrap_or_default();
        self.inferred = Some(Inferred { guess, posterior, near, walks });
        Ok(match (model.overlap, fits) {
            (true, _) => Stage::Overlapping,
            (_, true) => Stage::Fitting,
            _ => Stage::Loose,
        })
    }

    /// The mean of `found` among each node's neighbours. A hub says less of each neighbour than a leaf
    /// does, and a seed more than a guess.
    fn near(&self, found: &Shortlists) -> Result<Shortlists> {
        let network = &self.problem.network;
        let mut votes = Shortlists::new(network.node_count(), found.width());
        votes.lists().enumerate().for_each(|(node, mut list)| {
            let root = network.degree(node).max(1.0).sqrt();
            list.assign(found.of(node));
            list.map(|p| p / root);
        });
        self.seeds.iter().for_each(|(seed, _)| votes.list(seed).map(|vote| OF_A_SEED * vote));
        network.sweep(&votes, self.problem.width.min(8), |_, tally, list| {
            let total: f32 = tally.candidates.iter().map(|own| own.votes).sum();
            tally.candidates.iter().for_each(|own| list.offer(own.community, own.votes / total));
        })
    }

    /// The size of each community, as it was last guessed.
    pub(super) fn sizes(&self) -> impl Iterator<Item = f32> {
        self.communities.iter().map(|own| own.shared[Size as usize].exp())
    }

    pub(super) fn on(&self, node: usize) -> Evidence {
        let mut evidence = Evidence::default();
        self.describe(node, &mut evidence);
        evidence
    }

    /// Replaces `evidence` by that on a node.
    pub(super) fn describe(&self, node: usize, evidence: &mut Evidence) {
        let Evidence { choices, degrees, balance } = evidence;
        Tally::with(|tally| {
            let spreads = self.list(node, tally, choices);
            let trust = self.problem.embedding.as_ref().map_or(0.0, |embedding| embedding.trust);
            for (at, most) in [1.0, trust].into_iter().enumerate() {
                let scale = most / (spreads[at] + self.least_spreads[at]);
                choices.iter_mut().for_each(|own| own.scores[SCALED[at] as usize] *= scale);
            }
            if let Some(inferred) = &self.inferred {
                self.consult(inferred, node, tally, choices);
                *degrees = self.problem.degrees[node];
                *balance = self.problem.direction.as_ref().map(|own| own.balance(node));
                Walks::describe(&inferred.walks, node, choices);
            }
        });
        if self.inferred.is_some() && !choices.is_empty() {
            self.close(node, choices);
        }
        choices.iter_mut().for_each(|own| own.log_odds = weighted(&self.weights, &own.scores));
    }

    /// Lists a node's possible communities, in the order of the tally, with the scores that need no
    /// block model. It returns the spread of those that are yet to be scaled.
    fn list(&self, node: usize, tally: &mut Tally, choices: &mut Vec<Choice>) -> [f32; 2] {
        let Affinities { lifts, weighted, counts, .. } = self.affinities;
        for Entry { community, value } in weighted.of(node) {
            tally.of(*community).own = value / counts[*community as usize];
        }
        lifts.of(node).iter().for_each(|entry| tally.of(entry.community).own = entry.value);
        let total = weighted.of(node).iter().map(|entry| entry.value).sum::<f32>().max(1e-30);
        // A community that is on neither list is at most as likely as the last on them.
        let known = tally.candidates.iter().map(|candidate| candidate.own);
        let (least, most) = known.fold((f32::MAX, 1e-30_f32), |(a, b), x| (a.min(x), b.max(x)));
        let unlisted = least * f32::from(lifts.of(node).len() == lifts.width());
        if let Some(inferred) = &self.inferred {
            for entry in inferred.posterior.of(node).iter().chain(inferred.near.of(node)) {
                let count = tally.candidates.len();
                if tally.position(entry.community) == count {
                    tally.candidates[count].own = unlisted;
                }
            }
        }
        choices.clear();
        choices.extend(tally.candidates.iter().map(|candidate| {
            let (own, lift) = (&self.communities[candidate.community as usize], candidate.own);
            let mut scores = own.shared;
            scores[Affinity as usize] = lift * counts[candidate.community as usize] / total;
            scores[Lift as usize] = (lift / most + FLOOR / 3.0).ln();
            scores[Standing as usize] = (lift - 1.0) / own.deviation;
            if let Some(embedding) = &self.problem.embedding {
                scores[Regression as usize] = embedding.along(&own.regression, node);
                scores[Centre as usize] = embedding.trust * embedding.along(&own.centre, node);
            }
            Choice {
                community: candidate.community,
                scores,
                log_odds: 0.0,
                sides: Default::default(),
            }
        }));
        SCALED.map(|score| {
            let sum: f32 = choices.iter().map(|own| own.scores[score as usize]).sum();
            let mean = sum / choices.len() as f32;
            choices.iter_mut().for_each(|own| own.scores[score as usize] -= mean);
            choices.iter().map(|own| own.scores[score as usize].powi(2)).sum::<f32>().sqrt()
        })
    }

    /// Adds the scores of the block model and of the neighbours.
    fn consult(&self, inferred: &Inferred, node: usize, tally: &mut Tally, choices: &mut [Choice]) {
        let network = &self.problem.network;
        network.poll(&inferred.near, node, tally);
        let degree = network.degree(node).max(1.0);
        let log_degree = (degree / 10.0).ln();
        let logit = |p: f32| ((p + FLOOR) / (1.0 - p + FLOOR)).ln();
        for (Choice { community, scores, .. }, far) in choices.iter_mut().zip(&tally.candidates) {
            let lift = |p: f32| (p / self.communities[*community as usize].volume + FLOOR).ln();
            let Inferred { guess, posterior, near, .. } = inferred;
            let [guess, posterior, near] =
                [guess, posterior, near].map(|p| p.get(node, *community));
            scores[Guess as usize] = logit(guess);
            scores[Posterior as usize] = posterior;
            scores[PosteriorOdds as usize] = logit(posterior);
            scores[Near as usize] = near;
            scores[NearLift as usize] = lift(near);
            scores[NearByDegree as usize] = near * log_degree;
            scores[Far as usize] = far.votes / degree;
            scores[FarLift as usize] = lift(far.votes / degree);
        }
    }

    /// Adds the rest, which has the least of each score. With overlap each choice stands alone instead.
    fn close(&self, node: usize, choices: &mut Vec<Choice>) {
        let others = self.problem.rivals(node).saturating_sub(choices.len());
        if self.problem.model.overlap {
            choices.iter_mut().for_each(|own| own.scores[Rest as usize] = 1.0);
        } else if others > 0 {
            let mut scores = [f32::MAX; SCORES];
            for choice in &*choices {
                scores.iter_mut().zip(choice.scores).for_each(|(least, x)| *least = least.min(x));
            }
            scores[Rest as usize] = 1.0;
            scores[RestCount as usize] = (others as f32).ln();
            choices.push(Choice {
                community: REST,
                scores,
                log_odds: 0.0,
                sides: Default::default(),
            });
        }
    }
}
