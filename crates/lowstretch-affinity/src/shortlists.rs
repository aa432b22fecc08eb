//! A few communities for each node, with a number for each: memory that does not grow with k.

use std::ops::Range;

use rayon::prelude::*;

use crate::{GRAIN, Seeds};

/// A probability too small to keep.
pub(crate) const NEGLIGIBLE: f32 = 1e-3;

/// A community with its score, probability or share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) community: u32,
    pub(crate) value: f32,
}

const VACANT: Entry = Entry { community: u32::MAX, value: f32::NEG_INFINITY };

/// The entries of a cache line.
const LINE: usize = 8;

/// Up to `width` entries for each node, the largest first.
#[derive(Clone, Debug)]
pub(crate) struct Shortlists {
    width: usize,
    /// The entries in use, from the start of a cache line: a list across two would cost two misses.
    used: Range<usize>,
    entries: Vec<Entry>,
}

impl PartialEq for Shortlists {
    fn eq(&self, other: &Self) -> bool {
        self.entries[self.used.clone()] == other.entries[other.used.clone()]
    }
}

impl Shortlists {
    pub(crate) fn new(nodes: usize, width: usize) -> Self {
        let width = width.max(1);
        let vacant = rayon::iter::repeat_n(VACANT, nodes * width + LINE);
        let entries: Vec<Entry> = vacant.with_min_len(64 * GRAIN).collect();
        let first = entries.as_ptr().align_offset(LINE * size_of::<Entry>()) % LINE;
        Self { width, used: first..first + nodes * width, entries }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.used.len() / self.width
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub(crate) fn of(&self, node: usize) -> &[Entry] {
        filled(self.places(node))
    }

    #[inline]
    fn places(&self, node: usize) -> &[Entry] {
        &self.entries[self.used.start + node * self.width..][..self.width]
    }

    /// Reads both ends of a node's list, which may lie in two cache lines.
    #[inline]
    pub(crate) fn touch(&self, node: usize) -> u32 {
        let places = self.places(node);
        places[0].community ^ places[self.width - 1].community
    }

    /// A node's value for a community, which is zero off its list.
    pub(crate) fn get(&self, node: usize, community: u32) -> f32 {
        let entry = self.of(node).iter().find(|entry| entry.community == community);
        entry.map_or(0.0, |entry| entry.value)
    }

    #[inline]
    pub(crate) fn list(&mut self, node: usize) -> Shortlist<'_> {
        Shortlist(&mut self.entries[self.used.start + node * self.width..][..self.width])
    }

    /// Gives each seed its affinities, scaled down if they sum to more than 1.
    pub(crate) fn pin(&mut self, seeds: &Seeds) {
        for (seed, given) in seeds.iter() {
            let total = given.iter().map(|&(_, affinity)| affinity).sum::<f64>().max(1.0);
            let shares = given.iter().map(|&(id, affinity)| (id, (affinity / total) as f32));
            let mut list = self.list(seed);
            list.clear();
            shares.filter(|&(_, share)| share > 0.0).for_each(|(id, share)| list.offer(id, share));
        }
    }

    /// Every node's list, in order.
    pub(crate) fn lists(&mut self) -> impl IndexedParallelIterator<Item = Shortlist<'_>> {
        self.lists_from(0)
    }

    pub(crate) fn lists_from(
        &mut self,
        node: usize,
    ) -> impl IndexedParallelIterator<Item = Shortlist<'_>> {
        let entries = &mut self.entries[self.used.start + node * self.width..self.used.end];
        entries.par_chunks_mut(self.width).with_min_len(GRAIN / 4).map(Shortlist)
    }
}

/// The median of the values above zero, or 1 if there are none.
pub(crate) fn median_of_positive(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.filter(|&value| value >= f32::MIN_POSITIVE).collect();
    match values.len() {
        0 => 1.0,
        count => *values.select_nth_unstable_by(count / 2, f32::total_cmp).1,
    }
}

/// The likeliest community, and with `overlap` any other that is likelier than not.
pub(crate) fn decide(list: &[Entry], overlap: bool) -> Vec<(u32, f64)> {
    let likely = list.iter().take_while(|entry| overlap && entry.value > 0.5).count();
    list.iter().take(likely.max(1)).map(|entry| (entry.community, entry.value.into())).collect()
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

    /// Drops the communities that `keep` refuses.
    pub(crate) fn retain(&mut self, keep: impl Fn(u32) -> bool) {
        self.revalue(|entry| if keep(entry.community) { entry.value } else { VACANT.value });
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
