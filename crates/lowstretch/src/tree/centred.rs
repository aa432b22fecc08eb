//! A clustering tree that measures from the centres of its clusters.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::balls::{Balls, sweep};
use super::quotient::{Clustering, Network, Partition};
use super::{Forest, SpanningTree};
use crate::kernel::zeros;
use crate::{Graph, Result};

/// Ball growing and contraction as in [`Akpw`](super::Akpw), with lower stretch in less time.
///
/// A contracted cluster keeps its centre, and an edge between clusters is as long as the way from
/// centre to centre through it, so the tree joins clusters by their middles. There are no global
/// weight classes: as in Borůvka's method, a cluster joins a ball only where about the most weight
/// ties it. Each round at least halves the nodes. No bound on the stretch is proven.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Centred {}

impl SpanningTree for Centred {
    fn name(&self) -> &str {
        "centred"
    }

    fn build(&self, graph: &Graph, rng_seed: u64) -> Result<Forest> {
        Ok(Rounds { rng_seed }.forest(graph))
    }
}

/// A ball stops when the weight that leads on is at most this share of the weight inside.
const BOUNDARY: f64 = 0.2;

/// A node joins a ball only by a link with this share of the weight of its heaviest.
const STRONG: f64 = 0.85;

pub(super) struct Rounds {
    pub(super) rng_seed: u64,
}

impl Clustering for Rounds {
    fn cluster(&mut self, network: &impl Network, tree: &mut Vec<(u32, u32)>) -> Partition {
        let n = network.len();
        let mut strong = zeros::<f64>(n);
        let slots = strong.par_iter_mut().with_min_len(4096).enumerate();
        // Where one ball takes everything, as on an expander, the best centre is a hub.
        let hub = slots
            .map(|(u, strong)| {
                *strong = STRONG * network.links(u).fold(0.0, |most, link| link.weight.max(most));
                (network.links(u).len(), Reverse(u))
            })
            .max()
            .map(|(_, Reverse(u))| u);

        let mut balls = Balls::new(network);
        for centre in hub.into_iter().chain(sweep(n, self.rng_seed)) {
            if balls.is_free(centre) {
                balls.grow(centre, BOUNDARY, |link| link.weight >= strong[link.to as usize], tree);
            }
        }
        for node in 0..n {
            if balls.is_free(node)
                && let Some(link) = network.links(node).max_by(|a, b| a.weight.total_cmp(&b.weight))
            {
                balls.attach(node, &link, tree);
            }
        }
        balls.clusters
    }
}
