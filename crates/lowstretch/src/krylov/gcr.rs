//! Generalised conjugate residuals (Eisenstat, Elman and Schultz, 1983), for matrices that are not symmetric.
//!
//! Each step makes the product `q` of a new direction orthogonal to those of the earlier ones, and then goes to
//! the least residual, both in the inner product of `D^-1`. The directions themselves are never combined: their
//! shares are noted, and `x` takes them all in one pass, in `f64`. The method then starts afresh.

use super::iteration::ratio;
use super::{Cost, Inverse, Iteration, Operator, Step, Steps};
use crate::Result;
use crate::kernel::orthogonal::{overlaps, subtract};
use crate::kernel::{LANES, Lanes, Real, Scratch};

/// The steps between two restarts.
const RESTART: usize = 10;

/// The outermost iteration, under a preconditioner.
pub(crate) struct Gcr<T>(pub(crate) Box<dyn Inverse<T>>);

impl<T: Real> Iteration<T> for Gcr<T> {
    fn steps(&self, width: usize) -> Steps<'_, T> {
        // For each earlier step: `q . q`, and the share of each direction up to its own in that `q`.
        let mut earlier: Vec<(Lanes, Vec<Lanes>)> = Vec::new();
        Box::new(move |work| {
            earlier.truncate(work.products.len());
            self.0.apply(work.r, work.p, width, work.scratch);
            work.a.multiply(work.p, work.q, None, width);
            let weights = work.a.inverse_diagonal();
            let overlaps = overlaps(work.q, work.products, weights, width);
            let betas: Vec<_> =
                overlaps.iter().zip(&earlier).map(|(own, old)| ratio(own, &old.0)).collect();
            let (qq, qr) = subtract(work.q, (&betas, work.products), work.r, weights, width);

            let mut shares = vec![[0.0; LANES]; earlier.len()];
            for (beta, (_, old)) in betas.iter().zip(&earlier) {
                for (share, old) in shares.iter_mut().zip(old) {
                    (0..LANES).for_each(|l| share[l] -= beta[l] * old[l]);
                }
            }
            earlier.push((qq, [&shares[..], &[[1.0; LANES]]].concat()));
            Ok(Step { shares, ..Step::optimal((qq, qr)) })
        })
    }

    fn precondition(
        &self,
        _: &dyn Operator<T>,
        r: &[T],
        z: &mut [T],
        width: usize,
        scratch: &mut Scratch<T>,
    ) -> Result<()> {
        self.0.apply(r, z, width, scratch);
        Ok(())
    }

    fn cost(&self, _: usize) -> Cost {
        self.0.cost()
    }

    fn restart(&self) -> Option<usize> {
        Some(RESTART)
    }
}
