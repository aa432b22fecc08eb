//! Eigenpairs, PageRank, hitting times, closeness, and resistances among nodes.

use lowstretch::{Digraph, Solver, Stop, solver_named};
use lowstretch_jobs as jobs;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::error::Result;
use crate::graph::{Array, Graph};
use crate::solve::{Criterion, lend};
use crate::work::interruptibly;

/// A graph, and how to solve on it.
#[pyclass(frozen, module = "lowstretch._native")]
pub struct Jobs {
    graph: Graph,
    solver: String,
    max_iterations: usize,
    seed: u64,
}

impl Jobs {
    /// The answer, and the warnings.
    fn run<T, W>(&self, py: Python<'_>, stop: Stop, work: W) -> Result<(T, Vec<String>)>
    where
        T: Send + 'static,
        W: FnOnce(&Graph, &dyn Solver, &Stop) -> lowstretch::Result<jobs::Found<T>>
            + Send
            + 'static,
    {
        let (graph, solver) = (self.graph.clone(), solver_named(&self.solver, self.seed)?);
        let stop = stop.max_iterations(self.max_iterations);
        interruptibly(py, move |abandoned| {
            let found = work(&graph, &abandoned.watch_setup(solver), &abandoned.watch(stop))?;
            let warnings = found.outcome().warnings();
            Ok((found.value()?, warnings))
        })
    }
}

#[pymethods]
impl Jobs {
    #[new]
    fn new(graph: &Graph, solver: String, max_iterations: usize, seed: u64) -> Self {
        Self { graph: graph.clone(), solver, max_iterations, seed }
    }

    /// The values, and the vectors row after row.
    fn eigenpairs<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        normalised: bool,
        tol: f64,
    ) -> Result<(Array<'py, f64>, Array<'py, f64>)> {
        let seed = self.seed;
        let (pairs, _) = self.run(py, Stop::residual(tol), move |graph, solver, stop| {
            jobs::eigenpairs(graph.undirected(), count, normalised, solver, stop, seed)
        })?;
        Ok((PyArray1::from_vec(py, pairs.values), lend(py, pairs.vectors)?))
    }

    fn pagerank<'py>(
        &self,
        py: Python<'py>,
        seeds: Vec<(usize, f64)>,
        damping: f64,
        stop: Criterion,
    ) -> Result<(Array<'py, f64>, Vec<String>)> {
        let (ranks, warnings) =
            self.run(py, stop.stop()?, move |graph, solver, stop| match graph.directed() {
                Some(graph) => jobs::directed_pagerank(graph, &seeds, damping, solver, stop),
                None => jobs::pagerank(graph.undirected(), &seeds, damping, solver, stop),
            })?;
        Ok((PyArray1::from_vec(py, ranks), warnings))
    }

    fn hitting_times<'py>(
        &self,
        py: Python<'py>,
        targets: Vec<usize>,
        stop: Criterion,
    ) -> Result<(Array<'py, f64>, Vec<String>)> {
        let (times, warnings) = self.run(py, stop.stop()?, move |graph, solver, stop| {
            let both_ways = || Digraph::from(graph.undirected());
            jobs::hitting_times(
                &graph.directed().cloned().unwrap_or_else(both_ways),
                &targets,
                solver,
                stop,
            )
        })?;
        Ok((PyArray1::from_vec(py, times), warnings))
    }

    fn closeness<'py>(&self, py: Python<'py>, error: f64) -> Result<Array<'py, f64>> {
        let seed = self.seed;
        let (values, _) = self.run(py, Stop::default(), move |graph, solver, stop| {
            jobs::closeness(graph.undirected(), error, solver, stop, seed)
        })?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn resistances_among<'py>(
        &self,
        py: Python<'py>,
        nodes: Vec<usize>,
        stop: Criterion,
    ) -> Result<(Array<'py, f64>, Vec<String>)> {
        let (table, warnings) = self.run(py, stop.stop()?, move |graph, solver, stop| {
            jobs::resistances_among(graph.undirected(), &nodes, solver, stop)
        })?;
        Ok((lend(py, table)?, warnings))
    }
}
