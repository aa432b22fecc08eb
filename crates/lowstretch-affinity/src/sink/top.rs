//! Keeping each node's largest affinities.

use rayon::prelude::*;

use super::{Columns, Sink, table};
use crate::{Error, GRAIN, Result};

/// The `t` largest affinities of each node.
#[derive(Clone, Debug, PartialEq)]
pub struct Top {
    t: usize,
    /// `t` for each node, descending. A zero is a place that is still vacant.
    affinities: Vec<f64>,
    communities: Vec<u32>,
}

impl Top {
    pub(crate) fn new(nodes: usize, t: usize) -> Result<Self> {
        Ok(Self { t, affinities: table(nodes, t)?, communities: table(nodes, t)? })
    }

    /// A node's `(community, affinity)` pairs, the largest first. Affinities of zero are left out,
    /// so there may be fewer than `t`.
    pub fn of(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let communities = self.communities[node * self.t..].iter().map(|&id| id as usize);
        communities.zip(self.places(node).iter().copied()).take_while(|&(_, value)| value > 0.0)
    }

    /// A node's `t` largest affinities, zeros included.
    pub(crate) fn places(&self, node: usize) -> &[f64] {
        &self.affinities[node * self.t..][..self.t]
    }

    /// Writes what is kept of a node's affinities to the communities from `first` on into `row`.
    pub(crate) fn scatter(&self, node: usize, first: usize, row: &mut [f64]) {
        for (community, affinity) in self.of(node) {
            if let Some(slot) = community.checked_sub(first).and_then(|at| row.get_mut(at)) {
                *slot = affinity;
            }
        }
    }
}

impl Sink for Top {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        let last = self.t - 1;
        let rows =
            self.affinities.par_chunks_mut(self.t).zip(self.communities.par_chunks_mut(self.t));
        rows.with_min_len(GRAIN).enumerate().for_each(|(node, (affinities, communities))| {
            for (community, affinity) in columns.labelled(node) {
                if affinity > affinities[last] {
                    let at = affinities.partition_point(|&held| held >= affinity);
                    affinities.copy_within(at..last, at + 1);
                    communities.copy_within(at..last, at + 1);
                    (affinities[at], communities[at]) = (affinity, community);
                }
            }
        });
        Ok(())
    }
}
