//! What one node's neighbours say for each community.

use std::cell::RefCell;

/// The evidence for one community at one node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    pub(crate) community: u32,
    /// The neighbours' shares in it, weighted by their edges.
    pub(crate) votes: f32,
    /// The node's own share in it so far.
    pub(crate) own: f32,
    /// The log-odds that the start gives it.
    pub(crate) field: f32,
}

/// Candidates in order of first mention. It takes no longer to clear than to fill, so the cost is
/// independent of the number of communities.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) candidates: Vec<Candidate>,
    /// Each community's position in `candidates` counted from 1, or 0.
    slots: Vec<u32>,
}

impl Tally {
    /// Lends out this thread's tally, empty. `work` must not start parallel work.
    #[inline]
    pub(crate) fn with<R>(work: impl FnOnce(&mut Self) -> R) -> R {
        thread_local!(static TALLY: RefCell<Tally> = RefCell::default());
        TALLY.with_borrow_mut(|tally| {
            tally.candidates.drain(..).for_each(|own| tally.slots[own.community as usize] = 0);
            work(tally)
        })
    }

    #[inline]
    pub(crate) fn of(&mut self, community: u32) -> &mut Candidate {
        let position = self.position(community);
        &mut self.candidates[position]
    }

    /// Where a community is among the candidates, once it has been made one.
    #[inline]
    pub(crate) fn position(&mut self, community: u32) -> usize {
        if self.slots.len() <= community as usize {
            self.slots.resize(community as usize + 1, 0);
        }
        let slot = &mut self.slots[community as usize];
        if *slot == 0 {
            self.candidates.push(Candidate { community, ..Candidate::default() });
            *slot = self.candidates.len() as u32;
        }
        *slot as usize - 1
    }
}
