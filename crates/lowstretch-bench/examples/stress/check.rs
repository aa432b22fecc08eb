//! One system under every solver, graded without trusting any of them.

use std::time::Instant;

use lowstretch::{Block, Cholesky, Graph, SddMatrix, Setup, Solver, Status, Stop};
use lowstretch_affinity::{Affinity, Seeds};
use rand::{RngExt, SeedableRng};

use crate::systems::{KINDS, Random};

const TOLERANCE: f64 = 1e-8;
const AFFINITY_TOLERANCE: f64 = 1e-6;
/// These must converge. The others are not nearly linear, and may reach the limit.
pub const ROBUST: [&str; 5] = ["auto", "kmp", "cmg", "approx-chol", "ac2"];
const LIMIT: usize = 1500;
/// Keeps the direct solver from dense factors.
const MAX_FACTOR_BYTES: u64 = 30_000_000;

/// How one solver did on one job.
pub struct Run {
    pub solver: String,
    pub job: &'static str,
    /// Names the system.
    pub system: String,
    pub converged: bool,
    pub iterations: usize,
    pub seconds: f64,
    pub fault: Option<String>,
}

/// The runs on system number `seed`, which has at most about `largest` nodes.
pub fn runs(seed: u64, largest: usize) -> Vec<Run> {
    let mut random = Random::seed_from_u64(seed);
    let (kind, generate) = KINDS[seed as usize % KINDS.len()];
    let graph = generate((largest as f64 / 20f64.powf(random.random())) as usize, &mut random);
    let n = graph.node_count();
    let mut x = Block::zeros(n, 1);
    x.as_mut_slice().fill_with(|| random.random());
    let matrix = SddMatrix::laplacian(&graph);
    let b = matrix.multiply(&x).expect("the sizes agree");
    let (classes, stride) = (random.random_range(2..6), n / random.random_range(6..40));
    let labels = (0..n).step_by(stride).zip((0..classes).cycle());
    let seeds = Seeds::from_labels(classes, labels).expect("the seeds are distinct");
    let direct = Cholesky::default().max_bytes(10 * MAX_FACTOR_BYTES);
    let exact = Affinity::new(&graph, &seeds).solver(direct).certify(true).tol(1e-8).compute().ok();

    let mut runs = Vec::new();
    for name in lowstretch::solver_names() {
        // It would take longer than all the others together, so it gets one system in ten.
        if name == "cycle-toggling" && !seed.is_multiple_of(10) {
            continue;
        }
        let cap = if name == "cholesky" {
            format!(":max-bytes={MAX_FACTOR_BYTES}")
        } else {
            String::new()
        };
        let solver = lowstretch::solver_named(&format!("{name}{cap}"), seed).expect("it is listed");
        let mut record = |job, work: &dyn Fn() -> (bool, usize, Option<String>)| {
            let start = Instant::now();
            let (converged, iterations, wrong) = work();
            let failed = !converged && ROBUST.contains(&name.as_str());
            let fault =
                wrong.or(failed.then(|| format!("not converged after {iterations} iterations")));
            let system = format!("{kind} {seed} of {n} nodes and {} edges", graph.edge_count());
            let fault = fault.map(|fault| format!("{name}, {job}, {system}: {fault}"));
            let seconds = start.elapsed().as_secs_f64();
            let solver = name.clone();
            runs.push(Run { solver, job, system, converged, iterations, seconds, fault });
        };
        record("solve", &|| solve(&graph, &matrix, &b, &solver));
        record("affinity", &|| {
            let affinity = Affinity::new(&graph, &seeds).solver(&solver).tol(AFFINITY_TOLERANCE);
            let Ok(found) = affinity.max_iterations(LIMIT).best_effort(true).compute() else {
                return (false, 0, None);
            };
            let rows =
                exact.iter().flat_map(|exact| (0..n).map(|node| (exact.of(node), found.of(node))));
            let pairs = rows.flat_map(|(exact, found)| exact.iter().zip(found));
            let error = pairs.map(|(exact, found)| (exact - found).abs()).fold(0.0, f64::max);
            let wrong = error > found.report.error_bound + 1e-8;
            (
                found.report.converged,
                found.report.iterations,
                wrong.then(|| format!("off by {error:e}")),
            )
        });
    }
    runs
}

/// Whether the solve converged, its iterations, and what is wrong with its answer.
fn solve(
    graph: &Graph,
    matrix: &SddMatrix,
    b: &Block,
    solver: &dyn Solver,
) -> (bool, usize, Option<String>) {
    let Ok(prepared) = solver.prepare_with(matrix, &Setup::for_columns(1).single_use()) else {
        return (false, 0, None);
    };
    let stop = Stop::residual(TOLERANCE).max_iterations(LIMIT);
    let solution = prepared.solve(b.as_slice(), &stop).expect("the input is valid");
    let (x, mut r) = (solution.best_iterate(), b.column(0));
    for (u, v, weight) in graph.edges() {
        r[u] -= weight * (x[u] - x[v]);
        r[v] += weight * (x[u] - x[v]);
    }
    let length = |v: &[f64]| v.iter().map(|value| value * value).sum::<f64>().sqrt();
    let (residual, status) = (length(&r) / length(b.as_slice()), solution.outcome().status());
    let allowed = match status {
        Status::Converged => 1.05 * TOLERANCE,
        Status::Stagnated => 1.0001,
        _ => f64::INFINITY,
    };
    let wrong =
        (residual.is_nan() || residual > allowed).then(|| format!("{status} at {residual:e}"));
    (status == Status::Converged, solution.outcome().iterations(), wrong)
}
