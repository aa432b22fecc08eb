//! A correction to the diagonal that is constant on ranges of nodes.

use super::Inverse;
use crate::kernel::{Buffer, LANES, Lanes, Real, Scratch, vector};

/// `P ((P^T A P)^+ - (P^T D P)^-1) P^T`, where `P` holds the indicators of consecutive ranges.
/// Added to `D^-1`, it replaces the diagonal's answer on their span by the exact one.
pub(crate) struct RangeCorrection<T> {
    /// The nodes in each range but the last: a multiple of [`LANES`].
    pub(crate) length: usize,
    /// `(P^T A P)^+`
    pub(crate) exact: Box<dyn Inverse<T>>,
    /// `(P^T D P)^-1`, padded.
    pub(crate) inverse_volumes: Vec<T>,
}

impl<T: Real> RangeCorrection<T> {
    /// The correction for `r`, as one row for each range, and its product with `r`.
    pub(super) fn solve(
        &self,
        r: &[T],
        width: usize,
        scratch: &mut Scratch<T>,
    ) -> (Buffer<T>, Lanes) {
        debug_assert!(self.length.is_multiple_of(LANES));
        let [mut sums, mut values] =
            [(); 2].map(|()| scratch.take(self.inverse_volumes.len(), width));
        vector::range_sums(r, &mut sums, self.length, width);
        self.exact.apply(&sums, &mut values, width, scratch);
        vector::update_scaled(&mut values, &sums, &self.inverse_volumes, width, |y, scaled, _| {
            y - scaled
        });
        let product = vector::dot(&sums, &values, width);
        scratch.give([sums]);
        (values, product)
    }
}
