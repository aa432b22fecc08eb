//! Conjugate gradients with the diagonal as preconditioner.

use crate::directed::Way;
use crate::driver::{Built, Method, Preparation, Problem};
use crate::graph::Clusters;
use crate::kernel::lanes::by_row;
use crate::kernel::{Real, padded};
use crate::krylov::{CorrectedCg, DiagonalCg, Iteration};
use crate::methods::solver;
use crate::{Cholesky, Level, Result};

/// Conjugate gradients with the diagonal as preconditioner.
///
/// **When:** expanders, and social graphs with many seeds, where random walks mix or end quickly.
///
/// **Cost:** next to no set-up, and one product an iteration. The iterations grow with the graph's
/// diameter and with the spread of its weights.
///
/// **Reference:** Hestenes and Stiefel, *Methods of conjugate gradients for solving linear
/// systems*, 1952.
///
/// ```
/// use lowstretch::{Graph, Jacobi, SddMatrix, Solver, Stop};
///
/// let ring = Graph::from_edges(1000, (0..1000).map(|u| (u, (u + 1) % 1000)))?;
/// let solver = Jacobi::default().prepare(&SddMatrix::laplacian(&ring))?;
/// let mut b = vec![0.0; 1000];
/// (b[0], b[500]) = (1.0, -1.0);
/// let solution = solver.solve(&b, &Stop::residual(1e-8))?;
/// assert!((solution.x()?[0] - 125.0).abs() < 1e-3);
/// # Ok::<(), lowstretch::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Jacobi {
    /// Whether an exact solve on ranges of nodes is added.
    pub(super) coarse: bool,
}

solver!(Jacobi, |_| "jacobi", [coarse]);

impl Method for Jacobi {
    const BYTES_PER_NONZERO: usize = 16;

    fn preparation(&self) -> Preparation {
        if self.coarse { Preparation::Renumber } else { Preparation::Light }
    }

    fn directed(&self) -> Option<Way> {
        Some(Way::Jacobi)
    }

    fn build<T: Real>(&self, problem: &Problem<T>) -> Result<Built<T>> {
        let mut levels = vec![problem.level(0)];
        let iteration: Box<dyn Iteration<T>> = match self.coarse {
            true => Box::new(correction(problem, &mut levels)?),
            false => Box::new(DiagonalCg),
        };
        Ok(Built::of(iteration, levels))
    }
}

/// On a social graph, diagonal iterations spend a third of their steps on vectors that are nearly
/// constant on each community. Renumbering has made communities consecutive, so short ranges of
/// nodes span those vectors. Solving exactly on those ranges needs no further product.
fn correction<T: Real>(problem: &Problem<T>, levels: &mut Vec<Level>) -> Result<CorrectedCg<T>> {
    let (matrix, n) = (problem.matrix, problem.matrix.size());
    // Even a dense coarse factor then costs a sixteenth of a product.
    let length = padded(n.div_ceil(matrix.nonzeros().isqrt() / 4 + 1).max(1));
    let ranges = Clusters::new((0..n).map(|i| (i / length) as u32).collect(), n.div_ceil(length));
    let inverse_volumes = by_row(ranges.count(), |range| {
        let volume: f64 = ranges.nodes(range).iter().map(|&i| matrix.diagonal(i as usize)).sum();
        if volume > 0.0 { volume.recip() } else { 0.0 }
    });
    let exact = Cholesky::default().factorise(&matrix.contract(&ranges), problem.setup, levels)?;
    Ok(CorrectedCg { length, exact, inverse_volumes })
}
