//! Each job against a closed form, or against dense algebra.

use std::f64::consts::PI;

use faer::{Mat, Side};
use lowstretch::{
    Auto, Block, Graph, NearlySdd, Outcome, Prepared, Result, SddMatrix, Setup, Solver, Status,
    Stop,
};
use lowstretch_jobs::{Circuit, closeness, currents, eigenpairs, pagerank, resistances_among};

fn grid(side: usize) -> Graph {
    let right = (0..side * side).filter(|u| (u + 1) % side != 0).map(|u| (u, u + 1));
    Graph::from_edges(side * side, right.chain((side..side * side).map(|u| (u - side, u)))).unwrap()
}

/// A weighted grid with a hub, a separate triangle, and a node without edges.
fn mixed(side: usize) -> Graph {
    let n = side * side;
    let weighted = Vec::from_iter(
        grid(side).edges().map(|(u, v, _)| (u, v, 0.1 + (u * 7 + v * 13) as f64 % 10.0)),
    );
    let others = (5..n).step_by(9).map(|u| (0, u, 0.3)).chain([
        (n, n + 1, 1.0),
        (n + 1, n + 2, 2.0),
        (n, n + 2, 4.0),
    ]);
    Graph::from_weighted_edges(n + 4, weighted.into_iter().chain(others)).unwrap()
}

fn laplacian(graph: &Graph, normalised: bool) -> Mat<f64> {
    let scale = |u: usize| if normalised { graph.degree(u).sqrt().recip() } else { 1.0 };
    let mut matrix = Mat::zeros(graph.node_count(), graph.node_count());
    for (u, v, weight) in graph.edges() {
        for (i, j, sign) in [(u, u, 1.0), (v, v, 1.0), (u, v, -1.0), (v, u, -1.0)] {
            matrix[(i, j)] += sign * weight * scale(i) * scale(j);
        }
    }
    matrix
}

/// The resistance between two nodes of one component.
fn dense_resistance(graph: &Graph) -> impl Fn(usize, usize) -> f64 {
    let found = laplacian(graph, false).self_adjoint_eigen(Side::Lower).unwrap();
    let (n, zeros) = (graph.node_count(), graph.components().count());
    let half =
        Mat::from_fn(n, n - zeros, |u, k| found.U()[(u, k + zeros)] / found.S()[k + zeros].sqrt());
    let inverse = &half * half.transpose();
    move |u, v| inverse[(u, u)] + inverse[(v, v)] - 2.0 * inverse[(u, v)]
}

/// A solver that offers only what the trait requires.
struct Minimal<T>(T);

impl Solver for Minimal<()> {
    fn name(&self) -> &str {
        "minimal"
    }

    fn prepare(&self, matrix: &SddMatrix) -> Result<Box<dyn Prepared>> {
        Ok(Box::new(Minimal(lowstretch::Cmg::default().prepare(matrix)?)))
    }
}

impl Prepared for Minimal<Box<dyn Prepared>> {
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        self.0.solve_block(b, x, stop)
    }
}

#[test]
fn repeated_eigenvalues_of_a_grid_are_all_found_by_any_solver() {
    let wave = |k: usize| 2.0 - 2.0 * (PI * k as f64 / 40.0).cos();
    let mut expected = Vec::from_iter((0..6).flat_map(|i| (0..6).map(move |j| wave(i) + wave(j))));
    expected.sort_by(f64::total_cmp);
    let named = ["auto", "kmp", "cmg", "approx-chol"]
        .map(|name| lowstretch::solver_named(name, 1).unwrap());
    for solver in named.into_iter().chain([Box::new(Minimal(())) as _]) {
        let found = eigenpairs(&grid(40), 10, false, &solver, &Stop::residual(1e-6), 1).unwrap();
        assert!(found.outcome().iterations() < 45, "{:?}", found.outcome());
        let values = found.value().unwrap().values;
        assert!(
            values.iter().zip(&expected[1..]).all(|(a, b)| (a / b - 1.0).abs() < 1e-9),
            "{values:?}"
        );
    }
}

