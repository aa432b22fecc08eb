//! Compressed sparse rows, and the ways to build them on all cores.

use std::ops::Range;

use rayon::prelude::*;

use crate::kernel::{extend_with_zeros, prefetch, reserve, zeros};

/// The entries that one task handles while rows are built.
const ENTRIES_PER_TASK: usize = 1 << 15;

/// A sparse matrix by rows. Without `weights`, every entry is 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows {
    pub(crate) offsets: Vec<usize>,
    pub(crate) columns: Vec<u32>,
    pub(crate) weights: Option<Vec<f64>>,
}

/// Takes the entries of consecutive rows, for which room was counted beforehand.
pub(crate) struct RowWriter<'a> {
    columns: &'a mut [u32],
    weights: &'a mut [f64],
    next: usize,
}

impl RowWriter<'_> {
    #[inline]
    pub(crate) fn push(&mut self, column: u32, weight: f64) {
        self.columns[self.next] = column;
        if let Some(slot) = self.weights.get_mut(self.next) {
            *slot = weight;
        }
        self.next += 1;
    }
}

/// Consecutive rows, as one task builds them.
#[derive(Default)]
pub(crate) struct Piece {
    /// The first `len` entries are in use.
    pub(crate) columns: Vec<u32>,
    pub(crate) weights: Vec<f64>,
    pub(crate) len: usize,
    ends: Vec<usize>,
}

impl Piece {
    #[inline]
    pub(crate) fn make_room(&mut self, more: usize) {
        if self.columns.len() < self.len + more {
            self.grow(more);
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let more = self.len + more + 1024 - self.columns.len();
        reserve(&mut self.columns, more);
        reserve(&mut self.weights, more);
        self.columns.resize(self.columns.len() + more, 0);
        self.weights.resize(self.columns.len(), 0.0);
    }

    #[inline]
    pub(crate) fn end_row(&mut self) {
        self.ends.push(self.len);
    }

    #[inline]
    pub(crate) fn push(&mut self, column: u32, weight: f64) {
        self.make_room(1);
        (self.columns[self.len], self.weights[self.len]) = (column, weight);
        self.len += 1;
    }
}

/// The running totals of `count(0..len)`, starting with zero.
pub(crate) fn prefix_sums(len: usize, count: impl Fn(usize) -> usize + Sync) -> Vec<usize> {
    const TASK: usize = 8192;
    let mut sums = zeros::<usize>(len + 1);
    let own_sums = |(task, sums): (usize, &mut [usize])| {
        (task * TASK..).zip(sums).fold(0, |total, (i, sum)| {
            *sum = total + count(i);
            *sum
        })
    };
    let totals: Vec<_> = sums[1..].par_chunks_mut(TASK).enumerate().map(own_sums).collect();
    let tasks = sums[1..].par_chunks_mut(TASK).zip(starts(0, totals)).skip(1);
    tasks.for_each(|(sums, before)| sums.iter_mut().for_each(|sum| *sum += before));
    sums
}

/// Where each of these lengths starts if they are laid end to end, and where the last ends.
pub(crate) fn starts(first: usize, lengths: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![first];
    lengths.into_iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
    starts
}

/// Extends `values`, which end at the first of the `cuts`, to the last. Returns the pieces between them.
fn extend_at<'a, T: bytemuck::Zeroable + Send>(
    values: &'a mut Vec<T>,
    cuts: &[usize],
) -> Vec<&'a mut [T]> {
    extend_with_zeros(values, cuts[cuts.len() - 1] - cuts[0]);
    split_at_offsets(&mut values[cuts[0]..], cuts)
}

