//! Thousands of communities, several to a column.
//!
//! Let `y` be the affinity to a *group* of communities, where each seed has the largest of its affinities to
//! them. It bounds each member's from above. So wherever `y` is below a floor, which takes most of the
//! tolerance, zero will do for them all. The other nodes form connected [zones](super::zones), each of which
//! is a small problem of its own.
//!
//! On a small-world graph a group's mean affinity must stay below the floor, so the columns number about
//! `1 / tolerance`, whatever `k` is. Where affinities decay with distance, far fewer serve at any tolerance.

use rayon::prelude::*;

use super::System;
use super::zones::{Attributed, Group, Share};
use crate::residual::Unknown;
use crate::sink::{Labelled, Tally, clamped};
use crate::walk::{Layout, Role, Walk, clear};
use crate::{Columns, Result, Top};

/// With fewer communities, sharing would save a few blocks at most.
pub(super) const MANY: usize = 128;
/// The shares of the tolerance: for the floor, for an affinity that a zone drops, and for each of two solves.
const FLOOR: f64 = 0.7;
const NEGLIGIBLE: f64 = 0.04;
const SOLVES: f64 = 0.125;
/// The first groups are filled until their mean affinity would be this share of the floor.
const FIRST_LOAD: f64 = 0.25;
/// Groups grow or shrink by this factor from one block to the next.
const STEP: f64 = 1.5;
/// They grow while their zones cost less than this share of a column, and shrink once they cost a whole one.
const CHEAP: f64 = 0.25;

/// A community, its seeds, and their degrees times their affinities. Its mean affinity is about in proportion.
pub(super) struct Community {
    pub(super) id: u32,
    pub(super) seeds: Vec<u32>,
    pub(super) load: f64,
}

impl System<'_> {
    /// Solves for every `ranks`-th community from `rank` on, the heaviest first.
    pub(super) fn share_columns(
        &mut self,
        (rank, ranks): (usize, usize),
        start: Option<&Top>,
        tally: &mut impl Tally,
    ) -> Result<()> {
        let all = communities(&self.walk);
        let mut waiting: Vec<&Community> = all.iter().skip(rank).step_by(ranks).rev().collect();
        let (floor, negligible) = (FLOOR * self.tolerance, NEGLIGIBLE * self.tolerance);
        let volume: f64 = self.walk.seeds().map(|(seed, _)| self.walk.graph.degree(seed)).sum();
        let (mut capacity, mut limit) = (FIRST_LOAD * floor * volume, f64::INFINITY);
        let [mut b, mut y] = self.blocks(0);
        let mut columns = vec![Layout::NONE; all.len()];
        while !waiting.is_empty() {
            self.solved = all.len() - all.len().min(waiting.len() * ranks);
            let groups = fill(&mut waiting, capacity);
            for (column, group) in (0..).zip(&groups) {
                group.iter().for_each(|member| columns[member.id as usize] = column);
            }
            if y.columns() == groups.len() {
                clear(&mut y);
            } else {
                [b, y] = self.blocks(groups.len());
            }
            if let Some(start) = start {
                self.walk.rows(&mut y).for_each(|(node, row)| {
                    Layout::Shared(&columns)
                        .raise(start.of(node).map(|(id, value)| (id as u32, value)), row)
                });
            }
            let is_shared = groups.iter().any(|group| group.len() > 1);
            let target = self.target(if is_shared { SOLVES } else { 1.0 });
            self.walk.right_hand_side(&Layout::Shared(&columns), &mut b);
            let rho =
                self.solve(&Unknown::Affinities(Layout::Shared(&columns)), &mut b, &mut y, target)?;
            self.record(rho, 0.0);

            let attribute = |(column, members): (usize, &Vec<&Community>)| {
                self.attribute(Group { members, y: &y, column, floor, negligible }, target)
            };
            let results: Vec<_> =
                groups.par_iter().enumerate().map(attribute).collect::<Result<_>>()?;
            let (mut alone, mut shares, mut cost, mut least) =
                (Vec::new(), Vec::new(), 0.0, f64::INFINITY);
            for (column, (group, Attributed { found, work })) in
                groups.iter().zip(results).enumerate()
            {
                let own: f64 = group.iter().map(|member| member.load).sum();
                (cost, least) = (cost + work / groups.len() as f64, least.min(own));
                match (&group[..], found) {
                    ([only], _) => alone.push((column, only.id)),
                    (_, Some(found)) => {
                        self.report.operations += found.operations;
                        self.record(rho.max(found.rho), floor + negligible + self.error(rho));
                        shares.extend(found.shares);
                    }
                    (_, None) => {
                        limit = limit.min(own / STEP);
                        group.iter().for_each(|member| columns[member.id as usize] = Layout::NONE);
                        waiting.extend(group);
                    }
                }
            }
            capacity = limit.min(match cost {
                ..CHEAP => STEP * capacity.max(least),
                1.0.. => capacity / STEP,
                _ => capacity,
            });

            shares.par_sort_unstable_by_key(|share| (share.node, share.community));
            tally.take(&Found::new(&self.walk, (&columns, is_shared), (&y, &alone), &shares));
            groups.iter().flatten().for_each(|member| columns[member.id as usize] = Layout::NONE);
            self.solved = all.len() - all.len().min(waiting.len() * ranks);
            self.control.announce(self.progress())?;
        }
        self.report.passes += 1;
        Ok(())
    }
}

