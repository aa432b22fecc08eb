//! Rooted spanning forests.

use std::sync::Arc;

use num_traits::ToPrimitive;
use rayon::prelude::*;

use crate::graph::{Clusters, NONE, Rows, node_index};
use crate::kernel::zeros;
use crate::{Error, Graph, Result};

/// A spanning forest of a graph: one rooted tree for each component.
#[derive(Clone, Debug)]
pub struct Forest {
    parents: Vec<u32>,
    weights: Vec<f64>,
    order: Vec<u32>,
    /// The subtrees that it was built from, and the size that they were meant to have.
    subtrees: Option<(usize, Arc<Clusters>)>,
}

impl PartialEq for Forest {
    fn eq(&self, other: &Self) -> bool {
        self.parents == other.parents && self.weights == other.weights
    }
}

impl Forest {
    /// The forest made of these edges of `graph`, with the graph's weights. They must join each
    /// component and close no cycle.
    ///
    /// # Complexity
    /// Nearly linear in the size of the graph.
    pub fn new<I: ToPrimitive>(
        graph: &Graph,
        edges: impl IntoIterator<Item = (I, I)>,
    ) -> Result<Self> {
        let nodes = graph.node_count();
        let checked = |(u, v)| Ok((node_index(u, nodes)?, node_index(v, nodes)?));
        let edges: Vec<_> = edges.into_iter().map(checked).collect::<Result<_>>()?;
        let mut joined = petgraph::unionfind::UnionFind::new(nodes);
        if let Some((u, v)) = edges.iter().find(|&&(u, v)| !joined.union(u, v)) {
            return Err(Error::NotSpanning(format!("edge {u}-{v} closes a cycle")));
        }
        let forest = Self::spanning(graph, &edges);
        if let Some((u, v, _)) = forest.edges().find(|&(.., weight)| weight == 0.0) {
            return Err(Error::NotSpanning(format!("edge {u}-{v} is not in the graph")));
        }
        let mut apart = |u: usize, v: usize| joined.find_mut(u as u32) != joined.find_mut(v as u32);
        match graph.edges().find(|&(u, v, _)| apart(u, v)) {
            Some((u, v, _)) => Err(Error::no_tree_path(u, v)),
            None => Ok(forest),
        }
    }

    /// Trusts `edges` to close no cycle. One that `graph` lacks gets the weight zero.
    pub(crate) fn spanning(graph: &Graph, edges: &[(u32, u32)]) -> Self {
        let mut forest = Self::rooted(graph.node_count(), edges.iter().copied());
        let slots = forest.weights.par_iter_mut().zip(&forest.parents).with_min_len(4096);
        slots.enumerate().for_each(|(u, (weight, &parent))| {
            *weight = graph.edges_of(u).find(|&(v, _)| v == parent as usize).map_or(0.0, |e| e.1);
        });
        forest
    }

    /// Trusts the weighted `edges` to close no cycle.
    pub(crate) fn from_tree_edges(nodes: usize, edges: &[(u32, u32, f64)]) -> Self {
        let mut forest = Self::rooted(nodes, edges.iter().map(|&(u, v, _)| (u, v)));
        for &(u, v, weight) in edges {
            let child = if forest.parents[u as usize] == v { u } else { v };
            forest.weights[child as usize] = weight;
        }
        forest
    }

    /// Roots the trees by peeling off leaves, and leaves the weights at zero. No adjacency lists
    /// are needed: once a node has one neighbour left, the XOR of its neighbours names it.
    fn rooted(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Self {
        // Each node's degree, XOR of neighbours, descendants, and descendants of its largest child.
        let mut state = zeros::<[u32; 4]>(nodes);
        for (u, v) in edges {
            for (own, other) in [(u, v), (v, u)] {
                let [degree, neighbours, ..] = &mut state[own as usize];
                *degree += 1;
                *neighbours ^= other;
            }
        }
        let mut parents = zeros::<u32>(nodes);
        parents.fill(NONE);
        let mut peeled = Vec::with_capacity(nodes);
        for start in 0..nodes {
            let mut leaf = start;
            // A leaf beyond `start` waits for the sweep, which keeps memory access local.
            while leaf <= start && state[leaf][0] == 1 {
                let [_, parent, below, _] = state[leaf];
                state[leaf][0] = 0;
                let [degree, neighbours, descendants, largest] = &mut state[parent as usize];
                *degree -= 1;
                *neighbours ^= leaf as u32;
                *descendants += below + 1;
                *largest = (below + 1).max(*largest);
                parents[leaf] = parent;
                peeled.push(leaf as u32);
                leaf = parent as usize;
            }
        }

        // Top down, a placed node's state becomes its position, the next free position after its
        // largest child's subtree, and that subtree's size until the child is placed.
        let mut order = zeros::<u32>(nodes);
        let mut place = |state: &mut [[u32; 4]], node: u32, position: u32| {
            let [own, free, _, largest] = &mut state[node as usize];
            (*own, *free) = (position, position + 1 + *largest);
            order[position as usize] = node;
        };
        let mut next_root = 0;
        for root in (0..nodes).filter(|&u| parents[u] == NONE) {
            place(&mut state, root as u32, next_root);
            next_root += state[root][2] + 1;
        }
        for &node in peeled.iter().rev() {
            let size = state[node as usize][2] + 1;
            let [above, free, _, largest] = &mut state[parents[node as usize] as usize];
            let is_first = size == *largest;
            let position = if is_first { *above + 1 } else { *free };
            *largest = if is_first { 0 } else { *largest };
            *free += if is_first { 0 } else { size };
            place(&mut state, node, position);
        }
        Self { parents, weights: zeros(nodes), order, subtrees: None }
    }

    /// Remembers that the `count` clusters in `of` are subtrees of about this size.
    pub(super) fn with_subtrees(self, size: usize, of: Vec<u32>, count: usize) -> Self {
        let clusters = Clusters::in_order(self.order.iter().copied(), of, count);
        Self { subtrees: Some((size, Arc::new(clusters))), ..self }
    }

    pub(crate) fn without_subtrees(self) -> Self {
        Self { subtrees: None, ..self }
    }

    /// The subtrees that it was built from, if they have this size. Each lists its nodes from the top down.
    pub(crate) fn own_subtrees(&self, size: usize) -> Option<Arc<Clusters>> {
        self.subtrees.clone().filter(|own| own.0 == size).map(|own| own.1)
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.parents.len()
    }

    /// Every edge, as `(child, parent, weight)` in ascending order of the child.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        let children = (0..self.node_count()).filter(|&u| self.parents[u] != NONE);
        children.map(|u| (u, self.parents[u] as usize, self.weights[u]))
    }

    /// The forest as a graph on the same nodes.
    pub fn to_graph(&self) -> Graph {
        let edges = self.edges().map(|(u, v, weight)| (u as u32, v as u32, weight));
        let rows = Rows::from_edges(self.node_count(), true, edges);
        Graph::from_rows(rows.tidy().without_unit_weights())
    }

    /// Each node's parent, or [`NONE`] at a root.
    pub(crate) fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// The weight of each node's edge to its parent, or zero at a root.
    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The nodes in a depth-first preorder that visits the largest child first.
    pub(crate) fn order(&self) -> &[u32] {
        &self.order
    }
}

impl Error {
    pub(crate) fn no_tree_path(u: usize, v: usize) -> Self {
        Self::NotSpanning(format!("no tree path joins the ends of edge {u}-{v}"))
    }
}
