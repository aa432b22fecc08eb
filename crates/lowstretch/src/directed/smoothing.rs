//! Gauss-Seidel sweeps and Jacobi steps.

use std::sync::Arc;

use rayon::prelude::*;

use super::Walk;
use super::exact::inverse;
use super::substitution::Substitution;
use crate::kernel::lanes::by_row;
use crate::kernel::{GRAIN, Real, Scratch, padded, sweep, vector};
use crate::krylov::{Cost, Inverse};
use crate::product::Sliced;

/// A level is swept in up to this many blocks side by side, which ignore the edges between them.
const MAX_BLOCKS: usize = 16;
/// An edge with less than this share of its row's heaviest is left out of the triangles too.
const WEAK: f64 = 0.25;

/// The two triangles of a walk, each with the diagonal. A sweep follows a drift across a whole block, where
/// a Jacobi step follows it along one edge.
pub(super) struct Triangles<T> {
    /// The rows in each block but the last.
    length: usize,
    /// Each block's lower triangle, and its upper one.
    blocks: Vec<[Substitution<T>; 2]>,
    inverse_diagonal: Vec<T>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sweep {
    Forward,
    Backward,
}

impl<T: Real> Triangles<T> {
    pub(super) fn new(walk: &Walk) -> Self {
        let (rows, n) = (walk.rows(), walk.size());
        let count = (walk.nonzeros() / (2 * GRAIN)).isqrt().next_power_of_two().min(MAX_BLOCKS);
        let length = padded(n.div_ceil(count).max(1));
        // Across a cut a sweep is an undamped Jacobi step, so the weight that is ignored raises the diagonal.
        let inverses: Vec<f64> = by_row(n, |row| {
            let (first, mut diagonal) = (row / length * length, walk.surplus()[row]);
            let factor = |j: usize| if j.wrapping_sub(first) < length { 1.0 } else { 1.5 };
            rows.for_each(row, |j, weight| diagonal += weight * factor(j));
            inverse(diagonal)
        });
        let block = |first: usize| {
            let end = n.min(first + length);
            let entries = rows.offsets[end] - rows.offsets[first];
            let [mut lower, mut upper] = [(); 2].map(|()| Substitution::with_capacity(entries / 2));
            // The nearest neighbour's value is the last to be known, so it comes last.
            for i in first..end {
                let least = WEAK * rows.row(i).fold(0.0, |most, edge| edge.1.max(most));
                for (j, weight) in
                    rows.row(i).filter(|edge| (first..end).contains(&edge.0) && edge.1 >= least)
                {
                    let triangle = if j < i { &mut lower } else { &mut upper };
                    triangle.push(i - first, j - first, weight * inverses[j]);
                }
            }
            upper.reverse();
            [lower, upper]
        };
        let blocks = (0..n).into_par_iter().step_by(length).map(block).collect();
        Self { length, blocks, inverse_diagonal: by_row(n, |row| inverses[row]) }
    }

    /// Solves in place with one triangle of the walk, or of its transpose.
    pub(super) fn solve(&self, order: Sweep, v: &mut [T], (width, transposed): (usize, bool)) {
        let is_upper = (order == Sweep::Backward) != transposed;
        sweep(0..v.len(), self.length * width, v, &|span, v: &mut [T]| {
            let first = span.start / width;
            let Some(block) = self.blocks.get(first / self.length) else { return };
            if transposed {
                vector::scale_here(v, &self.inverse_diagonal[first..], width);
            }
            block[usize::from(is_upper)].run(v, width, transposed);
            if !transposed {
                vector::scale_here(v, &self.inverse_diagonal[first..], width);
            }
        });
    }

    /// Of both sweeps.
    pub(super) fn cost(&self) -> Cost {
        let steps: usize = self.blocks.iter().flatten().map(Substitution::len).sum();
        Cost::pass(steps + 2 * self.inverse_diagonal.len())
    }

    pub(super) fn bytes(&self) -> usize {
        let steps: usize = self.blocks.iter().flatten().map(Substitution::bytes).sum();
        steps + size_of_val(&self.inverse_diagonal[..])
    }
}

/// A few Jacobi steps from zero, so that the Krylov method's own passes count for little.
pub(super) struct JacobiSteps<T: Real>(pub(super) Arc<Sliced<T>>);

/// An odd number, so that the last writes where the first does.
const STEPS: usize = 3;
/// Without damping, the steps would do nothing for a walk that has their period.
const DAMPING: f64 = 0.95;

impl<T: Real> Inverse<T> for JacobiSteps<T> {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        let (matrix, damping) = (&self.0, T::of(DAMPING));
        let mut spare = scratch.take(matrix.size(), width);
        vector::update_scaled(z, r, matrix.inverse_diagonal(), width, move |_, r, _| damping * r);
        for _ in 0..STEPS / 2 {
            matrix.relax(r, z, &mut spare, damping, width);
            matrix.relax(r, &spare, z, damping, width);
        }
        scratch.give([spare]);
    }

    fn cost(&self) -> Cost {
        Cost::pass((STEPS - 1) * self.0.nonzeros() + self.0.size())
    }
}
