//! Electrical closeness, from the diagonal of the Laplacian's pseudo-inverse `G`. In a component of `n`
//! nodes, a node's resistances sum to `n G_vv + trace G`.

mod sampled;

use lowstretch::resistance::Solves;
use lowstretch::{
    Block, Cholesky, ColumnOutcome, Graph, Norm, Outcome, Result, SddMatrix, Solver, Status, Stop,
};

use crate::{Found, WIDTH, require};

/// Components of up to this many nodes are factorised, many at a time.
const SMALL: usize = 512;
/// The error in the A-norm of the solves for an exact answer.
const EXACT: f64 = 1e-6;

/// Each node's closeness: the other nodes of its component, over the sum of its effective resistances to them.
/// A node without edges gets zero.
///
/// In each component, solves are added until the mean relative error is expected to be below `error`, such as
/// 0.03. Where that would take about as many as it has nodes, the answer is exact. So it is in every component
/// of at most 512 nodes beside the largest; those go to [`Cholesky`]. Only the iteration limit and the callback
/// of `stop` are used. A failed solve ends the work, and leaves zeros.
pub fn closeness(
    graph: &Graph,
    error: f64,
    solver: &dyn Solver,
    stop: &Stop,
    rng_seed: u64,
) -> Result<Found<Vec<f64>>> {
    require(error > 0.0 && error < 1.0, "the error", error, "between 0 and 1")?;
    let (components, mut values) = (graph.components(), vec![0.0; graph.node_count()]);
    let mut members = vec![Vec::new(); components.count()];
    (0..).zip(components.labels()).for_each(|(node, &label)| members[label as usize].push(node));
    members.retain(|nodes| nodes.len() > 1);
    members.sort_by_key(|nodes| std::cmp::Reverse(nodes.len()));
    let (large, small) = members
        .split_at(members.partition_point(|nodes| nodes.len() > SMALL).max(1).min(members.len()));
    let alike = small.chunk_by(|a, b| a.len().ilog2() == b.len().ilog2());

    let within = |tol| stop.with_criterion(Norm::Energy, tol);
    let (expected, mut places) = ((0.1 / (error * error)) as usize, vec![0; graph.node_count()]);
    let mut outcome: Option<Outcome> = None;
    for (index, group) in large.chunks(1).chain(alike).enumerate() {
        let (part, n) = (subgraph(graph, group, &mut places)?, group[0].len());
        let mut solves = Solves::new(&part, solver, n.min(expected + 2 * WIDTH));
        let diagonal = if index >= large.len() {
            let factor = Cholesky::default().prepare(&SddMatrix::laplacian(&part))?;
            exact(group, |currents| {
                let mut x = Block::zeros(currents.rows(), currents.columns());
                factor.precondition(currents, &mut x)?;
                Ok(stop.report(0, 0.0).is_continue().then_some(x))
            })?
        } else if n <= 4 * expected.max(WIDTH) {
            exact(group, |currents| {
                let x = solves.voltages(currents, &within(0.1 * EXACT))?;
                solves.accept(EXACT);
                Ok(x.filter(|_| solves.outcome().check().is_ok()))
            })?
        } else {
            // Each eigenvector holds one `n`-th of a sample's energy, and the smoothest matter most.
            let stop = within((10.0 * error / (n as f64).sqrt()).min(0.1 * error));
            sampled::diagonal(&part, &mut solves, &stop, error, rng_seed)?
        };
        let all = outcome.get_or_insert_with(|| solves.outcome().clone());
        all.columns.extend(solves.outcome().columns.iter().filter(|_| index > 0).cloned());
        let Some(mut diagonal) = diagonal.as_deref() else {
            let cancelled =
                all.check().is_ok().then(|| ColumnOutcome::new(Status::Cancelled, 0, 1.0));
            all.columns.extend(cancelled);
            break;
        };
        for nodes in group {
            let (own, size) =
                (diagonal.split_off(..nodes.len()).unwrap_or_default(), nodes.len() as f64);
            let mean = own.iter().sum::<f64>() / size;
            nodes.iter().zip(own).for_each(|(&node, own)| {
                values[node as usize] = (size - 1.0) / size / (own + mean)
            });
        }
    }
    Ok(Found {
        value: values,
        outcome: outcome.unwrap_or_else(|| Outcome::new(solver.name(), Vec::new())),
    })
}

/// The graph on these components, one after the other. `places` is scratch, with an entry for each node.
fn subgraph(graph: &Graph, components: &[Vec<u32>], places: &mut [u32]) -> Result<Graph> {
    if components[0].len() == graph.node_count() {
        return Ok(graph.clone());
    }
    let nodes = || components.iter().flatten().map(|&node| node as usize);
    nodes().zip(0..).for_each(|(node, place)| places[node] = place);
    let (mut offsets, mut neighbours) = (vec![0], Vec::new());
    for node in nodes() {
        neighbours.extend(graph.neighbours(node).iter().map(|&other| places[other as usize]));
        offsets.push(neighbours.len());
    }
    let weights =
        || nodes().flat_map(|node| graph.edges_of(node).map(|(_, weight)| weight)).collect();
    Graph::from_csr(offsets, neighbours, graph.is_weighted().then(weights))
}

/// The diagonal of `G`, by one column for each node of the first component, which is the largest. The others
/// share those columns. `None` if `solve` gives none.
fn exact(
    components: &[Vec<u32>],
    mut solve: impl FnMut(&Block) -> Result<Option<Block>>,
) -> Result<Option<Vec<f64>>> {
    let ranks: Vec<usize> = components.iter().flat_map(|nodes| 0..nodes.len()).collect();
    let (mut diagonal, largest) = (vec![0.0; ranks.len()], components[0].len());
    for first in (0..largest).step_by(WIDTH) {
        let batch = first..largest.min(first + WIDTH);
        let sources = || ranks.iter().enumerate().filter(|(_, rank)| batch.contains(rank));
        // The solver takes the current out evenly over the component.
        let mut currents = Block::zeros(ranks.len(), batch.len());
        sources().for_each(|(node, rank)| currents[(node, rank - first)] = 1.0);
        let Some(x) = solve(&currents)? else { return Ok(None) };
        sources().for_each(|(node, rank)| diagonal[node] = x[(node, rank - first)]);
    }
    Ok(Some(diagonal))
}
