//! A few communities for each node, with a number for each: memory that does not grow with k.

use rayon::prelude::*;

use crate::GRAIN;

/// A probability too small to keep.
pub(crate) const NEGLIGIBLE: f32 = 1e-3;

/// A bound on scores, which leaves room to square them.
pub(crate) const LARGEST: f64 = 1e15;

/// A community with its score, probability or share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) community: u32,
    pub(crate) value: f32,
}

const VACANT: Entry = Entry { community: u32::MAX, value: f32::NEG_INFINITY };

/// Up to `width` entries for each node, the largest first.
#[derive(Clone)]
pub(crate) struct Shortlists {
    width: usize,
    entries: Vec<Entry>,
}

impl Shortlists {
    pub(crate) fn new(nodes: usize, width: usize) -> Self {
        let width = width.max(1);
        Self { width, entries: vec![VACANT; nodes * width] }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.entries.len() / self.width
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub(crate) fn of(&self, node: usize) -> &[Entry] {
        filled(&self.entries[node * self.width..][..self.width])
    }

    /// Reads both ends of a node's list, which may lie in two cache lines.
    #[inline]
    pub(crate) fn touch(&self, node: usize) -> u32 {
        let places = &self.entries[node * self.width..][..self.width];
        places[0].community ^ places[self.width - 1].community
    }

    /// A node's value for a community, which is zero off its list.
    pub(crate) fn get(&self, node: usize, community: u32) -> f32 {
        let entry = self.of(node).iter().find(|entry| entry.community == community);
        entry.map_or(0.0, |entry| entry.value)
    }

    #[inline]
    pub(crate) fn list(&mut self, node: usize) -> Shortlist<'_> {
        Shortlist(&mut self.entries[node * self.width..][..self.width])
    }

    /// Every node's list, in order.
    pub(crate) fn lists(&mut self) -> impl IndexedParallelIterator<Item = Shortlist<'_>> {
        self.lists_from(0)
    }

    pub(crate) fn lists_from(
        &mut self,
        node: usize,
    ) -> impl IndexedParallelIterator<Item = Shortlist<'_>> {
        let entries = &mut self.entries[node * self.width..];
        entries.par_chunks_mut(self.width).with_min_len(GRAIN / 4).map(Shortlist)
    }
}

#[inline]
fn filled(places: &[Entry]) -> &[Entry] {
    &places[..places.iter().take_while(|entry| entry.community != VACANT.community).count()]
}

/// One node's list, open to change.
pub(crate) struct Shortlist<'a>(&'a mut [Entry]);

impl Shortlist<'_> {
    #[inline]
    pub(crate) fn entries(&self) -> &[Entry] {
        filled(self.0)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.fill(VACANT);
    }

    #[inline]
    pub(crate) fn assign(&mut self, entries: &[Entry]) {
        self.clear();
        self.0.iter_mut().zip(entries).for_each(|(place, entry)| *place = *entry);
    }

    /// Enters a community that is not on the list yet, if it beats the last. NaN never does.
    #[inline]
    pub(crate) fn offer(&mut self, community: u32, value: f32) {
        self.raise(self.0.len() - 1, Entry { community, value });
    }

    /// Adds to a community's value, or else offers it.
    #[inline]
    pub(crate) fn add(&mut self, community: u32, value: f32) {
        match self.entries().iter().position(|entry| entry.community == community) {
            Some(at) => self.raise(at, Entry { community, value: self.0[at].value + value }),
            None => self.offer(community, value),
        }
    }

    /// Replaces the entry at `from` by a larger one, and restores the order.
    #[inline]
    fn raise(&mut self, from: usize, entry: Entry) {
        if entry.value > self.0[from].value {
            let mut to = from;
            while to > 0 && self.0[to - 1].value < entry.value {
                self.0[to] = self.0[to - 1];
                to -= 1;
            }
            self.0[to] = entry;
        }
    }

    /// Applies a function that keeps the order to each value.
    #[inline]
    pub(crate) fn map(&mut self, function: impl Fn(f32) -> f32) {
        let len = self.entries().len();
        self.0[..len].iter_mut().for_each(|entry| entry.value = function(entry.value));
    }

    /// Gives each entry a new value, and restores the order.
    #[inline]
    pub(crate) fn revalue(&mut self, value: impl Fn(Entry) -> f32) {
        for at in 0..self.entries().len() {
            let entry = std::mem::replace(&mut self.0[at], VACANT);
            self.raise(at, Entry { value: value(entry), ..entry });
        }
    }

    /// Scales positive values to sum to 1, without the negligible ones.
    #[inline]
    pub(crate) fn normalise(&mut self) {
        let least = NEGLIGIBLE * self.0[0].value;
        let kept = self.entries().iter().take_while(|entry| entry.value >= least).count();
        self.0[kept..].fill(VACANT);
        let total: f32 = self.0[..kept].iter().map(|entry| entry.value).sum();
        self.map(|value| value / total);
    }

    /// Turns scores into probabilities in proportion to `exp(sharpness x score)`.
    pub(crate) fn softmax(&mut self, sharpness: f32) {
        let best = self.0[0].value;
        self.map(|score| (sharpness * (score - best)).exp());
        self.normalise();
    }
}
