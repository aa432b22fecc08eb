//! Personalised PageRank by pushing (Andersen, Chung and Lang, 2006), on as much of the graph as a
//! tolerance asks for. Unlike theirs, the walk is not lazy, and several vectors are pushed at once.

use std::collections::VecDeque;
use std::ops::Range;

use lowstretch::Graph;
use rustc_hash::FxHashMap;

use crate::Result;

/// The seeds are dealt into this many folds, each with a vector of its own.
pub(super) const FOLDS: usize = 8;

/// A value for each fold.
pub(super) type Folds = [f64; FOLDS];

/// The chance that a walk takes another step.
const DAMPING: f64 = 0.95;

/// The edges that are visited between two calls of the heartbeat.
const BEAT: u64 = 1 << 20;

/// The part of the graph that the walks have come to, numbered in the order of their arrival. The
/// seeds come first.
pub(super) struct Region<'a> {
    graph: &'a Graph,
    /// Each node's share of the graph's total degree.
    volumes: &'a [f64],
    places: FxHashMap<u32, u32>,
    pub(super) sites: Vec<Site>,
    /// The far end of each edge of an explored site, with its share of that site's degree.
    steps: Vec<(u32, f64)>,
    /// The sites that have pushed. The others are the frontier, whose edges are unknown.
    pub(super) explored: Vec<usize>,
    /// The visits to edges so far.
    pub(super) operations: u64,
}

/// A node of the region.
#[derive(Default)]
pub(super) struct Site {
    pub(super) node: usize,
    pub(super) volume: f64,
    /// The mass that has been passed on, and the mass that waits.
    pushed: Folds,
    residual: Folds,
    /// The sum of `residual`.
    waiting: f64,
    steps: Range<usize>,
}

impl<'a> Region<'a> {
    /// Spreads a mass of 1 over `seeds`, by their affinities. They are distinct, and have edges.
    pub(super) fn new(graph: &'a Graph, volumes: &'a [f64], seeds: &[(usize, f64)]) -> Self {
        let mut region = Self {
            graph,
            volumes,
            places: FxHashMap::default(),
            sites: Vec::new(),
            steps: Vec::new(),
            explored: Vec::new(),
            operations: 0,
        };
        let total: f64 = seeds.iter().map(|&(_, affinity)| affinity).sum();
        for &(node, affinity) in seeds {
            let place = region.place_of(node) as usize;
            region.sites[place].residual[place % FOLDS] = affinity / total;
            region.sites[place].waiting = affinity / total;
        }
        (0..seeds.len()).for_each(|seed| region.explore(seed));
        region
    }

    fn place_of(&mut self, node: usize) -> u32 {
        *self.places.entry(node as u32).or_insert_with(|| {
            self.sites.push(Site { node, volume: self.volumes[node], ..Site::default() });
            self.sites.len() as u32 - 1
        })
    }

    fn explore(&mut self, place: usize) {
        let (graph, node, first) = (self.graph, self.sites[place].node, self.steps.len());
        let degree = graph.degree(node);
        for (other, weight) in graph.edges_of(node) {
            let end = self.place_of(other);
            self.steps.push((end, weight / degree));
        }
        self.sites[place].steps = first..self.steps.len();
        self.explored.push(place);
    }

    /// Where a walk goes from a site, and with what probability. Empty on the frontier.
    pub(super) fn steps(&self, place: usize) -> impl Iterator<Item = (usize, f64)> {
        self.steps[self.sites[place].steps.clone()].iter().map(|&(end, p)| (end as usize, p))
    }

    /// Whether the region is all that a walk can ever come to.
    pub(super) fn is_closed(&self) -> bool {
        self.explored.len() == self.sites.len()
    }

    /// Pushes until no site holds more waiting mass than `tolerance` times its volume.
    pub(super) fn push(
        &mut self,
        tolerance: f64,
        heartbeat: &impl Fn() -> Result<()>,
    ) -> Result<()> {
        let is_due = |site: &Site| site.waiting > (tolerance * site.volume).max(f64::MIN_POSITIVE);
        // Invariant: the queue holds each site that is due, once.
        let mut queue: VecDeque<usize> =
            (0..self.sites.len()).filter(|&place| is_due(&self.sites[place])).collect();
        let mut next_beat = self.operations;
        while let Some(place) = queue.pop_front() {
            if self.operations >= next_beat {
                heartbeat()?;
                next_beat = self.operations + BEAT;
            }
            if self.sites[place].steps.is_empty() {
                self.explore(place);
            }
            let site = &mut self.sites[place];
            let (mass, sum) =
                (std::mem::take(&mut site.residual), std::mem::take(&mut site.waiting));
            add(&mut site.pushed, 1.0, &mass);
            self.operations += site.steps.len() as u64;
            for &(end, probability) in &self.steps[site.steps.clone()] {
                let other = &mut self.sites[end as usize];
                let was_due = is_due(other);
                add(&mut other.residual, DAMPING * probability, &mass);
                other.waiting += DAMPING * probability * sum;
                if !was_due && is_due(other) {
                    queue.push_back(end as usize);
                }
            }
        }
        Ok(())
    }

    /// How close each site is to the seeds of each fold.
    ///
    /// That is the square root of PageRank over degree, so that in a sum over the folds it counts
    /// for more to be near several seeds than next to one. Two rounds of averaging over the
    /// neighbours then even out the luck of single edges.
    pub(super) fn closeness(&mut self) -> Vec<Folds> {
        const OWN: f64 = 0.4;
        let of_site = |site: &Site| -> Folds {
            std::array::from_fn(|at| ((site.pushed[at] + site.residual[at]) / site.volume).sqrt())
        };
        let mut values: Vec<Folds> = self.sites.iter().map(of_site).collect();
        for _ in 0..2 {
            let averaged = |&place: &usize| {
                let mut mean = values[place].map(|value| OWN * value);
                self.steps(place)
                    .for_each(|(end, p)| add(&mut mean, (1.0 - OWN) * p, &values[end]));
                mean
            };
            let means: Vec<Folds> = self.explored.iter().map(averaged).collect();
            self.explored.iter().zip(means).for_each(|(&place, mean)| values[place] = mean);
            self.operations += self.steps.len() as u64;
        }
        values
    }
}

#[inline]
fn add(sum: &mut Folds, factor: f64, terms: &Folds) {
    for at in 0..FOLDS {
        sum[at] += factor * terms[at];
    }
}
