//! Communities that leave nodes outside. Each is grown from its own seeds:
//!
//! 1. Spread PageRank from the seeds, to some tolerance ([`pagerank`]).
//! 2. Order the nodes that it has reached ([`sweep`]).
//! 3. Infer how many of them the community has ([`size`]). Unless that is well short of all, go
//!    back to 1 with a finer tolerance.
//! 4. Cut there, and add the nodes that are well tied to that set ([`members`](mod@members)).
//!
//! A node that several communities claim then goes to the likeliest, or with overlap to all.

mod members;
mod outsiders;
mod pagerank;
mod size;
mod sweep;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lowstretch::Graph;
use rayon::prelude::*;

use crate::{Cover, Error, Progress, Result, Seeds};
use members::members;
pub use outsiders::Outsiders;
use pagerank::Region;
use size::Sizes;
use sweep::Sweep;

/// The search ends when it has explored this many times the nodes that the community may have,
const MARGIN: usize = 3;
/// and at most this share of the PageRank waits within the community.
const WAITING: f64 = 0.05;
/// It also ends at this tolerance, which walks of several hundred steps meet.
const FINEST: f64 = 1e-40;

/// Detection for seeds that name only some of the graph's communities, so that a node may get none.
///
/// ```
/// use lowstretch::Graph;
/// use lowstretch_affinity::{Partial, Seeds};
///
/// // Six cliques of five nodes in a row, and two seeds in the second.
/// let pairs = (0..30).flat_map(|u| (0..u).map(move |v| (u, v)));
/// let graph = Graph::from_edges(30, pairs.filter(|&(u, v)| u / 5 == v / 5 || u == v + 1))?;
/// let seeds = Seeds::from_labels(1, [(6, 0), (7, 0)])?;
///
/// let found = Partial::default().detect(&graph, &seeds)?;
/// assert_eq!(found.cover.members(), [[5, 6, 7, 8, 9]]);
/// # Ok::<(), lowstretch_affinity::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Partial {
    overlap: bool,
}

/// What [`Partial::detect`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartialCover {
    /// The communities. A confidence estimates the probability that the membership is true.
    pub cover: Cover,
    /// The visits to edges that the searches made.
    pub operations: u64,
}

impl Partial {
    /// Lets a node belong to several communities.
    pub fn overlap(mut self, overlap: bool) -> Self {
        self.overlap = overlap;
        self
    }

    /// Finds the community around each community's seeds. A seed keeps its own labels.
    ///
    /// The seeds tell the size of their community, so they should be spread over it.
    ///
    /// # Complexity
    /// After one pass that sums the weights, the work grows with the communities and their
    /// surroundings, and not with the graph.
    pub fn detect(self, graph: &Graph, seeds: &Seeds) -> Result<PartialCover> {
        self.detect_with(graph, seeds, |_| ControlFlow::Continue(()))
    }

