//! The product of a sliced matrix and a vector.
#![allow(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "loops over lanes become single instructions")]

use std::ops::Range;

use super::registers::{Portable, Registers, place};
use super::{Column, Form, HEIGHT, Shape, Slice, Sliced, WINDOW, Weights};
use crate::kernel::lanes::{groups, groups_mut, spread};
use crate::kernel::{
    GRAIN, LANES, Merge, Real, Stored, keep_rolled, padded, prefetch, prefetch_once, prefetch_row,
    simd, sweep, with_width,
};

/// How many entries before its use a far row of `x` is fetched.
const AHEAD: usize = 128;
/// The rows of `x` that a window reads are far if they spread over more bytes than this.
const NEAR: usize = 1 << 18;

impl<T: Real> Sliced<T> {
    /// Computes `A x` a window at a time, and hands each piece to `finish` while it is in cache,
    /// with its span in the vector and the same span of `out`.
    pub(in crate::product) fn product<S: Stored<T>, R: Merge + Default>(
        &self,
        weights: Weights,
        (x, width): (&[S], usize),
        out: &mut [T],
        finish: &(impl Fn(Range<usize>, &[T], &mut [T]) -> R + Sync),
    ) -> R {
        let piece = WINDOW * width;
        let work = (self.nonzeros + 2 * self.size) * width.min(4);
        let grain = (4 * GRAIN * self.windows.len() / (work + 1)).max(1) * piece;
        sweep(0..padded(self.size) * width, grain, out, &|span, out: &mut [T]| {
            #[repr(align(64))]
            struct Aligned<A>(A);
            let (mut narrow, mut wide);
            let sums: &mut [T] = if width == 1 {
                narrow = Aligned([T::zero(); WINDOW]);
                &mut narrow.0
            } else {
                wide = Aligned([T::zero(); WINDOW * LANES]);
                &mut wide.0
            };
            let pieces = span.step_by(piece).zip(out.chunks_mut(piece));
            pieces.fold(R::default(), |result, (start, out)| {
                self.window(start / piece, weights, (x, width), sums);
                result.merge(finish(start..start + out.len(), &sums[..out.len()], out))
            })
        })
    }

    /// Sets `sums` to the product's rows in one window, with their padding.
    #[inline(never)]
    fn window<S: Stored<T>>(
        &self,
        index: usize,
        weights: Weights,
        (x, width): (&[S], usize),
        sums: &mut [T],
    ) {
        let (window, start) = (&self.windows[index], index * WINDOW);
        let rows = WINDOW.min(self.size - start);
        if let Some(next) = self.windows.get(index + 1) {
            (0..next.slices.len()).step_by(4).for_each(|slice| prefetch(&next.slices, slice));
        }
        with_width!(width, W => {
            let all = sums.as_chunks_mut::<W>().0.first_chunk_mut().expect("a whole window");
            Product::<T, S, W> { matrix: self, index, weights, x: x.as_chunks().0 }.run(all);
            sums[rows * W..padded(rows) * W].fill(T::zero());
            if window.is_grounded {
                let (own, surplus) = (groups(&x[start * W..]), &self.surplus[start..]);
                let sums = groups_mut(&mut sums[..padded(rows) * W]);
                simd!(for (group, (sums, own)) in sums.iter_mut().zip(own).enumerate() {
                    let (mut new, own, surplus) = (*sums, *own, spread::<T, W>(surplus, group));
                    for l in 0..LANES {
                        new[l] += surplus[l] * own[l].load();
                    }
                    *sums = new;
                    keep_rolled();
                })
            }
        })
    }
}

/// The sums of weighted differences in one window.
#[derive(Clone, Copy)]
struct Product<'a, T: Real, S, const W: usize> {
    matrix: &'a Sliced<T>,
    index: usize,
    weights: Weights,
    x: &'a [[S; W]],
}

