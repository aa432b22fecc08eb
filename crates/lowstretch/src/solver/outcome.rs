//! How a solve ended.

use crate::{Block, Error, Result, Status};

/// How the solve of one column ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnOutcome {
    /// Why it ended.
    pub status: Status,
    /// The iterations that it took.
    pub iterations: usize,
    /// The final distance from the answer, in the [`Norm`](crate::Norm) that was asked for.
    pub residual: f64,
    /// The share of `b`, in the 2-norm, that lay outside the range of a singular matrix. It was
    /// projected away, and `residual` refers to the rest.
    pub projected: f64,
    /// The residual at the start and after each iteration, if it was asked for.
    pub history: Vec<f64>,
    /// Whether it stagnated at a residual that rounding `x` to `f64` explains.
    pub limited_by_rounding: bool,
    /// With [fixed nodes](crate::NearlySdd::prepare_fixed), a proven bound on the error of every value.
    pub error_bound: Option<f64>,
}

impl ColumnOutcome {
    /// An outcome with nothing projected away and no history.
    pub fn new(status: Status, iterations: usize, residual: f64) -> Self {
        Self {
            status,
            iterations,
            residual,
            projected: 0.0,
            history: Vec::new(),
            limited_by_rounding: false,
            error_bound: None,
        }
    }
}

/// How the solve of a block ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "a solve may end without converging: call `check` or look at `status`"]
pub struct Outcome {
    /// The solver that ran. For `auto`, the one it chose last.
    pub solver: String,
    /// That solver with its settings, which [`solver_named`](crate::solver_named) reads.
    pub solver_spec: String,
    /// Why `auto` chose it, after what became of the solvers that it tried before. Empty for other solvers.
    pub reason: String,
    /// How [`NearlySdd`](crate::NearlySdd) took a matrix that is not SDD. Otherwise empty.
    pub treatment: String,
    /// One outcome for each column.
    pub columns: Vec<ColumnOutcome>,
    /// The multiply-adds with entries of matrices and factors, over all columns. It measures work
    /// apart from caches and clocks. It is zero if some of the work is unknown, as that of a
    /// [`Preconditioner`](crate::Preconditioner) that does not state it.
    pub operations: u64,
    /// The multiply-adds that built the factors which this call used. Trees, orderings and
    /// coarsening are not counted.
    pub setup_operations: u64,
    pub(crate) far_from_sdd: bool,
    pub(crate) accepts_rounding: bool,
    /// Warnings about the system.
    pub(crate) notes: Vec<String>,
}

impl Outcome {
    /// The outcome of `solver` on some columns.
    pub fn new(solver: impl Into<String>, columns: Vec<ColumnOutcome>) -> Self {
        let (solver, reason) = (solver.into(), String::new());
        Self {
            solver_spec: solver.clone(),
            solver,
            reason,
            columns,
            operations: 0,
            setup_operations: 0,
            treatment: String::new(),
            far_from_sdd: false,
            accepts_rounding: false,
            notes: Vec::new(),
        }
    }

    /// The worst status of any column.
    pub fn status(&self) -> Status {
        self.columns.iter().map(|column| column.status).max().unwrap_or(Status::Converged)
    }

    /// The most iterations that any column took.
    pub fn iterations(&self) -> usize {
        self.columns.iter().map(|column| column.iterations).max().unwrap_or(0)
    }

    /// The largest residual of any column.
    pub fn residual(&self) -> f64 {
        let residuals = self.columns.iter().map(|column| column.residual.abs());
        residuals.max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// What the user should know of an answer that [`check`](Self::check) lets pass.
    pub fn warnings(&self) -> Vec<String> {
        let rounding = (self.status() != Status::Converged && self.check().is_ok()).then(|| {
            format!(
                "the tolerance was missed, since rounding allows no better than a residual of {:.2e}",
                self.residual()
            )
        });
        self.notes.iter().cloned().chain(rounding).collect()
    }

    /// Counts a solve for a correction as part of this one. Its norm is another, so the history stays level.
    #[doc(hidden)]
    pub fn continue_with(&mut self, more: &Self) {
        for (column, more) in self.columns.iter_mut().zip(&more.columns) {
            let ColumnOutcome { iterations, history, residual, .. } = column;
            *iterations += more.iterations;
            history.resize(if history.is_empty() { 0 } else { *iterations + 1 }, *residual);
        }
        self.operations += more.operations;
        self.solver.clone_from(&more.solver);
        self.solver_spec.clone_from(&more.solver_spec);
        self.reason.clone_from(&more.reason);
    }

    pub(crate) fn is_as_good_as_rounding_allows(&self) -> bool {
        self.columns.iter().all(|own| own.status == Status::Converged || own.limited_by_rounding)
    }

    /// An error, unless every column converged, or came as near as [its stop allows](crate::Stop::or_rounding).
    pub fn check(&self) -> Result<()> {
        match self.status() {
            Status::Converged => Ok(()),
            _ if self.accepts_rounding && self.is_as_good_as_rounding_allows() => Ok(()),
            _ if self.far_from_sdd => {
                Err(Error::FarFromSdd { residual: self.residual(), iterations: self.iterations() })
            }
            status => Err(Error::NotConverged {
                status,
                residual: self.residual(),
                iterations: self.iterations(),
            }),
        }
    }
}

/// The result of solving for one column.
#[derive(Clone, Debug)]
#[must_use]
pub struct Solution {
    x: Block,
    outcome: Outcome,
}

impl Solution {
    pub(super) fn new(x: Block, outcome: Outcome) -> Self {
        Self { x, outcome }
    }

    /// The solution, or the error of [`Outcome::check`].
    pub fn x(&self) -> Result<&[f64]> {
        self.outcome.check().map(|()| self.best_iterate())
    }

    /// The best iterate, converged or not.
    pub fn best_iterate(&self) -> &[f64] {
        self.x.as_slice()
    }

    /// The status, iterations and residual.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}
