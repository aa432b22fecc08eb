//! The labelled nodes.

use std::collections::BTreeMap;

use lowstretch::{Components, Graph};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Cover, Error, Result};

/// Nodes whose affinities are given. Each lies in [0, 1], and they need not sum to 1.
///
/// Only the affinities that were set are stored; a seed's others are zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Seeds {
    communities: usize,
    /// Each list is in ascending order of community.
    given: BTreeMap<usize, Vec<(u32, f64)>>,
}

/// How [`Seeds::sample`] draws from a community.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// In proportion to degree, as in the paper.
    ByDegree,
    /// Every member alike.
    Uniform,
}

impl Seeds {
    /// No seeds yet, for the communities `0..communities`.
    pub fn new(communities: usize) -> Self {
        Self { communities, given: BTreeMap::new() }
    }

    /// Seeds with affinity 1 for each `(node, community)`. A node may have several labels.
    pub fn from_labels(
        communities: usize,
        labels: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let mut seeds = Self::new(communities);
        labels.into_iter().try_for_each(|(node, community)| seeds.set(node, community, 1.0))?;
        Ok(seeds)
    }

    /// Draws `ceil(fraction x size)` members of each community of `truth`, without replacement.
    /// A seed has affinity 1 to all its true communities.
    pub fn sample(
        graph: &Graph,
        truth: &Cover,
        fraction: f64,
        choice: Choice,
        rng_seed: u64,
    ) -> Result<Self> {
        Error::check_nodes("truth", graph.node_count(), truth.node_count())?;
        let valid = fraction > 0.0 && fraction <= 1.0;
        Error::check_setting(valid, "the fraction of seeds", fraction, "above 0 and at most 1")?;
        let weight = |node: u32| match choice {
            Choice::ByDegree => graph.degree(node as usize),
            Choice::Uniform => 1.0,
        };
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(rng_seed);
        let mut chosen = Vec::new();
        for members in truth.members() {
            // Exponential clocks, ticking at the rate of the weights, ring in the order of a draw
            // without replacement. That of an isolated node never rings, so it comes last.
            let mut clock = |node| -rng.random_range(f64::MIN_POSITIVE..1.0).ln() / weight(node);
            let mut rings: Vec<_> = members.iter().map(|&node| (clock(node), node)).collect();
            rings.sort_by(|a, b| a.0.total_cmp(&b.0));
            rings.truncate(scaled_up(members.len(), fraction));
            chosen.extend(rings.iter().map(|&(_, node)| node as usize));
        }
        let labels = |node| truth.of(node).iter().map(move |&community| (node, community as usize));
        Self::from_labels(truth.community_count(), chosen.into_iter().flat_map(labels))
    }

    /// Makes `node` a seed and sets one of its affinities. Even at zero, it ends walks.
    pub fn set(&mut self, node: usize, community: usize, affinity: f64) -> Result<()> {
        let id = Error::check_index("community", community, self.communities)?;
        if !(0.0..=1.0).contains(&affinity) {
            return Err(Error::InvalidAffinity { node, community, value: affinity });
        }
        let given = self.given.entry(node).or_default();
        match given.binary_search_by_key(&id, |&(id, _)| id) {
            Ok(at) => given[at].1 = affinity,
            Err(at) => given.insert(at, (id, affinity)),
        }
        Ok(())
    }

    /// Makes `node` an ordinary node again, and tells whether it was a seed.
    pub fn remove(&mut self, node: usize) -> bool {
        self.given.remove(&node).is_some()
    }

    /// Adds a community without seeds, and returns its number.
    pub fn add_community(&mut self) -> usize {
        self.communities += 1;
        self.communities - 1
    }

    /// The number of communities.
    pub fn community_count(&self) -> usize {
        self.communities
    }

    /// The number of seed nodes.
    pub fn len(&self) -> usize {
        self.given.len()
    }

    /// Whether there are no seeds.
    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    /// Whether a node is a seed.
    pub fn contains(&self, node: usize) -> bool {
        self.given.contains_key(&node)
    }

    /// Each seed with its `(community, affinity)` pairs, both in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[(u32, f64)])> + Clone {
        self.given.iter().map(|(&node, given)| (node, given.as_slice()))
    }

    /// A node's `(community, affinity)` pairs, if it is a seed.
    pub(crate) fn given(&self, node: usize) -> Option<&[(u32, f64)]> {
        self.given.get(&node).map(Vec::as_slice)
    }

    /// The communities that a seed is in, the strongest first.
    pub(crate) fn ranked(&self, node: usize) -> Vec<u32> {
        let mut given = self.given(node).unwrap_or_default().to_vec();
        given.sort_by(|a, b| b.1.total_cmp(&a.1));
        given.iter().take_while(|own| own.1 > 0.0).map(|own| own.0).collect()
    }

    /// Each community's sum of affinities, over the seeds that have an edge.
    pub(crate) fn counts(&self, graph: &Graph) -> Vec<f32> {
        let mut counts = vec![0.0; self.communities];
        for (_, given) in self.iter().filter(|&(node, _)| !graph.neighbours(node).is_empty()) {
            given.iter().for_each(|&(id, affinity)| counts[id as usize] += affinity as f32);
        }
        counts
    }

    /// The seeds that are in some community. The others only say where a node is not.
    pub(crate) fn members(&self) -> Self {
        let mut members = self.clone();
        members.given.retain(|_, given| strongest(given).is_some());
        members
    }

    /// Whether a node was given an affinity of zero to a community.
    pub(crate) fn rules_out(&self, node: usize, community: u32) -> bool {
        self.given(node).is_some_and(|given| given.contains(&(community, 0.0)))
    }

    /// The seeds other than `nodes`.
    pub(crate) fn without(&self, nodes: &[usize]) -> Self {
        let mut rest = self.clone();
        for node in nodes {
            rest.given.remove(node);
        }
        rest
    }

    /// Whether each component holds a seed. It is an error if there is none, or one off the graph.
    pub(crate) fn reach(&self, components: &Components) -> Result<Vec<bool>> {
        if self.is_empty() {
            return Err(Error::NoSeeds);
        }
        let mut reached = vec![false; components.count()];
        for &node in self.given.keys() {
            Error::check_index("node", node, components.labels().len())?;
            reached[components.labels()[node] as usize] = true;
        }
        Ok(reached)
    }
}

/// The first of a seed's largest affinities, unless all are zero.
pub(crate) fn strongest(given: &[(u32, f64)]) -> Option<(u32, f64)> {
    given.iter().copied().filter(|&(_, affinity)| affinity > 0.0).min_by(|a, b| b.1.total_cmp(&a.1))
}

/// `ceil(factor x count)` for a factor that was written in decimal: 1.1 times 50 is 55, although
/// the rounded product is slightly more.
pub(crate) fn scaled_up(count: usize, factor: f64) -> usize {
    (count as f64 * factor * (1.0 - 4.0 * f64::EPSILON)).ceil() as usize
}
