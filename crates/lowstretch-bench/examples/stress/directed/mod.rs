//! Every job on one directed graph. Residuals are recomputed, and on a small graph answers are compared with
//! the dense inverse.

mod graphs;

use faer::Mat;
use lowstretch::{Block, Digraph, DirectedMatrix, Error, Result, Setup, Solver, Stop};
use lowstretch_affinity::{Affinity, Seeds};
use rand::{RngExt, SeedableRng};

use crate::DENSE;
use crate::jobs::dense::{relative, without_cancellation, worst};
use crate::jobs::{Ending, exceeds, watched};
use crate::systems::Random;

const TOLERANCE: f64 = 1e-8;

/// Whether it was given as right, and what is wrong with it.
type Job = fn(&mut Case) -> Result<(bool, Option<String>)>;

pub const JOBS: [(&str, Job); 6] = [
    ("solve", |case| solve(case, false)),
    ("solve with the transpose", |case| solve(case, true)),
    ("singular", singular),
    ("affinities", affinities),
    ("hitting times", hitting),
    ("PageRank", pagerank),
];

pub struct Case<'a> {
    graph: &'a Digraph,
    targets: &'a [usize],
    solver: &'a dyn Solver,
    random: Random,
}

/// Each of [`JOBS`] on graph number `seed`, under `auto` and `cmg`, and `cholesky` before them. Where that one
/// fails the others may too, and `cmg` always may.
pub fn endings(seed: u64, largest: usize) -> Vec<(usize, Ending)> {
    let mut random = Random::seed_from_u64(seed);
    let (kind, graph) = graphs::generate(largest, &mut random);
    let nodes = graph.node_count();
    let mut targets =
        Vec::from_iter((0..random.random_range(1..8)).map(|_| random.random_range(0..nodes)));
    targets.extend(random.random_bool(0.5).then_some(nodes - 1));
    targets.sort_unstable();
    targets.dedup();
    let mut endings = Vec::new();
    for (index, (job, run)) in JOBS.iter().enumerate() {
        let (stream, mut is_feasible) = (random.random(), false);
        for name in ["cholesky", "auto", "cmg"] {
            let solver = &lowstretch::solver_named(name, seed).expect("it is listed");
            let mut case = Case {
                graph: &graph,
                targets: &targets,
                solver,
                random: Random::seed_from_u64(stream),
            };
            let fault = |fault: String| {
                Ending::Fault(format!("{name}, {job}, {kind} {seed} of {nodes} nodes: {fault}"))
            };
            let ending = match run(&mut case) {
                Err(error) => fault(error.to_string()),
                Ok((true, wrong)) => wrong.map_or(Ending::Right, fault),
                Ok(_) if is_feasible && name == "auto" => fault("it does not converge".into()),
                Ok(_) => Ending::Declined,
            };
            is_feasible |= ending == Ending::Right;
            endings.push((index, ending));
        }
    }
    endings
}

impl Case<'_> {
    /// The nodes other than `ends` from which a path leads to one of those, without passing a node of `not`.
    fn leading_to(&self, ends: &[usize], not: &[usize]) -> Vec<usize> {
        let (reversed, mut seen) = (self.graph.reversed(), vec![false; self.graph.node_count()]);
        ends.iter().chain(not).for_each(|&node| seen[node] = true);
        let (mut open, mut found) = (ends.to_vec(), Vec::new());
        while let Some(node) = open.pop() {
            let new =
                reversed.edges_of(node).filter(|edge| !std::mem::replace(&mut seen[edge.0], true));
            open.extend(new.map(|edge| edge.0).inspect(|&node| found.push(node)));
        }
        found.sort_unstable();
        found
    }

    /// The inverse of the rows and columns `free` of the Laplacian plus `leak` times the degrees, if it is small.
    fn inverse(&self, free: &[usize], leak: f64) -> Option<Mat<f64>> {
        let row = |&u: &usize| {
            let outside =
                self.graph.edges_of(u).filter(|edge| free.binary_search(&edge.0).is_err());
            let ground = outside.fold(leak * self.graph.degree(u), |sum, edge| sum + edge.1);
            let weights = free.iter().map(|&v| self.graph.weight(u, v));
            let unit = free.iter().map(|&v| f64::from(u == v));
            Vec::from_iter(
                weights.chain([if self.graph.degree(u) > 0.0 { ground } else { 1.0 }]).chain(unit),
            )
        };
        (free.len() <= DENSE).then(|| without_cancellation(free.iter().map(row).collect()))
    }

    fn columns(&mut self, rows: usize) -> Block {
        let mut block = Block::zeros(rows, [1, 3, 7, 17][self.random.random_range(0..4)]);
        let least = if self.random.random() { 0.0 } else { -1.0 };
        block.as_mut_slice().fill_with(|| self.random.random_range(least..1.0));
        block
    }
}

