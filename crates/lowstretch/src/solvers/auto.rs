//! The choice of a solver.

use std::sync::Arc;

use super::{ApproxChol, Cholesky, Cmg, Jacobi};
use crate::pipeline::{self, Rung};
use crate::{Prepared, Result, SddMatrix, Solver};

/// Chooses a solver for each matrix, and moves on to another if that one turns out slow. The
/// [`Outcome`](crate::Outcome) says which ran, and why.
///
/// **When:** by default.
///
/// **Cost:** that of its choice, plus a dozen diagonal iterations where it tries those first. It
/// counts iterations and never reads a clock, so its results are reproducible.
#[derive(Clone, Debug, Default)]
pub struct Auto {
    seed: u64,
}

impl Auto {
    /// The seed of the randomised solvers that it may choose.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed }
    }

    fn plan(&self, matrix: &SddMatrix, _columns: usize) -> Vec<Rung> {
        let mut rungs = Vec::new();
        if matrix.nonzeros() <= SMALL {
            rungs.push(
                Rung::new("cholesky", Cholesky::default(), matrix).because("the system is small"),
            );
        } else {
            if crate::ordering::expands(matrix.unsigned_graph()) {
                let reason = "the graph expands, and diagonal iterations converged quickly";
                rungs.push(
                    Rung::new("jacobi", Jacobi::default(), matrix).because(reason).patience(100),
                );
            }
            rungs.push(Rung::new("cmg", Cmg::default(), matrix).because("mesh").patience(100));
        }
        let robust = ApproxChol::default().copies(2).seed(self.seed);
        let last = Rung::with_fallback("approx-chol", robust, matrix).into_iter();
        rungs.extend(last.map(|rung| rung.because("the faster methods stalled")));
        rungs
    }
}

/// A matrix with this few nonzeros is factorised at once.
const SMALL: usize = 4000;

impl Solver for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn prepare(&self, matrix: &SddMatrix) -> Result<Box<dyn Prepared>> {
        self.prepare_for(matrix, 1)
    }

    fn prepare_for(&self, matrix: &SddMatrix, columns: usize) -> Result<Box<dyn Prepared>> {
        let auto = self.clone();
        pipeline::prepare(
            matrix,
            columns,
            Arc::new(move |matrix, columns| auto.plan(matrix, columns)),
        )
    }
}
