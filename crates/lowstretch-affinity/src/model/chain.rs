//! The posterior of the block model, by Gibbs sampling.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use rayon::prelude::*;

use super::evenness::Evenness;
use super::odds::{choose, exponentiate};
use super::overlap::Sets;
use super::parameters::{MAX_MIXING, Model, field, prior};
use super::state::State;
use crate::Result;
use crate::shortlists::{NEGLIGIBLE, Shortlists};

/// The sweeps from one fit of the parameters to the next.
const REFIT: usize = 5;

/// A state on its way through the posterior.
pub(crate) struct Chain<'a> {
    pub(crate) state: State<'a>,
    /// What each node is believed to be before its neighbours are asked, as log-odds.
    field: Shortlists,
    /// The sum of each node's probabilities over the sweeps.
    sums: Shortlists,
    evenness: Option<Evenness>,
    rng: SplitMix64,
}

/// How a sweep treats a node.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    /// It draws one community.
    DrawOne,
    /// It draws a set of communities.
    DrawSet,
    /// It draws one community, whatever their sizes, so that small ones are not swallowed early.
    Compete,
}

impl Step {
    fn max_mixing(self) -> f64 {
        match self {
            Self::Compete => MAX_MIXING,
            Self::DrawOne | Self::DrawSet => 0.78,
        }
    }
}

impl<'a> Chain<'a> {
    /// Begins at the probabilities `start`. Those of `guess` act as a weak prior.
    pub(crate) fn anchored(
        mut state: State<'a>,
        start: &Shortlists,
        guess: &Shortlists,
        rng_seed: u64,
    ) -> Self {
        (0..state.network.node_count()).for_each(|node| state.set(node, start.of(node)));
        let mut fields = guess.clone();
        fields.lists().for_each(|mut list| list.map(field));
        Self { field: fields, ..Self::free(state, rng_seed) }
    }

    /// Begins at `state`, and keeps no memory of it.
    pub(crate) fn free(state: State<'a>, rng_seed: u64) -> Self {
        let nodes = state.network.node_count();
        let (field, sums) =
            (Shortlists::new(nodes, 1), Shortlists::new(nodes, state.shares.width()));
        Self { state, field, sums, evenness: None, rng: SplitMix64::seed_from_u64(rng_seed) }
    }

    /// The probability of each membership, as its mean over `sweeps` after some to settle.
    pub(crate) fn marginals(mut self, overlap: bool, sweeps: usize) -> Result<Shortlists> {
        let step = if overlap { Step::DrawSet } else { Step::DrawOne };
        self.run(Step::DrawOne, 1)?;
        self.run(step, if overlap { sweeps } else { sweeps / 4 })?;
        self.sums.lists().for_each(|mut list| list.clear());
        self.run(step, sweeps)?;
        self.sums.lists().for_each(|mut list| list.map(|sum| (sum / sweeps as f32).min(1.0)));
        Ok(self.sums)
    }

    /// Sweeps, and fits the parameters anew as the state changes.
    pub(crate) fn run(&mut self, step: Step, sweeps: usize) -> Result<()> {
        let mut model = Model::fit(&self.state, step.max_mixing());
        for sweep in 0..sweeps {
            // They change quickly at first, and a fit costs about as much as a sweep.
            if sweep > 0 && (sweep < REFIT || sweep % REFIT == 0) {
                model = Model::fit(&self.state, step.max_mixing());
            }
            if step == Step::DrawOne && sweep > 0 && sweep % REFIT == 0 {
                self.state.count_inner_edges();
                self.evenness = Evenness::fit(&self.state);
            }
            let (key, field, evenness) = (self.rng.next_u64(), &self.field, self.evenness);
            self.state.sweep(
                &mut self.sums,
                |state, node, tally, (odds, sets): &mut (Vec<f32>, Sets), shares, sums| {
                    state.visit(node, |entry| tally.of(entry.community).own = entry.value);
                    field
                        .of(node)
                        .iter()
                        .for_each(|entry| tally.of(entry.community).field = entry.value);
                    if tally.candidates.is_empty() {
                        return;
                    }
                    let mut rng = SplitMix64::seed_from_u64(key.wrapping_add(node as u64));
                    if step == Step::DrawSet {
                        return sets.draw(&model, state, node, tally, &mut rng, [shares, sums]);
                    }

                    odds.clear();
                    odds.extend(tally.candidates.iter().map(|candidate| {
                        let evidence =
                            candidate.votes * (1.0 + model.pull(state, node, candidate)).ln();
                        let prior =
                            if step == Step::DrawOne { prior(state, candidate).ln() } else { 0.0 };
                        prior + candidate.field + evidence
                    }));
                    if let Some(evenness) = evenness {
                        evenness.correct(state, node, tally, odds);
                    }
                    exponentiate(odds);
                    let likely =
                        tally.candidates.iter().zip(&*odds).filter(|(_, p)| **p > NEGLIGIBLE);
                    if step == Step::DrawOne {
                        likely.for_each(|(candidate, &p)| sums.add(candidate.community, p));
                    }
                    shares.offer(tally.candidates[choose(odds, &mut rng)].community, 1.0);
                },
            )?;
        }
        Ok(())
    }
}
