//! Aligning two lists of memberships, and the measures that then apply.

use lowstretch::Graph;

use super::Message;
use crate::metrics::{self, Scores};
use crate::{Cover, Result, Seeds};

/// A warning follows if the truth is silent on more than this share of the nodes that were labelled.
const UNNAMED: f64 = 0.1;

/// Memberships as `(node, community, affinity)`. Equal names must have equal numbers on both sides.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// Those that were found. An affinity of zero is no membership.
    pub found: Vec<(usize, usize, f64)>,
    /// The true ones.
    pub truth: Vec<(usize, usize, f64)>,
    /// The nodes that do not count towards the accuracy.
    pub seeds: Vec<usize>,
    /// The number of nodes, also those on neither side.
    pub nodes: usize,
    /// Whether only the nodes with a true community count.
    pub only_labelled: bool,
}

/// What a comparison shows.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The nodes that counted.
    pub nodes: usize,
    /// The measures that are blind to names.
    pub scores: Scores,
    /// There is none if the found communities overlap, or have names that the truth lacks.
    pub accuracy: Option<f64>,
    /// Of all that was found, if there is a graph and no overlap.
    pub modularity: Option<f64>,
    /// Why the scores may mislead.
    pub warning: Option<Message>,
}

impl Comparison {
    /// Scores what was found, on the graph too if there is one.
    pub fn judge(&self, graph: Option<&Graph>) -> Result<Verdict> {
        let nodes = self.nodes;
        let count = |side: &[(usize, usize, f64)]| side.iter().map(|own| own.1 + 1).max();
        let communities = count(&self.found).max(count(&self.truth)).unwrap_or(0);
        let cover = |side: &[(usize, usize, f64)]| {
            let held = side.iter().filter(|own| own.2 > 0.0).map(|own| (own.0, own.1));
            Cover::from_memberships(nodes, communities, held)
        };
        let (found, truth) = (cover(&self.found)?, cover(&self.truth)?);
        let mut is_known = vec![false; communities];
        self.truth.iter().for_each(|own| is_known[own.1] = true);
        let is_comparable = !found.overlaps() && self.found.iter().all(|own| is_known[own.1]);
        let seeds = Seeds::from_labels(1, self.seeds.iter().map(|&node| (node, 0)))?;
        let accuracy = metrics::accuracy(&found, &truth, &seeds)?.filter(|_| is_comparable);
        let modularity = graph.map_or(Ok(None), |graph| metrics::modularity(graph, &found))?;

        let labelled = |cover: &Cover, node: usize| !cover.of(node).is_empty();
        if self.only_labelled {
            let nodes = (0..nodes).filter(|&node| labelled(&truth, node)).count();
            let scores = metrics::score_labelled(&found, &truth)?;
            return Ok(Verdict { nodes, scores, accuracy, modularity, warning: None });
        }
        let given = (0..nodes).filter(|&node| labelled(&found, node));
        let (given, unnamed) =
            (given.clone().count(), given.filter(|&u| !labelled(&truth, u)).count());
        let warning = (unnamed as f64 > UNNAMED * given as f64).then(|| {
            Message(format!(
                "the truth has no community for {unnamed} of the {given} nodes that were given one, \
                 which lowers NMI and F1; {{only-labelled=}} scores only the nodes that it labels"
            ))
        });
        Ok(Verdict {
            nodes,
            scores: metrics::score(&found, &truth)?,
            accuracy,
            modularity,
            warning,
        })
    }
}
