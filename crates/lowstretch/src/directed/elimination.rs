//! Exact elimination of one independent set of nodes after another.
//!
//! Eliminating a node joins each of its predecessors to each of its successors. Markowitz's count of the
//! edges that this adds tells which nodes to take.

use rayon::prelude::*;

use super::Walk;
use super::components::Strong;
use super::exact::{Stage, Stages, inverse};
use super::substitution::Substitution;
use crate::graph::{NONE, Piece, Rows, Table};
use crate::kernel::lanes::by_row;
use crate::kernel::{GRAIN, Real, join, zeros};
use crate::{Error, Graph, Result, SddMatrix, Setup};

/// Peeling starts if so many of the nodes have at most the fill of three edges in and three out,
const WORTH_STARTING: (f64, i64) = (0.2, 3);
/// and goes on while so many have at most that of four.
const WORTH_GOING_ON: (f64, i64) = (0.3, 8);

/// A complete elimination takes its nodes from this share with the least fill,
const CHEAPEST: f64 = 0.3;
/// until this share of all pairs have an edge, and goes on with a dense table.
const DENSE: f64 = 0.15;

impl<T: Real> Stages<T> {
    /// Eliminates nodes of little fill, if there are enough of them.
    pub(super) fn peel(&mut self, mut walk: Walk, setup: &Setup) -> Result<Walk> {
        let mut worth = WORTH_STARTING;
        loop {
            let fills = fills(&walk);
            let cheap = fills.par_iter().with_min_len(4 * GRAIN).filter(|&&fill| fill <= worth.1);
            if cheap.count() as f64 <= worth.0 * walk.size() as f64 {
                return Ok(walk);
            }
            setup.check()?;
            worth = WORTH_GOING_ON;
            walk = self.eliminate(&walk, |node| fills[node] <= worth.1);
        }
    }

    /// Eliminates every node, unless that takes more than `max_bytes`.
    pub(super) fn finish(&mut self, mut walk: Walk, max_bytes: u64, setup: &Setup) -> Result<()> {
        loop {
            setup.check()?;
            let pairs = walk.size().pow(2);
            let is_dense = walk.nonzeros() as f64 >= DENSE * pairs as f64;
            let entries = self.cost.apply as usize + if is_dense { pairs } else { walk.nonzeros() };
            let bytes = entries as u64 * (size_of::<T>() + 2 * size_of::<u32>()) as u64;
            if bytes > max_bytes {
                return Err(Error::FactorTooLarge { bytes });
            } else if is_dense {
                let strong = Strong::of(&walk);
                return self.take_components(walk, &strong, usize::MAX, setup).map(drop);
            }
            let fills = fills(&walk);
            let at = (CHEAPEST * fills.len() as f64) as usize;
            let most = *fills.clone().select_nth_unstable(at).1;
            walk = self.eliminate(&walk, |node| fills[node] <= most);
        }
    }

    /// Eliminates an independent set of the nodes that `may_go`, and returns the Schur complement.
    fn eliminate(&mut self, walk: &Walk, may_go: impl Fn(usize) -> bool) -> Walk {
        let (rows, n) = (walk.rows(), walk.size());
        // A node's place among the survivors, or `NONE`. Before its turn, 1 says that it must survive.
        let (mut places, mut survivors) = (zeros::<u32>(n), Vec::with_capacity(n));
        for node in 0..n {
            let successors = &rows.columns[rows.span(node)];
            if places[node] == 0
                && may_go(node)
                && successors.iter().all(|&next| places[next as usize] != NONE)
            {
                places[node] = NONE;
                let later = successors.iter().filter(|&&next| next as usize > node);
                later.for_each(|&next| places[next as usize] = 1);
            } else {
                places[node] = survivors.len() as u32;
                survivors.push(node as u32);
            }
        }
        let is_gone = |node: usize| places[node] == NONE;
        let inverses: Vec<f64> =
            by_row(n, |node| if is_gone(node) { inverse(walk.diagonal(node)) } else { 1.0 });

        let factor = || {
            let [mut before, mut after] =
                [(); 2].map(|()| Substitution::with_capacity(rows.columns.len() / 2));
            let mut work = 0;
            for node in 0..n {
                if is_gone(node) {
                    rows.for_each(node, |next, weight| after.push(node, next, weight));
                    continue;
                }
                for (next, weight) in rows.row(node).filter(|edge| is_gone(edge.0)) {
                    before.push(node, next, weight * inverses[next]);
                    work += rows.span(next).len();
                }
            }
            (before, after, work)
        };
        let complement = || schur_complement(walk, &survivors, &places, &inverses);
        let ((before, after, work), rest) = join(rows.columns.len(), factor, complement);
        let inverse_pivots = by_row(n, |node| inverses[node]);
        self.push(walk, Stage { before, after, inverse_pivots, survivors }, work);
        rest
    }
}

/// The most edges that eliminating each node would add.
fn fills(walk: &Walk) -> Vec<i64> {
    let (rows, mut fills) = (walk.rows(), zeros::<i64>(walk.size()));
    rows.columns.iter().for_each(|&next| fills[next as usize] += 1);
    fills.par_iter_mut().with_min_len(4 * GRAIN).enumerate().for_each(|(node, fill)| {
        let (into, out) = (*fill, rows.span(node).len() as i64);
        *fill = into * out - into - out;
    });
    fills
}

/// A survivor keeps its edges to survivors, and gains one along each path through an eliminated node.
fn schur_complement(walk: &Walk, survivors: &[u32], places: &[u32], inverses: &[f64]) -> Walk {
    let (rows, mut surplus) = (walk.rows(), zeros::<f64>(survivors.len()));
    let write = |new: usize, surplus: &mut f64, table: &mut Table, out: &mut Piece| {
        let node = survivors[new] as usize;
        let paths = rows.row(node).map(|(next, _)| rows.span(next).len().max(1)).sum::<usize>();
        let mut row = table.open(paths.min(survivors.len()), [new as u32, NONE]);
        *surplus = walk.surplus()[node];
        for (next, near) in rows.row(node) {
            if places[next] != NONE {
                row.add(places[next], near);
                continue;
            }
            let share = near * inverses[next];
            *surplus += share * walk.surplus()[next];
            // Against a drift, weights decay until they underflow.
            let place = |to: usize, weight: f64| if weight.is_normal() { places[to] } else { NONE };
            rows.for_each(next, |to, far| row.add(place(to, share * far), share * far));
        }
        row.append_to(out);
    };
    let rows = Rows::collect(&mut surplus, rows.columns.len(), true, write);
    SddMatrix::grounded(Graph::from_rows(rows), surplus)
}