/// `A x` or `A^T x` on the nodes `free`, from the edges, as a sum of flows.
fn product(graph: &Digraph, free: &[usize], x: &Block, transposed: bool) -> Block {
    let mut product = Block::zeros(x.rows(), x.columns());
    for (i, c) in (0..x.rows()).flat_map(|i| (0..x.columns()).map(move |c| (i, c))) {
        for (next, weight) in graph.edges_of(free[i]) {
            let j = free.binary_search(&next).ok();
            let other = j.filter(|_| !transposed).map_or(0.0, |j| x[(j, c)]);
            product[(i, c)] += weight * (x[(i, c)] - other);
            j.into_iter()
                .filter(|_| transposed)
                .for_each(|j| product[(j, c)] -= weight * x[(i, c)]);
        }
    }
    product
}

/// Whether `x` misses the tolerance by more than the rounding of this test's own sums.
fn misses(
    graph: &Digraph,
    free: &[usize],
    [b, x]: [&Block; 2],
    transposed: bool,
) -> Option<String> {
    let product = product(graph, free, x, transposed);
    exceeds((0..b.columns()).map(|c| {
        let norm = |entry: &dyn Fn(usize) -> f64| {
            (0..b.rows()).map(|i| entry(i).powi(2)).sum::<f64>().sqrt()
        };
        let rounding = 8.0 * f64::EPSILON * norm(&|i| graph.degree(free[i]) * x[(i, c)]);
        (
            "the residual",
            norm(&|i| b[(i, c)] - product[(i, c)]),
            TOLERANCE * norm(&|i| b[(i, c)]) + rounding,
        )
    }))
}

/// The set-up is for the matrix or for its transpose, whichever is solved with.
fn solve(case: &mut Case, transposed: bool) -> Result<(bool, Option<String>)> {
    let free = case.leading_to(case.targets, &[]);
    let nodes = Vec::from_iter(free.iter().map(|&node| node as u32));
    let (matrix, is_turned) =
        (DirectedMatrix::laplacian(case.graph).principal_submatrix(&nodes)?, case.random.random());
    let b = case.columns(free.len());
    let matrix = if is_turned { matrix.transposed() } else { matrix };
    let prepared = case.solver.prepare_directed(&matrix, &Setup::for_columns(b.columns()))?;
    let (mut x, stop) =
        (Block::zeros(b.rows(), b.columns()), watched(Stop::residual(TOLERANCE).or_rounding()));
    let outcome = match is_turned == transposed {
        true => prepared.solve_block(&b, &mut x, &stop)?,
        false => prepared.solve_transposed(&b, &mut x, &stop)?,
    };
    let by_inverse =
        case.inverse(&free, 0.0).and_then(|inverse| {
            let inverse = if transposed { inverse.transpose() } else { inverse.as_ref() };
            let b = Mat::from_fn(b.rows(), 1, |i, _| b[(i, 0)]);
            // The error is the inverse times the residual.
            let reach = outcome.residual().max(TOLERANCE) * b.norm_l2();
            let exact = inverse * &b;
            exceeds((0..b.nrows()).map(|i| {
                ("x", (x[(i, 0)] - exact[(i, 0)]).abs(), 2.0 * reach * inverse.row(i).sum())
            }))
        });
    Ok((outcome.check().is_ok(), misses(case.graph, &free, [&b, &x], transposed).or(by_inverse)))
}

