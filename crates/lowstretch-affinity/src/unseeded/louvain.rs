//! The Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre, 2008): nodes move while that
//! raises the modularity, and then each community becomes a node.

use lowstretch::Graph;
use rand::seq::SliceRandom;
use rand_xoshiro::SplitMix64;

use crate::Result;
use crate::model::Network;

/// A level ends when 99% of its nodes are at rest, or after this many sweeps.
const MAX_SWEEPS: usize = 10;

/// Each node's community.
pub(super) fn louvain(network: &Network, rng: &mut SplitMix64) -> Result<Vec<u32>> {
    coarsen(network, network.graph, &network.volumes, total_degree(network.graph), rng)
}

/// The sum of the degrees, which is never quite zero.
pub(super) fn total_degree(graph: &Graph) -> f64 {
    (0..graph.node_count()).map(|node| graph.degree(node)).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// Each node's community in `graph`, which is the network's or stands for it. `volumes` are shares
/// of the sum of the degrees before any nodes were joined, and `total` is that sum times the
/// resolution.
pub(super) fn coarsen(
    network: &Network,
    graph: &Graph,
    volumes: &[f64],
    total: f64,
    rng: &mut SplitMix64,
) -> Result<Vec<u32>> {
    let mut labels = settle(network, graph, volumes, total, rng)?;
    let joined = renumber(&mut labels, volumes);
    if joined.len() < labels.len() {
        let coarse = contract(graph, &labels, joined.len(), total)?;
        let parents = coarsen(network, &coarse, &joined, 1.0, rng)?;
        labels.iter_mut().for_each(|label| *label = parents[*label as usize]);
    }
    Ok(labels)
}

/// Numbers the communities from 0 without gaps, and returns their volumes.
pub(super) fn renumber(labels: &mut [u32], volumes: &[f64]) -> Vec<f64> {
    let (mut numbers, mut joined) = (vec![None; labels.len()], Vec::new());
    for (label, volume) in labels.iter_mut().zip(volumes) {
        *label = *numbers[*label as usize].get_or_insert_with(|| {
            joined.push(0.0);
            joined.len() as u32 - 1
        });
        joined[*label as usize] += volume;
    }
    joined
}

/// The graph of the `count` communities, with its weights divided by `unit`.
pub(super) fn contract(graph: &Graph, labels: &[u32], count: usize, unit: f64) -> Result<Graph> {
    let edges = graph.edges().map(|(u, v, weight)| (labels[u], labels[v], weight / unit));
    Ok(Graph::from_weighted_edges(count, edges.filter(|(u, v, _)| u != v))?)
}

/// From single nodes, moves each to the community in which it has most weight beyond chance.
fn settle(
    network: &Network,
    graph: &Graph,
    volumes: &[f64],
    total: f64,
    rng: &mut SplitMix64,
) -> Result<Vec<u32>> {
    let mut labels: Vec<u32> = (0..volumes.len() as u32).collect();
    let (mut held, mut weights) = (volumes.to_vec(), vec![0.0; volumes.len()]);
    let mut order: Vec<usize> = (0..volumes.len()).collect();
    order.shuffle(rng);
    let mut tied = Vec::new();
    for _ in 0..MAX_SWEEPS {
        network.beat()?;
        let mut moves = 0;
        for &node in &order {
            let own = labels[node] as usize;
            held[own] -= volumes[node];
            for (other, weight) in graph.edges_of(node) {
                let community = labels[other] as usize;
                if weights[community] == 0.0 {
                    tied.push(community);
                }
                weights[community] += weight;
            }
            let surplus = |at: usize, weight: f64| weight / total - volumes[node] * held[at];
            let (mut best, mut most) = (own, surplus(own, weights[own]));
            for &community in &tied {
                let gain = surplus(community, std::mem::take(&mut weights[community]));
                if gain > most {
                    (best, most) = (community, gain);
                }
            }
            tied.clear();
            held[best] += volumes[node];
            labels[node] = best as u32;
            moves += usize::from(best != own);
        }
        if moves <= order.len() / 100 {
            break;
        }
    }
    Ok(labels)
}
