//! One graph with its seeds, and what its affinities cost.

use std::time::Instant;

use lowstretch::{Graph, Solver};
use lowstretch_affinity::{Affinity, Columns, Error, Report, Result, Seeds, Sink};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Planted;

/// The nodes at which an answer is checked.
const PROBES: usize = 64;

/// A graph, and the community of each of its seeds.
#[derive(Clone, Debug)]
pub struct Problem {
    graph: Graph,
    labels: Vec<(usize, usize)>,
    seeds: Seeds,
}

/// What the affinities of one problem took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cost {
    /// The graph's nodes.
    pub nodes: usize,
    /// Its edges.
    pub edges: usize,
    /// The communities.
    pub communities: usize,
    /// The solver that did the work, which for `auto` is another.
    pub ran: String,
    /// The wall time, with the set-up.
    pub seconds: f64,
    /// The most iterations that one block of columns took.
    pub iterations: usize,
    /// The multiply-adds that the solver counted in its set-up.
    pub setup_operations: u64,
    /// Those in its solves.
    pub solve_operations: u64,
    /// No affinity is further than this from its exact value.
    pub error_bound: f64,
    /// The peak of memory, if the caller has measured it.
    pub peak_bytes: Option<u64>,
}

impl Problem {
    /// `labels` holds each seed and its one community.
    pub fn new(graph: Graph, communities: usize, labels: Vec<(usize, usize)>) -> Result<Self> {
        Ok(Self { graph, seeds: Seeds::from_labels(communities, labels.iter().copied())?, labels })
    }

    /// This many random seeds, which take the communities in turn.
    pub fn random(graph: Graph, communities: usize, seeds: usize, rng_seed: u64) -> Result<Self> {
        let (random, nodes) =
            (&mut Xoshiro256PlusPlus::seed_from_u64(rng_seed), graph.node_count());
        let chosen = rand::seq::index::sample(random, nodes, seeds.min(nodes));
        Self::new(graph, communities, chosen.into_iter().zip((0..communities).cycle()).collect())
    }

