//! The levels of a KMP chain, and Schur complements.

use lowstretch::spectrum::Lanczos;
use lowstretch::{Kmp, schur, solver_named};
use pyo3::prelude::*;

use crate::error::Result;
use crate::graph::Graph;
use crate::matrix::Matrix;
use crate::work::{briefly, interruptibly};

#[pyclass(frozen, module = "lowstretch._native")]
pub struct ChainLevel(lowstretch::ChainLevel);

fn graph_of(matrix: &lowstretch::SddMatrix) -> &lowstretch::Graph {
    matrix.graph().expect("a chain has no positive off-diagonals")
}

#[pymethods]
impl ChainLevel {
    fn nodes(&self) -> &[u32] {
        &self.0.nodes
    }

    fn surplus(&self) -> &[f64] {
        self.0.matrix.surplus()
    }

    /// The graph, the tree and the sparsifier.
    fn graphs(&self) -> [Graph; 3] {
        let lowstretch::ChainLevel { matrix, tree, sparsifier, .. } = &self.0;
        [graph_of(matrix).clone(), tree.to_graph(), graph_of(sparsifier).clone()].map(Graph::from)
    }

    fn stretches(&self, py: Python<'_>) -> Result<Graph> {
        briefly(py, || {
            let graph = graph_of(&self.0.matrix);
            let edges = graph.edges().zip(self.0.tree.stretches(graph)?);
            let edges = edges.map(|((u, v, _), stretch)| (u, v, stretch));
            Ok(Graph::from(lowstretch::Graph::from_weighted_edges(graph.node_count(), edges)?))
        })
    }

    fn spectrum(&self, py: Python<'_>, steps: usize) -> Result<(f64, f64)> {
        let level = self.0.clone();
        let found =
            interruptibly(py, move |_| Ok(level.spectrum(&Lanczos::default().steps(steps))?))?;
        Ok((found.smallest, found.largest))
    }
}

#[pyfunction]
pub fn chain(py: Python<'_>, a: &Matrix, solver: &str, seed: u64) -> Result<Vec<ChainLevel>> {
    let (a, solver) = (a.sdd()?, solver.parse::<Kmp>()?.rng_seed(seed));
    interruptibly(py, move |_| Ok(solver.chain(&a)?.into_iter().map(ChainLevel).collect()))
}

#[pyfunction]
pub fn schur_complement(
    py: Python<'_>,
    a: &Matrix,
    nodes: Vec<usize>,
    copies: Option<u32>,
    solver: &str,
    seed: u64,
) -> Result<Matrix> {
    let (a, solver) = (a.sdd()?, solver_named(solver, seed)?);
    interruptibly(py, move |abandoned| {
        let complement = match copies {
            Some(copies) => schur::sampled(&a, &nodes, copies, seed)?,
            None => schur::exact(&a, &nodes, &abandoned.watch_setup(solver))?,
        };
        Ok(Matrix(complement.into()))
    })
}
