//! The numbers of the factor. Each supernode is eliminated in a dense *front*, and what is left of
//! the front is the *update* that its parent adds to its own.
//!
//! A front holds weights, which are minus the matrix's entries, and has one last row for the ground.
//! Eliminating a node adds `w_i w_j / pivot` between every two of its neighbours.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::order::Postorder;
use super::pattern::Part;
use crate::graph::Rows;
use crate::kernel::{Real, extend_with_zeros, reserve, simd};
use crate::{Result, Setup};

/// The columns that are eliminated one by one, between two matrix products.
const PANEL: usize = 16;
/// The columns of a front that one task updates.
const STRIP: usize = 96;
/// A front below this height does without faer, whose product sets aside many megabytes on each thread.
const SMALL_FRONT: usize = 160;
/// A pivot below this share of its diagonal entry is taken for the rounding of a zero.
const NULL_PIVOT: f64 = 1e-15;

/// How a pivot is found.
#[derive(Clone, Copy)]
pub(crate) enum Pivots<'a> {
    /// As the sum of its column's weights, the ground's included (Grassmann, Taksar and Heyman, 1985).
    /// The rows hold weights, all positive, so nothing cancels however many decades they span.
    Summed { surplus: &'a [f64] },
    /// As what is left of the diagonal entry. The rows hold the matrix's own entries, of any sign.
    Subtracted { diagonal: &'a [f64] },
}

/// The matrix, in the order of elimination.
pub(super) struct Entries<'a> {
    pub(super) others: &'a Rows,
    pub(super) pivots: Pivots<'a>,
    pub(super) tree: &'a Postorder,
}

impl Entries<'_> {
    /// `weights` is the column of the front, from the diagonal down.
    fn pivot(&self, column: usize, weights: &[f64]) -> f64 {
        match self.pivots {
            Pivots::Summed { .. } => weights[1..].iter().sum(),
            // Tying the node of a zero pivot to ground changes no solution but by a null vector.
            Pivots::Subtracted { diagonal } => {
                let given = diagonal[self.tree.order[column] as usize];
                if -weights[0] > NULL_PIVOT * given { -weights[0] } else { given }
            }
        }
    }
}

/// The entries of one part of the factor.
pub(super) struct Values<T> {
    /// Minus the entries of `L` below the diagonal: for each supernode, row after row.
    pub(super) shares: Vec<T>,
    pub(super) inverse_pivots: Vec<T>,
}

impl<T> Values<T> {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.shares[..]) + size_of_val(&self.inverse_pivots[..])
    }
}

/// A lower triangle on `rows` and the ground, column after column.
pub(super) struct Update<'a> {
    pub(super) rows: &'a [u32],
    weights: &'a [f64],
}

/// The updates whose parents are still to come.
#[derive(Default)]
pub(super) struct Stack {
    /// Each one's supernode, and its place in `weights`.
    updates: Vec<(usize, Range<usize>)>,
    weights: Vec<f64>,
}

impl Stack {
    pub(super) fn of<'a>(&'a self, part: &'a Part) -> impl DoubleEndedIterator<Item = Update<'a>> {
        self.updates.iter().map(|(supernode, span)| Update {
            rows: part.rows(&part.supernodes[*supernode]),
            weights: &self.weights[span.clone()],
        })
    }

    fn pop(&mut self) {
        let start = self.updates.pop().map_or(0, |(_, span)| span.start);
        self.weights.truncate(start);
    }

    fn push(&mut self, supernode: usize, front: &Front, eliminated: usize) {
        let (start, left) = (self.weights.len(), front.height - eliminated);
        reserve(&mut self.weights, left * (left + 1) / 2);
        for j in eliminated..front.height - 1 {
            self.weights.extend_from_slice(front.column(j));
        }
        self.updates.push((supernode, start..self.weights.len()));
    }
}

/// Eliminates a part. `inherited` holds the updates from other parts, by falling first row. Returns
/// its entries, and its own updates to other parts.
pub(super) fn factorise<T: Real>(
    entries: &Entries,
    part: &Part,
    mut inherited: Vec<Update>,
    setup: &Setup,
) -> Result<(Values<T>, Stack)> {
    let mut values = Values { shares: Vec::new(), inverse_pivots: Vec::new() };
    reserve(&mut values.shares, part.entries());
    reserve(&mut values.inverse_pivots, part.columns.len());
    let (mut front, mut stack) = (Front::default(), Stack::default());
    for (index, supernode) in part.supernodes.iter().enumerate() {
        let (columns, below) = (supernode.columns(), part.rows(supernode));
        let is_child = |update: &Update| columns.contains(&(update.rows[0] as usize));
        front.assemble(entries, columns.clone(), below);
        while let Some(update) = inherited.pop_if(|update| is_child(update)) {
            front.add(&update);
        }
        while let Some(update) = { stack.of(part).next_back().filter(is_child) } {
            front.add(&update);
            stack.pop();
        }
        front.eliminate(entries, columns.clone(), setup)?;
        front.store(columns.len(), &mut values);
        if !below.is_empty() {
            stack.push(index, &front, columns.len());
        }
    }
    Ok((values, stack))
}

/// A dense symmetric matrix, of which the lower triangle is kept, by columns.
#[derive(Default)]
struct Front {
    /// The row of the factor for each of its own, but for the ground.
    rows: Vec<u32>,
    height: usize,
    weights: Vec<f64>,
    /// Each eliminated column has been multiplied by this: one over the root of its pivot.
    scales: Vec<f64>,
    /// Scratch: where each row of an update goes.
    places: Vec<usize>,
}

