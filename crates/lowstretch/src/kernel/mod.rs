//! The tuned loops over arrays. They know no graphs, and everything else is built on them.
//!
//! A vector here holds 1, 4, 8 or 16 columns, interleaved: that is its *width*. Its rows are padded
//! with zeros to a multiple of [`LANES`], so lane `l` of every group of [`LANES`] values belongs to
//! column `l % width`, and most kernels need not know the width at all.

/// Compiles `$body` once for each instruction set, and runs the best that this processor has.
macro_rules! simd {
    ($body:expr) => {
        $crate::kernel::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}

/// Runs `$body` with the width as the constant `$W`.
macro_rules! with_width {
    ($width:expr, $W:ident => $body:expr) => {
        match $width {
            1 => {
                const $W: usize = 1;
                $body
            }
            4 => {
                const $W: usize = 4;
                $body
            }
            8 => {
                const $W: usize = 8;
                $body
            }
            _ => {
                const $W: usize = 16;
                $body
            }
        }
    };
}

pub(crate) mod lanes;
mod memory;
pub(crate) mod ranged;
mod stored;
mod sweep;
pub(crate) mod vector;

pub(crate) use crate::allocation::{extend_with_zeros, reserve, zeros};
pub(crate) use lanes::{LANES, Lanes, Norms, Real, keep_rolled, padded, width_for};
pub(crate) use memory::{
    Buffer, Pool, Scratch, equal_lanes, prefetch, prefetch_once, prefetch_row,
};
pub(crate) use stored::Stored;
pub(crate) use sweep::{GRAIN, Merge, join, lazily, on_pool, sweep};
pub(crate) use {simd, with_width};

#[inline(always)]
pub(crate) fn dispatch<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// The bound, like that of [`dispatch`], makes a closure `FnOnce` alone. Otherwise it is called through a
/// shim that may not be inlined, and then it is compiled for the baseline instruction set only.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn only_once<F: FnOnce()>(body: F) -> F {
    body
}

#[cfg(test)]
mod tests;
