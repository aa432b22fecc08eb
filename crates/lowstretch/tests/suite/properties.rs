//! Every solver against a dense solve, on random SDD matrices.

use lowstretch::{Block, Stop};
use proptest::prelude::*;
use rand::seq::SliceRandom;

use crate::dense::Dense;
use crate::families::{expander, grid, noise, random, small_graphs, weighted};
use crate::reference::{Reference, difference};
use crate::{assert_close, for_each_solver, seeded};

#[derive(Clone, Copy, Debug)]
enum Signs {
    /// No positive off-diagonal.
    Plain,
    /// Flipping some nodes removes all positive off-diagonals, so the null space survives.
    Balanced,
    /// Independent signs: a cycle with an odd number of positive entries removes the null space.
    Unbalanced,
}

const SIGNS: [Signs; 3] = [Signs::Plain, Signs::Balanced, Signs::Unbalanced];

/// An SDD matrix on the edges of `graph`, in which about `grounded` of the rows have a surplus.
fn sdd(graph: &lowstretch::Graph, signs: Signs, grounded: f64, seed: u64) -> Reference {
    let n = graph.node_count();
    let flips = noise(n + graph.edge_count(), seed);
    let edges = graph.edges().enumerate().map(|(k, (u, v, weight))| match signs {
        Signs::Plain => (u, v, weight),
        Signs::Balanced => (u, v, weight.copysign(flips[u] * flips[v])),
        Signs::Unbalanced => (u, v, weight.copysign(flips[n + k])),
    });
    let surplus = noise(n, !seed).into_iter().enumerate().filter(|(_, x)| x.abs() < grounded);
    Reference::signed(n, edges).plus_diagonal(surplus.map(|(u, x)| (u, 1.0 + x / 2.0)))
}

/// These include several components, isolated nodes and rows of zeros.
fn matrices() -> impl Strategy<Value = Reference> {
    let grounded = prop::sample::select(&[0.0, 0.0, 0.1, 1.0]);
    (small_graphs(2.0), prop::sample::select(&SIGNS), grounded, any::<u64>())
        .prop_map(|(graph, signs, grounded, seed)| sdd(&graph, signs, grounded, seed))
}

fn solve(solver: &dyn lowstretch::Solver, case: &Reference, b: &[f64]) -> Vec<f64> {
    let prepared = solver.prepare(&case.matrix()).unwrap();
    prepared.solve(b, &Stop::residual(1e-10)).unwrap().x().unwrap().to_vec()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_answer_is_the_pseudo_inverse_of_any_b(case in matrices(), seed: u64) {
        let b = noise(case.size, seed);
        let expected = Dense::of(&case).solve(&b);
        for_each_solver(|solver| assert_close(&solve(solver, &case, &b), &expected, 1e-6));
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_column_of_a_block_is_solved(case in matrices(), width in 1..=40u64) {
        let scaled = |k| noise(case.size, k).iter().map(|x| x * 1e3f64.powi(k as i32 % 7 - 3)).collect();
        let columns: Vec<Vec<f64>> = (0..width).map(scaled).collect();
        let (dense, b) = (Dense::of(&case), Block::from_columns(&columns).unwrap());
        for_each_solver(|solver| {
            let prepared = solver.prepare_for(&case.matrix(), columns.len()).unwrap();
            let mut x = Block::zeros(case.size, columns.len());
            let outcome = prepared.solve_block(&b, &mut x, &Stop::residual(1e-10)).unwrap();
            outcome.check().unwrap();
            assert_eq!(outcome.columns.len(), columns.len());
            for (k, b) in columns.iter().enumerate() {
                assert_close(&x.column(k), &dense.solve(b), 1e-6);
            }
        });
    }

    #[test]
    fn renumbering_and_scaling_carry_over(case in matrices(), seed: u64, power in -100..100) {
        let mut old: Vec<usize> = (0..case.size).collect();
        old.shuffle(&mut random(seed));
        let (b, scale) = (noise(case.size, seed), 10f64.powi(power));
        let mut moved = case.scaled(scale);
        moved.entries.iter_mut().for_each(|(i, j, _)| (*i, *j) = (old[*i], old[*j]));
        let back = |x: &[f64], scale: f64| old.iter().map(|&i| x[i] * scale).collect::<Vec<_>>();
        for_each_solver(|solver| {
            let expected = solve(solver, &case, &back(&b, 1.0));
            assert_close(&back(&solve(solver, &moved, &b), scale), &expected, 1e-6);
        });
    }
}

#[test]
fn large_matrices_of_every_kind_are_solved_in_blocks() {
    let graph = weighted(&grid(64), 2.0, 1);
    let kinds = SIGNS.into_iter().flat_map(|signs| [(signs, 0.0), (signs, 0.01)]);
    for ((signs, grounded), width) in kinds.zip([19, 2, 5, 1, 9, 3]) {
        let case = sdd(&graph, signs, grounded, 2);
        let columns: Vec<_> = (0..width).map(|k| case.multiply(&noise(case.size, k))).collect();
        let (matrix, b) = (case.matrix(), Block::from_columns(&columns).unwrap());
        for_each_solver(|solver| {
            let mut x = Block::zeros(case.size, columns.len());
            let prepared = solver.prepare_for(&matrix, columns.len()).unwrap();
            prepared.solve_block(&b, &mut x, &Stop::default()).unwrap().check().unwrap();
            columns.iter().enumerate().for_each(|(k, b)| case.assert_solves(&x.column(k), b, 1e-8));
        });
    }
}

/// Asserts that stopping on the A-norm's bound leaves a true error within the tolerance.
fn check_energy(case: &Reference, b: &[f64], exact: &[f64]) {
    let matrix = case.matrix();
    for_each_solver(|solver| {
        let prepared = solver.prepare(&matrix).unwrap();
        for tolerance in [1e-2, 1e-6] {
            let solution = prepared.solve(b, &Stop::energy(tolerance)).unwrap();
            let error = case.energy(&difference(solution.x().unwrap(), exact)) / case.energy(exact);
            assert!(error <= tolerance, "an error of {error:e} passed for {tolerance:e}");
        }
    });
}

#[test]
fn the_energy_stop_holds_against_a_dense_solve() {
    for graph in [grid(15), weighted(&grid(15), 4.0, 3), weighted(&expander(200, 400), 3.0, 4)] {
        for grounded in [0.0, 0.02] {
            let (case, b) = (sdd(&graph, Signs::Plain, grounded, 5), noise(graph.node_count(), 6));
            check_energy(&case, &b, &Dense::of(&case).solve(&b));
        }
    }
}

#[test]
fn the_energy_stop_holds_on_a_large_system_with_a_smooth_answer() {
    let case = Reference::laplacian(&weighted(&grid(100), 2.0, 7));
    let exact: Vec<f64> = (0..case.size).map(|u| (u as f64 / 3000.0).cos()).collect();
    check_energy(&case, &case.multiply(&exact), &exact);
}
