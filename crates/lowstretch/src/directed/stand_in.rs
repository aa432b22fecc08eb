//! Solving by a matrix that stands in for a directed one, scaled or pinned, and judging by the one that was given.

use std::sync::OnceLock;

use super::DirectedMatrix;
use super::components::Strong;
use super::prepared::check;
use crate::driver::run;
use crate::kernel::lazily;
use crate::{Block, Error, Level, Norm, Outcome, Prepared, Result, Status, Stop, counted};

/// A round goes on from the recomputed residual. It must at least halve that, so few are of any use.
const MAX_ROUNDS: usize = 8;
/// What a later round asks for, as a share of what is needed. The first has shown that the two matrices' residuals differ.
const MARGIN: f64 = 0.05;
/// Rounding `x` explains a residual of up to this many times its own, unless that is above `MEANINGLESS`.
const EXPLAINED: f64 = 4.0;
const MEANINGLESS: f64 = 1e-3;

pub(super) struct StandIn {
    matrix: DirectedMatrix,
    inner: Box<dyn Prepared>,
    /// What the walk's rows were multiplied by, if `inner` is for the symmetric matrix.
    scales: Option<Vec<f64>>,
    closed: OnceLock<Vec<Vec<u32>>>,
}

impl StandIn {
    pub(super) fn new(
        matrix: &DirectedMatrix,
        inner: Box<dyn Prepared>,
        scales: Option<Vec<f64>>,
    ) -> Self {
        Self { matrix: matrix.clone(), inner, scales, closed: OnceLock::new() }
    }

    fn closed(&self) -> &[Vec<u32>] {
        let walk = &self.matrix.walk;
        lazily::<Vec<_>>(&self.closed, || {
            Strong::of(walk).closed(walk).map(<[u32]>::to_vec).collect()
        })
    }

    /// The correction for the residual `r` of `matrix`, which is the prepared one or its transpose.
    fn correct(
        &self,
        matrix: &DirectedMatrix,
        mut r: Block,
        stop: &Stop,
    ) -> Result<(Block, Outcome)> {
        let mut correction = Block::zeros(r.rows(), r.columns());
        let scale = |block: &mut Block| {
            for (row, scale) in self.scales.iter().flatten().enumerate() {
                block.row_mut(row).iter_mut().for_each(|value| *value *= scale);
            }
        };
        if !matrix.is_transposed {
            scale(&mut r);
        }
        let outcome =
            match self.scales.is_some() || matrix.is_transposed == self.matrix.is_transposed {
                true => self.inner.solve_block(&r, &mut correction, stop)?,
                false => self.inner.solve_transposed(&r, &mut correction, stop)?,
            };
        if matrix.is_transposed {
            scale(&mut correction);
        }
        Ok((correction, outcome))
    }

    fn refine(
        &self,
        matrix: &DirectedMatrix,
        b: &Block,
        x: &mut Block,
        stop: &Stop,
    ) -> Result<Outcome> {
        check(matrix, b, x, stop)?;
        Block::check_columns(matrix.size(), b, x)?;
        let judge = Judge::new(matrix, b, stop.norm());
        for c in (0..b.columns()).filter(|&c| judge.units[c] == 0.0) {
            (0..x.rows()).for_each(|row| x[(row, c)] = 0.0);
        }
        let (mut r, mut distances) = judge.residual(x)?;
        let (mut outcome, mut last) = (None::<Outcome>, Status::Converged);
        for round in 0..MAX_ROUNDS {
            let worst = distances.iter().fold(0.0, |worst: f64, &own| worst.max(own));
            let needed =
                if stop.norm() == Norm::Residual { stop.tol() / worst } else { stop.tol() };
            let request = (needed * if round == 0 { 0.5 } else { MARGIN }).min(1.0);
            let (done, observer) = (outcome.as_ref().map_or(0, Outcome::iterations), stop.clone());
            let unit = if stop.norm() == Norm::Residual { worst } else { 1.0 };
            let limit =
                stop.iteration_limit().map_or(usize::MAX, |limit| limit.saturating_sub(done));
            let inner = (stop.with_criterion(stop.norm(), request.max(f64::MIN_POSITIVE)))
                .max_iterations(if worst <= stop.tol() { 0 } else { limit })
                .on_progress(move |now| {
                    observer.report(done + now.iterations, unit * now.residual)
                });
            let (mut next, more) = self.correct(matrix, r.clone(), &inner)?;
            last = more.status();
            match &mut outcome {
                Some(outcome) => outcome.continue_with(&more),
                None => outcome = Some(more),
            }
            next.as_mut_slice().iter_mut().zip(x.as_slice()).for_each(|(next, x)| *next += x);
            let (next_r, next_distances) = judge.residual(&next)?;
            let mut goes_on = false;
            for (c, (old, &new)) in distances.iter_mut().zip(&next_distances).enumerate() {
                // A pin can gather more residual than there was at the start.
                goes_on |= new > stop.tol() && (new < 0.5 * *old || round == 0);
                if *old > stop.tol() && (new < *old || (round == 0 && new.is_finite())) {
                    *old = new;
                    for row in 0..x.rows() {
                        (x[(row, c)], r[(row, c)]) = (next[(row, c)], next_r[(row, c)]);
                    }
                }
            }
            if !goes_on || last > Status::Stagnated {
                break;
            }
        }

        let mut outcome = outcome.expect("there is at least one round");
        let noises = judge.noise(x);
        for (c, column) in outcome.columns.iter_mut().enumerate() {
            let is_met = distances[c] <= stop.tol();
            column.status = if is_met { Status::Converged } else { last.max(Status::Stagnated) };
            column.limited_by_rounding = column.status == Status::Stagnated
                && distances[c] <= (EXPLAINED * noises[c]).min(MEANINGLESS);
            (column.residual, column.projected) = (distances[c], 0.0);
            column.history.last_mut().into_iter().for_each(|last| *last = distances[c]);
            if column.status == Status::Stagnated && !column.limited_by_rounding {
                self.blame_a_class(&r, c)?;
            }
        }
        outcome.accepts_rounding = stop.accepts_rounding();
        if self.scales.is_some() {
            outcome.treatment = "with its rows or columns scaled to make it symmetric".into();
        }
        outcome.notes.extend((!self.closed().is_empty()).then(|| {
            let classes = counted(self.closed().len(), "closed class", "closed classes");
            format!("the matrix is singular, with {classes}, so this is one solution of many")
        }));
        Ok(outcome)
    }

