//! What an outermost iteration has to supply: a direction, and how far to go along it.

use super::{Cost, Operator};
use crate::Result;
use crate::kernel::ranged::Ranges;
use crate::kernel::{LANES, Lanes, Norms, Real, Scratch};

/// The residual drifts from the true one by about this many roundings of its first size.
const DRIFT: f64 = 200.0;
/// In `f64` it is recomputed after this reduction at the latest.
pub(super) const MOST_TRUSTED: f64 = 1e-11;

/// A method with its preconditioner. [`Descent`](super::Descent) keeps `x` and `r` for it.
pub(crate) trait Iteration<T: Real>: Send + Sync {
    /// The steps of one solve.
    fn steps(&self, width: usize) -> Steps<'_, T>;

    /// Sets `z` to about `A^+ r`, by the preconditioner alone.
    fn precondition(
        &self,
        a: &dyn Operator<T>,
        r: &[T],
        z: &mut [T],
        width: usize,
        scratch: &mut Scratch<T>,
    ) -> Result<()>;

    /// Whether the preconditioner is one fixed linear map when the set-up asks for that.
    fn is_linear(&self) -> bool {
        true
    }

    /// The cost of a step on a matrix of this size, without its one product.
    fn cost(&self, size: usize) -> Cost;

    /// How far the residual may fall before rounding could part it from the true one.
    fn trusted_reduction(&self) -> f64 {
        (DRIFT * T::epsilon().wide()).max(MOST_TRUSTED)
    }

    /// Whether it keeps a state whose rounding stays in proportion to its first residual.
    fn outgrows_its_start(&self) -> bool {
        false
    }

    /// The length and the number of the ranges on which it needs the sums of `r`, if any. Its
    /// directions are then stored as `T::Short`.
    fn ranges(&self) -> Option<(usize, usize)> {
        None
    }
}

/// Writes the next direction `p` and its product `q`.
pub(crate) type Steps<'a, T> = Box<dyn FnMut(Work<T>) -> Result<Step> + 'a>;

/// What a step reads and writes.
pub(crate) struct Work<'a, T> {
    pub(crate) a: &'a dyn Operator<T>,
    pub(crate) lanes: [Lane; LANES],
    pub(crate) r: &'a [T],
    /// The size of `r`.
    pub(crate) norms: &'a Norms,
    /// The sum of `r` over each of the `ranges`, if the iteration asked for that.
    pub(crate) sums: &'a [T],
    pub(crate) ranges: Ranges,
    /// The last direction. Where a lane is not running it may hold anything, even NaN.
    pub(crate) old: &'a [T],
    pub(crate) p: &'a mut [T],
    /// `A old` before the step, and `A p` after it.
    pub(crate) q: &'a mut [T],
    pub(crate) scratch: &'a mut Scratch<T>,
}

/// What a column wants of a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lane {
    Idle,
    Starting,
    Running,
}

/// `x` is to move by `alpha p`.
pub(crate) struct Step {
    pub(super) alpha: Lanes,
    pub(super) pq: Lanes,
    pub(super) pr: Lanes,
}

impl Step {
    /// To the least energy along `p`.
    pub(super) fn optimal((pq, pr): (Lanes, Lanes)) -> Self {
        Self { alpha: ratio(&pr, &pq), pq, pr }
    }
}

impl<T: Real> Work<'_, T> {
    /// The step that takes all of `p`.
    pub(crate) fn whole_step(self) -> Step {
        let (pq, pr) = self.a.multiply(self.p, self.q, Some(self.r), self.ranges.width);
        Step { alpha: [1.0; LANES], pq, pr }
    }

    /// Clears what a method remembers of the lanes that are not running.
    pub(super) fn forget(&self, memory: &mut Lanes) {
        (0..LANES).filter(|&l| self.lanes[l] != Lane::Running).for_each(|l| memory[l] = 0.0);
    }
}

/// `a / b`, or zero where a column has nothing left to do.
pub(super) fn ratio(a: &Lanes, b: &Lanes) -> Lanes {
    std::array::from_fn(|l| Some(a[l] / b[l]).filter(|ratio| ratio.is_finite()).unwrap_or(0.0))
}
