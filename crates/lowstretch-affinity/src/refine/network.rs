//! The graph as the block model reads it.

use lowstretch::Graph;
use rayon::prelude::*;

use crate::{GRAIN, Result};

/// The edges and nodes that one stage may visit, before its least number of sweeps applies.
const WORK: usize = 4_000_000;

/// A graph whose weights have been freed of their unit.
pub(super) struct Network<'a> {
    pub(super) graph: &'a Graph,
    /// Each node's share of the total degree.
    pub(super) volumes: Vec<f64>,
    /// What turns the weight of a node's edge into a number of observations. They add up to Kish's
    /// effective sample size: the number of edges if those weigh alike, and 1 if one outweighs all.
    pub(super) scales: Vec<f64>,
    degrees: Vec<f32>,
    heartbeat: &'a (dyn Fn() -> Result<()> + Sync),
}

impl<'a> Network<'a> {
    /// `heartbeat` is called after every sweep, and may cancel.
    pub(super) fn new(graph: &'a Graph, heartbeat: &'a (dyn Fn() -> Result<()> + Sync)) -> Self {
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
        Self { graph, volumes, scales, degrees, heartbeat }
    }

    pub(super) fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    /// The number of observations that a node's edges are worth together.
    #[inline]
    pub(super) fn degree(&self, node: usize) -> f32 {
        self.degrees[node]
    }

    /// A node's neighbours, each with the number of observations that its edge is worth.
    #[inline]
    pub(super) fn links(&self, node: usize) -> impl Iterator<Item = (usize, f32)> {
        let scale = self.scales[node];
        self.graph.edges_of(node).map(move |(other, weight)| (other, (weight * scale) as f32))
    }

    /// Enough nodes, evenly spaced, to estimate a mean over all.
    pub(super) fn sample(&self) -> impl Iterator<Item = usize> {
        evenly_spaced(self.node_count(), 2048)
    }

    /// The number of sweeps for a stage: more on a small graph, where they cost little.
    pub(super) fn sweeps(&self, least: usize, most: usize) -> usize {
        (WORK / (self.node_count() + self.graph.edge_count()).max(1)).clamp(least, most)
    }

    /// Whether threads gain more from a solve each than from sharing one, and memory allows it.
    pub(super) fn is_small(&self) -> bool {
        self.node_count() + self.graph.edge_count() < WORK / 4
    }

    pub(super) fn beat(&self) -> Result<()> {
        (self.heartbeat)()
    }
}

/// At most `most` of the numbers below `count`.
pub(super) fn evenly_spaced(count: usize, most: usize) -> impl Iterator<Item = usize> {
    (0..count).step_by(count / most + 1)
}
