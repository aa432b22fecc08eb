//! The two passes of classical Gram-Schmidt, in an inner product that gives each row a weight.
#![allow(clippy::needless_range_loop, reason = "loops over lanes become single instructions")]

use super::lanes::{groups, groups_mut, keep_rolled, spread, totals};
use super::vector::{lane_products, scale_here};
use super::{Buffer, GRAIN, LANES, Lanes, Merge, Real, sweep};

impl Merge for Vec<Lanes> {
    fn merge(self, other: Self) -> Self {
        self.into_iter().zip(other).map(|(a, b)| a.merge(b)).collect()
    }
}

/// The inner product of `q` with each vector of `basis`.
pub(crate) fn overlaps<T: Real>(
    q: &[T],
    basis: &[Buffer<T>],
    weights: &[T],
    width: usize,
) -> Vec<Lanes> {
    if basis.is_empty() {
        return Vec::new();
    }
    let sums = sweep(0..q.len(), GRAIN, (), &|span, ()| -> Vec<Lanes> {
        let mut weighted = q[span.clone()].to_vec();
        scale_here(&mut weighted, &weights[span.start / width..], width);
        basis.iter().map(|old| simd!(lane_products(&weighted, &old[span.clone()]))).collect()
    });
    sums.into_iter().map(|sums| totals(sums, width)).collect()
}

/// Subtracts from `q` each vector of `basis` times its `beta`. Returns the inner products `q . q` and `q . r`.
pub(crate) fn subtract<T: Real>(
    q: &mut [T],
    (betas, basis): (&[Lanes], &[Buffer<T>]),
    r: &[T],
    weights: &[T],
    width: usize,
) -> (Lanes, Lanes) {
    let terms: Vec<_> = betas.iter().map(|beta| beta.map(T::of)).zip(basis).collect();
    let (qq, qr) = sweep(0..q.len(), GRAIN, q, &|span, q: &mut [T]| {
        let (first, weights) = (span.start / LANES, &weights[span.start / width..]);
        with_width!(width, W => simd!({
            let (mut qq, mut qr) = ([0.0; LANES], [0.0; LANES]);
            for (group, (q, r)) in groups_mut(q).iter_mut().zip(groups(&r[span])).enumerate() {
                let (mut new, weight) = (*q, spread::<T, W>(weights, group));
                for (beta, old) in &terms {
                    let old = groups(old)[first + group];
                    for l in 0..LANES {
                        new[l] -= beta[l] * old[l];
                    }
                    keep_rolled();
                }
                for l in 0..LANES {
                    let weighted = (weight[l] * new[l]).wide();
                    qq[l] += weighted * new[l].wide();
                    qr[l] += weighted * r[l].wide();
                }
                *q = new;
            }
            (qq, qr)
        }))
    });
    (totals(qq, width), totals(qr, width))
}
