//! Effective resistances: the voltage that drives a unit current from one node to another, when
//! each edge conducts as much as it weighs.
//!
//! ```
//! use lowstretch::{Auto, Graph, Stop, resistance};
//!
//! let triangle = Graph::from_edges(3, [(0, 1), (1, 2), (2, 0)])?;
//! let found = resistance::exact(&triangle, &[(0, 1)], &Auto::default(), &Stop::default())?;
//! assert!((found.values()?[0] - 2.0 / 3.0).abs() < 1e-8);
//! # Ok::<(), lowstretch::Error>(())
//! ```

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use crate::graph::node_index;
use crate::random::mix;
use crate::{
    Block, ColumnOutcome, Error, Graph, Norm, Outcome, Prepared, Result, SddMatrix, Setup, Solver,
    Status, Stop,
};

/// The columns that are solved together.
const WIDTH: usize = 16;

/// The shares of their degrees by which nodes leak, in the solves that follow one that has stagnated.
const LEAKS: [f64; 2] = [1e-20, 1e-14];

/// Effective resistances, and how the solves behind them ended.
#[derive(Clone, Debug)]
#[must_use]
pub struct Resistances {
    values: Vec<f64>,
    outcome: Outcome,
}

impl Resistances {
    /// The resistances, or an error if a solve did not converge.
    pub fn values(&self) -> Result<&[f64]> {
        self.outcome.check().map(|()| self.best_values())
    }

    /// The resistances, converged or not. Those that a cancellation cut off are NaN.
    pub fn best_values(&self) -> &[f64] {
        &self.values
    }

    /// The status, iterations and residual of every solve.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}

/// The effective resistance between each pair of nodes: infinite across components, and zero from
/// a node to itself. Under [`Stop::energy`], the tolerance bounds the relative error of each.
///
/// # Complexity
/// One solve for each pair.
pub fn exact(
    graph: &Graph,
    pairs: &[(usize, usize)],
    solver: &dyn Solver,
    stop: &Stop,
) -> Result<Resistances> {
    let components = graph.components();
    let component = |u| node_index(u, graph.node_count()).map(|_| components.labels()[u]);
    let mut values = vec![0.0; pairs.len()];
    let mut open = Vec::new();
    for (&(u, v), value) in pairs.iter().zip(&mut values) {
        if component(u)? != component(v)? {
            *value = f64::INFINITY;
        } else if u != v {
            *value = f64::NAN;
            open.push((u, v, value));
        }
    }
    let mut solves = Solves::new(graph, solver, open.len());
    for batch in open.chunks_mut(WIDTH) {
        let pairs: Vec<_> = batch.iter().map(|&(u, v, _)| (u, v)).collect();
        let Some(voltages) = solves.between(&pairs, stop)? else { break };
        for (column, (u, v, value)) in batch.iter_mut().enumerate() {
            **value = voltages[(*u, column)] - voltages[(*v, column)];
        }
    }
    Ok(Resistances { values, outcome: solves.outcome })
}

/// Estimates the effective resistance of every edge at once (Spielman and Srivastava, 2008).
///
/// The resistance between `u` and `v` is the squared distance between columns `u` and `v` of
/// `W^(1/2) B L^+`. A Johnson-Lindenstrauss projection by random signs shortens those columns to
/// `k` entries, at one solve each. Every estimate is unbiased, with a relative standard deviation
/// of at most `sqrt(2 / k)`.
#[derive(Clone, Copy, Debug)]
pub struct Sketch {
    columns: usize,
}

impl Default for Sketch {
    fn default() -> Self {
        Self { columns: 128 }
    }
}

impl Sketch {
    /// The number of random projections, `k`. The default is 128.
    #[must_use]
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = columns;
        self
    }

    /// The estimates, in the order of [`Graph::edges`].
    ///
    /// # Complexity
    /// `k` solves, in blocks of 16. The memory does not grow with `k`.
    pub fn edges(
        &self,
        graph: &Graph,
        solver: &dyn Solver,
        stop: &Stop,
        rng_seed: u64,
    ) -> Result<Resistances> {
        let k = self.columns;
        Error::check_setting(k > 0, "the number of sketch columns", k, "at least 1")?;
        let ends: Vec<_> = graph.edges().map(|(u, v, _)| [u as u32, v as u32]).collect();
        let mut values = vec![0.0; ends.len()];
        let mut solves = Solves::new(graph, solver, k);
        for first in (0..k).step_by(WIDTH) {
            let currents = random_currents(
                &solves.laplacian,
                WIDTH.min(k - first),
                mix(rng_seed, first as u64),
            );
            let Some(voltages) = solves.voltages(&currents, stop)? else {
                values.fill(f64::NAN);
                break;
            };
            values.par_iter_mut().zip(&ends).with_min_len(4096).for_each(|(value, ends)| {
                let [u, v] = ends.map(|node| voltages.row(node as usize));
                *value += u.iter().zip(v).map(|(u, v)| (u - v) * (u - v)).sum::<f64>() / k as f64;
            });
        }
        Ok(Resistances { values, outcome: solves.outcome })
    }
}

/// Up to 64 random columns whose covariance is `matrix`. For a Laplacian this is `B^T W^(1/2) Q`:
/// every edge carries the root of its weight, one way or the other.
pub(crate) fn random_currents(matrix: &SddMatrix, columns: usize, rng_seed: u64) -> Block {
    let mut currents = Block::zeros(matrix.size(), columns);
    let rows = currents.as_mut_slice().par_chunks_mut(columns).with_min_len(1024);
    rows.enumerate().for_each(|(u, row)| {
        let to_ground = Some((u, matrix.surplus()[u])).filter(|&(_, surplus)| surplus > 0.0);
        for (v, entry) in matrix.off_diagonal(u).chain(to_ground) {
            let signs = edge_bits(rng_seed, u, v);
            let current = entry.abs().sqrt().copysign(if u < v { 1.0 } else { entry });
            for (column, sum) in row.iter_mut().enumerate() {
                *sum += if signs >> column & 1 == 0 { current } else { -current };
            }
        }
    });
    currents
}

