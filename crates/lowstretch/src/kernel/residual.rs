//! The residual in full precision, on which every status rests.

use super::{GRAIN, Norms, prefetch, sweep};
use crate::SddMatrix;

/// `r = b - A x` for a matrix without positive off-diagonals. Returns the size of `r`.
/// `None` stands for an `x` of zeros.
pub(crate) fn residual(
    matrix: &SddMatrix,
    b: &[f64],
    x: Option<&[f64]>,
    r: &mut [f64],
    width: usize,
) -> Norms {
    let len = matrix.size() * width;
    let grain = (GRAIN * matrix.size() / (matrix.nonzeros() + 1)).max(16) * width;
    let norms = sweep(
        0..len,
        grain,
        &mut r[..len],
        &|span, r: &mut [f64]| with_width!(width, W => simd!(rows::<W>(matrix, span.start / W, &b[span], x, r))),
    );
    norms.folded(width)
}

#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]
fn rows<const W: usize>(
    matrix: &SddMatrix,
    first: usize,
    b: &[f64],
    x: Option<&[f64]>,
    r: &mut [f64],
) -> Norms {
    const AHEAD: usize = 24;
    let (rows, mut norms) = (matrix.rows(), Norms::default());
    let pairs = r.as_chunks_mut::<W>().0.iter_mut().zip(b.as_chunks::<W>().0);
    for (i, (r, b)) in (first..).zip(pairs) {
        let mut sums = [0.0; W];
        if let Some(flat) = x {
            let x = flat.as_chunks::<W>().0;
            let own = x[i];
            for c in 0..W {
                sums[c] = matrix.surplus()[i] * own[c];
            }
            for (k, (j, weight)) in (rows.offsets[i]..).zip(rows.row(i)) {
                if W > 1
                    && let Some(&later) = rows.columns.get(k + AHEAD)
                {
                    (0..W).step_by(8).for_each(|c| prefetch(flat, later as usize * W + c));
                }
                let other = x[j];
                for c in 0..W {
                    sums[c] += weight * (own[c] - other[c]);
                }
            }
        }
        let diagonal = matrix.diagonal(i);
        let inverse = if diagonal > 0.0 { diagonal.recip() } else { 0.0 };
        for c in 0..W {
            sums[c] = b[c] - sums[c];
            norms.add(c, sums[c], inverse);
        }
        *r = sums;
    }
    norms
}
