//! Parallel passes whose results do not depend on the number of threads.

use std::ops::Range;
use std::sync::OnceLock;

/// The values that one task handles in a pass over vectors.
pub(crate) const GRAIN: usize = 1 << 13;

/// The outputs of a pass, which tasks divide among themselves.
pub(crate) trait Split: Send + Sized {
    fn split(self, at: usize) -> (Self, Self);
}

/// The partial results of a pass.
pub(crate) trait Merge: Send {
    fn merge(self, other: Self) -> Self;
}

/// Calls `leaf` on each piece of `span`, `grain` long, with the matching piece of `out`. Results
/// merge along a fixed binary tree, so sums round the same way on any number of threads.
pub(crate) fn sweep<S: Split, R: Merge>(
    span: Range<usize>,
    grain: usize,
    out: S,
    leaf: &(impl Fn(Range<usize>, S) -> R + Sync),
) -> R {
    if span.len() <= grain {
        return leaf(span, out);
    }
    let half = span.len().div_ceil(grain) / 2 * grain;
    let (low, high) = out.split(half);
    let (low, high) = rayon::join(
        || sweep(span.start..span.start + half, grain, low, leaf),
        || sweep(span.start + half..span.end, grain, high, leaf),
    );
    low.merge(high)
}

/// Runs `work` on a thread of the pool if it is large. From outside the pool, every parallel pass
/// would put the caller to sleep and wake it again.
pub(crate) fn on_pool<R: Send>(size: usize, work: impl FnOnce() -> R + Send) -> R {
    if size > GRAIN { rayon::scope(|_| work()) } else { work() }
}

/// Runs two jobs, side by side if they are large enough to repay waking a thread.
pub(crate) fn join<A: Send, B: Send>(
    size: usize,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if size > GRAIN { rayon::join(a, b) } else { (a(), b()) }
}

/// The value of `cell`. It is built outside the lock, because a thread that waited on the lock could
/// be holding work that the builder needs.
pub(crate) fn lazily<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = build();
        cell.get_or_init(|| value)
    })
}

impl Split for () {
    fn split(self, _: usize) -> (Self, Self) {
        ((), ())
    }
}

impl<T: Send> Split for &mut [T] {
    fn split(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }
}

impl<A: Split, B: Split> Split for (A, B) {
    fn split(self, at: usize) -> (Self, Self) {
        let (a, b) = (self.0.split(at), self.1.split(at));
        ((a.0, b.0), (a.1, b.1))
    }
}

impl Merge for () {
    fn merge(self, (): Self) {}
}

impl<A: Merge, B: Merge> Merge for (A, B) {
    fn merge(self, other: Self) -> Self {
        (self.0.merge(other.0), self.1.merge(other.1))
    }
}
