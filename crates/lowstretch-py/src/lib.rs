//! `lowstretch._native`: arrays in, arrays out. Names, formats and defaults belong to the Python
//! half, in `python/lowstretch`.
#![cfg(feature = "extension")]
#![allow(missing_debug_implementations, reason = "only Python sees these types")]

mod chain;
mod communities;
mod cover;
mod error;
mod graph;
mod input;
mod jobs;
mod matrix;
mod page;
mod reading;
mod request;
mod seeding;
mod solve;
mod structure;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::chain::{ChainLevel, chain, schur_complement};
    #[pymodule_export]
    use crate::communities::{Problem, discover};
    #[pymodule_export]
    use crate::cover::{Cover, compare, lfr};
    #[pymodule_export]
    use crate::error::NotConvergedError;
    #[pymodule_export]
    use crate::graph::Graph;
    #[pymodule_export]
    use crate::input::Input;
    #[pymodule_export]
    use crate::jobs::Jobs;
    #[pymodule_export]
    use crate::matrix::Matrix;
    #[pymodule_export]
    use crate::page::page;
    #[pymodule_export]
    use crate::reading::{
        NodeNames, Reader, read_block, read_matrix, read_memberships, read_nodes, stand_for_none,
    };
    #[pymodule_export]
    use crate::request::Request;
    #[pymodule_export]
    use crate::seeding::Seeding;
    #[pymodule_export]
    use crate::solve::{Preconditioner, Prepared, solver_names};
    #[pymodule_export]
    use crate::structure::{
        edge_resistances, pair_resistances, spanning_tree, sparsify, stretches,
    };
    #[pymodule_export]
    use crate::work::set_threads;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