    /// A tenth of each of a graph's own communities as seeds, which is the paper's setting.
    pub fn planted(planted: &Planted) -> Result<Self> {
        let communities = planted.communities().iter().enumerate();
        let seeds = communities
            .flat_map(|(c, nodes)| nodes.iter().step_by(10).map(move |&u| (u as usize, c)));
        let mut labels: Vec<_> = seeds.collect();
        labels.sort_unstable();
        labels.dedup_by_key(|&mut (node, _)| node);
        Self::new(planted.graph().clone(), planted.communities().len(), labels)
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Each seed and its community.
    pub fn labels(&self) -> &[(usize, usize)] {
        &self.labels
    }

    /// The number of communities.
    pub fn communities(&self) -> usize {
        self.seeds.community_count()
    }

    /// Computes all affinities to an absolute error of `tol`, and keeps none. It is an error if the
    /// solver does not converge, or if the answer is wrong at one of 64 nodes.
    pub fn measure(&self, solver: &dyn Solver, tol: f64) -> Result<Cost> {
        let (graph, start) = (&self.graph, Instant::now());
        let mut probes =
            Probes { graph, sums: self.probes().map(|u| (u, 0.0)).collect(), worst: 0.0 };
        let report =
            Affinity::new(graph, &self.seeds).solver(solver).tol(tol).stream(&mut probes)?;
        let seconds = start.elapsed().as_secs_f64();
        let is_whole = |&(_, sum): &(usize, f64)| {
            (sum - 1.0).abs() <= tol * self.communities() as f64
                || (sum == 0.0 && report.unreached > 0)
        };
        self.cost(probes.worst <= 2.0 * tol && probes.sums.iter().all(is_whole), seconds, &report)
    }

    /// The same for only each node's `t` largest affinities, whose cost need not grow with the communities.
    pub fn measure_top(&self, solver: &dyn Solver, tol: f64, t: usize) -> Result<Cost> {
        let (graph, start) = (&self.graph, Instant::now());
        let top = Affinity::new(graph, &self.seeds).solver(solver).tol(tol).top(t)?;
        let seconds = start.elapsed().as_secs_f64();
        // An affinity that is left out lies between zero and the last one that is kept.
        let bounds =
            |node: usize, community: usize| match top.of(node).find(|own| own.0 == community) {
                Some((_, affinity)) => [affinity; 2],
                None => [0.0, top.of(node).nth(t - 1).map_or(0.0, |last| last.1)],
            };
        let is_mean = |node: usize, community: usize| {
            let mean = |side: usize| {
                let terms = graph
                    .edges_of(node)
                    .map(|(other, weight)| weight * bounds(other, community)[side]);
                terms.sum::<f64>() / graph.degree(node)
            };
            let [low, high] = bounds(node, community);
            low <= mean(1) + 2.0 * tol && mean(0) <= high + 2.0 * tol
        };
        let is_right = self.probes().all(|node| {
            let around = graph.edges_of(node).map(|(other, _)| other).chain([node]);
            around.flat_map(|near| top.of(near)).all(|(community, _)| is_mean(node, community))
        });
        self.cost(is_right, seconds, &top.report)
    }

    /// Evenly spaced nodes that are no seeds.
    fn probes(&self) -> impl Iterator<Item = usize> {
        let nodes = self.graph.node_count();
        (0..nodes).step_by(nodes.div_ceil(PROBES).max(1)).filter(|&node| !self.seeds.contains(node))
    }

    fn cost(&self, is_right: bool, seconds: f64, report: &Report) -> Result<Cost> {
        if !is_right {
            return Err(Error::Solver(lowstretch::Error::Custom(
                "the affinities are wrong".into(),
            )));
        }
        Ok(Cost {
            nodes: self.graph.node_count(),
            edges: self.graph.edge_count(),
            communities: self.communities(),
            ran: report.solver.clone(),
            seconds,
            iterations: report.iterations,
            setup_operations: report.setup_operations,
            solve_operations: report.operations,
            error_bound: report.error_bound,
            peak_bytes: None,
        })
    }
}

/// At a node that is no seed, the affinities sum to 1, and each is the mean of the neighbours'.
struct Probes<'a> {
    graph: &'a Graph,
    sums: Vec<(usize, f64)>,
    worst: f64,
}

impl Sink for Probes<'_> {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        for (node, sum) in &mut self.sums {
            *sum += columns.of(*node).sum::<f64>();
            let (mut gaps, degree) = (Vec::from_iter(columns.of(*node)), self.graph.degree(*node));
            for (other, weight) in self.graph.edges_of(*node) {
                gaps.iter_mut()
                    .zip(columns.of(other))
                    .for_each(|(gap, x)| *gap -= weight / degree * x);
            }
            self.worst = gaps.iter().fold(self.worst, |worst, gap| gap.abs().max(worst));
        }
        Ok(())
    }
}

/// A connected part of `graph` with about this many edges, or all of a component that has fewer: the
/// nodes nearest to the one with the most neighbours, in their old order.
pub fn part_of(graph: &Graph, edges: usize) -> Graph {
    let hub = (0..graph.node_count()).max_by_key(|&node| graph.neighbours(node).len());
    let (mut queue, mut queued) = (Vec::from_iter(hub), vec![false; graph.node_count()]);
    let (mut inside, mut taken, mut found) = (queued.clone(), 0, 0);
    while found < edges && taken < queue.len() {
        let node = queue[taken];
        (inside[node], queued[node], taken) = (true, true, taken + 1);
        for (other, _) in graph.edges_of(node) {
            found += usize::from(inside[other]);
            queue.extend((!std::mem::replace(&mut queued[other], true)).then_some(other));
        }
    }
    let place = |count: &mut usize, &inside: &bool| {
        Some(std::mem::replace(count, *count + usize::from(inside)))
    };
    let places: Vec<usize> = inside.iter().scan(0, place).collect();
    let kept = graph.edges().filter(|&(u, v, _)| inside[u] && inside[v]);
    Graph::from_weighted_edges(taken, kept.map(|(u, v, weight)| (places[u], places[v], weight)))
        .expect("part of a valid graph is valid")
}
