//! Products with a matrix `A`, each fused with the pass that follows it.
#![allow(clippy::needless_range_loop, reason = "loops over lanes become single instructions")]

use super::{Sliced, Weights};
use crate::kernel::lanes::{groups, groups_mut, spread, totals};
use crate::kernel::vector::lane_products;
use crate::kernel::{LANES, Lanes, Real, Stored, keep_rolled, simd, with_width};

impl<T: Real> Sliced<T> {
    /// `q = A p`. Returns `p . q`, and `p . r` if `r` is given.
    pub(crate) fn multiply<S: Stored<T>>(
        &self,
        p: &[S],
        q: &mut [T],
        r: Option<&[T]>,
        width: usize,
    ) -> (Lanes, Lanes) {
        let (pq, pr) = self.product(Weights::Exact, (p, width), q, &|span, product, q| {
            q.copy_from_slice(product);
            let (p, r) = (&p[span.clone()], r.map_or(&[][..], |r| &r[span]));
            simd!((lane_products(p, product), lane_products(p, r)))
        });
        (totals(pq, width), totals(pr, width))
    }

    /// `r = b - A x`, with rounded weights.
    pub(crate) fn residual(&self, b: &[T], x: &[T], r: &mut [T], width: usize) {
        self.product(Weights::Rounded, (x, width), r, &|span, product, r| {
            simd!(for ((r, &b), &product) in r.iter_mut().zip(&b[span]).zip(product) {
                *r = b - product;
            })
        })
    }

    /// A damped Jacobi step: `out = x + damping D^-1 (b - A x)`, with rounded weights.
    pub(crate) fn relax(&self, b: &[T], x: &[T], out: &mut [T], damping: T, width: usize) {
        self.product(Weights::Rounded, (x, width), out, &|span, product, out| {
            let inverse_diagonal = &self.inverse_diagonal()[span.start / width..];
            let inputs = groups(&b[span.clone()]).iter().zip(groups(&x[span])).zip(groups(product));
            let all = groups_mut(out).iter_mut().zip(inputs).enumerate();
            with_width!(width, W => simd!(for (group, (out, ((b, x), product))) in all {
                let (mut new, scale) = (*x, spread::<T, W>(inverse_diagonal, group));
                for l in 0..LANES {
                    new[l] += damping * scale[l] * (b[l] - product[l]);
                }
                *out = new;
                keep_rolled();
            }))
        })
    }
}
