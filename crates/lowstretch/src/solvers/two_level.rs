//! The diagonal, plus an exact solve for the slowest modes of a graph with communities.

use std::sync::Arc;

use crate::graph::Clusters;
use crate::kernel::{Real, Scratch, Sliced, padded, vector};
use crate::krylov::{Chain, CoarseCorrection, Inverse};
use crate::pipeline::{Method, Preparation};
use crate::{Cholesky, Level, Result, SddMatrix};

/// On a social graph, diagonal iterations spend a third of their steps on vectors that are nearly
/// constant on each community. Renumbering has made communities consecutive, so short ranges of
/// nodes span those vectors. With `P` the ranges' indicators, the preconditioner is
///
/// `D^-1 + P ((P^T A P)^+ - (P^T D P)^-1) P^T`,
///
/// which replaces the diagonal's answer on that span by the exact one, at no further product.
#[derive(Clone)]
pub(super) struct TwoLevelJacobi;

impl Method for TwoLevelJacobi {
    fn preparation(&self) -> Preparation {
        Preparation::Renumber
    }

    fn build<T: Real>(&self, matrix: &SddMatrix, product: &Arc<Sliced<T>>) -> Result<Chain<T>> {
        // Even a dense coarse factor then costs a sixteenth of a product.
        let length = matrix.size().div_ceil(matrix.nonzeros().isqrt() / 4 + 1).max(1);
        let count = matrix.size().div_ceil(length);
        let clusters =
            Clusters::new((0..matrix.size()).map(|i| (i / length) as u32).collect(), count);
        let mut inverse_volumes = vec![T::zero(); padded(count)];
        for (cluster, inverse) in inverse_volumes[..count].iter_mut().enumerate() {
            let volume: f64 =
                clusters.nodes(cluster).iter().map(|&i| matrix.diagonal(i as usize)).sum();
            *inverse = T::of(if volume > 0.0 { volume.recip() } else { 0.0 });
        }
        let mut levels = vec![Level::of(matrix, product.bytes() + clusters.bytes())];
        let exact = Cholesky::default().factorise(&matrix.contract(&clusters), &mut levels)?;
        let coarse = Box::new(BeyondDiagonal { exact, inverse_volumes });
        let correction = CoarseCorrection { clusters, coarse };
        Ok(Chain::new(Box::new(Additive { matrix: product.clone(), correction }), levels))
    }
}

/// `(P^T A P)^+ - (P^T D P)^-1`
struct BeyondDiagonal<T> {
    exact: Box<dyn Inverse<T>>,
    inverse_volumes: Vec<T>,
}

impl<T: Real> Inverse<T> for BeyondDiagonal<T> {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        self.exact.apply(r, z, width, scratch);
        vector::update_scaled(z, r, &self.inverse_volumes, width, |z, scaled, _| z - scaled);
    }

    fn is_linear(&self) -> bool {
        true
    }
}

/// `D^-1` plus a correction.
struct Additive<T> {
    matrix: Arc<Sliced<T>>,
    correction: CoarseCorrection<T>,
}

impl<T: Real> Inverse<T> for Additive<T> {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        vector::update_scaled(z, r, self.matrix.inverse_diagonal(), width, |_, scaled, _| scaled);
        self.correction.correct(r, z, width, scratch);
    }

    fn is_linear(&self) -> bool {
        true
    }
}
