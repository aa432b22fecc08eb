//! Partitions of the nodes.

use std::ops::Range;

use rayon::prelude::*;

use super::{NONE, Rows, split_at_offsets};
use crate::kernel::{GRAIN, prefetch, zeros};

/// Disjoint sets of nodes.
#[derive(Debug)]
pub(crate) struct Clusters {
    /// Each node's cluster, or `NONE`.
    pub(crate) of: Vec<u32>,
    /// The nodes, cluster after cluster, and last those in none.
    members: Vec<u32>,
    starts: Vec<u32>,
}

impl Clusters {
    pub(crate) fn new(of: Vec<u32>, count: usize) -> Self {
        Self::in_order(0..of.len() as u32, of, count)
    }

    /// The same, where each cluster lists its nodes as they come in `order`, which has them all.
    pub(crate) fn in_order(order: impl Iterator<Item = u32>, of: Vec<u32>, count: usize) -> Self {
        let bucket = |cluster: u32| count.min(cluster as usize);
        debug_assert!(of.iter().all(|&cluster| cluster == NONE || (cluster as usize) < count));
        // Slot `c + 1` is a cursor that moves from the start of cluster `c` to its end.
        let (mut starts, mut members) = (zeros::<u32>(count + 3), zeros::<u32>(of.len()));
        of.iter().for_each(|&cluster| starts[bucket(cluster) + 2] += 1);
        starts.iter_mut().fold(0, |total, start| {
            *start += total;
            *start
        });
        for node in order {
            let cursor = &mut starts[bucket(of[node as usize]) + 1];
            members[*cursor as usize] = node;
            *cursor += 1;
        }
        starts.truncate(count + 1);
        Self { of, members, starts }
    }

    pub(crate) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of a cluster's nodes among all members.
    #[inline]
    pub(crate) fn span(&self, cluster: usize) -> Range<usize> {
        self.starts[cluster] as usize..self.starts[cluster + 1] as usize
    }

    #[inline]
    pub(crate) fn nodes(&self, cluster: usize) -> &[u32] {
        &self.members[self.span(cluster)]
    }

    /// Each node's place among all members.
    pub(crate) fn places(&self) -> Vec<u32> {
        let mut places = zeros::<u32>(self.of.len());
        (0..).zip(&self.members).for_each(|(place, &node)| places[node as usize] = place);
        places
    }

    /// Runs of clusters, each with its share of `values`, which are in the order of the members.
    pub(crate) fn tasks<'a, T: Send>(
        &self,
        values: &'a mut [T],
    ) -> impl IndexedParallelIterator<Item = (Range<usize>, &'a mut [T])> + use<'a, T> {
        let (count, length) =
            (self.count(), (GRAIN / 2 * self.count() / (self.of.len() + 1)).max(1));
        let firsts = (0..count).step_by(length).chain([count]);
        let cuts: Vec<_> = firsts.map(|cluster| self.starts[cluster] as usize).collect();
        let pieces = split_at_offsets(values, &cuts).into_par_iter().enumerate();
        pieces.map(move |(task, values)| (task * length..count.min((task + 1) * length), values))
    }

    /// The entries in the rows of a cluster's nodes. Those rows lie scattered, so it also asks for the ones
    /// that a pass over the clusters will need next.
    #[inline(always)]
    pub(crate) fn entries(&self, cluster: usize, rows: &Rows) -> usize {
        let (span, mut entries) = (self.span(cluster), 0);
        let ahead = span.len().clamp(16, 48);
        let member = |at: usize| self.members[at.min(self.members.len() - 1)] as usize;
        for at in span {
            prefetch(&rows.offsets, member(at + 2 * ahead));
            rows.prefetch(member(at + ahead));
            entries += rows.span(member(at)).len();
        }
        entries
    }
}
