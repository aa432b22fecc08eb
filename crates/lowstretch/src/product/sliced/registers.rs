//! The values of a slice's eight rows, in registers of eight lanes: `W` of them for `W` columns.
#![allow(clippy::needless_range_loop, reason = "loops over lanes become single instructions")]

use super::HEIGHT;
use crate::kernel::{Real, Stored};

/// The row of a slice, and the column, that a lane of register `r` holds.
#[inline(always)]
pub(super) const fn place<const W: usize>(r: usize, lane: usize) -> (usize, usize) {
    match W {
        // Each half of the register then finds its weight in the same half of the eight.
        4 => (r + lane / 4 * 4, lane % 4),
        _ => ((r * HEIGHT + lane) / W, (r * HEIGHT + lane) % W),
    }
}

/// The weights of one step: rounded, and perhaps with what the rounding took.
pub(super) type Step<'a, T> =
    (&'a [<T as Real>::Short; HEIGHT], Option<&'a [<T as Real>::Short; HEIGHT]>);

/// An instruction set.
pub(super) trait Registers<T: Real>: Copy {
    type Register: Copy;

    fn load<S: Stored<T>>(self, values: &[S; HEIGHT]) -> Self::Register;

    /// Register `r` of the rows `row(0)` to `row(7)`.
    fn rows<'a, S: Stored<T>, const W: usize>(
        self,
        r: usize,
        row: impl Fn(usize) -> &'a [S; W],
    ) -> Self::Register;

    /// The weight of the row in each lane of register `r`.
    fn weights<const W: usize>(self, r: usize, step: Step<T>) -> Self::Register;

    /// `total + weights (own - other)`
    fn add(
        self,
        total: Self::Register,
        weights: Self::Register,
        ends: [Self::Register; 2],
    ) -> Self::Register;

    fn lanes(self, register: Self::Register) -> [T; HEIGHT];
}

/// Whatever the compiler makes of plain arrays.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl<T: Real> Registers<T> for Portable {
    type Register = [T; HEIGHT];

    #[inline(always)]
    fn load<S: Stored<T>>(self, values: &[S; HEIGHT]) -> [T; HEIGHT] {
        by_lane(
            #[inline(always)]
            |lane| values[lane].load(),
        )
    }

    #[inline(always)]
    fn rows<'a, S: Stored<T>, const W: usize>(
        self,
        r: usize,
        row: impl Fn(usize) -> &'a [S; W],
    ) -> [T; HEIGHT] {
        by_lane(
            #[inline(always)]
            |lane| row(place::<W>(r, lane).0)[place::<W>(r, lane).1].load(),
        )
    }

    #[inline(always)]
    fn weights<const W: usize>(self, r: usize, (high, low): Step<T>) -> [T; HEIGHT] {
        let low = low.copied().unwrap_or_else(bytemuck::Zeroable::zeroed);
        by_lane(
            #[inline(always)]
            |lane| T::join(high[place::<W>(r, lane).0], low[place::<W>(r, lane).0]),
        )
    }

    #[inline(always)]
    fn add(
        self,
        total: [T; HEIGHT],
        weights: [T; HEIGHT],
        [own, other]: [[T; HEIGHT]; 2],
    ) -> [T; HEIGHT] {
        by_lane(
            #[inline(always)]
            |lane| total[lane] + weights[lane] * (own[lane] - other[lane]),
        )
    }

    #[inline(always)]
    fn lanes(self, register: [T; HEIGHT]) -> [T; HEIGHT] {
        register
    }
}

#[inline(always)]
fn by_lane<T: Real>(value: impl Fn(usize) -> T) -> [T; HEIGHT] {
    let mut lanes = [T::zero(); HEIGHT];
    for lane in 0..HEIGHT {
        lanes[lane] = value(lane);
    }
    lanes
}

/// AVX2, for `f32` alone. The compiler unpacks short weights one by one, which takes twice as long.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m128i, __m256, __m256i};

    use bytemuck::{cast, cast_slice, pod_read_unaligned};
    use pulp::x86::V3;

    use super::{HEIGHT, Portable, Real, Registers, Step, Stored, place};

    #[inline(always)]
    fn read<A: bytemuck::Pod, B: bytemuck::Pod>(values: &[A]) -> B {
        pod_read_unaligned(cast_slice(values))
    }

    #[inline(always)]
    fn widen(simd: V3, short: __m128i) -> __m256i {
        simd.avx2._mm256_slli_epi32::<16>(simd.avx2._mm256_cvtepu16_epi32(short))
    }

    impl<T: Real> Registers<T> for V3 {
        type Register = __m256;

        #[inline(always)]
        fn load<S: Stored<T>>(self, values: &[S; HEIGHT]) -> __m256 {
            if size_of::<S>() == 2 { cast(widen(self, read(values))) } else { read(values) }
        }

        #[inline(always)]
        fn rows<'a, S: Stored<T>, const W: usize>(
            self,
            r: usize,
            row: impl Fn(usize) -> &'a [S; W],
        ) -> __m256 {
            let (first, column) = place::<W>(r, 0);
            match W {
                4 if size_of::<S>() == 4 => {
                    self.avx._mm256_set_m128(read(row(first + 4)), read(row(first)))
                }
                HEIGHT.. => Registers::<T>::load::<S>(self, &read(&row(first)[column..][..HEIGHT])),
                _ => cast(Registers::<T>::rows(Portable, r, row)),
            }
        }

        #[inline(always)]
        fn weights<const W: usize>(self, r: usize, (high, low): Step<T>) -> __m256 {
            let Self { avx, avx2, .. } = self;
            let mut all = widen(self, read(high));
            if let Some(low) = low {
                all = avx2._mm256_add_epi32(all, avx2._mm256_cvtepi16_epi32(read(low)));
            }
            let row = avx._mm256_set1_epi32(place::<W>(r, 0).0 as i32);
            match W {
                1 => cast(all),
                4 => avx._mm256_permutevar_ps(cast(all), row),
                _ => avx2._mm256_permutevar8x32_ps(cast(all), row),
            }
        }

        #[inline(always)]
        fn add(self, total: __m256, weights: __m256, [own, other]: [__m256; 2]) -> __m256 {
            self.fma._mm256_fmadd_ps(weights, self.avx._mm256_sub_ps(own, other), total)
        }

        #[inline(always)]
        fn lanes(self, register: __m256) -> [T; HEIGHT] {
            cast(register)
        }
    }
}
