//! PageRank as one solve.

use lowstretch::{
    Block, Digraph, DirectedMatrix, Error, Graph, Prepared, Result, SddMatrix, Setup, Solver, Stop,
};

use crate::{Found, require};

/// The share of its time that a random walk spends at each node. It follows an edge with the probability
/// `damping`, and otherwise, or at a node without edges, jumps to one of `seeds` in proportion to their
/// weights. Without seeds it jumps to any node.
///
/// With the degrees `D` and the jumps `v`, the ranks are `D x` for `(L + (1 / damping - 1) D) x = v`, up to a
/// factor. Without seeds, a relative residual bounds the sum of the errors.
pub fn pagerank(
    graph: &Graph,
    seeds: &[(usize, f64)],
    damping: f64,
    solver: &dyn Solver,
    stop: &Stop,
) -> Result<Found<Vec<f64>>> {
    let degrees: Vec<_> = (0..graph.node_count()).map(|node| graph.degree(node)).collect();
    ranks(&degrees, seeds, damping, stop, |surplus, setup| {
        solver.prepare_with(&SddMatrix::laplacian_plus(graph, surplus)?, setup)
    })
}

/// The same for a walk that follows the edges' direction, and may take a loop. It solves with the transpose of
/// that matrix.
pub fn directed_pagerank(
    graph: &Digraph,
    seeds: &[(usize, f64)],
    damping: f64,
    solver: &dyn Solver,
    stop: &Stop,
) -> Result<Found<Vec<f64>>> {
    let degrees: Vec<_> = (0..graph.node_count()).map(|node| graph.degree(node)).collect();
    ranks(&degrees, seeds, damping, stop, |surplus, setup| {
        solver
            .prepare_directed(&DirectedMatrix::laplacian_plus(graph, surplus)?.transposed(), setup)
    })
}

/// `prepare` sets up a solver for the Laplacian plus a diagonal.
fn ranks(
    degrees: &[f64],
    seeds: &[(usize, f64)],
    damping: f64,
    stop: &Stop,
    prepare: impl FnOnce(Vec<f64>, &Setup) -> Result<Box<dyn Prepared>>,
) -> Result<Found<Vec<f64>>> {
    require((0.0..1.0).contains(&damping), "the damping", damping, "at least 0, and below 1")?;
    let (n, heaviest) = (degrees.len(), seeds.iter().fold(0.0, |most, seed| seed.1.max(most)));
    let mut jumps = Block::zeros(n, 1);
    jumps.as_mut_slice().fill(f64::from(seeds.is_empty()));
    for &(node, weight) in seeds {
        if node >= n {
            return Err(Error::IndexOutOfRange { index: node as i128, nodes: n });
        }
        require(
            weight >= 0.0 && weight.is_finite(),
            "a seed's weight",
            weight,
            "finite and not negative",
        )?;
        require(heaviest > 0.0, "every seed's weight", 0, "positive for some")?;
        jumps[(node, 0)] += weight / heaviest;
    }
    // A damping this small changes no rank beyond rounding.
    let leak = (1.0 - damping) / damping.max(1e-17);
    // A walk leaves a node without edges at once, as it does another with the probability `1 - damping`.
    let surplus = |degree: &f64| Some(leak * degree).filter(|&own| own > 0.0).unwrap_or(1.0);
    let mut x = Block::zeros(n, 1);
    let prepared =
        prepare(degrees.iter().map(surplus).collect(), &Setup::for_columns(1).single_use())?;
    let outcome = prepared.solve_block(&jumps, &mut x, stop)?;

    let share = |degree: &f64| if *degree == 0.0 { 1.0 - damping } else { surplus(degree) };
    let mut ranks: Vec<f64> =
        x.as_slice().iter().zip(degrees).map(|(x, degree)| share(degree) * x.max(0.0)).collect();
    let total = ranks.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    ranks.iter_mut().for_each(|rank| *rank /= total);
    Ok(Found { value: ranks, outcome })
}
