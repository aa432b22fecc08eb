//! The Cholesky factor of a small dense matrix.

/// A column that keeps less than this share of its diagonal is taken to depend on those before it.
const DEPENDENT: f64 = 1e-5;

/// The lower triangular `L` with `L L^T = A`. Dependent columns are zero, and so are their unknowns.
pub(super) struct Cholesky<const N: usize>([[f64; N]; N]);

impl<const N: usize> Cholesky<N> {
    /// Reads the lower triangle of a positive semi-definite matrix.
    pub(super) fn new(a: &[[f64; N]; N]) -> Self {
        let mut l = [[0.0; N]; N];
        for j in 0..N {
            let pivot = a[j][j] - dot(&l[j][..j], &l[j]);
            if pivot > DEPENDENT * a[j][j].abs() {
                for i in j..N {
                    l[i][j] = (a[i][j] - dot(&l[i][..j], &l[j])) / pivot.sqrt();
                }
            }
        }
        Self(l)
    }

    /// `L^-1 b`.
    pub(super) fn forward(&self, mut b: [f64; N]) -> [f64; N] {
        for (i, row) in self.0.iter().enumerate() {
            b[i] = if row[i] > 0.0 { (b[i] - dot(&row[..i], &b)) / row[i] } else { 0.0 };
        }
        b
    }

    /// `A^-1 b`.
    pub(super) fn solve(&self, b: [f64; N]) -> [f64; N] {
        let mut x = self.forward(b);
        for (i, row) in self.0.iter().enumerate().rev().filter(|(i, row)| row[*i] > 0.0) {
            let value = x[i] / row[i];
            x[..i].iter_mut().zip(row).for_each(|(x, l)| *x -= l * value);
            x[i] = value;
        }
        x
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::Cholesky;

    #[test]
    fn a_dependent_column_is_left_out() {
        let a = [[4.0, 2.0, 2.0], [2.0, 1.0, 1.0], [2.0, 1.0, 10.0]];
        assert_eq!(Cholesky::new(&a).solve([8.0, 4.0, 22.0]), [1.0, 0.0, 2.0]);
    }
}
