//! Summing the entries of a sparse row by column.

/// A hash table that is empty between rows.
#[derive(Default)]
pub(crate) struct Table {
    /// A column's key and its sum. The key zero marks a free slot.
    slots: Vec<(u32, f64)>,
    /// The slots in use, in the order of their first entries.
    used: Vec<u32>,
}

/// Sums the entries of one row by column. Whether a column is new cannot be predicted, so no branch
/// depends on it, and neither does the address of any later load.
pub(crate) struct Accumulator<'a> {
    slots: &'a mut [(u32, f64)],
    used: &'a mut [u32],
    len: usize,
}

/// What is added to a column to make its key, so that `NONE` has one too.
const KEY: u32 = 2;

impl Table {
    /// Starts a row of at `most` so many columns, besides two whose sums are kept `apart`.
    #[inline(always)]
    pub(crate) fn open(&mut self, most: usize, apart: [u32; 2]) -> Accumulator<'_> {
        let size = (4 * (most + 3)).max(1024).next_power_of_two();
        if self.slots.len() < size {
            self.grow(size);
        }
        let mut row = Accumulator { slots: &mut self.slots[..size], used: &mut self.used, len: 0 };
        row.add(apart[0], 0.0);
        row.add(apart[1], 0.0);
        row
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        self.slots.resize(size, (0, 0.0));
        self.used.resize(size / 4, 0);
    }
}

impl Accumulator<'_> {
    #[inline(always)]
    pub(crate) fn add(&mut self, column: u32, weight: f64) {
        let key = column.wrapping_add(KEY);
        let mut slot = (u64::from(key).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize;
        let (held, sum) = loop {
            slot &= self.slots.len() - 1;
            let (held, sum) = self.slots[slot];
            // One test for "free, or this column's".
            if u64::from(held) * u64::from(held ^ key) == 0 {
                break (held, sum);
            }
            slot += 1;
        };
        self.slots[slot] = (key, sum + weight);
        self.used[self.len] = slot as u32;
        self.len += usize::from(held == 0);
    }

    /// The columns so far, without those that are kept apart.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len - 2
    }

    /// Hands each column and its sum to `visit`, and returns the sums that were kept apart.
    #[inline(always)]
    pub(crate) fn close(self, mut visit: impl FnMut(u32, f64)) -> [f64; 2] {
        let mut take = |slot: u32| std::mem::take(&mut self.slots[slot as usize]);
        for &slot in &self.used[2..self.len] {
            let (key, sum) = take(slot);
            visit(key.wrapping_sub(KEY), sum);
        }
        [take(self.used[0]).1, take(self.used[1]).1]
    }

    /// The same, where the columns become the next row of `out`.
    #[inline(always)]
    pub(crate) fn append_to(self, out: &mut super::Piece) -> [f64; 2] {
        out.make_room(self.len());
        let (columns, weights, mut next) = (&mut out.columns[..], &mut out.weights[..], out.len);
        out.len += self.len();
        self.close(|column, sum| {
            (columns[next], weights[next]) = (column, sum);
            next += 1;
        })
    }
}
