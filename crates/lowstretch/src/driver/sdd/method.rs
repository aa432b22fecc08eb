//! What a built-in solver has to supply: a preconditioner for a matrix.

use std::sync::Arc;

use super::system::Preparation;
use crate::directed::Way;
use crate::driver::solve::Built;
use crate::kernel::Real;
use crate::product::{Sliced, Weights};
use crate::{Factoring, Level, Result, SddMatrix, Setup, Solver};

/// A way to precondition conjugate gradients.
pub(crate) trait Method: Solver + Clone + 'static {
    /// Whether it may run in `f32`.
    const SINGLE_PRECISION: bool = true;
    /// Whether it is still a good preconditioner after the weights have changed a little.
    const TOLERATES_DRIFT: bool = true;
    /// Whether it is the inverse itself.
    const IS_EXACT: bool = false;
    /// About the most memory that set-up and one solve take, for each nonzero.
    const BYTES_PER_NONZERO: usize = 110;

    /// Whether these settings let it run in `f32`.
    fn single_precision(&self) -> bool {
        Self::SINGLE_PRECISION
    }

    fn preparation(&self) -> Preparation {
        Preparation::Peel
    }

    fn factoring(&self) -> Factoring {
        Factoring::Never
    }

    /// Its counterpart for directed systems, if it has one.
    fn directed(&self) -> Option<Way> {
        None
    }

    fn build<T: Real>(&self, problem: &Problem<T>) -> Result<Built<T>>;
}

/// A matrix that wants a preconditioner.
pub(crate) struct Problem<'a, T: Real> {
    /// Diagonally dominant, without positive off-diagonals, and perhaps singular.
    pub(crate) matrix: &'a SddMatrix,
    /// The same matrix, laid out for products.
    pub(crate) product: Arc<Sliced<T>>,
    pub(crate) setup: &'a Setup,
}

impl<'a, T: Real> Problem<'a, T> {
    /// The matrix that the outermost iteration runs on.
    pub(crate) fn new(matrix: &'a SddMatrix, setup: &'a Setup) -> Result<Self> {
        setup.check()?;
        Ok(Self { matrix, product: Arc::new(Sliced::new(matrix, Weights::Exact)), setup })
    }

    /// A matrix within this one's preconditioner. Every level starts here, so this is where a set-up can be cancelled.
    pub(crate) fn inner<'b>(&self, matrix: &'b SddMatrix) -> Result<Problem<'b, T>>
    where
        'a: 'b,
    {
        self.setup.check()?;
        let product = Arc::new(Sliced::new(matrix, Weights::Rounded));
        Ok(Problem { matrix, product, setup: self.setup })
    }

    /// The matrix as a level that holds `bytes` besides the product.
    pub(crate) fn level(&self, bytes: usize) -> Level {
        Level::of(self.matrix, self.product.bytes() + bytes)
    }
}
