//! Corrections from a contracted graph.
#![allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]

use std::ops::Range;

use rayon::prelude::*;

use crate::graph::Clusters;
use crate::kernel::{GRAIN, Real, Scratch, keep_rolled, simd, sweep, vector, with_width};
use crate::krylov::{Cost, Inverse};

/// The nodes whose clusters share one entry of [`Transfer::reach`].
const BLOCK: usize = 1024;

/// The maps between the values of nodes and those of their clusters.
pub(super) struct Transfer {
    /// Each node's cluster, or `NONE`.
    of: Vec<u32>,
    count: usize,
    /// The clusters of each block of nodes lie in this range.
    reach: Vec<Range<usize>>,
}

impl Transfer {
    pub(super) fn new(clusters: Clusters) -> Self {
        let (count, of) = (clusters.count(), clusters.of);
        // `NONE` is the largest id, and wraps to the least.
        let reach = |block: &[u32]| {
            let ends = block.iter().map(|&cluster| (cluster, cluster.wrapping_add(1)));
            let (start, end) = ends.fold((u32::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
            start as usize..end as usize
        };
        Self { reach: of.par_chunks(BLOCK).with_min_len(32).map(reach).collect(), of, count }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.of[..]) + size_of_val(&self.reach[..])
    }

    /// Sums `fine` over each cluster. A loop over each one's members would mispredict its end, so each
    /// thread runs through the nodes instead. The order of a sum is theirs, however many threads there are.
    fn restrict<T: Real>(&self, fine: &[T], coarse: &mut [T], width: usize) {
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
    fn prolong<T: Real>(&self, coarse: &[T], fine: &mut [T], width: usize) {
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

/// The correction that is constant on each cluster, found by solving on the contracted graph.
pub(super) struct CoarseCorrection<T> {
    pub(super) transfer: Transfer,
    pub(super) coarse: Box<dyn Inverse<T>>,
}

impl<T: Real> Inverse<T> for CoarseCorrection<T> {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        vector::clear(z);
        self.correct(r, z, width, scratch);
    }

    fn correct(&self, r: &[T], x: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        let [mut b, mut z] = [(); 2].map(|()| scratch.take(self.transfer.count, width));
        self.transfer.restrict(r, &mut b, width);
        self.coarse.apply(&b, &mut z, width, scratch);
        self.transfer.prolong(&z, x, width);
        scratch.give([z, b]);
    }

    fn cost(&self) -> Cost {
        self.coarse.cost() + Cost::pass(self.transfer.of.len()).repeated(2)
    }
}
