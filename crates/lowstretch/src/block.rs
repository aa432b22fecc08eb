//! Dense columns, stored interleaved.

use std::ops::{Index, IndexMut};

use crate::kernel::Buffer;
use crate::{Error, Result};

/// A dense matrix of right-hand sides or solutions, stored row by row.
///
/// One node's values lie together, so one pass over the graph serves all the columns.
///
/// # Panics
/// Indexing, and each method that takes a row or a column, panics if that is out of range.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    values: Buffer<f64>,
    rows: usize,
    columns: usize,
}

impl Block {
    /// A block of zeros.
    ///
    /// # Panics
    /// If its size overflows `usize`.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let len = rows.checked_mul(columns).expect("the size of a block fits `usize`");
        Self { values: Buffer::zeros(len), rows, columns }
    }

    /// A block with the given columns, which must be equally long.
    pub fn from_columns(columns: &[impl AsRef<[f64]>]) -> Result<Self> {
        let rows = columns.first().map_or(0, |column| column.as_ref().len());
        let mut block = Self::zeros(rows, columns.len());
        for (j, column) in columns.iter().enumerate() {
            Error::check_size("length of a column", rows, column.as_ref().len())?;
            for (i, &value) in column.as_ref().iter().enumerate() {
                block[(i, j)] = value;
            }
        }
        Ok(block)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One node's values.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        assert!(row < self.rows);
        &self.values[row * self.columns..][..self.columns]
    }

    /// One node's values, to write.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        assert!(row < self.rows);
        &mut self.values[row * self.columns..][..self.columns]
    }

    /// A copy of one column.
    pub fn column(&self, column: usize) -> Vec<f64> {
        (0..self.rows).map(|row| self[(row, column)]).collect()
    }

    /// All values, row after row.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// All values, row after row, to write.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Whether `b` and the start `x` fit each other, and a matrix of `size` rows.
    pub(crate) fn check_shapes(size: usize, b: &Self, x: &Self) -> Result<()> {
        Error::check_size("length of the right-hand side", size, b.rows)?;
        Error::check_size("length of the start", size, x.rows)?;
        Error::check_size("number of columns of the start", b.columns, x.columns)
    }

    /// The same, and whether both are finite.
    pub(crate) fn check_columns(size: usize, b: &Self, x: &Self) -> Result<()> {
        Self::check_shapes(size, b, x)?;
        b.check_finite("right-hand side")?;
        x.check_finite("start")
    }

    /// A copy, with each column multiplied by its factor.
    pub(crate) fn scaled(&self, factor: impl Fn(usize) -> f64) -> Self {
        let mut copy = self.clone();
        for row in copy.values.chunks_exact_mut(self.columns.max(1)) {
            row.iter_mut().enumerate().for_each(|(c, value)| *value *= factor(c));
        }
        copy
    }

    /// The error names the first value that is not finite.
    pub(crate) fn check_finite(&self, what: &'static str) -> Result<()> {
        let Some(at) = self.values.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let (row, column) = (at / self.columns, at % self.columns);
        Err(Error::NonFiniteEntry { what, row, column, value: self.values[at] })
    }
}

impl Index<(usize, usize)> for Block {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for Block {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(row)[column]
    }
}
