//! Approximate Cholesky factorisation by randomised elimination.

use crate::driver::{Built, Method, Problem};
use crate::elimination::{Eliminated, Fill, Rule};
use crate::kernel::Real;
use crate::methods::solver;
use crate::{Error, Result};

/// Gaussian elimination that samples a tree in place of each clique of fill.
///
/// **When:** weights that span many decades, road networks, and any graph of unknown kind.
///
/// **Cost:** a factor a few times the size of the matrix, and a few dozen iterations.
///
/// **Reference:** Kyng and Sachdeva, *Approximate Gaussian elimination for Laplacians*, 2016; Gao,
/// Kyng and Spielman, *Robust and practical solution of Laplacian equations by approximate
/// elimination*, 2023.
///
/// ```
/// use lowstretch::{ApproxChol, Graph, SddMatrix, Solver, Stop};
///
/// let ring = Graph::from_edges(1000, (0..1000).map(|u| (u, (u + 1) % 1000)))?;
/// let solver = ApproxChol::default().copies(2).prepare(&SddMatrix::laplacian(&ring))?;
/// let mut b = vec![0.0; 1000];
/// (b[0], b[500]) = (1.0, -1.0);
/// let solution = solver.solve(&b, &Stop::residual(1e-8))?;
/// assert!((solution.x()?[0] - 125.0).abs() < 1e-3);
/// # Ok::<(), lowstretch::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ApproxChol {
    copies: u32,
    seed: u64,
    /// Whether it is refused once it outgrows the other methods.
    bounded: bool,
}

impl Default for ApproxChol {
    fn default() -> Self {
        Self { copies: 1, seed: 0, bounded: false }
    }
}

impl ApproxChol {
    /// Splits each edge into this many copies, which are sampled apart. 1, the default, is the
    /// paper's AC. 2 is its AC2: a larger factor, fewer iterations, and robust on stars of cliques.
    #[must_use]
    pub fn copies(self, copies: u32) -> Self {
        Self { copies, ..self }
    }

    /// The seed of the samples.
    #[must_use]
    pub fn rng_seed(self, rng_seed: u64) -> Self {
        Self { seed: rng_seed, ..self }
    }

    pub(super) fn bounded(self) -> Self {
        Self { bounded: true, ..self }
    }
}

solver!(ApproxChol, |own| if own.copies == 2 { "ac2" } else { "approx-chol" }, [copies]);

impl Method for ApproxChol {
    fn build<T: Real>(&self, problem: &Problem<T>) -> Result<Built<T>> {
        let Self { copies, seed, bounded } = *self;
        Error::check_setting((1..=64).contains(&copies), "copies", copies, "from 1 to 64")?;
        let rule = Rule { bounded, ..Rule::all(Fill::Sampled { copies, seed }) };
        let factor = Eliminated::whole(problem.matrix, rule, problem.setup)?;
        let level = problem.level(factor.elimination.bytes());
        Ok(Built::new(Box::new(factor), vec![level]))
    }
}
