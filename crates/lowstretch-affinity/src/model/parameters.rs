//! The block model: degree-corrected, assortative, and with overlap.
//!
//! A node divides its degree evenly among its communities. An edge is laid at random with
//! probability `mu`, the *mixing*, and otherwise within a community, both in proportion to degree.
//! So if `u` holds the nodes' shares and `vol_c` is a community's share of the total degree, an
//! edge between `i` and `j` is likelier than by chance alone by the factor
//!
//! ```text
//! 1 + sum_c u_ic u_jc g_c        where the pull  g_c = (1 - mu) / (mu vol_c).
//! ```
//!
//! A node's expected degree is the same in any communities, so absent edges say nothing.

use super::network::Total;
use super::state::State;
use super::tally::Candidate;
use crate::shortlists::Entry;

/// The most communities that one node is given.
pub(crate) const MAX_MEMBERSHIPS: usize = 8;

/// The edges of real networks come in triangles, so they are not the independent witnesses that the
/// model takes them for. A floor on the mixing tempers what each of them proves.
pub(crate) const MIN_MIXING: f64 = 0.4;

/// While the labels are poor the mixing seems near 1, where they would never improve.
pub(crate) const MAX_MIXING: f64 = 0.7;

/// The power to which the start's probabilities are raised to make a prior.
const ANCHOR: f32 = 0.2;

/// The parameters.
#[derive(Clone, Copy)]
pub(crate) struct Model {
    /// `(1 - mu) / mu`.
    odds: f64,
    /// The log-probability that a node has 1, 2, ... communities.
    pub(crate) memberships: [f32; MAX_MEMBERSHIPS],
}

impl Model {
    /// Estimates the parameters from each node's leading communities.
    pub(crate) fn fit(state: &State, max_mixing: f64) -> Self {
        let (mut across, mut all) = (1.0, 2.0);
        let mut counts = [0.0_f32; MAX_MEMBERSHIPS];
        for node in state.network.sample() {
            let own = leading(state.shares.of(node));
            let Some(extra) = own.len().checked_sub(1) else { continue };
            counts[extra.min(MAX_MEMBERSHIPS - 1)] += 1.0;
            for (other, weight) in state.network.links(node) {
                let theirs = leading(state.shares.of(other));
                let common = own.iter().any(|a| theirs.iter().any(|b| a.community == b.community));
                across += if common { 0.0 } else { f64::from(weight) };
                all += f64::from(weight);
            }
        }
        let mixing = mixing(across / all, &state.totals).max(MIN_MIXING).min(max_mixing);

        // A geometric floor keeps every number of memberships within the sampler's reach.
        let total = counts.iter().sum::<f32>().max(1.0);
        let floor = |extra: usize| 0.1 * 0.5_f32.powi(extra as i32 + 1);
        let memberships = std::array::from_fn(|extra| (counts[extra] / total + floor(extra)).ln());
        Self { odds: (1.0 - mixing) / mixing, memberships }
    }

    /// The log-probability of a partition and the graph, up to a constant.
    pub(crate) fn log_probability(partition: &State) -> f64 {
        let (network, model) = (partition.network, Self::fit(partition, 1.0));
        let of_node = |node: usize| {
            let community = partition.shares.of(node)[0].community;
            let total = partition.totals[community as usize];
            let within = (model.odds / total.volume.max(1e-15)).ln_1p();
            let edges = network.links(node).map(|(other, weight)| {
                f64::from(weight * partition.shares.get(other, community)) * within
                    - f64::from(weight) * model.odds.ln_1p()
            });
            edges.sum::<f64>() / 2.0 + total.size.ln()
        };
        (0..network.node_count()).map(of_node).sum()
    }

    /// The pull of a community on a node, with that node counted in.
    #[inline]
    pub(crate) fn pull(&self, state: &State, node: usize, candidate: &Candidate) -> f32 {
        let missing = f64::from(1.0 - candidate.own) * state.network.volumes[node];
        let volume = state.totals[candidate.community as usize].volume + missing;
        (self.odds / volume.max(1e-15)) as f32
    }
}

/// The share of edges that are laid at random, from the share that lie `across` communities. Some
/// of the random ones fall within a community too.
pub(crate) fn mixing(across: f64, totals: &[Total]) -> f64 {
    let by_chance: f64 = totals.iter().map(|total| total.volume.powi(2)).sum();
    across / (1.0 - by_chance).max(f64::EPSILON)
}

/// The probability of a community before any edge is seen: its share of the other nodes.
#[inline]
pub(crate) fn prior(state: &State, candidate: &Candidate) -> f32 {
    let others = state.totals[candidate.community as usize].size as f32 - candidate.own;
    others.max(0.1) / state.network.node_count() as f32
}

/// The log-odds that a node keeps of a probability at the start, whatever its neighbours say.
#[inline]
pub(crate) fn field(probability: f32) -> f32 {
    ANCHOR * (1.0 + 100.0 * probability).ln()
}

/// The entries that tie for the largest share.
fn leading(shares: &[Entry]) -> &[Entry] {
    &shares[..shares.iter().take_while(|entry| entry.value == shares[0].value).count()]
}
