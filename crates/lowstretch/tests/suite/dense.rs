//! Dense answers, from a full eigendecomposition.

use faer::{Mat, Side};

use crate::reference::{Reference, dot};

/// The eigenpairs of a matrix outside its null space, in ascending order.
pub struct Dense(Vec<(f64, Vec<f64>)>);

impl Dense {
    pub fn of(matrix: &Reference) -> Self {
        if matrix.size == 0 {
            return Self(Vec::new());
        }
        let mut dense = Mat::<f64>::zeros(matrix.size, matrix.size);
        matrix.entries.iter().for_each(|&(i, j, value)| dense[(i, j)] += value);
        let eigen = dense.self_adjoint_eigen(Side::Lower).unwrap();
        let zero = 1e-13 * dense.norm_max();
        let pair = |k: usize| (eigen.S()[k], eigen.U().col(k).iter().copied().collect());
        Self((0..matrix.size).map(pair).filter(|&(value, _)| value > zero).collect())
    }

    /// `A^+ b`: the least-squares solution of least norm.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; b.len()];
        for (value, vector) in &self.0 {
            let share = dot(vector, b) / value;
            x.iter_mut().zip(vector).for_each(|(x, entry)| *x += share * entry);
        }
        x
    }

    /// The effective resistance within a component, if the matrix is a Laplacian.
    pub fn resistance(&self, u: usize, v: usize) -> f64 {
        self.0.iter().map(|(value, vector)| (vector[u] - vector[v]).powi(2) / value).sum()
    }

    /// The nonzero eigenvalues of `B^+ A` in ascending order, where this is `B`.
    pub fn eigenvalues_of(&self, a: &Reference) -> Vec<f64> {
        let mut entries = Vec::new();
        for (i, (first, left)) in self.0.iter().enumerate() {
            let product = a.multiply(left);
            for (j, (second, right)) in self.0.iter().enumerate() {
                entries.push((i, j, dot(&product, right) / (first * second).sqrt()));
            }
        }
        let whitened = Self::of(&Reference { size: self.0.len(), entries });
        whitened.0.iter().map(|&(value, _)| value).collect()
    }
}
