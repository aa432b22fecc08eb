//! Dense algebra on tall blocks, and on the small matrices of their inner products.

use std::ops::Range;

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::matmul;
use faer::mat::AsMatRef;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use lowstretch::{Block, Error, Result};
use rayon::prelude::*;

/// The rows that fit the cache together.
pub(crate) const CHUNK: usize = 512;

/// A dense matrix, or a view of one.
pub(crate) trait Dense: AsMatRef<T = f64, Rows = usize, Cols = usize> {}

impl<M: AsMatRef<T = f64, Rows = usize, Cols = usize>> Dense for M {}

pub(crate) fn view(values: &[f64], columns: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(values, values.len() / columns, columns)
}

pub(crate) fn view_mut(values: &mut [f64], columns: usize) -> MatMut<'_, f64> {
    MatMut::from_row_major_slice_mut(values, values.len() / columns, columns)
}

/// `to += factor a b`, on one thread.
pub(crate) fn add_product(to: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(to, Accum::Add, a, b, factor, Par::Seq);
}

pub(crate) fn product(a: impl Dense, b: impl Dense) -> Mat<f64> {
    let (a, b) = (a.as_mat_ref(), b.as_mat_ref());
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    add_product(product.as_mut(), 1.0, a, b);
    product
}

/// `a^T B`, where `write` fills in the rows of `B` from the given one on. The sums are taken in a fixed order.
pub(crate) fn inner_products(
    a: &Block,
    columns: usize,
    write: impl Fn(usize, &mut [f64]) + Sync,
) -> Mat<f64> {
    // The partial sums are together no larger than the block.
    let (width, task) = (a.columns(), a.rows().div_ceil(64).max(columns).next_multiple_of(CHUNK));
    let part = |(at, rows): (usize, &[f64])| {
        let (mut sum, mut buffer) = (Mat::zeros(width, columns), vec![0.0; CHUNK * columns]);
        for (first, chunk) in (at * task..).step_by(CHUNK).zip(rows.chunks(CHUNK * width)) {
            let buffer = &mut buffer[..chunk.len() / width * columns];
            write(first, buffer);
            add_product(sum.as_mut(), 1.0, view(chunk, width).transpose(), view(buffer, columns));
        }
        sum
    };
    let parts: Vec<_> = a.as_slice().par_chunks(task * width).enumerate().map(part).collect();
    parts.into_iter().fold(Mat::zeros(width, columns), |sum, part| sum + part)
}

/// `a^T b`.
pub(crate) fn inner_products_with(a: &Block, b: &Block) -> Mat<f64> {
    inner_products(a, b.columns(), |first, rows| {
        rows.copy_from_slice(&b.as_slice()[first * b.columns()..][..rows.len()])
    })
}

/// The inner products of all columns of `block` with these.
pub(crate) fn gram(block: &Block, columns: Range<usize>) -> Mat<f64> {
    inner_products(block, columns.len(), |first, rows| {
        for (node, row) in (first..).zip(rows.chunks_mut(columns.len())) {
            row.copy_from_slice(&block.row(node)[columns.clone()]);
        }
    })
}

/// Replaces the columns of `block` from `first` on by `block change`, and then by zeros.
pub(crate) fn combine_into(block: &mut Block, change: impl Dense, first: usize) {
    let (width, change) = (block.columns(), change.as_mat_ref());
    let count = change.ncols().max(1);
    block.as_mut_slice().par_chunks_mut(CHUNK * width).for_each_init(Vec::new, |new, chunk| {
        new.resize(chunk.len() / width * count, 0.0);
        let to = view_mut(new, count).subcols_mut(0, change.ncols());
        matmul(to, Accum::Replace, view(chunk, width), change, 1.0, Par::Seq);
        for (row, new) in chunk.chunks_mut(width).zip(new.chunks(count)) {
            row[first..first + count].copy_from_slice(new);
            row[first + count..].fill(0.0);
        }
    });
}

/// Replaces the first columns of `block` by `block change`, and the others by zeros.
pub(crate) fn recombine(block: &mut Block, change: impl Dense) {
    combine_into(block, change, 0);
}

/// The eigenvalues of a symmetric matrix, ascending, and its eigenvectors. Only the lower triangle is read.
/// It runs on one thread, since faer's parallel kernels round differently for each thread count.
pub(crate) fn eigen(matrix: impl Dense) -> Result<(Vec<f64>, Mat<f64>)> {
    let (matrix, settings) = (matrix.as_mat_ref(), Default::default());
    let (n, unit) = (matrix.nrows(), matrix.norm_max().max(f64::MIN_POSITIVE));
    // faer takes whatever is small beside 1 for zero.
    let matrix = Mat::from_fn(n, n, |i, j| matrix[(i, j)] / unit);
    let (mut values, mut vectors) = (Diag::zeros(n), Mat::zeros(n, n));
    let needs = self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::Yes, Par::Seq, settings);
    let mut memory =
        MemBuffer::try_new(needs).map_err(|_| Error::OutOfMemory { bytes: needs.size_bytes() })?;
    self_adjoint_evd(
        matrix.as_ref(),
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut memory),
        settings,
    )
    .map_err(|_| Error::Custom("the weights are too extreme for dense algebra".into()))?;
    Ok(((0..n).map(|k| unit * values[k]).collect(), vectors))
}

/// Combinations of some vectors that are orthonormal, given the vectors' inner products. With the vectors
/// scaled to length 1, a combination of length 1 whose square is below `least` is left out.
pub(crate) fn orthonormaliser(gram: &Mat<f64>, least: f64) -> Result<Mat<f64>> {
    let scale =
        |k: usize| if gram[(k, k)] > f64::MIN_POSITIVE { gram[(k, k)].sqrt().recip() } else { 0.0 };
    let n = gram.nrows();
    let (values, vectors) = eigen(Mat::from_fn(n, n, |i, j| scale(i) * gram[(i, j)] * scale(j)))?;
    let blurred = values.partition_point(|&value| value < least);
    Ok(Mat::from_fn(n, n - blurred, |i, j| {
        scale(i) * vectors[(i, blurred + j)] / values[blurred + j].sqrt()
    }))
}

/// Orthonormal columns that span those of `matrix`, by Gram and Schmidt's method. A column that two passes
/// both cancel was nothing but the earlier ones (Kahan's "twice is enough").
pub(crate) fn orthonormal_columns(matrix: &Mat<f64>) -> Mat<f64> {
    let (mut basis, mut count) = (Mat::zeros(matrix.nrows(), matrix.ncols()), 0);
    for j in 0..matrix.ncols() {
        let mut column = matrix.subcols(j, 1).to_owned();
        for _ in 0..2 {
            let (before, earlier) = (column.norm_l2(), basis.subcols(0, count));
            let overlaps = product(earlier.transpose(), &column);
            add_product(column.as_mut(), -1.0, earlier, overlaps.as_ref());
            let length = column.norm_l2();
            if length > 0.5 * before + f64::MIN_POSITIVE {
                (0..column.nrows()).for_each(|i| basis[(i, count)] = column[(i, 0)] / length);
                count += 1;
                break;
            }
        }
    }
    basis.subcols(0, count).to_owned()
}
