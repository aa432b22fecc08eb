//! Diagonally dominant systems that are not symmetric: those of walks on directed graphs.
//!
//! 1. A matrix that scaling makes symmetric goes to an SDD solver, and a singular one is [pinned](pins). Both
//!    are then judged on the matrix as given ([`stand_in`]).
//! 2. What is cheap to solve [exactly](exact) is peeled off: the small strongly connected [`components`], in
//!    topological order, and the nodes whose [`elimination`] adds few edges.
//! 3. The core is solved by BiCGSTAB under aggregation [`multigrid`], in the loop of all other solvers ([`prepared`]).
//!
//! Every part is built for the rows of a [`Walk`], and serves its transpose by running backwards.

mod components;
mod elimination;
mod exact;
mod judge;
mod matrix;
mod methods;
mod multigrid;
mod pins;
mod prepared;
mod reversible;
mod smoothing;
mod stand_in;
mod substitution;

pub use matrix::DirectedMatrix;
pub(crate) use methods::Way;
pub(crate) use prepared::{Negated, prepare};

/// A matrix that is dominant by rows: the weights of the edges from each node, and its surplus.
///
/// It is stored as an SDD matrix is, so that both share what works row by row: products, contraction,
/// renumbering and submatrices. None of those needs symmetry.
type Walk = crate::SddMatrix;

/// A walk as a level that holds `bytes`.
fn level(walk: &Walk, bytes: usize) -> crate::Level {
    crate::Level::new(walk.size(), walk.rows().columns.len(), bytes)
}
