//! The factor of one stage, and substitution with it.
#![allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]

use crate::kernel::{Real, keep_rolled, reserve, simd, with_width};

/// Runs `$body` with the commonest degrees as constants, so that its inner loop is unrolled.
macro_rules! with_degree {
    ($degree:ident => $body:expr) => {
        with_degree!($degree => $body, 1 2 3 4 5 6)
    };
    ($degree:ident => $body:expr, $($constant:literal)*) => {
        match $degree as usize {
            $($constant if W == 1 => {
                let $degree = $constant;
                $body
            })*
            $degree => $body,
        }
    };
}

/// A node and its value, without padding between them.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry<T>(u32, T);

/// The eliminations in one range, in their order. Ids are relative to the range's start.
pub(super) struct Part<T> {
    /// Runs of pivots with equal degree, as `(degree, count)`.
    runs: Vec<(u32, u32)>,
    /// Each eliminated node with the inverse of its pivot, followed by its neighbours, each with
    /// its weight over the pivot.
    entries: Vec<Entry<T>>,
    pub(super) survivors: Vec<u32>,
    has_zero_pivot: bool,
}

impl<T: Real> Part<T> {
    pub(super) fn with_capacity(entries: usize) -> Self {
        let mut part = Self {
            runs: Vec::new(),
            entries: Vec::new(),
            survivors: Vec::new(),
            has_zero_pivot: false,
        };
        reserve(&mut part.entries, entries);
        part
    }

    /// Hands back the room that was not needed.
    pub(super) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }

    /// Records an elimination. The last node of a singular component has the pivot zero; it is
    /// given the value zero.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        node: u32,
        pivot: f64,
        star: impl ExactSizeIterator<Item = (u32, f64)>,
    ) {
        match self.runs.last_mut() {
            Some((degree, count)) if *degree as usize == star.len() => *count += 1,
            _ => self.runs.push((star.len() as u32, 1)),
        }
        let inverse = if pivot > 0.0 { pivot.recip() } else { 0.0 };
        self.has_zero_pivot |= pivot <= 0.0;
        reserve(&mut self.entries, star.len() + 1);
        self.entries.push(Entry(node, T::of(inverse)));
        self.entries.extend(star.map(|(to, weight)| Entry(to, T::of(weight * inverse))));
    }

    /// Passes each eliminated node's demand on to its neighbours.
    #[inline(always)]
    fn forward<const W: usize>(&self, v: &mut [[T; W]], rest: &mut [[T; W]]) {
        let mut entries = &self.entries[..];
        for &(degree, count) in &self.runs {
            let run;
            (run, entries) = entries.split_at((degree as usize + 1) * count as usize);
            with_degree!(degree => for column in run.chunks_exact(degree + 1) {
                let demand = v[column[0].0 as usize];
                for &Entry(to, share) in &column[1..] {
                    let mut sum = v[to as usize];
                    for c in 0..W {
                        sum[c] += share * demand[c];
                    }
                    v[to as usize] = sum;
                    keep_rolled();
                }
            })
        }
        for (rest, &node) in rest.iter_mut().zip(&self.survivors) {
            *rest = v[node as usize];
        }
    }

    /// Gives each eliminated node the weighted mean of its neighbours, plus its own demand's share.
    #[inline(always)]
    fn backward<const W: usize>(&self, v: &mut [[T; W]], rest: &[[T; W]]) {
        for (rest, &node) in rest.iter().zip(&self.survivors) {
            v[node as usize] = *rest;
        }
        let mut entries = &self.entries[..];
        for &(degree, count) in self.runs.iter().rev() {
            let run;
            (entries, run) =
                entries.split_at(entries.len() - (degree as usize + 1) * count as usize);
            with_degree!(degree => for column in run.rchunks_exact(degree + 1) {
                let Entry(node, inverse) = column[0];
                let mut sum = v[node as usize];
                for c in 0..W {
                    sum[c] = sum[c] * inverse;
                }
                for &Entry(from, share) in &column[1..] {
                    let value = v[from as usize];
                    for c in 0..W {
                        sum[c] += share * value[c];
                    }
                    keep_rolled();
                }
                v[node as usize] = sum;
            })
        }
    }
}

/// The independent ranges of one stage.
pub(super) struct Stage<T> {
    nodes: usize,
    /// The nodes in each range but the last.
    length: usize,
    parts: Vec<Part<T>>,
}

impl<T: Real> Stage<T> {
    pub(super) fn new(nodes: usize, length: usize, parts: Vec<Part<T>>) -> Self {
        Self { nodes, length, parts }
    }

    pub(super) fn survivors(&self) -> usize {
        survivors(&self.parts)
    }

    pub(super) fn survivor_ids(&self) -> impl Iterator<Item = usize> {
        let starts = (0..).map(|index| index * self.length);
        self.parts
            .iter()
            .zip(starts)
            .flat_map(|(part, start)| part.survivors.iter().map(move |&v| start + v as usize))
    }

    /// The eliminations, as `(degree, count)`.
    pub(super) fn runs(&self) -> impl Iterator<Item = (u64, u64)> {
        let runs = self.parts.iter().flat_map(|part| &part.runs);
        runs.map(|&(degree, count)| (degree.into(), count.into()))
    }

    pub(super) fn is_regular(&self) -> bool {
        !self.parts.iter().any(|part| part.has_zero_pivot)
    }

    pub(super) fn bytes(&self) -> usize {
        let bytes =
            |part: &Part<T>| size_of_val(&part.entries[..]) + size_of_val(&part.survivors[..]);
        self.parts.iter().map(bytes).sum()
    }

    /// Substitutes forward in `v`, first copied from `source`, and gathers the survivors in `rest`.
    pub(super) fn forward(&self, source: Option<&[T]>, v: &mut [T], rest: &mut [T], width: usize) {
        let v = &mut v[..self.nodes * width];
        self.each_part(0..self.parts.len(), v, rest, width, &|index, v, rest| {
            if let Some(source) = source {
                v.copy_from_slice(&source[index * self.length * width..][..v.len()]);
            }
            let part = &self.parts[index];
            with_width!(width, W => simd!(part.forward::<W>(v.as_chunks_mut().0, rest.as_chunks_mut().0)))
        });
    }

    /// Takes the survivors' values from `rest`, and substitutes back in `v`.
    pub(super) fn backward(&self, v: &mut [T], rest: &mut [T], width: usize) {
        self.each_part(0..self.parts.len(), v, rest, width, &|index, v, rest| {
            let part = &self.parts[index];
            with_width!(width, W => simd!(part.backward::<W>(v.as_chunks_mut().0, rest.as_chunks().0)))
        });
    }

    /// Calls `work` in parallel with each part's index and its pieces of `v` and `rest`.
    fn each_part(
        &self,
        parts: std::ops::Range<usize>,
        v: &mut [T],
        rest: &mut [T],
        width: usize,
        work: &(impl Fn(usize, &mut [T], &mut [T]) + Sync),
    ) {
        if parts.len() == 1 {
            return work(parts.start, v, rest);
        }
        let middle = parts.start + parts.len() / 2;
        let (low, high) = (parts.start..middle, middle..parts.end);
        let v = v.split_at_mut(low.len() * self.length * width);
        let rest = rest.split_at_mut(survivors(&self.parts[low.clone()]) * width);
        rayon::join(
            || self.each_part(low, v.0, rest.0, width, work),
            || self.each_part(high, v.1, rest.1, width, work),
        );
    }
}

fn survivors<T>(parts: &[Part<T>]) -> usize {
    parts.iter().map(|part| part.survivors.len()).sum()
}
