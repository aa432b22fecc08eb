//! Putting nodes into communities that are large enough for their degrees.

use std::cmp::Reverse;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::error::require;
use crate::{Error, Random, Result};

/// How often to look for a member to trade places with.
const TRADE_ATTEMPTS: usize = 1000;

/// What a node asks for.
pub(super) struct Node {
    /// Neighbours in all its communities together.
    pub internal: usize,
    pub external: usize,
    pub memberships: usize,
}

/// A node's place in one community.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub node: u32,
    /// Its neighbours there.
    pub degree: usize,
}

/// Who belongs where.
pub(super) struct Cover {
    pub members: Vec<Vec<Member>>,
    /// Each node's communities.
    homes: Vec<Vec<usize>>,
}

impl Cover {
    /// Serves the largest degrees first, each with a random free place that suits it. A place that
    /// suits one suits all later ones, so no choice is regretted.
    pub fn assign(nodes: &[Node], mut sizes: Vec<usize>, random: &mut Random) -> Result<Self> {
        let mut waiting = Vec::new();
        for (node, &Node { internal, memberships, .. }) in (0..).zip(nodes) {
            let shares = (0..memberships).map(|i| (internal + i) / memberships);
            waiting.extend(shares.map(|degree| Member { node, degree }));
        }
        waiting.shuffle(random);
        waiting.sort_by_key(|member| Reverse(member.degree));
        sizes.sort_unstable_by_key(|&size| Reverse(size));

        let mut cover =
            Self { members: vec![Vec::new(); sizes.len()], homes: vec![Vec::new(); nodes.len()] };
        let (mut free, mut opened) = (Vec::new(), 0);
        for member in waiting {
            while let Some(&size) = sizes.get(opened).filter(|&&size| size > member.degree) {
                free.extend(std::iter::repeat_n(opened, size));
                opened += 1;
            }
            require!(
                !free.is_empty(),
                "too few communities are large enough for the nodes with {} or more neighbours in \
                 their own; raise the community sizes or the mixing, or lower the degrees",
                member.degree
            );
            let community = free.swap_remove(random.random_range(0..free.len()));
            if cover.belongs(member.node, community) {
                cover.trade(member, community, &sizes[..opened], random)?;
            } else {
                cover.join(member, community);
            }
        }
        Ok(cover)
    }

    /// Gives the free place in `community`, where `member` already is, to a member of another
    /// community, whose place it takes.
    fn trade(
        &mut self,
        member: Member,
        community: usize,
        sizes: &[usize],
        random: &mut Random,
    ) -> Result<()> {
        for _ in 0..TRADE_ATTEMPTS {
            let other = random.random_range(0..sizes.len());
            let place = random.random_range(0..sizes[other]);
            if let Some(&partner) = self.members[other].get(place)
                && partner.degree < sizes[community]
                && !self.belongs(partner.node, community)
                && !self.belongs(member.node, other)
            {
                self.members[other].swap_remove(place);
                self.homes[partner.node as usize].retain(|&home| home != other);
                self.join(partner, community);
                self.join(member, other);
                return Ok(());
            }
        }
        Err(Error::Impossible(format!(
            "the {} communities are too few for the overlapping nodes; lower the memberships or \
             the community sizes",
            self.members.len()
        )))
    }

    fn join(&mut self, member: Member, community: usize) {
        self.members[community].push(member);
        self.homes[member.node as usize].push(community);
    }

    fn belongs(&self, node: u32, community: usize) -> bool {
        self.homes[node as usize].contains(&community)
    }

    pub fn share_a_community(&self, u: u32, v: u32) -> bool {
        self.homes[u as usize].iter().any(|&community| self.belongs(v, community))
    }

    pub fn into_communities(self) -> Vec<Vec<u32>> {
        let nodes = |members: Vec<Member>| members.iter().map(|member| member.node).collect();
        self.members.into_iter().map(nodes).collect()
    }
}
