//! When a solve ends.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Error, Result};

/// How the distance from the answer is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// `|b - Ax| / |b|` in the 2-norm.
    Residual,
    /// The largest `|b - Ax|_i / A_ii`: absolute, and in the units of `x`.
    ScaledResidual,
    /// `|x - x*|_A / |x*|_A`, the error that the theory bounds. What is reported is an upper
    /// bound on it: the energy of routing the residual along a spanning tree. Only the figures
    /// of a running solve, in its progress and history, are extrapolated from the latest bound.
    Energy,
}

/// How far a running solve has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations so far, on the columns now being solved.
    pub iterations: usize,
    /// The worst of those columns, in the norm of the [`Stop`].
    pub residual: f64,
}

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// A tolerance, with optional limits and observers.
#[derive(Clone)]
pub struct Stop {
    norm: Norm,
    tolerance: f64,
    max_iterations: Option<usize>,
    history: bool,
    accepts_rounding: bool,
    callback: Option<Arc<Callback>>,
}

impl Stop {
    fn new(norm: Norm, tolerance: f64) -> Self {
        Self {
            norm,
            tolerance,
            max_iterations: None,
            history: false,
            accepts_rounding: false,
            callback: None,
        }
    }

    /// Stops when `|b - Ax| <= tolerance |b|`. Where `b` lies on a few rows that are far heavier than
    /// the rest, as with penalties, every `|b - Ax|_i / A_ii` must also be that small beside `x`.
    pub fn residual(tolerance: f64) -> Self {
        Self::new(Norm::Residual, tolerance)
    }

    /// Stops when `|b - Ax|_i <= tolerance A_ii` in every row.
    pub fn scaled_residual(tolerance: f64) -> Self {
        Self::new(Norm::ScaledResidual, tolerance)
    }

    /// Stops when `|x - x*|_A` is certain to be at most `tolerance |x*|_A`.
    pub fn energy(tolerance: f64) -> Self {
        Self::new(Norm::Energy, tolerance)
    }

    /// Gives up after this many iterations. Without a limit, a solve ends when it stagnates.
    #[must_use]
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.max_iterations = Some(limit);
        self
    }

    /// Lets an answer pass that misses the tolerance only because rounding allows no better. Its status
    /// is still [`Stagnated`](crate::Status::Stagnated), and [`Outcome::warnings`](crate::Outcome::warnings) says so.
    #[must_use]
    pub fn or_rounding(mut self) -> Self {
        self.accepts_rounding = true;
        self
    }

    /// Another goal under the same limit and callback, for a solve within a job.
    #[doc(hidden)]
    #[must_use]
    pub fn with_criterion(&self, norm: Norm, tolerance: f64) -> Self {
        Self { norm, tolerance, ..self.clone() }
    }

    pub(crate) fn accepts_rounding(&self) -> bool {
        self.accepts_rounding
    }

    /// Records each column's residual after every iteration.
    #[must_use]
    pub fn with_history(mut self) -> Self {
        self.history = true;
        self
    }

    /// Calls `callback` after every iteration. Returning `Break` cancels the solve.
    #[must_use]
    pub fn on_progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.callback = Some(Arc::new(callback));
        self
    }

    /// The norm that the tolerance applies to.
    pub fn norm(&self) -> Norm {
        self.norm
    }

    /// The tolerance.
    pub fn tol(&self) -> f64 {
        self.tolerance
    }

    /// The most iterations that a column may take.
    pub fn iteration_limit(&self) -> Option<usize> {
        self.max_iterations
    }

    /// Whether each column's residuals are to be recorded.
    pub fn wants_history(&self) -> bool {
        self.history
    }

    /// Tells the callback, if there is one, how far a solve has come, and returns its verdict.
    pub fn report(&self, iterations: usize, residual: f64) -> ControlFlow<()> {
        let progress = Progress { iterations, residual };
        self.callback.as_ref().map_or(ControlFlow::Continue(()), |callback| callback(progress))
    }

    /// An error, unless the tolerance is positive and finite.
    pub fn check(&self) -> Result<()> {
        let valid = self.tolerance.is_finite() && self.tolerance > 0.0;
        Error::check_setting(valid, "the tolerance", self.tolerance, "positive and finite")
    }
}

impl Default for Stop {
    /// A relative residual of 1e-8, [or what rounding allows](Self::or_rounding).
    fn default() -> Self {
        Self::residual(1e-8).or_rounding()
    }
}

impl std::fmt::Debug for Stop {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (formatter.debug_struct("Stop"))
            .field("norm", &self.norm)
            .field("tolerance", &self.tolerance)
            .field("max_iterations", &self.max_iterations)
            .finish_non_exhaustive()
    }
}