impl<T: Real, S: Stored<T>, const W: usize> Product<'_, T, S, W> {
    fn run(self, sums: &mut [[T; W]; WINDOW]) {
        #[cfg(target_arch = "x86_64")]
        if const { size_of::<T>() == 4 } {
            return match pulp::x86::V3::try_new() {
                Some(avx2) => avx2.vectorize(crate::kernel::only_once(
                    #[inline(always)]
                    || self.with(avx2, sums),
                )),
                None => self.with(Portable, sums),
            };
        }
        simd!(self.with(Portable, sums))
    }

    #[inline(always)]
    fn with<I: Registers<T>>(self, simd: I, sums: &mut [[T; W]; WINDOW]) {
        let Sliced { windows, high, low, .. } = self.matrix;
        let is_exact = const { size_of::<T::Short>() < size_of::<T>() }
            && (self.weights == Weights::Exact || self.matrix.form != Form::Differences)
            && !low.is_empty();
        match (windows[self.index].base.is_some(), high.is_empty(), is_exact) {
            (true, true, _) => self.slices::<I, u16, 0>(simd, sums),
            (true, false, false) => self.slices::<I, u16, 1>(simd, sums),
            (true, false, true) => self.slices::<I, u16, 2>(simd, sums),
            (false, true, _) => self.slices::<I, u32, 0>(simd, sums),
            (false, false, false) => self.slices::<I, u32, 1>(simd, sums),
            (false, false, true) => self.slices::<I, u32, 2>(simd, sums),
        }
    }

    /// It reads so many `PARTS` of each weight: none if all are 1, the upper half, or both.
    #[inline(always)]
    fn slices<I: Registers<T>, C: Column, const PARTS: usize>(
        self,
        simd: I,
        sums: &mut [[T; W]; WINDOW],
    ) {
        let Self { matrix, index, x, .. } = self;
        assert!(x.len() >= matrix.size);
        let window = &matrix.windows[index];
        let (own, x) = (&x[index * WINDOW..], &x[window.base.unwrap_or(0)..]);
        let zeros;
        let own = if matrix.form == Form::Terms {
            zeros = [[S::zeroed(); W]; WINDOW];
            &zeros
        } else {
            own
        };
        let mut columns: &[C] = bytemuck::cast_slice(&matrix.columns[window.first_word..]);
        let mut high = matrix.high.as_chunks().0.get(window.first_step..).unwrap_or_default();
        let mut low = matrix.low.as_chunks().0.get(window.first_step..).unwrap_or_default();
        let ahead = if window.reach * size_of::<[S; W]>() > NEAR { AHEAD } else { usize::MAX };
        for slice in &window.slices {
            let (steps, later) = (slice.steps as usize, columns.get(ahead..).unwrap_or_default());
            let entries = Entries::<T, S, C, W, PARTS> {
                slice,
                columns: take(&mut columns, slice.stored_columns()),
                high: take(&mut high, if PARTS > 0 { steps } else { 0 }),
                low: take(&mut low, if PARTS > 1 { steps } else { 0 }),
                later,
                own,
                x,
            };
            // Enough for a slice of a mesh. Over a longer one, the processor sees the stream by itself.
            for (part, weights) in [high, low].into_iter().enumerate() {
                if part < PARTS {
                    prefetch(weights, AHEAD / 2);
                    prefetch(weights, AHEAD / 2 + 4);
                }
            }
            if slice.shape == Shape::Long {
                sums[usize::from(slice.rows[0])] = [T::zero(); W];
            }
            entries.sum::<I, 0>(simd, sums);
            entries.sum::<I, 4>(simd, sums);
            entries.sum::<I, 8>(simd, sums);
            entries.sum::<I, 12>(simd, sums);
        }
    }
}

#[inline(always)]
fn take<'a, V>(values: &mut &'a [V], len: usize) -> &'a [V] {
    values.split_off(..len).expect("every slice has its entries")
}

/// Runs `$body` for each of the four registers from `FIRST` on that `W` columns fill. A loop would keep
/// them in memory.
macro_rules! each_register {
    ($k:ident, $r:ident => $body:expr) => {
        each_register!($k, $r => $body, 0 1 2 3)
    };
    ($k:ident, $r:ident => $body:expr, $($constant:literal)*) => {$(
        if const { FIRST + $constant < W } {
            let ($k, $r): (usize, usize) = ($constant, FIRST + $constant);
            $body;
        }
    )*};
}

/// The entries of one slice.
struct Entries<'a, T: Real, S, C, const W: usize, const PARTS: usize> {
    slice: &'a Slice,
    columns: &'a [C],
    high: &'a [[T::Short; HEIGHT]],
    low: &'a [[T::Short; HEIGHT]],
    /// Columns whose rows of `x` are fetched meanwhile, if they are far.
    later: &'a [C],
    /// The vector from the window's first row on, and from its base on.
    own: &'a [[S; W]],
    x: &'a [[S; W]],
}

