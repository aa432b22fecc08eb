//! Moving values between nodes and their clusters.
#![allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]

use std::ops::Range;

use rayon::prelude::*;

use crate::graph::Clusters;
use crate::kernel::{GRAIN, Real, keep_rolled, simd, sweep, with_width};

/// The nodes whose clusters share one entry of [`Transfer::reach`].
const BLOCK: usize = 1024;

/// The maps between the values of nodes and those of their clusters.
pub(crate) struct Transfer {
    /// Each node's cluster, or `NONE`.
    of: Vec<u32>,
    count: usize,
    /// The clusters of each block of nodes lie in this range.
    reach: Vec<Range<usize>>,
}

impl Transfer {
    pub(crate) fn new(clusters: Clusters) -> Self {
        let (count, of) = (clusters.count(), clusters.of);
        // `NONE` is the largest id, and wraps to the least.
        let reach = |block: &[u32]| {
            let ends = block.iter().map(|&cluster| (cluster, cluster.wrapping_add(1)));
            let (start, end) = ends.fold((u32::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
            start as usize..end as usize
        };
        Self { reach: of.par_chunks(BLOCK).with_min_len(32).map(reach).collect(), of, count }
    }

    /// The number of nodes.
    pub(crate) fn size(&self) -> usize {
        self.of.len()
    }

    /// The number of clusters.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.of[..]) + size_of_val(&self.reach[..])
    }

    /// Sums `fine` over each cluster. A loop over each one's members would mispredict its end, so each
    /// thread runs through the nodes instead. The order of a sum is theirs, however many threads there are.
    pub(crate) fn restrict<T: Real>(&self, fine: &[T], coarse: &mut [T], width: usize) {
        let len = self.count * width;
        let grain =
            self.count.div_ceil(rayon::current_num_threads()).max(GRAIN / 4 / width) * width;
        sweep(0..len, grain, &mut coarse[..len], &|span, coarse: &mut [T]| {
            let own = span.start / width..span.end / width;
            coarse.fill(T::zero());
            let blocks = self.of.chunks(BLOCK).zip(fine.chunks(BLOCK * width)).zip(&self.reach);
            for ((of, fine), _) in blocks.filter(|(_, to)| to.start < own.end && own.start < to.end)
            {
                with_width!(width, W => simd!({
                    let coarse = coarse.as_chunks_mut::<W>().0;
                    for (&cluster, value) in of.iter().zip(fine.as_chunks::<W>().0) {
                        if let Some(sum) = coarse.get_mut((cluster as usize).wrapping_sub(own.start)) {
                            add(sum, *value);
                        }
                    }
                }))
            }
        });
    }

    /// Adds each cluster's value to its nodes.
    pub(crate) fn prolong<T: Real>(&self, coarse: &[T], fine: &mut [T], width: usize) {
        let len = self.of.len() * width;
        sweep(0..len, GRAIN, &mut fine[..len], &|span, fine: &mut [T]| {
            with_width!(width, W => simd!({
                let coarse = coarse.as_chunks::<W>().0;
                for (out, &cluster) in fine.as_chunks_mut::<W>().0.iter_mut().zip(&self.of[span.start / W..]) {
                    if let Some(&value) = coarse.get(cluster as usize) {
                        add(out, value);
                    }
                }
            }))
        });
    }
}

#[inline(always)]
fn add<T: Real, const W: usize>(row: &mut [T; W], value: [T; W]) {
    let mut sum = *row;
    for c in 0..W {
        sum[c] += value[c];
    }
    *row = sum;
    keep_rolled();
}
