//! Block Lanczos on the inverse of `A`, for a solver that has an exact factor.
#![allow(
    clippy::needless_range_loop,
    reason = "loops over a block's columns become single instructions"
)]

use faer::Mat;
use lowstretch::{Block, Result, Stop};
use rayon::prelude::*;

use super::inverse::Inverse;
use super::space::Space;
use crate::dense::{CHUNK, add_product, eigen, product, view, view_mut};

/// The columns of a block. A wider one needs more vectors in all, and a narrower one misses more repeats.
pub(super) const WIDTH: usize = 4;
/// A new block that keeps less than this share of its square has met an invariant subspace.
const BREAKDOWN: f64 = 1e-13;

type Small = [[f64; WIDTH]; WIDTH];

/// Approximations to the lowest eigenpairs.
pub(super) struct Approximate {
    pub(super) values: Vec<f64>,
    pub(super) vectors: Block,
    pub(super) iterations: usize,
}

/// The `count` lowest pairs. `None` if it cannot be sure to have them all
/// within its room, or is stopped.
pub(super) fn lanczos(
    space: &Space,
    inverse: &Inverse,
    count: usize,
    stop: &Stop,
    rng_seed: u64,
) -> Result<Option<Approximate>> {
    let room = (6 * count + 48).min(space.rank() / 2) / WIDTH;
    let (mut blocks, mut next) = (Vec::new(), space.random(WIDTH, rng_seed));
    // The inverse in the basis `blocks`. Only its lower triangle is filled in.
    let mut projected = Mat::<f64>::zeros(WIDTH * room, WIDTH * room);
    let gram = sweep(&mut next, &[], &[], &[])[0];
    if normalise(&mut next, gram, 0.0)?.is_none() {
        return Ok(None);
    }
    while blocks.len() < room.min(stop.iteration_limit().unwrap_or(usize::MAX)) {
        blocks.push(std::mem::replace(&mut next, Block::zeros(space.size(), WIDTH)));
        let (last, size) = (blocks.len() - 1, WIDTH * blocks.len());
        let factor = inverse.apply(&blocks[last], &mut next)?;
        // The solver has centred it already.
        if space.is_normalised() {
            space.project(&mut next, 0..WIDTH);
        }
        // In exact arithmetic the last two blocks would do. The second pass also removes the first's rounding.
        let near = &blocks[last.saturating_sub(1)..];
        let large = sweep(&mut next, &[], &[], near);
        let small = sweep(&mut next, near, &large, &blocks);
        let gram = sweep(&mut next, &blocks, &small, &[])[0];
        for overlaps in [&large[..near.len()], &small[..blocks.len()]] {
            for (row, overlaps) in (0..size).rev().zip(overlaps.as_flattened().iter().rev()) {
                (0..WIDTH).for_each(|c| projected[(WIDTH * last + c, row)] += overlaps[c]);
            }
        }
        let scale = projected.get(size - WIDTH..size, ..size).squared_norm_l2();
        let Some(coupling) = normalise(&mut next, gram, BREAKDOWN * scale)? else {
            return Ok(None);
        };
        // The dense eigensolver must not outgrow the rest.
        if size < count + WIDTH || !blocks.len().is_multiple_of(1 + size / 128) {
            continue;
        }

        let (inverses, vectors) = eigen(projected.get(..size, ..size))?;
        let values: Vec<_> =
            inverses.iter().rev().take(count).map(|inverse| inverse.recip()).collect();
        let wanted = vectors.subcols(size - count, count).reverse_cols();
        // Adding these multiples of `next` applies the inverse once more, which smooths each vector. Their
        // lengths are then the relative residuals.
        let tail = product(&coupling, wanted.subrows(size - WIDTH, WIDTH));
        let tail = Mat::from_fn(WIDTH, count, |i, c| tail[(i, c)] * values[c]);
        let worst = tail.col_iter().map(|column| column.norm_l2()).fold(0.0, f64::max);
        if stop.report(blocks.len(), worst).is_break() {
            return Ok(None);
        } else if worst <= (0.7 * stop.tol()).clamp(1e-12, 1e-5) {
            // No Krylov space holds more copies of one value than its block has columns.
            let is_same = |low: f64, high: f64| high - low <= 1e-4 * high;
            let may_have_more = |run: &[f64]| {
                is_same(run[0], run[WIDTH - 1]) && values[count - 1] > run[0] * (1.0 + stop.tol())
            };
            if values.windows(WIDTH).any(may_have_more) {
                return Ok(None);
            }
            blocks.push(next);
            let values = values.iter().map(|value| value / factor).collect();
            let change = Mat::from_fn(size + WIDTH, count, |i, c| match i.checked_sub(size) {
                Some(i) => tail[(i, c)],
                None => wanted[(i, c)],
            });
            let change =
                Mat::from_fn(size + WIDTH, count, |i, c| change[(i, c)] / change.col(c).norm_l2());
            return Ok(Some(Approximate {
                values,
                vectors: combine(&blocks, &change),
                iterations: last + 1,
            }));
        }
    }
    Ok(None)
}

