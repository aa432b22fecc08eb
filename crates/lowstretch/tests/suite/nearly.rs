//! Matrices that are not SDD, and fixed nodes.

use faer::Mat;
use lowstretch::{
    Auto, Block, Cholesky, Graph, NearlySdd, Outcome, Precision, SddMatrix, Setup, Solver,
    SquareMatrix, Status, Stop,
};

use crate::families::{grid, noise, path, weighted};
use crate::{assert_close, assert_refused, for_each_solver, with_threads};

type Entries = Vec<(usize, usize, f64)>;

fn square(size: usize, entries: &Entries) -> SquareMatrix {
    let mut sorted = entries.clone();
    sorted.sort_by_key(|entry| entry.0);
    let offsets: Vec<_> =
        (0..=size).map(|row| sorted.partition_point(|entry| entry.0 < row)).collect();
    let (columns, values): (Vec<_>, Vec<_>) = sorted.iter().map(|entry| (entry.1, entry.2)).unzip();
    SquareMatrix::from_csr(&offsets, &columns, &values).unwrap()
}

/// `(L + leak I)^2`, the precision matrix of a Matern field.
fn matern(graph: &Graph, leak: f64) -> Entries {
    let row =
        |u: usize| graph.edges_of(u).map(|(v, w)| (v, -w)).chain([(u, graph.degree(u) + leak)]);
    let products = |u| row(u).flat_map(move |(i, a)| row(u).map(move |(j, b)| (i, j, a * b)));
    (0..graph.node_count()).flat_map(products).collect()
}

/// Solves for this many columns, and checks the residual of each from the entries.
fn solve(solver: &dyn Solver, size: usize, entries: &Entries, columns: usize) -> (Block, Outcome) {
    let b = Block::from_columns(&Vec::from_iter((0..columns as u64).map(|seed| noise(size, seed))))
        .unwrap();
    let prepared =
        NearlySdd::new(solver).prepare(&square(size, entries), &Setup::for_columns(columns));
    let mut x = Block::zeros(size, columns);
    let outcome = prepared.unwrap().solve_block(&b, &mut x, &Stop::residual(1e-8)).unwrap();
    outcome.check().unwrap();
    for c in 0..columns {
        let mut r = b.column(c);
        entries.iter().for_each(|&(i, j, a)| r[i] -= a * x[(j, c)]);
        let length = |v: &[f64]| Mat::from_fn(v.len(), 1, |i, _| v[i]).norm_l2();
        assert!(length(&r) <= 1.02e-8 * length(&b.column(c)));
    }
    (x, outcome)
}

#[test]
fn cholesky_factorises_the_matrix_as_given_and_auto_turns_to_it_under_a_poor_guide() {
    let entries = matern(&grid(70), 1e-3);
    let direct = solve(&Cholesky::default(), 4900, &entries, 3).1;
    assert!(direct.iterations() <= 3 && direct.treatment.contains("own factor"), "{direct:?}");
    let chosen = solve(&Auto::default(), 4900, &entries, 3).1;
    assert!(chosen.solver == "cholesky" && chosen.iterations() <= 3, "{chosen:?}");
    assert!(chosen.reason.contains("nearest SDD matrix was too slow"), "{}", chosen.reason);

    let easy = solve(&Auto::default(), 4900, &matern(&grid(70), 8.0), 1).1;
    assert!(easy.solver == "jacobi" && easy.iterations() < 30, "{easy:?}");
    let refused = NearlySdd::new(&Cholesky::default().max_bytes(1000))
        .prepare(&square(4900, &entries), &Setup::for_columns(1));
    assert_refused(refused, &["factor would need"]);
}

#[test]
fn blocks_of_columns_have_the_same_bits_on_any_threads() {
    let entries = matern(&weighted(&grid(90), 1.0, 1), 0.3);
    for name in ["cmg", "cholesky"] {
        let solver = lowstretch::solver_named(name, 0).unwrap();
        let [one, three] =
            [1, 3].map(|threads| with_threads(threads, || solve(&solver, 8100, &entries, 18).0));
        assert_eq!(one, three);
    }
}

