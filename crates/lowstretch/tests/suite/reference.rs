//! A plain sparse matrix that shares no code with the library, to check its answers.

use lowstretch::{Graph, SddMatrix};

/// A square matrix as `(row, column, value)`. Repeated entries add up.
#[derive(Clone, Debug)]
pub struct Reference {
    pub size: usize,
    pub entries: Vec<(usize, usize, f64)>,
}

impl Reference {
    pub fn from_rows<const N: usize>(rows: [[f64; N]; N]) -> Self {
        let entries = (0..N).flat_map(|i| (0..N).map(move |j| (i, j, rows[i][j])));
        Self { size: N, entries: entries.collect() }
    }

    /// The matrix with `-weight` off the diagonal and `|weight|` on it, for each edge.
    pub fn signed(size: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let stamp = |(u, v, w): (usize, usize, f64)| {
            [(u, v, -w), (v, u, -w), (u, u, w.abs()), (v, v, w.abs())]
        };
        Self { size, entries: edges.into_iter().filter(|e| e.0 != e.1).flat_map(stamp).collect() }
    }

    pub fn laplacian(graph: &Graph) -> Self {
        Self::signed(graph.node_count(), graph.edges())
    }

    pub fn plus_diagonal(mut self, extra: impl IntoIterator<Item = (usize, f64)>) -> Self {
        self.entries.extend(extra.into_iter().map(|(i, value)| (i, i, value)));
        self
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let entries = self.entries.iter().map(|&(i, j, value)| (i, j, factor * value));
        Self { size: self.size, entries: entries.collect() }
    }

    /// One copy of this matrix at each node of `frame`, with the edges of `frame` between copies.
    /// If `x` solves this matrix for `b`, then `x` repeated solves the product for `b` repeated.
    pub fn times(&self, frame: &Graph) -> Self {
        let k = self.size;
        let between = |(u, v, w)| (0..k).map(move |i| (u * k + i, v * k + i, w));
        let mut product = Self::signed(k * frame.node_count(), frame.edges().flat_map(between));
        for first in (0..product.size).step_by(k) {
            product.entries.extend(self.entries.iter().map(|&(i, j, a)| (first + i, first + j, a)));
        }
        product
    }

    pub fn try_matrix(&self) -> lowstretch::Result<SddMatrix> {
        SddMatrix::from_triplets(self.size, self.entries.iter().copied())
    }

    pub fn matrix(&self) -> SddMatrix {
        self.try_matrix().unwrap()
    }

    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        self.entries.iter().for_each(|&(i, j, value)| product[i] += value * x[j]);
        product
    }

    /// `|b - Ax| / |b|`.
    pub fn residual(&self, x: &[f64], b: &[f64]) -> f64 {
        let residual = difference(b, &self.multiply(x));
        (dot(&residual, &residual) / dot(b, b)).sqrt()
    }

    /// `|x|_A`.
    pub fn energy(&self, x: &[f64]) -> f64 {
        dot(x, &self.multiply(x)).abs().sqrt()
    }

    /// Asserts that `x` meets `tolerance`, give or take this check's own rounding.
    #[track_caller]
    pub fn assert_solves(&self, x: &[f64], b: &[f64], tolerance: f64) {
        let residual = self.residual(x, b);
        assert!(residual <= 1.01 * tolerance + 1e-13, "residual {residual:e} above {tolerance:e}");
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
