//! Residuals of whole blocks, for a solve that another matrix has stood in for.

use super::DirectedMatrix;
use crate::{Block, Norm, Result};

/// Measures residuals as a [`Stop`] does.
pub(super) struct Judge<'a> {
    matrix: &'a DirectedMatrix,
    b: &'a Block,
    norm: Norm,
    /// The largest magnitude in each column of `b`, in whose units squares stay in range.
    pub(super) units: Vec<f64>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(matrix: &'a DirectedMatrix, b: &'a Block, norm: Norm) -> Self {
        let largest = |c: usize| (0..b.rows()).fold(0.0, |most, row| b[(row, c)].abs().max(most));
        Self { matrix, b, norm, units: (0..b.columns()).map(largest).collect() }
    }

    /// `b - A x`, and the distance of each column.
    pub(super) fn residual(&self, x: &Block) -> Result<(Block, Vec<f64>)> {
        let mut r = self.matrix.multiply(x)?;
        r.as_mut_slice().iter_mut().zip(self.b.as_slice()).for_each(|(r, b)| *r = b - *r);
        let distances = self.distances(|row, c| r[(row, c)]);
        Ok((r, distances))
    }

    /// The distances that changing each entry of `x` in its last bit would make.
    pub(super) fn noise(&self, x: &Block) -> Vec<f64> {
        self.distances(|row, c| f64::EPSILON * self.matrix.diagonal(row) * x[(row, c)])
    }

    fn distances(&self, r: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let rows = 0..self.b.rows();
        let distance = |(c, &unit): (usize, &f64)| {
            let squares = |r: &dyn Fn(usize) -> f64| {
                rows.clone().map(|row| (r(row) / unit).powi(2)).sum::<f64>()
            };
            let own = squares(&|row| r(row, c));
            let scaled =
                |row: usize| r(row, c).abs() / self.matrix.diagonal(row).max(f64::MIN_POSITIVE);
            match self.norm {
                _ if unit == 0.0 => 0.0,
                _ if own.is_nan() => f64::INFINITY,
                Norm::Residual => (own / squares(&|row| self.b[(row, c)])).sqrt(),
                _ => rows.clone().map(scaled).fold(0.0, f64::max),
            }
        };
        self.units.iter().enumerate().map(distance).collect()
    }
}
