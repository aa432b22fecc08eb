//! Graphs with a geometry, and so with small separators.

use delaunator::{Point, next_halfedge, triangulate};
use petgraph::unionfind::UnionFind;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::Random;
use crate::edges::Edges;

/// A path, square or cube of about `nodes` nodes, numbered row by row.
pub(crate) fn grid(nodes: usize, dimensions: u32) -> Edges {
    let side = ((nodes as f64).powf(1.0 / f64::from(dimensions)).round() as usize).max(2);
    let nodes = side.pow(dimensions);
    let along = |stride: usize| {
        (0..nodes).filter(move |u| u / stride % side + 1 < side).map(move |u| (u, u + stride))
    };
    Edges::from_pairs(nodes, (0..dimensions).flat_map(|axis| along(side.pow(axis))))
}

/// A square grid that conducts a thousand times better along its rows than across them.
pub(crate) fn anisotropic(nodes: usize) -> Edges {
    grid(nodes, 2).reweighted(|u, v, _| if v == u + 1 { 1.0 } else { 1e-3 })
}

/// The Delaunay triangulation of random points in a square.
pub(crate) fn delaunay(nodes: usize, random: &mut Random) -> Edges {
    let points: Vec<_> =
        (0..nodes).map(|_| Point { x: random.random(), y: random.random() }).collect();
    let mesh = triangulate(&points);
    let sides = (0..mesh.triangles.len())
        .filter(|&side| side < mesh.halfedges[side])
        .map(|side| (mesh.triangles[side], mesh.triangles[next_halfedge(side)]));
    // Two points make no triangle, but they do have a hull.
    Edges::from_pairs(nodes, sides.chain(mesh.hull.windows(2).map(|pair| (pair[0], pair[1]))))
}

/// A random spanning tree of a square grid, plus a fifth of the grid's edges.
pub(crate) fn roads(nodes: usize, random: &mut Random) -> Edges {
    let mut streets = grid(nodes, 2);
    streets.list.shuffle(random);
    let mut forest = UnionFind::<u32>::new(streets.nodes);
    streets.list.retain(|&(u, v, _)| forest.union(u, v) || random.random_bool(0.2));
    streets.log_uniform(2.0, random).shuffled(random)
}
