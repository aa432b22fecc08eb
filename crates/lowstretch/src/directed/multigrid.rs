//! Aggregation multigrid for a walk, after Notay, *Aggregation-based algebraic multigrid for
//! convection-diffusion equations*, 2012.
//!
//! As there, clusters come from the symmetric part, and the smoother is Gauss-Seidel's. Three things differ.
//!
//! - Each level first [balances](balance) its rows, since a cluster must weigh its nodes by how often a walk
//!   visits them.
//! - A coarse level has [less diffusion](with_less_diffusion) than contraction gives it.
//! - The cycle is a W-cycle with over-correction, and no K-cycle. It is one linear map, so its transpose serves
//!   the transposed system as well as it serves this one.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::components::Strong;
use super::exact::{Stages, inverse};
use super::smoothing::{Sweep, Triangles};
use super::{DirectedMatrix, Walk, level};
use crate::aggregation::{Transfer, aggregate};
use crate::graph::Rows;
use crate::kernel::lanes::by_row;
use crate::kernel::{GRAIN, Real, Scratch, join, lazily, vector};
use crate::krylov::{Cost, Inverse, WORK_DECAY};
use crate::product::Sliced;
use crate::{Graph, Level, Result, SddMatrix, Setup};

/// A level this small is factorised.
const COARSEST: usize = 100;
/// A correction that is constant on clusters comes out too small. So it is multiplied by this,
const OVER_CORRECTION: f64 = 1.2;
/// and this share of the coarse level's diffusion is taken off.
const EXCESS_DIFFUSION: f64 = 0.28;
/// Balancing ends after this many steps,
const MAX_BALANCING: usize = 16;
/// or once this share of the nodes at most still changes by more than that share.
const SETTLED: (f64, f64) = (0.002, 0.05);

/// How a level is reduced to the next.
enum Reduction<T: Real> {
    Exact(Stages<T>),
    Contraction(Contraction<T>),
}

struct Contraction<T: Real> {
    matrix: DirectedMatrix,
    /// For the walk, and for its transpose.
    products: [OnceLock<Arc<Sliced<T>>>; 2],
    triangles: Triangles<T>,
    transfer: Transfer,
    /// What each row was multiplied by, if any was.
    scales: Option<Vec<T>>,
    /// How many cycles each visit to this level takes.
    cycles: usize,
    over_correction: T,
}

pub(super) struct Hierarchy<T: Real> {
    reductions: Vec<Reduction<T>>,
    pub(super) levels: Vec<Level>,
}

impl<T: Real> Hierarchy<T> {
    pub(super) fn new(top: &DirectedMatrix, setup: &Setup) -> Result<Self> {
        let mut hierarchy = Self { reductions: Vec::new(), levels: Vec::new() };
        let mut matrix = if top.is_transposed { top.transposed() } else { top.clone() };
        // The nonzeros that one visit to a level may stand for, for the total work to be linear.
        let mut allowance = matrix.nonzeros() as f64;
        while matrix.size() > 0 {
            setup.check()?;
            let is_top = hierarchy.reductions.is_empty();
            let cycles = if 2.0 * matrix.nonzeros() as f64 <= allowance { 2 } else { 1 };
            allowance *= WORK_DECAY / cycles as f64;
            let walk = &matrix.walk;
            let (triangles, (transfer, scales, coarse)) =
                join(walk.nonzeros(), || Triangles::new(walk), || coarsen(&matrix));
            hierarchy.levels.push(level(walk, triangles.bytes() + transfer.bytes()));
            // A second cycle takes back what the first overshoots. Without one, the factors would multiply.
            let over_correction = T::of(if is_top || cycles > 1 { OVER_CORRECTION } else { 1.0 });
            hierarchy.reductions.push(Reduction::Contraction(Contraction {
                matrix,
                products: Default::default(),
                triangles,
                transfer,
                scales,
                cycles,
                over_correction,
            }));

            let mut exact = Stages::default();
            let mut rest = exact.peel(coarse, setup)?;
            if rest.size() <= COARSEST {
                let strong = Strong::of(&rest);
                rest = exact.take_components(rest, &strong, COARSEST, setup)?;
            }
            matrix = DirectedMatrix::of(if exact.is_empty() { rest } else { rest.sorted() });
            hierarchy.levels.extend(exact.levels.first().cloned());
            hierarchy.reductions.push(Reduction::Exact(exact));
        }
        Ok(hierarchy)
    }

