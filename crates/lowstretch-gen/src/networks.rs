//! Graphs without a geometry.

use rand::RngExt;

use crate::Random;
use crate::edges::{Edges, permutation};
use crate::meshes::delaunay;

/// A tree in which each node hangs from a random earlier one.
pub(crate) fn random_tree(nodes: usize, random: &mut Random) -> Edges {
    Edges::new(1).with_hanging_trees(nodes, random)
}

pub(crate) fn clique(nodes: usize) -> Edges {
    Edges::from_pairs(nodes, (0..nodes).flat_map(|v| (0..v).map(move |u| (u, v))))
}

/// Three random Hamiltonian cycles.
pub(crate) fn expander(nodes: usize, random: &mut Random) -> Edges {
    let mut edges = Edges::new(nodes);
    for _ in 0..3 {
        let cycle = permutation(nodes, random);
        (0..nodes).for_each(|i| edges.add(cycle[i] as usize, cycle[(i + 1) % nodes] as usize));
    }
    edges
}

/// A random tree, plus four edges a node whose ends follow a power law.
pub(crate) fn power_law(nodes: usize, random: &mut Random) -> Edges {
    let mut edges = random_tree(nodes, random);
    let mut end = || (nodes as f64 * random.random::<f64>().powf(2.5)) as usize;
    (0..4 * nodes).for_each(|_| edges.add(end(), end()));
    edges.shuffled(random)
}

/// A ring lattice with a shortcut for every hundred nodes, and weights over six decades.
pub(crate) fn small_world(nodes: usize, random: &mut Random) -> Edges {
    let ring = (0..nodes).flat_map(|u| [1, 2, 7].map(|step| (u, (u + step) % nodes)));
    let mut end = || random.random_range(0..nodes);
    let shortcuts = (0..nodes / 100).map(|_| (end(), end()));
    Edges::from_pairs(nodes, ring.chain(shortcuts)).log_uniform(6.0, random)
}

/// Sachdeva's star: `k / 2` cliques of `k` nodes, each tied to one hub. It has about `4 * size`
/// edges, as a sparse graph of `size` nodes would.
pub(crate) fn clique_star(size: usize) -> Edges {
    let arms = ((2 * size) as f64).cbrt().round() as usize;
    let (mut star, arm) = (Edges::new(1), clique(2 * arms));
    for _ in 0..arms {
        star.add(0, star.nodes);
        star.append(&arm);
    }
    star
}

/// A mesh and an expander with a few edges between them, and trees hanging from both.
pub(crate) fn mixed(nodes: usize, random: &mut Random) -> Edges {
    let part = (2 * nodes / 5).max(2);
    delaunay(part, random)
        .joined(&expander(part, random), 1 + nodes / 1000, random)
        .resized(nodes, random)
        .shuffled(random)
}
