//! Forward and back substitution, on interleaved columns.
#![allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]

use rayon::prelude::*;

use super::Factor;
use super::front::Values;
use super::pattern::Part;
use crate::kernel::{GRAIN, Real, Scratch, keep_rolled, prefetch_row, simd, sweep, with_width};
use crate::krylov::{Cost, Inverse};

impl<T: Real> Inverse<T> for Factor<T> {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        let mut v = scratch.take(self.order.len(), width);
        with_width!(width, W => {
            let v = &mut v.as_chunks_mut::<W>().0[..self.order.len()];
            gather(r.as_chunks().0, &self.order, v);
            self.solve(v);
            gather(v, &self.places, &mut z.as_chunks_mut().0[..self.places.len()]);
        });
        z[self.places.len() * width..].fill(T::zero());
        scratch.give([v]);
    }

    fn cost(&self) -> Cost {
        self.cost
    }
}

impl<T: Real> Factor<T> {
    /// Each subtree collects what it passes to the top on its own, and those are added in order.
    fn solve<const W: usize>(&self, mut v: &mut [[T; W]]) {
        let ((top, top_values), subtrees) = self.parts.split_last().expect("there is always a top");
        let pieces = subtrees.iter().map_while(|(part, _)| v.split_off_mut(..part.columns.len()));
        let (mut pieces, first): (Vec<_>, _) = (pieces.collect(), top.columns.start);

        let passed = subtrees.par_iter().zip(&mut pieces).map(|((part, values), own)| {
            let mut passed = vec![[T::zero(); W]; top.columns.len()];
            simd!(forward(part, &values.shares, own, &mut passed, first));
            passed
        });
        for passed in passed.collect::<Vec<_>>() {
            v.iter_mut().zip(&passed).for_each(|(sum, part)| add(sum, T::one(), part));
        }
        simd!(forward(top, &top_values.shares, v, &mut [], first));
        simd!(backward(top, top_values, v, &[], first));
        let known = &*v;
        (subtrees.par_iter().zip(pieces))
            .for_each(|((part, values), own)| simd!(backward(part, values, own, known, first)));
    }
}

/// Sets `to[i]` to `from[rows[i]]`, or to zero where there is no such row.
fn gather<T: Real, const W: usize>(from: &[[T; W]], rows: &[u32], to: &mut [[T; W]]) {
    const AHEAD: usize = 16;
    sweep(0..to.len(), GRAIN, to, &|span, to: &mut [[T; W]]| {
        simd!(for (i, to) in span.zip(to) {
            rows.get(i + AHEAD).inspect(|&&later| prefetch_row(from, later as usize));
            *to = from.get(rows[i] as usize).copied().unwrap_or([T::zero(); W]);
        })
    });
}

/// Passes each column's demand on to its rows. `top` starts at the row `first`.
#[inline(always)]
fn forward<T: Real, const W: usize>(
    part: &Part,
    mut shares: &[T],
    own: &mut [[T; W]],
    top: &mut [[T; W]],
    first: usize,
) {
    let start = part.columns.start;
    for supernode in &part.supernodes {
        let columns = supernode.columns();
        let (demands, later) = own[columns.start - start..].split_at_mut(columns.len());
        let mut row;
        for i in 1..demands.len() {
            (row, shares) = shares.split_at(i);
            let passed = combine(row, demands);
            add(&mut demands[i], T::one(), &passed);
        }
        for &i in part.rows(supernode) {
            (row, shares) = shares.split_at(demands.len());
            let i = i as usize;
            let sum = later.get_mut(i - columns.end).unwrap_or_else(|| &mut top[i - first]);
            add(sum, T::one(), &combine(row, demands));
        }
    }
}

/// Gives each column its own demand over its pivot, plus its shares of its rows' values.
#[inline(always)]
fn backward<T: Real, const W: usize>(
    part: &Part,
    values: &Values<T>,
    own: &mut [[T; W]],
    top: &[[T; W]],
    first: usize,
) {
    let (start, mut shares) = (part.columns.start, &values.shares[..]);
    for supernode in part.supernodes.iter().rev() {
        let columns = supernode.columns();
        let (sums, later) = own[columns.start - start..].split_at_mut(columns.len());
        for (sum, &inverse) in sums.iter_mut().zip(&values.inverse_pivots[columns.start - start..])
        {
            (0..W).for_each(|c| sum[c] = sum[c] * inverse);
            keep_rolled();
        }
        let mut row;
        for &i in part.rows(supernode).iter().rev() {
            (shares, row) = shares.split_at(shares.len() - sums.len());
            let i = i as usize;
            spread(row, *later.get(i - columns.end).unwrap_or_else(|| &top[i - first]), sums);
        }
        for i in (1..sums.len()).rev() {
            (shares, row) = shares.split_at(shares.len() - i);
            spread(row, sums[i], sums);
        }
    }
}

/// `sum += factor value`
#[inline(always)]
fn add<T: Real, const W: usize>(sum: &mut [T; W], factor: T, value: &[T; W]) {
    let mut new = *sum;
    for c in 0..W {
        new[c] += factor * value[c];
    }
    *sum = new;
}

/// The sum of `shares[j] values[j]`.
#[inline(always)]
fn combine<T: Real, const W: usize>(mut shares: &[T], mut values: &[[T; W]]) -> [T; W] {
    let mut sum = [T::zero(); W];
    if W == 1 && shares.len() >= 16 {
        // One running sum would make each entry of a long row wait for the last.
        let (mut lanes, (groups, rest)) = ([T::zero(); 8], shares.as_chunks::<8>());
        for (shares, values) in groups.iter().zip(values.as_flattened().as_chunks::<8>().0) {
            (0..8).for_each(|l| lanes[l] += shares[l] * values[l]);
            keep_rolled();
        }
        (sum[0], shares, values) =
            (lanes.into_iter().fold(T::zero(), T::add), rest, &values[8 * groups.len()..]);
    }
    for (&share, value) in shares.iter().zip(values) {
        add(&mut sum, share, value);
        keep_rolled();
    }
    sum
}

/// Adds `shares[j] value` to each `sums[j]`.
#[inline(always)]
fn spread<T: Real, const W: usize>(shares: &[T], value: [T; W], sums: &mut [[T; W]]) {
    for (&share, sum) in shares.iter().zip(sums) {
        add(sum, share, &value);
        if W > 1 {
            keep_rolled();
        }
    }
}
