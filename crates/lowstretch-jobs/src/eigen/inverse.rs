//! The solver, as an approximate inverse of `A`.

use lowstretch::{Block, Error, Outcome, Prepared, Result, SddMatrix, Setup, Solver, Status, Stop};
use rayon::prelude::*;

use super::space::Space;
use crate::dense::CHUNK;

/// A preconditioner that leaves this share of a random residual is an exact factor.
const EXACT: f64 = 1e-4;
/// Under weights within this factor of each other, no preconditioner is blind to a vector.
const EVEN_WEIGHTS: f64 = 1e3;
/// One is blind if its direction gains less than this share of what the solution does.
const BLIND: f64 = 1e-3;
/// The error in the A-norm of a solve that stands in for a blind preconditioner.
const ROUGHLY: f64 = 0.3;
/// If an eigenvalue is so low that rounding defeats a solve, the matrix is shifted by this share of its norm.
const LEAST_SHIFT: f64 = 1e-23;
/// Under a norm within this factor of 1, no square of a solution overflows.
const MODERATE: f64 = 1e30;

/// How the solver is used.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    /// Its preconditioner is the inverse.
    Exact,
    Preconditioner,
    /// Its preconditioner all but ignores some low vectors, as the diagonal does those of barely tied
    /// clusters. An iteration could pass them by, so each use is a rough solve.
    Solves,
    /// It could not make even a rough solve, so nothing that it leads to can be trusted.
    Failed(Status),
}

/// About `(A + shift)^+`.
pub(super) struct Inverse<'a> {
    space: &'a Space<'a>,
    solver: &'a dyn Solver,
    columns: usize,
    rough: Stop,
    prepared: Box<dyn Prepared>,
    pub(super) shift: f64,
    /// The eigenvalues below this are not told apart.
    pub(super) blur: f64,
    pub(super) usage: Use,
}

impl<'a> Inverse<'a> {
    /// The set-up is for this many `columns`. `stop` only lends its callback.
    pub(super) fn new(
        space: &'a Space,
        solver: &'a dyn Solver,
        columns: usize,
        stop: &Stop,
    ) -> Result<Self> {
        let (matrix, observer) = (SddMatrix::laplacian(space.graph), stop.clone());
        let prepared = solver.prepare_with(&matrix, &Setup::for_columns(columns))?;
        let rough = Stop::energy(ROUGHLY).on_progress(move |_| observer.report(0, 1.0));
        let mut inverse = Self {
            space,
            solver,
            columns,
            rough,
            prepared,
            shift: 0.0,
            blur: 0.0,
            usage: Use::Preconditioner,
        };
        inverse.usage = inverse.probe(&matrix)?;
        match inverse.usage {
            Use::Failed(Status::Stagnated) => {
                Self { blur: 0.1 * LEAST_SHIFT, ..inverse }.shifted(LEAST_SHIFT)
            }
            _ => Ok(inverse),
        }
    }

    /// The same solver, set up anew for another shift.
    pub(super) fn shifted(self, shift: f64) -> Result<Self> {
        let (space, setup) = (self.space, Setup::for_columns(self.columns));
        let surplus =
            (0..space.size()).map(|node| shift * space.norm * space.root_mass(node).powi(2));
        let matrix = SddMatrix::laplacian_plus(space.graph, surplus.collect())?;
        drop(self.prepared);
        let mut inverse =
            Self { prepared: self.solver.prepare_with(&matrix, &setup)?, shift, ..self };
        inverse.usage = inverse.probe(&matrix)?;
        Ok(inverse)
    }

    /// Tries the preconditioner on one random column, which holds as much of each vector of `D^-1 L`.
    fn probe(&self, matrix: &SddMatrix) -> Result<Use> {
        let (space, graph) = (self.space, self.space.graph);
        let weights = graph.edges().take_while(|_| graph.is_weighted()).map(|edge| edge.2);
        let (lightest, heaviest) =
            weights.fold((f64::MAX, 0.0), |(low, high), w| (w.min(low), w.max(high)));
        let has_even_weights = heaviest / EVEN_WEIGHTS <= lightest;
        let normalised =
            (!has_even_weights && !space.is_normalised()).then(|| Space::new(graph, true));
        let mut b = normalised.as_ref().unwrap_or(space).random(1, 0);
        scale(normalised.as_ref().unwrap_or(space), &mut b, 1.0);
        let mut z = Block::zeros(b.rows(), 1);
        self.prepared.precondition(&b, &mut z)?;
        let dot = |x: &Block, y: &Block| {
            x.as_slice().iter().zip(y.as_slice()).map(|(x, y)| x * y).sum::<f64>()
        };
        let product = matrix.multiply(&z)?;
        let left =
            b.as_slice().iter().zip(product.as_slice()).map(|(b, product)| (b - product).powi(2));
        if left.sum::<f64>() <= EXACT * EXACT * dot(&b, &b) {
            return Ok(Use::Exact);
        } else if has_even_weights {
            return Ok(Use::Preconditioner);
        }
        let gained = dot(&b, &z) * (dot(&b, &z) / dot(&z, &product));
        z.as_mut_slice().fill(0.0);
        Ok(
            match self.prepared.solve_block(&b, &mut z, &self.rough).map(|outcome| outcome.status())
            {
                Ok(Status::Converged) if gained >= BLIND * dot(&b, &z) => Use::Preconditioner,
                Ok(Status::Converged) => Use::Solves,
                Ok(status) => Use::Failed(status),
                Err(Error::Unsupported { .. }) => Use::Preconditioner,
                Err(error) => return Err(error),
            },
        )
    }

    /// An outcome without columns, which names the solver that has been chosen.
    pub(super) fn outcome(&self) -> Result<Outcome> {
        let mut none = Block::zeros(self.space.size(), 0);
        self.prepared.solve_block(&none.clone(), &mut none, &Stop::residual(1.0))
    }

    /// Sets `z` to the inverse times `r`, up to a part in the null space, and over the factor that it returns.
    pub(super) fn apply(&self, r: &Block, z: &mut Block) -> Result<f64> {
        let space = self.space;
        let scaled = space.is_normalised().then(|| {
            let mut b = r.clone();
            scale(space, &mut b, 1.0);
            b
        });
        let b = scaled.as_ref().unwrap_or(r);
        if self.usage == Use::Solves {
            z.as_mut_slice().fill(0.0);
            let _ = self.prepared.solve_block(b, z, &self.rough)?;
        } else {
            self.prepared.precondition(b, z)?;
        }
        let is_moderate = (MODERATE.recip()..MODERATE).contains(&space.norm);
        scale(space, z, if is_moderate { 1.0 } else { space.norm });
        Ok(if is_moderate { space.norm } else { 1.0 })
    }
}

/// Multiplies `block` by `factor M^1/2`.
fn scale(space: &Space, block: &mut Block, factor: f64) {
    if factor != 1.0 || space.is_normalised() {
        let width = block.columns();
        let rows = block.as_mut_slice().par_chunks_mut(width).with_min_len(CHUNK).enumerate();
        rows.for_each(|(node, row)| {
            row.iter_mut().for_each(|value| *value *= factor * space.root_mass(node))
        });
    }
}
