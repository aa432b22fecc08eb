//! Affinities on one scale for all communities.
//!
//! With few seeds, affinities are nearly flat, at a level that tells more about a community's seeds
//! than about the node. A node's *standing* is how many standard deviations it lies above that level.

use lowstretch::Graph;
use rayon::prelude::*;

use crate::{Dense, GRAIN, Reported, Seeds};

/// The community, mean and standard deviation of each column that is not all zero.
pub(super) struct Standings(Vec<(usize, f64, f64)>);

impl Standings {
    /// The moments are weighted by degree, over the reached nodes that are not seeds.
    pub(super) fn new(graph: &Graph, seeds: &Seeds, affinities: &Reported<Dense>) -> Self {
        let (mut volume, mut moments) = (0.0, vec![(0.0, 0.0); seeds.community_count()]);
        let is_free = |&node: &usize| !seeds.contains(node) && is_reached(affinities.of(node));
        for node in (0..graph.node_count()).filter(is_free) {
            let degree = graph.degree(node);
            volume += degree;
            // West's update, which does not cancel on a flat column.
            let share = degree / volume;
            for ((mean, variance), x) in moments.iter_mut().zip(affinities.of(node)) {
                let offset = x - *mean;
                *mean += share * offset;
                *variance = (1.0 - share) * (*variance + share * offset * offset);
            }
        }
        let present = moments.into_iter().enumerate().filter(|(_, (mean, _))| *mean > 0.0);
        // A constant column would otherwise magnify the solver's error.
        let floor = affinities.report.error_bound.max(f64::EPSILON);
        Self(
            present
                .map(|(id, (mean, variance))| (id, mean, f64::sqrt(variance).max(floor)))
                .collect(),
        )
    }

    /// A node's standing in each community.
    fn of(&self, row: &[f64]) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.0.iter().map(move |&(id, mean, deviation)| (id, (row[id] - mean) / deviation))
    }

    /// Of the communities to which a node has any affinity, the first of the highest standing.
    pub(super) fn leader(&self, row: &[f64]) -> Option<usize> {
        let held = self.of(row).filter(|&(id, _)| row[id] > 0.0);
        held.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(id, _)| id)
    }

    /// For each node, what a softmax of its standings leaves to all but the leader. It is 1 where
    /// nothing is known: at unreached nodes, and while there is only one community.
    pub(super) fn doubts(&self, affinities: &Dense, nodes: usize) -> Vec<f64> {
        let doubt = |node| self.doubt(affinities.of(node));
        (0..nodes).into_par_iter().with_min_len(GRAIN).map(doubt).collect()
    }

    pub(super) fn doubt(&self, row: &[f64]) -> f64 {
        if self.0.len() < 2 || !is_reached(row) {
            return 1.0;
        }
        let standings = self.of(row).map(|(_, standing)| standing);
        let best = standings.clone().fold(f64::MIN, f64::max);
        1.0 - 1.0 / standings.map(|standing| (standing - best).exp()).sum::<f64>()
    }
}

fn is_reached(row: &[f64]) -> bool {
    row.iter().any(|&affinity| affinity > 0.0)
}
