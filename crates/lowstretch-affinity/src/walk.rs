//! The random walk: which nodes end it, which pass it on, and which never meet a seed.

use std::ops::Range;

use lowstretch::{
    Block, Digraph, DirectedMatrix, Graph, Prepared, Reach, SddMatrix, Setup, Solver,
};
use rayon::iter::Either;
use rayon::prelude::*;

use crate::{Columns, GRAIN, Result, Seeds};

/// The part that a node plays.
pub(crate) enum Role<'a> {
    /// Its affinities are unknown, and this is its row of the system.
    Free(usize),
    /// Its affinities are given.
    Seed(&'a [(u32, f64)]),
    /// It has no path to a seed, or it is left out. Its affinities are zero.
    Unreached,
}

/// A graph's nodes, divided into the free nodes `U`, the seeds `S` and the unreached.
pub(crate) struct Walk<'a> {
    pub(crate) graph: &'a Graph,
    /// The same edges with their directions, if it follows those.
    directed: Option<&'a Digraph>,
    /// The free nodes from which it may end without a seed.
    pub(crate) partly_reached: usize,
    pub(crate) communities: usize,
    pub(crate) components: usize,
    /// The node of each row of the system.
    pub(crate) free: Vec<u32>,
    seeds: Vec<(usize, &'a [(u32, f64)])>,
    /// Each node's index in `free` followed by `seeds`. An unreached node's lies beyond both.
    place: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(graph: &'a Graph, seeds: &'a Seeds) -> Result<Self> {
        let nodes = graph.node_count();
        let components = graph.components();
        let component = |node: usize| components.labels()[node] as usize;
        let reached = seeds.reach(&components)?;
        let mut is_seed = vec![false; nodes];
        seeds.iter().for_each(|(node, _)| is_seed[node] = true);
        let free = (0..nodes).filter(|&node| !is_seed[node] && reached[component(node)]);
        let free: Vec<u32> = free.map(|node| node as u32).collect();

        let (communities, components) = (seeds.community_count(), components.count());
        let seeds = seeds.iter().collect();
        let (directed, partly_reached, place) = (None, 0, Vec::new());
        Ok(Self { graph, directed, partly_reached, communities, components, free, seeds, place }
            .placed())
    }

    pub(crate) fn directed(graph: &'a Digraph, seeds: &'a Seeds) -> Result<Self> {
        let mut walk = Self::new(graph.undirected(), seeds)?;
        let reach = graph.reach(&Vec::from_iter(seeds.iter().map(|(node, _)| node)))?;
        walk.free.retain(|&node| reach[node as usize] != Reach::Never);
        let partly_reached = reach.iter().filter(|&&own| own == Reach::Sometimes).count();
        Ok(Self { directed: Some(graph), partly_reached, ..walk }.placed())
    }

    /// The other nodes that it may step to from a node, with their weights.
    #[inline]
    pub(crate) fn steps(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        match self.directed {
            Some(graph) => Either::Left(graph.edges_of(node)),
            None => Either::Right(self.graph.edges_of(node)),
        }
    }

    /// The sum of those weights.
    #[inline]
    pub(crate) fn degree(&self, node: usize) -> f64 {
        match self.directed {
            Some(graph) => graph.edges_of(node).map(|step| step.1).sum(),
            None => self.graph.degree(node),
        }
    }

    /// The walk that ends, with nothing, once it leaves the free nodes `free`.
    pub(crate) fn within(&self, free: Vec<u32>) -> Self {
        Self { free, seeds: self.seeds.clone(), place: Vec::new(), ..*self }.placed()
    }

    fn placed(mut self) -> Self {
        self.place = vec![u32::MAX; self.graph.node_count()];
        let placed =
            self.free.iter().map(|&node| node as usize).chain(self.seeds.iter().map(|seed| seed.0));
        placed.enumerate().for_each(|(index, node)| self.place[node] = index as u32);
        self
    }

    pub(crate) fn seeds(&self) -> impl Iterator<Item = (usize, &'a [(u32, f64)])> {
        self.seeds.iter().copied()
    }

    #[inline]
    pub(crate) fn role(&self, node: usize) -> Role<'a> {
        let place = self.place[node] as usize;
        match place.checked_sub(self.free.len()) {
            None => Role::Free(place),
            Some(index) => self.seeds.get(index).map_or(Role::Unreached, |seed| Role::Seed(seed.1)),
        }
    }

    pub(crate) fn unreached(&self) -> usize {
        self.place.len() - self.free.len() - self.seeds.len()
    }

    /// The communities that need a solve. If every walk ends at a whole seed, each node's affinities sum
    /// to one, which spares the last; among many, that is not worth the tighter tolerance for the others.
    pub(crate) fn unknown_columns(&self) -> usize {
        let whole = || self.seeds.iter().all(|(_, given)| matches!(given, [(_, 1.0)]));
        let is_spared = (2..10).contains(&self.communities) && self.partly_reached == 0 && whole();
        self.communities - usize::from(is_spared)
    }

    /// The solver for `M = D_U - A_UU`. Every free node has a path to a seed, so that is not singular.
    pub(crate) fn prepare(&self, solver: &dyn Solver, setup: &Setup) -> Result<Box<dyn Prepared>> {
        Ok(if let Some(graph) = self.directed {
            let matrix = DirectedMatrix::laplacian(graph).principal_submatrix(&self.free)?;
            solver.prepare_directed(&matrix, setup)?
        } else {
            let matrix = SddMatrix::laplacian(self.graph).principal_submatrix(&self.free)?;
            solver.prepare_with(&matrix, setup)?
        })
    }

    /// Sets `b` to `A_US a`, from the seeds' own edges.
    pub(crate) fn right_hand_side(&self, layout: &Layout, b: &mut Block) {
        clear(b);
        for &(seed, given) in &self.seeds {
            for (column, affinity) in
                layout.of_seed(given).into_iter().enumerate().filter(|own| own.1 > 0.0)
            {
                for (node, weight) in self.graph.edges_of(seed) {
                    if let Role::Free(row) = self.role(node) {
                        let weight = self.directed.map_or(weight, |own| own.weight(node, seed));
                        b[(row, column)] += weight * affinity;
                    }
                }
            }
        }
    }

    /// Each row of `block` with its node.
    pub(crate) fn rows<'b>(
        &'b self,
        block: &'b mut Block,
    ) -> impl IndexedParallelIterator<Item = (usize, &'b mut [f64])> {
        let (nodes, width) = (self.free.par_iter().map(|&node| node as usize), block.columns());
        nodes.zip(block.as_mut_slice().par_chunks_mut(width)).with_min_len(GRAIN)
    }
}

