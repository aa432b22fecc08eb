//! Which node to label next.
//!
//! Read as a Gaussian field, the affinities have the covariance `G = M^-1`. With `t = G w`, a label
//! at node `i` lowers the variance of their sum, weighted by `w`, by `t_i^2 / G_ii`. For `w = 1` that
//! is the Sigma-optimality of Ma, Garnett and Schneider (2013). Here `w` is the doubt about each
//! node's community, which favours nodes that are central to a doubtful region far from all seeds.

use std::collections::BTreeSet;

use lowstretch::{Components, Graph, Status, Stop};

use crate::walk::Walk;
use crate::{Affinity, Error, Progress, Result, Seeds};

/// The relative residual of `t`. It only ranks nodes, so even a solve that misses it will do.
const ROUGHLY: f64 = 1e-3;

/// Where no node is in doubt, all count alike.
const LEAST_DOUBT: f64 = 1e-3;

struct Candidate {
    node: usize,
    /// About how many walks, one from each node and weighted by its doubt, would end at it.
    sway: f64,
}

pub(super) fn suggest(
    settings: &Affinity,
    seeds: &Seeds,
    skipped: &BTreeSet<usize>,
    doubts: &[f64],
    count: usize,
) -> Result<Vec<usize>> {
    let components = settings.graph.components();
    // `G` depends on where the seeds are, and not on their labels.
    let mut ends = Seeds::from_labels(1, seeds.iter().map(|(node, _)| (node, 0)))?;
    let is_open = |node: usize| !skipped.contains(&node);
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let reached = best_reached(settings, &ends, doubts, is_open)?;
        let unreached = best_unreached(settings.graph, &components, &ends, is_open);
        let candidates = reached.into_iter().chain(unreached);
        let Some(best) = candidates.max_by(|a, b| a.sway.total_cmp(&b.sway)) else { break };
        ends.set(best.node, 0, 1.0)?;
        chosen.push(best.node);
    }
    Ok(chosen)
}

fn best_reached(
    settings: &Affinity,
    ends: &Seeds,
    doubts: &[f64],
    is_open: impl Fn(usize) -> bool,
) -> Result<Option<Candidate>> {
    let walk = (!ends.is_empty()).then(|| Walk::new(settings.graph, ends)).transpose()?;
    let Some(walk) = walk.filter(|walk| !walk.free.is_empty()) else { return Ok(None) };
    let setup = settings.control.setup(1, Progress::default());
    let prepared = walk.prepare(&*settings.solver, &setup)?;
    let stop = settings.control.watch(Stop::residual(ROUGHLY), Progress::default());
    let w: Vec<f64> =
        walk.free.iter().map(|&node| doubts[node as usize].max(LEAST_DOUBT)).collect();
    let solution = prepared.solve(&w, &stop)?;
    if solution.outcome().status() == Status::Cancelled {
        return Err(Error::Cancelled);
    }
    let total: f64 = solution.best_iterate().iter().zip(&w).map(|(t, w)| t * w).sum();

    let free = walk.free.iter().map(|&node| node as usize).zip(solution.best_iterate());
    let gains = free.filter(|&(node, _)| is_open(node)).map(|(node, t)| {
        // `G_ii` would take a solve for each node. It is at least `1 / d_i`, from the node's own
        // edges, and at least `t_i^2 / total`, from the slowest mode; their sum stands in for it.
        let sway = 1.0 / (1.0 / (t * walk.graph.degree(node)) + t / total);
        (sway * t, Candidate { node, sway })
    });
    Ok(gains.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, candidate)| candidate))
}

/// The hub of the largest component without a seed. Every walk there would end at it.
fn best_unreached(
    graph: &Graph,
    components: &Components,
    ends: &Seeds,
    is_open: impl Fn(usize) -> bool,
) -> Option<Candidate> {
    let component = |node: usize| components.labels()[node] as usize;
    let mut sizes = vec![0_usize; components.count()];
    (0..graph.node_count()).for_each(|node| sizes[component(node)] += 1);
    ends.iter().for_each(|(node, _)| sizes[component(node)] = 0);
    let size = |node| sizes[component(node)];
    let node = (0..graph.node_count())
        .filter(|&node| size(node) > 0 && is_open(node))
        .min_by(|&a, &b| size(b).cmp(&size(a)).then(graph.degree(b).total_cmp(&graph.degree(a))))?;
    Some(Candidate { node, sway: size(node) as f64 })
}
