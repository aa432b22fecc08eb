//! Which member of a group its affinity `y` belongs to.
//!
//! A *zone* is a connected set of nodes on which `y` exceeds the floor. Around it every member's affinity is
//! below the floor, and by the maximum principle that is all that the rest of the graph can add within it. So
//! a zone beside the seeds of only one member is that member's. In any other, the members are solved for on
//! the zone alone, with zero around it.

use lowstretch::Block;

use super::System;
use super::shared::Community;
use crate::residual::Unknown;
use crate::sink::clamped;
use crate::walk::{Layout, Role, Walk};
use crate::{Columns, Result};

/// A group is broken up if its zones would cost more than this many columns.
const MOST_WORK: f64 = 3.0;

/// Some communities, and their column of `y`.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    pub(super) members: &'a [&'a Community],
    pub(super) y: &'a Block,
    pub(super) column: usize,
    pub(super) floor: f64,
    /// A member with less than this within a zone is left out there.
    pub(super) negligible: f64,
}

/// One affinity of a node that is no seed.
pub(super) struct Share {
    pub(super) node: u32,
    pub(super) community: u32,
    pub(super) affinity: f64,
}

pub(super) struct Attributed {
    /// `None` for a community that is alone, and for a group that is too large.
    pub(super) found: Option<Shares>,
    /// The size of the zones, each times the columns that it needs, over that of the graph.
    pub(super) work: f64,
}

#[derive(Default)]
pub(super) struct Shares {
    pub(super) shares: Vec<Share>,
    /// The largest scaled residual of the solves on zones.
    pub(super) rho: f64,
    pub(super) operations: u64,
}

struct Zone {
    nodes: Vec<u32>,
    /// Those whose seeds it touches, by their places in the group.
    members: Vec<usize>,
}

impl System<'_> {
    /// The members' affinities on the group's zones, solved to the scaled residual `target`.
    pub(super) fn attribute(&self, group: Group, target: f64) -> Result<Attributed> {
        let (walk, rows) = (&self.walk, self.walk.free.len().max(1) as f64);
        if group.members.len() == 1 {
            let above = group.sample().filter(|&y| y > group.floor).count();
            return Ok(Attributed { found: None, work: above as f64 / SAMPLE as f64 });
        }
        let (own, contested): (Vec<_>, Vec<_>) =
            group.zones(walk).into_iter().partition(|zone| zone.members.len() == 1);
        let colours = colours(&contested, group.members.len());
        let width = contested
            .iter()
            .flat_map(|zone| &zone.members)
            .map(|&member| colours[member] + 1)
            .max()
            .unwrap_or(0);
        let size = |zones: &[Zone]| zones.iter().map(|zone| zone.nodes.len()).sum::<usize>();
        let work = (size(&own) + size(&contested) * width) as f64 / rows;
        if work > MOST_WORK {
            return Ok(Attributed { found: None, work });
        }

        // Any share of the floor would be within the bound. The other members' typical part is the best guess.
        let mut sample: Vec<_> = group.sample().collect();
        let middle = sample.len() / 2;
        let typical = if sample.is_empty() {
            0.0
        } else {
            sample.select_nth_unstable_by(middle, f64::total_cmp).1.clamp(0.0, group.floor)
        };
        let load: f64 = group.members.iter().map(|member| member.load).sum();
        let others = |zone: &Zone| {
            typical
                * (1.0
                    - zone.members.iter().map(|&member| group.members[member].load).sum::<f64>()
                        / load)
                    .max(0.0)
        };

        let mut found = Shares::default();
        for zone in &own {
            let (community, others) = (group.members[zone.members[0]].id, others(zone));
            let share = |&node: &u32| Share {
                node,
                community,
                affinity: clamped(group.at(walk, node) - others),
            };
            found.shares.extend(zone.nodes.iter().map(share));
        }
        if contested.is_empty() {
            return Ok(Attributed { found: Some(found), work });
        }
        let mut inner =
            self.within(contested.iter().flat_map(|zone| &zone.nodes).copied().collect(), width)?;
        let (mut blocks, mut columns) = (Vec::new(), vec![Layout::NONE; walk.communities]);
        for first in (0..width).step_by(Columns::MAX_WIDTH) {
            let [mut b, mut x] = inner.blocks(Columns::MAX_WIDTH.min(width - first));
            for (member, colour) in group.members.iter().zip(&colours) {
                let column = colour.checked_sub(first).filter(|&column| column < x.columns());
                columns[member.id as usize] = column.map_or(Layout::NONE, |column| column as u8);
            }
            inner.walk.right_hand_side(&Layout::Shared(&columns), &mut b);
            let rho = inner.solve(
                &Unknown::Affinities(Layout::Shared(&columns)),
                &mut b,
                &mut x,
                target,
            )?;
            found.rho = found.rho.max(rho);
            blocks.push(x);
        }
        found.operations = inner.report.operations + inner.report.setup_operations;
        let nodes = contested.iter().flat_map(|zone| {
            let others = others(zone);
            zone.nodes.iter().map(move |&node| (zone, others, node))
        });
        for (row, (zone, others, node)) in nodes.enumerate() {
            let within = |&member: &usize| {
                clamped(
                    blocks[colours[member] / Columns::MAX_WIDTH]
                        [(row, colours[member] % Columns::MAX_WIDTH)],
                )
            };
            // What came from outside the zone is shared in the same proportions.
            let total = zone.members.iter().map(within).sum::<f64>().max(f64::MIN_POSITIVE);
            let outside = (group.at(walk, node) - others - total).clamp(0.0, group.floor);
            found.shares.extend(
                zone.members.iter().filter(|member| within(member) > group.negligible).map(
                    |member| {
                        let affinity = clamped(within(member) + outside * (within(member) / total));
                        Share { node, community: group.members[*member].id, affinity }
                    },
                ),
            );
        }
        Ok(Attributed { found: Some(found), work })
    }
}

