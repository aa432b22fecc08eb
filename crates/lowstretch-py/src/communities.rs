//! Affinities and detection.

use std::sync::Arc;

use lowstretch::Solver;
use lowstretch_affinity::{
    Affinity, Basis, BlockModel, Growth, Hierarchy, Outsiders, Partial, Reported, Rule, Seeds,
};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::cover::Cover;
use crate::error::Result;
use crate::graph::{Array, Csr, Graph, Indices, csr};
use crate::work::{briefly, interruptibly};

/// A graph, its seeds, and how to solve.
#[pyclass(frozen, module = "lowstretch._native")]
#[derive(Clone)]
pub struct Problem {
    graph: lowstretch::Graph,
    seeds: Arc<Seeds>,
    solver: Arc<dyn Solver>,
    tolerance: f64,
    certify: bool,
    max_iterations: usize,
    seed: u64,
}

/// The fields of Python's `Report`.
#[derive(IntoPyObject)]
pub struct Report {
    solver: String,
    solver_spec: String,
    reason: String,
    iterations: usize,
    residual: f64,
    error_bound: f64,
    approximated: bool,
    components: usize,
    unreached: usize,
}

impl From<lowstretch_affinity::Report> for Report {
    fn from(report: lowstretch_affinity::Report) -> Self {
        Self {
            approximated: report.basis == Basis::LocalAffinities,
            solver: report.solver,
            solver_spec: report.solver_spec,
            reason: report.reason,
            iterations: report.iterations,
            residual: report.residual,
            error_bound: report.error_bound,
            components: report.components,
            unreached: report.unreached,
        }
    }
}

impl Problem {
    pub fn affinity(&self) -> Affinity<'_> {
        let affinity = Affinity::new(&self.graph, &self.seeds).solver(&*self.solver);
        affinity.tol(self.tolerance).certify(self.certify).max_iterations(self.max_iterations)
    }

    fn run<T, W>(&self, py: Python<'_>, work: W) -> Result<(T, Report)>
    where
        T: Send + 'static,
        W: FnOnce(Affinity) -> lowstretch_affinity::Result<Reported<T>> + Send + 'static,
    {
        let problem = self.clone();
        let Reported { value, report, .. } = interruptibly(py, move |abandoned| {
            let abandoned = abandoned.clone();
            Ok(work(problem.affinity().on_progress(move |_| abandoned.verdict()))?)
        })?;
        Ok((value, report.into()))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(
        graph: PyRef<'_, Graph>,
        seeds: (usize, Indices<'_>, Indices<'_>, PyReadonlyArray1<'_, f64>),
        solver: &str,
        tolerance: f64,
        certify: bool,
        seed: u64,
    ) -> Result<Self> {
        let (py, (count, nodes, communities, affinities)) = (graph.py(), seeds);
        let mut seeds = Seeds::new(count);
        let pairs = nodes.to_vec(py)?.into_iter().zip(communities.to_vec(py)?);
        for ((node, community), &affinity) in pairs.zip(affinities.as_slice()?) {
            seeds.set(node, community, affinity)?;
        }
        let (graph, solver) = (graph.0.clone(), lowstretch::solver_named(solver, seed)?.into());
        let (seeds, max_iterations) = (Arc::new(seeds), usize::MAX);
        Ok(Self { graph, seeds, solver, tolerance, certify, max_iterations, seed })
    }

    /// The same problem, with a limit on the iterations of each solve.
    fn limited(&self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self.clone() }
    }

    /// All affinities, node after node.
    fn dense<'py>(&self, py: Python<'py>) -> Result<(Array<'py, f64>, Report)> {
        let (dense, report) = self.run(py, |affinity| affinity.compute())?;
        Ok((PyArray1::from_vec(py, dense.into_vec()), report))
    }

    fn top<'py>(&self, py: Python<'py>, t: usize) -> Result<(Csr<'py>, Report)> {
        let (top, report) = self.run(py, move |affinity| affinity.top(t))?;
        Ok((csr(py, self.graph.node_count(), |node| top.of(node)), report))
    }

    fn harmonic(&self, py: Python<'_>, overlap: bool, rounds: usize) -> Result<(Cover, Report)> {
        let rule = if overlap { Rule::Gap } else { Rule::Largest };
        let (found, report) = self.run(py, move |a| a.iterate(rule, rounds, Growth::default()))?;
        Ok((found.into(), report))
    }

    fn refined(&self, py: Python<'_>, overlap: bool) -> Result<(Cover, Report)> {
        let model = BlockModel::default().overlap(overlap).rng_seed(self.seed);
        let (found, report) = self.run(py, move |affinity| affinity.refined(model))?;
        Ok((found.into(), report))
    }

    fn partial(&self, py: Python<'_>, overlap: bool) -> Result<Cover> {
        let (graph, seeds) = (self.graph.clone(), self.seeds.clone());
        interruptibly(py, move |abandoned| {
            let partial = Partial::default().overlap(overlap);
            Ok(partial.detect_with(&graph, &seeds, |_| abandoned.verdict())?.cover.into())
        })
    }

    /// A warning, if many nodes seem to belong to none of the communities that they were given.
    fn outsiders(&self, py: Python<'_>, found: &Cover) -> Result<Option<String>> {
        let sign = briefly(py, || Ok(Outsiders::suspect(&self.graph, &self.seeds, &found.0)?))?;
        Ok(sign.map(|sign| sign.to_string()))
    }

    fn poisson(&self, py: Python<'_>) -> Result<(Cover, Report)> {
        let (found, report) = self.run(py, |affinity| affinity.poisson())?;
        Ok((found.into(), report))
    }
}

/// The levels, which of them is the default, and a warning if they may be chance.
type Levels = (Vec<Cover>, usize, Option<&'static str>);

#[pyfunction]
pub fn discover(py: Python<'_>, graph: &Graph, overlap: bool, seed: u64) -> Result<Levels> {
    let (graph, model) = (graph.0.clone(), BlockModel::default().overlap(overlap).rng_seed(seed));
    interruptibly(py, move |abandoned| {
        let hierarchy = model.hierarchy_with(&graph, |_| abandoned.verdict())?;
        let levels =
            (0..hierarchy.community_counts().len()).map(|at| Ok(hierarchy.level(at)?.into()));
        let warning = (!hierarchy.has_structure()).then_some(Hierarchy::NO_STRUCTURE);
        Ok((levels.collect::<Result<_>>()?, hierarchy.default_level(), warning))
    })
}