#[test]
fn a_row_with_only_its_diagonal_fixes_its_node() {
    for sign in [1.0, -1.0] {
        let entries =
            vec![(0, 0, 4.0), (1, 0, -sign), (1, 1, 2.0 * sign), (1, 2, -sign), (2, 2, 4.0)];
        for_each_solver(|solver| {
            let prepared =
                NearlySdd::new(solver).prepare(&square(3, &entries), &Setup::for_columns(1));
            let solution = prepared.unwrap().solve(&[4.0, 0.0, 12.0], &Stop::default()).unwrap();
            assert_close(solution.x().unwrap(), &[1.0, 2.0, 3.0], 1e-8);
        });
    }
}

#[test]
fn a_normalised_laplacian_in_single_precision_is_singular() {
    let graph = path(4);
    let entry =
        |u: usize, v: usize| f64::from(-(graph.degree(u) * graph.degree(v)).sqrt().recip() as f32);
    let others = graph.edges().flat_map(|(u, v, _)| [(u, v, entry(u, v)), (v, u, entry(u, v))]);
    let matrix = square(4, &others.chain((0..4).map(|u| (u, u, 1.0))).collect())
        .without_rounding(Precision::Single)
        .unwrap();
    let prepared =
        NearlySdd::new(&Auto::default()).prepare(&matrix, &Setup::for_columns(1)).unwrap();
    let solution = prepared.solve(&[1.0, 0.0, 0.0, 0.0], &Stop::default()).unwrap();
    assert_close(&solution.x().unwrap()[..1], &[35.0 / 36.0], 1e-6);
}

#[test]
fn voltages_between_fixed_nodes_are_within_their_proven_bound() {
    // On a path each edge drops its share of the resistance.
    for (decades, seed) in [(2.0, 1), (12.0, 2), (20.0, 3), (20.0, 4)] {
        let graph = weighted(&path(400), decades, seed);
        let mut exact = vec![0.0];
        graph.edges().for_each(|(u, _, weight)| exact.push(exact[u] + weight.recip()));
        let exact: Vec<_> = exact.iter().map(|ohms| ohms / exact[399]).collect();
        let start: Vec<_> = (0..400).map(|u| f64::from(u == 399)).collect();
        for_each_solver(|solver| {
            let matrix = SddMatrix::laplacian(&graph).into();
            let prepared =
                NearlySdd::new(solver).prepare_fixed(&matrix, &[0, 399], &Setup::for_columns(1));
            let solution =
                prepared.unwrap().solve_from(&[0.0; 400], &start, &Stop::default()).unwrap();
            match solution.x() {
                Ok(x) => {
                    let bound = solution.outcome().columns[0].error_bound.unwrap();
                    assert!(bound <= 1e-8);
                    assert_close(x, &exact, bound + 1e-13);
                }
                Err(_) => {
                    assert!(decades > 2.0 && ["jacobi", "cycle-toggling"].contains(&solver.name()))
                }
            }
        });
    }
}

#[test]
fn a_component_without_a_fixed_node_gets_a_warning() {
    let matrix =
        SddMatrix::laplacian(&Graph::from_edges(5, [(0, 1), (2, 3), (3, 4)]).unwrap()).into();
    for (fixed, warnings) in [(&[0][..], 1), (&[0, 4], 0)] {
        let prepared =
            NearlySdd::new(&Auto::default()).prepare_fixed(&matrix, fixed, &Setup::for_columns(1));
        let solution =
            prepared.unwrap().solve_from(&[0.0; 5], &[1.0; 5], &Stop::default()).unwrap();
        let found = solution.outcome().warnings();
        assert_eq!((solution.outcome().status(), found.len()), (Status::Converged, warnings));
        assert!(
            found.iter().all(|warning| warning.contains("3 nodes have no path to a fixed node"))
        );
    }
}
