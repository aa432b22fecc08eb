//! Seeded graphs and vectors.

use lowstretch::Graph;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// Uniform values between -1 and 1.
pub fn noise(len: usize, seed: u64) -> Vec<f64> {
    let mut random = random(seed);
    (0..len).map(|_| random.random_range(-1.0..1.0)).collect()
}

/// Noise with mean zero.
pub fn centred_noise(len: usize, seed: u64) -> Vec<f64> {
    let values = noise(len, seed);
    let mean = values.iter().sum::<f64>() / len as f64;
    values.iter().map(|value| value - mean).collect()
}

pub fn path(n: usize) -> Graph {
    Graph::from_edges(n, (1..n).map(|u| (u - 1, u))).unwrap()
}

pub fn grid(side: usize) -> Graph {
    let n = side * side;
    let across = (0..n).filter(|u| u % side > 0).map(|u| (u - 1, u));
    Graph::from_edges(n, across.chain((side..n).map(|u| (u - side, u)))).unwrap()
}

pub fn complete(n: usize) -> Graph {
    Graph::from_edges(n, (0..n).flat_map(|u| (0..u).map(move |v| (u, v)))).unwrap()
}

/// A path with `extra` random edges.
pub fn expander(n: usize, extra: usize) -> Graph {
    let mut random = random(n as u64);
    let extra = (0..extra).map(|_| (random.random_range(0..n), random.random_range(0..n)));
    Graph::from_edges(n, (1..n).map(|u| (u - 1, u)).chain(extra)).unwrap()
}

/// The same edges, with log-uniform weights over so many decades.
pub fn weighted(graph: &Graph, decades: f64, seed: u64) -> Graph {
    let edges = graph.edges().zip(noise(graph.edge_count(), seed));
    let edges = edges.map(|((u, v, _), x)| (u, v, 10f64.powf(x * decades / 2.0)));
    Graph::from_weighted_edges(graph.node_count(), edges).unwrap()
}

/// Graphs of 1 to 40 nodes, from scattered edges to dense, with weights over so many decades.
pub fn small_graphs(decades: f64) -> impl Strategy<Value = Graph> {
    (1..=40usize).prop_flat_map(move |n| {
        let edges = prop::collection::vec((0..n, 0..n), 0..4 * n);
        (edges, any::<bool>(), any::<u64>()).prop_map(move |(edges, unit, seed)| {
            let graph = Graph::from_edges(n, edges).unwrap();
            if unit { graph } else { weighted(&graph, decades, seed) }
        })
    })
}