/// All communities, the heaviest first.
fn communities(walk: &Walk) -> Vec<Community> {
    let mut all: Vec<_> = (0..walk.communities as u32)
        .map(|id| Community { id, seeds: Vec::new(), load: 0.0 })
        .collect();
    for (seed, given) in walk.seeds() {
        let degree = walk.graph.degree(seed);
        for &(id, affinity) in given.iter().filter(|given| given.1 > 0.0) {
            all[id as usize].seeds.push(seed as u32);
            all[id as usize].load += affinity * degree;
        }
    }
    all.sort_by(|a, b| b.load.total_cmp(&a.load));
    all
}

/// The groups of one block, from the end of `waiting`. They take turns, since communities that follow each
/// other are often neighbours.
fn fill<'a>(waiting: &mut Vec<&'a Community>, capacity: f64) -> Vec<Vec<&'a Community>> {
    let first = waiting.len().saturating_sub(Columns::MAX_WIDTH);
    let mut groups: Vec<_> =
        waiting.drain(first..).rev().map(|own| (own.load, vec![own])).collect();
    while let Some((load, group)) = groups.iter_mut().min_by(|a, b| a.0.total_cmp(&b.0))
        && let Some(next) = waiting.pop_if(|next| *load + next.load < capacity)
    {
        *load += next.load;
        group.push(next);
    }
    groups.into_iter().map(|(_, group)| group).collect()
}

/// The affinities that one block has given.
struct Found<'a> {
    walk: &'a Walk<'a>,
    columns: &'a [u8],
    is_shared: bool,
    y: &'a lowstretch::Block,
    /// The columns that serve one community, each with it.
    alone: &'a [(usize, u32)],
    shares: &'a [Share],
    /// Where each node's shares start.
    starts: Vec<usize>,
}

impl<'a> Found<'a> {
    fn new(
        walk: &'a Walk,
        (columns, is_shared): (&'a [u8], bool),
        (y, alone): (&'a lowstretch::Block, &'a [(usize, u32)]),
        shares: &'a [Share],
    ) -> Self {
        let mut starts = vec![0; walk.graph.node_count() + 1];
        shares.iter().for_each(|share| starts[share.node as usize + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        Self { walk, columns, is_shared, y, alone, shares, starts }
    }
}

impl Labelled for Found<'_> {
    fn labelled(&self, node: usize) -> impl Iterator<Item = (u32, f64)> {
        let (given, row): (&[_], &[_]) = match self.walk.role(node) {
            Role::Free(row) => (&[], self.y.row(row)),
            Role::Seed(given) => (given, &[]),
            Role::Unreached => (&[], &[]),
        };
        let given =
            given.iter().copied().filter(|&(id, _)| self.columns[id as usize] != Layout::NONE);
        let alone =
            self.alone.iter().map_while(|&(column, id)| Some((id, clamped(*row.get(column)?))));
        let shares = self.shares[self.starts[node]..self.starts[node + 1]].iter();
        given.chain(alone).chain(shares.map(|share| (share.community, share.affinity)))
    }

    fn omits_zeros(&self, node: usize) -> bool {
        self.is_shared || self.labelled(node).count() < self.alone.len()
    }
}