const SAMPLE: usize = 256;

impl Group<'_> {
    /// `y` at a free node, and zero at any other.
    #[inline]
    fn at(&self, walk: &Walk, node: u32) -> f64 {
        if let Role::Free(row) = walk.role(node as usize) {
            self.y[(row, self.column)]
        } else {
            0.0
        }
    }

    /// `y` at evenly spaced rows.
    fn sample(&self) -> impl Iterator<Item = f64> {
        let rows = self.y.rows();
        (0..if rows > 0 { SAMPLE } else { 0 })
            .map(move |k| self.y[(k * rows / SAMPLE, self.column)])
    }

    /// The zones that touch a member's seed. In any other, no member's affinity exceeds the floor.
    fn zones(&self, walk: &Walk) -> Vec<Zone> {
        // One more than each node's zone.
        let (mut numbers, mut zones) = (vec![0u32; walk.graph.node_count()], Vec::<Zone>::new());
        for (member, community) in self.members.iter().enumerate() {
            for &start in
                community.seeds.iter().flat_map(|&seed| walk.graph.neighbours(seed as usize))
            {
                let (number, mut nodes, mut done) = (zones.len() as u32 + 1, Vec::new(), 0);
                let mut visit = |node: u32, nodes: &mut Vec<u32>| {
                    if numbers[node as usize] == 0 && self.at(walk, node) > self.floor {
                        numbers[node as usize] = number;
                        nodes.push(node);
                    }
                };
                visit(start, &mut nodes);
                while let Some(&node) = nodes.get(done) {
                    walk.graph
                        .neighbours(node as usize)
                        .iter()
                        .for_each(|&next| visit(next, &mut nodes));
                    done += 1;
                }
                zones.extend((!nodes.is_empty()).then_some(Zone { nodes, members: Vec::new() }));
                if let Some(zone) =
                    zones.get_mut((numbers[start as usize] as usize).wrapping_sub(1))
                {
                    zone.members.extend((zone.members.last() != Some(&member)).then_some(member));
                }
            }
        }
        zones
    }
}

/// A column for each of so many members, such that those of a zone all differ. It is greedy.
fn colours(zones: &[Zone], members: usize) -> Vec<usize> {
    let mut zones_of = vec![Vec::new(); members];
    for zone in zones {
        zone.members.iter().for_each(|&member| zones_of[member].push(zone));
    }
    let (mut colours, mut refused_for) = (Vec::with_capacity(members), vec![usize::MAX; members]);
    for (member, zones) in zones_of.iter().enumerate() {
        let earlier = zones.iter().flat_map(|zone| &zone.members).filter(|&&other| other < member);
        earlier.for_each(|&other| refused_for[colours[other]] = member);
        colours.push(refused_for.iter().take_while(|&&last| last == member).count());
    }
    colours
}