impl Rows {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let span = self.span(row);
        let weights = self.weights.as_ref().map_or(&[][..], |weights| &weights[span.clone()]);
        let entry = |(k, &j): (usize, &u32)| (j as usize, weights.get(k).copied().unwrap_or(1.0));
        self.columns[span].iter().enumerate().map(entry)
    }

    /// The same as a loop, which tests only once whether there are weights.
    #[inline(always)]
    pub(crate) fn for_each(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let columns = self.columns[self.span(row)].iter().map(|&j| j as usize);
        match &self.weights {
            Some(all) => {
                for (j, &weight) in columns.zip(&all[self.span(row)]) {
                    visit(j, weight);
                }
            }
            None => {
                for j in columns {
                    visit(j, 1.0);
                }
            }
        }
    }

    /// Asks for both ends of a row to be cached.
    #[inline(always)]
    pub(crate) fn prefetch(&self, row: usize) {
        for at in [self.offsets[row], self.offsets[row + 1]] {
            prefetch(&self.columns, at);
            self.weights.as_ref().inspect(|weights| prefetch(weights, at));
        }
    }

    /// The sum of a row's magnitudes.
    #[inline]
    pub(crate) fn magnitude(&self, row: usize) -> f64 {
        match &self.weights {
            Some(weights) => weights[self.span(row)].iter().fold(0.0, |sum, w| sum + w.abs()),
            None => self.span(row).len() as f64,
        }
    }

    /// Builds rows of known lengths. `write` must push exactly its row's entries.
    pub(crate) fn fill(
        offsets: Vec<usize>,
        weighted: bool,
        write: impl Fn(usize, &mut RowWriter) + Sync,
    ) -> Self {
        fn run(
            offsets: &[usize],
            rows: Range<usize>,
            mut writer: RowWriter,
            write: &(impl Fn(usize, &mut RowWriter) + Sync),
        ) {
            if rows.len() < 2 || writer.columns.len() <= ENTRIES_PER_TASK {
                return rows.for_each(|row| write(row, &mut writer));
            }
            let middle = rows.start + rows.len() / 2;
            let at = offsets[middle] - offsets[rows.start];
            let columns = writer.columns.split_at_mut(at);
            let weights = writer.weights.split_at_mut(at.min(writer.weights.len()));
            let low = RowWriter { columns: columns.0, weights: weights.0, next: 0 };
            let high = RowWriter { columns: columns.1, weights: weights.1, next: 0 };
            rayon::join(
                || run(offsets, rows.start..middle, low, write),
                || run(offsets, middle..rows.end, high, write),
            );
        }
        let len = offsets.len() - 1;
        let mut columns = zeros(offsets[len]);
        let mut weights = zeros(if weighted { offsets[len] } else { 0 });
        let writer = RowWriter { columns: &mut columns, weights: &mut weights, next: 0 };
        run(&offsets, 0..len, writer, &write);
        Self { offsets, columns, weights: weighted.then_some(weights) }
    }

    /// Sorts entries `(row, column, weight)` into rows, keeping their order within each.
    pub(crate) fn bucket(
        len: usize,
        weighted: bool,
        entries: impl Iterator<Item = (u32, u32, f64)> + Clone,
    ) -> Self {
        // Slot `row + 1` is the row's cursor: it starts at the row's start and ends at its end.
        let mut offsets = zeros::<usize>(len + 2);
        entries.clone().for_each(|(row, ..)| offsets[row as usize + 2] += 1);
        for row in 2..len + 2 {
            offsets[row] += offsets[row - 1];
        }
        let total = offsets.pop().unwrap_or(0);
        let mut columns = zeros(total);
        let mut weights = zeros(if weighted { total } else { 0 });
        entries.for_each(|(row, column, weight)| {
            let cursor = &mut offsets[row as usize + 1];
            columns[*cursor] = column;
            if weighted {
                weights[*cursor] = weight;
            }
            *cursor += 1;
        });
        Self { offsets, columns, weights: weighted.then_some(weights) }
    }

    /// Both directions of each edge, as they come: repeats are not merged.
    pub(crate) fn from_edges(
        len: usize,
        weighted: bool,
        edges: impl Iterator<Item = (u32, u32, f64)> + Clone,
    ) -> Self {
        Self::bucket(len, weighted, edges.flat_map(|(u, v, w)| [(u, v, w), (v, u, w)]))
    }

    /// Sorts each row, merges its repeats, and drops zeros and the diagonal. Stored weights add up
    /// in their given order, so mirrored entries stay equal to the last bit.
    pub(crate) fn tidy(self) -> Self {
        let is_tidy = |i: usize| {
            self.columns[self.span(i)].is_sorted_by(|a, b| a < b)
                && self.row(i).all(|(j, weight)| j != i && weight != 0.0)
        };
        if (0..self.len()).into_par_iter().with_min_len(4096).all(is_tidy) {
            return self;
        }
        let weighted = self.weights.is_some();
        let (most, nothing) = (self.columns.len(), &mut vec![(); self.len()]);
        Self::collect(nothing, most, weighted, |i, (), row: &mut Vec<_>, out| {
            row.clear();
            row.extend(self.row(i).filter(|&(j, _)| j != i));
            row.sort_by_key(|&(j, _)| j);
            for repeats in row.chunk_by(|a, b| a.0 == b.0) {
                let weight: f64 = repeats.iter().map(|&(_, weight)| weight).sum();
                if weight != 0.0 {
                    out.push(repeats[0].0 as u32, weight);
                }
            }
        })
    }

    /// A copy whose rows are sorted. They must be without repeats.
    pub(crate) fn sorted(&self) -> Self {
        Self::fill(self.offsets.clone(), self.weights.is_some(), |i, out| {
            let columns = &self.columns[self.span(i)];
            if columns.len() > 64 {
                let mut row: Vec<_> = self.row(i).collect();
                row.sort_unstable_by_key(|entry| entry.0);
                return row.into_iter().for_each(|(j, weight)| out.push(j as u32, weight));
            }
            // Counting the smaller columns takes no branch that could be mispredicted.
            let start = out.next;
            for (j, weight) in self.row(i) {
                out.next = start + columns.iter().filter(|&&other| other < j as u32).count();
                out.push(j as u32, weight);
            }
            out.next = start + columns.len();
        })
    }

    /// Builds rows of unknown lengths, with at `most` so many entries in all. `write` appends one
    /// row, and may set that row's value in `by_row`; it gets a scratch value, which is reused.
    ///
    /// Fresh memory costs as much as the work, so a few pieces serve one batch of rows after another.
    pub(crate) fn collect<V: Send, S: Default + Send>(
        by_row: &mut [V],
        most: usize,
        weighted: bool,
        write: impl Fn(usize, &mut V, &mut S, &mut Piece) + Sync,
    ) -> Self {
        let (len, mut rows) = (by_row.len(), Self::with_capacity(by_row.len(), most, weighted));
        let per_task = (ENTRIES_PER_TASK * len / (most + 1)).max(1);
        let mut tasks: Vec<(Piece, S)> = Vec::new();
        tasks.resize_with(
            (16 * rayon::current_num_threads()).min(len / per_task + 1),
            Default::default,
        );
        let per_batch = per_task * tasks.len();
        for (first, batch) in (0..).step_by(per_batch).zip(by_row.chunks_mut(per_batch)) {
            let used = batch.len().div_ceil(per_task);
            let work = batch.par_chunks_mut(per_task).zip(&mut tasks).enumerate();
            work.for_each(|(task, (values, (piece, scratch)))| {
                piece.len = 0;
                piece.ends.clear();
                for (i, value) in (first + task * per_task..).zip(values) {
                    write(i, value, scratch, piece);
                    piece.end_row();
                }
            });
            let pieces: Vec<_> = tasks[..used].iter().map(|task| &task.0).collect();
            rows.append(&pieces, |column| column);
        }
        rows.columns.shrink_to_fit();
        rows.weights.iter_mut().for_each(Vec::shrink_to_fit);
        rows
    }

    /// No rows yet, and room for so many rows and entries.
    pub(crate) fn with_capacity(len: usize, entries: usize, weighted: bool) -> Self {
        let mut rows =
            Self { offsets: Vec::new(), columns: Vec::new(), weights: weighted.then(Vec::new) };
        reserve(&mut rows.offsets, len + 1);
        reserve(&mut rows.columns, entries);
        rows.weights.iter_mut().for_each(|weights| reserve(weights, entries));
        rows.offsets.push(0);
        rows
    }

    /// Appends the rows of `pieces`, with their columns renumbered.
    pub(crate) fn append(&mut self, pieces: &[&Piece], new: impl Fn(u32) -> u32 + Sync) {
        let cuts = starts(self.columns.len(), pieces.iter().map(|piece| piece.len));
        let firsts = starts(self.offsets.len(), pieces.iter().map(|piece| piece.ends.len()));
        let ends = extend_at(&mut self.offsets, &firsts);
        let columns = extend_at(&mut self.columns, &cuts);
        let mut weights =
            self.weights.as_mut().map(|all| extend_at(all, &cuts)).unwrap_or_default();
        weights.resize_with(pieces.len(), Default::default);
        let moves = (pieces, &cuts, ends, columns, weights).into_par_iter();
        moves.for_each(|(piece, start, ends, columns, weights)| {
            ends.iter_mut().zip(&piece.ends).for_each(|(end, own)| *end = start + own);
            columns.iter_mut().zip(&piece.columns).for_each(|(to, &from)| *to = new(from));
            weights.copy_from_slice(&piece.weights[..weights.len()]);
        });
    }

    /// The shortest ranges of rows in which few rows have an entry outside, judged from a sample.
    pub(crate) fn range_length(&self) -> usize {
        const SHORTEST: usize = 8192;
        let n = self.len();
        let sample = || crate::random::sample(n, 512);
        let mut ranges = (n / SHORTEST / 2 + 1).next_power_of_two();
        while ranges > 1 {
            let length = n.div_ceil(ranges);
            let leaves = |&i: &usize| self.row(i).any(|(j, _)| j / length != i / length);
            let tolerated = if ranges == 2 { 0.3 } else { 0.125 };
            if (sample().filter(leaves).count() as f64) < tolerated * 512.0 {
                return length;
            }
            ranges /= 2;
        }
        n
    }

    /// The first row whose columns are not among those of `pattern`, in the same order.
    pub(crate) fn first_outside(&self, pattern: &Self) -> Option<usize> {
        (0..self.len()).into_par_iter().with_min_len(4096).find_first(|&i| {
            let mut allowed = pattern.columns[pattern.span(i)].iter();
            !self.columns[self.span(i)].iter().all(|j| allowed.any(|k| k == j))
        })
    }

    /// Forgets weights that are all 1.
    pub(crate) fn without_unit_weights(mut self) -> Self {
        self.weights.take_if(|weights| weights.iter().all(|&weight| weight == 1.0));
        self
    }

    /// The weight at `(row, column)` of sorted rows, or zero.
    pub(crate) fn find(&self, row: usize, column: usize) -> f64 {
        let found = self.columns[self.span(row)].binary_search(&(column as u32));
        found.map_or(0.0, |k| self.weights.as_ref().map_or(1.0, |w| w[self.offsets[row] + k]))
    }

    /// Whether the rows equal their transpose.
    pub(crate) fn is_symmetric(&self) -> bool {
        let row_sum =
            |i: usize| self.row(i).fold(0u64, |sum, (j, w)| sum.wrapping_add(asymmetry(i, j, w)));
        let rows = (0..self.len()).into_par_iter().with_min_len(1024);
        rows.map(row_sum).reduce(|| 0, u64::wrapping_add) == 0
    }
}

/// A hash of an entry, which its mirror image cancels. Summing these tests symmetry without a
/// search, and misses a fault once in 2^64.
#[inline]
pub(crate) fn asymmetry(row: usize, column: usize, weight: f64) -> u64 {
    let pair = (row.min(column) as u64) << 32 | row.max(column) as u64;
    // Only plain multiplications, which vector instructions have.
    let stir = |bits: u64, odd: u64| {
        let product = bits.wrapping_mul(odd);
        product ^ product >> 32
    };
    let keyed = stir(pair, 0x9E37_79B9_7F4A_7C15) ^ weight.to_bits().rotate_left(32);
    let hash = stir(stir(keyed, 0xD1B5_4A32_D192_ED03), 0xAEF1_7502_108E_F2D9);
    hash.wrapping_mul((i64::from(row < column) - i64::from(row > column)) as u64)
}

/// Cuts `values` into the pieces between consecutive `offsets`, one for each task to fill.
pub(crate) fn split_at_offsets<'a, T>(
    mut values: &'a mut [T],
    offsets: &[usize],
) -> Vec<&'a mut [T]> {
    offsets.windows(2).map_while(|ends| values.split_off_mut(..ends[1] - ends[0])).collect()
}
