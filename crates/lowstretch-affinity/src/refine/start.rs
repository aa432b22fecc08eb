//! First guesses from solves.
//!
//! With few seeds, affinities are nearly flat, at a level that tells more about a community's seeds
//! than about the node. So two scores are joined that put all communities on the same footing: the
//! affinities as standard scores, and the potentials of Poisson learning.

use lowstretch::{Block, Components};
use rayon::prelude::*;

use super::network::{Network, evenly_spaced};
use crate::poisson::{Poisson, centre, median_of_positive, to_probabilities};
use crate::shortlists::{Entry, LARGEST, Shortlists};
use crate::system::System;
use crate::{Affinity, Basis, Columns, Error, Report, Result, Seeds, Sink};

/// The relative residual of the potentials, which are only weighed, and never reported.
pub(super) const ROUGHLY: f64 = 1e-2;

/// The log-odds that each of the two solves can add to a community.
const OF_A_SOLVE: f32 = 1.5;

/// The log-odds that a standard deviation of the affinities is worth in a vote.
const OF_A_DEVIATION: f32 = 2.0;

/// The floor under a node's spread of scores, as a share of the typical node's.
const FLOOR: f32 = 0.3;

/// Two guesses at each node's probabilities.
pub(super) struct Start {
    /// The paper's affinities, which favour communities with many or well-connected seeds.
    pub(super) plain: Shortlists,
    /// A guess that puts all communities on the same footing.
    pub(super) balanced: Shortlists,
}

/// What the solves say of each node's likeliest communities.
pub(super) struct Scores {
    plain: Shortlists,
    standings: Shortlists,
}

/// Solves for the affinities, and keeps `width` for each node.
pub(super) fn affinities(
    settings: &Affinity,
    network: &Network,
    components: &Components,
    seeds: &Seeds,
    tolerance: f64,
    width: usize,
) -> Result<(Scores, Report)> {
    let mut system = System::new(settings, seeds, tolerance, Report::default())?;
    let empty = || Shortlists::new(network.node_count(), width);
    let scores = Scores { plain: empty(), standings: empty() };
    let mut weights = network.volumes.clone();
    seeds.iter().for_each(|(seed, _)| weights[seed] = 0.0);
    let mut scorer = Scorer { components, weights, scores };
    system.pass(None, &mut scorer)?;
    scorer.scores.plain.lists().for_each(|mut list| list.normalise());
    Ok((scorer.scores, system.report))
}

/// Solves for the potentials, and keeps `width` for each node.
pub(super) fn potentials(
    settings: &Affinity,
    components: &Components,
    seeds: &Seeds,
    width: usize,
) -> Result<(Shortlists, Report)> {
    let mut report = Report { basis: Basis::Potentials, ..Report::default() };
    let poisson = Poisson::new(settings, components, seeds.community_count())?;
    Ok((poisson.largest(seeds, width, ROUGHLY, &mut report)?, report))
}

impl Scores {
    /// Adds the scores' log-odds, which favours the one community that they agree on.
    pub(super) fn pool(self, potentials: Option<Shortlists>) -> Start {
        let Self { plain, standings: mut pooled } = self;
        standardise(&mut pooled, if potentials.is_some() { OF_A_SOLVE } else { 2.0 * OF_A_SOLVE });
        if let Some(mut potentials) = potentials {
            standardise(&mut potentials, OF_A_SOLVE);
            add(&mut pooled, &potentials);
        }
        pooled.lists().for_each(|mut list| list.softmax(1.0));
        Start { plain, balanced: pooled }
    }

    /// Averages the scores' probabilities, which leaves room for a community that only one favours.
    pub(super) fn vote(self, mut potentials: Shortlists) -> Start {
        let Self { plain, standings: mut votes } = self;
        votes.lists().for_each(|mut list| list.softmax(OF_A_DEVIATION));
        to_probabilities(&mut potentials);
        add(&mut votes, &potentials);
        votes.lists().for_each(|mut list| list.normalise());
        Start { plain, balanced: votes }
    }
}

fn add(sums: &mut Shortlists, terms: &Shortlists) {
    sums.lists().enumerate().for_each(|(node, mut list)| {
        terms.of(node).iter().for_each(|entry| list.add(entry.community, entry.value));
    });
}

/// Gives each node's scores a least value of zero and a spread of up to `weight`. Scores fall
/// steeply with the distance from the seeds, so a node has a scale of its own, down to a floor.
pub(super) fn standardise(scores: &mut Shortlists, weight: f32) {
    let spread = |entries: &[Entry]| {
        let mean = entries.iter().map(|entry| entry.value).sum::<f32>() / entries.len() as f32;
        entries.iter().map(|entry| (entry.value - mean).powi(2)).sum::<f32>().sqrt()
    };
    let sample = evenly_spaced(scores.node_count(), 512);
    let floor = FLOOR * median_of_positive(sample.map(|node| spread(scores.of(node))));
    scores.lists().for_each(|mut list| {
        let Some(least) = list.entries().last().map(|entry| entry.value) else { return };
        let scale = weight / (spread(list.entries()) + floor);
        list.map(|value| (value - least) * scale);
    });
}

struct Scorer<'a> {
    components: &'a Components,
    /// The degrees, but zero at the seeds, whose values are outliers.
    weights: Vec<f64>,
    scores: Scores,
}

impl Scorer<'_> {
    /// The reciprocal of each column's root mean square, or zero if it is flat.
    fn scales(&self, block: &Block) -> Vec<f64> {
        let mut squares = vec![0.0; block.columns()];
        for (node, weight) in self.weights.iter().enumerate() {
            squares.iter_mut().zip(block.row(node)).for_each(|(sum, x)| *sum += weight * x * x);
        }
        squares.into_iter().map(|sum| if sum > 0.0 { sum.sqrt().recip() } else { 0.0 }).collect()
    }
}

impl Sink for Scorer<'_> {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        let communities = columns.communities();
        let mut x = Block::zeros(columns.node_count(), communities.len());
        let rows = x.as_mut_slice().par_chunks_mut(communities.len());
        self.scores.plain.lists().zip(rows).enumerate().for_each(|(node, (mut list, row))| {
            for (slot, (community, affinity)) in row.iter_mut().zip(columns.labelled(node)) {
                *slot = affinity;
                if affinity as f32 > 0.0 {
                    list.offer(community, affinity as f32);
                }
            }
        });
        let means = centre(&mut x, self.components, self.weights.iter().copied().enumerate());

        let scales = self.scales(&x);
        self.scores.standings.lists().enumerate().for_each(|(node, mut list)| {
            let means = means.row(self.components.labels()[node] as usize);
            for (column, community) in communities.clone().enumerate() {
                // A mean of zero is that of a community without a seed in this component.
                if means[column] > 0.0 {
                    let standing = x[(node, column)] * scales[column];
                    list.offer(community as u32, standing.clamp(-LARGEST, LARGEST) as f32);
                }
            }
        });
        Ok(())
    }
}