impl<T: Real, S: Stored<T>, C: Column, const W: usize, const PARTS: usize>
    Entries<'_, T, S, C, W, PARTS>
{
    /// Four registers advance together, so that their sums do not wait for each other.
    #[inline(always)]
    fn sum<I: Registers<T>, const FIRST: usize>(&self, simd: I, sums: &mut [[T; W]; WINDOW]) {
        if const { FIRST >= W } {
            return;
        }
        let (rows, steps) = (&self.slice.rows, self.slice.steps as usize);
        let mut totals = [simd.load(&[T::zero(); HEIGHT]); 4];
        let mut own = totals;
        if self.slice.shape == Shape::Band {
            each_register!(k, r => own[k] = consecutive(simd, r, self.own, rows[0].into()));
            let columns = &self.columns[..steps];
            for step in 0..steps {
                let column = columns[step];
                each_register!(k, r => {
                    let other = consecutive(simd, r, self.x, column.index());
                    totals[k] = simd.add(totals[k], self.weights(simd, r, step), [own[k], other]);
                });
                keep_rolled();
            }
            if W == 1 {
                let sums = &mut sums.as_flattened_mut()[rows[0].into()..][..HEIGHT];
                return sums.copy_from_slice(&simd.lanes(totals[0]));
            }
        } else {
            each_register!(k, r => own[k] = simd.rows(r, |l| row(self.own, rows[l].into())));
            let columns = &self.columns.as_chunks::<HEIGHT>().0[..steps];
            for step in 0..steps {
                let columns = &columns[step];
                if W == 1 && size_of::<C>() > 2 {
                    // The entries stream past once, and must not evict `x`.
                    prefetch_once(self.columns, step * HEIGHT + 2 * AHEAD);
                } else if W > 1
                    && let Some(later) = self.later.as_chunks::<HEIGHT>().0.get(step)
                {
                    let later = &later[FIRST * HEIGHT / W..][..4 * HEIGHT / W.max(4)];
                    later.iter().for_each(|column| prefetch_row(self.x, column.index()));
                }
                each_register!(k, r => {
                    let other = simd.rows(r, |l| row(self.x, columns[l].index()));
                    totals[k] = simd.add(totals[k], self.weights(simd, r, step), [own[k], other]);
                });
                keep_rolled();
            }
        }
        each_register!(k, r => {
            let (lanes, run) = (simd.lanes(totals[k]), W.min(HEIGHT));
            for lane in 0..HEIGHT / run {
                let ((l, column), values) = (place::<W>(r, lane * run), &lanes[lane * run..][..run]);
                let sums = &mut sums[usize::from(rows[l])][column..][..run];
                match self.slice.shape {
                    Shape::Long => (0..run).for_each(|c| sums[c] += values[c]),
                    _ => sums.copy_from_slice(values),
                }
            }
        });
    }

    #[inline(always)]
    fn weights<I: Registers<T>>(&self, simd: I, r: usize, step: usize) -> I::Register {
        match PARTS {
            0 => simd.load(&[T::one(); HEIGHT]),
            _ => simd.weights::<W>(r, (&self.high[step], (PARTS > 1).then(|| &self.low[step]))),
        }
    }
}

/// `index` is a row or a column that a slice stores.
#[inline(always)]
fn row<V>(x: &[V], index: usize) -> &V {
    // SAFETY: `Window::at` saw that those lie within the matrix, and `slices` that `x` has all its rows.
    unsafe { x.get_unchecked(index) }
}

/// Register `r` of the eight rows from `first` on.
#[inline(always)]
fn consecutive<T: Real, S: Stored<T>, I: Registers<T>, const W: usize>(
    simd: I,
    r: usize,
    x: &[[S; W]],
    first: usize,
) -> I::Register {
    // SAFETY: as in `row`, since a band has all eight of these rows or columns.
    let rows = unsafe { x.get_unchecked(first..first + HEIGHT) };
    match W {
        1 => simd.load(&rows.as_flattened().as_chunks().0[0]),
        _ => simd.rows(r, |l| &rows[l]),
    }
}
