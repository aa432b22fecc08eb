//! The matrices of directed systems.

use std::sync::{Arc, OnceLock};

use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::Walk;
use super::components::Strong;
use crate::graph::Rows;
use crate::kernel::lanes::by_row;
use crate::kernel::{GRAIN, Real, lazily, on_pool};
use crate::product::{self, Sliced, Weights};
use crate::sdd::{Split, surplus_of};
use crate::{Block, Digraph, Error, Graph, Precision, Result, SddMatrix};

/// A matrix without positive entries off the diagonal, which is diagonally dominant by rows or by columns.
/// It need not be symmetric. `I - Q` of an absorbing Markov chain is one, and so is its transpose.
///
/// Clones and transposes share their storage.
///
/// ```
/// use lowstretch::{Auto, DirectedMatrix, Setup, Solver, Stop};
///
/// // A walk goes from 0 to 1, and from there back or out with equal chances.
/// let matrix = DirectedMatrix::from_csr(&[0, 2, 4], &[0, 1, 0, 1], &[1.0, -1.0, -0.5, 1.0])?;
/// let solver = Auto::default().prepare_directed(&matrix, &Setup::for_columns(1))?;
/// let steps = solver.solve(&[1.0, 1.0], &Stop::default())?;
/// assert!((steps.x()?[0] - 4.0).abs() < 1e-7);
/// # Ok::<(), lowstretch::Error>(())
/// ```
///
/// # Panics
/// Each method that takes a row panics if that is out of range.
#[derive(Clone, Debug)]
pub struct DirectedMatrix {
    pub(super) walk: Walk,
    /// The columns of `walk`, sorted and always with weights.
    columns: Arc<OnceLock<Arc<Rows>>>,
    /// Whether this matrix is the transpose of `walk`.
    pub(super) is_transposed: bool,
}

impl DirectedMatrix {
    pub(super) fn of(walk: Walk) -> Self {
        Self { walk, columns: Arc::default(), is_transposed: false }
    }

    /// A matrix from compressed sparse rows, which may be unsorted. Repeats add up.
    ///
    /// Dominance is judged as by [`SddMatrix::from_triplets`], first in the rows and then in the columns.
    pub fn from_csr<O: ToPrimitive + Sync, I: ToPrimitive + Copy + Sync>(
        offsets: &[O],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        Self::from_split(Split::new(offsets, columns, values)?, (offsets, columns, values))
    }

    pub(crate) fn from_split<O: ToPrimitive + Sync, I: ToPrimitive + Copy + Sync>(
        Split { rows, surplus, signed, not_dominant, .. }: Split,
        (offsets, columns, values): (&[O], &[I], &[f64]),
    ) -> Result<Self> {
        if signed {
            let mut entries = (0..rows.len()).flat_map(|i| rows.row(i).map(move |own| (i, own)));
            if let Some((row, (column, weight))) = entries.find(|entry| entry.1.1 < 0.0) {
                return Err(Error::PositiveEntry { row, column, value: -weight });
            }
        }
        let Some(not_dominant) = not_dominant else {
            return Ok(Self::of(SddMatrix::grounded(Graph::from_rows(rows), surplus)));
        };
        // A row's surplus and weights may cancel, so the diagonal is read again.
        let diagonal = |i: usize| -> f64 {
            let [start, end] = [i, i + 1].map(|at| offsets[at].to_usize().unwrap_or(0));
            (start..end).filter(|&k| columns[k].to_usize() == Some(i)).map(|k| values[k]).sum()
        };
        let transposed = rows.transposed(rows.weights.is_some());
        let surplus = (0..rows.len()).into_par_iter().with_min_len(GRAIN).map(|i| {
            surplus_of(diagonal(i), transposed.magnitude(i), transposed.span(i).len() + 1).ok()
        });
        let surplus = surplus.collect::<Option<_>>().ok_or(not_dominant)?;
        let matrix = Self::of(SddMatrix::grounded(Graph::from_rows(transposed), surplus));
        if rows.weights.is_some() {
            matrix.columns.get_or_init(|| Arc::new(rows));
        }
        Ok(matrix.transposed())
    }

    /// The Laplacian of a graph: the weight that leaves each node on the diagonal, and minus each edge's weight
    /// in the row of its source. Loops cancel.
    pub fn laplacian(graph: &Digraph) -> Self {
        Self::of(SddMatrix::laplacian(&Graph::sharing(graph.rows().clone())))
    }

    /// That Laplacian plus a diagonal matrix, whose entries must be finite and not negative.
    pub fn laplacian_plus(graph: &Digraph, diagonal: Vec<f64>) -> Result<Self> {
        SddMatrix::laplacian_plus(&Graph::sharing(graph.rows().clone()), diagonal).map(Self::of)
    }

