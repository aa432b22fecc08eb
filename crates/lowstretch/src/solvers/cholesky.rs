//! The sparse direct solver.

use std::sync::Arc;

use crate::elimination::{Analysis, BYTES_PER_ENTRY};
use crate::kernel::{Real, Sliced};
use crate::krylov::Chain;
use crate::pipeline::{Method, Preparation, solver_from_method};
use crate::{Level, Result, SddMatrix};

/// Sparse Cholesky factorisation through faer, with iterative refinement.
///
/// **When:** small systems, and thin or planar ones with many right-hand sides.
///
/// **Cost:** about `n^1.5` on a planar graph and `n^3` on an expander, then two passes over the
/// factor for each solve.
///
/// **Reference:** Amestoy, Davis and Duff, *An approximate minimum degree ordering algorithm*, 1996.
#[derive(Clone, Debug)]
pub struct Cholesky {
    max_bytes: u64,
}

impl Default for Cholesky {
    fn default() -> Self {
        Self { max_bytes: 8 << 30 }
    }
}

impl Cholesky {
    /// Refuses a matrix whose factor is predicted to need more memory than this. The default is 8 GiB.
    #[must_use]
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes }
    }
}

solver_from_method!(Cholesky, "cholesky");

impl Method for Cholesky {
    const PREPARATION: Preparation = Preparation::Peel;
    const SINGLE_PRECISION: bool = false;
    const TOLERATES_DRIFT: bool = false;

    fn build<T: Real>(&self, matrix: &SddMatrix, _: &Arc<Sliced<T>>) -> Result<Chain<T>> {
        let max_entries = usize::try_from(self.max_bytes).unwrap_or(usize::MAX) / BYTES_PER_ENTRY;
        let factor = Analysis::new(matrix, max_entries)?.factorise();
        let level = Level::of(matrix, factor.elimination.bytes());
        Ok(Chain::new(Box::new(factor), vec![level]))
    }
}
