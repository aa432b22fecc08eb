//! Streaming, progress, cancellation, and honesty when a solve goes wrong.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex};

use lowstretch::{
    Block, ColumnOutcome, Graph, Jacobi, Outcome, Prepared, SddMatrix, Solver, Status, Stop,
};
use lowstretch_affinity::{Affinity, BlockModel, Columns, Error, Report, Rule, Seeds, Sink};

use crate::{assert_within, ends, path};

/// A seed of a new community at every tenth node of a path.
fn milestones(communities: usize) -> (Graph, Seeds) {
    let labels = (0..communities).map(|id| (10 * id, id));
    (path(10 * communities), Seeds::from_labels(communities, labels).unwrap())
}

#[derive(Default)]
struct Recorder {
    blocks: Vec<Range<usize>>,
    of_node_163: Vec<f64>,
}

impl Sink for Recorder {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<(), Error> {
        self.blocks.push(columns.communities());
        self.of_node_163.extend(columns.of(163));
        Ok(())
    }
}

#[test]
fn a_sink_gets_each_community_once_and_in_order() {
    let (graph, seeds) = milestones(35);
    let mut recorder = Recorder::default();
    Affinity::new(&graph, &seeds).stream(&mut recorder).unwrap();
    assert_eq!(recorder.blocks, [0..16, 16..32, 32..35]);
    let mut exact = [0.0; 35];
    (exact[16], exact[17]) = (0.7, 0.3);
    assert_within(&recorder.of_node_163, &exact, 1e-6, "node 163");
}

#[test]
fn every_solver_reports_progress_and_can_be_cancelled() {
    let (graph, seeds) = milestones(35);
    for solver in crate::all_solvers() {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let affinity = Affinity::new(&graph, &seeds).solver(solver).on_progress(move |progress| {
            log.lock().unwrap().push(progress.solved);
            if progress.solved < 32 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let mut recorder = Recorder::default();
        assert!(matches!(affinity.stream(&mut recorder), Err(Error::Cancelled)));
        assert_eq!(recorder.blocks.len(), 2);
        let seen = seen.lock().unwrap();
        assert!(seen.is_sorted() && seen.contains(&16));
    }
}

/// Fills in one value, and claims that it solves the system.
#[derive(Clone)]
struct Faulty(f64);

impl Solver for Faulty {
    fn name(&self) -> &str {
        "faulty"
    }

    fn prepare(&self, _: &SddMatrix) -> lowstretch::Result<Box<dyn Prepared>> {
        Ok(Box::new(self.clone()))
    }
}

impl Prepared for Faulty {
    fn solve_block(&self, b: &Block, x: &mut Block, _: &Stop) -> lowstretch::Result<Outcome> {
        x.as_mut_slice().fill(self.0);
        Ok(Outcome::new("faulty", vec![ColumnOutcome::new(Status::Converged, 1, 0.0); b.columns()]))
    }
}

#[test]
fn certifying_exposes_a_faulty_solver() {
    let (graph, seeds) = (path(5), ends(5));
    for value in [0.0, 0.5, f64::NAN] {
        let affinity = Affinity::new(&graph, &seeds).solver(Faulty(value)).certify(true);
        assert!(matches!(affinity.compute(), Err(Error::NotConverged { .. })), "{value}");
        let best = affinity.best_effort(true).compute().unwrap();
        assert!(!best.report.converged);
        assert_within(best.of(1), &[0.75, 0.25], best.report.error_bound, "the bound");
    }
}

#[test]
fn a_tolerance_near_rounding_is_met_and_one_below_it_is_not() {
    let (graph, seeds) = (path(1025), ends(1025));
    for solver in crate::all_solvers() {
        let within = |tolerance| {
            Affinity::new(&graph, &seeds).solver(&solver).tol(tolerance).best_effort(true)
        };
        for (tolerance, converged) in [(1e-15, true), (1e-18, false)] {
            let found = within(tolerance).compute().unwrap();
            assert_eq!(found.report.converged, converged, "{}", solver.name());
            for node in 0..1025 {
                let along = node as f64 / 1024.0;
                assert_within(found.of(node), &[1.0 - along, along], 1e-15, solver.name());
            }
        }
    }
}

#[test]
fn the_bound_holds_where_double_precision_gives_out() {
    for weak in [1e-16, 1e-20, 1e-40, 1e-300] {
        let edges = [(0, 1, weak), (1, 2, 1.0), (2, 3, 0.3), (3, 1, 0.7), (3, 4, 3.0 * weak)];
        let (graph, seeds) = (Graph::from_weighted_edges(5, edges).unwrap(), ends(5));
        for solver in crate::all_solvers() {
            let name = solver.name();
            let affinity = Affinity::new(&graph, &seeds).solver(&solver).best_effort(true);
            let found = affinity.compute().expect(name);
            let bound = found.report.error_bound + 1e-15;
            assert_within(found.of(2), &[0.25, 0.75], bound, name);
        }
    }
}

#[test]
fn the_thread_count_changes_no_bit() {
    let (graph, seeds) = (path(30_000), Seeds::from_labels(20, (0..600).map(|i| (50 * i, i % 20))));
    let seeds = seeds.unwrap();
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let affinity = Affinity::new(&graph, &seeds).certify(true);
            (affinity.compute().unwrap().value, affinity.harmonic(Rule::Gap).unwrap().value)
        })
    };
    assert!(on(1) == on(3));
}

