//! The proven bound on voltages between fixed nodes. [`refinement`](crate::refinement) has the argument.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::graph::NONE;
use crate::kernel::simd;
use crate::refinement::{
    Compensated, Equations, Goal, correct, largest, magnitude, refine, rounding,
};
use crate::sdd::NullSpace;
use crate::{Block, Outcome, Prepared, Result, SddMatrix, Status, Stop};

/// The scaled residual to which the lengths of the walks are found.
const ROUGHLY: f64 = 0.25;

/// A network of conductances, of which some nodes are fixed.
pub(super) struct Proof {
    /// `sign` times the caller's matrix.
    matrix: SddMatrix,
    sign: f64,
    free: Vec<u32>,
    /// Each node's place among the free, or `NONE`.
    places: Vec<u32>,
    /// For each free node, whether it has a path to a fixed one or to the ground. Only those are bounded.
    anchored: Vec<bool>,
    /// Found by the first solve that needs it.
    walk_length: OnceLock<f64>,
}

impl Proof {
    /// `inner` is the matrix of the free nodes, times `sign` too.
    pub(super) fn new(matrix: SddMatrix, sign: f64, free: Vec<u32>, inner: &SddMatrix) -> Self {
        let anchored = match NullSpace::of(inner) {
            NullSpace::Trivial => vec![true; free.len()],
            NullSpace::Constant(size) => vec![false; size],
            NullSpace::Components { labels, .. } => labels.iter().map(|&l| l == NONE).collect(),
        };
        let mut places = vec![NONE; matrix.size()];
        (0..).zip(&free).for_each(|(place, &node)| places[node as usize] = place);
        Self { matrix, sign, free, places, anchored, walk_length: OnceLock::new() }
    }

    /// The free nodes whose values nothing determines but for a constant.
    pub(super) fn floating(&self) -> usize {
        self.anchored.iter().filter(|&&anchored| !anchored).count()
    }

    /// Refines the free values `x` until their error is within the tolerance, as a share of each column's
    /// largest value. `whole` has the fixed ones. Sets each column's bound, and returns the worst share.
    pub(super) fn refine(
        &self,
        solves: &mut Solves,
        (b, whole): (&Block, &Block),
        x: &mut Block,
    ) -> Result<f64> {
        let walk_length = self.walk_length(solves)?;
        if walk_length.is_infinite() {
            return Ok(f64::INFINITY);
        }
        // Powers of two, which round nothing.
        let unit =
            |size: f64| if size > 0.0 { size.log2().floor().max(-1000.0).exp2() } else { 1.0 };
        let units: Vec<_> = self.sizes(whole, x).into_iter().map(unit).collect();
        let shares: Vec<_> = units.iter().map(|unit| unit.recip()).collect();
        let (mut scaled, mut r) = (x.scaled(|c| shares[c]), Block::zeros(x.rows(), x.columns()));
        // The values are below 2 in these units, and storing one rounds it by up to `EPSILON / 2`.
        let target = (0.9 * solves.stop.tol() - f64::EPSILON).max(f64::EPSILON / 4.0) / walk_length;
        let goal = goal(target);
        let source = Source::Given { b, whole, shares: &shares };
        let reached = refine(
            &mut Balance { proof: self, source, solves, blur: 0.0 },
            &mut r,
            &mut scaled,
            goal,
        )?;
        *x = scaled.scaled(|c| units[c]);

        let (sizes, mut worst) = (self.sizes(whole, x), 0.0);
        for ((column, unit), size) in solves.outcome.columns.iter_mut().zip(units).zip(sizes) {
            let bound =
                if size > 0.0 { walk_length * reached * unit + f64::EPSILON * size } else { 0.0 };
            (column.error_bound, worst) = (Some(bound), (bound / size).max(worst));
        }
        Ok(worst)
    }

    /// The largest magnitude in each column, among the nodes that are fixed or anchored.
    fn sizes(&self, whole: &Block, x: &Block) -> Vec<f64> {
        let mut sizes = vec![0.0; x.columns()];
        for (node, &place) in self.places.iter().enumerate() {
            let row = match self.anchored.get(place as usize) {
                None => whole.row(node),
                Some(true) => x.row(place as usize),
                Some(false) => continue,
            };
            sizes.iter_mut().zip(row).for_each(|(size, value)| *size = value.abs().max(*size));
        }
        sizes
    }

    /// If `M y = d - r` with `|r| <= rho d` and `rho < 1`, then `h <= y / (1 - rho)`.
    fn walk_length(&self, solves: &mut Solves) -> Result<f64> {
        if let Some(&known) = self.walk_length.get() {
            return Ok(known);
        }
        let (mut y, mut r) = (Block::zeros(self.free.len(), 1), Block::zeros(self.free.len(), 1));
        // A later solve skips this, so its iterations are not counted.
        let mut outcome = solves.outcome.clone();
        let mut own = Solves { outcome: &mut outcome, counted: false, ..*solves };
        let mut balance =
            Balance { proof: self, source: Source::Degrees, solves: &mut own, blur: 0.0 };
        let goal = goal(ROUGHLY);
        let rho = refine(&mut balance, &mut r, &mut y, goal)?;
        let length = if rho < 1.0 { (magnitude(&y) / (1.0 - rho)).max(1.0) } else { f64::INFINITY };
        solves.stopped = own.stopped;
        Ok(if own.stopped.is_some() {
            f64::INFINITY
        } else {
            *self.walk_length.get_or_init(|| length)
        })
    }
}

