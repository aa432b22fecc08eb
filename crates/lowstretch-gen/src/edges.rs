//! Graphs under construction, and the operations that combine them.

use lowstretch::Graph;
use petgraph::unionfind::UnionFind;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::{Random, Result};

/// A list of weighted edges, which may hold loops and repeats.
pub(crate) struct Edges {
    pub nodes: usize,
    pub list: Vec<(u32, u32, f64)>,
}

impl Edges {
    pub fn new(nodes: usize) -> Self {
        Self { nodes, list: Vec::new() }
    }

    /// Edges of weight 1.
    pub fn from_pairs(nodes: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut edges = Self::new(nodes);
        pairs.into_iter().for_each(|(u, v)| edges.add(u, v));
        edges
    }

    pub fn add(&mut self, u: usize, v: usize) {
        self.add_weighted(u, v, 1.0);
    }

    pub fn add_weighted(&mut self, u: usize, v: usize, weight: f64) {
        self.list.push((u as u32, v as u32, weight));
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        self.list.iter().map(|&(u, v, weight)| (u as usize, v as usize, weight))
    }

    /// Gives each edge the weight `weight(u, v, old_weight)`.
    pub fn reweighted(mut self, mut weight: impl FnMut(usize, usize, f64) -> f64) -> Self {
        self.list.iter_mut().for_each(|(u, v, w)| *w = weight(*u as usize, *v as usize, *w));
        self
    }

    /// Draws weights whose logarithms are uniform over `decades` around 1.
    pub fn log_uniform(self, decades: f64, random: &mut Random) -> Self {
        self.reweighted(|_, _, _| log_uniform(decades, random))
    }

    /// Renumbers the nodes at random, so that their order reveals nothing.
    pub fn shuffled(mut self, random: &mut Random) -> Self {
        let new = permutation(self.nodes, random);
        self.list.iter_mut().for_each(|(u, v, _)| (*u, *v) = (new[*u as usize], new[*v as usize]));
        self
    }

    /// Adds a copy of `other` on new nodes.
    pub fn append(&mut self, other: &Self) {
        let first = self.nodes;
        other.iter().for_each(|(u, v, weight)| self.add_weighted(first + u, first + v, weight));
        self.nodes += other.nodes;
    }

    /// Both graphs side by side, tied by `bridges` random edges.
    pub fn joined(mut self, other: &Self, bridges: usize, random: &mut Random) -> Self {
        let border = self.nodes;
        self.append(other);
        for _ in 0..bridges {
            self.add(random.random_range(0..border), random.random_range(border..self.nodes));
        }
        self
    }

    /// Grows to `nodes` nodes by hanging random trees from the graph.
    pub fn with_hanging_trees(mut self, nodes: usize, random: &mut Random) -> Self {
        for child in self.nodes..nodes {
            self.add(random.random_range(0..child), child);
        }
        self.nodes = self.nodes.max(nodes);
        self
    }

    /// A connected graph of exactly `nodes` nodes: cut down and mended, or grown.
    pub fn resized(mut self, nodes: usize, random: &mut Random) -> Self {
        if self.nodes <= nodes {
            return self.with_hanging_trees(nodes, random);
        }
        self.nodes = nodes;
        self.list.retain(|&(u, v, _)| (u.max(v) as usize) < nodes);
        let mut components = UnionFind::<usize>::new(nodes);
        for (u, v, _) in self.iter() {
            components.union(u, v);
        }
        (1..nodes).filter(|&v| components.union(v - 1, v)).for_each(|v| self.add(v - 1, v));
        self
    }

    /// Repeats are one edge if all weights are 1, and add up otherwise.
    pub fn to_graph(&self) -> Result<Graph> {
        Ok(if self.iter().all(|(_, _, weight)| weight == 1.0) {
            Graph::from_edges(self.nodes, self.iter().map(|(u, v, _)| (u, v)))?
        } else {
            Graph::from_weighted_edges(self.nodes, self.iter())?
        })
    }
}

pub(crate) fn log_uniform(decades: f64, random: &mut Random) -> f64 {
    10_f64.powf(decades * (random.random::<f64>() - 0.5))
}

pub(crate) fn permutation(length: usize, random: &mut Random) -> Vec<u32> {
    let mut order: Vec<u32> = (0..length as u32).collect();
    order.shuffle(random);
    order
}
