//! A solver for the SDD matrix that stands in, as the preconditioner of the matrix as given.

use std::sync::{Arc, Mutex, PoisonError};

use super::given::AsGiven;
use crate::driver::System;
use crate::kernel::{GRAIN, Scratch, sweep, vector};
use crate::krylov::{Cost, Precondition};
use crate::{Block, Prepared, Result};

/// `S M^+ S`, where `M` is near `S A S` on the free rows.
pub(super) struct Guide {
    inner: Box<dyn Prepared>,
    free: Arc<Vec<u32>>,
    scales: Arc<Vec<f64>>,
    /// The matrix, if `M` lacks its null space and would blow up what rounding leaves there.
    singular: Option<Arc<AsGiven>>,
    /// The arguments and answers of earlier calls, kept for later ones.
    idle: Mutex<Vec<[Block; 2]>>,
}

impl Guide {
    pub(super) fn new(
        inner: Box<dyn Prepared>,
        free: Arc<Vec<u32>>,
        scales: Arc<Vec<f64>>,
        singular: Option<Arc<AsGiven>>,
    ) -> Self {
        Self { inner, free, scales, singular, idle: Mutex::default() }
    }
}

impl Precondition<f64> for Guide {
    fn apply(&self, r: &[f64], z: &mut [f64], width: usize, _: &mut Scratch<f64>) -> Result<()> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop().filter(|blocks| blocks[0].columns() == width);
        let block = || Block::zeros(self.free.len(), width);
        let [mut scaled, mut answer] = kept.unwrap_or_else(|| [block(), block()]);
        let r = self.singular.as_ref().map_or(r, |given| {
            vector::copy(z, r);
            given.project(z, width);
            z
        });
        let (values, shift) = (scaled.as_mut_slice(), width.trailing_zeros());
        let place = |at: usize| (self.free[at >> shift] as usize * width) | (at & (width - 1));
        sweep(0..values.len(), GRAIN, values, &|span, values: &mut [f64]| {
            span.zip(values).for_each(|(at, to)| *to = self.scales[at >> shift] * r[place(at)]);
        });
        self.inner.precondition(&scaled, &mut answer)?;
        vector::clear(z);
        for (at, value) in answer.as_slice().iter().enumerate() {
            z[place(at)] = self.scales[at >> shift] * value;
        }
        idle().push([scaled, answer]);
        Ok(())
    }

    /// The trait that it is reached through does not tell.
    fn cost(&self) -> Cost {
        Cost::UNKNOWN
    }
}