impl Front {
    #[inline]
    fn column(&self, j: usize) -> &[f64] {
        &self.weights[j * self.height..][j..self.height]
    }

    #[inline]
    fn place(&self, row: u32) -> usize {
        self.rows.partition_point(|&own| own < row)
    }

    /// Starts from the matrix's own entries in these columns.
    fn assemble(&mut self, entries: &Entries, columns: Range<usize>, below: &[u32]) {
        self.rows.clear();
        self.rows.extend(columns.clone().map(|column| column as u32).chain(below.iter().copied()));
        let (size, height) = (self.rows.len(), self.rows.len() + 1);
        let missing = (size * height).saturating_sub(self.weights.len());
        if missing > 0 {
            extend_with_zeros(&mut self.weights, missing);
        }
        self.height = height;
        self.weights[..size * height].fill(0.0);
        for (j, column) in columns.enumerate() {
            let node = entries.tree.order[column] as usize;
            let (row, own, sign) = match entries.pivots {
                Pivots::Summed { surplus } => (size, surplus[node], 1.0),
                Pivots::Subtracted { diagonal } => (j, diagonal[node], -1.0),
            };
            self.weights[j * height + row] = sign * own;
            for (neighbour, value) in entries.others.row(node) {
                let row = entries.tree.places[neighbour];
                if row as usize > column {
                    let place = self.place(row);
                    self.weights[j * height + place] += sign * value;
                }
            }
        }
    }

    /// The extend-add of a child's update.
    fn add(&mut self, update: &Update) {
        let mut places = std::mem::take(&mut self.places);
        places.clear();
        places.extend(update.rows.iter().map(|&row| self.place(row)).chain([self.height - 1]));
        let mut given = update.weights;
        for k in 0..update.rows.len() {
            let column = &mut self.weights[places[k] * self.height..][..self.height];
            places[k..].iter().zip(given).for_each(|(&place, weight)| column[place] += weight);
            given = &given[places.len() - k..];
        }
        self.places = places;
    }

    /// Eliminates the first columns, which are these of the factor.
    fn eliminate(&mut self, entries: &Entries, columns: Range<usize>, setup: &Setup) -> Result<()> {
        let count = columns.len();
        self.scales.clear();
        for start in (0..count).step_by(PANEL) {
            if start > 0 {
                setup.check()?;
            }
            let panel = start..count.min(start + PANEL);
            self.update(panel.clone(), 0..start);
            for j in panel {
                self.update(j..j + 1, start..j);
                let pivot = entries.pivot(columns.start + j, self.column(j));
                let scale = if pivot >= f64::MIN_POSITIVE { pivot.sqrt().recip() } else { 0.0 };
                let column = &mut self.weights[j * self.height..][j..self.height];
                column.iter_mut().for_each(|weight| *weight *= scale);
                self.scales.push(scale);
            }
        }
        self.update(count..self.height - 1, 0..count);
        Ok(())
    }

    /// Adds to `columns` the cliques of the eliminated columns `by`.
    #[inline]
    fn update(&mut self, columns: Range<usize>, by: Range<usize>) {
        if columns.is_empty() || by.is_empty() {
            return;
        }
        let height = self.height;
        let (done, rest) = self.weights.split_at_mut(columns.start * height);
        let (done, rest) =
            (&done[by.start * height..by.end * height], &mut rest[..columns.len() * height]);
        if columns.len().min(by.len()) < 4 || height < SMALL_FRONT {
            return simd!(for (j, column) in columns.zip(rest.chunks_exact_mut(height)) {
                add_columns(&mut column[j..], done, height, j);
            });
        }
        let done = MatRef::from_column_major_slice(done, height, by.len());
        let strip = |(index, strip): (usize, &mut [f64])| {
            let (first, count) = (columns.start + index * STRIP, strip.len() / height);
            let lower = MatMut::from_column_major_slice_mut(strip, height, count);
            let (left, right) = (done.get(first.., ..), done.subrows(first, count).transpose());
            matmul(lower.get_mut(first.., ..), Accum::Add, left, right, 1.0, Par::Seq);
        };
        match columns.len() > STRIP {
            true => rest.par_chunks_mut(STRIP * height).enumerate().for_each(strip),
            false => strip((0, rest)),
        }
    }

    /// Appends the first `count` columns to the factor.
    fn store<T: Real>(&self, count: usize, values: &mut Values<T>) {
        // Weights decay along a chain under heavy surplus, and subnormal numbers are slow.
        let normal =
            |value: T| if value.abs() < T::min_positive_value() { T::zero() } else { value };
        values.inverse_pivots.extend(self.scales.iter().map(|scale| T::of(scale * scale)));
        for i in 1..self.height - 1 {
            let share = |j: usize| T::of(self.weights[j * self.height + i] * self.scales[j]);
            values.shares.extend((0..i.min(count)).map(share).map(normal));
        }
    }
}

/// Adds to `column` the rows from `j` on of each column of `sources`, times that column's entry in row `j`.
#[inline(always)]
fn add_columns(column: &mut [f64], sources: &[f64], height: usize, j: usize) {
    let mut fours = sources.chunks_exact(4 * height);
    for four in &mut fours {
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| &four[k * height + j..][..column.len()]);
        let own = [a[0], b[0], c[0], d[0]];
        for i in 0..column.len() {
            column[i] += (own[0] * a[i] + own[1] * b[i]) + (own[2] * c[i] + own[3] * d[i]);
        }
    }
    for source in fours.remainder().chunks_exact(height) {
        let own = source[j];
        column.iter_mut().zip(&source[j..]).for_each(|(weight, other)| *weight += own * other);
    }
}