/// Random bits that both ends of an edge agree on.
#[inline]
fn edge_bits(rng_seed: u64, u: usize, v: usize) -> u64 {
    mix(mix(rng_seed, u.min(v) as u64), mix(!rng_seed, u.max(v) as u64))
}

/// A series of solves in one Laplacian, with one outcome. It is prepared when the first is asked for.
#[doc(hidden)]
#[allow(
    missing_debug_implementations,
    reason = "it is shared with the jobs, and is no part of the API"
)]
pub struct Solves<'a> {
    laplacian: SddMatrix,
    solver: &'a dyn Solver,
    columns: usize,
    prepared: Option<Box<dyn Prepared>>,
    /// For the Laplacian with each of the [`LEAKS`].
    leaky: [Option<Box<dyn Prepared>>; 2],
    outcome: Outcome,
    /// Whether the callback has asked to stop. A direct solver converges all the same.
    interrupted: Arc<AtomicBool>,
}

impl<'a> Solves<'a> {
    /// About this many `columns` will follow.
    pub fn new(graph: &Graph, solver: &'a dyn Solver, columns: usize) -> Self {
        let (laplacian, outcome) =
            (SddMatrix::laplacian(graph), Outcome::new(solver.name(), Vec::new()));
        Self {
            laplacian,
            solver,
            columns,
            prepared: None,
            leaky: [None, None],
            outcome,
            interrupted: Arc::default(),
        }
    }

    /// `None` means that the caller has cancelled.
    pub fn voltages(&mut self, currents: &Block, stop: &Stop) -> Result<Option<Block>> {
        if self.interrupted.load(Relaxed) {
            self.outcome.columns.push(ColumnOutcome::new(Status::Cancelled, 0, 1.0));
            return Ok(None);
        }
        let setup = Setup::for_columns(self.columns).single_use();
        let prepared = match &mut self.prepared {
            Some(prepared) => prepared,
            empty => empty.insert(self.solver.prepare_with(&self.laplacian, &setup)?),
        };
        let (observer, interrupted) = (stop.clone(), self.interrupted.clone());
        let stop = stop.clone().on_progress(move |now| {
            let verdict = observer.report(now.iterations, now.residual);
            interrupted.fetch_or(verdict.is_break(), Relaxed);
            verdict
        });
        let mut voltages = Block::zeros(currents.rows(), currents.columns());
        let mut outcome = prepared.solve_block(currents, &mut voltages, &stop)?;
        let cancelled = outcome.status() == Status::Cancelled;
        self.outcome.columns.append(&mut outcome.columns);
        self.outcome = Outcome { columns: std::mem::take(&mut self.outcome.columns), ..outcome };
        Ok((!cancelled).then_some(voltages))
    }

    /// The voltages under a unit current through each pair of nodes, which share a component.
    ///
    /// A far part of the graph that hangs by next to nothing turns rounding into huge voltages, and the solve
    /// stagnates. A slight leak holds those down. The voltages between the pairs' nodes then err by at most the
    /// 1-norm of the true residual times their resistance, so that is what must meet the tolerance.
    pub fn between(&mut self, pairs: &[(usize, usize)], stop: &Stop) -> Result<Option<Block>> {
        let (size, known) = (self.laplacian.size(), self.outcome.columns.len());
        let mut currents = Block::zeros(size, pairs.len());
        for (c, &(u, v)) in pairs.iter().enumerate() {
            (currents[(u, c)], currents[(v, c)]) = (1.0, -1.0);
        }
        let Some(mut voltages) = self.voltages(&currents, stop)? else { return Ok(None) };
        let columns = &mut self.outcome.columns[known..];
        for (leak, slot) in LEAKS.into_iter().zip(&mut self.leaky) {
            if columns.iter().all(|column| column.status != Status::Stagnated) {
                break;
            }
            let leaky = match slot {
                Some(prepared) => prepared,
                empty => empty.insert(self.solver.prepare(&self.laplacian.with_leak(leak))?),
            };
            let mut x = Block::zeros(size, pairs.len());
            let _ = leaky.solve_block(
                &currents,
                &mut x,
                &stop.with_criterion(Norm::Residual, 0.5 * stop.tol() / (size as f64).sqrt()),
            )?;
            let product = self.laplacian.multiply(&x)?;
            for (c, column) in
                columns.iter_mut().enumerate().filter(|(_, own)| own.status == Status::Stagnated)
            {
                let left: f64 = (0..size).map(|u| (currents[(u, c)] - product[(u, c)]).abs()).sum();
                if left <= stop.tol() {
                    *column = ColumnOutcome::new(Status::Converged, column.iterations, left);
                    (0..size).for_each(|u| voltages[(u, c)] = x[(u, c)]);
                }
            }
        }
        Ok(Some(voltages))
    }

    /// Counts as converged each solve that stagnated within `tol`, where that is enough for the job.
    pub fn accept(&mut self, tol: f64) {
        for column in &mut self.outcome.columns {
            if column.status == Status::Stagnated && column.residual <= tol {
                (column.status, column.limited_by_rounding) = (Status::Converged, false);
            }
        }
    }

    /// That of the last solve, with the columns of them all.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}
