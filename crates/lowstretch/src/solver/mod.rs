//! What every solver offers, takes and returns.

mod outcome;
mod preconditioner;
mod setup;
mod stop;

pub use outcome::{ColumnOutcome, Outcome, Solution};
pub use preconditioner::Preconditioner;
pub use setup::Setup;
pub use stop::{Norm, Progress, Stop};

use crate::{Block, DirectedMatrix, Error, Result, SddMatrix};

/// A method for SDD systems, with its settings. Implement it to swap in a solver of your own.
pub trait Solver: Send + Sync {
    /// A short name for reports.
    fn name(&self) -> &str;

    /// The name and the settings, in the form that [`solver_named`](crate::solver_named) reads.
    fn spec(&self) -> String {
        self.name().to_string()
    }

    /// Does the work that depends on the matrix alone.
    fn prepare(&self, matrix: &SddMatrix) -> Result<Box<dyn Prepared>>;

    /// Like [`prepare`](Self::prepare), knowing that about `columns` right-hand sides will follow,
    /// which may repay a costlier set-up.
    fn prepare_for(&self, matrix: &SddMatrix, columns: usize) -> Result<Box<dyn Prepared>> {
        let _ = columns;
        self.prepare(matrix)
    }

    /// Like [`prepare`](Self::prepare), knowing all that `setup` tells.
    fn prepare_with(&self, matrix: &SddMatrix, setup: &Setup) -> Result<Box<dyn Prepared>> {
        setup.check()?;
        self.prepare_for(matrix, setup.columns())
    }

    /// The set-up for a system that need not be symmetric. Implement it to swap in a method of your own.
    ///
    /// By default this solver gets the matrix if scaling makes that symmetric, and any other is refused.
    /// [`Auto`](crate::Auto), [`Cmg`](crate::Cmg), [`Jacobi`](crate::Jacobi) and [`Cholesky`](crate::Cholesky) take
    /// all. If the matrix is singular, a solve gives one of the solutions, or [`Error::ClosedClass`].
    fn prepare_directed(
        &self,
        matrix: &DirectedMatrix,
        setup: &Setup,
    ) -> Result<Box<dyn Prepared>> {
        crate::directed::prepare(self, None, matrix, setup)
    }

    #[doc(hidden)]
    fn factoring(&self) -> Factoring {
        Factoring::Never
    }
}

/// When a solver factorises a matrix that is not SDD as given, in place of an SDD matrix near it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factoring {
    Never,
    /// As [`Auto`](crate::Auto) with this seed does.
    WhenCheaper {
        rng_seed: u64,
    },
    Always {
        max_entries: usize,
    },
}

/// A solver that is set up for one matrix. It serves any number of calls, also at once.
///
/// If a symmetric matrix is singular, the answer is the least-squares solution of least norm: for a
/// Laplacian, the one with mean zero on each component.
pub trait Prepared: Send + Sync {
    /// Solves `A x = b` for every column, starting from what `x` holds. If a column does not
    /// converge, the outcome says so. One that stagnates is left at its best iterate, which is no
    /// worse than its start, and one that is stopped is left where it stands.
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome>;

    /// The same for `A^T x = b`, with the set-up for `A`.
    fn solve_transposed(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        let _ = (b, x, stop);
        let solver = std::any::type_name::<Self>().to_string();
        Err(Error::Unsupported { solver, action: "solve with the transpose" })
    }

    /// Solves `A x = b` for one column.
    fn solve(&self, b: &[f64], stop: &Stop) -> Result<Solution> {
        self.solve_from(b, &vec![0.0; b.len()], stop)
    }

    /// Solves `A x = b` for one column, from a warm start.
    fn solve_from(&self, b: &[f64], start: &[f64], stop: &Stop) -> Result<Solution> {
        let mut x = Block::from_columns(&[start])?;
        let outcome = self.solve_block(&Block::from_columns(&[b])?, &mut x, stop)?;
        Ok(Solution::new(x, outcome))
    }

    /// A solver for a matrix with new values on the same pattern, some of which may be zero. It
    /// reuses what it can of this one's set-up.
    fn reweight(&self, matrix: &SddMatrix) -> Result<Box<dyn Prepared>> {
        let _ = matrix;
        let solver = std::any::type_name::<Self>().to_string();
        Err(Error::Unsupported { solver, action: "take new weights" })
    }

    /// The preconditioner as one fixed, linear, symmetric map, for an iteration of your own. It is
    /// set up anew, in `f64`, and with Chebyshev iteration wherever the solver runs CG inside.
    ///
    /// Its `apply` panics unless both vectors have one value for each row.
    fn preconditioner(&self) -> Result<Box<dyn Preconditioner>> {
        let solver = std::any::type_name::<Self>().to_string();
        Err(Error::Unsupported { solver, action: "hand out its preconditioner" })
    }

    /// Sets each column of `z` to about `A^+ r`, by one use of the preconditioner that this solver holds. It
    /// need not be linear. By default it is a solve to a relative residual of 1e-2.
    fn precondition(&self, r: &Block, z: &mut Block) -> Result<()> {
        z.as_mut_slice().fill(0.0);
        self.solve_block(r, z, &Stop::residual(1e-2)).map(drop)
    }

    /// The levels of the preconditioner, finest first. Empty if it has none.
    fn levels(&self) -> Vec<Level> {
        Vec::new()
    }
}

/// One level of a preconditioning chain or hierarchy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The nodes of this level's graph.
    pub nodes: usize,
    /// Its edges.
    pub edges: usize,
    /// The mean stretch of its edges over its spanning tree, if it has one.
    pub mean_stretch: Option<f64>,
    /// The memory that the level holds.
    pub bytes: usize,
}

impl Level {
    /// A level without a spanning tree.
    pub fn new(nodes: usize, edges: usize, bytes: usize) -> Self {
        Self { nodes, edges, mean_stretch: None, bytes }
    }

    pub(crate) fn of(matrix: &SddMatrix, bytes: usize) -> Self {
        Self::new(matrix.size(), matrix.rows().columns.len() / 2, bytes)
    }
}

macro_rules! forward_solver {
    ($($pointer:ty),*) => {$(
        impl<S: Solver + ?Sized> Solver for $pointer {
            fn name(&self) -> &str {
                (**self).name()
            }

            fn spec(&self) -> String {
                (**self).spec()
            }

            fn factoring(&self) -> Factoring {
                (**self).factoring()
            }

            fn prepare_with(&self, matrix: &SddMatrix, setup: &Setup) -> Result<Box<dyn Prepared>> {
                (**self).prepare_with(matrix, setup)
            }

            fn prepare_directed(&self, a: &DirectedMatrix, setup: &Setup) -> Result<Box<dyn Prepared>> {
                (**self).prepare_directed(a, setup)
            }

            fn prepare(&self, matrix: &SddMatrix) -> Result<Box<dyn Prepared>> {
                (**self).prepare(matrix)
            }

            fn prepare_for(&self, matrix: &SddMatrix, columns: usize) -> Result<Box<dyn Prepared>> {
                (**self).prepare_for(matrix, columns)
            }
        }
    )*};
}

forward_solver!(&S, Box<S>, std::sync::Arc<S>);
