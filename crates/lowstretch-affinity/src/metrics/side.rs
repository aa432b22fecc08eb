//! Matching each community of one cover with the best of another.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::information::{conditional_entropy, entropy};
use crate::Cover;

/// Sums over the communities `X_i` of a cover, each against the whole of another cover `Y`.
#[derive(Default)]
pub(super) struct Side {
    /// The communities that are not empty.
    pub(super) communities: usize,
    /// Those that do not hold every node either, and so have an entropy.
    pub(super) informative: usize,
    /// `H(X_i)`.
    pub(super) entropy: f64,
    /// `H(X_i | Y)`.
    pub(super) conditional: f64,
    /// `H(X_i | Y) / H(X_i)`.
    pub(super) unexplained: f64,
    /// The best F1 score.
    pub(super) f1: f64,
}

impl Side {
    pub(super) fn of(x: &Cover, y: &Cover) -> Self {
        let other = Other::new(y);
        let members = x.members();
        let filled = members.par_iter().filter(|members| !members.is_empty());
        let zeros = || vec![0; y.community_count()];
        let matches: Vec<_> =
            filled.map_init(zeros, |shared, own| other.best(own, shared)).collect();

        let mut side = Self { communities: matches.len(), ..Self::default() };
        for Match { entropy, conditional, f1 } in matches {
            side.f1 += f1;
            if entropy > 0.0 {
                side.informative += 1;
                side.entropy += entropy;
                side.conditional += conditional;
                side.unexplained += conditional / entropy;
            }
        }
        side
    }
}

struct Match {
    entropy: f64,
    conditional: f64,
    f1: f64,
}

/// The cover in which matches are sought.
struct Other<'a> {
    cover: &'a Cover,
    sizes: Vec<usize>,
    largest_first: Vec<usize>,
}

impl<'a> Other<'a> {
    fn new(cover: &'a Cover) -> Self {
        let sizes: Vec<usize> = cover.members().iter().map(Vec::len).collect();
        let mut largest_first: Vec<usize> = (0..sizes.len()).collect();
        largest_first.sort_unstable_by_key(|&id| Reverse(sizes[id]));
        Self { cover, sizes, largest_first }
    }

    /// `shared` is a counter for each community of this cover, and is zero before and after.
    fn best(&self, members: &[u32], shared: &mut [usize]) -> Match {
        let (nodes, size) = (self.cover.node_count(), members.len());
        let mut candidates = Vec::new();
        for &id in members.iter().flat_map(|&node| self.cover.of(node as usize)) {
            if shared[id as usize] == 0 {
                candidates.push(id as usize);
            }
            shared[id as usize] += 1;
        }
        // A pair that does not meet can be admissible too, but only if it holds most of the nodes.
        let large =
            self.largest_first.iter().take_while(|&&id| 2 * (size + self.sizes[id]) > nodes);
        candidates.extend(large.filter(|&&id| shared[id] == 0));

        let entropy = entropy(size, nodes);
        let mut best = Match { entropy, conditional: entropy, f1: 0.0 };
        for id in candidates {
            let (other, both) = (self.sizes[id], std::mem::take(&mut shared[id]));
            let conditional = conditional_entropy(size, other, both, nodes).unwrap_or(entropy);
            best.conditional = best.conditional.min(conditional);
            best.f1 = best.f1.max(2.0 * both as f64 / (size + other) as f64);
        }
        best
    }
}
