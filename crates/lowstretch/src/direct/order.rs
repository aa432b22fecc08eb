//! The order of elimination, and its tree.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use rayon::prelude::*;

use super::BYTES_PER_ENTRY;
use crate::graph::{NONE, Rows, prefix_sums};
use crate::kernel::{GRAIN, zeros};
use crate::{Error, Result};

/// A subtree with at most this share of the columns runs as one task, or with its neighbours.
const PARTS: usize = 16;
/// A factor with fewer entries than this is not worth sharing among threads.
const WORTH_SHARING: usize = 1 << 16;

/// An approximate minimum degree order, by faer, and the fill that it predicts.
pub(crate) struct MinimumDegree {
    order: Vec<u32>,
    places: Vec<u32>,
    entries: usize,
    /// The multiply-adds of the factorisation.
    pub(crate) operations: f64,
}

impl MinimumDegree {
    pub(crate) fn new(others: &Rows) -> Result<Self> {
        let n = others.len();
        // Its workspace is indexed by `i32`, and is a fifth larger than the matrix.
        if others.columns.len() + n > i32::MAX as usize / 5 * 4 {
            return Err(too_large(others.columns.len()));
        }
        let pieces: Vec<_> = independent_ranges(others)
            .into_par_iter()
            .map(|nodes| Self::of_range(others, nodes))
            .collect::<Result<_>>()?;
        let mut whole =
            Self { order: Vec::with_capacity(n), places: zeros(n), entries: 0, operations: 0.0 };
        for (order, counts) in pieces {
            whole.entries += order.len() + counts.n_div as usize;
            whole.operations += counts.n_mult_subs_ldl;
            whole.order.extend(order);
        }
        (0..).zip(&whole.order).for_each(|(place, &node)| whole.places[node as usize] = place);
        Ok(whole)
    }

    /// The order of some nodes that have no edge to any other.
    fn of_range(others: &Rows, nodes: Range<usize>) -> Result<(Vec<u32>, amd::FlopCount)> {
        let (n, first) = (nodes.len(), nodes.start as u32);
        let above = |j: usize| {
            let row = others.columns[others.span(nodes.start + j)].iter();
            row.map(move |&i| i - first).filter(move |&i| i < j as u32)
        };
        let upper = Rows::fill(prefix_sums(n, |j| above(j).count()), false, |j, out| {
            above(j).for_each(|i| out.push(i, 1.0));
        });
        let starts: Vec<u32> = upper.offsets.iter().map(|&start| start as u32).collect();
        let pattern =
            SymbolicSparseColMatRef::new_unsorted_checked(n, n, &starts, None, &upper.columns);
        let needs = amd::order_maybe_unsorted_scratch::<u32>(n, upper.columns.len());
        let mut memory = MemBuffer::try_new(needs)
            .map_err(|_| Error::OutOfMemory { bytes: needs.size_bytes() })?;
        let (mut order, mut places, stack) = (zeros(n), zeros(n), MemStack::new(&mut memory));
        let counts =
            amd::order_maybe_unsorted(&mut order, &mut places, pattern, Default::default(), stack)
                .map_err(|error| Error::Custom(Box::new(error)))?;
        order.iter_mut().for_each(|node| *node += first);
        Ok((order, counts))
    }

    /// An error if the factor would have more entries than this.
    pub(crate) fn check(&self, max_entries: usize) -> Result<()> {
        if self.entries > max_entries { Err(too_large(self.entries)) } else { Ok(()) }
    }

    /// The elimination tree, by Liu's algorithm: each column's parent is its first row below the diagonal.
    fn parents(&self, others: &Rows) -> Vec<u32> {
        let (mut parents, mut ancestors) = (vec![NONE; others.len()], vec![NONE; others.len()]);
        for (column, &node) in (0..).zip(&self.order) {
            for &neighbour in &others.columns[others.span(node as usize)] {
                let mut earlier = self.places[neighbour as usize];
                while earlier < column {
                    let next = std::mem::replace(&mut ancestors[earlier as usize], column);
                    if next == NONE {
                        parents[earlier as usize] = column;
                    }
                    earlier = next;
                }
            }
        }
        parents
    }
}

/// Cuts the nodes where no edge crosses, into ranges that can be ordered side by side.
fn independent_ranges(others: &Rows) -> Vec<Range<usize>> {
    let (mut ranges, mut start, mut reach) = (Vec::new(), 0, 0);
    for node in 0..others.len() {
        if node > reach && node - start >= GRAIN {
            ranges.push(std::mem::replace(&mut start, node)..node);
        }
        reach = others.columns[others.span(node)]
            .iter()
            .fold(reach.max(node), |most, &other| most.max(other as usize));
    }
    ranges.push(start..others.len());
    ranges
}

fn too_large(entries: usize) -> Error {
    Error::FactorTooLarge { bytes: entries as u64 * BYTES_PER_ENTRY as u64 }
}

/// An order with the same fill, in which each part is a range, and is in postorder.
pub(super) struct Postorder {
    /// The node of each column.
    pub(super) order: Vec<u32>,
    /// The column of each node.
    pub(super) places: Vec<u32>,
    /// The last is the top of the tree, and may be empty.
    pub(super) parts: Vec<Range<usize>>,
}

impl Postorder {
    pub(super) fn new(others: &Rows, given: &MinimumDegree) -> Self {
        let (n, parents) = (others.len(), given.parents(others));
        // All roots get the parent `n`.
        let parent = |column: usize| n.min(parents[column] as usize);
        let mut sizes = vec![1; n + 1];
        (0..n).for_each(|column| sizes[parent(column)] += sizes[column]);
        // Each subtree takes the last of the room that its parent has left.
        let (mut postorder, mut room) = (zeros::<u32>(n), vec![n as u32; n + 1]);
        for column in (0..n).rev() {
            room[column] = room[parent(column)] - 1;
            room[parent(column)] -= sizes[column];
            postorder[room[column] as usize] = column as u32;
        }

        let grain = if given.entries < WORTH_SHARING { 0 } else { n / PARTS };
        let is_top = |column: usize| sizes[column] as usize > grain;
        let (mut order, mut top, mut parts, mut start) =
            (Vec::with_capacity(n), Vec::new(), Vec::new(), 0);
        for column in postorder.into_iter().map(|column| column as usize) {
            if is_top(column) {
                top.push(given.order[column]);
                continue;
            }
            order.push(given.order[column]);
            if is_top(parent(column)) && order.len() - start >= grain {
                parts.push(std::mem::replace(&mut start, order.len())..order.len());
            }
        }
        parts.extend(Some(start..order.len()).filter(|rest| !rest.is_empty()));
        parts.push(order.len()..n);
        order.extend(top);
        let mut places = zeros::<u32>(n);
        (0..).zip(&order).for_each(|(column, &node)| places[node as usize] = column);
        Self { order, places, parts }
    }
}