fn rows(block: &Block, piece: usize, len: usize) -> &[[f64; WIDTH]] {
    let all = &block.as_slice().as_chunks().0[piece * len..];
    &all[..len.min(all.len())]
}

/// In one pass over `z`, subtracts each of `removed` times its `overlaps`. Returns the inner products of each
/// of `against` with the result, and last those of the result with itself. The sums are taken in a fixed order.
fn sweep(z: &mut Block, removed: &[Block], overlaps: &[Small], against: &[Block]) -> Vec<Small> {
    const ROWS: usize = 4 * CHUNK;
    let part = |(piece, z): (usize, &mut [[f64; WIDTH]])| {
        for (q, &overlaps) in removed.iter().zip(overlaps) {
            for (z, q) in z.iter_mut().zip(rows(q, piece, ROWS)) {
                let part = times(q, &overlaps);
                (0..WIDTH).for_each(|j| z[j] -= part[j]);
            }
        }
        let products = |q: &[[f64; WIDTH]]| {
            let mut sums = Small::default();
            for (q, z) in q.iter().zip(&*z) {
                (0..WIDTH).for_each(|i| (0..WIDTH).for_each(|j| sums[i][j] += q[i] * z[j]));
            }
            sums
        };
        Vec::from_iter(against.iter().map(|q| rows(q, piece, ROWS)).chain([&*z]).map(products))
    };
    let (mut total, pieces) =
        (vec![Small::default(); against.len() + 1], z.as_mut_slice().as_chunks_mut().0);
    for part in pieces.par_chunks_mut(ROWS).enumerate().map(part).collect::<Vec<_>>() {
        let totals = total.as_flattened_mut().as_flattened_mut().iter_mut();
        totals.zip(part.as_flattened().as_flattened()).for_each(|(total, part)| *total += part);
    }
    total
}

#[inline(always)]
fn times(row: &[f64; WIDTH], matrix: &Small) -> [f64; WIDTH] {
    std::array::from_fn(|j| {
        (1..WIDTH).fold(row[0] * matrix[0][j], |sum, i| sum + row[i] * matrix[i][j])
    })
}

/// Replaces `z` by an orthonormal `q`, and returns the `b` of `z = q b`. `None` if some combination of its
/// columns has a square of at most `least`.
fn normalise(z: &mut Block, gram: Small, least: f64) -> Result<Option<Mat<f64>>> {
    let (values, vectors) = eigen(Mat::from_fn(WIDTH, WIDTH, |i, j| gram[i][j]))?;
    if values[0] <= least.max(BREAKDOWN * values[WIDTH - 1]) {
        return Ok(None);
    }
    let change: Small =
        std::array::from_fn(|i| std::array::from_fn(|j| vectors[(i, j)] / values[j].sqrt()));
    let rows = z.as_mut_slice().as_chunks_mut::<WIDTH>().0.par_iter_mut().with_min_len(8 * CHUNK);
    rows.for_each(|row| *row = times(row, &change));
    let coupling = Mat::from_fn(WIDTH, WIDTH, |i, j| values[i].sqrt() * vectors[(j, i)]);
    // The result errs by a rounding of the Gram matrix's condition number.
    Ok(match values[WIDTH - 1] > 1e3 * values[0] {
        true => {
            let gram = sweep(z, &[], &[], &[])[0];
            normalise(z, gram, 0.0)?.map(|again| product(&again, &coupling))
        }
        false => Some(coupling),
    })
}

/// The blocks, side by side, times `change`.
fn combine(blocks: &[Block], change: &Mat<f64>) -> Block {
    let (mut vectors, all) = (Block::zeros(blocks[0].rows(), change.ncols()), change.nrows());
    let pieces = vectors.as_mut_slice().par_chunks_mut(CHUNK * change.ncols()).enumerate();
    pieces.for_each_init(Vec::new, |gathered: &mut Vec<[f64; WIDTH]>, (piece, out)| {
        gathered.resize(out.len() / change.ncols() * blocks.len(), [0.0; WIDTH]);
        for (k, block) in blocks.iter().enumerate() {
            let places = gathered[k..].iter_mut().step_by(blocks.len());
            places.zip(rows(block, piece, CHUNK)).for_each(|(to, row)| *to = *row);
        }
        add_product(
            view_mut(out, change.ncols()),
            1.0,
            view(gathered.as_flattened(), all),
            change.as_ref(),
        );
    });
    vectors
}
