//! Walks that are reversible, so that scaling their rows makes them symmetric.

use super::Walk;
use crate::graph::Rows;
use crate::kernel::zeros;
use crate::{Graph, SddMatrix};

/// The share by which mirrored entries may differ: rounding, along a path of the search.
const MISMATCH: f64 = 1e-11;
/// Under a steady drift the scales grow without bound, and the residuals of the two matrices have nothing in common.
const MAX_SPREAD: f64 = 1e9;

/// The scales, of which the largest in each component is 1, and the symmetric matrix.
///
/// A breadth-first search passes the scales on. It meets short cycles first, so it gives up early on most walks.
pub(super) fn scaled(walk: &Walk) -> Option<(Vec<f64>, SddMatrix)> {
    let (rows, n) = (walk.rows(), walk.size());
    if rows.is_symmetric() {
        return Some((vec![1.0; n], walk.clone()));
    }
    let (mut scales, mut queue) = (zeros::<f64>(n), Vec::new());
    for root in 0..n {
        if scales[root] > 0.0 {
            continue;
        }
        scales[root] = 1.0;
        queue.clear();
        queue.push(root);
        let (mut done, mut least, mut most) = (0, 1.0, 1.0);
        while let Some(&node) = queue.get(done) {
            for (next, weight) in rows.row(node) {
                let scale = scales[node] * (weight / rows.find(next, node));
                if scales[next] == 0.0 {
                    (scales[next], least, most) = (scale, scale.min(least), scale.max(most));
                    queue.push(next);
                }
                let agrees = (scale - scales[next]).abs() <= MISMATCH * scales[next];
                (agrees && most <= MAX_SPREAD * least).then_some(())?;
            }
            done += 1;
        }
        queue.iter().for_each(|&node| scales[node] /= most);
    }
    let symmetric = Rows::fill(rows.offsets.clone(), true, |i, out| {
        for (j, weight) in rows.row(i) {
            out.push(j as u32, (scales[i] * weight).midpoint(scales[j] * rows.find(j, i)));
        }
    });
    let surplus = walk.surplus().iter().zip(&scales).map(|(own, scale)| own * scale).collect();
    Some((scales, SddMatrix::grounded(Graph::from_rows(symmetric), surplus)))
}
