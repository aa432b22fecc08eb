//! The space in which LOBPCG looks. It is kept orthonormal, as Hetmaniuk and Lehoucq (2006) advise.

use faer::Mat;
use lowstretch::{Block, Result};
use rayon::prelude::*;

use super::ritz::{Ritz, symmetric};
use super::space::Space;
use crate::dense::{
    CHUNK, combine_into, eigen, gram, orthonormal_columns, orthonormaliser, product, recombine,
};

/// New directions whose Gram matrix has no eigenvalue below this are as good as orthonormal.
const INDEPENDENT: f64 = 0.02;
/// One pass finds a Gram matrix's eigenvalues only as far as this.
const ROUNDING: f64 = 1e-14;
/// The steps between two that compute all inner products anew.
const REFRESH: usize = 8;

pub(super) struct Basis<'a> {
    space: &'a Space<'a>,
    width: usize,
    /// Three blocks side by side: the vectors `X`, their last changes `P`, and new directions `W`. The
    /// columns of `X` and `P` are orthonormal, or zero.
    all: Block,
    /// The inner products of `X` and `P`: the plain ones, and those under `A`.
    known: Option<[Mat<f64>; 2]>,
    steps: usize,
}

impl<'a> Basis<'a> {
    pub(super) fn new(space: &'a Space, width: usize) -> Self {
        Self { space, width, all: Block::zeros(space.size(), 3 * width), known: None, steps: 0 }
    }

    /// `X`, and more columns after it.
    pub(super) fn vectors(&self) -> &Block {
        &self.all
    }

    pub(super) fn into_vectors(self) -> Block {
        self.all
    }

    /// Makes the next step compute all inner products anew. Those that are carried along err by a rounding
    /// of the largest that they ever held.
    pub(super) fn refresh(&mut self) {
        self.known = None;
    }

    /// Makes the first `count` columns of `directions` the new `W`. Then replaces `X` by the best vectors in
    /// the whole space, and `P` by what else the old `X` spanned. Returns their values; the space may be
    /// too small for all.
    pub(super) fn step(&mut self, directions: &Block, count: usize) -> Result<Vec<f64>> {
        let (width, all) = (self.width, 3 * self.width);
        let rows = self.all.as_mut_slice().par_chunks_mut(all).with_min_len(CHUNK).enumerate();
        rows.for_each(|(node, row)| {
            row[2 * width..][..count].copy_from_slice(&directions.row(node)[..count])
        });
        self.steps += 1;
        let known = self.known.take().filter(|_| !self.steps.is_multiple_of(REFRESH));
        self.space.project(&mut self.all, if known.is_some() { 2 * width } else { 0 }..all);
        let new_mass = self.orthonormalise()?;
        let [mass, stiffness] = match known {
            Some([mass, stiffness]) => [
                bordered(&mass, &new_mass),
                bordered(&stiffness, &self.space.stiffness(&self.all, 2 * width..all)),
            ],
            None => [gram(&self.all, 0..all), symmetric(&self.space.stiffness(&self.all, 0..all))],
        };

        let basis = orthonormaliser(&mass, INDEPENDENT / 4.0)?;
        let ritz = Ritz::new(self.space, &mut self.all, &stiffness, Some(&basis))?;
        let (found, rest) = (width.min(ritz.values.len()), ritz.values.len().saturating_sub(width));
        // The old `X`, in terms of the Ritz vectors that are not kept.
        let dropped =
            product(ritz.combinations.subcols(found, rest).transpose(), mass.subcols(0, width));
        let changes = product(ritz.change().subcols(found, rest), orthonormal_columns(&dropped));
        let mut change = Mat::zeros(all, 2 * width);
        change.subcols_mut(0, found).copy_from(ritz.change().subcols(0, found));
        change.subcols_mut(width, changes.ncols()).copy_from(&changes);
        recombine(&mut self.all, &change);
        let carried = |old: Mat<f64>| product(change.transpose(), product(&old, &change));
        self.known = ritz.remaining.is_none().then(|| [mass, stiffness].map(carried));
        Ok(ritz.values[..found].to_vec())
    }

    /// Makes `W` nearly orthonormal, and nearly orthogonal to `X` and `P`. A pass that cancels much leaves
    /// rounding, which the next removes. Returns the inner products of all columns with `W`.
    fn orthonormalise(&mut self) -> Result<Mat<f64>> {
        let (width, new) = (self.width, 2 * self.width..3 * self.width);
        let mut mass = gram(&self.all, new.clone());
        for _ in 0..3 {
            let (overlaps, own) = mass.split_at_row(2 * width);
            let scale = |j: usize| {
                if own[(j, j)] > f64::MIN_POSITIVE { own[(j, j)].sqrt().recip() } else { 0.0 }
            };
            let shared = product(overlaps.transpose(), overlaps);
            let left = Mat::from_fn(width, width, |i, j| match scale(i) * scale(j) {
                0.0 => f64::from(i == j),
                scale => scale * (own[(i, j)] - shared[(i, j)]),
            });
            let (values, vectors) = eigen(&left)?;
            if values[0] > INDEPENDENT {
                break;
            }
            let turn = Mat::from_fn(width, width, |i, j| {
                scale(i) * vectors[(i, j)] / values[j].max(ROUNDING).sqrt()
            });
            let removed = product(overlaps, &turn);
            let change = Mat::from_fn(3 * width, width, |i, j| match i.checked_sub(2 * width) {
                Some(i) => turn[(i, j)],
                None => -removed[(i, j)],
            });
            combine_into(&mut self.all, &change, new.start);
            self.space.project(&mut self.all, new.clone());
            mass = gram(&self.all, new.clone());
        }
        Ok(mass)
    }
}

/// The symmetric matrix with this leading square, and these last columns.
fn bordered(square: &Mat<f64>, last: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(last.nrows(), last.nrows(), |i, j| match i.max(j).checked_sub(square.ncols()) {
        Some(column) => last[(i.min(j), column)],
        None => square[(i, j)],
    })
}