/// [`Balance`] accounts for its own sums, so only the storing of their results is left to round.
fn goal(target: f64) -> Goal {
    Goal { target, rounding: f64::EPSILON, scale: 0.0 }
}

/// The solves that follow the first, under the caller's limit and callback.
pub(super) struct Solves<'a> {
    pub(super) inner: &'a dyn Prepared,
    pub(super) stop: &'a Stop,
    pub(super) outcome: &'a mut Outcome,
    pub(super) counted: bool,
    /// Set once one has been cancelled, or has reached the limit.
    pub(super) stopped: Option<Status>,
}

impl Solves<'_> {
    fn solve(&mut self, r: &Block, x: &mut Block, request: f64) -> Result<()> {
        if self.stopped.is_some() {
            return Ok(());
        }
        // Another norm is minimised now, so the caller is shown the residual that was last measured.
        let (done, residual) = (self.outcome.iterations(), self.outcome.residual());
        let (observer, step) = (self.stop.clone(), usize::from(self.counted));
        let stop = self
            .stop
            .clone()
            .on_progress(move |now| observer.report(done + step * now.iterations, residual));
        let more = correct(self.inner, r, x, request, &stop)?;
        self.stopped = Some(more.status()).filter(|&status| status > Status::Stagnated);
        self.outcome.continue_with(&more);
        Ok(())
    }
}

/// What enters each free node, beside the currents on its edges.
#[derive(Clone, Copy)]
enum Source<'a> {
    /// `b`, with the fixed nodes at their values in `whole`. Each column is multiplied by its share.
    Given { b: &'a Block, whole: &'a Block, shares: &'a [f64] },
    /// Its diagonal entry, with the fixed nodes at zero.
    Degrees,
    /// What the residual holds already, with the fixed nodes at zero.
    Residual,
}

/// Kirchhoff's current law at the anchored nodes, straight from the edges.
struct Balance<'a, 'b> {
    proof: &'a Proof,
    source: Source<'a>,
    solves: &'a mut Solves<'b>,
    /// The most by which the compensated sums may have falsified the latest residual, scaled.
    blur: f64,
}

impl Balance<'_, '_> {
    /// Returns the scaled residual, and its blur. That follows the currents that really flow, which in a
    /// barely tied cluster are far smaller than its weights.
    fn net_currents(&self, source: Source, x: &Block, r: &mut Block) -> (f64, f64) {
        let Proof { matrix, sign, free, places, anchored, .. } = self.proof;
        let rows = r.as_mut_slice().par_chunks_mut(x.columns()).with_min_len(1024).enumerate();
        let scaled = rows.filter(|(place, _)| anchored[*place]).map(|(place, row)| {
            let (node, diagonal) = (free[place] as usize, matrix.diagonal(free[place] as usize));
            let mut terms = 0.0;
            simd!(for (c, (r, &own)) in row.iter_mut().zip(x.row(place)).enumerate() {
                let start = match source {
                    Source::Given { b, shares, .. } => sign * shares[c] * b[(node, c)],
                    Source::Degrees => diagonal,
                    Source::Residual => *r,
                };
                let (mut net, surplus) = (Compensated::new(start), matrix.surplus()[node]);
                net.add_current(surplus, 0.0, own);
                terms += start.abs() + surplus * own.abs();
                for (other, weight) in matrix.rows().row(node) {
                    let value = match (places[other], source) {
                        (NONE, Source::Given { whole, shares, .. }) => {
                            shares[c] * whole[(other, c)]
                        }
                        (NONE, _) => 0.0,
                        (place, _) => x[(place as usize, c)],
                    };
                    net.add_current(weight, value, own);
                    terms += weight * (value - own).abs();
                }
                *r = net.value();
            });
            let blur = rounding(matrix.rows().span(node).len()).powi(2) * terms;
            (largest(row) / diagonal, blur / diagonal)
        });
        scaled.reduce(|| (0.0, 0.0), |a, b| (a.0.max(b.0), a.1.max(b.1)))
    }
}

impl Equations for Balance<'_, '_> {
    type Error = crate::Error;

    fn residual(&mut self, x: &Block, r: &mut Block) -> f64 {
        let scaled;
        (scaled, self.blur) = self.net_currents(self.source, x, r);
        scaled + self.blur
    }

    fn update(&mut self, correction: &Block, r: &mut Block) -> f64 {
        let (scaled, blur) = self.net_currents(Source::Residual, correction, r);
        scaled + blur + self.blur
    }

    fn solve(&mut self, r: &Block, correction: &mut Block, request: f64) -> Result<()> {
        let negated = (self.proof.sign < 0.0).then(|| r.scaled(|_| -1.0));
        self.solves.solve(negated.as_ref().unwrap_or(r), correction, request)
    }
}
