//! Matrices from the caller's data, validated.

use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::SddMatrix;
use crate::graph::{Rows, check_node_count, node_index, prefix_sums};
use crate::kernel::zeros;
use crate::{Error, Result};

/// A row may fall short of dominance by this share of its diagonal: printing a dominant row with
/// six significant digits can lose that much.
const PRINTING_ERROR: f64 = 1e-5;

impl SddMatrix {
    /// A matrix from entries `(row, column, value)` of both triangles, in any order. Repeats add
    /// up and zeros are ignored. Indices may be of any integer type.
    ///
    /// The matrix must be symmetric and diagonally dominant. A surplus within rounding error of
    /// zero is taken as zero. A row that falls short by up to 1e-5 of its diagonal, as printed
    /// matrices do, is accepted and solved as given.
    ///
    /// ```
    /// use lowstretch::SddMatrix;
    /// let a = SddMatrix::from_triplets(2, [(0, 0, 2.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 1.0)])?;
    /// assert_eq!(a.surplus(), [1.0, 0.0]);
    /// # Ok::<(), lowstretch::Error>(())
    /// ```
    pub fn from_triplets<I: ToPrimitive>(
        size: usize,
        entries: impl IntoIterator<Item = (I, I, f64)>,
    ) -> Result<Self> {
        check_node_count(size)?;
        let checked = |(i, j, value)| Ok((node_index(i, size)?, node_index(j, size)?, value));
        let entries: Vec<_> = entries.into_iter().map(checked).collect::<Result<_>>()?;
        let rows = Rows::bucket(size, true, entries.iter().copied());
        drop(entries);
        Self::from_checked_offsets(&rows.offsets, &rows.columns, &rows.weights.unwrap_or_default())
    }

    /// A matrix from compressed sparse rows of both triangles, under the rules of
    /// [`from_triplets`](Self::from_triplets). Rows may be unsorted.
    pub fn from_csr<O: ToPrimitive, I: ToPrimitive + Copy + Sync>(
        offsets: &[O],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        let mut converted = zeros::<usize>(offsets.len());
        for (row, (to, from)) in converted.iter_mut().zip(offsets).enumerate() {
            let negative = || Error::MalformedRows(format!("the offset of row {row} is negative"));
            *to = from.to_usize().ok_or_else(negative)?;
        }
        Rows::check_offsets(&converted, columns.len())?;
        Error::check_size("number of values", columns.len(), values.len())?;
        Self::from_checked_offsets(&converted, columns, values)
    }

    fn from_checked_offsets<I: ToPrimitive + Copy + Sync>(
        offsets: &[usize],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        let n = offsets.len() - 1;
        let row = |i: usize| {
            let span = offsets[i]..offsets[i + 1];
            let index = |j: &I| j.to_usize().unwrap_or(usize::MAX);
            columns[span.clone()].iter().map(index).zip(values[span].iter().copied())
        };
        let mut diagonal = zeros::<f64>(n);
        let mut lengths = zeros::<usize>(n);
        let survey = (diagonal.par_iter_mut().zip(&mut lengths).with_min_len(1024).enumerate())
            .map(|(i, (diagonal, length))| Survey::of_row(i, n, row(i), diagonal, length))
            .reduce(Survey::default, Survey::merge);
        if survey.invalid {
            for i in 0..n {
                for k in offsets[i]..offsets[i + 1] {
                    let (column, value) = (node_index(columns[k], n)? as usize, values[k]);
                    if !value.is_finite() {
                        return Err(Error::NonFiniteEntry {
                            what: "matrix",
                            row: i,
                            column,
                            value,
                        });
                    }
                }
            }
        }
        let weighted = survey.weighted || survey.untidy;
        let mut rows = Rows::fill(prefix_sums(n, |i| lengths[i]), weighted, |i, out| {
            row(i).filter(|&(j, _)| j != i).for_each(|(j, value)| out.push(j as u32, -value));
        });
        if survey.untidy {
            rows = rows.tidy().without_unit_weights();
        }
        let rows = rows.symmetric(-1.0)?;
        let surplus = surplus_of(&rows, diagonal)?;
        Ok(Self::from_parts(rows, surplus))
    }
}

/// What one pass over the entries finds.
#[derive(Clone, Copy, Default)]
struct Survey {
    invalid: bool,
    untidy: bool,
    weighted: bool,
}

impl Survey {
    #[inline]
    fn of_row(
        i: usize,
        size: usize,
        entries: impl Iterator<Item = (usize, f64)>,
        diagonal: &mut f64,
        length: &mut usize,
    ) -> Self {
        let (mut survey, mut least, mut count) = (Self::default(), 0, 0);
        for (j, value) in entries {
            survey.invalid |= (j >= size) | !value.is_finite();
            if j == i {
                *diagonal += value;
            } else {
                survey.untidy |= (j < least) | (value == 0.0);
                survey.weighted |= value != -1.0;
                least = j.wrapping_add(1);
                count += 1;
            }
        }
        *length = count;
        survey
    }

    fn merge(self, other: Self) -> Self {
        Self {
            invalid: self.invalid | other.invalid,
            untidy: self.untidy | other.untidy,
            weighted: self.weighted | other.weighted,
        }
    }
}

/// Turns the diagonal into the surplus, or names the first row that is not dominant.
fn surplus_of(rows: &Rows, mut diagonal: Vec<f64>) -> Result<Vec<f64>> {
    let entries = diagonal.par_iter_mut().with_min_len(1024).enumerate();
    let fault = entries.find_map_first(|(row, entry)| {
        let (diagonal, off_diagonal) = (*entry, rows.magnitude(row));
        if !diagonal.is_finite() {
            return Some(Error::NonFiniteEntry {
                what: "matrix",
                row,
                column: row,
                value: diagonal,
            });
        }
        let surplus = diagonal - off_diagonal;
        // Whoever summed the row, in whatever order, erred by at most this much.
        let rounding = (rows.span(row).len() + 1) as f64 * f64::EPSILON * diagonal;
        *entry = if surplus.abs() <= rounding { 0.0 } else { surplus };
        let dominant = surplus >= -PRINTING_ERROR * diagonal;
        (!dominant).then_some(Error::NotDominant { row, diagonal, off_diagonal })
    });
    fault.map_or(Ok(diagonal), Err)
}
