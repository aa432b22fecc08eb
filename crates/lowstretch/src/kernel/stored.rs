//! Values that are stored in fewer bytes than they are computed in.

use bytemuck::Pod;

/// A way to store numbers of type `T`.
pub(crate) trait Stored<T>: Pod + Send + Sync {
    fn store(value: T) -> Self;
    fn load(self) -> T;
}

impl<T: Pod + Send + Sync> Stored<T> for T {
    #[inline(always)]
    fn store(value: T) -> Self {
        value
    }

    #[inline(always)]
    fn load(self) -> T {
        self
    }
}

/// The upper half of an `f32`, known as bfloat16: the same range, and eight significant bits.
impl Stored<f32> for u16 {
    #[inline(always)]
    fn store(value: f32) -> Self {
        (value.to_bits().wrapping_add(1 << 15) >> 16) as u16
    }

    #[inline(always)]
    fn load(self) -> f32 {
        f32::from_bits(u32::from(self) << 16)
    }
}
