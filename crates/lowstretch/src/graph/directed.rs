//! Weighted directed graphs.

use std::sync::{Arc, OnceLock};

use num_traits::ToPrimitive;

use super::input::check_weight;
use super::{Graph, Rows, check_node_count, node_index};
use crate::kernel::on_pool;
use crate::{Error, Result};

/// A directed graph with positive, finite weights, without repeated edges. It may have loops.
///
/// Nodes are `0..node_count()`, and clones share their storage.
///
/// ```
/// let graph = lowstretch::Digraph::from_weighted_edges(2, [(0, 1, 2.0), (0, 0, 1.0)])?;
/// assert_eq!([graph.degree(0), graph.degree(1)], [3.0, 0.0]);
/// assert!(graph.reversed().edges_of(1).eq([(0, 2.0)]));
/// # Ok::<(), lowstretch::Error>(())
/// ```
///
/// # Panics
/// Each method that takes a node panics if that is out of range.
#[derive(Clone, Debug)]
pub struct Digraph {
    /// The edges that leave each node.
    rows: Arc<Rows>,
    /// The weight of each node's loop. Empty if there are none.
    loops: Arc<Vec<f64>>,
    undirected: Arc<OnceLock<Graph>>,
}

impl Digraph {
    /// A graph whose edges `(from, to)` all weigh 1. Repeats are one edge.
    pub fn from_edges<I: ToPrimitive>(
        nodes: usize,
        edges: impl IntoIterator<Item = (I, I)>,
    ) -> Result<Self> {
        Self::of_edges(nodes, false, edges.into_iter().map(|(u, v)| (u, v, 1.0)))
    }

    /// A weighted graph. Repeats add up, and edges of weight zero are dropped.
    pub fn from_weighted_edges<I: ToPrimitive>(
        nodes: usize,
        edges: impl IntoIterator<Item = (I, I, f64)>,
    ) -> Result<Self> {
        Self::of_edges(nodes, true, edges.into_iter())
    }

    fn of_edges<I: ToPrimitive>(
        nodes: usize,
        weighted: bool,
        edges: impl Iterator<Item = (I, I, f64)>,
    ) -> Result<Self> {
        check_node_count(nodes)?;
        let checked = |(u, v, weight)| Ok((node_index(u, nodes)?, node_index(v, nodes)?, weight));
        let edges: Vec<_> = edges.map(checked).collect::<Result<_>>()?;
        let rows = Rows::bucket(nodes, weighted, edges.iter().copied());
        Self::from_csr(rows.offsets, rows.columns, rows.weights)
    }

    /// A graph from its adjacency matrix in compressed sparse rows, whose entry `(i, j)` is the edge from `i` to
    /// `j`. Rows may be unsorted, and repeats count as in the other constructors.
    pub fn from_csr(
        offsets: Vec<usize>,
        targets: Vec<u32>,
        weights: Option<Vec<f64>>,
    ) -> Result<Self> {
        let rows = Rows::checked(offsets, targets, weights)?;
        let mut loops = Vec::new();
        for node in 0..rows.len() {
            if rows.columns[rows.span(node)].contains(&(node as u32)) {
                loops.resize(rows.len(), 0.0);
                let own = rows.row(node).filter(|edge| edge.0 == node).map(|edge| edge.1);
                loops[node] = if rows.weights.is_some() { own.sum() } else { 1.0 };
            }
        }
        let rows = on_pool(rows.columns.len(), || rows.tidy().without_unit_weights());
        Self::of(rows, Arc::new(loops)).with_finite_degrees()
    }

    fn of(rows: Rows, loops: Arc<Vec<f64>>) -> Self {
        Self { rows: Arc::new(rows), loops, undirected: Arc::default() }
    }

    /// The weights into a node count too, since edges may be reversed or lose their direction.
    fn with_finite_degrees(self) -> Result<Self> {
        let weights = self.rows.weights.iter().flatten().chain(&*self.loops);
        if weights.sum::<f64>().is_infinite() {
            let mut sums: Vec<_> = (0..self.node_count()).map(|node| self.degree(node)).collect();
            for u in 0..self.node_count() {
                check_weight(u, u, self.weight(u, u))?;
                for (v, weight) in self.edges_of(u) {
                    sums[v] += weight;
                    if sums[u].max(sums[v]).is_infinite() {
                        return Err(Error::NonFiniteWeight { u, v, weight: f64::INFINITY });
                    }
                }
            }
        }
        Ok(self)
    }

    pub(crate) fn rows(&self) -> &Arc<Rows> {
        &self.rows
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.rows.len()
    }

    /// The number of edges, with the loops.
    pub fn edge_count(&self) -> usize {
        self.rows.columns.len() + self.loops.iter().filter(|&&weight| weight > 0.0).count()
    }

