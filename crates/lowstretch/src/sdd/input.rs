//! Matrices from the caller's data, validated.

use std::sync::Arc;

use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::SddMatrix;
use crate::graph::{Rows, asymmetry, check_node_count, node_index, split_at_offsets};
use crate::kernel::{GRAIN, on_pool, simd, zeros};
use crate::{Error, Graph, Result};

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
        Self::from_csr(&rows.offsets, &rows.columns, &rows.weights.unwrap_or_default())
    }

    /// A matrix from compressed sparse rows of both triangles, under the rules of
    /// [`from_triplets`](Self::from_triplets). Rows may be unsorted.
    pub fn from_csr<O: ToPrimitive + Sync, I: ToPrimitive + Copy + Sync>(
        offsets: &[O],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        Split::new(offsets, columns, values)?.into_sdd()
    }
}

/// Any square matrix, as the weights and the surplus of its rows.
pub(crate) struct Split {
    /// Minus the entries off the diagonal, sorted.
    pub(crate) rows: Rows,
    pub(crate) surplus: Vec<f64>,
    /// Whether some weight is negative.
    pub(crate) signed: bool,
    pub(crate) asymmetric: bool,
    pub(crate) not_dominant: Option<Error>,
}

impl Split {
    pub(crate) fn new<O: ToPrimitive + Sync, I: ToPrimitive + Copy + Sync>(
        offsets: &[O],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        Rows::check_offsets(offsets, columns.len())?;
        Error::check_size("number of values", columns.len(), values.len())?;
        let input = Input { offsets, columns, values };
        on_pool(values.len(), || input.split().map_or_else(|| input.split_untidy(), Ok))
    }

    pub(crate) fn into_sdd(self) -> Result<SddMatrix> {
        let Self { rows, surplus, signed, asymmetric, not_dominant } = self;
        let rows = if asymmetric { rows.symmetric(-1.0)? } else { rows };
        let matrix =
            SddMatrix { graph: Graph::from_rows(rows), surplus: Arc::new(surplus), signed };
        not_dominant.map_or(Ok(matrix), Err)
    }
}

/// The surplus of a row of so many `terms`, which is an error if it falls short by more than printing explains.
#[inline(always)]
pub(crate) fn surplus_of(
    diagonal: f64,
    off_diagonal: f64,
    terms: usize,
) -> std::result::Result<f64, f64> {
    // Whoever summed the row, in whatever order, erred by at most this much.
    let (excess, rounding) = (diagonal - off_diagonal, terms as f64 * f64::EPSILON * diagonal);
    match excess < -PRINTING_ERROR * diagonal {
        true => Err(excess),
        false => Ok(if excess.abs() <= rounding { 0.0 } else { excess }),
    }
}

/// Compressed rows whose offsets have been checked.
struct Input<'a, O, I> {
    offsets: &'a [O],
    columns: &'a [I],
    values: &'a [f64],
}

/// What a pass over some tidy rows finds.
#[derive(Default)]
struct Findings {
    /// Zero over the whole matrix if it is symmetric.
    asymmetry: u64,
    signed: bool,
    not_dominant: Option<Error>,
}

