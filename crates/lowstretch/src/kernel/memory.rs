//! Large arrays: reuse, cache-line alignment and prefetching.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;

use super::{LANES, padded, zeros};

const CACHE_LINE: usize = 64;

/// Asks for `values[index]` to be cached. An index out of range does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    hint::<2>(values.as_ptr().wrapping_add(index).cast());
}

/// The same for a value that is read only once.
#[inline(always)]
pub(crate) fn prefetch_once<T>(values: &[T], index: usize) {
    hint::<0>(values.as_ptr().wrapping_add(index).cast());
}

/// The same for a row that may span several cache lines.
#[inline(always)]
pub(crate) fn prefetch_row<T>(rows: &[T], index: usize) {
    for line in 0..size_of::<T>().div_ceil(CACHE_LINE) {
        hint::<2>(rows.as_ptr().wrapping_add(index).cast::<i8>().wrapping_add(line * CACHE_LINE));
    }
}

/// `LOCALITY` 0 means no reuse, and 2 the second-level cache. That level keeps far more misses in
/// flight than the first, which halves the time of a block product.
#[inline(always)]
fn hint<const LOCALITY: i32>(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults and changes no value, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<LOCALITY>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// A bit for each of eight values that equals `wanted`. The compiler would compare them one by one.
#[inline(always)]
pub(crate) fn equal_lanes(values: &[u32; 8], wanted: u32) -> u8 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64, and nothing here touches memory.
    unsafe {
        use std::arch::x86_64::*;
        let ([low, high], wanted): ([__m128i; 2], _) =
            (bytemuck::cast(*values), _mm_set1_epi32(wanted as i32));
        let equal = _mm_packs_epi32(_mm_cmpeq_epi32(low, wanted), _mm_cmpeq_epi32(high, wanted));
        _mm_movemask_epi8(_mm_packs_epi16(equal, equal)) as u8
    }
    #[cfg(not(target_arch = "x86_64"))]
    (0..8).fold(0, |bits, k| bits | u8::from(values[k] == wanted) << k)
}

/// An array that starts on a cache line, so that 16 interleaved `f32` never straddle two.
#[derive(Default)]
pub(crate) struct Buffer<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Pod + Send> Buffer<T> {
    pub(crate) fn zeros(len: usize) -> Self {
        let mut storage = zeros::<T>(len.saturating_add(CACHE_LINE / size_of::<T>()));
        let start = (storage.as_ptr() as usize).wrapping_neg() % CACHE_LINE / size_of::<T>();
        storage.truncate(start + len);
        Self { storage, start }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}

impl<T: Pod + Send> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<T: PartialEq> PartialEq for Buffer<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Buffer<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(formatter)
    }
}

/// The work vectors of one solve. They are handed back after use, so iterations allocate nothing.
#[derive(Default)]
pub(crate) struct Scratch<T> {
    free: Vec<Buffer<T>>,
}

impl<T: Pod + Send> Scratch<T> {
    /// A vector that holds anything, but for zeros wherever padding could be.
    pub(crate) fn take(&mut self, rows: usize, width: usize) -> Buffer<T> {
        let len = padded(rows) * width;
        if len == 0 {
            return Buffer { storage: Vec::new(), start: 0 };
        }
        let Some(found) = self.free.iter().rposition(|buffer| buffer.len() == len) else {
            return Buffer::zeros(len);
        };
        let mut buffer = self.free.remove(found);
        buffer[len.saturating_sub(LANES * width)..].fill(T::zeroed());
        buffer
    }

    pub(crate) fn give(&mut self, buffers: impl IntoIterator<Item = Buffer<T>>) {
        self.free.extend(buffers.into_iter().filter(|buffer| !buffer.is_empty()));
    }
}

/// Workspaces that finished tasks have left for later ones. Concurrent tasks each get their own.
#[derive(Default)]
pub(crate) struct Pool<W> {
    idle: Mutex<Vec<W>>,
}

impl<W: Default> Pool<W> {
    pub(crate) fn take(&self) -> W {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    pub(crate) fn give(&self, workspace: W) {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(workspace);
    }

    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut W) -> R) -> R {
        let mut workspace = self.take();
        let result = work(&mut workspace);
        self.give(workspace);
        result
    }
}
