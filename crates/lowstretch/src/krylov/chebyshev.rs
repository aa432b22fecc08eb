//! Preconditioned Chebyshev iteration. It takes no inner products, but needs an interval that holds
//! the eigenvalues of the preconditioned matrix. It may diverge on one above, and slows on one below.

use std::sync::Arc;

use super::interval::Interval;
use super::{Cost, Inverse, Iteration, Lane, Operator, Steps};
use crate::Result;
use crate::kernel::{LANES, Real, Scratch, vector};
use crate::product::Sliced;

impl Interval {
    /// The next step is `momentum * step + gain * z`. Returns these two, and advances `rho`, which is
    /// `None` before the first step.
    fn coefficients(self, rho: &mut Option<f64>) -> [f64; 2] {
        let (centre, radius) =
            (self.highest.midpoint(self.lowest), (self.highest - self.lowest) / 2.0);
        let Some(last) = rho.replace(radius / centre) else { return [0.0, centre.recip()] };
        let next = *rho.insert((2.0 * centre / radius - last).recip());
        [next * last, 2.0 * next / radius]
    }
}

/// A fixed number of steps from zero. It is linear if its preconditioner is.
pub(super) struct InnerChebyshev<T: Real> {
    matrix: Arc<Sliced<T>>,
    preconditioner: Box<dyn Inverse<T>>,
    steps: usize,
    interval: Interval,
}

impl<T: Real> InnerChebyshev<T> {
    /// The polynomial is fitted to no wider an interval than this many steps can halve the error on.
    pub(super) fn new(
        matrix: Arc<Sliced<T>>,
        preconditioner: Box<dyn Inverse<T>>,
        steps: usize,
    ) -> Self {
        let Interval { lowest, highest } = Interval::measure(&*matrix, &*preconditioner, 20);
        let lowest = lowest.max(highest / (2.3 * (steps as f64).powi(2)));
        Self { matrix, preconditioner, steps, interval: Interval { lowest, highest } }
    }
}

impl<T: Real> Inverse<T> for InnerChebyshev<T> {
    fn apply(&self, b: &[T], x: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        let [mut r, mut z, mut change] = [(); 3].map(|()| scratch.take(self.matrix.size(), width));
        let mut rho = None;
        self.preconditioner.apply(b, &mut z, width, scratch);
        let gain = T::of(self.interval.coefficients(&mut rho)[1]);
        vector::update(&mut change, &z, |_, z, _| gain * z);
        vector::copy(x, &change);
        for _ in 1..self.steps {
            self.matrix.residual(b, x, &mut r, width);
            self.preconditioner.apply(&r, &mut z, width, scratch);
            let [momentum, gain] = self.interval.coefficients(&mut rho).map(T::of);
            vector::update(&mut change, &z, |change, z, _| momentum * change + gain * z);
            vector::update(x, &change, |x, change, _| x + change);
        }
        scratch.give([change, z, r]);
    }

    fn cost(&self) -> Cost {
        self.preconditioner.cost().repeated(self.steps)
            + Cost::pass(self.matrix.nonzeros()).repeated(self.steps - 1)
    }
}

/// The outermost iteration, in place of conjugate gradients.
pub(crate) struct OuterChebyshev<T> {
    preconditioner: Box<dyn Inverse<T>>,
    interval: Interval,
}

impl<T: Real> OuterChebyshev<T> {
    /// `preconditioner` must be linear.
    pub(crate) fn new(matrix: &dyn Operator<T>, preconditioner: Box<dyn Inverse<T>>) -> Self {
        Self { interval: Interval::measure(matrix, &*preconditioner, 200), preconditioner }
    }
}

impl<T: Real> Iteration<T> for OuterChebyshev<T> {
    fn steps(&self, width: usize) -> Steps<'_, T> {
        let mut rho = [None; LANES];
        Box::new(move |work| {
            let coefficients: [_; LANES] = std::array::from_fn(|l| {
                rho[l].take_if(|_| work.lanes[l] != Lane::Running);
                self.interval.coefficients(&mut rho[l]).map(T::of)
            });
            self.preconditioner.apply(work.r, work.p, width, work.scratch);
            vector::update(work.p, work.old, move |z, old, l| {
                let [momentum, gain] = coefficients[l];
                // Without momentum, `old` may hold anything, even NaN.
                gain * z + if momentum.is_zero() { T::zero() } else { momentum * old }
            });
            Ok(work.whole_step())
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
        self.preconditioner.apply(r, z, width, scratch);
        Ok(())
    }

    fn cost(&self, _: usize) -> Cost {
        self.preconditioner.cost()
    }

    fn outgrows_its_start(&self) -> bool {
        true
    }
}
