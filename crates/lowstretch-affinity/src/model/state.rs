//! Each node's shares in the communities, and the sweep that updates them.

use rayon::prelude::*;

use super::network::{Network, Total};
use super::tally::Tally;
use crate::shortlists::{Entry, Shortlist, Shortlists};
use crate::{Result, Seeds};

/// A sweep updates the nodes in this many batches. All nodes of a batch read the same state, so the
/// result does not depend on the threads.
const BATCHES: usize = 32;

/// Stands for a node that is not wholly in one community.
const DIVIDED: u32 = u32::MAX;

/// The shares of all nodes. Those of a seed never change.
pub(crate) struct State<'a> {
    pub(crate) network: &'a Network<'a>,
    pub(crate) shares: Shortlists,
    /// Each node's only community. Most have one, and this copy is small enough to stay in cache.
    sole: Vec<u32>,
    /// Each node's links within its only community. Empty before [`Self::count_inner_edges`].
    pub(crate) inside: Vec<f32>,
    pub(crate) is_seed: Vec<bool>,
    pub(crate) totals: Vec<Total>,
}

impl<'a> State<'a> {
    /// The seeds with their affinities as shares, and no other node in any community.
    pub(crate) fn new(network: &'a Network, seeds: &Seeds, width: usize) -> Self {
        let nodes = network.node_count();
        let mut state = Self {
            network,
            shares: Shortlists::new(nodes, width),
            sole: vec![DIVIDED; nodes],
            inside: Vec::new(),
            is_seed: vec![false; nodes],
            totals: vec![Total::default(); seeds.community_count()],
        };
        let mut given = Shortlists::new(nodes, width);
        given.pin(seeds);
        for (seed, _) in seeds.iter() {
            state.set(seed, given.of(seed));
            state.is_seed[seed] = true;
        }
        state
    }

    /// Gives a node new shares, the largest first, unless it is a seed.
    #[inline]
    pub(crate) fn set(&mut self, node: usize, shares: &[Entry]) {
        let sole = match shares {
            [only] if only.value == 1.0 => only.community,
            _ => DIVIDED,
        };
        if self.is_seed[node] || (sole != DIVIDED && sole == self.sole[node]) {
            return;
        }
        self.count(node, -1.0);
        self.shares.list(node).assign(shares);
        self.sole[node] = sole;
        self.count(node, 1.0);
    }

    /// A node's community, if it is wholly in one.
    #[inline]
    pub(crate) fn sole(&self, node: usize) -> Option<u32> {
        Some(self.sole[node]).filter(|&community| community != DIVIDED)
    }

    /// Fills `inside`, which is kept up to date from then on.
    pub(crate) fn count_inner_edges(&mut self) {
        if self.inside.is_empty() {
            self.inside = vec![0.0; self.sole.len()];
            // Each edge is met from both ends.
            (0..self.sole.len()).for_each(|node| self.count_edges(node, 0.5));
        }
    }

    fn count_edges(&mut self, node: usize, factor: f64) {
        if self.inside.is_empty() || self.sole[node] == DIVIDED {
            return;
        }
        for (other, weight) in self.network.graph.edges_of(node) {
            if self.sole[other] == self.sole[node] {
                for end in [node, other] {
                    self.inside[end] += (factor * weight * self.network.scales[end]) as f32;
                }
            }
        }
    }

    fn count(&mut self, node: usize, sign: f64) {
        self.count_edges(node, sign);
        for entry in self.shares.of(node) {
            let total = &mut self.totals[entry.community as usize];
            total.add(sign * f64::from(entry.value), self.network.volumes[node]);
        }
    }

    /// Adds to a tally the votes of a node's neighbours.
    #[inline]
    fn poll(&self, node: usize, tally: &mut Tally) {
        // Reading ahead in a loop without branches lets the cache misses overlap.
        let neighbours = self.network.graph.neighbours(node).iter().map(|&other| other as usize);
        let divided = neighbours.clone().filter(|&other| self.sole[other] == DIVIDED).count();
        if divided > 1 {
            std::hint::black_box(neighbours.fold(0, |all, other| all ^ self.shares.touch(other)));
        }
        for (other, weight) in self.network.links(node) {
            self.visit(other, |entry| tally.of(entry.community).votes += weight * entry.value);
        }
    }

    /// Calls `visitor` with each of a node's shares.
    #[inline]
    pub(crate) fn visit(&self, node: usize, mut visitor: impl FnMut(Entry)) {
        match self.sole[node] {
            DIVIDED => self.shares.of(node).iter().copied().for_each(visitor),
            community => visitor(Entry { community, value: 1.0 }),
        }
    }

    /// Lets `update` fill an empty list with the new shares of each node that is not a seed, from the
    /// tally of its neighbours. It may also add to the node's list in `record`, and has a workspace.
    pub(crate) fn sweep<W: Default>(
        &mut self,
        record: &mut Shortlists,
        update: impl for<'l> Fn(
            &Self,
            usize,
            &mut Tally,
            &mut W,
            &mut Shortlist<'l>,
            &mut Shortlist<'l>,
        ) + Sync,
    ) -> Result<()> {
        let nodes = self.network.node_count();
        let batch = nodes.div_ceil(BATCHES).max(1);
        let mut next = Shortlists::new(batch, self.shares.width());
        for first in (0..nodes).step_by(batch) {
            let lists = next.lists().zip(record.lists_from(first)).enumerate();
            lists.for_each_init(W::default, |workspace, (at, (mut shares, mut record))| {
                shares.clear();
                if !self.is_seed[first + at] {
                    Tally::with(|tally| {
                        self.poll(first + at, tally);
                        update(self, first + at, tally, workspace, &mut shares, &mut record);
                    });
                }
            });
            (first..nodes.min(first + batch))
                .for_each(|node| self.set(node, next.of(node - first)));
        }
        self.network.beat()
    }
}
