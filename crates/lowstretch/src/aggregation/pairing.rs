//! One round: each node pairs with its best free neighbour, or else joins a neighbour's pair.
//!
//! Ranges of nodes are paired side by side, and then the nodes that would rather leave their range.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use crate::graph::{NONE, Table};
use crate::kernel::{GRAIN, Real, zeros};

/// A node whose surplus is this share of its volume is left to the smoother.
const SELF_SUFFICIENT: f64 = 0.5;
/// A later neighbour must be this much stronger, so that a regular grid coarsens regularly.
const NEAR_TIE: f64 = 1.1;
/// A neighbour outside the range may be taken already, so it counts only if it is this much stronger.
const WORTH_WAITING: f64 = 1.4;
/// The nodes that are left choose in this many batches. The more there are, the fewer choices collide.
const BATCHES: usize = 32;

/// The graph whose nodes are paired.
pub(super) trait Neighbours: Sync {
    /// As much of a node's surplus as is known without reading its row.
    fn surplus(&self, node: usize) -> f64;

    /// Calls `visit` with each neighbour and the weight to it, and returns the node's surplus.
    fn visit(&self, node: usize, table: &mut Table, visit: impl FnMut(usize, f64)) -> f64;
}

/// What has become of a node.
mod role {
    pub(super) const FREE: u8 = 0;
    /// Only the two of a pair are joined, so that no cluster grows into a chain.
    pub(super) const PAIRED: u8 = 1;
    pub(super) const DONE: u8 = 2;
    /// What a range sees of a node beyond it.
    pub(super) const OUTSIDE: u8 = 3;
}

/// What a node decides. It names neighbours by their places in its range.
#[derive(Clone, Copy)]
enum Choice {
    Pair(u32),
    Join(u32),
    Alone,
    /// It needs no cluster.
    Ground,
    Wait,
}

/// Consecutive nodes, from `first` on.
struct Range<'a> {
    first: usize,
    roles: &'a mut [u8],
    /// The node that began each one's cluster, or `NONE`.
    leaders: &'a mut [u32],
}

impl Range<'_> {
    #[inline(always)]
    fn settle(&mut self, i: usize, choice: Choice) {
        let own = (self.first + i) as u32;
        (self.roles[i], self.leaders[i]) = match choice {
            Choice::Pair(j) => {
                (self.roles[j as usize], self.leaders[j as usize]) = (role::PAIRED, own);
                (role::PAIRED, own)
            }
            Choice::Join(j) => (role::DONE, self.leaders[j as usize]),
            Choice::Alone => (role::DONE, own),
            Choice::Ground => (role::DONE, NONE),
            Choice::Wait => return,
        };
    }
}

pub(super) struct Pairing<'a, G, T> {
    graph: &'a G,
    inverse_volumes: &'a [T],
    /// The least `1 / mu`.
    least: f64,
}

impl<'a, G: Neighbours, T: Real> Pairing<'a, G, T> {
    pub(super) fn new(graph: &'a G, inverse_volumes: &'a [T], quality: f64) -> Self {
        Self { graph, inverse_volumes, least: quality.recip() }
    }

    /// Each node's cluster or `NONE`, and the number of clusters. They keep the order of the nodes.
    pub(super) fn run(&self, ranges: usize) -> (Vec<u32>, usize) {
        let n = self.inverse_volumes.len();
        let (mut roles, mut leaders) = (zeros::<u8>(n), zeros::<u32>(n));
        let length = n.div_ceil(ranges).max(1).next_multiple_of(64);
        let pieces = roles.par_chunks_mut(length).zip(leaders.par_chunks_mut(length));
        pieces.enumerate().for_each(|(index, (roles, leaders))| {
            let mut range = Range { first: index * length, roles, leaders };
            self.leave_out_grounded(&mut range);
            if ranges > 1 || n <= GRAIN {
                self.in_order(range);
            }
        });
        self.in_batches(Range { first: 0, roles: &mut roles, leaders: &mut leaders });

        let (mut numbers, mut count) = (zeros::<u32>(n), 0);
        for (node, (number, &leader)) in (0..).zip(numbers.iter_mut().zip(&leaders)) {
            (*number, count) = (count, count + u32::from(leader == node));
        }
        let number = |own: &mut u32| *own = numbers.get(*own as usize).copied().unwrap_or(NONE);
        leaders.par_chunks_mut(4 * GRAIN).for_each(|piece| piece.iter_mut().for_each(number));
        (leaders, count as usize)
    }

