//! What all runs on one graph share, whichever seeds they hide.

use lowstretch::Components;
use rayon::prelude::*;

use super::affinities::reach;
use super::direction::Direction;
use super::embedding::{DIMENSIONS, Embedding};
use crate::model::Network;
use crate::{Affinity, BlockModel, GRAIN, Progress, Result, Seeds};

/// The nodes and edges, times the communities that each node keeps, that a sweep may visit.
const SWEEP_WORK: usize = 1 << 25;

/// On more nodes and edges the embedding would cost more than all the solves.
const MAX_EMBEDDED: usize = 1 << 22;

pub(super) struct Problem<'a> {
    pub(super) network: Network<'a>,
    pub(super) components: Components,
    pub(super) model: BlockModel,
    /// The communities that a node keeps of each score.
    pub(super) width: usize,
    /// There is none on a huge graph, or with far more communities than its dimensions could tell apart.
    pub(super) embedding: Option<Embedding>,
    pub(super) direction: Option<Direction>,
    /// See [`Evidence::degrees`](super::features::Evidence::degrees).
    pub(super) degrees: Vec<[f32; 2]>,
    /// The seeds of each community, the hidden ones too.
    pub(super) counts: Vec<f32>,
    /// The communities that have a seed in each component.
    rivals: Vec<u32>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        settings: &'a Affinity,
        components: Components,
        seeds: &Seeds,
        model: BlockModel,
    ) -> Result<Self> {
        let (graph, solved) = (settings.graph, seeds.community_count());
        let heartbeat =
            move || settings.control.announce(Progress { solved, ..Progress::default() });
        let network = Network::new(graph, heartbeat);
        let mut rivals = vec![0; components.count()];
        reach(&components, seeds).iter().for_each(|pair| rivals[pair.0 as usize] += 1);
        let size = graph.node_count() + graph.edge_count();
        let is_useful =
            size <= MAX_EMBEDDED && rivals.iter().all(|&k| k as usize <= 8 * DIMENSIONS);
        let embed = || Embedding::new(&network, &components, model.rng_seed);
        let embedding = is_useful.then(embed).transpose()?;

        let width = (SWEEP_WORK / size).clamp(4, 16);
        let degrees = standard_degrees(&network);
        Ok(Self {
            network,
            components,
            model,
            width,
            embedding,
            direction: settings.directed.map(Direction::new),
            degrees,
            counts: seeds.counts(graph),
            rivals,
        })
    }

    /// Does two jobs, at once on a small graph. On a large one each has all threads, and all memory.
    pub(super) fn join<A: Send, B: Send>(
        &self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.network.is_small() { rayon::join(a, b) } else { (a(), b()) }
    }

    /// The fewest folds that a thread takes, to the same end.
    pub(super) fn at_a_time(&self) -> usize {
        if self.network.is_small() { 1 } else { usize::MAX }
    }

    /// The number of communities that a node could be in.
    pub(super) fn rivals(&self, node: usize) -> usize {
        self.rivals[self.components.labels()[node] as usize] as usize
    }
}

fn standard_degrees(network: &Network) -> Vec<[f32; 2]> {
    let own: Vec<f32> =
        (0..network.node_count()).map(|node| network.degree(node).ln_1p()).collect();
    let both = |node: usize| {
        let sum: f32 = network.links(node).map(|(other, weight)| weight * own[other]).sum();
        [own[node], sum / network.degree(node).max(1.0)]
    };
    let mut degrees: Vec<[f32; 2]> =
        (0..own.len()).into_par_iter().with_min_len(GRAIN).map(both).collect();
    for at in 0..2 {
        let values = degrees.iter().map(|pair| f64::from(pair[at]));
        let mean = values.clone().sum::<f64>() / own.len() as f64;
        let variance = values.map(|x| (x - mean).powi(2)).sum::<f64>() / own.len() as f64;
        // The floor keeps a graph whose degrees are alike from magnifying their rounding errors.
        let (mean, deviation) = (mean as f32, variance.sqrt().max(0.1) as f32);
        degrees.iter_mut().for_each(|pair| pair[at] = (pair[at] - mean) / deviation);
    }
    degrees
}