#[test]
fn eigenpairs_are_those_of_dense_algebra() {
    let star = Graph::from_edges(30, (1..30).map(|u| (0, u))).unwrap();
    for (graph, count) in [(mixed(12), 7), (mixed(3), 10), (star, 29), (grid(2), 1), (mixed(8), 30)]
    {
        for normalised in [false, true] {
            let found =
                eigenpairs(&graph, count, normalised, &Auto::default(), &Stop::residual(1e-7), 2);
            let (pairs, matrix) = (found.unwrap().value().unwrap(), laplacian(&graph, normalised));
            let all = matrix.self_adjoint_eigenvalues(Side::Lower).unwrap();
            let vectors = Mat::from_fn(graph.node_count(), count, |u, c| pairs.vectors[(u, c)]);
            assert!(
                (vectors.transpose() * &vectors - Mat::<f64>::identity(count, count)).norm_max()
                    < 1e-7
            );
            for (c, (value, exact)) in
                pairs.values.iter().zip(&all[graph.components().count()..]).enumerate()
            {
                assert!((value / exact - 1.0).abs() < 1e-8, "{value} for {exact}");
                assert!(
                    (&matrix * vectors.col(c) - *value * vectors.col(c)).norm_l2()
                        <= 1.1e-7 * value
                );
            }
        }
    }
    let ask = |count, stop: Stop| eigenpairs(&mixed(12), count, false, &Auto::default(), &stop, 0);
    assert!(ask(146, Stop::default()).unwrap_err().to_string().contains("has 145"));
    assert_eq!(
        ask(3, Stop::default().max_iterations(1)).unwrap().outcome().status(),
        Status::IterationLimit
    );
}

#[test]
fn pagerank_is_where_the_walk_settles() {
    let (graph, n) = (mixed(7), 53);
    for (seeds, damping) in
        [(vec![], 0.85), (vec![(3, 2.0), (52, 1.0), (50, 0.5)], 0.99), (vec![], 0.0)]
    {
        let mut jumps = vec![if seeds.is_empty() { 1.0 / n as f64 } else { 0.0 }; n];
        seeds.iter().for_each(|&(node, weight)| jumps[node] = weight / 3.5);
        let mut walk = jumps.clone();
        for _ in 0..3000 {
            let inflow =
                |u| graph.edges_of(u).map(|(v, w)| damping * walk[v] * w / graph.degree(v)).sum();
            let moved: Vec<f64> = (0..n).map(inflow).collect();
            let jumping = 1.0 - moved.iter().sum::<f64>();
            walk = moved.iter().zip(&jumps).map(|(moved, jump)| moved + jumping * jump).collect();
        }
        let ranks = pagerank(&graph, &seeds, damping, &Auto::default(), &Stop::default())
            .unwrap()
            .value()
            .unwrap();
        assert!(ranks.iter().zip(&walk).map(|(a, b)| (a - b).abs()).sum::<f64>() < 1e-8);
    }
    for (seeds, damping) in
        [(vec![], 1.0), (vec![(0, -1.0)], 0.5), (vec![(0, 0.0)], 0.5), (vec![(n, 1.0)], 0.5)]
    {
        assert!(pagerank(&graph, &seeds, damping, &Auto::default(), &Stop::default()).is_err());
    }
}

#[test]
fn resistances_among_nodes_take_one_solve_each() {
    let (graph, nodes) = (mixed(9), Vec::from_iter((0..81).step_by(4).chain([81, 83, 84, 4])));
    let found = resistances_among(&graph, &nodes, &Auto::default(), &Stop::energy(1e-9)).unwrap();
    assert!(found.outcome().columns.len() < nodes.len());
    let (table, exact, components) =
        (found.value().unwrap(), dense_resistance(&graph), graph.components());
    for ((i, &u), (j, &v)) in
        nodes.iter().enumerate().flat_map(|a| nodes.iter().enumerate().map(move |b| (a, b)))
    {
        match components.labels()[u] == components.labels()[v] {
            true => assert!((table[(i, j)] - exact(u, v)).abs() < 1e-8),
            false => assert_eq!(table[(i, j)], f64::INFINITY),
        }
    }
}

#[test]
fn currents_divide_by_conductance() {
    let graph = Graph::from_weighted_edges(3, [(0, 1, 2.0), (1, 2, 2.0), (0, 2, 3.0)]).unwrap();
    assert_eq!(currents(&graph, &[1.0, 0.5, 0.0]).unwrap(), [1.0, 3.0, 1.0]);
    assert!(currents(&graph, &[1.0]).is_err());
}

