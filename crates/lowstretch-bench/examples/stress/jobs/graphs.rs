//! Small graphs that are hard, or highly symmetric.

use lowstretch::Graph;
use rand::RngExt;

use crate::systems::{Generator, KINDS, Random, reweighted};

const SHAPES: [(&str, Generator); 8] = [
    ("ring of cliques", ring_of_cliques),
    ("barbell", barbell),
    ("windmill", windmill),
    ("multipartite", multipartite),
    ("torus", torus),
    ("hypercube", hypercube),
    ("tree", tree),
    ("kernel", kernel),
];

/// A graph of some kind. It may be repeated as several components, and get other weights.
pub fn generate(largest: usize, random: &mut Random) -> (String, Graph) {
    let all: Vec<_> = KINDS.iter().chain(&SHAPES).collect();
    let (kind, shape) = *all[random.random_range(0..all.len())];
    let copies = if random.random_bool(0.25) { random.random_range(2..7) } else { 1 };
    let nodes = (largest as f64 / 8f64.powf(random.random())) as usize / copies;
    let one = shape(nodes.max(20), random);
    let n = one.node_count();
    let edges =
        (0..copies).flat_map(|k| one.edges().map(move |(u, v, w)| (k * n + u, k * n + v, w)));
    // Several copies come with a node that has no edges.
    let graph = Graph::from_weighted_edges(copies * n + usize::from(copies > 1), edges)
        .expect("it is valid");
    let is_plain = !graph.is_weighted();
    let (change, graph) = match random.random_range(0..6) {
        0 if is_plain => {
            let decades = random.random_range(4.0..24.0);
            (
                "wide ",
                reweighted(&graph, |_, _, _| 10f64.powf(decades * (random.random::<f64>() - 0.5))),
            )
        }
        1 if is_plain => {
            let jitter = 10f64.powf(random.random_range(-9.0..-2.0));
            ("jittered ", reweighted(&graph, |_, _, _| 1.0 + jitter * random.random::<f64>()))
        }
        2 => {
            let unit = 10f64.powi(random.random_range(-40..40));
            ("rescaled ", reweighted(&graph, |_, _, weight| unit * weight))
        }
        _ => ("", graph),
    };
    (format!("{change}{kind}"), graph)
}

/// The graph with this weight between each two nodes.
fn by_pairs(nodes: usize, mut weight: impl FnMut(usize, usize) -> f64) -> Graph {
    let pairs = (0..nodes).flat_map(|v| (0..v).map(move |u| (u, v)));
    Graph::from_weighted_edges(nodes, pairs.map(|(u, v)| (u, v, weight(u, v))))
        .expect("it is valid")
}

/// The weight of the edges between cliques: 1, or next to nothing.
fn tie(random: &mut Random) -> f64 {
    if random.random() { 1.0 } else { 10f64.powi(-random.random_range(2..18)) }
}

fn ring_of_cliques(nodes: usize, random: &mut Random) -> Graph {
    let (size, tie) = (random.random_range(3..=nodes.isqrt() + 2), tie(random));
    let nodes = nodes / size * size;
    by_pairs(nodes, |u, v| match u / size == v / size {
        true => 1.0,
        false => tie * f64::from(v - u == 1 || v - u == nodes - 1),
    })
}

fn barbell(nodes: usize, random: &mut Random) -> Graph {
    let (bell, tie) = (random.random_range(3..=nodes / 2), tie(random));
    by_pairs(
        nodes,
        |u, v| if v < bell || u >= nodes - bell { 1.0 } else { tie * f64::from(v - u == 1) },
    )
}

fn windmill(nodes: usize, random: &mut Random) -> Graph {
    let (blade, tie) = (random.random_range(1..=nodes.isqrt()), tie(random));
    let hub = nodes / blade * blade;
    by_pairs(hub + 1, |u, v| if v == hub { tie } else { f64::from(u / blade == v / blade) })
}

fn multipartite(nodes: usize, random: &mut Random) -> Graph {
    let part = random.random_range(1..nodes.min(150));
    by_pairs(nodes.min(150), |u, v| f64::from(u / part != v / part))
}

fn torus(nodes: usize, random: &mut Random) -> Graph {
    let side = if random.random() { nodes.isqrt() } else { 1 };
    let n = if side == 1 { nodes } else { side * side };
    let edges = (0..n).flat_map(|u| [(u, (u + side) % n), (u, u / side * side + (u + 1) % side)]);
    Graph::from_edges(n, edges).expect("it is valid")
}

fn hypercube(nodes: usize, _: &mut Random) -> Graph {
    by_pairs(1 << nodes.ilog2(), |u, v| f64::from((u ^ v).is_power_of_two()))
}

/// A path, or a tree in which each node has a few children.
fn tree(nodes: usize, random: &mut Random) -> Graph {
    let children = random.random_range(1..4);
    Graph::from_edges(nodes, (1..nodes).map(|u| (u, (u - 1) / children))).expect("it is valid")
}

/// A Gaussian kernel between all points of some clouds, so narrow that they are barely tied.
fn kernel(nodes: usize, random: &mut Random) -> Graph {
    let clouds: Vec<[f64; 2]> = (0..random.random_range(2..9)).map(|_| random.random()).collect();
    let mut point =
        |u: usize| clouds[u % clouds.len()].map(|centre| centre + 0.1 * random.random::<f64>());
    let points: Vec<_> = (0..nodes.min(200)).map(&mut point).collect();
    let gamma = 10f64.powf(random.random_range(1.0..2.7));
    let weight =
        |p: [f64; 2], q: [f64; 2]| (-gamma * ((p[0] - q[0]).powi(2) + (p[1] - q[1]).powi(2))).exp();
    by_pairs(points.len(), |u, v| {
        Some(weight(points[u], points[v])).filter(|&w| w > 1e-200).unwrap_or(0.0)
    })
}
