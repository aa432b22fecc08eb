//! Signs that a labelling of every node was the wrong thing to ask for.
//!
//! If a community's `m` seeds are spread over all the nodes that it was given, then a search from
//! one of them covers `1 / m` of those nodes, on average, before it meets another. If they lie in a
//! part of it, it meets one sooner, and `m` times the share that it covered measures that part.

use std::fmt;

use lowstretch::Graph;

use crate::{Cover, Error, Result, Seeds};

/// The searches, which the communities share by size. Each has at least one.
const SEARCHES: usize = 64;

/// The seeds are doubted if they account for less than this share of the nodes,
const ACCOUNTED: f64 = 0.6;
/// and that is this many standard errors short of all.
const STANDARD_ERRORS: f64 = 2.0;

/// A reason to think that the seeds name only some of the graph's communities, so that
/// [`Partial`](crate::Partial) would serve better. It displays as a sentence for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outsiders {
    /// All seeds are of one community, which then has no rival for any node.
    OneCommunity,
    /// The seeds lie so close together that about this share of the nodes is far from them all.
    Share(f64),
}

impl Outsiders {
    /// Looks for outsiders in `found`, which a method that labels every node made from `seeds`.
    /// A community with one seed gives no evidence.
    ///
    /// # Complexity
    /// About one pass over the edges at most, and less with many seeds.
    pub fn suspect(graph: &Graph, seeds: &Seeds, found: &Cover) -> Result<Option<Self>> {
        Error::check_nodes("cover", graph.node_count(), found.node_count())?;
        let mut groups = vec![Group::default(); found.community_count()];
        let mut search = Search::new(graph, found);
        for (node, _) in seeds.iter() {
            Error::check_index("node", node, graph.node_count())?;
            search.is_seed[node] = true;
            found.of(node).iter().for_each(|&id| groups[id as usize].seeds.push(node));
        }
        if groups.iter().filter(|group| !group.seeds.is_empty()).count() == 1 {
            return Ok(Some(Self::OneCommunity));
        }
        for node in 0..graph.node_count() {
            for &id in found.of(node) {
                groups[id as usize].size += 1;
                groups[id as usize].edges += graph.neighbours(node).len();
            }
        }

        let total: usize = groups.iter().map(|group| group.size).sum();
        let (mut accounted, mut variance) = (1.0, 0.0);
        for (id, group) in (0..).zip(&groups).filter(|(_, group)| group.seeds.len() > 1) {
            let (count, share) = (group.seeds.len(), group.size as f64 / total as f64);
            let stride = count.div_ceil((SEARCHES * group.size).div_ceil(total));
            let starts = group.seeds.iter().step_by(stride);
            let covered: Vec<f64> =
                starts.filter_map(|&seed| search.run(seed, id, group)).collect();
            if !covered.is_empty() {
                let mean = covered.iter().sum::<f64>() / covered.len() as f64;
                accounted += share * (mean * count as f64 - 1.0);
                // The distance to the first of many is exponential, so it varies as much as its mean.
                variance += share.powi(2) / covered.len() as f64;
            }
        }
        let is_short = accounted < ACCOUNTED.min((-STANDARD_ERRORS * variance.sqrt()).exp());
        Ok(is_short.then_some(Self::Share(1.0 - accounted)))
    }
}

impl fmt::Display for Outsiders {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OneCommunity => write!(
                formatter,
                "the seeds name only one community, so it has no rival for any node that they reach"
            ),
            Self::Share(share) => write!(
                formatter,
                "roughly {:.0}% of the nodes are far from all seeds, and may belong to none of \
                 their communities",
                (10.0 * share).round().min(9.0) * 10.0
            ),
        }
    }
}

/// A community as it was found.
#[derive(Clone, Default)]
struct Group {
    seeds: Vec<usize>,
    size: usize,
    /// The ends of edges at its nodes.
    edges: usize,
}

/// Breadth-first searches within communities.
struct Search<'a> {
    graph: &'a Graph,
    found: &'a Cover,
    is_seed: Vec<bool>,
    /// The last level, counted over all searches, in which each node was met.
    met: Vec<u32>,
    level: u32,
    /// The chance that a walk comes to a node by a shortest path, over its number of edges. It
    /// orders the nodes of a level, which in a small world is most of the graph.
    closeness: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, found: &'a Cover) -> Self {
        let nodes = graph.node_count();
        let (is_seed, met, closeness) = (vec![false; nodes], vec![0; nodes], vec![0.0; nodes]);
        Self { graph, found, is_seed, met, level: 0, closeness }
    }

    /// The share of a community that is nearer to `seed` than its next seed, if there is a way.
    fn run(&mut self, seed: usize, id: u32, group: &Group) -> Option<f64> {
        // Seeds are drawn by degree or without regard to it, so a node counts half in each way.
        let graph = self.graph;
        let share = |node: usize| {
            0.5 / group.size as f64 + 0.5 * graph.neighbours(node).len() as f64 / group.edges as f64
        };
        self.level += 1;
        (self.met[seed], self.closeness[seed]) = (self.level, 1.0);
        let (first, mut nodes, mut covered) = (self.level, vec![seed], 0.0);
        while !nodes.is_empty() {
            nodes = self.next_level(&nodes, id, first);
            let seeds = nodes.iter().filter(|&&node| self.is_seed[node]);
            let nearest = seeds.map(|&node| self.closeness[node]).reduce(f64::max);
            for &node in &nodes {
                covered += match nearest {
                    Some(nearest) if self.closeness[node] < nearest => 0.0,
                    Some(nearest) if self.closeness[node] == nearest => share(node) / 2.0,
                    _ => share(node),
                };
            }
            if nearest.is_some() {
                return Some(covered + 0.5 / group.size as f64);
            }
        }
        None
    }

    /// The members of community `id` next to `nodes` that were not met since the level `first`.
    fn next_level(&mut self, nodes: &[usize], id: u32, first: u32) -> Vec<usize> {
        self.level += 1;
        let mut next = Vec::new();
        for &node in nodes {
            let edges = self.graph.edges_of(node);
            let (mean, own) = (self.graph.degree(node) / edges.len() as f64, self.closeness[node]);
            for (other, weight) in edges {
                if self.met[other] < first && self.found.of(other).contains(&id) {
                    (self.met[other], self.closeness[other]) = (self.level, 0.0);
                    next.push(other);
                }
                if self.met[other] == self.level {
                    self.closeness[other] += own * (weight / mean);
                }
            }
        }
        for &node in &next {
            self.closeness[node] /= self.graph.neighbours(node).len() as f64;
        }
        next
    }
}
