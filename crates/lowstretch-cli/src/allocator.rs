//! The process's heap.

use lowstretch_bench::CountingAllocator;

/// Counted, so that `bench` can report each solver's memory.
#[global_allocator]
pub static ALLOCATOR: CountingAllocator = CountingAllocator::system();

/// Makes freed memory serve later allocations. By default glibc hands every large array back to the
/// system, and touching fresh pages again can cost as much as the solve.
#[allow(unsafe_code)]
pub fn reuse_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (option, value) in
        [(libc::M_MMAP_MAX, 0), (libc::M_TRIM_THRESHOLD, -1), (libc::M_ARENA_MAX, 1)]
    {
        // SAFETY: these are documented settings, and no other thread has started yet.
        unsafe { libc::mallopt(option, value) };
    }
}
