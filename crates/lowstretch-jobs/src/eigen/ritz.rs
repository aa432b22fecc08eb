//! The Rayleigh-Ritz method, for values that span more decades than a dense eigensolver resolves.

use faer::Mat;
use lowstretch::{Block, Result};

use super::space::Space;
use crate::dense::{add_product, eigen, product, recombine};

/// A dense eigensolver errs by a rounding of its largest value, and so blurs those below this share of it.
const BLURRED: f64 = 1e-9;
/// The values below this share are then found again, with their own vectors alone.
const REDONE: f64 = 1e-6;
/// A turn by less than this angle keeps vectors orthonormal without a term of second order.
const SLIGHT: f64 = 1e-7;

/// The best approximations to eigenvectors in the span of a block, ascending.
pub(super) struct Ritz {
    pub(super) values: Vec<f64>,
    /// The vectors as combinations of the block's columns, as those were at first.
    pub(super) combinations: Mat<f64>,
    /// The same for the columns as they are now, if they have been replaced.
    pub(super) remaining: Option<Mat<f64>>,
}

impl Ritz {
    /// `stiffness` holds the inner products of the block's columns under `A`, and `basis` combines them into
    /// orthonormal vectors.
    pub(super) fn new(
        space: &Space,
        block: &mut Block,
        stiffness: &Mat<f64>,
        basis: Option<&Mat<f64>>,
    ) -> Result<Self> {
        let (values, combinations) = match basis {
            None => eigen(stiffness)?,
            Some(basis) => {
                let (values, vectors) =
                    eigen(product(basis.transpose(), product(stiffness, basis)))?;
                (values, product(basis, &vectors))
            }
        };
        let (mut low, count) = (values.len(), values.len());
        let mut ritz = Self { values, combinations, remaining: None };
        while low > 1
            && ritz.values[low - 1] > 0.0
            && ritz.values[0] < BLURRED * ritz.values[low - 1]
        {
            low =
                ritz.values[..low].partition_point(|&value| value < REDONE * ritz.values[low - 1]);
            recombine(block, ritz.change());
            // The low vectors still hold a trace of the others, which one step of elimination removes.
            let fresh = space.stiffness(block, 0..low);
            let (coupling, mut own) = (fresh.subrows(low, count - low), symmetric(&fresh));
            let angle = |i: usize, j: usize| coupling[(i, j)] / ritz.values[low + i];
            let angles = Mat::from_fn(count - low, low, |i, j| {
                Some(angle(i, j)).filter(|a| a.abs() < SLIGHT).unwrap_or(0.0)
            });
            add_product(own.as_mut(), -1.0, angles.transpose(), coupling);
            let (values, vectors) = eigen(own)?;
            let traces = product(&angles, &vectors);
            let change = Mat::from_fn(block.columns(), count, |i, j| match (i < low, j < low) {
                (true, true) => vectors[(i, j)],
                (true, false) => angles[(j - low, i)],
                (false, true) if i < count => -traces[(i - low, j)],
                _ => f64::from(i == j),
            });
            ritz.values[..low].copy_from_slice(&values);
            ritz.combinations = product(&ritz.combinations, change.subrows(0, count));
            ritz.remaining = Some(change);
        }
        Ok(ritz)
    }

    /// The vectors as combinations of the block's columns, as they are now.
    pub(super) fn change(&self) -> &Mat<f64> {
        self.remaining.as_ref().unwrap_or(&self.combinations)
    }
}

/// The leading square of a stiffness matrix. Of two mirrored entries it keeps that from the smoother
/// vector's product, which errs less.
pub(super) fn symmetric(stiffness: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(stiffness.ncols(), stiffness.ncols(), |i, j| {
        let is_smoother = (stiffness[(j, j)], j) <= (stiffness[(i, i)], i);
        if is_smoother { stiffness[(i, j)] } else { stiffness[(j, i)] }
    })
}
