//! Keeping each node's largest affinities.

use rayon::prelude::*;

use super::{Columns, Labelled, Sink, Tally, table};
use crate::team::{Link, Summary};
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

    /// Lets each node keep the largest of what it has and what it is `offered`. Of equals, it
    /// keeps the earlier community.
    fn admit<I: Iterator<Item = (u32, f64)>>(&mut self, offered: impl Fn(usize) -> I + Sync) {
        let last = self.t - 1;
        let rows =
            self.affinities.par_chunks_mut(self.t).zip(self.communities.par_chunks_mut(self.t));
        rows.with_min_len(GRAIN).enumerate().for_each(|(node, (affinities, communities))| {
            for (community, affinity) in offered(node) {
                if affinity < affinities[last] || affinity == 0.0 {
                    continue;
                }
                let mut at = affinities.partition_point(|&held| held > affinity);
                while at <= last && affinities[at] == affinity && communities[at] < community {
                    at += 1;
                }
                if at <= last {
                    affinities.copy_within(at..last, at + 1);
                    communities.copy_within(at..last, at + 1);
                    (affinities[at], communities[at]) = (affinity, community);
                }
            }
        });
    }
}

impl Sink for Top {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        self.take(columns);
        Ok(())
    }
}

impl Tally for Top {
    fn take(&mut self, affinities: &impl Labelled) {
        self.admit(|node| affinities.labelled(node));
    }
}

impl Summary for Top {
    fn send(&self, link: Link) {
        link.send(&self.affinities);
        link.send(&self.communities);
    }

    fn receive(&mut self, link: Link) {
        link.receive(&mut self.affinities);
        link.receive(&mut self.communities);
    }

    fn merge(&mut self, other: &Self) {
        self.admit(|node| other.of(node).map(|(community, value)| (community as u32, value)));
    }
}
