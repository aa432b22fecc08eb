//! The block model's communities, merged into ever larger ones, and the level that is the default.
//!
//! The block model takes the edges between its communities to be random. Where they are, its
//! communities are the answer. In a graph of nearest neighbours they are not: the model tiles each
//! real community with small patches, and the edges between patches show which belong together.

use std::cmp::Reverse;
use std::fmt;

use lowstretch::Graph;
use rand_xoshiro::SplitMix64;

use super::louvain::{coarsen, contract, renumber, total_degree};
use super::significance::has_structure;
use crate::model::Network;
use crate::shortlists::{Shortlists, decide};
use crate::{Cover, Error, Result, Seeds};

/// The default level merges no groups that have less than this share of the edges between them
/// that chance would lay. At 1, which is plain modularity, large communities stay cut in pieces.
const RESOLUTION: f64 = 0.5;

/// Merging is the default if it takes in this share of the edges between communities beyond chance.
const ABSORBED: f64 = 0.25;

/// A level other than the default is kept if it has at most this share of the last one's communities.
const SHRINKAGE: f64 = 0.7;

/// The visits to edges that merging may spend on any graph, beyond one pass.
const SPARE_WORK: usize = 500_000;

/// Communities at several scales. Level 0 is the finest, and each community of a level is a union
/// of communities of the one before. [`BlockModel::hierarchy`](crate::BlockModel::hierarchy) finds it.
#[derive(Clone)]
pub struct Hierarchy {
    nodes: usize,
    overlap: bool,
    /// The probability that each node is in each of the block model's communities.
    marginals: Shortlists,
    /// The number of each of those communities at level 0, unless it has no members.
    blocks: Vec<Option<u32>>,
    /// For each level, the community that each one of level 0 is part of.
    levels: Vec<Vec<u32>>,
    default_level: usize,
    has_structure: bool,
}

impl Hierarchy {
    /// What to tell the user where [`has_structure`](Self::has_structure) is false.
    #[doc(hidden)]
    pub const NO_STRUCTURE: &str = "this graph shows no more structure than a random one with the \
                                    same degrees, so its communities may be chance";

    /// The number of communities at each level.
    pub fn community_counts(&self) -> Vec<usize> {
        self.levels.iter().map(|parents| count(parents)).collect()
    }

    /// The level that describes the graph best, which is what `discover` returns.
    pub fn default_level(&self) -> usize {
        self.default_level
    }

    /// Whether the graph has more community structure than random graphs with its degrees. If not,
    /// the communities may well be chance, whatever their confidences.
    pub fn has_structure(&self) -> bool {
        self.has_structure
    }

    /// The communities of a level, numbered from the largest down. A confidence is the block model's
    /// own probability that the node is in some part of that community.
    pub fn level(&self, level: usize) -> Result<Cover> {
        Error::check_index("level", level, self.levels.len())?;
        let parents = &self.levels[level];
        let mut sizes = vec![0_usize; count(parents)];
        for node in 0..self.nodes {
            self.memberships(node, parents).iter().for_each(|&(id, _)| sizes[id as usize] += 1);
        }
        let mut by_size: Vec<usize> = (0..sizes.len()).collect();
        by_size.sort_by_key(|&id| Reverse(sizes[id]));
        let mut ranks = vec![0; sizes.len()];
        (0..).zip(by_size).for_each(|(rank, id)| ranks[id] = rank);
        Ok(Cover::around_seeds(self.nodes, &Seeds::new(sizes.len()), self.overlap, |node| {
            let mut own = self.memberships(node, parents);
            own.iter_mut().for_each(|(id, _)| *id = ranks[*id as usize]);
            own
        }))
    }

    /// The communities above those that a node has at level 0, with their probabilities.
    fn memberships(&self, node: usize, parents: &[u32]) -> Vec<(u32, f64)> {
        let parent = |id: u32| self.blocks[id as usize].map(|block| parents[block as usize]);
        let mut own = decide(self.marginals.of(node), self.overlap);
        own.retain_mut(|(id, probability)| {
            let Some(above) = parent(*id) else { return false };
            let parts =
                self.marginals.of(node).iter().filter(|e| parent(e.community) == Some(above));
            (*id, *probability) = (above, parts.map(|e| f64::from(e.value)).sum::<f64>().min(1.0));
            true
        });
        own.sort_unstable_by_key(|&(id, _)| id);
        own.dedup_by_key(|&mut (id, _)| id);
        own
    }

    /// `marginals` names the communities by any numbers below that of the nodes.
    pub(super) fn new(
        network: &Network,
        marginals: Shortlists,
        overlap: bool,
        rng: &mut SplitMix64,
    ) -> Result<Self> {
        let nodes = network.node_count();
        let (mut blocks, mut labels, mut count) = (vec![None; nodes], vec![0; nodes], 0);
        for (node, label) in labels.iter_mut().enumerate() {
            // The likeliest comes last, and is the label.
            for (id, _) in decide(marginals.of(node), overlap).into_iter().rev() {
                *label = *blocks[id as usize].get_or_insert_with(|| {
                    count += 1;
                    count - 1
                });
            }
        }
        let (levels, default_level) = merge(network, &labels, count as usize, rng)?;
        labels.iter_mut().for_each(|label| *label = levels[default_level][*label as usize]);
        let has_structure = has_structure(network, &labels, rng)?;
        Ok(Self { nodes, overlap, marginals, blocks, levels, default_level, has_structure })
    }
}

