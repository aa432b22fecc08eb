//! Complete sparse factorisation `A = L D L^T`, by the multifrontal method (Duff and Reid, 1983).
//!
//! [`order`] chooses the order of elimination, [`pattern`] finds where `L` has entries, [`front`]
//! computes them, and [`substitute`] solves with them. The columns fall into *parts*: independent
//! subtrees of the elimination tree, which run in parallel, and last the *top* of the tree.

mod front;
mod order;
mod pattern;
mod substitute;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub(crate) use front::Pivots;
use front::{Entries, Values};
pub(crate) use order::MinimumDegree;
use order::Postorder;
use pattern::Part;

use crate::graph::{NONE, Rows};
use crate::kernel::Real;
use crate::krylov::Cost;
use crate::sdd::NullSpace;
use crate::{Result, SddMatrix, Setup};

/// The memory for one entry of the factor, with its share of the indices and of the fronts.
pub(crate) const BYTES_PER_ENTRY: usize = 16;

/// A generalised inverse of a positive semidefinite matrix.
pub(crate) struct Factor<T> {
    /// The row of the matrix that each column of `L` stands for.
    order: Vec<u32>,
    /// The column of `L` for each row, or `NONE` for a row that is held at zero.
    places: Vec<u32>,
    /// The last is the top.
    parts: Vec<(Part, Values<T>)>,
    cost: Cost,
}

impl<T: Real> Factor<T> {
    /// The factor of a matrix without positive off-diagonals, unless it has more than `max_entries`.
    pub(crate) fn of_sdd(matrix: &SddMatrix, max_entries: usize, setup: &Setup) -> Result<Self> {
        let order = MinimumDegree::new(matrix.rows())?;
        order.check(max_entries)?;
        // Tying one node of a singular component to ground changes no solution but by a constant.
        // Whatever rounding leaves outside the range drains there, and a light node would amplify it.
        let mut surplus = matrix.surplus().to_vec();
        for node in NullSpace::of(matrix).heaviest_nodes(matrix) {
            surplus[node] = Some(matrix.diagonal(node)).filter(|&d| d > 0.0).unwrap_or(1.0);
        }
        Self::new(matrix.rows(), Pivots::Summed { surplus: &surplus }, &order, setup)
    }

    /// `others` holds the entries off the diagonal, in the form that `pivots` asks for.
    pub(crate) fn new(
        others: &Rows,
        pivots: Pivots,
        order: &MinimumDegree,
        setup: &Setup,
    ) -> Result<Self> {
        setup.check()?;
        let tree = Postorder::new(others, order);
        let entries = Entries { others, pivots, tree: &tree };
        let (top, subtrees) = tree.parts.split_last().expect("there is always a top");
        let factorise = |columns: &std::ops::Range<usize>| {
            let part = Part::new(others, &tree, columns.clone(), Vec::new());
            let (values, updates) = front::factorise(&entries, &part, Vec::new(), setup)?;
            Ok((part, values, updates))
        };
        let done: Vec<_> = subtrees.par_iter().map(factorise).collect::<Result<_>>()?;

        let mut updates: Vec<_> = done.iter().flat_map(|(part, _, left)| left.of(part)).collect();
        updates.sort_by_key(|update| std::cmp::Reverse(update.rows[0]));
        let children = updates.iter().map(|update| update.rows).collect();
        let part = Part::new(others, &tree, top.clone(), children);
        let values = front::factorise(&entries, &part, updates, setup)?.0;

        let subtrees = done.into_iter().map(|(part, values, _)| (part, values));
        let parts: Vec<_> = subtrees.chain([(part, values)]).collect();
        let cost = parts.iter().fold(Cost::default(), |cost, (part, _)| cost + part.cost());
        Ok(Self { order: tree.order, places: tree.places, parts, cost })
    }

    /// The same factor, as that of the rows and columns `rows` of a matrix with `size` rows.
    pub(crate) fn within(mut self, rows: &[u32], size: usize) -> Self {
        self.places = vec![NONE; size];
        for (place, row) in (0..).zip(&mut self.order) {
            *row = rows[*row as usize];
            self.places[*row as usize] = place;
        }
        self
    }

    pub(crate) fn bytes(&self) -> usize {
        let parts = self.parts.iter().map(|(part, values)| part.bytes() + values.bytes());
        size_of_val(&self.order[..]) + size_of_val(&self.places[..]) + parts.sum::<usize>()
    }
}
