//! Residuals straight from the graph, in twice the working precision.
//!
//! Row `i` of `b - Mx` is the net current into node `i`: the sum of `w_ij (x_j - x_i)` over all its
//! edges, with the seeds at their given values. Neither the matrix nor the solver has a part in it.

use std::ops::Range;

use lowstretch::Block;
use rayon::prelude::*;

use crate::walk::{Role, Walk, within};
use crate::{Columns, GRAIN};

/// What the columns of a block stand for.
pub(crate) enum Unknown {
    /// The affinities to some communities.
    Affinities(Range<usize>),
    /// The expected length of each walk, `h = M^-1 d`.
    WalkLength,
}

/// Sets `r` to `b - Mx` and returns the largest `|r_i| / d_i`.
pub(crate) fn residual(walk: &Walk, unknown: &Unknown, x: &Block, r: &mut Block) -> f64 {
    match unknown {
        Unknown::Affinities(communities) => add_currents(walk, communities, x, r, |_, _| 0.0),
        Unknown::WalkLength => add_currents(walk, &(0..0), x, r, |degree, _| degree),
    }
}

/// Subtracts `M correction` from the residual `r` and returns the largest `|r_i| / d_i`.
pub(crate) fn update(walk: &Walk, correction: &Block, r: &mut Block) -> f64 {
    add_currents(walk, &(0..0), correction, r, |_, earlier| earlier)
}

/// The largest magnitude in a block; infinite if it holds a NaN.
pub(crate) fn magnitude(block: &Block) -> f64 {
    block.as_slice().par_chunks(16 * GRAIN).map(largest).reduce(|| 0.0, f64::max)
}

fn largest(values: &[f64]) -> f64 {
    values.iter().map(|v| if v.is_nan() { f64::INFINITY } else { v.abs() }).fold(0.0, f64::max)
}

/// Replaces each entry of `r` by `source(degree, entry)` plus the current into its node. The seeds
/// are at their affinities to `communities`, or at zero if that range is empty.
fn add_currents(
    walk: &Walk,
    communities: &Range<usize>,
    x: &Block,
    r: &mut Block,
    source: impl Fn(f64, f64) -> f64 + Sync,
) -> f64 {
    let scaled = walk.rows(r).enumerate().map(|(row, (node, sums))| {
        let degree = walk.graph.degree(node);
        sums.iter_mut().for_each(|sum| *sum = source(degree, *sum));
        let mut lost = [0.0; Columns::MAX_WIDTH];
        for (neighbour, weight) in walk.graph.edges_of(node) {
            let mut fixed = [0.0; Columns::MAX_WIDTH];
            let others = match walk.role(neighbour) {
                Role::Free(other) => x.row(other),
                Role::Seed(given) => {
                    within(given, communities).for_each(|(column, value)| fixed[column] = value);
                    &fixed
                }
                Role::Unreached => unreachable!("a neighbour lies in the same component"),
            };
            let ends = others.iter().zip(x.row(row));
            for ((sum, lost), (&other, &own)) in sums.iter_mut().zip(&mut lost).zip(ends) {
                let (drop, drop_error) = two_sum(other, -own);
                let (current, current_error) = two_product(weight, drop);
                let (total, total_error) = two_sum(*sum, current);
                *sum = total;
                *lost += weight * drop_error + current_error + total_error;
            }
        }
        sums.iter_mut().zip(lost).for_each(|(sum, lost)| *sum += lost);
        largest(sums) / degree
    });
    scaled.reduce(|| 0.0, f64::max)
}

/// The rounded sum and its exact error (Knuth).
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// The rounded product and its exact error. A fused multiply-add may be a library call, which
/// unweighted graphs are spared.
#[inline]
fn two_product(weight: f64, value: f64) -> (f64, f64) {
    let product = weight * value;
    (product, if weight == 1.0 { 0.0 } else { weight.mul_add(value, -product) })
}
