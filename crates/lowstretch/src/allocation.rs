//! Large arrays, whose refusal by the system becomes an error.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use bytemuck::Zeroable;
use rayon::prelude::*;

use crate::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;

/// The calls of [`within_memory`] under way. It is global, since their work spreads over threads.
static GUARDS: AtomicUsize = AtomicUsize::new(0);

/// Runs `work`, which needs about `estimate` bytes. If the system would not grant those, or refuses
/// one of this crate's large arrays meanwhile, the result is [`Error::OutOfMemory`].
///
/// Set-up and solves do this themselves. Elsewhere a refusal aborts, as it does for a `Vec`.
pub fn within_memory<R>(estimate: usize, work: impl FnOnce() -> R) -> Result<R> {
    if estimate > 1 << 20 && !is_granted(estimate) {
        return Err(Error::OutOfMemory { bytes: estimate });
    }
    GUARDS.fetch_add(1, SeqCst);
    let result = catch_unwind(AssertUnwindSafe(work));
    GUARDS.fetch_sub(1, SeqCst);
    result.map_err(|payload| *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}

/// Asks for two halves, and touches neither. Only a limit on the process, or twice the machine's
/// memory, makes that fail, so a high estimate refuses little that would have fitted.
fn is_granted(bytes: usize) -> bool {
    let Ok(half) = Layout::array::<u8>(bytes / 2) else { return false };
    // SAFETY: the size is not zero, and each block that was granted is freed once.
    unsafe {
        let blocks = std::hint::black_box([System.alloc(half), System.alloc(half)]);
        for &block in blocks.iter().filter(|block| !block.is_null()) {
            // A heap that keeps this range will clear arrays in it before they can ask themselves.
            ask_for_huge_pages(block, half.size());
            System.dealloc(block, half);
        }
        blocks.iter().all(|block| !block.is_null())
    }
}

/// A vector of zeros in huge pages, unless the system refuses the memory.
#[doc(hidden)]
pub fn try_zeros<T: Zeroable + Send>(len: usize) -> Result<Vec<T>> {
    within_memory(0, || zeros(len))
}

/// A vector of zeros.
pub(crate) fn zeros<T: Zeroable + Send>(len: usize) -> Vec<T> {
    // An allocator clears a block of middling size itself: on one core, and in small pages. The
    // largest come as fresh pages, whose cost is shared by the tasks that first touch them.
    if (HUGE_PAGE / 2..16 * HUGE_PAGE).contains(&len.saturating_mul(size_of::<T>())) {
        let mut values = Vec::new();
        // The kernel gives a huge page only where all of it lies in the block, so the last needs spare room.
        reserve(&mut values, len + HUGE_PAGE / size_of::<T>());
        extend_with_zeros(&mut values, len);
        return values;
    }
    let mut values = bytemuck::try_zeroed_vec(len).unwrap_or_else(|()| refuse::<T>(len));
    ask_for_huge_pages(values.as_mut_ptr(), values.capacity());
    values
}

/// Appends zeros, on all threads of the pool that it is called in.
pub(crate) fn extend_with_zeros<T: Zeroable + Send>(values: &mut Vec<T>, more: usize) {
    reserve(values, more);
    let spare = &mut values.spare_capacity_mut()[..more];
    let clear = |piece: &mut [MaybeUninit<T>]| piece.fill_with(MaybeUninit::zeroed);
    // An allocation must not start the global pool, whose threads a forked process would lack.
    match rayon::current_thread_index() {
        Some(_) => spare.par_chunks_mut(1 << 16).for_each(clear),
        None => clear(spare),
    }
    // SAFETY: the new values have just been zeroed, which is valid for their type.
    unsafe { values.set_len(values.len() + more) };
}

/// Makes room for `more` values.
#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, more: usize) {
    if values.capacity() - values.len() < more {
        values.try_reserve(more).unwrap_or_else(|_| refuse::<T>(values.len() + more));
        ask_for_huge_pages(values.as_mut_ptr(), values.capacity());
    }
}

fn refuse<T>(len: usize) -> ! {
    if GUARDS.load(SeqCst) > 0 {
        // Unlike a panic, this prints nothing.
        resume_unwind(Box::new(Error::OutOfMemory { bytes: len.saturating_mul(size_of::<T>()) }));
    }
    handle_alloc_error(Layout::array::<T>(len).expect("the array fits the address space"))
}

/// Huge pages spare a large array most of its page faults, and a gather most of its TLB misses.
/// Many systems give them only on request.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn ask_for_huge_pages<T>(block: *mut T, len: usize) {
    #[cfg(target_os = "linux")]
    {
        const MADV_HUGEPAGE: i32 = 14;
        unsafe extern "C" {
            fn madvise(start: *mut u8, bytes: usize, advice: i32) -> i32;
        }
        let (start, bytes) = (block.cast::<u8>(), len * size_of::<T>());
        if bytes >= HUGE_PAGE / 2 {
            // Advice on part of a mapping would split it, and then it could no longer grow in place.
            let before = start.addr() % 4096;
            // SAFETY: this advice changes no content, whatever the range.
            unsafe { madvise(start.wrapping_sub(before), before + bytes, MADV_HUGEPAGE) };
        }
    }
}
