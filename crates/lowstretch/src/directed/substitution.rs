//! Triangular solves, as lists of multiply-adds.
//!
//! A list has no rows, whose ends a processor would mispredict. Read backwards, with the two nodes of each step
//! exchanged, it solves with the transpose.
#![allow(clippy::needless_range_loop, reason = "loops over columns become single instructions")]

use crate::kernel::{Real, keep_rolled, reserve, simd, with_width};

/// `v[to] += share v[from]`
#[derive(Clone, Copy)]
struct Step<T> {
    to: u32,
    from: u32,
    share: T,
}

#[derive(Default)]
pub(super) struct Substitution<T>(Vec<Step<T>>);

impl<T: Real> Substitution<T> {
    pub(super) fn with_capacity(steps: usize) -> Self {
        let mut list = Vec::new();
        reserve(&mut list, steps);
        Self(list)
    }

    #[inline]
    pub(super) fn push(&mut self, to: usize, from: usize, share: f64) {
        reserve(&mut self.0, 1);
        self.0.push(Step { to: to as u32, from: from as u32, share: T::of(share) });
    }

    pub(super) fn reverse(&mut self) {
        self.0.reverse();
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    pub(super) fn run(&self, v: &mut [T], width: usize, transposed: bool) {
        with_width!(width, W => simd!({
            let v = v.as_chunks_mut::<W>().0;
            if transposed {
                for &Step { to, from, share } in self.0.iter().rev() {
                    add(v, from, share, to);
                }
            } else {
                for &Step { to, from, share } in &self.0 {
                    add(v, to, share, from);
                }
            }
        }))
    }
}

#[inline(always)]
fn add<T: Real, const W: usize>(v: &mut [[T; W]], to: u32, share: T, from: u32) {
    let (mut sum, other) = (v[to as usize], v[from as usize]);
    for c in 0..W {
        sum[c] += share * other[c];
    }
    v[to as usize] = sum;
    keep_rolled();
}