impl<O: ToPrimitive + Sync, I: ToPrimitive + Copy + Sync> Input<'_, O, I> {
    fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    fn start(&self, row: usize) -> usize {
        self.offsets[row].to_usize().unwrap_or(0)
    }

    /// Splits tidy rows into a graph and a surplus, and checks them, all in one pass. `None` unless
    /// every row is sorted, finite, in range, without zeros or repeats, and has its diagonal.
    fn split(&self) -> Option<Split> {
        let n = self.size();
        let mut offsets = zeros::<usize>(n + 1);
        for (row, offset) in offsets.iter_mut().enumerate().skip(1) {
            if self.start(row) == self.start(row - 1) {
                return None;
            }
            *offset = self.start(row) - row;
        }
        let units = |values: &[f64]| simd!(values.iter().filter(|&&value| value == -1.0).count());
        let weighted = self.values.par_chunks(4 * GRAIN).map(units).sum::<usize>() != offsets[n];
        // A diagonal of -1 upsets that count, and is not dominant.
        match self.split_as(offsets, weighted)? {
            split if !weighted && split.not_dominant.is_some() => {
                self.split_as(split.rows.offsets, true)
            }
            split => Some(split),
        }
    }

    /// `offsets` are those of the rows without their diagonal.
    fn split_as(&self, offsets: Vec<usize>, weighted: bool) -> Option<Split> {
        let n = self.size();
        let rows_per_task = (4 * GRAIN * n / (self.values.len() + 1)).max(1);
        let cuts: Vec<usize> =
            (0..n).step_by(rows_per_task).chain([n]).map(|row| offsets[row]).collect();
        let (mut columns, mut surplus) = (zeros(offsets[n]), zeros(n));
        let mut weights = zeros(if weighted { offsets[n] } else { 0 });
        let mut weight_pieces = split_at_offsets(&mut weights, &cuts);
        weight_pieces.resize_with(cuts.len() - 1, Default::default);
        let pieces = (
            split_at_offsets(&mut columns, &cuts),
            weight_pieces,
            surplus.par_chunks_mut(rows_per_task),
        );
        let findings: Vec<Findings> = (pieces.into_par_iter().enumerate())
            .map(|(task, (columns, weights, surplus))| {
                let first = task * rows_per_task;
                match weighted {
                    true => simd!(self.split_rows::<true>(first, columns, weights, surplus)),
                    false => simd!(self.split_rows::<false>(first, columns, weights, surplus)),
                }
            })
            .collect::<Option<_>>()?;

        let rows = Rows { offsets, columns, weights: weighted.then_some(weights) };
        let signed = findings.iter().any(|found| found.signed);
        let asymmetric =
            findings.iter().fold(0u64, |sum, found| sum.wrapping_add(found.asymmetry)) != 0;
        let not_dominant = findings.into_iter().find_map(|found| found.not_dominant);
        Some(Split { rows, surplus, signed, asymmetric, not_dominant })
    }

    #[inline(always)]
    fn split_rows<const WEIGHTED: bool>(
        &self,
        first: usize,
        columns: &mut [u32],
        weights: &mut [f64],
        surplus: &mut [f64],
    ) -> Option<Findings> {
        let (mut found, mut next, n) = (Findings::default(), 0, self.size());
        for (row, surplus) in (first..).zip(surplus) {
            let span = self.start(row)..self.start(row + 1);
            let index = |column: &I| column.to_usize().unwrap_or(usize::MAX);
            let (indices, values) = (&self.columns[span.clone()], &self.values[span.clone()]);
            let (mut before, mut hash, mut signed, mut tidy) = (0, 0u64, false, true);
            for (column, &value) in indices.iter().map(index).zip(values) {
                before += usize::from(column < row);
                hash = hash.wrapping_add(asymmetry(row, column, -value));
                signed |= (value > 0.0) & (column != row);
                tidy &=
                    (column < n) & (value.abs() <= f64::MAX) & ((value != 0.0) | (column == row));
            }
            if !tidy || indices.get(before).map(index) != Some(row) {
                return None;
            }
            (found.asymmetry, found.signed) =
                (found.asymmetry.wrapping_add(hash), found.signed | signed);

            let (diagonal, others) = (values[before], next..next + span.len() - 1);
            let mut off_diagonal = if WEIGHTED { 0.0 } else { others.len() as f64 };
            for (k, slot) in columns[others.clone()].iter_mut().enumerate() {
                let (low, high) = (index(&indices[k]), index(&indices[k + 1]));
                // A caller's type may answer differently now, and unchecked reads rely on this.
                tidy &= (low < high) & (high < n);
                *slot = if k < before { low } else { high } as u32;
                if WEIGHTED {
                    weights[next + k] = -values[k + usize::from(k >= before)];
                    off_diagonal += weights[next + k].abs();
                }
            }
            next = others.end;
            tidy.then_some(())?;
            *surplus = surplus_of(diagonal, off_diagonal, span.len()).unwrap_or_else(|excess| {
                found.not_dominant.get_or_insert(Error::NotDominant {
                    row,
                    diagonal,
                    off_diagonal,
                });
                excess
            });
        }
        Some(found)
    }

    /// Names the first bad entry, or else tidies the rows and splits those.
    fn split_untidy(&self) -> Result<Split> {
        let n = self.size();
        let (mut offsets, mut columns, mut values, mut entries) = (vec![0], vec![], vec![], vec![]);
        for row in 0..n {
            entries.clear();
            entries.push((row as u32, 0.0));
            for k in self.start(row)..self.start(row + 1) {
                entries.push((node_index(self.columns[k], n)?, self.values[k]));
            }
            entries.sort_by_key(|&(column, _)| column);
            for repeats in entries.chunk_by(|a, b| a.0 == b.0) {
                let (column, value) =
                    (repeats[0].0, repeats.iter().map(|entry| entry.1).sum::<f64>());
                if !value.is_finite() {
                    return Err(Error::NonFiniteEntry {
                        what: "matrix",
                        row,
                        column: column as usize,
                        value,
                    });
                } else if value != 0.0 || column as usize == row {
                    columns.push(column);
                    values.push(value);
                }
            }
            offsets.push(columns.len());
        }
        let matrix =
            Input::<usize, u32> { offsets: &offsets, columns: &columns, values: &values }.split();
        Ok(matrix.expect("the rows have just been tidied"))
    }
}
