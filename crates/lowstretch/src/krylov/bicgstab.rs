//! BiCGSTAB (van der Vorst, 1992), for matrices that are not symmetric. Each of its two halves counts as a step.
//!
//! Under multigrid the residual first grows a hundredfold while the error falls. A restarted method that
//! minimises the residual, as GMRES and GCR do, can then stay where it is. This one follows the spectrum.

use super::iteration::ratio;
use super::{Cost, Inverse, Iteration, Lane, Operator, Step, Steps, Work};
use crate::Result;
use crate::kernel::{Buffer, GRAIN, LANES, Lanes, Real, Scratch, sweep, vector};
use crate::random::mix;

/// `omega` is chosen as if the cosine between `r` and its product were at least this, since a small one spoils
/// the next coefficients (Sleijpen and van der Vorst, 1995).
const LEAST_COSINE: f64 = 0.7;
/// The share of noise in the shadow residual. A walk may leave the nodes of the first residual for good, and
/// without noise all later ones would be orthogonal to it.
const NOISE: f64 = 0.1;

/// The outermost iteration, under a linear preconditioner.
pub(crate) struct BiCgStab<T>(pub(crate) Box<dyn Inverse<T>>);

/// What one half leaves for the next.
#[derive(Default)]
struct State<T> {
    shadow: Buffer<T>,
    /// The direction before it is preconditioned, and the product of the first half.
    p: Buffer<T>,
    v: Buffer<T>,
    rho: Lanes,
    alpha: Lanes,
    omega: Lanes,
    is_halfway: bool,
}

impl<T: Real> State<T> {
    fn start(&mut self, work: &mut Work<T>) {
        let (size, width) = (work.a.size(), work.ranges.width);
        work.scratch.give([&mut self.shadow, &mut self.p, &mut self.v].map(std::mem::take));
        let [mut shadow, mut p, v] = [(); 3].map(|()| work.scratch.take(size, width));
        let noise = work.norms.squared.map(|squared| T::of(NOISE * (squared / size as f64).sqrt()));
        sweep(0..size * width, GRAIN, &mut shadow[..size * width], &|span, shadow: &mut [T]| {
            for (at, value) in span.zip(shadow) {
                let sign =
                    T::of(mix((at / width) as u64, 0).cast_signed() as f64 / i64::MAX as f64);
                *value = work.r[at] + sign * noise[at % LANES];
            }
        });
        vector::clear(&mut p);
        *self = Self { shadow, p, v, ..Self::default() };
    }

    /// The step of biconjugate gradients.
    fn first_half(&mut self, inverse: &dyn Inverse<T>, work: &mut Work<T>) -> Lanes {
        let width = work.ranges.width;
        let rho = work.a.dot(&self.shadow, work.r, width);
        let (growth, turn) = (ratio(&rho, &self.rho), ratio(&self.alpha, &self.omega));
        let beta: [T; LANES] = std::array::from_fn(|l| T::of(growth[l] * turn[l]));
        vector::update(&mut self.p, work.r, move |p, r, l| r + beta[l] * p);
        inverse.apply(&self.p, work.p, width, work.scratch);
        work.a.multiply(work.p, work.q, None, width);
        vector::copy(&mut self.v, work.q);
        (self.rho, self.alpha) = (rho, ratio(&rho, &work.a.dot(&self.shadow, work.q, width)));
        self.alpha
    }

    /// The step to the least residual.
    fn second_half(&mut self, inverse: &dyn Inverse<T>, work: &mut Work<T>) -> Lanes {
        let width = work.ranges.width;
        inverse.apply(work.r, work.p, width, work.scratch);
        work.a.multiply(work.p, work.q, None, width);
        let (qr, qq) = (work.a.dot(work.q, work.r, width), work.a.dot(work.q, work.q, width));
        let least = |l: usize| LEAST_COSINE * (qq[l] * work.norms.squared[l]).sqrt();
        self.omega =
            ratio(&std::array::from_fn(|l| qr[l].abs().max(least(l)).copysign(qr[l])), &qq);
        let omega = self.omega.map(T::of);
        vector::update(&mut self.p, &self.v, move |p, v, l| p - omega[l] * v);
        self.omega
    }
}

impl<T: Real> Iteration<T> for BiCgStab<T> {
    fn steps(&self, _: usize) -> Steps<'_, T> {
        let mut state = State::default();
        Box::new(move |mut work| {
            // The columns share their halves, so they all start together.
            if work.lanes.contains(&Lane::Starting) {
                state.start(&mut work);
            }
            state.is_halfway ^= true;
            let alpha = match state.is_halfway {
                true => state.first_half(&*self.0, &mut work),
                false => state.second_half(&*self.0, &mut work),
            };
            // There is no energy, so any step that moves counts as a gain.
            Ok(Step { alpha, pq: [0.0; LANES], pr: work.norms.jacobi })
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

    fn outgrows_its_start(&self) -> bool {
        true
    }
}