#[test]
fn closeness_is_within_its_error() {
    let tree = Graph::from_edges(600, (1..600).map(|u| (u, u * 9 / 10))).unwrap();
    for (graph, allowed) in [(mixed(6), 1e-6), (mixed(24), 0.03), (grid(24), 0.03), (tree, 0.03)] {
        let (n, resistance, components) =
            (graph.node_count(), dense_resistance(&graph), graph.components());
        let found = closeness(&graph, 0.03, &Auto::default(), &Stop::energy(1e-7), 1).unwrap();
        assert!(found.outcome().columns.len() < 300, "{}", found.outcome().columns.len());
        let error = |(u, found): (usize, &f64)| {
            let others =
                || (0..n).filter(|&v| v != u && components.labels()[v] == components.labels()[u]);
            let sum: f64 = others().map(|v| resistance(u, v)).sum();
            if sum == 0.0 {
                found.abs()
            } else {
                (found * sum / others().count() as f64 - 1.0).abs()
            }
        };
        let mean = found.value().unwrap().iter().enumerate().map(error).sum::<f64>() / n as f64;
        assert!(mean < allowed, "{mean} on {n} nodes");
    }
}

/// Cliques of `size` in a row, tied by single edges; in a ring if `closed`.
fn cliques(count: usize, size: usize, tie: f64, closed: bool) -> Graph {
    let n = count * size;
    let within = (0..n).flat_map(|u| (u / size * size..u).map(move |v| (u, v, 1.0)));
    let ties = (usize::from(!closed)..count).map(|k| (k * size, (k * size + n - 1) % n, tie));
    Graph::from_weighted_edges(n, within.chain(ties)).unwrap()
}

fn eigenvalues(graph: &Graph, count: usize, solver: &str) -> Vec<f64> {
    let solver = lowstretch::solver_named(solver, 0).unwrap();
    eigenpairs(graph, count, false, &solver, &Stop::residual(1e-6), 0)
        .unwrap()
        .value()
        .unwrap()
        .values
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < share),
        "{found:?} for {expected:?}"
    );
}

#[test]
fn barely_tied_clusters_have_their_own_low_values() {
    for solver in ["auto", "kmp", "cmg", "jacobi"] {
        // The cliques act as the nodes of a path, each with the mass of its size.
        for (size, tie) in [(20, 1e-6), (60, 1e-6), (60, 1e-13)] {
            let (found, unit) =
                (eigenvalues(&cliques(3, size, tie, false), 3, solver), tie / size as f64);
            assert_near(&found, &[unit, 3.0 * unit, size as f64], 1e-5);
        }
        let pair = Graph::from_weighted_edges(3, [(0, 1, 1e-14), (1, 2, 0.1)]).unwrap();
        assert_near(&eigenvalues(&pair, 2, solver), &[1.5e-14, 0.2], 1e-9);
    }
}

#[test]
fn a_value_with_more_repeats_than_a_block_of_lanczos_is_found_each_time() {
    let legs = (1..=1200).map(|u| (u, if u % 100 == 1 { 0 } else { u - 1 }));
    let spider = Graph::from_edges(1201, legs).unwrap();
    for (graph, count) in
        [(cliques(8, 8, 1.0, true), 12), (cliques(30, 8, 1.0, true), 36), (spider, 13)]
    {
        let exact = laplacian(&graph, false).self_adjoint_eigenvalues(Side::Lower).unwrap();
        assert_near(&eigenvalues(&graph, count, "cholesky"), &exact[1..], 1e-8);
    }
}

#[test]
fn lanczos_needs_few_solves_with_an_exact_factor() {
    let found = eigenpairs(
        &mixed(60),
        10,
        true,
        &lowstretch::Cholesky::default(),
        &Stop::residual(1e-6),
        0,
    )
    .unwrap();
    assert!(found.outcome().iterations() <= 27, "{:?}", found.outcome());
    let other =
        eigenpairs(&mixed(60), 10, true, &lowstretch::Cmg::default(), &Stop::residual(1e-6), 0)
            .unwrap();
    assert_near(&found.value().unwrap().values, &other.value().unwrap().values, 1e-9);
}