#[test]
fn an_iteration_limit_is_a_missed_tolerance_for_every_method() {
    let (graph, seeds) = (path(400), ends(400));
    let problem = || Affinity::new(&graph, &seeds).solver(Jacobi::default()).max_iterations(3);
    let methods: [fn(Affinity) -> Result<Report, Error>; 3] = [
        |problem| Ok(problem.compute()?.report),
        |problem| Ok(problem.poisson()?.report),
        |problem| Ok(problem.refined(BlockModel::default())?.report),
    ];
    for method in methods {
        assert!(method(problem()).unwrap_err().to_string().starts_with("not converged"));
        let report = method(problem().best_effort(true)).unwrap();
        assert!(!report.converged && report.iterations <= 3, "{report:?}");
        assert!(method(problem().max_iterations(5000)).unwrap().converged);
    }
}

/// Makes no step where it is asked for little, as in the solves of the folds.
struct Choosy;

impl Solver for Choosy {
    fn name(&self) -> &str {
        "choosy"
    }

    fn prepare(&self, matrix: &SddMatrix) -> lowstretch::Result<Box<dyn Prepared>> {
        struct Inner(Box<dyn Prepared>);
        impl Prepared for Inner {
            fn solve_block(
                &self,
                b: &Block,
                x: &mut Block,
                stop: &Stop,
            ) -> lowstretch::Result<Outcome> {
                let limit = if (1e-6..0.05).contains(&stop.tol()) { 0 } else { usize::MAX };
                self.0.solve_block(b, x, &stop.clone().max_iterations(limit))
            }
        }
        Ok(Box::new(Inner(Jacobi::default().prepare(matrix)?)))
    }
}

#[test]
fn a_refinement_tells_of_a_rough_solve_that_failed() {
    let seeds = Seeds::from_labels(2, [(0, 0), (9, 0), (40, 1), (49, 1)]).unwrap();
    let graph = path(50);
    let problem = Affinity::new(&graph, &seeds).solver(Choosy);
    let failure = problem.refined(BlockModel::default());
    assert!(matches!(failure, Err(Error::PotentialsNotConverged { .. })), "{failure:?}");
    let report = problem.best_effort(true).refined(BlockModel::default()).unwrap().report;
    assert!(!report.converged && report.error_bound <= 1e-6);
}

#[test]
fn progress_has_the_iterations_and_the_residual() {
    let (graph, seeds, seen) = (path(50), ends(50), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&seen);
    let problem = Affinity::new(&graph, &seeds).solver(Jacobi::default()).on_progress(move |at| {
        log.lock().unwrap().extend(at.residual.map(|residual| (at.iterations, residual)));
        ControlFlow::Continue(())
    });
    let report = problem.compute().unwrap().report;
    let seen = seen.lock().unwrap();
    assert!(seen.iter().any(|&(iterations, residual)| iterations == 1 && residual > 1e-3));
    assert!(seen.iter().any(|&(iterations, _)| iterations + 1 >= report.iterations));
}

#[test]
fn detection_without_seeds_can_be_cancelled() {
    let found = BlockModel::default().discover_with(&path(50), |_| ControlFlow::Break(()));
    assert!(matches!(found, Err(Error::Cancelled)));
}
