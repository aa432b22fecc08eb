//! Chimeras: random combinations of graphs with wild weights, made to find a solver's weak cases.
//! The idea and the name are Spielman's.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::edges::{Edges, log_uniform};
use crate::meshes::{anisotropic, delaunay, grid, roads};
use crate::networks::{clique, clique_star, expander, power_law, random_tree, small_world};
use crate::{Random, Result};

/// How deep combinations nest. It bounds the mean degree, which each product may double.
const DEPTH: usize = 3;

/// Weights stay between this and its reciprocal.
const LARGEST_WEIGHT: f64 = 1e6;

/// A connected graph of exactly `nodes` nodes.
pub(crate) fn chimera(nodes: usize, random: &mut Random) -> Result<Edges> {
    let edges = combination(nodes, DEPTH, random)?
        .reweighted(|_, _, weight| weight.clamp(1.0 / LARGEST_WEIGHT, LARGEST_WEIGHT));
    Ok(if random.random() { edges.shuffled(random) } else { edges })
}

fn combination(nodes: usize, depth: usize, random: &mut Random) -> Result<Edges> {
    let part = |nodes, random: &mut Random| combination(nodes, depth - 1, random);
    let edges = match if nodes < 4 || depth == 0 { 0 } else { random.random_range(0..6) } {
        0 => primitive(nodes, random),
        1 | 2 => {
            let left = random.random_range(2..=nodes - 2);
            let bridges = between(1, nodes.isqrt(), random);
            part(left, random)?.joined(&part(nodes - left, random)?, bridges, random)
        }
        3 => {
            let factor = between(2, nodes.isqrt(), random);
            product(&part(factor, random)?, &part(nodes / factor, random)?)
        }
        4 => {
            let beads = between(2, nodes / 2, random);
            necklace(&part(beads, random)?, &part(nodes / beads, random)?, random)
        }
        _ => thickened(part(nodes, random)?, random)?,
    };
    Ok(wild_weights(edges.resized(nodes, random), random))
}

/// A number from `least` to `most` whose logarithm is about uniform.
fn between(least: usize, most: usize, random: &mut Random) -> usize {
    (least as f64 * (most as f64 / least as f64).powf(random.random())).round() as usize
}

fn primitive(nodes: usize, random: &mut Random) -> Edges {
    match random.random_range(0..13) {
        0..3 => grid(nodes, random.random_range(1..=3)),
        3 => anisotropic(nodes),
        4 => delaunay(nodes, random),
        5 => roads(nodes, random),
        6 => expander(nodes, random),
        7 => power_law(nodes, random),
        8 => small_world(nodes, random),
        9 => clique_star(nodes),
        10 => clique(nodes.min((8 * nodes).isqrt())),
        11 => random_tree(nodes, random),
        _ => {
            // From a binary tree to a star.
            let arity = between(2, nodes, random);
            Edges::from_pairs(nodes, (1..nodes).map(|child| ((child - 1) / arity, child)))
        }
    }
}

fn copies(graph: &Edges, count: usize) -> Edges {
    let mut copies = Edges::new(0);
    (0..count).for_each(|_| copies.append(graph));
    copies
}

/// The Cartesian product.
fn product(outer: &Edges, inner: &Edges) -> Edges {
    let (mut edges, size) = (copies(inner, outer.nodes), inner.nodes);
    for (u, v, weight) in outer.iter() {
        (0..size).for_each(|i| edges.add_weighted(u * size + i, v * size + i, weight));
    }
    edges
}

/// A copy of `bead` for each node of `string`, and a few random edges for each of its edges.
fn necklace(string: &Edges, bead: &Edges, random: &mut Random) -> Edges {
    let (mut edges, size) = (copies(bead, string.nodes), bead.nodes);
    let links = between(1, size.isqrt(), random);
    let mut node_of = |copy| copy * size + random.random_range(0..size);
    for (u, v, weight) in string.iter() {
        (0..links).for_each(|_| edges.add_weighted(node_of(u), node_of(v), weight));
    }
    edges
}

/// Closes a random triangle at each node.
fn thickened(mut edges: Edges, random: &mut Random) -> Result<Edges> {
    let graph = edges.to_graph()?;
    let mut step = |u: usize| graph.neighbours(u).choose(random).map_or(u, |&v| v as usize);
    for u in 0..edges.nodes {
        let middle = step(u);
        edges.add(u, step(middle));
    }
    Ok(edges)
}

/// Half the time, scales the weights: all alike, by edge, by node or by differences of potential.
fn wild_weights(edges: Edges, random: &mut Random) -> Edges {
    let decades = random.random_range(1.0..8.0);
    let mut draw = |count| (0..count).map(|_| log_uniform(decades, random)).collect::<Vec<_>>();
    let potential = draw(edges.nodes);
    match random.random_range(0..8) {
        0 => edges.reweighted(|_, _, weight| weight * potential[0]),
        1 => edges.reweighted(|_, _, weight| weight * log_uniform(decades, random)),
        2 => edges.reweighted(|u, v, weight| weight * potential[u].min(potential[v])),
        3 => edges.reweighted(|u, v, weight| weight / ((potential[u] - potential[v]).abs() + 1e-4)),
        _ => edges,
    }
}
