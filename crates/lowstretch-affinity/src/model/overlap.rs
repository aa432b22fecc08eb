//! Drawing a node's set of communities, given those of its neighbours.
//!
//! A move takes one member out of the set, or none, and then draws one to put in, or none. That is
//! a Gibbs step which can add, remove or exchange a community, in time linear in the degree.

use rand::RngExt;
use rand_xoshiro::SplitMix64;

use super::odds::{choose, exponentiate};
use super::parameters::{MAX_MEMBERSHIPS, Model, prior};
use super::state::State;
use super::tally::Tally;
use crate::shortlists::Shortlist;

/// The moves of one visit to a node.
const MOVES: usize = 4;

/// A node's edges are divided evenly among its communities, so one with less than this share of the
/// leader's votes is none of them.
const CONTENTION: f32 = 0.15;

/// A community that a node may join.
struct Contender {
    community: u32,
    log_prior: f32,
    field: f32,
    member: bool,
}

/// What a neighbour's share in a contender adds to the odds of their edge.
struct Tie {
    neighbour: usize,
    weight: f32,
    contender: usize,
    pull: f32,
}

/// The workspace for one node at a time.
#[derive(Default)]
pub(crate) struct Sets {
    contenders: Vec<Contender>,
    /// For each candidate of the tally that is a contender, its position and its pull.
    places: Vec<Option<(usize, f32)>>,
    ties: Vec<Tie>,
    odds: Vec<f32>,
}

impl Sets {
    /// Draws the node's `shares`, and adds the frequency of each membership to `sums`.
    pub(crate) fn draw<'l>(
        &mut self,
        model: &Model,
        state: &State,
        node: usize,
        tally: &mut Tally,
        rng: &mut SplitMix64,
        [shares, sums]: [&mut Shortlist<'l>; 2],
    ) {
        self.nominate(model, state, node, tally);
        if let [only] = &self.contenders[..] {
            sums.add(only.community, 1.0);
            return shares.offer(only.community, 1.0);
        }
        self.gather(state, node, tally);
        for _ in 0..MOVES {
            self.take_out(rng);
            self.put_in(model, rng);
            self.members().for_each(|member| sums.add(member.community, 1.0 / MOVES as f32));
        }
        let share = 1.0 / self.members().count() as f32;
        self.members().for_each(|member| shares.offer(member.community, share));
    }

    fn members(&self) -> impl Iterator<Item = &Contender> {
        self.contenders.iter().filter(|contender| contender.member)
    }

    fn nominate(&mut self, model: &Model, state: &State, node: usize, tally: &Tally) {
        let most = tally.candidates.iter().map(|candidate| candidate.votes).fold(0.0, f32::max);
        self.contenders.clear();
        self.places.clear();
        for candidate in &tally.candidates {
            let member = candidate.own > 0.0;
            let contends = member || candidate.votes >= CONTENTION * most;
            let place = || (self.contenders.len(), model.pull(state, node, candidate));
            self.places.push(contends.then(place));
            if contends {
                let (community, log_prior) = (candidate.community, prior(state, candidate).ln());
                let field = candidate.field;
                self.contenders.push(Contender { community, log_prior, field, member });
            }
        }
    }

    fn gather(&mut self, state: &State, node: usize, tally: &mut Tally) {
        self.ties.clear();
        for (neighbour, weight) in state.network.links(node) {
            state.visit(neighbour, |share| {
                if let Some((contender, pull)) = self.places[tally.position(share.community)] {
                    self.ties.push(Tie { neighbour, weight, contender, pull: pull * share.value });
                }
            });
        }
    }

    fn take_out(&mut self, rng: &mut SplitMix64) {
        let slot = rng.random_range(0..=self.members().count());
        if let Some(member) = self.contenders.iter_mut().filter(|own| own.member).nth(slot) {
            member.member = false;
        }
    }

    fn put_in(&mut self, model: &Model, rng: &mut SplitMix64) {
        let size = self.members().count();
        if size >= MAX_MEMBERSHIPS {
            return;
        }
        // The members can be drawn in `size!` orders, and `take_out` would choose this way back
        // with probability `1 / (size + 1)`. Both count here relative to the smaller set.
        let (kept, grown) = (size as f32, size as f32 + 1.0);
        let field: f32 = self.members().map(|member| member.field).sum();
        let mut stay = match size {
            0 => f32::NEG_INFINITY,
            _ => model.memberships[size - 1] + field / kept,
        };
        let grow = model.memberships[size] + (grown * grown / (grown + 1.0)).ln();
        self.odds.clear();
        self.odds.extend(self.contenders.iter().map(|contender| match contender.member {
            true => f32::NEG_INFINITY,
            false => grow + contender.log_prior + (field + contender.field) / grown,
        }));

        for ties in self.ties.chunk_by(|a, b| a.neighbour == b.neighbour) {
            let is_held = |tie: &&Tie| self.contenders[tie.contender].member;
            let (weight, held) = (ties[0].weight, ties.iter().filter(is_held).map(|tie| tie.pull));
            let held: f32 = held.sum();
            let mut diluted = 0.0;
            if held > 0.0 {
                diluted = (1.0 + held / grown).ln();
                stay += weight * ((1.0 + held / kept).ln() - diluted);
            }
            for tie in ties.iter().filter(|tie| !is_held(tie)) {
                let joined = (1.0 + (held + tie.pull) / grown).ln();
                self.odds[tie.contender] += weight * (joined - diluted);
            }
        }
        self.odds.push(stay);
        exponentiate(&mut self.odds);
        if let Some(contender) = self.contenders.get_mut(choose(&self.odds, rng)) {
            contender.member = true;
        }
    }
}
