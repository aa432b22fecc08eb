//! Places a graph's nodes as discs in the plane, one component at a time:
//!
//! 1. Start from two eigenvectors of the Laplacian ([`spectral`]).
//! 2. Balance springs against repulsion, with a Laplacian solve for each step ([`forces`]).
//! 3. Give each disc room of its own ([`spacing`]).
//! 4. Set the components side by side ([`packing`]).

mod forces;
mod packing;
mod spacing;
mod spectral;
#[cfg(test)]
mod tests;
mod tree;

use std::cmp::Reverse;

use lowstretch::{Graph, Result};
use rayon::prelude::*;

/// An edge between communities pulls with at most this share of the strength of one inside.
const BETWEEN: f64 = 0.12;
/// Beyond this many components, those of fewer nodes than this are not worth a solver's set-up.
const MANY: usize = 500;
/// The steps of forces are as many as this much work buys, within these limits.
const WORK: usize = 12_000_000;
const STEPS: (usize, usize) = (15, 120);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Disc {
    pub x: f32,
    pub y: f32,
    pub radius: f32,
}

/// A disc for each node, with the given radius, which should be about 1 for most. Nodes of one
/// `group` gather.
pub fn lay_out(
    graph: &Graph,
    radii: &[f32],
    group: impl Fn(usize) -> Option<usize> + Sync,
) -> Result<Vec<Disc>> {
    let labels = graph.components();
    let mut components = vec![Vec::new(); labels.count()];
    for (node, &label) in labels.labels().iter().enumerate() {
        components[label as usize].push(node);
    }
    // Numbering by group puts most neighbours near each other in memory.
    let mut places = vec![0; graph.node_count()];
    for nodes in &mut components {
        nodes.sort_by_key(|&node| (group(node), Reverse(graph.neighbours(node).len())));
        nodes.iter().enumerate().for_each(|(place, &node)| places[node] = place);
    }
    components.sort_by_key(|nodes| (Reverse(nodes.len()), Reverse(group(nodes[0]))));

    // A step costs about as much for a node as for ten edges.
    let work = 10 * graph.node_count() + graph.edge_count();
    let steps = (WORK / work.max(1)).clamp(STEPS.0, STEPS.1);
    let place = |(rank, nodes): (usize, &Vec<usize>)| {
        let disc = |&node: &usize| Disc { radius: radii[node], ..Disc::default() };
        let mut discs: Vec<_> = nodes.iter().map(disc).collect();
        if nodes.len() < 3 || (rank >= MANY && nodes.len() < MANY) {
            spacing::spiral(&mut discs);
        } else {
            let springs = springs(graph, nodes, &places, &group)?;
            let eigenvalue = spectral::start(&springs, steps / 3, &mut discs)?;
            forces::balance(&springs, eigenvalue, steps, &mut discs)?;
            spacing::spread(&mut discs);
        }
        spacing::separate(&mut discs);
        Ok(discs)
    };
    let mut placed = components.par_iter().enumerate().map(place).collect::<Result<Vec<_>>>()?;
    packing::pack(&mut placed);

    let mut discs = vec![Disc::default(); graph.node_count()];
    for (&node, &disc) in components.iter().flatten().zip(placed.iter().flatten()) {
        discs[node] = disc;
    }
    Ok(discs)
}

/// The edges of one component as springs. Each node shares one unit of stiffness among its edges,
/// so that leaves stay near their hubs and a dense core does not collapse.
fn springs(
    graph: &Graph,
    nodes: &[usize],
    places: &[usize],
    group: impl Fn(usize) -> Option<usize>,
) -> Result<Graph> {
    // Weights may span many decades, which a picture cannot show.
    let softened = |node| graph.edges_of(node).map(|(other, weight)| (other, weight.sqrt()));
    let totals: Vec<f64> = nodes.iter().map(|&node| softened(node).map(|e| e.1).sum()).collect();
    let groups: Vec<_> = nodes.iter().map(|&node| group(node)).collect();
    // Its edges to far groups shift a node by a share of the whole layout's width, of which one of `k`
    // groups takes `1 / sqrt(k)`. So that groups stay apart, those edges must weaken likewise.
    let between = BETWEEN.min(1.0 / (groups.chunk_by(PartialEq::eq).count() as f64).sqrt());
    let (totals, groups) = (&totals, &groups);
    let edges = nodes.iter().enumerate().flat_map(|(u, &node)| {
        let least = 0.01 / graph.neighbours(node).len() as f64;
        let later = softened(node).map(|(v, weight)| (places[v], weight)).filter(move |e| u < e.0);
        later.map(move |(v, weight)| {
            let stiffness = (weight / totals[u] + weight / totals[v]).max(least);
            (u, v, if groups[u] == groups[v] { stiffness } else { between * stiffness })
        })
    });
    Graph::from_weighted_edges(nodes.len(), edges)
}

/// The smallest rectangle around some discs.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: [f32; 2],
    pub high: [f32; 2],
}

impl Bounds {
    pub fn of(discs: impl IntoIterator<Item = Disc>) -> Self {
        let (mut low, mut high) = ([f32::MAX; 2], [f32::MIN; 2]);
        for Disc { x, y, radius } in discs {
            low = [low[0].min(x - radius), low[1].min(y - radius)];
            high = [high[0].max(x + radius), high[1].max(y + radius)];
        }
        Self { low, high }
    }

    pub fn sides(&self) -> [f32; 2] {
        [0, 1].map(|axis| self.high[axis] - self.low[axis])
    }

    pub fn centre(&self) -> [f32; 2] {
        [0, 1].map(|axis| self.low[axis].midpoint(self.high[axis]))
    }
}

/// The median of the squared distances from the origin: half the squared radius of an even disc.
fn median_square(discs: &[Disc]) -> f32 {
    let mut squares: Vec<_> = discs.iter().map(|disc| disc.x * disc.x + disc.y * disc.y).collect();
    *squares.select_nth_unstable_by(discs.len() / 2, f32::total_cmp).1
}

fn scale(discs: &mut [Disc], factor: f32) {
    for disc in discs {
        (disc.x, disc.y) = (factor * disc.x, factor * disc.y);
    }
}
