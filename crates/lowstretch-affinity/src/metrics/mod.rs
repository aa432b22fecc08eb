//! Measures of found communities: against the true ones, or against the graph.

mod information;
mod side;

use lowstretch::Graph;

use crate::{Cover, Error, Result, Seeds};
use side::Side;

/// How well two covers of the same nodes agree. Each measure is symmetric, lies in [0, 1], and is
/// blind to the numbering of the communities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// Danon's normalised mutual information, `2 I(A, B) / (H(A) + H(B))`, unless a cover overlaps.
    /// The nodes in no community count as one more class.
    pub nmi: Option<f64>,
    /// The NMI for covers of Lancichinetti, Fortunato and Kertesz (2009).
    pub nmi_lfk: f64,
    /// The NMI for covers of McDaid, Greene and Hurley (2011), normalised by the larger entropy.
    pub nmi_max: f64,
    /// The mean F1 score of a community against its best match, averaged over both directions.
    pub f1: f64,
}

/// Compares two covers. Empty communities are ignored.
///
/// # Complexity
/// Only communities that meet are compared, so the time is about the sum over the nodes of the
/// product of their two numbers of memberships.
pub fn score(found: &Cover, truth: &Cover) -> Result<Scores> {
    Error::check_nodes("found cover", truth.node_count(), found.node_count())?;
    let (x, y) = (Side::of(found, truth), Side::of(truth, found));
    let (nmi_lfk, nmi_max) = match (x.informative, y.informative) {
        // Each has no community, or only that of all nodes.
        (0, 0) if (x.communities == 0) == (y.communities == 0) => (1.0, 1.0),
        (0, _) | (_, 0) => (0.0, 0.0),
        _ => {
            let unexplained = |side: &Side| side.unexplained / side.informative as f64;
            let mutual = (x.entropy - x.conditional).midpoint(y.entropy - y.conditional);
            (1.0 - unexplained(&x).midpoint(unexplained(&y)), mutual / x.entropy.max(y.entropy))
        }
    };
    let mean_f1 = |side: &Side| side.f1 / side.communities.max(1) as f64;
    let both_empty = x.communities + y.communities == 0;
    let f1 = if both_empty { 1.0 } else { mean_f1(&x).midpoint(mean_f1(&y)) };
    let nmi = (!found.overlaps() && !truth.overlaps()).then(|| information::danon(found, truth));
    Ok(Scores { nmi, nmi_lfk, nmi_max, f1 })
}

/// Like [`score`], on only the nodes that have a true community, for a truth that labels only some.
pub fn score_labelled(found: &Cover, truth: &Cover) -> Result<Scores> {
    Error::check_nodes("found cover", truth.node_count(), found.node_count())?;
    let nodes: Vec<_> = (0..truth.node_count()).filter(|&u| !truth.of(u).is_empty()).collect();
    let on_those = |cover: &Cover| {
        let of = |(at, &node): (u32, &usize)| cover.of(node).iter().map(move |&id| (at, id, 1.0));
        Cover::from_sorted(nodes.len(), cover.community_count(), (0..).zip(&nodes).flat_map(of))
    };
    score(&on_those(found), &on_those(truth))
}

/// The share of nodes whose most confident community, the first among equals, is a true one. Both
/// covers must number the communities alike. Seeds and nodes without a true community do not count,
/// and if that leaves no node there is no accuracy.
pub fn accuracy(found: &Cover, truth: &Cover, seeds: &Seeds) -> Result<Option<f64>> {
    Error::check_nodes("found cover", truth.node_count(), found.node_count())?;
    let counts = |&node: &usize| !truth.of(node).is_empty() && !seeds.contains(node);
    let (mut right, mut all) = (0_usize, 0_usize);
    for node in (0..truth.node_count()).filter(counts) {
        let own = found.of(node).iter().zip(found.confidences(node));
        let best = own.min_by(|a, b| b.1.total_cmp(a.1));
        right += usize::from(best.is_some_and(|(id, _)| truth.of(node).contains(id)));
        all += 1;
    }
    Ok((all > 0).then(|| right as f64 / all as f64))
}

/// Newman's modularity, with weights. A node in no community is one of its own. There is none for a
/// cover that overlaps or a graph without edges.
pub fn modularity(graph: &Graph, partition: &Cover) -> Result<Option<f64>> {
    Error::check_nodes("partition", graph.node_count(), partition.node_count())?;
    if partition.overlaps() || graph.edge_count() == 0 {
        return Ok(None);
    }
    let total: f64 = (0..graph.node_count()).map(|node| graph.degree(node)).sum();
    let mut volumes = vec![0.0; partition.community_count()];
    let mut inside = 0.0;
    for node in 0..graph.node_count() {
        let share = graph.degree(node) / total;
        if let &[own] = partition.of(node) {
            let within = graph.edges_of(node).filter(|&(other, _)| partition.of(other) == [own]);
            inside += within.map(|(_, weight)| weight).sum::<f64>();
            volumes[own as usize] += share;
        } else {
            volumes.push(share);
        }
    }
    Ok(Some(inside / total - volumes.iter().map(|volume| volume * volume).sum::<f64>()))
}
