//! The extreme eigenvalues of a preconditioned matrix, by the Lanczos method.

use rand::RngExt;

use super::{Inverse, Operator};
use crate::kernel::{Real, Scratch, vector};

/// An interval that is believed to hold the nonzero eigenvalues.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub(super) lowest: f64,
    pub(super) highest: f64,
}

impl Interval {
    /// Runs conjugate gradients, whose coefficients are those of Lanczos's matrix. Its eigenvalues lie
    /// inside the true range, so they are widened.
    pub(super) fn measure<T: Real>(
        a: &dyn Operator<T>,
        preconditioner: &dyn Inverse<T>,
        steps: usize,
    ) -> Self {
        const MARGIN: f64 = 1.2;
        let mut scratch = Scratch::default();
        let [mut p, mut q, mut r, mut z] = [(); 4].map(|()| scratch.take(a.size(), 1));
        let mut rng = crate::random::stream(0, 0);
        p[..a.size()].fill_with(|| T::of(rng.random::<f64>() - 0.5));
        a.multiply(&p, &mut r, None, 1);
        let (mut lanczos, mut first, mut last) =
            (Tridiagonal::default(), None, (f64::INFINITY, 1.0));
        while lanczos.rows.len() < steps {
            preconditioner.apply(&r, &mut z, 1, &mut scratch);
            let rz = a.dot(&r, &z, 1)[0];
            let beta = rz / last.0;
            vector::update(&mut p, &z, |p, z, _| z + T::of(beta) * p);
            let alpha = rz / a.multiply(&p, &mut q, None, 1).0[0];
            // Below this, the residual is mostly rounding.
            if !(alpha > 0.0 && alpha.is_finite() && rz > 1e-9 * *first.get_or_insert(rz)) {
                break;
            }
            lanczos.rows.push((alpha.recip() + beta / last.1, beta.sqrt() / last.1));
            vector::update(&mut r, &q, |r, q, _| r - T::of(alpha) * q);
            last = (rz, alpha);
        }
        let [lowest, highest] = if lanczos.rows.is_empty() { [1.0; 2] } else { lanczos.extremes() };
        Self { lowest: lowest / MARGIN, highest: highest * MARGIN }
    }
}

/// A symmetric, positive semidefinite, tridiagonal matrix.
#[derive(Default)]
pub(crate) struct Tridiagonal {
    /// Each row's diagonal entry, and the entry to its left.
    pub(crate) rows: Vec<(f64, f64)>,
}

impl Tridiagonal {
    /// The smallest eigenvalue and the largest.
    pub(crate) fn extremes(&self) -> [f64; 2] {
        [0, self.rows.len() - 1].map(|rank| self.eigenvalue(rank))
    }

    /// The eigenvalue with `rank` others below it. Positive numbers sort as their bits do, so
    /// bisecting the bits finds it at any scale.
    fn eigenvalue(&self, rank: usize) -> f64 {
        let (mut low, mut high) = (0u64, f64::MAX.to_bits());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.count_below(f64::from_bits(middle)) > rank {
                high = middle;
            } else {
                low = middle;
            }
        }
        f64::from_bits(low)
    }

    /// By Sylvester's law of inertia, the negative pivots of the shifted matrix.
    fn count_below(&self, shift: f64) -> usize {
        let pivots = self.rows.iter().scan(1.0, |pivot, &(alpha, beta)| {
            *pivot = alpha - shift - beta * (beta / *pivot);
            Some(*pivot)
        });
        pivots.filter(|&pivot| pivot < 0.0).count()
    }
}
