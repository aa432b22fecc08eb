//! Every job on one small graph, against dense algebra.

mod circuits;
pub mod dense;
mod eigen;
mod graphs;
mod nearly;
mod walks;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lowstretch::{Graph, Outcome, Result, Solver, Status, Stop};
use rand::{RngExt, SeedableRng};

use crate::check::ROBUST;
use crate::systems::Random;

/// A job that reports its progress this often is taken to hang.
const HANG: usize = 1_000_000;

type Job = fn(&mut Case) -> Result<Grade>;

pub const JOBS: [(&str, Job); 7] = [
    ("eigenpairs", eigen::pairs),
    ("PageRank", walks::pagerank),
    ("closeness", walks::closeness),
    ("resistances", circuits::resistances),
    ("fixed nodes", circuits::fixed),
    ("currents", circuits::currents),
    ("nearly SDD", nearly::solve),
];

pub struct Case<'a> {
    graph: &'a Graph,
    solver: &'a dyn Solver,
    random: Random,
}

impl Case<'_> {
    fn node(&mut self) -> usize {
        self.random.random_range(0..self.graph.node_count())
    }
}

/// `stop`, cancelled if the job hangs.
pub fn watched(stop: Stop) -> Stop {
    let calls = AtomicUsize::new(0);
    stop.on_progress(move |_| match calls.fetch_add(1, Relaxed) {
        ..HANG => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    })
}

/// How a job did.
pub struct Grade {
    outcome: Outcome,
    /// What is wrong with the answer, whether or not it was given as right.
    wrong: Option<String>,
    /// Whether plain dense algebra in `f64` meets the tolerance.
    dense_succeeds: bool,
}

/// Names the first of these errors that exceeds what it is allowed.
pub fn exceeds(checks: impl IntoIterator<Item = (&'static str, f64, f64)>) -> Option<String> {
    let mut failed =
        checks.into_iter().filter(|(_, error, allowed)| error.is_nan() || error > allowed);
    failed
        .next()
        .map(|(what, error, allowed)| format!("{what} is off by {error:e}, beyond {allowed:e}"))
}

/// How a job ended.
#[derive(PartialEq)]
pub enum Ending {
    Right,
    /// It said that it had failed, and was allowed to.
    Declined,
    Fault(String),
}

/// Each of [`JOBS`] on graph number `seed`, which has at most about `largest` nodes, under `auto` and one other solver.
pub fn endings(seed: u64, largest: usize) -> Vec<(usize, Ending)> {
    let mut random = Random::seed_from_u64(seed);
    let (kind, graph) = graphs::generate(largest, &mut random);
    let others = ["kmp", "cmg", "approx-chol", "cholesky", "jacobi", "tree", "ac2"];
    let mut endings = Vec::new();
    for name in ["auto", others[random.random_range(0..others.len())]] {
        let solver = lowstretch::solver_named(name, seed).expect("it is listed");
        let must_succeed = name == "cholesky" || ROBUST.contains(&name);
        for (index, (job, run)) in JOBS.iter().enumerate() {
            let fault = |fault: String| {
                let (nodes, edges) = (graph.node_count(), graph.edge_count());
                Ending::Fault(format!(
                    "{name}, {job}, {kind} {seed} of {nodes} nodes and {edges} edges: {fault}"
                ))
            };
            let random = Random::seed_from_u64(random.random());
            let ending = match run(&mut Case { graph: &graph, solver: &solver, random }) {
                Err(error) => fault(error.to_string()),
                Ok(Grade { outcome, .. }) if outcome.status() == Status::Cancelled => {
                    fault("it hangs".into())
                }
                Ok(Grade { outcome, wrong, dense_succeeds }) => match outcome.check() {
                    Ok(()) => wrong.map_or(Ending::Right, fault),
                    Err(error) if must_succeed && dense_succeeds => fault(error.to_string()),
                    Err(_) => Ending::Declined,
                },
            };
            endings.push((index, ending));
        }
    }
    endings
}
