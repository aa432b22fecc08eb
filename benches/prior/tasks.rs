//! The labelled networks, the seeds that are drawn on them, and their solves.

use std::path::Path;

use lowstretch::Graph;
use lowstretch_affinity::fitting::Solved;
use lowstretch_affinity::{Affinity, BlockModel, Cover, Seeds};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::SplitMix64;
use rayon::prelude::*;

use crate::Result;

/// A network with more nodes gets fewer draws, and counts among the large ones.
const LARGE: usize = 20_000;

/// The nodes of a draw that are judged.
const JUDGED: usize = 10_000;

pub struct Network {
    /// `FAMILY` or `FAMILY.variant`. Networks of one family come from the same data or generator.
    pub name: String,
    graph: Graph,
    pub truth: Cover,
}

impl Network {
    pub fn family(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }

    pub fn is_large(&self) -> bool {
        self.graph.node_count() > LARGE
    }

    pub fn is_huge(&self) -> bool {
        self.graph.edge_count() > 500_000
    }

    pub fn is_generated(&self) -> bool {
        self.family().starts_with("generated")
    }
}

/// Every `NAME.edges` of a folder, with its `NAME.labels`.
pub fn read(folder: &Path) -> Result<Vec<Network>> {
    fn rows<const N: usize>(path: &Path) -> Result<Vec<[f64; N]>> {
        let text = std::fs::read_to_string(path)?;
        let numbers = text.split_whitespace().map(|word| Ok(word.parse()?));
        Ok(numbers.collect::<Result<Vec<f64>>>()?.as_chunks().0.to_vec())
    }
    let mut networks = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "edges") {
            let (edges, labels) = (rows::<3>(&path)?, rows::<2>(&path.with_extension("labels"))?);
            let nodes =
                edges.iter().map(|edge| edge[0].max(edge[1]) as usize + 1).max().unwrap_or(0);
            let edges = edges.iter().map(|&[u, v, weight]| (u as usize, v as usize, weight));
            let labels = labels.iter().map(|&[node, id]| (node as usize, id as usize));
            let communities = labels.clone().map(|label| label.1 + 1).max().unwrap_or(0);
            networks.push(Network {
                name: path.file_stem().unwrap_or_default().to_string_lossy().into(),
                graph: Graph::from_weighted_edges(nodes, edges)?,
                truth: Cover::from_memberships(nodes, communities, labels)?,
            });
        }
    }
    networks.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(networks)
}

pub struct Draw<'a> {
    pub network: &'a Network,
    /// The seeds of each community: a number, or below 1 a share.
    pub amount: f64,
    pub overlap: bool,
    seeds: Seeds,
    /// Labelled nodes that are not seeds, in random order.
    pub judged: Vec<usize>,
}

impl Draw<'_> {
    /// The tolerance is far below what could change a label.
    pub fn problem(&self) -> Affinity<'_> {
        let problem = Affinity::new(&self.network.graph, &self.seeds);
        if self.seeds.community_count() <= 128 { problem.tol(0.01) } else { problem }
    }
}

pub fn draw(networks: &[Network]) -> Result<Vec<Draw<'_>>> {
    let mut draws = Vec::new();
    for network in networks {
        let (disjoint, overlapping): (&[f64], &[f64]) =
            match (network.truth.overlaps(), network.is_large(), network.is_generated()) {
                (true, true, _) => (&[], &[0.1]),
                (true, false, _) => (&[], &[0.03, 0.1, 0.1]),
                (_, true, _) => (&[0.002, 0.02, 0.1, 20.0, 0.002], &[]),
                (_, _, true) => (&[1.0, 0.02, 5.0, 0.1], &[]),
                _ => (&[1.0, 1.0, 1.0, 1.0, 2.0, 5.0, 5.0, 5.0, 20.0, 0.02, 0.1], &[0.1]),
            };
        let mut rng = SplitMix64::seed_from_u64(network.graph.edge_count() as u64);
        let all =
            disjoint.iter().map(|&a| (a, false)).chain(overlapping.iter().map(|&a| (a, true)));
        for (amount, overlap) in all {
            let (truth, mut chosen) = (&network.truth, Vec::new());
            for mut members in truth.members() {
                members.shuffle(&mut rng);
                let count =
                    if amount < 1.0 { (amount * members.len() as f64).ceil() } else { amount };
                chosen.extend(&members[..(count as usize).min(members.len().div_ceil(2))]);
            }
            let labels = |&node: &u32| {
                truth.of(node as usize).iter().map(move |&id| (node as usize, id as usize))
            };
            let seeds =
                Seeds::from_labels(truth.community_count(), chosen.iter().flat_map(labels))?;
            let is_judged = |&node: &usize| !truth.of(node).is_empty() && !seeds.contains(node);
            let mut judged: Vec<usize> = (0..truth.node_count()).filter(is_judged).collect();
            judged.shuffle(&mut rng);
            judged.truncate(if network.is_large() { JUDGED } else { JUDGED / 5 });
            draws.push(Draw { network, amount, overlap, seeds, judged });
        }
    }
    Ok(draws)
}

pub struct Task<'a> {
    pub draw: &'a Draw<'a>,
    pub solved: Solved<'a>,
}

pub fn solve<'a>(draws: &'a [Draw], problems: &'a [Affinity]) -> Result<Vec<Task<'a>>> {
    let solve = |(draw, problem): (&'a Draw, &'a Affinity)| {
        let model = BlockModel::default().overlap(draw.overlap);
        Ok(Task { draw, solved: Solved::new(problem, &draw.seeds, model)? })
    };
    draws.par_iter().zip(problems).with_max_len(1).map(solve).collect()
}
