//! The graph as the block model reads it.

use lowstretch::Graph;
use rayon::prelude::*;

use super::tally::Tally;
use crate::shortlists::{Shortlist, Shortlists};
use crate::{GRAIN, Result};

/// The edges and nodes that one stage may visit, before its least number of sweeps applies.
const WORK: usize = 4_000_000;

const AHEAD: usize = 16;

/// A graph whose weights have been freed of their unit.
pub(crate) struct Network<'a> {
    pub(crate) graph: &'a Graph,
    /// Each node's share of the total degree.
    pub(crate) volumes: Vec<f64>,
    /// What turns the weight of a node's edge into a number of observations. They add up to Kish's
    /// effective sample size: the number of edges if those weigh alike, and 1 if one outweighs all.
    pub(crate) scales: Vec<f64>,
    degrees: Vec<f32>,
    heartbeat: Box<dyn Fn() -> Result<()> + Send + Sync + 'a>,
}

/// Sums over the nodes, each weighted by its share in a community.
#[derive(Clone, Copy, Default)]
pub(crate) struct Total {
    pub(crate) volume: f64,
    pub(crate) size: f64,
}

impl Total {
    /// Counts in a `share` of a node that has this `volume`. A negative share takes it out.
    #[inline]
    pub(crate) fn add(&mut self, share: f64, volume: f64) {
        self.size += share;
        self.volume += share * volume;
    }
}

impl<'a> Network<'a> {
    /// `heartbeat` is called after every sweep, and may cancel.
    pub(crate) fn new(
        graph: &'a Graph,
        heartbeat: impl Fn() -> Result<()> + Send + Sync + 'a,
    ) -> Self {
        let nodes = (0..graph.node_count()).into_par_iter().with_min_len(GRAIN);
        let mut volumes: Vec<f64> = nodes.clone().map(|node| graph.degree(node)).collect();
        let scale = |node: usize| {
            let shares = graph.edges_of(node).map(|(_, weight)| (weight / volumes[node]).powi(2));
            // An isolated node divides by a zero of either sign, and must still get a degree of 0.
            (1.0 / (volumes[node] * shares.sum::<f64>())).clamp(0.0, f64::MAX)
        };
        let scales: Vec<f64> = nodes.map(scale).collect();
        let degrees = volumes.iter().zip(&scales).map(|(d, scale)| (d * scale) as f32).collect();
        let total = volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        volumes.iter_mut().for_each(|volume| *volume /= total);
        Self { graph, volumes, scales, degrees, heartbeat: Box::new(heartbeat) }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of observations that a node's edges are worth together.
    #[inline]
    pub(crate) fn degree(&self, node: usize) -> f32 {
        self.degrees[node]
    }

    /// A node's neighbours, each with the number of observations that its edge is worth.
    #[inline]
    pub(crate) fn links(&self, node: usize) -> impl Iterator<Item = (usize, f32)> {
        let scale = self.scales[node];
        self.graph.edges_of(node).map(move |(other, weight)| (other, (weight * scale) as f32))
    }

    /// On a pass over the nodes in order, touches the neighbours of the next few in a loop without
    /// branches, which lets the cache misses overlap.
    #[inline]
    pub(crate) fn read_ahead(&self, node: usize, touch: impl Fn(usize) -> u32) {
        if node.is_multiple_of(AHEAD) && !self.is_small() {
            let next =
                (node..self.node_count().min(node + AHEAD)).map(|u| self.graph.neighbours(u));
            std::hint::black_box(next.flatten().fold(0, |all, &other| all ^ touch(other as usize)));
        }
    }

    /// Adds the lists of a node's neighbours to a tally.
    #[inline]
    pub(crate) fn poll(&self, lists: &Shortlists, node: usize, tally: &mut Tally) {
        self.read_ahead(node, |other| lists.touch(other));
        for (other, weight) in self.links(node) {
            for entry in lists.of(other) {
                tally.of(entry.community).votes += weight * entry.value;
            }
        }
    }

    /// New lists, which `update` fills from the tally of each node's neighbours. All nodes read the
    /// old lists, so their numbering has no part in the result.
    pub(crate) fn sweep(
        &self,
        lists: &Shortlists,
        width: usize,
        update: impl Fn(usize, &mut Tally, &mut Shortlist) + Sync,
    ) -> Result<Shortlists> {
        let mut next = Shortlists::new(self.node_count(), width);
        next.lists().enumerate().for_each(|(node, mut list)| {
            Tally::with(|tally| {
                self.poll(lists, node, tally);
                update(node, tally, &mut list);
            });
        });
        self.beat().map(|()| next)
    }

    /// The size and the volume of each of `communities`, where `lists` holds the nodes' shares.
    pub(crate) fn totals(&self, lists: &Shortlists, communities: usize) -> Vec<Total> {
        let mut totals = vec![Total::default(); communities];
        for (node, &volume) in self.volumes.iter().enumerate() {
            for entry in lists.of(node) {
                totals[entry.community as usize].add(entry.value.into(), volume);
            }
        }
        totals
    }

    /// Enough nodes, evenly spaced, to estimate a mean over all.
    pub(crate) fn sample(&self) -> impl Iterator<Item = usize> + Clone {
        evenly_spaced(self.node_count(), 2048)
    }

    /// The number of sweeps for a stage: more on a small graph, where they cost little.
    pub(crate) fn sweeps(&self, least: usize, most: usize) -> usize {
        (WORK / (self.node_count() + self.graph.edge_count()).max(1)).clamp(least, most)
    }

    /// Whether threads gain more from a solve each than from sharing one, and memory allows it.
    pub(crate) fn is_small(&self) -> bool {
        self.node_count() + self.graph.edge_count() < WORK / 4
    }

    pub(crate) fn beat(&self) -> Result<()> {
        (self.heartbeat)()
    }
}

/// At most `most` of the numbers below `count`.
pub(crate) fn evenly_spaced(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).step_by(count / most + 1)
}