    /// The other nodes that a node has edges to, in ascending order, each with the weight.
    #[inline]
    pub fn edges_of(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.rows.row(node)
    }

    /// The weight of an edge or a loop, or zero if there is none.
    #[inline]
    pub fn weight(&self, from: usize, to: usize) -> f64 {
        assert!(from.max(to) < self.node_count());
        if from == to {
            self.loops.get(from).copied().unwrap_or(0.0)
        } else {
            self.rows.find(from, to)
        }
    }

    /// The total weight of the edges from a node, with its loop.
    #[inline]
    pub fn degree(&self, node: usize) -> f64 {
        self.rows.magnitude(node) + self.weight(node, node)
    }

    /// The graph with every edge turned around.
    #[must_use]
    pub fn reversed(&self) -> Self {
        Self::of(self.rows.transposed(self.rows.weights.is_some()), self.loops.clone())
    }

    /// The graph without directions or loops, in which the heavier of two opposite edges counts. It is
    /// built by the first call.
    pub fn undirected(&self) -> &Graph {
        crate::kernel::lazily(&self.undirected, || {
            let reversed = self.rows.transposed(self.rows.weights.is_some());
            Graph::from_rows(self.rows.merged(&reversed, |_, _, there, back| there.max(back)))
        })
    }

    /// How surely a random walk from each node reaches one of `targets`.
    ///
    /// # Complexity
    /// Linear in the number of edges.
    pub fn reach(&self, targets: &[usize]) -> Result<Vec<Reach>> {
        let (n, incoming) = (self.node_count(), self.rows.transposed(false));
        let (mut reach, mut is_target) = (vec![Reach::Never; n], vec![false; n]);
        for &target in targets {
            (reach[node_index(target, n)? as usize], is_target[target]) = (Reach::Always, true);
        }
        let spread = |reach: &mut [Reach], mut open: Vec<usize>, [old, new]: [Reach; 2]| {
            while let Some(node) = open.pop() {
                for (from, _) in incoming.row(node) {
                    if reach[from] == old && !is_target[from] {
                        reach[from] = new;
                        open.push(from);
                    }
                }
            }
        };
        spread(&mut reach, targets.to_vec(), [Reach::Never, Reach::Always]);
        let lost = (0..n).filter(|&node| reach[node] == Reach::Never).collect();
        spread(&mut reach, lost, [Reach::Always, Reach::Sometimes]);
        Ok(reach)
    }
}

/// Each edge in both directions.
impl From<&Graph> for Digraph {
    fn from(graph: &Graph) -> Self {
        let undirected = Arc::new(graph.clone().into());
        Self { rows: graph.rows.clone(), loops: Arc::default(), undirected }
    }
}

/// Whether a random walk from some node meets a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// With probability 1.
    Always,
    /// It may first come to a node that has no path to any.
    Sometimes,
    /// It has no path to one.
    Never,
}

impl Rows {
    /// Its rows are sorted.
    pub(crate) fn transposed(&self, weighted: bool) -> Self {
        let entries = |i: usize| self.row(i).map(move |(j, weight)| (j as u32, i as u32, weight));
        Self::bucket(self.len(), weighted, (0..self.len()).flat_map(entries))
    }

    /// The entries of both, each from `combine(row, column, own, other's)`, where a missing one is zero, as is one to drop. All rows
    /// must be sorted, and stay so.
    pub(crate) fn merged(
        &self,
        other: &Self,
        combine: impl Fn(usize, usize, f64, f64) -> f64 + Sync,
    ) -> Self {
        let most = self.columns.len() + other.columns.len();
        let weighted = self.weights.is_some() || other.weights.is_some();
        Self::collect(&mut vec![(); self.len()], most, weighted, |i, (), (): &mut (), out| {
            let (mut own, mut others) = (self.span(i), other.span(i));
            let column = |rows: &Self, span: &std::ops::Range<usize>| {
                if span.is_empty() { super::NONE } else { rows.columns[span.start] }
            };
            let weight = |rows: &Self, at: usize| {
                rows.weights.as_ref().and_then(|all| all.get(at).copied()).unwrap_or(1.0)
            };
            while !(own.is_empty() && others.is_empty()) {
                let (a, b) = (column(self, &own), column(other, &others));
                let there = f64::from(a <= b) * weight(self, own.start);
                let back = f64::from(b <= a) * weight(other, others.start);
                out.push(a.min(b), combine(i, a.min(b) as usize, there, back));
                out.len -= usize::from(out.weights[out.len - 1] == 0.0);
                own.start += usize::from(a <= b);
                others.start += usize::from(b <= a);
            }
        })
    }
}
