//! Graphs with known communities.

use lowstretch::{Graph, counted};
use rand::{RngExt, SeedableRng};

use crate::edges::{Edges, permutation};
use crate::error::{check_node_count, require};
use crate::{Random, Result};

/// A graph and the communities that were planted in it.
#[derive(Clone, Debug)]
pub struct Planted {
    graph: Graph,
    communities: Vec<Vec<u32>>,
}

impl Planted {
    pub(crate) fn new(graph: Graph, mut communities: Vec<Vec<u32>>) -> Self {
        communities.iter_mut().for_each(|members| members.sort_unstable());
        Self { graph, communities }
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Each community's nodes, in ascending order.
    pub fn communities(&self) -> &[Vec<u32>] {
        &self.communities
    }

    /// Every pair `(node, community)`, in ascending order.
    pub fn memberships(&self) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for (community, members) in self.communities.iter().enumerate() {
            pairs.extend(members.iter().map(|&node| (node as usize, community)));
        }
        pairs.sort_unstable();
        pairs
    }

    /// The mixing that was reached: the mean share of a node's neighbours that have no community in
    /// common with it, over the nodes that have neighbours.
    pub fn mixing(&self) -> f64 {
        let mut homes = vec![Vec::new(); self.graph.node_count()];
        for (community, members) in self.communities.iter().enumerate() {
            members.iter().for_each(|&node| homes[node as usize].push(community));
        }
        let (mut sum, mut nodes) = (0.0, 0);
        for (node, own) in homes.iter().enumerate() {
            let neighbours = self.graph.neighbours(node);
            let is_stranger =
                |other: &&u32| homes[**other as usize].iter().all(|c| !own.contains(c));
            if !neighbours.is_empty() {
                sum +=
                    neighbours.iter().filter(is_stranger).count() as f64 / neighbours.len() as f64;
                nodes += 1;
            }
        }
        sum / nodes.max(1) as f64
    }
}

/// The planted-partition model: disjoint communities of equal size, with random edges.
///
/// ```
/// let planted = lowstretch_gen::PlantedPartition::new(1000, 4).mixing(0.2).generate(1)?;
/// assert_eq!(planted.communities()[3].len(), 250);
/// # Ok::<(), lowstretch_gen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PlantedPartition {
    nodes: usize,
    communities: usize,
    mean_degree: f64,
    mixing: f64,
}

impl PlantedPartition {
    /// A model with a mean degree of 20 and a mixing of 0.3.
    pub fn new(nodes: usize, communities: usize) -> Self {
        Self { nodes, communities, mean_degree: 20.0, mixing: 0.3 }
    }

    /// Sets the mean degree. An edge that is drawn twice counts once, so dense communities fall
    /// somewhat short of it.
    #[must_use]
    pub fn mean_degree(mut self, degree: f64) -> Self {
        self.mean_degree = degree;
        self
    }

    /// Sets the share of the edges that join different communities.
    #[must_use]
    pub fn mixing(mut self, mixing: f64) -> Self {
        self.mixing = mixing;
        self
    }

    /// Draws a graph. Node numbers say nothing about the communities.
    pub fn generate(&self, rng_seed: u64) -> Result<Planted> {
        self.check()?;
        let random = &mut Random::seed_from_u64(rng_seed);
        let (n, order) = (self.nodes, permutation(self.nodes, random));
        let spans = (0..self.communities).map(|community| {
            community * n / self.communities..(community + 1) * n / self.communities
        });
        let mut edges = Edges::new(n);
        for span in spans.clone() {
            for u in span.clone() {
                for _ in 0..(self.mean_degree / 2.0 + random.random::<f64>()) as usize {
                    let v = if random.random_bool(self.mixing) {
                        (span.end + random.random_range(0..n - span.len())) % n
                    } else {
                        span.start
                            + (u - span.start + random.random_range(1..span.len())) % span.len()
                    };
                    edges.add(order[u] as usize, order[v] as usize);
                }
            }
        }
        Ok(Planted::new(edges.to_graph()?, spans.map(|span| order[span].to_vec()).collect()))
    }

    fn check(&self) -> Result<()> {
        let Self { nodes, communities, mean_degree, mixing } = *self;
        check_node_count(nodes)?;
        require!(
            (2..=nodes / 2).contains(&communities),
            "{nodes} nodes cannot form {}: \
             at least two are needed, of at least two nodes each",
            counted(communities, "community", "communities")
        );
        check_degree_and_mixing(mean_degree, mixing)?;
        let size = nodes / communities;
        let (inside, outside) = (mean_degree * (1.0 - mixing), mean_degree * mixing);
        require!(
            inside <= (size - 1) as f64 && outside <= (nodes - size) as f64,
            "a mean degree of {mean_degree} at a mixing of {mixing} needs {inside:.1} neighbours \
             inside a community and {outside:.1} outside, but a community has {size} of the \
             {nodes} nodes"
        );
        Ok(())
    }
}

pub(crate) fn check_degree_and_mixing(mean_degree: f64, mixing: f64) -> Result<()> {
    require!(mean_degree >= 1.0, "the mean degree is {mean_degree}, but it must be at least 1");
    require!((0.0..=1.0).contains(&mixing), "the mixing is {mixing}, but it must be from 0 to 1");
    Ok(())
}
