//! PageRank and closeness.

use faer::Mat;
use lowstretch::{Result, Stop};
use rand::RngExt;

use super::dense::{Grounded, relative, worst};
use super::{Case, Grade, exceeds, watched};

pub fn pagerank(case: &mut Case) -> Result<Grade> {
    const TOLERANCE: f64 = 1e-8;
    let (graph, n) = (case.graph, case.graph.node_count());
    let damping: f64 = [0.5, 0.85, 0.99, 0.9999][case.random.random_range(0..4)];
    let seeds: Vec<_> = (0..case.random.random_range(0..4)).map(|_| (case.node(), 1.0)).collect();
    let found = lowstretch_jobs::pagerank(
        graph,
        &seeds,
        damping,
        case.solver,
        &watched(Stop::residual(TOLERANCE)),
    )?;

    let jumps =
        |u| seeds.iter().filter(|seed| seed.0 == u).count() as f64 + f64::from(seeds.is_empty());
    let (jumps, is_alone) = (Mat::from_fn(n, 1, |u, _| jumps(u)), |u| graph.degree(u) == 0.0);
    let leak = |u| if is_alone(u) { 1.0 } else { (1.0 / damping - 1.0) * graph.degree(u) };
    let system = Grounded::plus(graph, (0..n).map(leak).collect());
    let ranks = |x: Mat<f64>| {
        let visits = Mat::from_fn(n, 1, |u, _| {
            x[(u, 0)] * if is_alone(u) { 1.0 - damping } else { leak(u) }
        });
        &visits / visits.sum()
    };
    let exact = ranks(system.solve(&jumps));
    let error = (0..n).map(|u| (found.best_value()[u] - exact[(u, 0)]).abs()).sum();
    // The 2-norm of the residual bounds its 1-norm, and that the error.
    let allowed = 2.0 * TOLERANCE * (n as f64).sqrt() * jumps.norm_l2() / jumps.sum();
    let x = system.solve_plainly(&jumps);
    let mut residual = Mat::from_fn(n, 1, |u, _| jumps[(u, 0)] - leak(u) * x[(u, 0)]);
    for (u, v, weight) in graph.edges() {
        residual[(u, 0)] -= weight * (x[(u, 0)] - x[(v, 0)]);
        residual[(v, 0)] += weight * (x[(u, 0)] - x[(v, 0)]);
    }
    let dense_succeeds = residual.norm_l2() <= TOLERANCE * jumps.norm_l2();
    Ok(Grade {
        outcome: found.outcome().clone(),
        wrong: exceeds([("the sum", error, allowed)]),
        dense_succeeds,
    })
}

pub fn closeness(Case { graph, solver, random }: &mut Case) -> Result<Grade> {
    let (n, components) = (graph.node_count(), graph.components());
    let asked = if random.random() { 0.1 } else { 0.01 };
    let found = lowstretch_jobs::closeness(
        graph,
        asked,
        *solver,
        &watched(Stop::default()),
        random.random(),
    )?;
    let closeness = |inverse: Mat<f64>| {
        let of = |u: usize| {
            let others =
                || (0..n).filter(|&v| v != u && components.labels()[v] == components.labels()[u]);
            let sum: f64 =
                others().map(|v| inverse[(u, u)] + inverse[(v, v)] - 2.0 * inverse[(u, v)]).sum();
            others().next().map_or(0.0, |_| others().count() as f64 / sum)
        };
        Vec::from_iter((0..n).map(of))
    };
    let (system, identity) = (Grounded::at(graph, &[]), Mat::identity(n, n));
    let exact = closeness(system.solve(&identity));
    let errors =
        |values: &[f64]| Vec::from_iter(values.iter().zip(&exact).map(|(&a, &b)| relative(a, b)));
    // The smaller error takes as many solves as there are nodes, and so is exact.
    let (error, allowed) = match asked {
        0.1 => (errors(found.best_value()).iter().sum::<f64>() / n as f64, 2.0 * asked),
        _ => (worst(errors(found.best_value())), 1e-5),
    };
    let dense_succeeds = worst(errors(&closeness(system.solve_plainly(&identity)))) <= 1e-5;
    Ok(Grade {
        outcome: found.outcome().clone(),
        wrong: exceeds([("a value", error, allowed)]),
        dense_succeeds,
    })
}