    /// Its cycle for the walk or its transpose, and the product with that.
    pub(super) fn cycle(self: &Arc<Self>, transposed: bool) -> (Cycle<T>, Option<Arc<Sliced<T>>>) {
        let contractions = self.reductions.iter().filter_map(|reduction| match reduction {
            Reduction::Contraction(level) => Some(level.product(transposed).clone()),
            Reduction::Exact(_) => None,
        });
        let top = Vec::from_iter(contractions).into_iter().next();
        (Cycle { hierarchy: self.clone(), transposed }, top)
    }
}

/// The clusters of a level, the scales of its rows, and the next level.
fn coarsen<T: Real>(matrix: &DirectedMatrix) -> (Transfer, Option<Vec<T>>, Walk) {
    let (walk, incoming) = (&matrix.walk, matrix.incoming());
    let scales = balance(walk, incoming);
    let scale = |node: usize| scales.as_ref().map_or(1.0, |scales| scales[node]);
    let surplus = || (0..walk.size()).map(|node| scale(node) * walk.surplus()[node]).collect();
    let mean = |i, j, there: f64, back: f64| (scale(i) * there).midpoint(scale(j) * back);
    let symmetric = Graph::from_rows(walk.rows().merged(incoming, mean));
    let symmetric = SddMatrix::grounded(symmetric, surplus());
    let clusters = aggregate(&symmetric, &crate::product::inverse_diagonal::<f64>(&symmetric));
    drop(symmetric);
    let coarse = with_less_diffusion(&walk.contract_scaled(&clusters, scale).sorted());
    (Transfer::new(clusters), scales.as_ref().map(|all| by_row(walk.size(), |i| all[i])), coarse)
}

/// Contraction gets a drift right, but makes diffusion up to twice too strong. That is the weight which two
/// opposite edges have in common, and taking some off both changes the sum of no row or column.
fn with_less_diffusion(walk: &Walk) -> Walk {
    let less = |_, _, there: f64, back: f64| there - EXCESS_DIFFUSION * there.min(back);
    let rows = walk.rows().merged(&walk.rows().transposed(true), less);
    SddMatrix::grounded(Graph::from_rows(rows), walk.surplus().to_vec())
}

/// Scales for the rows under which about as much weight enters each node as leaves it, unless that holds already.
///
/// That is the Eulerian scaling of Cohen, Kelner, Peebles, Peng, Sidford and Vladu (2016), but only among
/// neighbours: a few steps of the lazy walk, in which the surplus stays where it is.
fn balance(walk: &Walk, incoming: &Rows) -> Option<Vec<f64>> {
    let n = walk.size();
    let inverses: Vec<f64> = by_row(n, |node| inverse(walk.diagonal(node)));
    let (mut scales, mut next) = (by_row::<f64>(n, |_| 1.0), by_row::<f64>(n, |_| 1.0));
    for step in 0..MAX_BALANCING {
        let pieces = next[..n].par_chunks_mut(GRAIN / 4).enumerate().map(|(piece, next)| {
            let mut changed = 0;
            for (node, next) in (piece * (GRAIN / 4)..).zip(next) {
                let mut inflow = scales[node] * walk.surplus()[node].max(0.0);
                incoming.for_each(node, |from, weight| inflow += scales[from] * weight);
                *next = scales[node].midpoint(inflow * inverses[node]);
                changed += usize::from((*next - scales[node]).abs() > SETTLED.1 * scales[node]);
            }
            changed
        });
        if pieces.sum::<usize>() as f64 <= SETTLED.0 * n as f64 {
            return (step > 0).then_some(next);
        }
        std::mem::swap(&mut scales, &mut next);
    }
    Some(scales)
}

