//! A quick estimate of the block model's posterior: each node takes the probabilities that its
//! neighbours' present ones give it.

use super::evenness::Dispersion;
use super::network::{Network, Total};
use super::parameters::{MAX_MIXING, MIN_MIXING, field, mixing};
use crate::shortlists::Shortlists;
use crate::{Result, Seeds};

/// The communities that a node holds.
const WIDTH: usize = 4;

/// With fewer edges to other communities at a node, they say little about the model: the communities
/// may be meshes or trees, and a sampler settles in one of many labellings by chance.
const MIN_FITTING_EDGES: f32 = 3.0;

/// The mean doubt below which further sweeps could change next to nothing.
const SETTLED: f32 = 1e-3;

pub(crate) struct MeanField<'a> {
    network: &'a Network<'a>,
    seeds: &'a Seeds,
    /// The probabilities at the start, which go on to act as a weak prior.
    guess: &'a Shortlists,
    /// The probabilities after the last sweep.
    swept: Option<Shortlists>,
    totals: Vec<Total>,
}

impl<'a> MeanField<'a> {
    pub(crate) fn new(network: &'a Network, seeds: &'a Seeds, guess: &'a Shortlists) -> Self {
        let totals = network.totals(guess, seeds.community_count());
        Self { network, seeds, guess, swept: None, totals }
    }

    fn shares(&self) -> &Shortlists {
        self.swept.as_ref().unwrap_or(self.guess)
    }

    pub(crate) fn into_shares(self) -> Shortlists {
        self.swept.unwrap_or_else(|| self.guess.clone())
    }

    /// A community's prior is its size to the power `of_size`.
    pub(crate) fn sweep(&mut self, of_size: f32) -> Result<()> {
        let Self { network, guess, .. } = *self;
        let measured = self.measure().0.min(1.0);
        let odds = 1.0 / measured.clamp(MIN_MIXING, MAX_MIXING) - 1.0;
        // A newcomer weakens a community's pull on all its inner edges. That loss is the same in every
        // community only if the mixing is as measured; else it keeps the largest from taking all.
        let terms = |&Total { volume, size }: &Total| {
            let (pull, inside) = (odds / volume.max(1e-15), 1.0 - measured * (1.0 - volume));
            let loss = inside * pull / (1.0 + pull);
            [f64::from(of_size) * size.max(0.1).ln(), pull.ln_1p(), loss].map(|term| term as f32)
        };
        let terms: Vec<[f32; 3]> = self.totals.iter().map(terms).collect();
        let mut swept = network.sweep(self.shares(), WIDTH, |node, tally, list| {
            guess.of(node).iter().for_each(|own| tally.of(own.community).field = field(own.value));
            // Without a vote of its own, a node would swap labels with a lone neighbour for ever.
            for own in self.shares().of(node) {
                tally.of(own.community).votes += own.value / 2.0;
            }
            for candidate in &tally.candidates {
                let [prior, gain, loss] = terms[candidate.community as usize];
                let evidence = candidate.votes * gain - network.degree(node) * loss;
                list.offer(candidate.community, prior + candidate.field + evidence);
            }
            list.softmax(1.0);
        })?;
        swept.pin(self.seeds);
        self.totals = network.totals(&swept, self.totals.len());
        self.swept = Some(swept);
        Ok(())
    }

    /// Whether next to no node is in doubt.
    pub(crate) fn is_settled(&self) -> bool {
        let doubts = self.network.sample().flat_map(|node| self.shares().of(node).iter().skip(1));
        doubts.map(|entry| entry.value).sum::<f32>()
            < SETTLED * self.network.sample().count() as f32
    }

    /// Whether sampling would do better. It would not where a node is tied to a quarter of all others,
    /// since no one neighbour then matters.
    pub(crate) fn is_crude(&self) -> bool {
        let graph = self.network.graph;
        !self.is_settled() && 8 * graph.edge_count() < graph.node_count().pow(2)
    }

    /// Whether the graph looks like one that the block model would draw: with many edges between
    /// communities, of which every node has its share.
    pub(crate) fn fits(&self) -> bool {
        let dispersion = self.measure().1;
        dispersion.outside() > MIN_FITTING_EDGES && dispersion.is_binomial()
    }

    /// The mixing, and how much the nodes differ in it, from a sample of the labelled nodes.
    fn measure(&self) -> (f64, Dispersion) {
        let leader = |node: usize| self.shares().of(node).first().map(|entry| entry.community);
        let count = |node: usize| {
            let inside = self.network.links(node).filter(|link| leader(link.0) == leader(node));
            (inside.map(|link| link.1).sum(), self.network.degree(node))
        };
        let sample = self.network.sample().filter(|&node| leader(node).is_some());
        let counts: Vec<(f32, f32)> = sample.map(count).collect();
        let add = |(across, all): (f32, f32), &(k, d): &(f32, f32)| (across + d - k, all + d);
        let (across, all) = counts.iter().fold((1.0, 2.0), add);
        (mixing(f64::from(across / all), &self.totals), Dispersion::of(&counts))
    }
}