/// The Laplacian itself, with a `b` in its range, and then with one that is not.
fn singular(case: &mut Case) -> Result<(bool, Option<String>)> {
    let (all, transposed) = (Vec::from_iter(0..case.graph.node_count()), case.random.random());
    let b = product(case.graph, &all, &case.columns(all.len()), transposed);
    let matrix = DirectedMatrix::laplacian(case.graph);
    let matrix = if transposed { matrix.transposed() } else { matrix };
    let prepared = case.solver.prepare_directed(&matrix, &Setup::for_columns(b.columns()))?;
    let (mut x, stop) =
        (Block::zeros(b.rows(), b.columns()), watched(Stop::residual(TOLERANCE).or_rounding()));
    let is_solved = prepared.solve_block(&b, &mut x, &stop)?.check().is_ok();
    let outside = match prepared.solve(&vec![1.0; all.len()], &stop) {
        Err(Error::ClosedClass { .. }) => None,
        other => other?.x().is_ok().then(|| "a system without a solution was solved".into()),
    };
    Ok((is_solved, misses(case.graph, &all, [&b, &x], transposed).or(outside)))
}

fn affinities(case: &mut Case) -> Result<(bool, Option<String>)> {
    let seeds = Seeds::from_labels(3, case.targets.iter().map(|&node| (node, node % 3)))
        .expect("they are in range");
    let affinity = Affinity::directed(case.graph, &seeds).solver(case.solver).best_effort(true);
    let found = affinity.compute().map_err(|error| Error::Custom(error.into()))?;
    let free = case.leading_to(case.targets, &[]);
    let into = |i: usize, c| {
        case.targets.iter().filter(|&&t| t % 3 == c).map(|&t| case.graph.weight(free[i], t)).sum()
    };
    let exact =
        case.inverse(&free, 0.0).map(|inverse| inverse * Mat::<f64>::from_fn(free.len(), 3, into));
    let places = (0..free.len()).flat_map(|i| (0..3).map(move |c| (i, c)));
    let error =
        exact.map_or(0.0, |exact| worst(places.map(|(i, c)| found.of(free[i])[c] - exact[(i, c)])));
    let miscount =
        found.report.unreached.abs_diff(case.graph.node_count() - free.len() - case.targets.len());
    let bound = found.report.error_bound + 1e-13;
    Ok((
        found.report.converged,
        exceeds([("an affinity", error, bound), ("the count", miscount as f64, 0.0)]),
    ))
}

fn hitting(case: &mut Case) -> Result<(bool, Option<String>)> {
    let found = lowstretch_jobs::hitting_times(
        case.graph,
        case.targets,
        case.solver,
        &watched(Stop::default()),
    )?;
    let (mut free, times) = (case.leading_to(case.targets, &[]), found.best_value());
    let lost = Vec::from_iter(
        (0..times.len()).filter(|u| free.binary_search(u).is_err() && !case.targets.contains(u)),
    );
    let astray = case.leading_to(&lost, case.targets);
    free.retain(|node| astray.binary_search(node).is_err());
    let finite = times.iter().filter(|time| time.is_finite()).count();
    let degrees = Mat::from_fn(free.len(), 1, |i, _| case.graph.degree(free[i]));
    let exact = case.inverse(&free, 0.0).map(|inverse| inverse * degrees);
    let errors = exact
        .iter()
        .flat_map(|exact| free.iter().enumerate().map(|(i, &u)| relative(times[u], exact[(i, 0)])));
    let allowed = 2.0 * found.outcome().residual().max(TOLERANCE);
    let miscount = finite.abs_diff(free.len() + case.targets.len()) as f64;
    Ok((
        found.outcome().check().is_ok(),
        exceeds([("a time", worst(errors), allowed), ("the count", miscount, 0.0)]),
    ))
}

fn pagerank(case: &mut Case) -> Result<(bool, Option<String>)> {
    let damping: f64 = [0.5, 0.85, 0.99, 0.9999][case.random.random_range(0..4)];
    let stop = watched(Stop::residual(TOLERANCE));
    let found = lowstretch_jobs::directed_pagerank(case.graph, &[], damping, case.solver, &stop)?;
    let all = Vec::from_iter(0..case.graph.node_count());
    let error = case.inverse(&all, 1.0 / damping - 1.0).map_or(0.0, |inverse| {
        let stay =
            |u: usize| Some(case.graph.degree(u) / damping).filter(|&d| d > 0.0).unwrap_or(1.0);
        let visits = Mat::from_fn(all.len(), 1, |u, _| stay(u) * inverse.col(u).sum());
        all.iter().map(|&u| (found.best_value()[u] - visits[(u, 0)] / visits.sum()).abs()).sum()
    });
    Ok((found.outcome().check().is_ok(), exceeds([("the sum", error, 2.0 * TOLERANCE)])))
}
