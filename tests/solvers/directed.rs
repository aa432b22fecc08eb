//! What holds of directed systems beyond their answers, which the stress sweep checks.

use lowstretch::{
    Auto, Block, Cmg, Digraph, DirectedMatrix, Error, Kmp, Prepared, Setup, Solver, Status, Stop,
};

/// Upwind differences for a flow that circles in a square, a little of which leaves at one corner.
fn vortex(side: usize, speed: f64) -> DirectedMatrix {
    let edges = (0..side * side).flat_map(|at| {
        let [x, y] =
            [at % side, at / side].map(|k| std::f64::consts::PI * (k as f64 + 0.5) / side as f64);
        let right = (at % side + 1 < side).then_some((at + 1, speed * x.sin() * y.cos()));
        let below = (at / side + 1 < side).then_some((at + side, -speed * x.cos() * y.sin()));
        let both = move |(next, flow): (usize, f64)| {
            [(at, next, 1.0 + flow.max(0.0)), (next, at, 1.0 - flow.min(0.0))]
        };
        right.into_iter().chain(below).flat_map(both)
    });
    let graph = Digraph::from_weighted_edges(side * side, edges).unwrap();
    DirectedMatrix::laplacian_plus(
        &graph,
        (0..side * side).map(|at| f64::from(at < side)).collect(),
    )
    .unwrap()
}

fn ones(matrix: &DirectedMatrix) -> Block {
    Block::from_columns(&[vec![1.0; matrix.size()]]).unwrap()
}

fn prepared(solver: &dyn Solver, matrix: &DirectedMatrix) -> Box<dyn Prepared> {
    solver.prepare_directed(matrix, &Setup::for_columns(1)).unwrap()
}

#[test]
fn multigrid_takes_few_iterations_either_way_at_any_speed() {
    for (side, speed) in [(60, 0.5), (240, 0.5), (240, 10.0), (240, 1000.0)] {
        let matrix = vortex(side, speed);
        for matrix in [matrix.transposed(), matrix] {
            let (b, stop) = (ones(&matrix), Stop::residual(1e-7));
            let solution = prepared(&Cmg::default(), &matrix).solve(b.as_slice(), &stop).unwrap();
            let product =
                matrix.multiply(&Block::from_columns(&[solution.x().unwrap()]).unwrap()).unwrap();
            let squares: f64 = product.as_slice().iter().map(|own| (own - 1.0).powi(2)).sum();
            assert!(squares.sqrt() <= 1.01e-7 * side as f64);
            assert!(
                solution.outcome().iterations() <= 80,
                "{side}, {speed}: {:?}",
                solution.outcome()
            );
        }
    }
}

#[test]
fn a_graph_without_cycles_and_a_long_cycle_need_linear_work() {
    let n = 200_000;
    let earlier = (1..n).flat_map(|at: usize| [at - 1, at / 2, at / 3].map(|to| (at, to)));
    for graph in [
        Digraph::from_edges(n, earlier),
        Digraph::from_edges(n, (0..n).map(|at| (at, (at + 1) % n))),
    ] {
        let ground = (0..n).map(|at| f64::from(at == 0)).collect();
        let matrix = DirectedMatrix::laplacian_plus(&graph.unwrap(), ground).unwrap();
        let solution =
            prepared(&Auto::default(), &matrix).solve(&vec![1.0; n], &Stop::default()).unwrap();
        assert!(solution.x().is_ok() && solution.outcome().iterations() <= 1);
        assert!(solution.outcome().operations < 8 * matrix.nonzeros() as u64);
    }
}

#[test]
fn threads_change_no_bit() {
    let matrix = vortex(200, 5.0);
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut x = [(); 2].map(|()| Block::zeros(matrix.size(), 1));
        pool.install(|| {
            let (solver, stop) = (prepared(&Auto::default(), &matrix), Stop::default());
            solver.solve_block(&ones(&matrix), &mut x[0], &stop).unwrap().check().unwrap();
            solver.solve_transposed(&ones(&matrix), &mut x[1], &stop).unwrap().check().unwrap();
        });
        x
    };
    assert!(solve(1) == solve(3));
}

#[test]
fn limits_and_refusals_are_typed() {
    let (matrix, setup) = (vortex(80, 5.0), Setup::for_columns(1));
    let (solver, b) = (prepared(&Auto::default(), &matrix), ones(&matrix));
    let limited = solver.solve(b.as_slice(), &Stop::default().max_iterations(3)).unwrap();
    assert_eq!(
        (limited.outcome().status(), limited.outcome().iterations()),
        (Status::IterationLimit, 3)
    );
    let too_fine = solver.solve(b.as_slice(), &Stop::residual(1e-18)).unwrap();
    assert!(
        too_fine.outcome().status() == Status::Stagnated && too_fine.outcome().residual() < 1e-9
    );
    assert!(matches!(
        solver.solve(b.as_slice(), &Stop::energy(0.1)),
        Err(Error::Unsupported { .. })
    ));
    assert!(matches!(
        Kmp::default().prepare_directed(&matrix, &setup),
        Err(Error::Unsupported { .. })
    ));
    let cancelled = Auto::default().prepare_directed(&matrix, &setup.cancel_when(|| true));
    assert!(matches!(cancelled, Err(Error::Cancelled)));

    let of = |values: [f64; 4]| DirectedMatrix::from_csr(&[0, 2, 4], &[0, 1, 0, 1], &values);
    assert!(matches!(
        of([1.0, 0.5, -1.0, 1.0]),
        Err(Error::PositiveEntry { row: 0, column: 1, .. })
    ));
    assert!(matches!(of([1.0, -2.0, -0.1, 1.0]), Err(Error::NotDominant { row: 0, .. })));
}