/// Which communities the columns of a block stand for.
#[derive(Clone)]
pub(crate) enum Layout<'a> {
    /// One column for each of these.
    Range(Range<usize>),
    /// Each community's column, or [`NONE`](Self::NONE). In a column that several share, a seed has the largest
    /// of its affinities to them.
    Shared(&'a [u8]),
}

impl Layout<'_> {
    pub(crate) const NONE: u8 = u8::MAX;

    /// A seed's value in each column.
    #[inline]
    pub(crate) fn of_seed(&self, given: &[(u32, f64)]) -> [f64; Columns::MAX_WIDTH] {
        let first_from = |bound| given.partition_point(|&(id, _)| (id as usize) < bound);
        let given = match self {
            Self::Range(range) => &given[first_from(range.start)..first_from(range.end)],
            Self::Shared(_) => given,
        };
        let mut row = [0.0; Columns::MAX_WIDTH];
        self.raise(given.iter().copied(), &mut row);
        row
    }

    /// Raises each value of `row` to the affinities that belong in its column.
    #[inline]
    pub(crate) fn raise(&self, affinities: impl Iterator<Item = (u32, f64)>, row: &mut [f64]) {
        for (id, affinity) in affinities {
            let column = match self {
                Self::Range(range) => (id as usize).wrapping_sub(range.start),
                Self::Shared(columns) => columns[id as usize].into(),
            };
            if let Some(value) = row.get_mut(column) {
                *value = affinity.max(*value);
            }
        }
    }
}

pub(crate) fn clear(block: &mut Block) {
    block.as_mut_slice().par_chunks_mut(64 * GRAIN).for_each(|chunk| chunk.fill(0.0));
}
