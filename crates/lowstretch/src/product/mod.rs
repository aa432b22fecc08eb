//! The tuned loops over a matrix, built from those of [`kernel`](crate::kernel).

mod fused;
mod general;
mod residual;
mod sliced;
#[cfg(test)]
mod tests;

pub(crate) use general::general;
pub(crate) use residual::residual;
pub(crate) use sliced::{Sliced, Weights};

use crate::SddMatrix;
use crate::kernel::Real;
use crate::kernel::lanes::by_row;

/// The inverse of each diagonal entry, or zero for a row of zeros.
pub(crate) fn inverse_diagonal<T: Real>(matrix: &SddMatrix) -> Vec<T> {
    by_row(matrix.size(), |i| Some(matrix.diagonal(i)).filter(|&d| d > 0.0).map_or(0.0, f64::recip))
}
