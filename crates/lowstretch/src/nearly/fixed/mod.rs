//! Nodes that are held at given values.

mod proof;

use proof::{Proof, Solves};

use super::matrix::SquareMatrix;
use crate::graph::node_index;
use crate::{Block, Error, Level, Norm, Outcome, Prepared, Result, Status, Stop, counted};

/// The system of the free nodes.
pub(super) struct Fixed {
    size: usize,
    free: Vec<u32>,
    /// Each entry in a free row and a fixed column: its place among the free, its column and its value.
    ties: Vec<(u32, u32, f64)>,
    inner: Box<dyn Prepared>,
    proof: Option<Proof>,
}

impl Fixed {
    /// `prepare` sets up a solver for the free rows and columns.
    pub(super) fn new(
        matrix: &SquareMatrix,
        fixed: &[usize],
        prepare: impl FnOnce(&SquareMatrix) -> Result<Box<dyn Prepared>>,
    ) -> Result<Self> {
        let (size, mut is_fixed) = (matrix.size(), vec![false; matrix.size()]);
        for &node in fixed {
            is_fixed[node_index(node, size)? as usize] = true;
        }
        let free: Vec<u32> = (0..size as u32).filter(|&node| !is_fixed[node as usize]).collect();
        let mut ties = Vec::new();
        for (place, &row) in (0..).zip(&free) {
            let tied = matrix.row(row as usize).filter(|&(column, _)| is_fixed[column]);
            ties.extend(tied.map(|(column, value)| (place, column as u32, value)));
        }
        let part = matrix.principal_submatrix(&free)?;
        let proof = (matrix.as_network().zip(part.as_network()))
            .map(|((whole, sign), (part, _))| Proof::new(whole, sign, free.clone(), &part));
        Ok(Self { size, inner: prepare(&part)?, free, ties, proof })
    }

    fn free_rows(&self, block: &Block) -> Block {
        let mut rows = Block::zeros(self.free.len(), block.columns());
        for (place, &row) in self.free.iter().enumerate() {
            rows.row_mut(place).copy_from_slice(block.row(row as usize));
        }
        rows
    }

    /// Refines the `free` values, and lets the bound on their error decide the status with the residual.
    fn prove(
        &self,
        proof: &Proof,
        [b, whole, right]: [&Block; 3],
        free: &mut Block,
        stop: &Stop,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let mut solves =
            Solves { inner: &*self.inner, stop, outcome, counted: true, stopped: None };
        let (error, stopped) = (proof.refine(&mut solves, (b, whole), free)?, solves.stopped);
        let only_measure = Stop::residual(stop.tol()).max_iterations(0);
        let measured = self.inner.solve_block(right, &mut free.clone(), &only_measure)?;
        for (column, measured) in outcome.columns.iter_mut().zip(measured.columns) {
            (column.status, column.residual) = match (error <= stop.tol(), measured.status) {
                (true, Status::Converged) => (Status::Converged, measured.residual),
                (true, _) => (Status::Stagnated, measured.residual),
                // A small residual would hide the failure.
                (false, _) => (stopped.unwrap_or(Status::Stagnated), error.min(1.0)),
            };
            column.limited_by_rounding = error <= stop.tol() && column.status == Status::Stagnated;
            column.history.last_mut().into_iter().for_each(|last| *last = column.residual);
        }
        Ok(())
    }
}

impl Prepared for Fixed {
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        Block::check_columns(self.size, b, x)?;
        let (mut right, mut free) = (self.free_rows(b), self.free_rows(x));
        for &(place, column, value) in &self.ties {
            let row = right.row_mut(place as usize).iter_mut();
            row.zip(x.row(column as usize)).for_each(|(b, held)| *b -= value * held);
        }
        let mut outcome =
            self.inner.solve_block(&right, &mut free, stop).map_err(|mut error| {
                if let Error::ClosedClass { row, .. } = &mut error {
                    *row = self.free[*row] as usize;
                }
                error
            })?;
        if let Some(proof) = &self.proof {
            let is_asked = stop.norm() == Norm::Residual && b.columns() > 0;
            if is_asked && outcome.status() <= Status::Stagnated {
                crate::driver::run(self.size * b.columns(), || {
                    self.prove(proof, [b, x, &right], &mut free, stop, &mut outcome)
                })?;
            }
            outcome.notes.extend(Some(proof.floating()).filter(|&nodes| nodes > 0).map(|nodes| {
                format!(
                    "{} no path to a fixed node; in each such component only differences of values \
                     mean anything, and their mean was set to 0",
                    counted(nodes, "node has", "nodes have")
                )
            }));
        }
        for (place, &row) in self.free.iter().enumerate() {
            x.row_mut(row as usize).copy_from_slice(free.row(place));
        }
        Ok(outcome)
    }

    fn solve_transposed(&self, _: &Block, _: &mut Block, _: &Stop) -> Result<Outcome> {
        Err(Error::Unsupported {
            solver: "with fixed nodes".into(),
            action: "solve with the transpose",
        })
    }

    fn levels(&self) -> Vec<Level> {
        self.inner.levels()
    }
}
