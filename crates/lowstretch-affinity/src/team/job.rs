//! What the leader asks of its team.

use std::hash::{DefaultHasher, Hash, Hasher};

use rayon::prelude::*;

use super::{Link, Team};
use crate::{Affinity, Error, GRAIN, Growth, Result, Rule};

#[derive(Clone, Copy)]
pub(crate) enum Job {
    Stream,
    Top(usize),
    Iterate(Rule, usize, Growth),
}

impl Job {
    /// Tells the job to the team that `problem` leads, if it leads one.
    pub(crate) fn announce(self, problem: &Affinity) {
        let Some(team) = problem.team else { return };
        let [kind, count, by_share, rate] = match self {
            Self::Stream => [0; 4],
            Self::Top(t) => [1, t as u64, 0, 0],
            Self::Iterate(rule, rounds, growth) => {
                let (by_share, rate) = match growth {
                    Growth::Factor(factor) => (0, factor),
                    Growth::Share(share) => (1, share),
                };
                [2 + u64::from(rule == Rule::Gap), rounds as u64, by_share, rate.to_bits()]
            }
        };
        let message = [fingerprint(problem), kind, count, by_share, rate];
        (1..team.size()).for_each(|rank| Link(team, rank).send(&message));
    }

    /// Waits for the leader's job, which must be for the same problem.
    pub(crate) fn hear(problem: &Affinity, team: &dyn Team) -> Result<Self> {
        let (ours, mut message) = (fingerprint(problem), [0u64; 5]);
        Link(team, 0).receive(&mut message);
        let [theirs, kind, count, by_share, rate] = message;
        if theirs != ours {
            return Err(Error::OtherProblem);
        }
        let growth = if by_share == 1 { Growth::Share } else { Growth::Factor };
        let iterate = |rule| Self::Iterate(rule, count as usize, growth(f64::from_bits(rate)));
        Ok(match kind {
            0 => Self::Stream,
            1 => Self::Top(count as usize),
            2 => iterate(Rule::Largest),
            _ => iterate(Rule::Gap),
        })
    }
}

/// A hash of all that the answer depends on.
fn fingerprint(problem: &Affinity) -> u64 {
    let Affinity { graph, directed, seeds, tolerance, certify, .. } = *problem;
    let of_node = |node: usize| {
        let mut hasher = DefaultHasher::new();
        node.hash(&mut hasher);
        let edges =
            graph.edges_of(node).chain(directed.into_iter().flat_map(|own| own.edges_of(node)));
        edges.for_each(|(end, weight)| (end, weight.to_bits()).hash(&mut hasher));
        hasher.finish()
    };
    let nodes = (0..graph.node_count()).into_par_iter().with_min_len(GRAIN);
    let edges = nodes.map(of_node).reduce(|| 0, u64::wrapping_add);

    let mut hasher = DefaultHasher::new();
    (edges, seeds.community_count(), tolerance.to_bits(), certify).hash(&mut hasher);
    problem.control.max_iterations.hash(&mut hasher);
    for (node, given) in seeds.iter() {
        given.iter().for_each(|&(id, affinity)| (node, id, affinity.to_bits()).hash(&mut hasher));
    }
    hasher.finish()
}
