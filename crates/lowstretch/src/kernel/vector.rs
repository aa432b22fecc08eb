//! Fused passes over interleaved vectors. Sums are taken in `f64` whatever the precision.
#![allow(clippy::needless_range_loop, reason = "loops over lanes become single instructions")]

use super::lanes::{fold, groups, groups_mut, keep_rolled, spread, totals};
use super::{GRAIN, LANES, Lanes, Real, Stored, sweep};

#[inline(always)]
pub(crate) fn lane_products<T: Real, S: Stored<T>>(a: &[S], b: &[T]) -> Lanes {
    let mut sums = [0.0; LANES];
    for (a, b) in groups(a).iter().zip(groups(b)) {
        for l in 0..LANES {
            sums[l] += a[l].load().wide() * b[l].wide();
        }
        keep_rolled();
    }
    sums
}

/// `a . b` for each column.
pub(crate) fn dot<T: Real>(a: &[T], b: &[T], width: usize) -> Lanes {
    let leaf = |span: std::ops::Range<usize>, ()| simd!(lane_products(&a[span.clone()], &b[span]));
    totals(sweep(0..a.len(), GRAIN, (), &leaf), width)
}

/// The sum of each column.
pub(crate) fn sum(a: &[f64], width: usize) -> Lanes {
    totals(sweep(0..a.len(), GRAIN, (), &|span, ()| simd!(lane_sums(&a[span]))), width)
}

#[inline(always)]
pub(super) fn lane_sums<T: Real>(a: &[T]) -> Lanes {
    let mut sums = [0.0; LANES];
    for a in groups(a) {
        for l in 0..LANES {
            sums[l] += a[l].wide();
        }
        keep_rolled();
    }
    sums
}

/// Sets each `out` to `f(out, a, lane)`.
pub(crate) fn update<A: Real, T: Real>(
    out: &mut [T],
    a: &[A],
    f: impl Fn(T, A, usize) -> T + Sync + Copy,
) {
    sweep(0..out.len(), GRAIN, out, &|span, out: &mut [T]| {
        simd!({
            for (out, a) in groups_mut(out).iter_mut().zip(groups(&a[span])) {
                let (mut new, a) = (*out, *a);
                for l in 0..LANES {
                    new[l] = f(new[l], a[l], l);
                }
                *out = new;
                keep_rolled();
            }
        })
    });
}

/// Sets each `out` to `f(out, a, lane)`, with `a` first multiplied by its row's entry of `by_row`.
pub(crate) fn update_scaled<T: Real>(
    out: &mut [T],
    a: &[T],
    by_row: &[T],
    width: usize,
    f: impl Fn(T, T, usize) -> T + Sync + Copy,
) {
    sweep(0..out.len(), GRAIN, out, &|span, out: &mut [T]| {
        let by_row = &by_row[span.start / width..];
        let pairs = groups_mut(out).iter_mut().zip(groups(&a[span])).enumerate();
        with_width!(width, W => simd!(for (group, (out, a)) in pairs {
            let (mut new, a, scale) = (*out, *a, spread::<T, W>(by_row, group));
            for l in 0..LANES {
                new[l] = f(new[l], a[l] * scale[l], l);
            }
            *out = new;
            keep_rolled();
        }))
    });
}

/// Multiplies each row by its entry of `by_row`.
pub(crate) fn scale<T: Real>(v: &mut [T], by_row: &[T], width: usize) {
    sweep(0..v.len(), GRAIN, v, &|span, v: &mut [T]| {
        scale_here(v, &by_row[span.start / width..], width)
    });
}

/// The same on this thread.
pub(crate) fn scale_here<T: Real>(v: &mut [T], by_row: &[T], width: usize) {
    with_width!(width, W => simd!(for (group, v) in groups_mut(v).iter_mut().enumerate() {
        let (mut new, scale) = (*v, spread::<T, W>(by_row, group));
        for l in 0..LANES {
            new[l] = new[l] * scale[l];
        }
        *v = new;
        keep_rolled();
    }))
}

/// Sets `out` to zero.
pub(crate) fn clear<T: Real>(out: &mut [T]) {
    sweep(0..out.len(), GRAIN, out, &|_, out: &mut [T]| out.fill(T::zero()));
}

/// Copies `a` to `out`, changing the precision.
pub(crate) fn copy<A: Real, T: Real>(out: &mut [T], a: &[A]) {
    update(out, a, |_, a, _| T::of(a.wide()));
}

/// The largest magnitude in each column.
pub(crate) fn largest(a: &[f64], width: usize) -> Lanes {
    let mut most = [0.0f64; LANES];
    simd!(
        groups(a).iter().for_each(|a| (0..LANES).for_each(|l| most[l] = a[l].abs().max(most[l])))
    );
    fold(most, width, f64::max)
}