    /// An error if the closed classes hold most of what is left of the residual of column `c`.
    fn blame_a_class(&self, r: &Block, c: usize) -> Result<()> {
        let squares =
            |class: &[u32]| class.iter().map(|&i| r[(i as usize, c)].powi(2)).sum::<f64>();
        let all: f64 = (0..r.rows()).map(|row| r[(row, c)].powi(2)).sum();
        let classes = self.closed().iter().map(|class| (squares(class), class));
        match classes.clone().max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, class)) if classes.map(|own| own.0).sum::<f64>() > 0.99 * all => {
                let row = class.iter().min().map_or(0, |&row| row as usize);
                Err(Error::ClosedClass { row, size: class.len() })
            }
            _ => Ok(()),
        }
    }
}

impl Prepared for StandIn {
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        run(self.matrix.nonzeros(), || self.refine(&self.matrix, b, x, stop))
    }

    fn solve_transposed(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        run(self.matrix.nonzeros(), || self.refine(&self.matrix.transposed(), b, x, stop))
    }

    fn levels(&self) -> Vec<Level> {
        self.inner.levels()
    }
}

/// Measures residuals as a [`Stop`] does.
struct Judge<'a> {
    matrix: &'a DirectedMatrix,
    b: &'a Block,
    norm: Norm,
    /// The largest magnitude in each column of `b`, in whose units squares stay in range.
    units: Vec<f64>,
}

impl<'a> Judge<'a> {
    fn new(matrix: &'a DirectedMatrix, b: &'a Block, norm: Norm) -> Self {
        let largest = |c: usize| (0..b.rows()).fold(0.0, |most, row| b[(row, c)].abs().max(most));
        Self { matrix, b, norm, units: (0..b.columns()).map(largest).collect() }
    }

    /// `b - A x`, and the distance of each column.
    fn residual(&self, x: &Block) -> Result<(Block, Vec<f64>)> {
        let mut r = self.matrix.multiply(x)?;
        r.as_mut_slice().iter_mut().zip(self.b.as_slice()).for_each(|(r, b)| *r = b - *r);
        let distances = self.distances(|row, c| r[(row, c)]);
        Ok((r, distances))
    }

    /// The distances that changing each entry of `x` in its last bit would make.
    fn noise(&self, x: &Block) -> Vec<f64> {
        self.distances(|row, c| f64::EPSILON * self.matrix.diagonal(row) * x[(row, c)])
    }

    fn distances(&self, r: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let rows = 0..self.b.rows();
        let distance = |(c, &unit): (usize, &f64)| {
            let squares = |r: &dyn Fn(usize) -> f64| {
                rows.clone().map(|row| (r(row) / unit).powi(2)).sum::<f64>()
            };
            let own = squares(&|row| r(row, c));
            let scaled =
                |row: usize| r(row, c).abs() / self.matrix.diagonal(row).max(f64::MIN_POSITIVE);
            match self.norm {
                _ if unit == 0.0 => 0.0,
                _ if own.is_nan() => f64::INFINITY,
                Norm::Residual => (own / squares(&|row| self.b[(row, c)])).sqrt(),
                _ => rows.clone().map(scaled).fold(0.0, f64::max),
            }
        };
        self.units.iter().enumerate().map(distance).collect()
    }
}
