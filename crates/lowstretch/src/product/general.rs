//! The product with a matrix that is not SDD, row by row.
#![allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]

use std::ops::Range;

use crate::graph::Rows;
use crate::kernel::{GRAIN, LANES, Merge, Real, keep_rolled, simd, sweep, with_width};

/// Sets each entry of `out` to `entry(its place, that of A x)`, where `A` is `diagonal` plus `others`.
/// Then hands each piece of `out` to `finish`, with its span, while it is in cache.
pub(crate) fn general<T: Real, R: Merge>(
    (diagonal, others): (&[f64], &Rows),
    x: &[f64],
    (out, width): (&mut [T], usize),
    entry: impl Fn(usize, f64) -> T + Sync,
    finish: impl Fn(Range<usize>, &[T]) -> R + Sync,
) -> R {
    let (size, values) = (diagonal.len(), others.weights.as_deref().unwrap_or_default());
    let rows_per_task =
        (4 * GRAIN * size / (size + values.len() + 1)).max(1).next_multiple_of(LANES);
    sweep(0..out.len(), rows_per_task * width, out, &|span, out: &mut [T]| {
        with_width!(width, W => simd!({
            let x = x.as_chunks::<W>().0;
            for (i, out) in (span.start / W..size).zip(out.as_chunks_mut::<W>().0) {
                let mut sums = x[i];
                (0..W).for_each(|c| sums[c] *= diagonal[i]);
                for (&j, value) in others.columns[others.span(i)].iter().zip(&values[others.span(i)]) {
                    let other = x[j as usize];
                    (0..W).for_each(|c| sums[c] += value * other[c]);
                    keep_rolled();
                }
                (0..W).for_each(|c| out[c] = entry(i * W + c, sums[c]));
            }
        }));
        finish(span, out)
    })
}
