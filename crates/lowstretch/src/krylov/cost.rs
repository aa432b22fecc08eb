//! Counting work, so that growth can be measured without a clock.

use std::ops::Add;

/// Multiply-adds with entries of matrices and factors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    /// To build the factors, once.
    pub(crate) setup: u64,
    /// For each use, on one column.
    pub(crate) apply: u64,
    /// Whether `apply` leaves out the work of a caller's code.
    pub(crate) partial: bool,
}

impl Cost {
    pub(crate) const UNKNOWN: Self = Self { setup: 0, apply: 0, partial: true };

    pub(crate) fn new(setup: usize, apply: usize) -> Self {
        Self { setup: setup as u64, apply: apply as u64, partial: false }
    }

    /// One pass over this many entries.
    pub(crate) fn pass(entries: usize) -> Self {
        Self::new(0, entries)
    }

    /// Built once, and applied several times in each use.
    pub(crate) fn repeated(self, times: usize) -> Self {
        Self { apply: self.apply * times as u64, ..self }
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            setup: self.setup + other.setup,
            apply: self.apply + other.apply,
            partial: self.partial || other.partial,
        }
    }
}