impl<T: Real> Contraction<T> {
    fn product(&self, transposed: bool) -> &Arc<Sliced<T>> {
        lazily(&self.products[usize::from(transposed)], || {
            let matrix = if transposed { self.matrix.transposed() } else { self.matrix.clone() };
            Arc::new(matrix.sliced())
        })
    }
}

pub(super) struct Cycle<T: Real> {
    hierarchy: Arc<Hierarchy<T>>,
    transposed: bool,
}

impl<T: Real> Cycle<T> {
    /// Solves roughly and in place, on the level at `depth`.
    fn visit(&self, depth: usize, v: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        match self.hierarchy.reductions.get(depth) {
            None => {}
            Some(Reduction::Exact(stages)) => {
                let mut rest =
                    |v: &mut [T], scratch: &mut _| self.visit(depth + 1, v, width, scratch);
                stages.solve(v, (width, self.transposed), scratch, &mut rest);
            }
            Some(Reduction::Contraction(level)) => {
                let [mut b, mut r] = [(); 2].map(|()| scratch.take(level.matrix.size(), width));
                vector::copy(&mut b, v);
                level.triangles.solve(Sweep::Forward, v, (width, self.transposed));
                self.improve(depth, level, (&b, v, &mut r), width, scratch);
                for _ in 1..level.cycles {
                    self.smooth(level, Sweep::Forward, (&b, v, &mut r), width);
                    self.improve(depth, level, (&b, v, &mut r), width, scratch);
                }
                scratch.give([r, b]);
            }
        }
    }

    /// The rest of a cycle after its first sweep: the correction from the next level, and the sweep back.
    fn improve(
        &self,
        depth: usize,
        level: &Contraction<T>,
        (b, x, r): (&[T], &mut [T], &mut [T]),
        width: usize,
        scratch: &mut Scratch<T>,
    ) {
        let Contraction { transfer, scales, over_correction, .. } = level;
        let mut coarse = scratch.take(transfer.count(), width);
        level.product(self.transposed).residual(b, x, r, width);
        if let (Some(scales), false) = (scales, self.transposed) {
            vector::scale(r, scales, width);
        }
        transfer.restrict(r, &mut coarse, width);
        self.visit(depth + 1, &mut coarse, width, scratch);
        coarse.iter_mut().for_each(|value| *value = *value * *over_correction);
        if let (Some(scales), true) = (scales, self.transposed) {
            vector::clear(r);
            transfer.prolong(&coarse, r, width);
            vector::update_scaled(x, r, scales, width, |x, correction, _| x + correction);
        } else {
            transfer.prolong(&coarse, x, width);
        }
        scratch.give([coarse]);
        self.smooth(level, Sweep::Backward, (b, x, r), width);
    }

    fn smooth(
        &self,
        level: &Contraction<T>,
        order: Sweep,
        (b, x, r): (&[T], &mut [T], &mut [T]),
        width: usize,
    ) {
        level.product(self.transposed).residual(b, x, r, width);
        level.triangles.solve(order, r, (width, self.transposed));
        vector::update(x, r, |x, change, _| x + change);
    }
}

impl<T: Real> Inverse<T> for Cycle<T> {
    fn apply(&self, b: &[T], x: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        vector::copy(x, b);
        self.visit(0, x, width, scratch);
    }

    fn cost(&self) -> Cost {
        self.hierarchy.reductions.iter().rev().fold(Cost::default(), |below, own| match own {
            Reduction::Exact(stages) => below + stages.cost,
            Reduction::Contraction(Contraction { matrix, triangles, cycles, .. }) => {
                let cycle = below + triangles.cost() + Cost::pass(2 * matrix.size());
                cycle.repeated(*cycles) + Cost::pass((3 * cycles - 1) * matrix.nonzeros())
            }
        })
    }
}
