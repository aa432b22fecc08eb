//! Scaled Laplacians that rounding has made regular.

use std::sync::Arc;

use super::matrix::{FreePart, General, Kind, SquareMatrix};
use super::scaling::{ROUNDING, Scaled, dominant, shares};
use crate::{Auto, Precision, Setup};

impl SquareMatrix {
    /// As [`SddMatrix::without_rounding`](crate::SddMatrix::without_rounding), and also for a matrix that
    /// scaling makes a Laplacian, such as a normalised one. Its diagonal is then corrected. Finding the scaling can
    /// take about ten solves.
    pub fn without_rounding(&self, precision: Precision) -> Option<Self> {
        let given = match &self.0 {
            Kind::Sdd(matrix) => return matrix.without_rounding(precision).map(Self::from),
            Kind::General(given) => given,
            Kind::Directed(matrix, sign) => {
                return Some(Self(Kind::Directed(matrix.without_rounding(precision)?, *sign)));
            }
        };
        let stored = match precision {
            Precision::Single => 8.0 * 2f64.powi(-24),
            Precision::Digits(digits) => 10f64.powf(1.0 - f64::from(digits)),
        };
        let FreePart { matrix: part, rows, .. } = given.free_part().ok()?;
        if stored < ROUNDING || part.others.weights.iter().flatten().any(|&entry| entry > 0.0) {
            return None;
        }
        let Scaled { scales, matrix } =
            dominant(&part, stored, &Auto::default(), &Setup::for_columns(1)).ok()??;
        let components = matrix.graph()?.components();
        let (labels, mut is_singular) = (components.labels(), vec![true; components.count()]);
        labels
            .iter()
            .zip(matrix.surplus())
            .for_each(|(&label, &surplus)| is_singular[label as usize] &= surplus == 0.0);
        let mut exact = None;
        for ((&row, &label), share) in rows.iter().zip(labels).zip(shares(&part, &scales)) {
            if is_singular[label as usize] && (5.0 * ROUNDING..=stored).contains(&share.abs()) {
                exact.get_or_insert_with(|| General::clone(given)).diagonal[row as usize] *=
                    1.0 - share;
            }
        }
        exact.map(|exact| Self(Kind::General(Arc::new(exact))))
    }
}
