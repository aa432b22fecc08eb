//! Random graphs of the kinds on which iterative solvers fail.

use lowstretch::Graph;
use lowstretch_gen::Family;
use rand::RngExt;
pub use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub type Generator = fn(usize, &mut Random) -> Graph;

pub const KINDS: [(&str, Generator); 4] = [
    ("chimera", chimera),
    ("image", image),
    ("neighbours", neighbours),
    ("interior-point", interior_point),
];

pub fn reweighted(graph: &Graph, mut weight: impl FnMut(usize, usize, f64) -> f64) -> Graph {
    let edges = graph.edges().map(|(u, v, old)| (u, v, weight(u, v, old)));
    Graph::from_weighted_edges(graph.node_count(), edges).expect("the weights are finite")
}

fn family(family: Family, nodes: usize, random: &mut Random) -> Graph {
    family.generate(nodes, random.random()).expect("the size is in range")
}

/// Joins and products of simple graphs, with weights from differences of a random potential.
fn chimera(nodes: usize, random: &mut Random) -> Graph {
    let graph = family(Family::Chimera, nodes, random);
    let potential: Vec<f64> = (0..graph.node_count()).map(|_| random.random()).collect();
    let power = if random.random() { 1 } else { -1 };
    reweighted(&graph, |u, v, _| ((potential[u] - potential[v]).abs() + 1e-6).powi(power))
}

/// The random walker's weights on a picture of flat discs with noise, and textured patches.
fn image(nodes: usize, random: &mut Random) -> Graph {
    let side = nodes.isqrt();
    let mut pixels = vec![0.5; side * side];
    for _ in 0..random.random_range(3..60) {
        let [x, y, radius, grey, texture]: [f64; 5] = random.random();
        for (at, pixel) in pixels.iter_mut().enumerate() {
            let place = [at % side, at / side].map(|k| k as f64 / side as f64);
            if (place[0] - x).hypot(place[1] - y) < 0.3 * radius {
                *pixel = grey + texture.powi(4) * (random.random::<f64>() - 0.5);
            }
        }
    }
    let beta = random.random_range(50.0..1000.0);
    let right = (0..side * side).filter(|at| at % side + 1 < side).map(|at| (at, at + 1));
    let grid =
        Graph::from_edges(side * side, right.chain((side..side * side).map(|at| (at - side, at))));
    let weight = |u: usize, v: usize, _| f64::exp(-beta * (pixels[u] - pixels[v]).powi(2)) + 1e-10;
    reweighted(&grid.expect("the pixels are in range"), weight)
}

/// The nearest neighbours in a mixture of clouds, under a Gaussian kernel that is too narrow.
fn neighbours(nodes: usize, random: &mut Random) -> Graph {
    let (nodes, dimensions) = (nodes.min(4000), random.random_range(2..=8));
    let clouds: Vec<[f64; 9]> = (0..random.random_range(2..12)).map(|_| random.random()).collect();
    let mut point = |node: usize| -> Vec<f64> {
        let cloud = &clouds[node % clouds.len()];
        let mut bell = || random.random::<[f64; 3]>().iter().sum::<f64>() - 1.5;
        (0..dimensions).map(|d| cloud[d] + (0.2 + 0.2 * cloud[8]) * bell()).collect()
    };
    let points: Vec<_> = (0..nodes).map(&mut point).collect();
    let (count, mut edges) = (random.random_range(4..16), Vec::new());
    for (u, own) in points.iter().enumerate() {
        let squared =
            |other: &Vec<f64>| own.iter().zip(other).map(|(a, b)| (a - b) * (a - b)).sum();
        let mut all: Vec<(f64, usize)> = points.iter().map(squared).zip(0..).collect();
        all.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        edges.extend(all[..=count].iter().map(|&(squared, v)| (u, v, squared)));
    }
    let mean = edges.iter().map(|edge| edge.2).sum::<f64>() / edges.len() as f64;
    let width = mean * random.random_range(0.15..1.0);
    let weighted =
        edges.into_iter().map(|(u, v, squared)| (u, v, (-squared / width).exp() + 1e-10));
    Graph::from_weighted_edges(nodes, weighted).expect("the weights are finite")
}

/// Late in an interior-point method, most of a spanning tree weighs `1 / mu` and the rest `mu`.
fn interior_point(nodes: usize, random: &mut Random) -> Graph {
    use lowstretch::tree::{RandomPrim, SpanningTree};
    let shape = [Family::Grid2d, Family::Roads, Family::Expander][random.random_range(0..3)];
    let graph = family(shape, nodes, random);
    let basis = RandomPrim.build(&graph, random.random()).expect("it has no settings").to_graph();
    let (mu, degenerate) =
        (10f64.powf(random.random_range(-4.0..-1.0)), random.random_range(0.0..0.3));
    reweighted(&graph, |u, v, _| {
        let basic = basis.neighbours(u).contains(&(v as u32)) && !random.random_bool(degenerate);
        10f64.powf(random.random_range(-1.0..1.0)) * if basic { 1.0 / mu } else { mu }
    })
}
