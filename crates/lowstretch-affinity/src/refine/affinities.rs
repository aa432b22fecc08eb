//! What is kept of the affinities: a few for each node, so that memory does not grow with k.
//!
//! They depart from the paper's in one way. Walks meet a seed in proportion to its degree, so each seed's
//! affinity is divided by that, and all seeds of a community then have about the same say.
//!
//! With few seeds, affinities are nearly flat, at a level that tells more about a community's seeds
//! than about the node. So what is kept is the *lift*: the affinity over its mean.

use lowstretch::{Components, Graph};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::model::{Network, Tally};
use crate::shortlists::Shortlists;
use crate::system::System;
use crate::walk::Walk;
use crate::{Affinity, Columns, Error, GRAIN, Report, Result, Seeds, Sink};

/// Smaller affinities are dropped, well before their squares would underflow.
const FAINTEST: f32 = 1e-15;
const FAINT: f32 = 1e-9;

/// The nodes and edges that the sweeps of an approximation may visit, unless the seeds are sparse.
const SHORT_WALK_WORK: usize = 1 << 23;

/// A hub keeps this much of its affinity, so that a rough solve still sees it.
const LEAST_LEVEL: f64 = 0.02;

pub(super) struct Affinities {
    pub(super) lifts: Shortlists,
    /// The largest products of a lift and its community's seeds. A large community never has a high lift.
    pub(super) weighted: Shortlists,
    pub(super) counts: Vec<f32>,
    /// Of each community's affinities, over the nodes that it reaches.
    pub(super) moments: Vec<Moments>,
}

/// Sums of the powers 0, 1 and 2, weighted by degree. The seeds are outliers, and do not count.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments([f64; 3]);

impl Moments {
    fn add(&mut self, weight: f64, x: f64) {
        self.0 = [self.0[0] + weight, self.0[1] + weight * x, self.0[2] + weight * x * x];
    }

    fn mean(self) -> f32 {
        ((self.0[1] / self.0[0]) as f32).max(FAINTEST)
    }

    /// The standard deviation of the lift, which is never quite zero.
    pub(super) fn deviation(self) -> f32 {
        ((self.0[0] * self.0[2] / self.0[1].powi(2) - 1.0) as f32).max(1e-8).sqrt()
    }
}

impl Affinities {
    fn empty(network: &Network, seeds: &Seeds, width: usize) -> Self {
        let communities = seeds.community_count();
        let counts = seeds.counts(network.graph).iter().map(|count| count.max(FAINTEST)).collect();
        let lists = |width: usize| Shortlists::new(network.node_count(), width.min(communities));
        let moments = vec![Moments::default(); communities];
        Self { lifts: lists(width), weighted: lists(width / 2), counts, moments }
    }

    /// Solves for all affinities, to a proven error of `tolerance`. `graph` is the network's, in any unit.
    pub(super) fn solve(
        settings: &Affinity,
        graph: &Graph,
        network: &Network,
        components: &Components,
        seeds: &Seeds,
        tolerance: f64,
        width: usize,
    ) -> Result<(Self, Report)> {
        let levelled = level(network, seeds)?;
        let mut system =
            System::on(Walk::new(graph, &levelled)?, settings, tolerance, Report::default())?;
        let (labels, weights) = (components.labels(), weights(network, seeds));
        let kept = Self::empty(network, seeds, width);
        let mut keeper = Keeper { labels, reach: reach(components, seeds), weights, kept };
        system.pass(None, &mut keeper)?;
        Ok((keeper.kept, system.report))
    }

    /// Sums only the short walks, at a cost that does not grow with k. An affinity is the mean of those
    /// of the neighbours; that step is repeated from zero, and each node keeps its largest values.
    pub(super) fn approximate(network: &Network, seeds: &Seeds, width: usize) -> Result<Self> {
        let (nodes, levelled) = (network.node_count(), level(network, seeds)?);
        let mut x = Shortlists::new(nodes, width.min(8));
        x.pin(&levelled);
        // Sparse seeds need longer walks, and a small graph can afford them.
        let affordable = SHORT_WALK_WORK / (nodes + network.graph.edge_count());
        for _ in 0..affordable.max(nodes / seeds.len() / 8).clamp(2, 30) {
            x = network.sweep(&x, x.width(), |node, tally, list| {
                let own =
                    tally.candidates.iter().map(|c| (c.community, c.votes / network.degree(node)));
                own.filter(|own| own.1 > FAINTEST).for_each(|(id, mean)| list.offer(id, mean));
            })?;
            x.pin(&levelled);
        }
        extend_to_far_nodes(network, &mut x);

        let mut kept = Self::empty(network, seeds, width);
        let mut reached = 0.0;
        for (node, weight) in weights(network, seeds).into_iter().enumerate() {
            reached += if x.of(node).is_empty() { 0.0 } else { weight };
            let moments = &mut kept.moments;
            x.of(node)
                .iter()
                .for_each(|e| moments[e.community as usize].add(weight, e.value.into()));
        }
        kept.moments.iter_mut().for_each(|moments| moments.0[0] = reached);
        kept.offer(|node| x.of(node).iter().map(|entry| (entry.community, entry.value)));
        Ok(kept)
    }

