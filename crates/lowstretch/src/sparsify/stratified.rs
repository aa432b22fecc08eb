//! The incremental sparsifier with its variance taken out.

use rayon::prelude::*;

use super::strata::Strata;
use super::tree_based::{CONTRAST, Edge, TreeSparsifier};
use crate::graph::NONE;
use crate::kernel::zeros;
use crate::random::mix;
use crate::tree::{Forest, TreePaths};
use crate::{Error, Graph, Result};

/// An incremental sparsifier whose samples are stratified along the tree, and whose tree is scaled
/// edge by edge. It is the default of [`Kmp`](crate::Kmp).
///
/// Independent samples leave some cuts bare and crowd others, which is what the `log n` in the
/// papers' bounds pays for. Here the tree is cut into small subtrees, and all the edges between two
/// subtrees form a *stratum*, for which one edge stands with the weight of them all. Strata are then
/// sampled in proportion to their stretch. Every edge that is left out takes a detour along the
/// tree, and each tree edge grows with the weight of the detours through it. So the tree is scaled
/// up only where the stretch is. A sample is not divided by its probability, so the result is biased.
#[derive(Clone, Copy, Debug)]
pub struct Stratified {
    subtree_size: usize,
    samples_per_subtree: f64,
    detour_scale: f64,
}

impl Default for Stratified {
    fn default() -> Self {
        Self { subtree_size: 8, samples_per_subtree: 4.0, detour_scale: 1.5 }
    }
}

impl Stratified {
    /// The nodes at which a subtree is cut off. The default is 8. A [`Paired`](crate::tree::Paired) tree of the
    /// same size brings its own subtrees.
    #[must_use]
    pub fn subtree_size(self, subtree_size: usize) -> Self {
        Self { subtree_size, ..self }
    }

    /// The most edges to add to the tree, for each `subtree_size` nodes. The default is 4.
    #[must_use]
    pub fn samples_per_subtree(self, samples_per_subtree: f64) -> Self {
        Self { samples_per_subtree, ..self }
    }

    /// What a tree edge gains for each unit of weight that detours through it. The default is 1.5.
    #[must_use]
    pub fn detour_scale(self, detour_scale: f64) -> Self {
        Self { detour_scale, ..self }
    }
}

/// Weight that the tree carries between two nodes, in place of edges that are left out.
struct Detour {
    ends: [u32; 2],
    meeting: u32,
    weight: f64,
}

impl Detour {
    fn new(paths: &TreePaths, u: u32, v: u32, weight: f64) -> Self {
        Self { ends: [u, v], meeting: paths.meeting(u, v), weight }
    }
}

crate::settings::settings!(
    Stratified,
    |_| "stratified",
    [subtree_size, samples_per_subtree, detour_scale]
);

impl TreeSparsifier for Stratified {
    fn spec(&self) -> String {
        crate::settings::spec(*self, super::registry())
    }

    fn sparsify(&self, graph: &Graph, tree: &Forest, rng_seed: u64) -> Result<Graph> {
        for (name, value) in [
            ("the samples per subtree", self.samples_per_subtree),
            ("the detour scale", self.detour_scale),
        ] {
            Error::check_setting(
                value >= 0.0 && value.is_finite(),
                name,
                value,
                "finite and not negative",
            )?;
        }
        let strata = || {
            let subtrees = match tree.own_subtrees(self.subtree_size) {
                Some(own) => tree.check_spans(graph).map(|()| own)?,
                None => tree.subtrees(graph, self.subtree_size, CONTRAST)?.into(),
            };
            Ok::<_, Error>(Strata::new(graph, tree, &subtrees))
        };
        let (strata, paths) = rayon::join(strata, || tree.paths());
        let strata = strata?;

        // Priority sampling (Duffield, Lund and Thorup): the highest priorities are a sample
        // without replacement, in proportion to stretch.
        let priority = |&(u, v, weight): &Edge| {
            let stretch =
                weight * paths.resistance(u as usize, v as usize).unwrap_or(f64::INFINITY);
            stretch / (mix(mix(rng_seed, u.into()), v.into()) as f64 / u64::MAX as f64)
        };
        let priorities: Vec<Vec<f64>> =
            strata.edges.par_iter().map(|edges| edges.iter().map(priority).collect()).collect();
        let budget = (self.samples_per_subtree * graph.node_count() as f64
            / self.subtree_size as f64) as usize;
        // Stretch bounds leverage, so no stratum needs a higher probability than its stretch.
        let mut wanted: Vec<f64> =
            priorities.iter().flatten().copied().filter(|&own| own > 1.0).collect();
        let threshold = match wanted.len() > budget {
            true => *wanted.select_nth_unstable_by(budget, |a, b| b.total_cmp(a)).1,
            false => 1.0,
        };
        let sort = |(edges, priorities): (&Vec<Edge>, &Vec<f64>)| {
            let (mut samples, mut detours) = (Vec::new(), Vec::new());
            for (&(u, v, weight), &priority) in edges.iter().zip(priorities) {
                match priority > threshold {
                    true => samples.push((u, v, weight)),
                    false => detours.push(Detour::new(&paths, u, v, weight)),
                }
            }
            (samples, detours)
        };
        let (samples, detours): (Vec<_>, Vec<_>) =
            strata.edges.par_iter().zip(&priorities).map(sort).collect();
        let far = congestion(tree, detours.iter().flatten());
        let weight =
            |node| tree.weights()[node] + self.detour_scale * (strata.load(node) + far[node]);
        Ok(tree.with_edges(weight, &samples.concat()))
    }
}

/// The weight of the detours through the edge above each node.
fn congestion<'a>(tree: &Forest, detours: impl Iterator<Item = &'a Detour>) -> Vec<f64> {
    // For each subtree: the weight of the ends in it, and of those whose detour stays in it.
    let mut sums = zeros::<[f64; 2]>(tree.node_count());
    for detour in detours {
        detour.ends.iter().for_each(|&end| sums[end as usize][0] += detour.weight);
        sums[detour.meeting as usize][1] += 2.0 * detour.weight;
    }
    let mut load = zeros::<f64>(tree.node_count());
    for node in tree.order().iter().rev().map(|&node| node as usize) {
        let ([ends, closed], parent) = (sums[node], tree.parents()[node]);
        // A difference within rounding could be far above a weak edge's true load.
        load[node] = if ends - closed > 1e-13 * ends { ends - closed } else { 0.0 };
        if parent != NONE {
            let above = &mut sums[parent as usize];
            *above = [above[0] + ends, above[1] + closed];
        }
    }
    load
}
