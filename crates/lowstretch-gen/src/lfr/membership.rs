//! Putting nodes into communities that are large enough for their degrees.

use std::cmp::Reverse;

use rand::RngExt;
use rand::seq::SliceRandom;

use lowstretch::counted;

use crate::error::require;
use crate::{Error, Random, Result};

/// How often to look for a place to trade for one that a seat holds twice.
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
    /// Lays out random *seats*, each a set of communities, with as many memberships as the nodes
    /// ask for. Then it serves the largest degrees first, each with a random free seat that has room
    /// for it. A seat that suits one suits all later ones, so no choice is regretted.
    ///
    /// A node takes on the memberships of its seat. As in the original generator, hubs therefore
    /// overlap more often than other nodes where communities are small.
    pub fn assign(nodes: &mut [Node], mut sizes: Vec<usize>, random: &mut Random) -> Result<Self> {
        sizes.sort_unstable_by_key(|&size| Reverse(size));
        let shared: Vec<_> = nodes.iter().map(|node| node.memberships).filter(|&m| m > 1).collect();
        let (memberships, shared) = (shared.first().map_or(1, |&m| m), shared.iter().sum());
        let mut places = lay_out(&sizes, shared, memberships, random)?;
        let (shared, single) = places.split_at_mut(shared);
        shared.chunks_mut(memberships).for_each(<[usize]>::sort_unstable);
        let room = |seat: &[usize]| seat.iter().map(|&id| sizes[id] - 1).sum::<usize>();
        let mut seats: Vec<_> = shared.chunks(memberships).chain(single.chunks(1)).collect();
        seats.sort_by_key(|seat| Reverse(room(seat)));

        let mut waiting: Vec<_> = (0..).zip(nodes.iter().map(|node| node.internal)).collect();
        waiting.shuffle(random);
        waiting.sort_by_key(|&(_, internal)| Reverse(internal));

        let mut cover =
            Self { members: vec![Vec::new(); sizes.len()], homes: vec![Vec::new(); nodes.len()] };
        let (mut free, mut closed) = (Vec::new(), seats.into_iter().peekable());
        for (node, mut internal) in waiting {
            free.extend(std::iter::from_fn(|| closed.next_if(|seat| room(seat) >= internal)));
            require!(
                !free.is_empty(),
                "too few communities are large enough for the nodes with {internal} or more \
                 neighbours in their own; raise the community sizes or the mixing, or lower the \
                 degrees"
            );
            let seat = free.swap_remove(random.random_range(0..free.len()));
            nodes[node as usize].memberships = seat.len();
            // Equal shares, from the smallest community up, which passes on what it cannot hold.
            for (larger, &community) in seat.iter().enumerate().rev() {
                let degree = (internal / (larger + 1)).min(sizes[community] - 1);
                cover.join(Member { node, degree }, community);
                internal -= degree;
            }
        }
        Ok(cover)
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

/// The community of every place. The first `shared` places are random, and each run of
/// `memberships` among them lies in different communities.
fn lay_out(
    sizes: &[usize],
    shared: usize,
    memberships: usize,
    random: &mut Random,
) -> Result<Vec<usize>> {
    let places = sizes.iter().enumerate().flat_map(|(id, &size)| std::iter::repeat_n(id, size));
    let mut places: Vec<usize> = places.collect();
    let count = places.len();
    (0..shared).for_each(|at| places.swap(at, random.random_range(at..count)));
    for at in 0..shared {
        // Whether `community` at `place` would differ from the rest of its seat.
        let fits = |community: usize, place: usize| {
            let first = place - place % memberships;
            place >= shared
                || (first..first + memberships).all(|i| i == place || places[i] != community)
        };
        if !fits(places[at], at) {
            let mut others = (0..TRADE_ATTEMPTS).map(|_| random.random_range(0..count));
            let other = others.find(|&other| fits(places[other], at) && fits(places[at], other));
            let other = other.ok_or_else(|| {
                Error::Impossible(format!(
                    "{} too few for the overlapping nodes; lower the memberships or the community \
                     sizes",
                    counted(sizes.len(), "community is", "communities are")
                ))
            })?;
            places.swap(at, other);
        }
    }
    Ok(places)
}
