//! Random directed graphs of the kinds on which iterative solvers fail.

use lowstretch::Digraph;
use lowstretch_gen::Family;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::systems::Random;

type Edges = Vec<(usize, usize, f64)>;
type Generator = fn(usize, &mut Random) -> Edges;

const KINDS: [(&str, Generator); 8] = [
    ("vortex", vortex),
    ("drift", drift),
    ("nearly closed classes", nearly_closed),
    ("cycle", cycle),
    ("acyclic", acyclic),
    ("web", web),
    ("one-way", one_way),
    ("hypercube", hypercube),
];

/// Half of the graphs are shuffled, and half have the edges from each node in a unit of their own.
pub fn generate(largest: usize, random: &mut Random) -> (&'static str, Digraph) {
    let (kind, generator) = KINDS[random.random_range(0..KINDS.len())];
    let edges = generator(random.random_range(largest / 8..=largest).max(9), random);
    let nodes = edges.iter().map(|edge| edge.0.max(edge.1) + 1).max().unwrap_or(1);
    let mut names = Vec::from_iter(0..nodes);
    if random.random() {
        names.shuffle(random);
    }
    let decades = if random.random() { 3.0 } else { 0.0 };
    let units = Vec::from_iter((0..nodes).map(|_| spread(decades, random)));
    let edges = edges.into_iter().map(|(u, v, weight)| (names[u], names[v], units[u] * weight));
    (kind, Digraph::from_weighted_edges(nodes, edges).expect("the weights are finite"))
}

/// Log-uniform below 1.
fn spread(decades: f64, random: &mut Random) -> f64 {
    10f64.powf(-decades * random.random::<f64>())
}

/// Upwind differences on a square, for the flow along each axis at each place.
fn upwind(nodes: usize, flow: impl Fn(usize, [f64; 2]) -> f64) -> Edges {
    let (side, mut edges) = (nodes.isqrt(), Vec::new());
    for (at, axis) in (0..side * side).flat_map(|at| [(at, 0), (at, 1)]) {
        let (place, next) = ([at % side, at / side], at + [1, side][axis]);
        if place[axis] + 1 < side {
            let flow = flow(axis, place.map(|k| (k as f64 + 0.5) / side as f64));
            edges.extend([(at, next, 1.0 + flow.max(0.0)), (next, at, 1.0 - flow.min(0.0))]);
        }
    }
    edges
}

fn vortex(nodes: usize, random: &mut Random) -> Edges {
    let (speed, waves) = (1e4 * spread(5.0, random), f64::from(random.random_range(1..4)));
    upwind(nodes, |axis, place| {
        let [own, other] = [axis, 1 - axis].map(|k| std::f64::consts::PI * waves * place[k]);
        speed * own.sin() * other.cos() * [1.0, -1.0][axis]
    })
}

/// Steady, on a square or along a path.
fn drift(nodes: usize, random: &mut Random) -> Edges {
    let speeds = [(); 2].map(|()| 100.0 * spread(4.0, random));
    let step = |at: usize| [(at - 1, at, 1.0 + speeds[0]), (at, at - 1, 1.0)];
    if random.random() {
        upwind(nodes, |axis, _| speeds[axis])
    } else {
        (1..nodes).flat_map(step).collect()
    }
}

/// Rings with chords, each of which a walk leaves with a chance of down to 1e-10, or never.
fn nearly_closed(nodes: usize, random: &mut Random) -> Edges {
    let (size, decades) = (random.random_range(2..=nodes / 3), random.random_range(2.0..10.0));
    let (nodes, mut edges) = (nodes / size * size, Vec::new());
    for first in (0..nodes).step_by(size) {
        for at in 0..size {
            let ends =
                [(at + 1) % size, random.random_range(0..size), random.random_range(0..size)];
            edges.extend(ends.map(|to| (first + at, first + to, 1.0)));
        }
        for _ in 0..random.random_range(0..4) {
            let from = first + random.random_range(0..size);
            edges.push((from, random.random_range(0..nodes), spread(decades, random)));
        }
    }
    edges
}

/// One long cycle, a few nodes wide.
fn cycle(nodes: usize, random: &mut Random) -> Edges {
    let (width, decades) = (random.random_range(1..8), f64::from(random.random_range(0..3)));
    let steps = (0..nodes).flat_map(|at| (1..=width).map(move |step| (at, (at + step) % nodes)));
    steps.map(|(u, v)| (u, v, spread(decades, random))).collect()
}

/// Citations of recent papers, in half of the graphs with a few that point forward.
fn acyclic(nodes: usize, random: &mut Random) -> Edges {
    let (memory, faults) =
        (random.random_range(2..nodes), if random.random() { 0.01 } else { 0.0 });
    let mut cite = |at: usize| {
        let other = at - random.random_range(1..=memory.min(at));
        if random.random_bool(faults) { (other, at, 1.0) } else { (at, other, 1.0) }
    };
    (1..nodes).flat_map(|at| [at; 6]).map(&mut cite).collect()
}

/// Links to hubs, with loops and with pages that have no link.
fn web(nodes: usize, random: &mut Random) -> Edges {
    let links = nodes * random.random_range(2..12);
    let hub = |random: &mut Random| (nodes as f64 * random.random::<f64>().powi(3)) as usize;
    (0..links).map(|_| (random.random_range(0..nodes), hub(random), 1.0)).collect()
}

/// An undirected family, whose two directions differ by nothing, by little or by much.
fn one_way(nodes: usize, random: &mut Random) -> Edges {
    let family = Family::ALL[random.random_range(0..Family::ALL.len())];
    let graph = family.generate(nodes, random.random()).expect("the size is in range");
    let (decades, closed) =
        [(0.0, 0.0), (0.2, 0.0), (0.2, 0.05), (2.0, 0.0)][random.random_range(0..4)];
    let both = graph.edges().flat_map(|(u, v, weight)| [(u, v, weight), (v, u, weight)]);
    both.map(|(u, v, w)| {
        (u, v, w * spread(decades, random) * f64::from(!random.random_bool(closed)))
    })
    .collect()
}

/// Every node looks alike, but for the bias with which bits are set.
fn hypercube(nodes: usize, random: &mut Random) -> Edges {
    let (bits, bias) = (nodes.ilog2().min(11), random.random_range(1.0..3.0));
    let flips = (0..1usize << bits).flat_map(|at| (0..bits).map(move |bit| (at, at ^ 1 << bit)));
    let turns =
        (0..1usize << bits).map(|at| (at, (2 * at + (at >> (bits - 1))) % (1 << bits), 1.0));
    flips.map(|(u, v)| (u, v, if v > u { bias } else { 1.0 })).chain(turns).collect()
}
