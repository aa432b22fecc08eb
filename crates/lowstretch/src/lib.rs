//! Nearly-linear solvers for graph Laplacians and other symmetric diagonally dominant (SDD)
//! systems.

mod block;
mod elimination;
mod error;
mod graph;
mod kernel;
mod krylov;
mod ordering;
mod pipeline;
mod random;
pub mod resistance;
mod sdd;
mod solve;
mod solvers;
pub mod sparsify;
pub mod spectrum;
pub mod tree;

pub use block::Block;
pub use error::{Error, Result};
pub use graph::{Components, Graph};
pub use sdd::SddMatrix;
pub use solve::{
    ColumnOutcome, Level, Norm, Outcome, Prepared, Progress, Solution, Solver, Status, Stop,
};
pub use solvers::{
    ApproxChol, Auto, Cholesky, Cmg, InnerIteration, Jacobi, Kmp, Pcg, Preconditioner, TreeSolver,
    solvers,
};
