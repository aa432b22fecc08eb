//! Affinities and detection.

use std::collections::BTreeMap;
use std::sync::Arc;

use lowstretch::Solver;
use lowstretch_affinity::{Affinity, Basis, Hierarchy, Partial, Reported, Seeds, detect};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::cover::Cover;
use crate::error::{Result, worded};
use crate::graph::{Array, Csr, Graph, Indices, csr};
use crate::request::Request;
use crate::work::interruptibly;

/// A graph, its seeds, and how to solve.
#[pyclass(frozen, module = "lowstretch._native")]
#[derive(Clone)]
pub struct Problem {
    graph: Graph,
    seeds: Arc<Seeds>,
    solver: Arc<dyn Solver>,
    tolerance: f64,
    certify: bool,
    max_iterations: usize,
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
    partly_reached: usize,
    sinks: usize,
    self_loops: usize,
    held_out: usize,
    held_out_accuracy: Option<f64>,
    baseline_accuracy: Option<f64>,
}

/// A seed, its community, and the prediction and the probability if it could be tested.
type Audited = (usize, usize, Option<usize>, Option<f64>);

/// What `Problem::label` found.
#[derive(IntoPyObject)]
pub struct Labelled {
    cover: Cover,
    report: Report,
    by_community: BTreeMap<usize, f64>,
    audit: Vec<Audited>,
    /// Whether the audit lists every seed.
    is_audited: bool,
    warnings: Vec<String>,
}

impl From<lowstretch_affinity::Report> for Report {
    fn from(report: lowstretch_affinity::Report) -> Self {
        Self {
            held_out: report.held_out,
            held_out_accuracy: report.held_out_accuracy(),
            baseline_accuracy: report.baseline_accuracy(),
            approximated: report.basis == Basis::LocalAffinities,
            solver: report.solver,
            solver_spec: report.solver_spec,
            reason: report.reason,
            iterations: report.iterations,
            residual: report.residual,
            error_bound: report.error_bound,
            components: report.components,
            unreached: report.unreached,
            partly_reached: report.partly_reached,
            sinks: report.sinks,
            self_loops: report.self_loops,
        }
    }
}

impl Problem {
    pub fn affinity(&self) -> Affinity<'_> {
        let affinity = match self.graph.directed() {
            Some(graph) => Affinity::directed(graph, &self.seeds),
            None => Affinity::new(self.graph.undirected(), &self.seeds),
        };
        let affinity = affinity.solver(&*self.solver);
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
        let (graph, solver) = (graph.clone(), lowstretch::solver_named(solver, seed)?.into());
        let (seeds, max_iterations) = (Arc::new(seeds), usize::MAX);
        Ok(Self { graph, seeds, solver, tolerance, certify, max_iterations })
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
        Ok((csr(py, self.graph.undirected().node_count(), |node| top.of(node)), report))
    }

    /// The warnings that need no result.
    fn warnings(&self, request: &Request) -> Vec<String> {
        request.0.warnings(&self.seeds).iter().map(worded).collect()
    }

    fn label(&self, py: Python<'_>, request: &Request, audit: bool) -> Result<Labelled> {
        let (problem, request) = (self.clone(), detect::Request { audit, ..request.0.clone() });
        interruptibly(py, move |abandoned| {
            let (abandoned, Self { graph, seeds, .. }) = (abandoned.clone(), &problem);
            let found =
                request.label(problem.affinity().on_progress(move |_| abandoned.verdict()))?;
            let warnings = detect::Request::doubts(graph.undirected(), seeds, &found)?
                .iter()
                .map(worded)
                .collect();
            let Reported { value, report, .. } = found;
            let rows =
                report.audit.iter().map(|s| (s.node, s.community, s.predicted, s.probability));
            let members = seeds.iter().filter(|seed| seed.1.iter().any(|own| own.1 > 0.0));
            Ok(Labelled {
                cover: value.into(),
                by_community: report.held_out_by_community(),
                audit: rows.collect(),
                is_audited: report.audit.len() == members.count(),
                report: report.into(),
                warnings,
            })
        })
    }

    fn partial(&self, py: Python<'_>, overlap: bool) -> Result<Cover> {
        let (graph, seeds) = (self.graph.undirected().clone(), self.seeds.clone());
        interruptibly(py, move |abandoned| {
            let partial = Partial::default().overlap(overlap);
            Ok(partial.detect_with(&graph, &seeds, |_| abandoned.verdict())?.cover.into())
        })
    }
}

/// The levels, which of them is the default, and a warning if they may be chance.
type Levels = (Vec<Cover>, usize, Option<&'static str>);

#[pyfunction]
pub fn discover(py: Python<'_>, graph: &Graph, request: &Request) -> Result<Levels> {
    let (graph, model) = (graph.undirected().clone(), request.0.model());
    interruptibly(py, move |abandoned| {
        let hierarchy = model.hierarchy_with(&graph, |_| abandoned.verdict())?;
        let levels =
            (0..hierarchy.community_counts().len()).map(|at| Ok(hierarchy.level(at)?.into()));
        let warning = (!hierarchy.has_structure()).then_some(Hierarchy::NO_STRUCTURE);
        Ok((levels.collect::<Result<_>>()?, hierarchy.default_level(), warning))
    })
}