    /// Like [`detect`](Self::detect), and calls `callback` as the work goes on. Returning `Break`
    /// ends it with [`Error::Cancelled`].
    pub fn detect_with(
        self,
        graph: &Graph,
        seeds: &Seeds,
        callback: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<PartialCover> {
        let (starts, members) = (seeds_by_community(graph, seeds)?, seeds.members());
        let volumes = volumes(graph);
        let finished = AtomicUsize::new(0);
        let heartbeat = || {
            let progress = Progress { solved: finished.load(Relaxed), ..Progress::default() };
            callback(progress).continue_value().ok_or(Error::Cancelled)
        };
        let search = |own: &Vec<(usize, f64)>| {
            let found = grow(Region::new(graph, &volumes, own), own.len(), &members, &heartbeat);
            finished.fetch_add(1, Relaxed);
            found
        };
        let communities: Vec<Community> = starts.par_iter().map(search).collect::<Result<_>>()?;

        let mut claims = Vec::new();
        for (id, community) in (0_u32..).zip(&communities) {
            claims.extend(community.members.iter().map(|&(node, odds)| (node, id, odds)));
        }
        claims.sort_unstable_by_key(|&(node, id, _)| (node, id));
        let cover = Cover::around_seeds(graph.node_count(), seeds, self.overlap, |node| {
            let own = &claims[claims.partition_point(|claim| claim.0 < node)..];
            let own = own.iter().take_while(|claim| claim.0 == node).map(|&(_, id, o)| (id, o));
            self.decide(own.filter(|&(id, _)| !seeds.rules_out(node, id)))
        });
        Ok(PartialCover { cover, operations: communities.iter().map(|own| own.operations).sum() })
    }

    /// A node's communities with their probabilities, from the odds of each claim on its own.
    fn decide(self, claims: impl Iterator<Item = (u32, f64)> + Clone) -> Vec<(u32, f64)> {
        if self.overlap {
            return claims.map(|(id, odds)| (id, odds / (1.0 + odds))).collect();
        }
        let total: f64 = claims.clone().map(|(_, odds)| odds).sum();
        let best = claims.min_by(|a, b| b.1.total_cmp(&a.1));
        best.map(|(id, odds)| (id, odds / (1.0 + total))).into_iter().collect()
    }
}

/// Each community's seeds with their affinities, but for those from which no walk can start.
fn seeds_by_community(graph: &Graph, seeds: &Seeds) -> Result<Vec<Vec<(usize, f64)>>> {
    if seeds.is_empty() {
        return Err(Error::NoSeeds);
    }
    let mut starts = vec![Vec::new(); seeds.community_count()];
    for (node, given) in seeds.iter() {
        Error::check_index("node", node, graph.node_count())?;
        for &(id, affinity) in given {
            if affinity > 0.0 && !graph.neighbours(node).is_empty() {
                starts[id as usize].push((node, affinity));
            }
        }
    }
    Ok(starts)
}

/// Each node's share of the total degree, which is free of the weights' unit, and never zero.
fn volumes(graph: &Graph) -> Vec<f64> {
    let degrees: Vec<f64> = (0..graph.node_count()).map(|node| graph.degree(node)).collect();
    let largest = degrees.iter().copied().fold(0.0, f64::max);
    let total: f64 = degrees.iter().map(|degree| degree / largest).sum();
    degrees.into_iter().map(|degree| (degree / largest / total).max(1e-200)).collect()
}

#[derive(Default)]
struct Community {
    /// The nodes other than its seeds, each with the odds that it belongs.
    members: Vec<(usize, f64)>,
    operations: u64,
}

/// Widens a region, whose first `own` sites are its seeds, until it holds their community.
fn grow(
    mut region: Region,
    own: usize,
    seeds: &Seeds,
    heartbeat: &impl Fn() -> Result<()>,
) -> Result<Community> {
    if own == 0 {
        return Ok(Community::default());
    }
    let mut tolerance = WAITING / region.sites[..own].iter().map(|site| site.volume).sum::<f64>();
    loop {
        // A sweep is worth its cost once the work has doubled, so all of them cost little.
        let before = region.operations;
        while region.operations <= 2 * before && tolerance > FINEST {
            tolerance /= 2.0;
            region.push(tolerance, heartbeat)?;
        }
        let sweep = Sweep::new(&mut region, own);
        let others = &sweep.order[own..];
        // A seed that the others have yet to reach is at least as far as all that is explored.
        let beyond = (!region.is_closed()).then_some(others.len());
        let ranks: Vec<usize> = sweep.held_out.iter().filter_map(|rank| rank.or(beyond)).collect();
        let foreign: Vec<usize> =
            (0..others.len()).filter(|&at| seeds.contains(region.sites[others[at]].node)).collect();
        let sizes = Sizes::posterior(&sweep, &ranks, &foreign);

        let most = sizes.quantile(0.9);
        let have_met = 2 * sweep.held_out.iter().flatten().count() >= sweep.held_out.len();
        let is_wide = region.is_closed() || (have_met && sweep.order.len() >= MARGIN * most);
        let is_precise = tolerance * sweep.prefix(most).volume <= WAITING;
        if (is_wide && is_precise) || tolerance <= FINEST {
            let members = members(&region, &sweep, &sizes);
            return Ok(Community { members, operations: region.operations });
        }
    }
}
