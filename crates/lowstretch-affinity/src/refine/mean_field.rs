//! A quick estimate of the block model's posterior, in which a node holds two communities.
//!
//! In turn, each node takes the probabilities that its neighbours' present ones give it. All nodes
//! of a batch read the same state, so the result does not depend on the threads.

use rayon::prelude::*;

use super::evenness::Dispersion;
use super::model::{MAX_MIXING, MIN_MIXING, field, mixing};
use super::network::{Network, evenly_spaced};
use super::state::Total;
use crate::shortlists::{Entry, NEGLIGIBLE, Shortlists};
use crate::{GRAIN, Result, Seeds};

const BATCHES: usize = 16;

/// With less mixing, the few edges between communities say little about the model, and the
/// communities may be meshes or trees.
const MIN_FITTING_MIXING: f64 = 0.25;

/// With more doubt than this, a third community often matters.
const MAX_DOUBT: f32 = 0.03;

/// A node's two likeliest communities. The number after the last community fills an empty place.
type Pair = [Entry; 2];

pub(super) struct MeanField<'a> {
    network: &'a Network<'a>,
    pairs: Vec<Pair>,
    is_seed: Vec<bool>,
    totals: Vec<Total>,
}

/// Whether a node is likelier to be in a larger community. At first it is not, so that small ones
/// are not swallowed early.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sizes {
    Ignored,
    Counted,
}

/// The log-odds that a community has before any edge is seen, and that each edge into it adds.
#[derive(Clone, Copy)]
struct Terms {
    prior: f32,
    per_edge: f32,
}

impl<'a> MeanField<'a> {
    /// Begins at the probabilities `start`, which go on to act as a weak prior.
    pub(super) fn new(network: &'a Network, seeds: &Seeds, start: &Shortlists) -> Self {
        let (nodes, none) = (network.node_count(), seeds.community_count() as u32);
        let mut state = Self {
            network,
            pairs: vec![[Entry { community: none, value: 0.0 }; 2]; nodes],
            is_seed: vec![false; nodes],
            totals: vec![Total::default(); none as usize + 1],
        };
        (0..nodes).for_each(|node| state.set(node, largest(start.of(node).iter().copied(), none)));
        for (seed, given) in seeds.iter() {
            let given = given.iter().map(|&(community, a)| Entry { community, value: a as f32 });
            state.set(seed, largest(given, none));
            state.is_seed[seed] = true;
        }
        state
    }

    pub(super) fn sweep(&mut self, fields: &Shortlists, sizes: Sizes) -> Result<()> {
        let (nodes, mixing) = (self.pairs.len(), self.measure().0.clamp(MIN_MIXING, MAX_MIXING));
        let batch = nodes.div_ceil(BATCHES).max(1);
        let mut next = Vec::new();
        for first in (0..nodes).step_by(batch) {
            let terms = self.terms((1.0 - mixing) / mixing, sizes);
            let batch = (first..nodes.min(first + batch)).into_par_iter().with_min_len(GRAIN);
            let update = |votes: &mut Votes, node: usize| match self.is_seed[node] {
                true => self.pairs[node],
                false => self.update(node, fields.of(node), &terms, votes),
            };
            batch.map_init(|| Votes::new(terms.len()), update).collect_into_vec(&mut next);
            (first..).zip(&next).for_each(|(node, pair)| self.set(node, *pair));
        }
        self.network.beat()
    }

    /// The mean probability that a node is not in its likeliest community.
    pub(super) fn doubt(&self) -> f32 {
        let sum: f64 = self.pairs.iter().map(|pair| f64::from(pair[1].value)).sum();
        sum as f32 / self.pairs.len() as f32
    }

    fn terms(&self, odds: f64, sizes: Sizes) -> Vec<Terms> {
        let weight = f32::from(sizes == Sizes::Counted);
        let of = |&Total { volume, size }: &Total| Terms {
            prior: weight * (size.max(0.1) as f32).ln(),
            per_edge: (1.0 + (odds / volume.max(1e-15)) as f32).ln(),
        };
        let mut terms: Vec<Terms> = self.totals.iter().map(of).collect();
        terms[self.totals.len() - 1].prior = f32::NEG_INFINITY;
        terms
    }

    #[inline]
    fn update(&self, node: usize, fields: &[Entry], terms: &[Terms], votes: &mut Votes) -> Pair {
        for entry in fields {
            votes.add(
                entry.community,
                field(entry.value) / terms[entry.community as usize].per_edge,
            );
        }
        for (other, weight) in self.network.links(node) {
            for entry in self.pairs[other] {
                votes.add(entry.community, weight * entry.value);
            }
        }
        let log_odds = votes.drain().map(|Entry { community, value }| {
            let Terms { prior, per_edge } = terms[community as usize];
            Entry { community, value: prior + per_edge * value }
        });
        let none = terms.len() as u32 - 1;
        let [first, second] = top_two(log_odds, Entry { community: none, value: f32::MIN });
        let rival = (second.value - first.value).max(-20.0).exp();
        shares([Entry { value: 1.0, ..first }, Entry { value: rival, ..second }], none)
    }

