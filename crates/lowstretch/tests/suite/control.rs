//! Steering a solve: starts, limits, observers, new weights and preconditioners of one's own.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lowstretch::{Block, Error, Jacobi, Pcg, Preconditioner, SddMatrix, Solver, Status, Stop};

use crate::families::{centred_noise, expander, grid, noise, weighted};
use crate::reference::{Reference, difference};
use crate::{assert_close, assert_refused, for_each_solver, for_each_solver_on, with_threads};

/// A system that no iterative solver finishes in a few steps.
fn system() -> (Reference, SddMatrix, Vec<f64>) {
    let case = Reference::laplacian(&weighted(&grid(100), 1.0, 1));
    let (matrix, b) = (case.matrix(), centred_noise(case.size, 2));
    (case, matrix, b)
}

/// Runs `test` for the solvers that never factorise the whole matrix.
fn for_each_iterative_solver(test: impl Fn(&dyn Solver) + Sync) {
    for_each_solver(|solver| {
        if !["auto", "cholesky"].contains(&solver.name()) {
            test(solver);
        }
    });
}

#[test]
fn a_warm_start_saves_iterations() {
    let (case, matrix, b) = system();
    for_each_iterative_solver(|solver| {
        let (prepared, stop) = (solver.prepare(&matrix).unwrap(), Stop::default());
        let rough = prepared.solve(&b, &Stop::residual(1e-6)).unwrap();
        let warm = prepared.solve_from(&b, rough.x().unwrap(), &stop).unwrap();
        case.assert_solves(warm.x().unwrap(), &b, 1e-8);
        let cold = prepared.solve(&b, &stop).unwrap();
        assert!(warm.outcome().iterations() < cold.outcome().iterations());
    });
}

#[test]
fn a_bad_start_does_not_change_the_answer() {
    let (case, matrix, _) = system();
    let exact = centred_noise(case.size, 3);
    let start: Vec<f64> = noise(case.size, 4).iter().map(|x| 50.0 + 10.0 * x).collect();
    for_each_solver_on(matrix.size(), |solver| {
        let (prepared, stop) = (solver.prepare(&matrix).unwrap(), Stop::residual(1e-10));
        let solution = prepared.solve_from(&case.multiply(&exact), &start, &stop).unwrap();
        assert_close(solution.x().unwrap(), &exact, 1e-5);
        let solution = prepared.solve_from(&vec![0.0; case.size], &start, &stop).unwrap();
        assert!(solution.x().unwrap().iter().all(|&x| x == 0.0));
    });
}

#[test]
fn new_weights_on_the_same_pattern_are_solved() {
    for side in [4, 100] {
        let old = SddMatrix::laplacian(&weighted(&grid(side), 1.0, 5));
        let new = Reference::laplacian(&weighted(&grid(side), 1.0, 6)).scaled(1e3);
        let other = SddMatrix::laplacian(&expander(side * side, side));
        let b = centred_noise(new.size, 7);
        for_each_solver(|solver| {
            let prepared = solver.prepare(&old).unwrap();
            let solution = prepared.reweight(&new.matrix()).unwrap().solve(&b, &Stop::default());
            new.assert_solves(solution.unwrap().x().unwrap(), &b, 1e-8);
            assert!(matches!(prepared.reweight(&other), Err(Error::PatternChanged { .. })));
        });
    }
}

#[test]
fn the_iteration_limit_is_kept_and_the_residual_is_the_true_one() {
    let (case, matrix, b) = system();
    for_each_iterative_solver(|solver| {
        let prepared = solver.prepare(&matrix).unwrap();
        for limit in [0, 2] {
            let solution = prepared.solve(&b, &Stop::default().max_iterations(limit)).unwrap();
            let outcome = solution.outcome();
            assert_eq!((outcome.status(), outcome.iterations()), (Status::IterationLimit, limit));
            assert_close(
                &[outcome.residual()],
                &[case.residual(solution.best_iterate(), &b)],
                1e-6,
            );
            assert_refused(solution.x(), &["iteration limit"]);
        }
    });
}