    fn offer<I: Iterator<Item = (u32, f32)>>(&mut self, of: impl Fn(usize) -> I + Sync) {
        let scales: Vec<f32> = self.moments.iter().map(|moments| 1.0 / moments.mean()).collect();
        let lists = self.lifts.lists().zip(self.weighted.lists()).enumerate();
        lists.for_each(|(node, (mut lifts, mut weighted))| {
            for (community, affinity) in of(node) {
                let lift = affinity * scales[community as usize];
                lifts.offer(community, lift);
                weighted.offer(community, lift * self.counts[community as usize]);
            }
        });
    }
}

/// The seeds with their affinities divided by their degrees, and each community's largest scaled to 1.
fn level(network: &Network, seeds: &Seeds) -> Result<Seeds> {
    let held = seeds
        .iter()
        .flat_map(|(seed, given)| given.iter().map(move |own| (seed, own.0 as usize, own.1)));
    let levelled = held.filter(|own| own.2 > 0.0).map(|(seed, id, affinity)| {
        (seed, id, affinity / f64::from(network.degree(seed).max(1.0)))
    });
    let mut largest = vec![0.0_f64; seeds.community_count()];
    levelled.clone().for_each(|(_, id, affinity)| largest[id] = largest[id].max(affinity));
    let mut scaled = Seeds::new(largest.len());
    for (seed, id, affinity) in levelled {
        scaled.set(seed, id, (affinity / largest[id]).max(LEAST_LEVEL))?;
    }
    Ok(scaled)
}

/// The pairs of a component and a community that has a seed in it.
pub(super) fn reach(components: &Components, seeds: &Seeds) -> FxHashSet<(u32, u32)> {
    let of = |(seed, given): (usize, &[(u32, f64)])| {
        let held = given.iter().filter(|own| own.1 > 0.0);
        held.map(|own| (components.labels()[seed], own.0)).collect::<Vec<_>>()
    };
    seeds.iter().flat_map(of).collect()
}

fn weights(network: &Network, seeds: &Seeds) -> Vec<f64> {
    let mut weights = network.volumes.clone();
    seeds.iter().for_each(|(seed, _)| weights[seed] = 0.0);
    weights
}

/// Breadth first, gives each node that the short walks missed the mean of its nearer neighbours.
fn extend_to_far_nodes(network: &Network, x: &mut Shortlists) {
    let mut layer: Vec<usize> = (0..x.node_count()).filter(|&node| x.of(node).is_empty()).collect();
    while !layer.is_empty() {
        let mut means = Shortlists::new(layer.len(), x.width());
        means.lists().zip(&layer).for_each(|(mut list, &node)| {
            Tally::with(|tally| {
                network.poll(x, node, tally);
                tally
                    .candidates
                    .iter()
                    .for_each(|c| list.offer(c.community, c.votes.max(f32::MIN_POSITIVE)));
            });
            // They stay faint, so that far nodes add nothing to a community's mean.
            list.normalise();
            list.map(|share| share * FAINT);
        });
        layer.iter().enumerate().for_each(|(at, &node)| x.list(node).assign(means.of(at)));
        let filled = layer.iter().filter(|&&node| !x.of(node).is_empty());
        let beyond = filled.flat_map(|&node| network.graph.neighbours(node)).map(|&v| v as usize);
        layer = beyond.filter(|&node| x.of(node).is_empty()).collect();
        layer.sort_unstable();
        layer.dedup();
    }
}

struct Keeper<'a> {
    labels: &'a [u32],
    reach: FxHashSet<(u32, u32)>,
    weights: Vec<f64>,
    kept: Affinities,
}

impl Sink for Keeper<'_> {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        let (block, nodes) = (columns.communities(), self.labels.len());
        // A solver may leave rounding errors in a component without a seed of the community.
        let mut masks = vec![0_u16; nodes];
        for &(component, id) in self.reach.iter().filter(|own| block.contains(&(own.1 as usize))) {
            masks[component as usize] |= 1 << (id as usize - block.start);
        }
        let reached = |node: usize| {
            let mask = masks[self.labels[node] as usize];
            columns.of(node).enumerate().filter(move |(column, _)| mask >> column & 1 == 1)
        };
        let of_chunk = |first: usize| {
            let mut sums = [Moments::default(); Columns::MAX_WIDTH];
            for node in first..nodes.min(first + GRAIN) {
                reached(node).for_each(|(column, x)| sums[column].add(self.weights[node], x));
            }
            sums
        };
        for sums in (0..nodes).into_par_iter().step_by(GRAIN).map(of_chunk).collect::<Vec<_>>() {
            for (total, part) in self.kept.moments[block.clone()].iter_mut().zip(sums) {
                total.0 = std::array::from_fn(|power| total.0[power] + part.0[power]);
            }
        }
        let first = block.start;
        self.kept.offer(|node| reached(node).map(|(at, x)| ((first + at) as u32, x as f32)));
        Ok(())
    }
}
