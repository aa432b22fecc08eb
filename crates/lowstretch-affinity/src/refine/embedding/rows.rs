//! The loops over a table that has a short row of coordinates for each node.

use std::array::from_fn;

use rayon::prelude::*;

use crate::GRAIN;
use crate::refine::network::Network;

/// The coordinates of a node.
pub(super) const DIMENSIONS: usize = 32;

pub(super) type Row = [f32; DIMENSIONS];

pub(super) const ZERO: Row = [0.0; DIMENSIONS];

/// Runs `$body` with the widest vectors that this processor has.
macro_rules! simd {
    ($body:expr) => {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || $body,
        )
    };
}

/// Ends the body of a loop over rows. A row already fills the registers, and without this the
/// compiler tries to vectorise across rows instead.
#[inline(always)]
fn keep_rolled() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

#[inline(always)]
fn plus(mut sum: Row, factor: f32, row: &Row) -> Row {
    for at in 0..DIMENSIONS {
        sum[at] += factor * row[at];
    }
    sum
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut Row, factor: f32, row: &Row) {
    *sum = plus(*sum, factor, row);
}

/// The terms are summed in halves, an order that vector instructions can follow.
#[inline(always)]
pub(super) fn dot(a: &Row, b: &Row) -> f32 {
    let half: [f32; 16] = from_fn(|at| a[at] * b[at] + a[at + 16] * b[at + 16]);
    let [a, b, c, d] = from_fn(|at| (half[at] + half[at + 8]) + (half[at + 4] + half[at + 12]));
    (a + c) + (b + d)
}

/// The row at length 1, unless it is zero.
#[inline(always)]
pub(super) fn unit(row: &Row) -> Row {
    let length = dot(row, row).sqrt().max(1e-18);
    row.map(|x| x / length)
}

/// `y = a P x + b x + c y`, where `P x` is the mean of `x` over a node's neighbours.
pub(super) fn step(network: &Network, x: &[Row], y: &mut [Row], [a, b, c]: [f32; 3]) {
    y.par_chunks_mut(GRAIN).enumerate().for_each(|(chunk, rows)| {
        simd!(for (node, y) in (chunk * GRAIN..).zip(rows) {
            let mut sum = ZERO;
            for (other, weight) in network.links(node) {
                sum = plus(sum, weight, &x[other]);
                keep_rolled();
            }
            let (a, x) = (a / network.degree(node).max(1.0), &x[node]);
            *y = plus(plus(plus(ZERO, a, &sum), b, x), c, y);
            keep_rolled();
        });
    });
}

/// `X^T W Y` for the diagonal `W` of `weights`.
pub(super) fn gram(x: &[Row], weights: &[f64], y: &[Row]) -> [[f64; DIMENSIONS]; DIMENSIONS] {
    // Eight rows of the result fit the registers, and a short run of nodes the cache.
    const HELD: usize = 2;
    const RUN: usize = 128;
    let of_chunk = |((x, weights), y): ((&[Row], &[f64]), &[Row])| {
        let mut total = [ZERO; DIMENSIONS];
        let total_ref = &mut total;
        simd!(for ((x, weights), y) in x.chunks(RUN).zip(weights.chunks(RUN)).zip(y.chunks(RUN)) {
            for first in (0..DIMENSIONS).step_by(HELD) {
                let mut sums = [ZERO; HELD];
                for ((x, &weight), y) in x.iter().zip(weights).zip(y) {
                    for (sum, x) in sums.iter_mut().zip(&x[first..first + HELD]) {
                        add_scaled(sum, x * weight as f32, y);
                    }
                    keep_rolled();
                }
                total_ref[first..]
                    .iter_mut()
                    .zip(&sums)
                    .for_each(|(to, sum)| add_scaled(to, 1.0, sum));
            }
        });
        total
    };
    let chunks = x.par_chunks(GRAIN).zip(weights.par_chunks(GRAIN)).zip(y.par_chunks(GRAIN));
    let parts: Vec<_> = chunks.map(of_chunk).collect();
    from_fn(|i| from_fn(|j| parts.iter().map(|part| f64::from(part[i][j])).sum()))
}

/// `X = X M`.
pub(super) fn transform(x: &mut [Row], matrix: &[Row; DIMENSIONS]) {
    x.par_chunks_mut(GRAIN).for_each(|rows| {
        simd!(for row in rows {
            let mut product = ZERO;
            for (x, line) in row.iter().zip(matrix) {
                product = plus(product, *x, line);
                keep_rolled();
            }
            *row = product;
        });
    });
}
