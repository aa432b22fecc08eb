//! Number types, and per-column scalars.

use std::ops::{AddAssign, SubAssign};

use bytemuck::Pod;
use num_traits::Float;

use super::sweep::Merge;
use super::{GRAIN, Stored, sweep, zeros};

/// The most columns in a vector: one cache line of `f32`.
pub(crate) const LANES: usize = 16;

/// One number for each lane. Once folded, lane `l` holds the value of column `l % width`.
pub(crate) type Lanes = [f64; LANES];

/// The precision in which an iteration runs.
pub(crate) trait Real: Float + Pod + Default + AddAssign + SubAssign + Send + Sync {
    /// Enough for a preconditioner's weights, or for a search direction, which need only point the right way.
    type Short: Stored<Self>;

    fn of(value: f64) -> Self;
    fn wide(self) -> f64;

    /// The nearest short value, and the bits that [`join`](Self::join) needs to undo the rounding.
    fn split(self) -> (Self::Short, Self::Short);
    fn join(high: Self::Short, low: Self::Short) -> Self;
}

impl Real for f32 {
    type Short = u16;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn wide(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn split(self) -> (u16, u16) {
        (u16::store(self), self.to_bits() as u16)
    }

    #[inline(always)]
    fn join(high: u16, low: u16) -> Self {
        Self::from_bits((u32::from(high) << 16).wrapping_add_signed(low.cast_signed().into()))
    }
}

impl Real for f64 {
    // `f64` is chosen for its range, which no shorter type has.
    type Short = Self;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn wide(self) -> f64 {
        self
    }

    #[inline(always)]
    fn split(self) -> (Self, Self) {
        (self, 0.0)
    }

    #[inline(always)]
    fn join(high: Self, _: Self) -> Self {
        high
    }
}

/// The number of rows with padding.
pub(crate) fn padded(rows: usize) -> usize {
    rows.next_multiple_of(LANES)
}

/// One value for each row, padded.
pub(crate) fn by_row<T: Real>(rows: usize, value: impl Fn(usize) -> f64 + Sync) -> Vec<T> {
    let mut values = zeros::<T>(padded(rows));
    sweep(0..rows, GRAIN, &mut values[..rows], &|span, values: &mut [T]| {
        span.zip(values).for_each(|(i, slot)| *slot = T::of(value(i)));
    });
    values
}

/// The narrowest width that holds this many columns.
pub(crate) fn width_for(columns: usize) -> usize {
    match columns {
        0..=1 => 1,
        2..=4 => 4,
        5..=8 => 8,
        _ => LANES,
    }
}

/// Combines the lanes of each column, and repeats the result in all of them.
pub(super) fn fold(lanes: Lanes, width: usize, combine: impl Fn(f64, f64) -> f64) -> Lanes {
    let mut columns = lanes;
    for lane in width..LANES {
        columns[lane % width] = combine(columns[lane % width], lanes[lane]);
    }
    std::array::from_fn(|lane| columns[lane % width])
}

/// Each column's sum, from sums by lane.
pub(crate) fn totals(lanes: Lanes, width: usize) -> Lanes {
    fold(lanes, width, |a, b| a + b)
}

/// A vector as groups of lanes.
#[inline(always)]
pub(crate) fn groups<T>(values: &[T]) -> &[[T; LANES]] {
    values.as_chunks().0
}

#[inline(always)]
pub(crate) fn groups_mut<T>(values: &mut [T]) -> &mut [[T; LANES]] {
    values.as_chunks_mut().0
}

/// Ends the body of a loop over groups. The lanes of a group already fill a register, and without
/// this the compiler vectorises across groups as well, with slow gathers and scatters.
#[inline(always)]
pub(crate) fn keep_rolled() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// For each lane of group `group`, the value that `by_row` holds for its row.
#[inline(always)]
pub(crate) fn spread<T: Real, const W: usize>(by_row: &[T], group: usize) -> [T; LANES] {
    let rows = &by_row[group * (LANES / W)..][..LANES / W];
    let mut lanes = [T::zero(); LANES];
    for lane in 0..LANES {
        lanes[lane] = rows[lane / W];
    }
    lanes
}

/// The size of each column of a residual `r`, where `D` is the matrix's diagonal.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Norms {
    /// `r . r`
    pub(crate) squared: Lanes,
    /// `r . D^-1 r`
    pub(crate) jacobi: Lanes,
    /// The largest magnitude in `D^-1 r`.
    pub(crate) scaled: Lanes,
}

impl Norms {
    #[inline(always)]
    pub(crate) fn add(&mut self, lane: usize, r: f64, inverse_diagonal: f64) {
        let scaled = r * inverse_diagonal;
        self.squared[lane] += r * r;
        self.jacobi[lane] += r * scaled;
        // Unlike `max`, this comparison is one instruction. A NaN shows in `squared`.
        let largest = self.scaled[lane];
        self.scaled[lane] = if scaled.abs() > largest { scaled.abs() } else { largest };
    }

    pub(super) fn folded(self, width: usize) -> Self {
        Self {
            squared: totals(self.squared, width),
            jacobi: totals(self.jacobi, width),
            scaled: fold(self.scaled, width, f64::max),
        }
    }
}

impl Merge for Lanes {
    fn merge(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane] + other[lane])
    }
}

impl Merge for Norms {
    fn merge(self, other: Self) -> Self {
        Self {
            squared: self.squared.merge(other.squared),
            jacobi: self.jacobi.merge(other.jacobi),
            scaled: std::array::from_fn(|lane| self.scaled[lane].max(other.scaled[lane])),
        }
    }
}