    #[inline]
    fn set(&mut self, node: usize, pair: Pair) {
        for (pair, sign) in [(std::mem::replace(&mut self.pairs[node], pair), -1.0), (pair, 1.0)] {
            for entry in pair {
                let total = &mut self.totals[entry.community as usize];
                total.add(sign * f64::from(entry.value), self.network.volumes[node]);
            }
        }
    }

    /// The mixing, and how much the nodes differ in it, from a sample of the labelled nodes.
    fn measure(&self) -> (f64, Dispersion) {
        let count = |node: usize| {
            let own = self.pairs[node][0].community;
            let inside = |(other, weight): (usize, f32)| {
                weight * f32::from(self.pairs[other][0].community == own)
            };
            (self.network.links(node).map(inside).sum(), self.network.degree(node))
        };
        let is_labelled = |&node: &usize| self.pairs[node][0].value > 0.0;
        let sample = evenly_spaced(self.pairs.len(), 512).filter(is_labelled);
        let counts: Vec<(f32, f32)> = sample.map(count).collect();
        let add = |(across, all): (f32, f32), &(k, d): &(f32, f32)| (across + d - k, all + d);
        let (across, all) = counts.iter().fold((1.0, 2.0), add);
        (mixing(f64::from(across / all), &self.totals), Dispersion::of(&counts))
    }

    /// Whether the graph looks like one that the block model would draw: with many edges between
    /// communities, of which every node has its share.
    pub(super) fn fits(&self) -> bool {
        let (mixing, dispersion) = self.measure();
        mixing > MIN_FITTING_MIXING && dispersion.is_binomial()
    }

    /// Whether sampling would do better: if a node's own edges hardly decide its community, if so
    /// much doubt is left that two places cannot hold it, or if the nodes mix so evenly that this is
    /// evidence too, which only the sampler uses.
    pub(super) fn is_crude(&self) -> bool {
        let (mixing, dispersion) = self.measure();
        mixing > 0.5 || self.doubt() > MAX_DOUBT || dispersion.is_low()
    }

    pub(super) fn probabilities(&self) -> Shortlists {
        let mut lists = Shortlists::new(self.pairs.len(), 2);
        lists.lists().zip(&self.pairs).for_each(|(mut list, pair)| {
            list.assign(&pair[..pair.iter().filter(|entry| entry.value > 0.0).count()]);
        });
        lists
    }
}

fn largest(entries: impl Iterator<Item = Entry>, none: u32) -> Pair {
    shares(top_two(entries, Entry { community: none, value: 0.0 }), none)
}

#[inline]
fn top_two(entries: impl Iterator<Item = Entry>, empty: Entry) -> Pair {
    entries.fold([empty; 2], |[first, second], entry| {
        let (first, loser) =
            if entry.value > first.value { (entry, first) } else { (first, entry) };
        [first, if loser.value > second.value { loser } else { second }]
    })
}

/// The pair scaled to a sum of 1, without what is negligible.
#[inline]
fn shares(pair: Pair, none: u32) -> Pair {
    let total = pair[0].value + pair[1].value;
    pair.map(|entry| match entry.community != none && entry.value > NEGLIGIBLE * total {
        true => Entry { value: entry.value / total, ..entry },
        false => Entry { community: none, value: 0.0 },
    })
}

/// Sums by community, which take no longer to read and clear than to fill.
struct Votes {
    sums: Vec<(f32, bool)>,
    /// The first `count` are the communities that have a sum.
    named: Vec<u32>,
    count: usize,
}

impl Votes {
    fn new(communities: usize) -> Self {
        Self { sums: vec![(0.0, false); communities], named: vec![0; communities + 1], count: 0 }
    }

    /// It has no branch, since one on whether a community is new could not be predicted.
    #[inline]
    fn add(&mut self, community: u32, votes: f32) {
        let (sum, is_named) = &mut self.sums[community as usize];
        self.named[self.count] = community;
        self.count += usize::from(!*is_named);
        (*sum, *is_named) = (*sum + votes, true);
    }

    #[inline]
    fn drain(&mut self) -> impl Iterator<Item = Entry> {
        let named = self.named[..std::mem::take(&mut self.count)].iter();
        let sums = &mut self.sums;
        named.map(|&community| Entry {
            community,
            value: std::mem::take(&mut sums[community as usize]).0,
        })
    }
}
