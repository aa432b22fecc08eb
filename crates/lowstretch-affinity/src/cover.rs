//! Communities that may overlap.

use rayon::prelude::*;

use crate::seeds::strongest;
use crate::shortlists::{Shortlists, decide};
use crate::{Error, GRAIN, Result, Seeds};

/// An assignment of each node to any number of communities, each with a confidence.
#[derive(Clone, Debug, PartialEq)]
pub struct Cover {
    community_count: usize,
    offsets: Vec<usize>,
    communities: Vec<u32>,
    confidences: Vec<f64>,
    /// Absent where a method weighs only the communities that it gives.
    pub(crate) likeliest: Option<Shortlists>,
}

impl Cover {
    /// A cover from `(node, community)` pairs, all of confidence 1. Repeats count once, and a
    /// node's communities keep their order.
    pub fn from_memberships(
        nodes: usize,
        communities: usize,
        memberships: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let checked = |(node, community)| {
            let node = Error::check_index("node", node, nodes)?;
            Ok((node, Error::check_index("community", community, communities)?, 1.0))
        };
        let mut memberships: Vec<_> =
            memberships.into_iter().map(checked).collect::<Result<_>>()?;
        memberships.sort_by_key(|&(node, ..)| node);
        let mut latest = vec![None; communities];
        memberships.retain(|&(node, id, _)| latest[id as usize].replace(node) != Some(node));
        Ok(Self::from_sorted(nodes, communities, memberships))
    }

    /// Trusts the `(node, community, confidence)` triples to be distinct and in order of node.
    pub(crate) fn from_sorted(
        nodes: usize,
        community_count: usize,
        memberships: impl IntoIterator<Item = (u32, u32, f64)>,
    ) -> Self {
        let mut offsets = Vec::with_capacity(nodes + 1);
        let (mut communities, mut confidences) = (Vec::new(), Vec::new());
        for (node, community, confidence) in memberships {
            offsets.resize(node as usize + 1, communities.len());
            communities.push(community);
            confidences.push(confidence);
        }
        offsets.resize(nodes + 1, communities.len());
        Self { community_count, offsets, communities, confidences, likeliest: None }
    }

    /// Decides each node by its probabilities, which are kept. A seed's are its affinities.
    pub(crate) fn from_probabilities(mut lists: Shortlists, seeds: &Seeds, overlap: bool) -> Self {
        for (seed, given) in seeds.iter() {
            let mut list = lists.list(seed);
            match strongest(given) {
                Some(_) => {
                    list.clear();
                    let held = given.iter().filter(|own| own.1 > 0.0);
                    held.for_each(|&(community, affinity)| list.offer(community, affinity as f32));
                }
                None => list.retain(|community| !seeds.rules_out(seed, community)),
            }
            if !overlap {
                list.normalise();
            }
        }
        let of = |node: usize| decide(lists.of(node), overlap);
        let cover = Self::around_seeds(lists.node_count(), seeds, overlap, of);
        Self { likeliest: Some(lists), ..cover }
    }

    /// Gives a seed its own labels, or without `overlap` the strongest, and any other node the
    /// `(community, confidence)` pairs from `decide`. A seed of no community is such a node.
    pub(crate) fn around_seeds(
        nodes: usize,
        seeds: &Seeds,
        overlap: bool,
        decide: impl Fn(usize) -> Vec<(u32, f64)> + Sync,
    ) -> Self {
        let of_node = |node: usize| {
            let mut own = match seeds.given(node).filter(|given| strongest(given).is_some()) {
                Some(given) if overlap => given.iter().copied().filter(|own| own.1 > 0.0).collect(),
                Some(given) => strongest(given).into_iter().collect(),
                None => decide(node),
            };
            own.sort_unstable_by_key(|&(community, _)| community);
            own.into_iter().map(move |(community, confidence)| (node as u32, community, confidence))
        };
        let all = (0..nodes).into_par_iter().with_min_len(GRAIN).flat_map_iter(of_node);
        Self::from_sorted(nodes, seeds.community_count(), all.collect::<Vec<_>>())
    }

    /// The number of nodes, also those in no community.
    pub fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of communities, also the empty ones.
    pub fn community_count(&self) -> usize {
        self.community_count
    }

    /// A node's communities. A classification lists them in ascending order.
    pub fn of(&self, node: usize) -> &[u32] {
        &self.communities[self.offsets[node]..self.offsets[node + 1]]
    }

    /// The confidence in each of a node's communities.
    pub fn confidences(&self, node: usize) -> &[f64] {
        &self.confidences[self.offsets[node]..self.offsets[node + 1]]
    }

    /// A node's likeliest communities with their probabilities, the largest first.
    ///
    /// [`refined`](crate::Affinity::refined) keeps up to 16, which sum to 1; with overlap each is the
    /// probability of one membership. [`poisson`](crate::Affinity::poisson) keeps up to 8. Any other
    /// cover has only its memberships, with their confidences.
    pub fn likeliest(&self, node: usize) -> Vec<(u32, f64)> {
        if let Some(lists) = &self.likeliest {
            return lists.of(node).iter().map(|own| (own.community, own.value.into())).collect();
        }
        let confidences = self.confidences(node).iter().copied();
        let mut own: Vec<_> = self.of(node).iter().copied().zip(confidences).collect();
        own.sort_by(|a, b| b.1.total_cmp(&a.1));
        own
    }

    /// Whether any node is in several communities.
    pub fn overlaps(&self) -> bool {
        self.offsets.windows(2).any(|pair| pair[1] - pair[0] > 1)
    }

    /// The number of nodes in each community.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.community_count];
        self.communities.iter().for_each(|&id| sizes[id as usize] += 1);
        sizes
    }

    /// Each community's nodes, in ascending order.
    pub fn members(&self) -> Vec<Vec<u32>> {
        let mut members = vec![Vec::new(); self.community_count];
        for node in 0..self.node_count() {
            self.of(node).iter().for_each(|&id| members[id as usize].push(node as u32));
        }
        members
    }
}
