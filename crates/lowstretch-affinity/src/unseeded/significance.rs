//! Whether a graph has more community structure than random graphs with its degrees.
//!
//! A sparse random graph has partitions of high modularity too (Guimerà, Sales-Pardo and Amaral,
//! 2004), so a good partition proves nothing by itself.

use lowstretch::Graph;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_xoshiro::SplitMix64;
use rustc_hash::FxHashSet;

use super::louvain::{coarsen, total_degree};
use crate::Result;
use crate::model::Network;

/// The modularity must exceed that of the random graphs by this many standard deviations,
const DEVIATIONS: f64 = 3.0;
/// and by this much more, which covers the noise where a large graph allows only one of them.
const LEAST_LEAD: f64 = 0.005;

/// `labels` is the partition that was found. It mostly settles the matter in one pass. If not, the
/// Louvain method runs on the graph and on rewired copies, without the weights and then with them.
pub(super) fn has_structure(
    network: &Network,
    labels: &[u32],
    rng: &mut SplitMix64,
) -> Result<bool> {
    let graph = network.graph;
    if graph.edge_count() == 0 {
        return Ok(false);
    }
    if is_too_good_for_chance(graph, labels) {
        return Ok(true);
    }
    let plain = Graph::from_edges(graph.node_count(), graph.edges().map(|(u, v, _)| (u, v)))?;
    Ok(beats_rewired(network, &plain, rng)?
        || (graph.is_weighted() && beats_rewired(network, graph, rng)?))
}

/// A random graph puts so many edges within one given partition with a probability of about
/// `exp(-surprise)`, and there are about `exp(choices)` partitions like this one to try.
fn is_too_good_for_chance(graph: &Graph, labels: &[u32]) -> bool {
    let mut totals = vec![(0.0_f64, 0.0); labels.len()];
    for node in (0..labels.len()).filter(|&node| !graph.neighbours(node).is_empty()) {
        let (size, ends) = &mut totals[labels[node] as usize];
        (*size, *ends) = (*size + 1.0, *ends + graph.neighbours(node).len() as f64);
    }
    totals.retain(|&(size, _)| size > 0.0);
    let (nodes, edges) =
        (totals.iter().map(|total| total.0).sum::<f64>(), graph.edge_count() as f64);
    let choices: f64 = totals.iter().map(|(size, _)| size * (nodes / size).ln() + nodes.ln()).sum();

    let expected: f64 = totals.iter().map(|(_, ends)| (ends / edges / 2.0).powi(2)).sum();
    let inside = graph.edges().filter(|&(u, v, _)| labels[u] == labels[v]).count() as f64 / edges;
    let term = |p: f64, q: f64| if p > 0.0 { p * (p / q).ln() } else { 0.0 };
    let surprise = edges * (term(inside, expected) + term(1.0 - inside, 1.0 - expected));
    inside > expected && surprise > choices + 100_f64.ln()
}

fn beats_rewired(network: &Network, graph: &Graph, rng: &mut SplitMix64) -> Result<bool> {
    let copies = network.sweeps(4, 80) / 4;
    let (mut own, mut random) = (0.0, Vec::new());
    for _ in 0..copies {
        own += modularity(network, graph, rng)? / copies as f64;
        random.push(modularity(network, &rewired(network, graph, rng)?, rng)?);
    }
    let mean = random.iter().sum::<f64>() / copies as f64;
    let squares: f64 = random.iter().map(|value| (value - mean).powi(2)).sum();
    let deviation = (squares / (copies - 1).max(1) as f64).sqrt();
    Ok(own > mean + DEVIATIONS * deviation + LEAST_LEAD)
}

/// The modularity that the Louvain method reaches.
fn modularity(network: &Network, graph: &Graph, rng: &mut SplitMix64) -> Result<f64> {
    let total = total_degree(graph);
    let volumes: Vec<f64> =
        (0..graph.node_count()).map(|node| graph.degree(node) / total).collect();
    let labels = coarsen(network, graph, &volumes, total, rng)?;
    let mut held = vec![0.0; labels.len()];
    labels.iter().zip(&volumes).for_each(|(&label, volume)| held[label as usize] += volume);
    let inside = graph.edges().filter(|&(u, v, _)| labels[u] == labels[v]);
    let inside: f64 = inside.map(|(.., weight)| weight / total).sum();
    Ok(2.0 * inside - held.iter().map(|volume| volume * volume).sum::<f64>())
}

/// A random graph with the same degrees: pairs of edges exchange an end, unless that would make a
/// loop or repeat an edge (Maslov and Sneppen, 2002). The weights are dealt out anew.
fn rewired(network: &Network, graph: &Graph, rng: &mut SplitMix64) -> Result<Graph> {
    let ordered = |u: u32, v: u32| (u.min(v), u.max(v));
    let mut edges: Vec<(u32, u32)> = graph.edges().map(|(u, v, _)| (u as u32, v as u32)).collect();
    let mut present: FxHashSet<(u32, u32)> = edges.iter().copied().collect();
    // One round moves nearly every edge of a sparse graph. A dense one refuses many exchanges.
    for _ in 0..network.sweeps(4, 24) / 4 {
        network.beat()?;
        edges.shuffle(rng);
        for pair in edges.chunks_exact_mut(2) {
            let ((a, b), (c, d)) = (pair[0], pair[1]);
            let (c, d) = if rng.random() { (c, d) } else { (d, c) };
            let new = [ordered(a, d), ordered(c, b)];
            if a != d && c != b && !new.iter().any(|edge| present.contains(edge)) {
                for (old, new) in pair.iter_mut().zip(new) {
                    present.remove(old);
                    present.insert(new);
                    *old = new;
                }
            }
        }
    }
    let weighted =
        edges.into_iter().zip(graph.edges()).map(|((u, v), (.., weight))| (u, v, weight));
    Ok(Graph::from_weighted_edges(graph.node_count(), weighted)?)
}
