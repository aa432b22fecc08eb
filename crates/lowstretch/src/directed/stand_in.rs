//! Solving by a matrix that stands in for a directed one, scaled or pinned, and judging by the one that was given.

use std::sync::OnceLock;

use super::DirectedMatrix;
use super::components::Strong;
use super::judge::Judge;
use super::prepared::check;
use crate::driver::run;
use crate::kernel::lazily;
use crate::refinement::largest;
use crate::{Block, Error, Level, Norm, Outcome, Prepared, Result, Status, Stop, counted};

/// Each round goes on from the recomputed residual, and asks for at least this reduction of it. A pin can gather many
/// times the residual that all other rows have, so only a deep round shows that one cannot be rid of it.
const ROUNDS: [f64; 4] = [1.0, 1e-2, 1e-8, 1e-8];
/// A round that came this far has shown that.
const DEEP: f64 = 1e-6;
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

    /// Corrects `x`, given its residual `r` under `matrix`, which is the prepared one or its transpose.
    fn correct(
        &self,
        matrix: &DirectedMatrix,
        mut r: Block,
        x: &mut Block,
        stop: &Stop,
    ) -> Result<Outcome> {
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
        x.as_mut_slice().iter_mut().zip(correction.as_slice()).for_each(|(x, change)| *x += change);
        Ok(outcome)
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
        let (judge, tol) = (Judge::new(matrix, b, stop.norm()), stop.tol());
        for c in (0..b.columns()).filter(|&c| judge.units[c] == 0.0) {
            (0..x.rows()).for_each(|row| x[(row, c)] = 0.0);
        }
        // `x` keeps the best of each column.
        let mut latest = x.clone();
        let (mut r, mut best) = judge.residual(x)?;
        let (mut worst, mut outcome) = (largest(&best), None::<Outcome>);
        let (mut last, mut is_deep, mut is_explained) =
            (Status::Converged, false, vec![false; b.columns()]);
        for depth in ROUNDS {
            // A relative residual starts at 1 in each round, and a scaled one where it was.
            let start = if stop.norm() == Norm::Residual { 1.0 } else { worst };
            let request = (start * depth.min(0.5 * tol / worst)).max(f64::MIN_POSITIVE);
            let (done, observer) = (outcome.as_ref().map_or(0, Outcome::iterations), stop.clone());
            let limit = stop.iteration_limit().map_or(usize::MAX, |all| all.saturating_sub(done));
            let inner = (stop.with_criterion(stop.norm(), request.min(f64::MAX)))
                .max_iterations(if worst <= tol { 0 } else { limit })
                .on_progress(move |now| {
                    observer.report(done + now.iterations, worst / start * now.residual)
                });
            let more = self.correct(matrix, r, &mut latest, &inner)?;
            (last, is_deep) = (more.status(), more.residual() <= DEEP * start);
            match &mut outcome {
                Some(outcome) => outcome.continue_with(&more),
                None => outcome = Some(more),
            }
            let distances;
            (r, distances) = judge.residual(&latest)?;
            for c in (0..b.columns()).filter(|&c| distances[c] < best[c]).collect::<Vec<_>>() {
                (0..x.rows()).for_each(|row| x[(row, c)] = latest[(row, c)]);
                best[c] = distances[c];
            }
            worst = largest(&distances);
            if largest(&best) <= tol || last > Status::Stagnated || worst.is_infinite() {
                break;
            }
            let explains =
                |(noise, best): (f64, &f64)| *best <= (EXPLAINED * noise).min(MEANINGLESS);
            is_explained = judge.noise(x).into_iter().zip(&best).map(explains).collect();
            if depth < 1.0 && (0..b.columns()).all(|c| is_explained[c] || best[c] <= tol) {
                break;
            }
        }

        let mut outcome = outcome.expect("there is at least one round");
        for (c, column) in outcome.columns.iter_mut().enumerate() {
            column.status =
                if best[c] <= tol { Status::Converged } else { last.max(Status::Stagnated) };
            column.limited_by_rounding = column.status == Status::Stagnated && is_explained[c];
            (column.residual, column.projected) = (best[c], 0.0);
            column.history.last_mut().into_iter().for_each(|last| *last = best[c]);
            if column.status == Status::Stagnated && is_deep && !is_explained[c] {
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
