//! Effective resistances.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use lowstretch::resistance::{Sketch, exact};
use lowstretch::{Auto, Cholesky, Graph, Jacobi, Status, Stop};
use proptest::prelude::*;

use crate::dense::Dense;
use crate::families::{grid, path, small_graphs, weighted};
use crate::reference::Reference;
use crate::{assert_refused, for_each_solver, seeded, with_threads};

fn ends(graph: &Graph) -> Vec<(usize, usize)> {
    graph.edges().map(|(u, v, _)| (u, v)).collect()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn pairs_agree_with_the_pseudo_inverse(graph in small_graphs(3.0)) {
        let (n, components) = (graph.node_count(), graph.components());
        let dense = Dense::of(&Reference::laplacian(&graph));
        let pairs: Vec<_> = (0..n).map(|u| (u, u * 7 % n)).collect();
        for_each_solver(|solver| {
            let found = exact(&graph, &pairs, solver, &Stop::energy(1e-8)).unwrap();
            for (&(u, v), &value) in pairs.iter().zip(found.values().unwrap()) {
                let joined = components.labels()[u] == components.labels()[v];
                let expected = if joined { dense.resistance(u, v) } else { f64::INFINITY };
                assert_relative_eq!(value, expected, max_relative = 1e-7);
            }
        });
    }

    #[test]
    fn weight_times_resistance_sums_to_nodes_minus_components(graph in small_graphs(8.0)) {
        let found = exact(&graph, &ends(&graph), &Auto::default(), &Stop::energy(1e-7)).unwrap();
        let sum: f64 = graph.edges().zip(found.values().unwrap()).map(|(e, r)| e.2 * r).sum();
        let rank = graph.node_count() - graph.components().count();
        assert_relative_eq!(sum, rank as f64, max_relative = 1e-6);
    }
}

#[test]
fn the_sketch_is_unbiased_and_as_tight_as_promised() {
    let graph = weighted(&grid(12), 4.0, 1);
    let dense = Dense::of(&Reference::laplacian(&graph));
    for columns in [50, 5000] {
        let sketch = Sketch::default().columns(columns);
        let found = sketch.edges(&graph, &Cholesky::default(), &Stop::default(), 2).unwrap();
        assert_eq!(found.outcome().columns.len(), columns);
        let error = |((u, v, _), estimate): (_, &f64)| estimate / dense.resistance(u, v) - 1.0;
        let errors: Vec<f64> = graph.edges().zip(found.values().unwrap()).map(error).collect();
        let deviation = (2.0 / columns as f64).sqrt();
        let spread = (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt();
        assert!(spread < 1.1 * deviation, "{spread} with {columns} columns");
        assert!(errors.iter().all(|error| error.abs() < 5.0 * deviation));
    }
}

#[test]
fn the_sketch_is_exact_on_bridges() {
    let graph = weighted(&path(30), 6.0, 3);
    let sketch = Sketch::default().columns(3);
    let found = sketch.edges(&graph, &Auto::default(), &Stop::energy(1e-8), 4).unwrap();
    for ((.., weight), estimate) in graph.edges().zip(found.values().unwrap()) {
        assert_relative_eq!(weight * estimate, 1.0, max_relative = 1e-6);
    }
}

#[test]
fn the_sketch_depends_on_the_seed_and_not_on_the_thread_count() {
    let (graph, sketch) = (grid(70), Sketch::default().columns(4));
    let run = |threads, seed| {
        let edges = || sketch.edges(&graph, &Auto::default(), &Stop::default(), seed);
        with_threads(threads, edges).unwrap().values().unwrap().to_vec()
    };
    assert!(run(1, 5) == run(3, 5) && run(1, 5) != run(1, 6));
}

#[test]
fn unfinished_solves_are_not_passed_off_as_resistances() {
    let (graph, solver) = (grid(60), Jacobi::default());
    let pairs = &ends(&graph)[..20];
    let short = exact(&graph, pairs, &solver, &Stop::default().max_iterations(2)).unwrap();
    assert_refused(short.values(), &["iteration limit"]);
    assert!(short.best_values().iter().all(|&value| value > 0.0));

    let cancel = Stop::default().on_progress(|_| ControlFlow::Break(()));
    let sketched = Sketch::default().edges(&graph, &solver, &cancel, 7);
    for found in [exact(&graph, pairs, &solver, &cancel).unwrap(), sketched.unwrap()] {
        assert_eq!(found.outcome().status(), Status::Cancelled);
        assert!(found.best_values().iter().all(|value| value.is_nan()));
    }
}

#[test]
fn bad_arguments_are_refused() {
    let (graph, solver, stop) = (grid(2), Auto::default(), Stop::default());
    assert_refused(exact(&graph, &[(0, 4)], &solver, &stop), &["index 4"]);
    assert_refused(Sketch::default().columns(0).edges(&graph, &solver, &stop, 0), &["columns"]);
}
