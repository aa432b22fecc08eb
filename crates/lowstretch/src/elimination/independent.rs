//! Exact elimination of one independent set of nodes. Each survivor gathers its own new row, so this
//! runs on all cores even where the graph has no thin cuts.

use rayon::prelude::*;

use super::factor::{Part, Stage};
use crate::graph::{NONE, Piece, Rows, Table};
use crate::kernel::{Real, prefetch, zeros};
use crate::random::mix;
use crate::{Graph, SddMatrix};

/// The nodes that one task chooses among.
const TASK: usize = 8192;

/// The factor, and the Schur complement on the survivors, in their old order.
pub(super) fn stage<T: Real>(
    matrix: &SddMatrix,
    max_degree: usize,
    keep: usize,
) -> (Stage<T>, SddMatrix) {
    let (rows, n) = (matrix.rows(), matrix.size());
    let mut position = zeros::<u32>(n);
    let tasks = position.par_chunks_mut(TASK).enumerate();
    let chosen: Vec<_> =
        tasks.map(|(task, marks)| choose(rows, task * TASK, max_degree, keep, marks)).collect();
    let kept = |&i: &u32| position[i as usize] != NONE;
    let survivors: Vec<u32> =
        (0..n as u32).into_par_iter().with_min_len(TASK).filter(kept).collect();
    (0..).zip(&survivors).for_each(|(new, &old)| position[old as usize] = new);

    let factor = || {
        let entries = chosen.iter().flatten().map(|&(degree, _)| degree as usize + 1).sum();
        let mut part = Part::with_capacity(entries);
        for &(_, v) in chosen.iter().flatten() {
            let star = rows.row(v as usize).map(|(j, weight)| (j as u32, weight));
            part.push(v, matrix.diagonal(v as usize), star);
        }
        part
    };
    let complement = || schur_complement(matrix, &survivors, &position, max_degree);
    let (mut part, complement) = rayon::join(factor, complement);
    part.survivors = survivors;
    (Stage::new(n, n, vec![part]), complement)
}

/// Picks nodes among those from `first` on, and marks them `NONE`. Returns them as `(degree, node)`,
/// sorted. Within a task the choice is greedy; between tasks, a random rank settles who may go.
fn choose(
    rows: &Rows,
    first: usize,
    max_degree: usize,
    keep: usize,
    marks: &mut [u32],
) -> Vec<(u32, u32)> {
    let rank = |i: usize| (rows.span(i).len(), mix(i as u64, rows.len() as u64), i);
    let mut chosen = Vec::new();
    for i in (first.max(keep)..first + marks.len()).filter(|&i| rows.span(i).len() <= max_degree) {
        let allows = |&j: &u32| match marks.get((j as usize).wrapping_sub(first)) {
            Some(&mark) => mark != NONE,
            None => (j as usize) < keep || rank(i) < rank(j as usize),
        };
        if rows.columns[rows.span(i)].iter().all(allows) {
            marks[i - first] = NONE;
            chosen.push((rows.span(i).len() as u32, i as u32));
        }
    }
    chosen.sort_by_key(|&(degree, _)| degree);
    chosen
}

/// A survivor keeps its edges to survivors, and gains one along each path through an eliminated node.
fn schur_complement(
    matrix: &SddMatrix,
    survivors: &[u32],
    position: &[u32],
    max_degree: usize,
) -> SddMatrix {
    let (rows, grounded) = (matrix.rows(), !matrix.is_laplacian());
    let mut surplus = zeros::<f64>(survivors.len());
    let write = |new: usize, surplus: &mut f64, table: &mut Table, out: &mut Piece| {
        let u = survivors[new] as usize;
        let most = (max_degree * rows.span(u).len()).min(survivors.len());
        let mut row = table.open(most, [new as u32, NONE]);
        *surplus = if grounded { matrix.surplus()[u] } else { 0.0 };
        for (at, (v, near)) in (rows.offsets[u]..).zip(rows.row(u)) {
            if let Some(&[soon, .., later]) = rows.columns.get(at + 12..at + 24) {
                prefetch(position, later as usize);
                prefetch(&rows.offsets, later as usize);
                prefetch(&rows.columns, rows.offsets[soon as usize]);
                rows.weights.as_ref().inspect(|all| prefetch(all, rows.offsets[soon as usize]));
            }
            if position[v] != NONE {
                row.add(position[v], near);
                continue;
            }
            let own = if grounded { matrix.surplus()[v] } else { 0.0 };
            let pivot = own + rows.magnitude(v);
            *surplus += near * (own / pivot);
            for (j, far) in rows.row(v) {
                // Both ends get the same bits. Under heavy surplus, weights decay until they underflow.
                let weight = near.min(far) * (near.max(far) / pivot);
                row.add(if weight >= f64::MIN_POSITIVE { position[j] } else { NONE }, weight);
            }
        }
        row.append_to(out);
    };
    // A star of degree d has 2 d entries, and its clique d (d - 1).
    let gain = |i: usize| rows.span(i).len() * rows.span(i).len().saturating_sub(3);
    let eliminated = (0..rows.len()).filter(|&i| position[i] == NONE);
    let most = rows.columns.len() + if max_degree > 3 { eliminated.map(gain).sum() } else { 0 };
    let rows = Rows::collect(&mut surplus, most, true, write);
    SddMatrix::grounded(Graph::from_rows(rows), surplus)
}
