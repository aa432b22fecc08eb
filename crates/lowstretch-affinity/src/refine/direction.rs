//! The further scores of a directed graph: walks along its edges, and against them.
//!
//! Their prior weight is zero, so they count only as far as the hidden seeds bear them out.

use lowstretch::Digraph;
use rayon::prelude::*;

use super::features::{Choice, FLOOR, Side};
use crate::model::{Network, Tally};
use crate::shortlists::Shortlists;
use crate::{Result, Seeds};

/// The chance that a walk from a node goes on at each step.
const DAMPING: f32 = 0.8;

pub(super) struct Direction {
    /// The graph, and the graph with its edges reversed.
    sides: [Digraph; 2],
}

/// On one side: where each node's damped walk meets a seed, and what its first step meets.
pub(super) struct Walks {
    ends: Shortlists,
    next: Shortlists,
    seeds: Shortlists,
}

impl Direction {
    pub(super) fn new(graph: &Digraph) -> Self {
        Self { sides: [graph.clone(), graph.reversed()] }
    }

    /// The logarithm of a node's edges out over its edges in.
    pub(super) fn balance(&self, node: usize) -> f32 {
        let [out, into] = self.sides.each_ref().map(|side| side.edges_of(node).len() as f32);
        out.ln_1p() - into.ln_1p()
    }

    /// `found` holds each node's probabilities so far.
    pub(super) fn walks(
        &self,
        network: &Network,
        seeds: &Seeds,
        found: &Shortlists,
    ) -> Result<Vec<Walks>> {
        let mut given = Shortlists::new(found.node_count(), found.width());
        given.pin(seeds);
        let of_side = |graph: &Digraph| {
            let mut ends = Shortlists::new(graph.node_count(), found.width());
            for _ in 0..network.sweeps(3, 12) {
                ends.pin(seeds);
                ends = step(graph, &ends, DAMPING);
                network.beat()?;
            }
            ends.lists().for_each(|mut list| list.normalise());
            let mut seeds = step(graph, &given, 1.0);
            seeds.lists().for_each(|mut list| list.normalise());
            Ok(Walks { ends, next: step(graph, found, 1.0), seeds })
        };
        self.sides.iter().map(of_side).collect()
    }
}

impl Walks {
    pub(super) fn describe(all: &[Self], node: usize, choices: &mut [Choice]) {
        for choice in choices {
            for (side, Self { ends, next, seeds }) in choice.sides.iter_mut().zip(all) {
                let [end, next, seeds] =
                    [ends, next, seeds].map(|lists| lists.get(node, choice.community));
                *side = Side { end, log_end: (end / FLOOR).ln_1p(), next, seeds };
            }
        }
    }
}

/// The mean of `lists` over the nodes that each has edges to, times `factor`.
fn step(graph: &Digraph, lists: &Shortlists, factor: f32) -> Shortlists {
    let mut means = Shortlists::new(graph.node_count(), lists.width());
    means.lists().enumerate().for_each(|(node, mut list)| {
        let total: f64 = graph.edges_of(node).map(|edge| edge.1).sum();
        Tally::with(|tally| {
            for (next, weight) in graph.edges_of(node) {
                let share = factor * (weight / total) as f32;
                lists
                    .of(next)
                    .iter()
                    .for_each(|own| tally.of(own.community).votes += share * own.value);
            }
            let likely = tally.candidates.iter().filter(|own| own.votes.is_normal());
            likely.for_each(|own| list.offer(own.community, own.votes));
        });
    });
    means
}