#[test]
fn the_callback_cancels() {
    let (_, matrix, b) = system();
    let stop = Stop::default().on_progress(|progress| match progress.iterations {
        ..2 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    for_each_iterative_solver(|solver| {
        let solution = solver.prepare(&matrix).unwrap().solve(&b, &stop).unwrap();
        let outcome = solution.outcome();
        assert_eq!((outcome.status(), outcome.iterations()), (Status::Cancelled, 2));
        assert!(solution.best_iterate().iter().all(|x| x.is_finite()));
    });
}

#[test]
fn the_history_runs_from_the_start_to_the_tolerance() {
    let (_, matrix, b) = system();
    for_each_solver_on(matrix.size(), |solver| {
        let prepared = solver.prepare(&matrix).unwrap();
        let solution = prepared.solve(&b, &Stop::residual(1e-6).with_history()).unwrap();
        let column = &solution.outcome().columns[0];
        assert_eq!(column.history.len(), column.iterations + 1);
        assert_close(&column.history[..1], &[1.0], 1e-6);
        assert!(column.history[column.iterations] <= 1e-6);
        let unasked = prepared.solve(&b, &Stop::residual(0.1)).unwrap();
        assert!(unasked.outcome().columns[0].history.is_empty());
    });
}

#[test]
fn the_scaled_residual_holds_in_every_row() {
    let graph = weighted(&grid(60), 3.0, 8);
    let (case, matrix) = (Reference::laplacian(&graph), SddMatrix::laplacian(&graph));
    let b = case.multiply(&noise(case.size, 9));
    for_each_solver_on(matrix.size(), |solver| {
        let solution = solver.prepare(&matrix).unwrap().solve(&b, &Stop::scaled_residual(1e-7));
        let residual = difference(&b, &case.multiply(solution.unwrap().x().unwrap()));
        assert!(residual.iter().enumerate().all(|(u, r)| r.abs() <= 1.001e-7 * graph.degree(u)));
    });
}

#[test]
fn bad_arguments_are_refused() {
    let matrix = SddMatrix::laplacian(&grid(2));
    for_each_solver_on(matrix.size(), |solver| {
        let (prepared, stop) = (solver.prepare(&matrix).unwrap(), Stop::default());
        let good = [1.0, -1.0, 0.0, 0.0];
        for bad in [f64::NAN, f64::INFINITY] {
            let bad = [1.0, -1.0, bad, 0.0];
            assert_refused(prepared.solve(&bad, &stop), &["(2, 0)", "finite"]);
            assert_refused(prepared.solve_from(&good, &bad, &stop), &["(2, 0)", "finite"]);
        }
        assert_refused(prepared.solve(&good[..3], &stop), &["is 3", "4 is needed"]);
        assert_refused(prepared.solve_from(&good, &[0.0; 5], &stop), &["is 5", "4 is needed"]);
        let narrow = prepared.solve_block(&Block::zeros(4, 2), &mut Block::zeros(4, 1), &stop);
        assert_refused(narrow, &["is 1", "2 is needed"]);
        for tolerance in [0.0, -1.0, f64::NAN] {
            assert_refused(prepared.solve(&good, &Stop::residual(tolerance)), &["tolerance"]);
        }
    });
}

#[test]
fn the_thread_count_changes_no_bit() {
    let matrix = SddMatrix::laplacian(&weighted(&grid(200), 1.0, 10));
    let b = centred_noise(matrix.size(), 11);
    for_each_solver_on(matrix.size(), |solver| {
        let stop = Stop::default().max_iterations(20);
        let solve = || solver.prepare(&matrix).unwrap().solve(&b, &stop).unwrap();
        let [one, three] = [1, 3].map(|threads| with_threads(threads, solve));
        assert_close(one.best_iterate(), three.best_iterate(), 0.0);
    });
}

/// Symmetric Gauss-Seidel, which counts its calls.
struct Sweeps(SddMatrix, Arc<AtomicUsize>);

impl Preconditioner for Sweeps {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        self.1.fetch_add(1, Ordering::Relaxed);
        z.fill(0.0);
        for i in (0..r.len()).chain((0..r.len()).rev()) {
            let others: f64 = self.0.off_diagonal(i).map(|(j, value)| value * z[j]).sum();
            z[i] = (r[i] - others) / self.0.diagonal(i);
        }
    }
}

#[test]
fn a_preconditioner_of_ones_own_is_used() {
    let (case, matrix, b) = system();
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let solver = Pcg::new("sweeps", move |a: &SddMatrix| Ok(Sweeps(a.clone(), counter.clone())));
    let prepared = solver.prepare(&matrix).unwrap();
    let solution = prepared.solve(&b, &Stop::default()).unwrap();
    case.assert_solves(solution.x().unwrap(), &b, 1e-8);
    assert_eq!(solution.outcome().solver, "sweeps");
    assert!(calls.load(Ordering::Relaxed) >= solution.outcome().iterations());
    let diagonal = Jacobi::default().prepare(&matrix).unwrap().solve(&b, &Stop::default()).unwrap();
    assert!(2 * solution.outcome().iterations() < diagonal.outcome().iterations());

    let columns = [b, centred_noise(case.size, 12), centred_noise(case.size, 13)];
    let (b, mut x) = (Block::from_columns(&columns).unwrap(), Block::zeros(case.size, 3));
    prepared.solve_block(&b, &mut x, &Stop::default()).unwrap().check().unwrap();
    columns.iter().enumerate().for_each(|(k, b)| case.assert_solves(&x.column(k), b, 1e-8));
}

struct Constant(f64);

impl Preconditioner for Constant {
    fn apply(&self, _: &[f64], z: &mut [f64]) {
        z.fill(self.0);
    }
}

#[test]
fn a_useless_preconditioner_never_reports_success() {
    let (_, matrix, b) = system();
    for value in [0.0, 1.0, f64::NAN] {
        let solver = Pcg::new("useless", move |_: &SddMatrix| Ok(Constant(value)));
        let prepared = solver.prepare(&matrix).unwrap();
        for stop in [Stop::default(), Stop::energy(1e-6)] {
            assert!(prepared.solve(&b, &stop).and_then(|s| s.outcome().check()).is_err());
        }
    }
}

#[test]
fn a_preconditioner_that_returns_nan_is_named() {
    let (_, matrix, b) = system();
    let prepared =
        Pcg::new("mine", |_: &SddMatrix| Ok(Constant(f64::NAN))).prepare(&matrix).unwrap();
    assert_refused(prepared.solve(&b, &Stop::default()), &["preconditioner `mine`", "NaN"]);
}

/// The identity, which may state any cost.
struct Priced(Option<u64>);

impl Preconditioner for Priced {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        z.copy_from_slice(r);
    }

    fn operations(&self) -> Option<u64> {
        self.0
    }
}

#[test]
fn a_preconditioner_is_counted_at_its_stated_cost_or_not_at_all() {
    let (_, matrix, b) = system();
    let [unknown, free, dear] = [None, Some(0), Some(1000)].map(|cost| {
        let prepared = Pcg::new("priced", move |_: &SddMatrix| Ok(Priced(cost))).prepare(&matrix);
        prepared
            .unwrap()
            .solve(&b, &Stop::default().max_iterations(7))
            .unwrap()
            .outcome()
            .operations
    });
    assert!(free >= 7 * matrix.nonzeros() as u64);
    assert_eq!((unknown, dear - free), (0, 7000));
}
