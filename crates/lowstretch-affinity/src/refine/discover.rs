//! Communities without seeds.
//!
//! Every node begins as the seed of a community of its own. The communities compete for nodes, and
//! most die out. That finds small communities even under heavy mixing, and the Louvain method finds
//! large and sparse ones. The partition under which the graph is most probable starts the inference.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::ControlFlow;

use lowstretch::Graph;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::BlockModel;
use super::blend::decide;
use super::inference::{Chain, Step};
use super::louvain::louvain;
use super::model::{MAX_MEMBERSHIPS, Model};
use super::network::Network;
use super::state::State;
use crate::shortlists::{Entry, Shortlists};
use crate::{Cover, Error, Progress, Result, Seeds};

impl BlockModel {
    /// Finds communities, and their number, without seeds. They are numbered from the largest down.
    /// A confidence is the model's own probability, since there is nothing to calibrate it on.
    ///
    /// # Complexity
    /// A bounded number of sweeps over the edges.
    pub fn discover(self, graph: &Graph) -> Result<Cover> {
        self.discover_with(graph, |_| ControlFlow::Continue(()))
    }

    /// Like [`discover`](Self::discover), and calls `callback` after every sweep over the edges.
    /// Returning `Break` ends the work with [`Error::Cancelled`].
    pub fn discover_with(
        self,
        graph: &Graph,
        callback: impl Fn(Progress) -> ControlFlow<()> + Sync,
    ) -> Result<Cover> {
        let nodes = graph.node_count();
        let heartbeat = || callback(Progress::default()).continue_value().ok_or(Error::Cancelled);
        let network = Network::new(graph, &heartbeat);
        let marginals = marginals(&network, self.overlap, self.rng_seed)?;
        let decided = |node: usize| {
            let options = marginals.of(node).iter().map(|own| (own.community, own.value.into()));
            decide(options.collect(), self.overlap)
        };
        let mut sizes = vec![0_usize; nodes];
        (0..nodes).flat_map(decided).for_each(|(community, _)| sizes[community as usize] += 1);
        let mut alive: Vec<usize> = (0..nodes).filter(|&community| sizes[community] > 0).collect();
        alive.sort_by_key(|&community| Reverse(sizes[community]));
        let mut ranks = vec![0; nodes];
        (0..).zip(&alive).for_each(|(rank, &community)| ranks[community] = rank);
        Ok(Cover::around_seeds(nodes, &Seeds::new(alive.len()), self.overlap, |node| {
            decided(node).into_iter().map(|(id, p)| (ranks[id as usize], p)).collect()
        }))
    }
}

/// The probability of each membership, with the communities numbered arbitrarily below n.
fn marginals(network: &Network, overlap: bool, rng_seed: u64) -> Result<Shortlists> {
    let rng = &mut SplitMix64::seed_from_u64(rng_seed);
    let singletons: Vec<u32> = (0..network.node_count() as u32).collect();
    let (long, short) = (network.sweeps(12, 30), network.sweeps(2, 10));
    let mut best = Partition::sample(network, &singletons, long, rng)?;
    for round in 0..=network.sweeps(0, 40) / 10 {
        let rival = match round % 2 {
            0 => Partition::sample(network, &louvain(network, rng)?, short, rng)?,
            _ => Partition::sample(network, &singletons, long, rng)?,
        };
        // Two communities that have fused never part again, but two runs seldom fuse the same.
        let agreed = intersection(&best.labels, &rival.labels);
        let child = Partition::sample(network, &agreed, network.sweeps(3, 30), rng)?;
        best = best.or_likelier(rival).or_likelier(child);
    }
    let chain = Chain::free(state_of(network, &best.labels), rng.next_u64());
    chain.marginals(overlap, network.sweeps(4, 100))
}

struct Partition {
    labels: Vec<u32>,
    log_probability: f64,
}

impl Partition {
    /// Lets the communities of `start` compete, and then lets the weak ones die out.
    fn sample(
        network: &Network,
        start: &[u32],
        sweeps: usize,
        rng: &mut SplitMix64,
    ) -> Result<Self> {
        let mut chain = Chain::free(state_of(network, start), rng.next_u64());
        chain.run(Step::Compete, sweeps)?;
        chain.run(Step::DrawOne, network.sweeps(1, 5))?;
        let labels =
            (0..start.len()).map(|node| chain.state.shares.of(node)[0].community).collect();
        Ok(Self { labels, log_probability: Model::log_probability(&chain.state) })
    }

    fn or_likelier(self, other: Self) -> Self {
        if other.log_probability > self.log_probability { other } else { self }
    }
}

fn state_of<'a>(network: &'a Network, labels: &[u32]) -> State<'a> {
    let mut state = State::new(network, &Seeds::new(labels.len()), MAX_MEMBERSHIPS);
    for (node, &community) in labels.iter().enumerate() {
        state.set(node, &[Entry { community, value: 1.0 }]);
    }
    state
}

/// The groups of nodes that both partitions keep together, each named after its first node.
fn intersection(a: &[u32], b: &[u32]) -> Vec<u32> {
    let mut firsts = HashMap::new();
    (0..).zip(a.iter().zip(b)).map(|(node, pair)| *firsts.entry(pair).or_insert(node)).collect()
}