    fn leave_out_grounded(&self, range: &mut Range) {
        for (i, inverse) in
            self.inverse_volumes[range.first..][..range.roles.len()].iter().enumerate()
        {
            if inverse.is_zero()
                || self.graph.surplus(range.first + i) * inverse.wide() >= SELF_SUFFICIENT
            {
                range.settle(i, Choice::Ground);
            }
        }
    }

    fn in_order(&self, mut range: Range) {
        let mut table = Table::default();
        for i in 0..range.roles.len() {
            if range.roles[i] == role::FREE {
                range.settle(i, self.choose(&range, i, &mut table));
            }
        }
    }

    /// The nodes of a batch choose side by side. One whose partner is then gone chooses again.
    fn in_batches(&self, mut all: Range) {
        let (n, mut table) = (all.roles.len(), Table::default());
        let (mut free, mut choices) = (Vec::new(), Vec::new());
        for first in (0..n).step_by(n / BATCHES + 1) {
            free.clear();
            free.extend(
                (first..n.min(first + n / BATCHES + 1)).filter(|&i| all.roles[i] == role::FREE),
            );
            (free.par_iter().with_min_len(256))
                .map_init(Table::default, |table, &i| self.choose(&all, i, table))
                .collect_into_vec(&mut choices);
            for (&i, &choice) in free.iter().zip(&choices) {
                if all.roles[i] == role::FREE {
                    let is_stale =
                        matches!(choice, Choice::Pair(j) if all.roles[j as usize] != role::FREE);
                    all.settle(i, if is_stale { self.choose(&all, i, &mut table) } else { choice });
                }
            }
        }
    }

    /// Positive numbers compare as their bits do, and a choice between integers needs no branch.
    #[inline(always)]
    fn choose(&self, range: &Range, i: usize, table: &mut Table) -> Choice {
        let (first, roles, inverse_volumes) = (range.first, &*range.roles, self.inverse_volumes);
        let own = inverse_volumes[first + i].wide();
        // For a free neighbour, what a later one must beat; for a paired one, its strength.
        let (mut free, mut paired, mut outside) = ((0, 0), (0, 0), 0);
        let surplus = self.graph.visit(
            first + i,
            table,
            #[inline(always)]
            |j, weight| {
                let strength = weight * (own + inverse_volumes[j].wide());
                let j = j.wrapping_sub(first);
                let role = *select_unpredictable(
                    j < roles.len(),
                    &roles[j.min(roles.len() - 1)],
                    &role::OUTSIDE,
                );
                let only = |wanted: u8, value: f64| {
                    select_unpredictable(role == wanted, value.to_bits(), 0)
                };
                let is_better = only(role::FREE, strength) > free.0;
                free.0 = select_unpredictable(is_better, (NEAR_TIE * strength).to_bits(), free.0);
                free.1 = select_unpredictable(is_better, j, free.1);
                let joined = only(role::PAIRED, weight * own);
                paired =
                    (joined.max(paired.0), select_unpredictable(joined > paired.0, j, paired.1));
                outside = only(role::OUTSIDE, strength).max(outside);
            },
        );
        let (pair, join) = (f64::from_bits(free.0) / NEAR_TIE, f64::from_bits(paired.0));
        if surplus * own >= SELF_SUFFICIENT {
            Choice::Ground
        } else if f64::from_bits(outside) > WORTH_WAITING * pair {
            Choice::Wait
        } else if pair >= self.least.max(join) {
            Choice::Pair(free.1 as u32)
        } else if join >= self.least {
            Choice::Join(paired.1 as u32)
        } else if surplus * own >= self.least {
            Choice::Ground
        } else {
            Choice::Alone
        }
    }
}
