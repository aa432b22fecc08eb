//! Hitting times as one solve.

use lowstretch::{Block, Digraph, DirectedMatrix, Norm, Reach, Result, Setup, Solver, Stop};

use crate::{Found, require};

/// The expected steps of a random walk from each node to the first of `targets` that it meets. It is infinite where
/// the walk may never meet one. An undirected graph is given as `Digraph::from(&graph)`.
///
/// The finite times solve `L h = d`, for the Laplacian `L` and the degrees `d` of their nodes. The inverse of that
/// matrix has no negative entry, so the tolerance of `stop`, whatever its norm, bounds the relative error of each.
///
/// ```
/// use lowstretch::{Auto, Digraph, Stop};
///
/// let graph = Digraph::from_edges(4, [(0, 0), (0, 1), (2, 1), (2, 3)])?;
/// let times = lowstretch_jobs::hitting_times(&graph, &[1], &Auto::default(), &Stop::default())?;
/// assert_eq!(times.value()?, [2.0, 0.0, f64::INFINITY, f64::INFINITY]);
/// # Ok::<(), lowstretch::Error>(())
/// ```
pub fn hitting_times(
    graph: &Digraph,
    targets: &[usize],
    solver: &dyn Solver,
    stop: &Stop,
) -> Result<Found<Vec<f64>>> {
    require(!targets.is_empty(), "the number of targets", 0, "at least 1")?;
    let mut is_free: Vec<_> =
        graph.reach(targets)?.iter().map(|&own| own == Reach::Always).collect();
    let mut times = vec![f64::INFINITY; graph.node_count()];
    targets.iter().for_each(|&target| (times[target], is_free[target]) = (0.0, false));
    let free: Vec<_> = (0..times.len() as u32).filter(|&node| is_free[node as usize]).collect();

    let matrix = DirectedMatrix::laplacian(graph).principal_submatrix(&free)?;
    let degrees: Vec<_> = free.iter().map(|&node| graph.degree(node as usize)).collect();
    let mut x = Block::zeros(free.len(), 1);
    let outcome =
        solver.prepare_directed(&matrix, &Setup::for_columns(1).single_use())?.solve_block(
            &Block::from_columns(&[degrees])?,
            &mut x,
            &stop.with_criterion(Norm::ScaledResidual, stop.tol()),
        )?;
    free.iter().zip(x.as_slice()).for_each(|(&node, time)| times[node as usize] = time.max(1.0));
    Ok(Found { value: times, outcome })
}
