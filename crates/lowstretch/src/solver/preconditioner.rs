//! The smaller of the two traits: only the preconditioner is swapped.

/// An approximate inverse of a matrix. Implement it to try a preconditioner inside [`Pcg`](crate::Pcg).
pub trait Preconditioner: Send + Sync {
    /// Sets `z` to about `A^+ r`. If `A` is singular, `r` lies in its range, and any part of `z` in
    /// its null space is harmless.
    fn apply(&self, r: &[f64], z: &mut [f64]);

    /// The same for several columns, stored row by row. Override it to serve all in one pass.
    fn apply_block(&self, r: &[f64], z: &mut [f64], columns: usize) {
        if columns == 1 {
            return self.apply(r, z);
        }
        let mut answer = vec![0.0; r.len() / columns];
        for column in 0..columns {
            let r: Vec<f64> = r.iter().skip(column).step_by(columns).copied().collect();
            self.apply(&r, &mut answer);
            z.iter_mut()
                .skip(column)
                .step_by(columns)
                .zip(&answer)
                .for_each(|(z, answer)| *z = *answer);
        }
    }

    /// Whether `apply` is one fixed, symmetric, linear map. It is not if it iterates inside.
    /// [`Pcg`](crate::Pcg) takes either kind.
    fn is_linear(&self) -> bool {
        true
    }

    /// The multiply-adds of one `apply`, such as twice the nonzeros for a sweep each way. Without them,
    /// [`Outcome::operations`](crate::Outcome::operations) is zero.
    fn operations(&self) -> Option<u64> {
        None
    }
}
