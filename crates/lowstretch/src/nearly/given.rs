//! A matrix that is not SDD, as the driver and the iteration see it.

use std::sync::Arc;

use super::matrix::General;
use crate::driver::System;
use crate::graph::NONE;
use crate::kernel::lanes::{by_row, totals};
use crate::kernel::vector::lane_products;
use crate::kernel::{LANES, Lanes, Real, simd, zeros};
use crate::krylov::{Cost, Operator};
use crate::{Error, Result, product};

/// A `p . A p` that is further below zero than this share of `p . D p` is no rounding error.
const INDEFINITE: f64 = 1e-11;

/// The matrix as given. Its fixed rows hold their values from the start, so the residual and every
/// direction are zero there, and on the other rows it is symmetric.
pub(super) struct AsGiven {
    pub(super) matrix: Arc<General>,
    /// The iteration sees this times the matrix, and this times each residual.
    pub(super) sign: f64,
    inverse_diagonal: Vec<f64>,
    null_space: Option<NullVectors>,
}

/// Null vectors that share no row.
pub(super) struct NullVectors {
    /// For each row, the vector that it lies in, or `NONE`.
    labels: Vec<u32>,
    /// The entries of them all. Each has length 1.
    entries: Vec<f64>,
    count: usize,
}

impl NullVectors {
    /// Each `(row, vector, entry)`, in any scale.
    pub(super) fn new(
        size: usize,
        count: usize,
        all: impl Iterator<Item = (u32, u32, f64)>,
    ) -> Self {
        let (mut labels, mut entries, mut squares) =
            (vec![NONE; size], zeros(size), vec![0.0; count]);
        for (row, label, entry) in all.filter(|&(_, label, _)| label != NONE) {
            (labels[row as usize], entries[row as usize]) = (label, entry);
            squares[label as usize] += entry * entry;
        }
        for (entry, &label) in entries.iter_mut().zip(&labels).filter(|(_, label)| **label != NONE)
        {
            *entry /= squares[label as usize].sqrt();
        }
        Self { labels, entries, count }
    }

    fn project(&self, v: &mut [f64], width: usize) -> Lanes {
        let mut overlaps = vec![0.0; self.count * width];
        let mut for_each = |update: fn(&mut f64, &mut f64, f64)| {
            let rows = v.chunks_exact_mut(width).zip(&self.labels).zip(&self.entries);
            for ((row, &label), &entry) in rows.filter(|((_, label), _)| **label != NONE) {
                let pairs = row.iter_mut().zip(&mut overlaps[label as usize * width..]);
                pairs.for_each(|(value, overlap)| update(value, overlap, entry));
            }
        };
        for_each(|value, overlap, entry| *overlap += entry * *value);
        for_each(|value, overlap, entry| *value -= entry * *overlap);
        let column = |lane: usize| overlaps.iter().skip(lane % width).step_by(width);
        std::array::from_fn(|lane| column(lane).map(|overlap| overlap * overlap).sum())
    }
}

impl AsGiven {
    pub(super) fn new(
        matrix: Arc<General>,
        free: &[u32],
        sign: f64,
        null_space: Option<NullVectors>,
    ) -> Self {
        let mut inverse_diagonal = by_row(matrix.diagonal.len(), |_| 0.0);
        for &row in free.iter().filter(|&&row| matrix.diagonal[row as usize] != 0.0) {
            inverse_diagonal[row as usize] = sign / matrix.diagonal[row as usize];
        }
        Self { matrix, sign, inverse_diagonal, null_space }
    }

    fn parts(&self) -> (&[f64], &crate::graph::Rows) {
        (&self.matrix.diagonal, &self.matrix.others)
    }
}

impl System for AsGiven {
    fn size(&self) -> usize {
        self.matrix.diagonal.len()
    }

    /// `b` has been multiplied by the sign.
    fn residual<T: Real>(&self, b: &[f64], x: &[f64], r: &mut [T], width: usize) {
        let shift = width.trailing_zeros();
        let entry = |at: usize, product: f64| match self.inverse_diagonal[at >> shift] {
            0.0 if self.matrix.diagonal[at >> shift] != 0.0 => T::zero(),
            _ => T::of(b[at] - self.sign * product),
        };
        product::general(self.parts(), x, (r, width), entry, |_, _| ())
    }

    fn cost(&self) -> Cost {
        Cost::pass(self.nonzeros())
    }

    fn inverse_diagonal(&self) -> &[f64] {
        &self.inverse_diagonal
    }

    fn is_singular(&self) -> bool {
        self.null_space.is_some()
    }

    fn project(&self, v: &mut [f64], width: usize) -> Lanes {
        self.null_space.as_ref().map_or([0.0; LANES], |vectors| vectors.project(v, width))
    }

    /// The errors of the terms are independent, so their squares add up.
    fn sensitivity(&self, row: usize, x: impl Fn(usize) -> f64) -> f64 {
        let terms = self.matrix.others.row(row).chain([(row, self.matrix.diagonal[row])]);
        terms.map(|(column, value)| (value * x(column)).powi(2)).sum::<f64>().sqrt()
    }
}

impl Operator<f64> for AsGiven {
    fn size(&self) -> usize {
        self.matrix.diagonal.len()
    }

    fn nonzeros(&self) -> usize {
        self.matrix.diagonal.len() + self.matrix.others.columns.len()
    }

    fn multiply(
        &self,
        p: &[f64],
        q: &mut [f64],
        r: Option<&[f64]>,
        width: usize,
    ) -> (Lanes, Lanes) {
        let signed = |_, product: f64| self.sign * product;
        let (pq, pr) = product::general(self.parts(), p, (q, width), signed, |span, q| {
            let (p, r) = (&p[span.clone()], r.map_or(&[][..], |r| &r[span]));
            simd!((lane_products(p, q), lane_products(p, r)))
        });
        (totals(pq, width), totals(pr, width))
    }

    fn multiply_short(&self, p: &[f64], q: &mut [f64], width: usize) -> Lanes {
        self.multiply(p, q, None, width).0
    }

    fn inverse_diagonal(&self) -> &[f64] {
        &self.inverse_diagonal
    }

    fn check_curvature(&self, p: &[f64], pq: &Lanes, width: usize) -> Result<()> {
        let size = |c: usize| {
            let terms = p.iter().skip(c).step_by(width).zip(&self.matrix.diagonal);
            terms.map(|(p, diagonal)| p * p * diagonal.abs()).sum::<f64>()
        };
        match (0..width).any(|c| pq[c] < 0.0 && pq[c] < -INDEFINITE * size(c)) {
            true => Err(Error::Indefinite { row: None }),
            false => Ok(()),
        }
    }
}
