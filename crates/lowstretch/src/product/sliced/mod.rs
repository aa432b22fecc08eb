//! The matrix format of the iterations: sliced ELLPACK (Kreutzer et al., SELL-C-sigma).
//!
//! Rows of a few entries make a row-by-row product mispredict a branch on every row. Here the rows
//! of a window are sorted by length and advance eight at a time, one *step* per entry. A short row
//! is padded with its own index, whose difference `x_i - x_i` adds nothing.
//!
//! A product waits on memory, so entries are short. Columns take 16 bits in a window whose neighbours
//! are all near, and a preconditioner reads only the upper half of each weight.

mod layout;
mod multiply;
mod registers;

use bytemuck::Pod;

use crate::kernel::{Buffer, Real};

/// The rows in a slice.
const HEIGHT: usize = 8;
/// The rows that are sorted together. A row's place in its window fits a byte.
const WINDOW: usize = 256;

/// How closely a product follows the matrix.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weights {
    /// In the iteration's precision.
    Exact,
    /// In `f32`, to eight bits. That is another SDD matrix, whose energies are all within 0.4% of this one's.
    Rounded,
}

/// How a row is summed.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// As weighted differences, which keep the sum of each row exact even under rounded weights.
    Differences,
    /// The same, with weights that are never rounded.
    ExactDifferences,
    /// As the whole diagonal, held as surplus, less the weighted neighbours.
    Terms,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Consecutive rows whose columns are consecutive too, as in any banded numbering. One column
    /// is stored for each step, and nothing is gathered.
    Band,
    /// Any rows. Spare lanes repeat the last.
    Mixed,
    /// One long row, dealt out over the lanes.
    Long,
}

#[derive(Clone, Copy)]
struct Slice {
    rows: [u8; HEIGHT],
    steps: u32,
    shape: Shape,
}

impl Slice {
    #[inline(always)]
    fn stored_columns(&self) -> usize {
        self.steps as usize * if self.shape == Shape::Band { 1 } else { HEIGHT }
    }
}

struct Window {
    /// They hold each of its rows.
    slices: Vec<Slice>,
    /// If its columns are stored in 16 bits, the one that they count from.
    base: Option<usize>,
    /// How far its first column lies from its last.
    reach: usize,
    /// Whether some row has surplus.
    is_grounded: bool,
    first_word: usize,
    first_step: usize,
}

/// A stored column.
trait Column: Pod {
    fn of(index: u32) -> Self;
    fn index(self) -> usize;
}

macro_rules! column {
    ($($type:ty)*) => {$(
        impl Column for $type {
            #[inline(always)]
            fn of(index: u32) -> Self {
                index as Self
            }

            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}
column!(u16 u32);

/// An SDD matrix without positive off-diagonals, laid out for products in precision `T`.
pub(crate) struct Sliced<T: Real> {
    size: usize,
    nonzeros: usize,
    windows: Vec<Window>,
    /// Each word holds one or two.
    columns: Vec<u32>,
    /// The rounded weights. Empty if all are 1.
    high: Buffer<T::Short>,
    /// What the rounding took from each. Empty if nothing, or if no exact product is wanted.
    low: Buffer<T::Short>,
    /// Empty if all zero.
    surplus: Vec<T>,
    inverse_diagonal: Vec<T>,
    form: Form,
}

impl<T: Real> Sliced<T> {
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn nonzeros(&self) -> usize {
        self.nonzeros
    }

    /// Zero for a row of zeros.
    pub(crate) fn inverse_diagonal(&self) -> &[T] {
        &self.inverse_diagonal
    }

    pub(crate) fn bytes(&self) -> usize {
        let slices: usize = self.windows.iter().map(|window| size_of_val(&window.slices[..])).sum();
        let weights = size_of_val(&self.high[..]) + size_of_val(&self.low[..]);
        let by_row = (self.surplus.len() + self.inverse_diagonal.len()) * size_of::<T>();
        slices + size_of_val(&self.columns[..]) + weights + by_row
    }
}
