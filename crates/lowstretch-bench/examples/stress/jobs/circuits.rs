//! Resistances, voltages between fixed nodes, and currents.

use faer::Mat;
use lowstretch::{Block, NearlySdd, Result, SddMatrix, Setup, Stop};
use lowstretch_jobs::Circuit;
use rand::RngExt;

use super::dense::{Grounded, relative, resistance, worst, worst_of};
use super::{Case, Grade, exceeds, watched};

const TOLERANCE: f64 = 1e-8;

pub fn resistances(case: &mut Case) -> Result<Grade> {
    const TOLERANCE: f64 = 1e-6;
    let (graph, near) = (case.graph, case.node());
    // Two neighbours far from the first node are hardest for the table.
    let nodes = [case.node(), near, graph.neighbours(near).first().map_or(near, |&u| u as usize)];
    let (places, stop) = ([(0, 1), (0, 2), (1, 2)], watched(Stop::energy(TOLERANCE).or_rounding()));
    let pairs = places.map(|(i, j)| (nodes[i], nodes[j]));
    let (values, outcome) = if case.random.random() {
        let found = lowstretch::resistance::exact(graph, &pairs, case.solver, &stop)?;
        (found.best_values().to_vec(), found.outcome().clone())
    } else {
        let found = lowstretch_jobs::resistances_among(graph, &nodes, case.solver, &stop)?;
        (places.map(|place| found.best_value()[place]).to_vec(), found.outcome().clone())
    };
    let dense = pairs.map(|(u, v)| resistance(graph, u, v));
    let error = worst(values.iter().zip(dense).map(|(&found, [exact, _])| relative(found, exact)));
    let dense_succeeds = dense.iter().all(|&[exact, plain]| relative(plain, exact) <= TOLERANCE);
    let allowed = outcome.residual().max(TOLERANCE);
    Ok(Grade { outcome, wrong: exceeds([("a resistance", error, allowed)]), dense_succeeds })
}

pub fn fixed(case: &mut Case) -> Result<Grade> {
    let (graph, n, columns) = (case.graph, case.graph.node_count(), case.random.random_range(1..4));
    let held: Vec<_> = (0..case.random.random_range(1..6)).map(|_| case.node()).collect();
    let mut x = Block::zeros(n, columns);
    held.iter().for_each(|&node| x.row_mut(node).fill_with(|| case.random.random()));
    let pull = |u: usize, c: usize| graph.edges_of(u).map(|(v, weight)| weight * x[(v, c)]).sum();
    let (b, given) = (Mat::from_fn(n, columns, pull), Mat::from_fn(n, columns, |u, c| x[(u, c)]));
    let system = Grounded::at(graph, &held);
    let (exact, plain) = (system.solve(&b) + &given, system.solve_plainly(&b) + &given);

    let (matrix, setup) = (SddMatrix::laplacian(graph).into(), Setup::for_columns(columns));
    let prepared = NearlySdd::new(case.solver).prepare_fixed(&matrix, &held, &setup)?;
    let outcome =
        prepared.solve_block(&Block::zeros(n, columns), &mut x, &watched(Stop::default()))?;
    let checks = outcome.columns.iter().enumerate().flat_map(|(c, column)| {
        let (error, size) =
            (worst((0..n).map(|u| x[(u, c)] - exact[(u, c)])), exact.col(c).norm_max());
        let bound = column.error_bound.unwrap_or(0.0) + 1e-13 * size;
        [("a voltage", error, TOLERANCE * size), ("a voltage within its bound", error, bound)]
    });
    let (wrong, dense_succeeds) =
        (exceeds(checks), worst_of(plain - &exact) <= TOLERANCE * exact.norm_max());
    Ok(Grade { outcome, wrong, dense_succeeds })
}

/// Between two nodes of one component: held one volt apart, or fed one ampere.
pub fn currents(case: &mut Case) -> Result<Grade> {
    let (graph, n, components) = (case.graph, case.graph.node_count(), case.graph.components());
    let source =
        graph.edges().nth(case.random.random_range(0..graph.edge_count())).map_or(0, |edge| edge.0);
    let is_joined =
        |&u: &usize| u != source && components.labels()[u] == components.labels()[source];
    let sink = (case.node()..n).chain(0..n).find(is_joined).expect("the source has an edge");
    let (mut b, mut x, [ohms, _]) =
        (Block::zeros(n, 1), Block::zeros(n, 1), resistance(graph, source, sink));
    let (held, amperes) = if case.random.random() {
        (x[(source, 0)], x[(sink, 0)]) = (2.0, 1.0);
        (vec![source, sink], ohms.recip())
    } else {
        (b[(source, 0)], b[(sink, 0)]) = (1.0, -1.0);
        (Vec::new(), 1.0)
    };
    let (matrix, setup) = (SddMatrix::laplacian(graph), Setup::for_columns(1).single_use());
    let prepared =
        NearlySdd::new(case.solver).prepare_fixed(&matrix.clone().into(), &held, &setup)?;
    let found = Circuit::new(&matrix, &*prepared, &held)?.currents(
        &b,
        &mut x,
        &watched(Stop::default()),
    )?;

    // Only the true currents both balance, and have the least energy.
    let balance = |flows: &mut dyn Iterator<Item = f64>| {
        let (mut left, mut energy) = (vec![0.0; n], 0.0);
        (left[source], left[sink]) = (1.0, -1.0);
        for ((u, v, weight), flow) in graph.edges().zip(flows) {
            (left[u], left[v], energy) =
                (left[u] - flow, left[v] + flow, energy + flow * flow / weight);
        }
        (left.iter().map(|left| left.abs()).sum::<f64>(), energy)
    };
    let (left, energy) =
        balance(&mut found.best_value().as_slice().iter().map(|flow| flow / amperes));
    let wrong = exceeds([
        ("the balance", left, 3.0 * TOLERANCE),
        ("the energy", relative(energy, ohms), 1e-5),
    ]);
    let (system, b) =
        (Grounded::at(graph, &[sink]), Mat::from_fn(n, 1, |u, _| f64::from(u == source)));
    let x = system.solve_plainly(&b);
    let plain_left =
        balance(&mut graph.edges().map(|(u, v, weight)| weight * (x[(u, 0)] - x[(v, 0)]))).0;
    let dense_succeeds = worst([plain_left, worst_of(&x - system.solve(&b)) / ohms]) <= TOLERANCE;
    Ok(Grade { outcome: found.outcome().clone(), wrong, dense_succeeds })
}