impl fmt::Debug for Hierarchy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Hierarchy")
            .field("community_counts", &self.community_counts())
            .field("default_level", &self.default_level)
            .field("has_structure", &self.has_structure)
            .finish_non_exhaustive()
    }
}

fn count(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&last| last as usize + 1)
}

/// Merges the `blocks` communities of `labels` by modularity, at a resolution that halves from
/// step to step. Returns the levels that are worth keeping, and which of them is the default.
fn merge(
    network: &Network,
    labels: &[u32],
    blocks: usize,
    rng: &mut SplitMix64,
) -> Result<(Vec<Vec<u32>>, usize)> {
    let mut level = Level::finest(network, labels, blocks)?;
    let (finest, mut steps, mut chosen) = (level.clone(), vec![level.parents.clone()], 0);
    // At this resolution, even the edges within a community of average size are no more than chance.
    let highest = blocks.next_power_of_two() as f64;
    // A step costs several passes over the graph of the communities. Where that is nearly as large
    // as the original, few steps are taken before the one that may become the default.
    let affordable = (network.graph.edge_count() + SPARE_WORK) / (4 * level.graph.edge_count() + 1);
    let mut resolution = highest.min(RESOLUTION * 2_f64.powi(affordable.clamp(1, 64) as i32));
    while level.volumes.len() > 2 && level.graph.edge_count() > 0 && resolution > 1e-6 {
        resolution /= 2.0;
        let mut groups = coarsen(network, &level.graph, &level.volumes, resolution, rng)?;
        match renumber(&mut groups, &level.volumes) {
            volumes if volumes.len() == level.volumes.len() => continue,
            volumes if volumes.len() == 1 => break,
            volumes => level = level.merged(&groups, volumes)?,
        }
        if resolution >= RESOLUTION && level.improves_on(&finest) {
            chosen = steps.len();
        }
        steps.push(level.parents.clone());
    }

    let (mut levels, mut default_level) = (Vec::<Vec<u32>>::new(), 0);
    for (step, parents) in steps.into_iter().enumerate() {
        if step == chosen {
            default_level = levels.len();
        }
        let is_new = |last: &Vec<u32>| count(&parents) as f64 <= SHRINKAGE * count(last) as f64;
        if step == chosen || levels.last().is_none_or(is_new) {
            levels.push(parents);
        }
    }
    Ok((levels, default_level))
}

/// Communities as the nodes of a graph, whose weights and volumes are shares of the total degree.
#[derive(Clone)]
struct Level {
    /// The community that each one of level 0 is part of.
    parents: Vec<u32>,
    graph: Graph,
    volumes: Vec<f64>,
    /// The mean weight of the original edges between the communities of level 0.
    edge: f64,
}

impl Level {
    fn finest(network: &Network, labels: &[u32], blocks: usize) -> Result<Self> {
        let mut volumes = vec![0.0; blocks];
        for (&label, volume) in labels.iter().zip(&network.volumes) {
            volumes[label as usize] += volume;
        }
        let original = network.graph;
        let graph = contract(original, labels, blocks, total_degree(original))?;
        let between = original.edges().filter(|&(u, v, _)| labels[u] != labels[v]).count();
        let edge = total_degree(&graph) / (2 * between.max(1)) as f64;
        Ok(Self { parents: (0..blocks as u32).collect(), graph, volumes, edge })
    }

    fn merged(&self, groups: &[u32], volumes: Vec<f64>) -> Result<Self> {
        let parents = self.parents.iter().map(|&parent| groups[parent as usize]).collect();
        let graph = contract(&self.graph, groups, volumes.len(), 1.0)?;
        Ok(Self { parents, graph, volumes, edge: self.edge })
    }

    fn modularity(&self) -> f64 {
        1.0 - total_degree(&self.graph) - self.volumes.iter().map(|v| v * v).sum::<f64>()
    }

    /// Whether the edges between the finest communities favour this level's far beyond chance.
    fn improves_on(&self, finest: &Self) -> bool {
        let between = total_degree(&finest.graph);
        let mut ends = vec![0.0; self.volumes.len()];
        for (block, &parent) in self.parents.iter().enumerate() {
            ends[parent as usize] += finest.graph.degree(block) / between;
        }
        // Any merger takes in the one edge that suggested it, as in a ring of cliques.
        let granted = 2.0 * self.edge * (finest.volumes.len() - self.volumes.len()) as f64;
        let absorbed = 1.0 - (total_degree(&self.graph) + granted) / between;
        let by_chance: f64 = ends.iter().map(|share| share * share).sum();
        absorbed - by_chance > ABSORBED && self.modularity() > finest.modularity()
    }
}