#[test]
fn currents_through_a_barrier_balance() {
    for tie in [1e-9, 1e-20] {
        let plain = grid(30);
        let edges =
            plain.edges().map(|(u, v, _)| (u, v, if u < 450 && v >= 450 { tie } else { 1.0 }));
        let graph = Graph::from_weighted_edges(900, edges).unwrap();
        let (matrix, fixed) =
            (SddMatrix::laplacian(&graph), Vec::from_iter((0..30).chain(870..900)));
        let prepared = NearlySdd::new(&Auto::default())
            .prepare_fixed(&matrix.clone().into(), &fixed, &Setup::for_columns(2))
            .unwrap();
        // In the second column no current flows.
        let mut x = Block::from_columns(&[
            Vec::from_iter((0..900).map(|u| f64::from(u < 30))),
            Vec::from_iter((0..900).map(|u| f64::from(fixed.contains(&u)))),
        ])
        .unwrap();
        let found = Circuit::new(&matrix, &*prepared, &fixed).unwrap().currents(
            &Block::zeros(900, 2),
            &mut x,
            &Stop::residual(1e-8),
        );
        let (flows, each) = (found.unwrap().value().unwrap(), 1.0 / (28.0 + 1.0 / tie));
        for (edge, (u, v, _)) in graph.edges().enumerate() {
            assert!((flows[(edge, 0)] - each * f64::from(v - u == 30)).abs() <= 30e-8 * each);
            assert_eq!(flows[(edge, 1)], 0.0);
        }
    }
}

#[test]
fn closeness_is_exact_in_small_components_of_any_scale() {
    let edges = (0..1200).filter(|u| u % 4 > 0).map(|u| (u - 1, u, 10f64.powi(u / 4 % 30)));
    let graph = Graph::from_weighted_edges(1200, edges).unwrap();
    let found =
        closeness(&graph, 0.03, &Auto::default(), &Stop::default(), 0).unwrap().value().unwrap();
    let expected = (0..1200).map(|u| [0.5, 0.75, 0.75, 0.5][u % 4] * 10f64.powi(u as i32 / 4 % 30));
    assert_near(&found, &Vec::from_iter(expected), 1e-7);
}

#[test]
fn closeness_of_a_long_path_needs_no_preconditioner() {
    let path = Graph::from_edges(1000, (1..1000).map(|u| (u - 1, u))).unwrap();
    let found =
        closeness(&path, 0.03, &lowstretch::Jacobi::default(), &Stop::default(), 0).unwrap();
    assert_near(&found.value().unwrap()[..1], &[1.0 / 500.0], 0.1);
}

#[test]
fn neighbours_far_from_the_first_node_get_their_own_resistance() {
    let graph = cliques(2, 30, 1e-12, false);
    let found =
        resistances_among(&graph, &[0, 40, 41], &lowstretch::Kmp::default(), &Stop::energy(1e-6));
    let table = found.unwrap().value().unwrap();
    assert_near(&[table[(0, 1)], table[(1, 2)]], &[1e12, 2.0 / 30.0], 1e-6);
}

#[test]
fn a_job_ends_when_asked_although_each_direct_solve_converges() {
    let (graph, solver) = (grid(30), lowstretch::Cholesky::default());
    let stop = Stop::energy(1e-6).on_progress(|_| std::ops::ControlFlow::Break(()));
    let (nodes, pairs) = (Vec::from_iter(0..100), Vec::from_iter((1..100).map(|u| (0, u))));
    for outcome in [
        closeness(&graph, 0.001, &solver, &stop, 0).unwrap().outcome(),
        closeness(&graph, 0.03, &solver, &stop, 0).unwrap().outcome(),
        resistances_among(&graph, &nodes, &solver, &stop).unwrap().outcome(),
        lowstretch::resistance::exact(&graph, &pairs, &solver, &stop).unwrap().outcome(),
        lowstretch::resistance::Sketch::default()
            .edges(&graph, &solver, &stop, 0)
            .unwrap()
            .outcome(),
    ] {
        assert!(outcome.status() == Status::Cancelled && outcome.columns.len() < 20, "{outcome:?}");
    }
}