    /// The transpose.
    #[must_use]
    pub fn transposed(&self) -> Self {
        Self { is_transposed: !self.is_transposed, ..self.clone() }
    }

    /// The rows and columns `nodes`, in that order.
    pub fn principal_submatrix(&self, nodes: &[u32]) -> Result<Self> {
        let walk = self.walk.principal_submatrix(nodes)?;
        Ok(self.with_walk(if nodes.is_sorted() { walk } else { walk.sorted() }))
    }

    /// Another walk, or its transpose if this matrix is one.
    pub(super) fn with_walk(&self, walk: Walk) -> Self {
        Self { is_transposed: self.is_transposed, ..Self::of(walk) }
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.walk.size()
    }

    /// The number of entries, with the whole diagonal.
    pub fn nonzeros(&self) -> usize {
        self.walk.nonzeros()
    }

    /// The diagonal entry of a row.
    #[inline]
    pub fn diagonal(&self, row: usize) -> f64 {
        self.walk.diagonal(row)
    }

    /// The other nonzero entries of a row, as `(column, value)`.
    #[inline]
    pub fn off_diagonal(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.rows().row(row).map(|(column, weight)| (column, -weight))
    }

    /// The product of this matrix and a block.
    pub fn multiply(&self, x: &Block) -> Result<Block> {
        if !self.is_transposed {
            return self.walk.multiply(x);
        }
        Error::check_size("number of rows in the block", self.size(), x.rows())?;
        let (rows, mut product) = (self.rows(), Block::zeros(x.rows(), x.columns()));
        let each = product.as_mut_slice().par_chunks_mut(x.columns().max(1));
        each.with_min_len(1024).enumerate().for_each(|(i, sums)| {
            for (j, weight) in rows.row(i).chain([(i, -self.diagonal(i))]) {
                sums.iter_mut().zip(x.row(j)).for_each(|(sum, x)| *sum -= weight * x);
            }
        });
        Ok(product)
    }

    /// Minus the entries off the diagonal.
    pub(crate) fn rows(&self) -> &Rows {
        if self.is_transposed { self.incoming() } else { self.walk.rows() }
    }

    /// The edges into each node of the walk.
    pub(super) fn incoming(&self) -> &Arc<Rows> {
        lazily(&self.columns, || Arc::new(self.walk.rows().transposed(true)))
    }

    /// Its layout for products.
    pub(super) fn sliced<T: Real>(&self) -> Sliced<T> {
        match self.is_transposed {
            true => Sliced::unbalanced(self.incoming().clone(), |row| self.diagonal(row)),
            false => Sliced::new(&self.walk, Weights::Exact).never_rounded(),
        }
    }

    /// `r = b - A x`, where `negated` is minus the diagonal if the matrix is a transpose.
    pub(super) fn residual<T: Real>(
        &self,
        negated: &[f64],
        (b, x): (&[f64], &[f64]),
        r: &mut [T],
        width: usize,
    ) {
        if self.is_transposed {
            let entry = |at: usize, product: f64| T::of(b[at] + product);
            product::general((negated, self.incoming()), x, (r, width), entry, |_, _| ());
        } else {
            product::residual(&self.walk, b, x, r, width);
        }
    }

    /// What [`residual`](Self::residual) needs.
    pub(super) fn negated_diagonal(&self) -> Vec<f64> {
        let rows = if self.is_transposed { self.size() } else { 0 };
        let mut diagonal = by_row(rows, |row| -self.diagonal(row));
        diagonal.truncate(rows);
        diagonal
    }

    /// This matrix without the surplus of the classes that are closed but for rounding, or `None` if there are
    /// none. That surplus alone would decide the answer there. Any other row stays as it was given.
    pub(crate) fn without_rounding(&self, precision: Precision) -> Option<Self> {
        let walk = &self.walk;
        let is_noise = |row: usize| walk.surplus()[row] != 0.0 && walk.is_rounded(row, precision);
        (0..walk.size()).find(|&row| is_noise(row))?;
        let kept = |row: usize| if is_noise(row) { 0.0 } else { walk.surplus()[row] };
        let exact = walk.with_surplus((0..walk.size()).map(kept).collect());
        let (strong, mut surplus) = (on_pool(0, || Strong::of(&exact)), walk.surplus().to_vec());
        strong.closed(&exact).flatten().for_each(|&row| surplus[row as usize] = 0.0);
        (surplus != walk.surplus()).then(|| self.with_walk(walk.with_surplus(surplus)))
    }
}
