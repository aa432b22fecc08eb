//! Aggregation multigrid.

mod aggregation;
mod transfer;

use aggregation::coarsen;
use transfer::CoarseCorrection;

use crate::driver::{Built, Method, Problem};
use crate::kernel::Real;
use crate::krylov::{InnerIteration, Smoothed, WORK_DECAY};
use crate::methods::solver;
use crate::{Cholesky, Level, Result};

/// Multigrid whose coarse graphs contract small, well-connected clusters, with a K-cycle.
///
/// Despite its name, its clusters follow Napov and Notay's measure of quality, and not the forests of
/// combinatorial multigrid. Unlike theirs, they come from repeated pairing, and the smoother is Jacobi's.
/// No bound is proven.
///
/// **When:** meshes, images, roads, and networks with tight clusters.
///
/// **Cost:** a hierarchy about half as large again as the matrix, and some twenty iterations of
/// about seven products each.
///
/// **Reference:** Koutis, Miller and Tolliver, *Combinatorial preconditioners and multilevel solvers
/// for problems in computer vision and image processing*, 2011; Napov and Notay, *An efficient
/// multigrid method for graph Laplacian systems*, 2016.
///
/// ```
/// use lowstretch::{Cmg, Graph, SddMatrix, Solver, Stop};
///
/// let ring = Graph::from_edges(1000, (0..1000).map(|u| (u, (u + 1) % 1000)))?;
/// let solver = Cmg::default().prepare(&SddMatrix::laplacian(&ring))?;
/// let mut b = vec![0.0; 1000];
/// (b[0], b[500]) = (1.0, -1.0);
/// let solution = solver.solve(&b, &Stop::residual(1e-8))?;
/// assert!((solution.x()?[0] - 125.0).abs() < 1e-3);
/// # Ok::<(), lowstretch::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cmg {
    inner: InnerIteration,
}

solver!(Cmg, |_| "cmg", [inner]);

/// A level this small is factorised exactly.
const COARSEST: usize = 150;

impl Method for Cmg {
    fn build<T: Real>(&self, problem: &Problem<T>) -> Result<Built<T>> {
        let (mut matrix, mut product) = (problem.matrix.clone(), problem.product.clone());
        let (mut hierarchy, mut levels) = (Vec::new(), Vec::new());
        // The nonzeros that one visit to a level may stand for, for the total work to be linear.
        let mut allowance = matrix.nonzeros() as f64;
        while matrix.size() > COARSEST {
            // The K-cycle: two steps on each coarse level, wherever they are affordable.
            let steps = if 2.0 * matrix.nonzeros() as f64 <= allowance { 2 } else { 1 };
            allowance *= WORK_DECAY / steps as f64;
            let (clusters, coarse) = coarsen(&matrix, product.inverse_diagonal());
            levels.push(Level::of(&matrix, product.bytes() + clusters.bytes()));
            hierarchy.push((product, clusters, steps));
            matrix = coarse;
            product = Problem::new(&matrix, problem.setup)?.product;
        }

        let mut cycle = Cholesky::default().factorise(&matrix, problem.setup, &mut levels)?;
        for (matrix, clusters, steps) in hierarchy.into_iter().rev() {
            let correction = Box::new(CoarseCorrection { clusters, coarse: cycle });
            cycle = Box::new(Smoothed { matrix: matrix.clone(), correction });
            if steps > 1 {
                cycle = self.inner.around(matrix, cycle, steps, problem.setup);
            }
        }
        Ok(Built::new(cycle, levels))
    }
}
