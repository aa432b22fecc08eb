//! An estimate of the diagonal of `G`, on a connected graph.
//!
//! The voltages `x` under random currents on all edges have the covariance `G`, so their squares estimate
//! it. Two exact parts lower the variance. A node's own edges give `G_vv = (1 - 2 / n) / d_v + E y_v^2`, where
//! `y_v` is the weighted mean of `x` over its neighbours. And the smoothest vectors, which carry most of the
//! rest, are taken out of `x`.

use lowstretch::resistance::Solves;
use lowstretch::{Block, Graph, Result, SddMatrix, Stop};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::WIDTH;
use crate::dense::{
    CHUNK, add_product, inner_products_with, orthonormaliser, recombine, view, view_mut,
};

/// A combination of the smooth vectors with less than this share of their energy is blurred by rounding.
const BLURRED: f64 = 1e-10;

/// Samples until the closeness is expected to have this mean relative `error`, or a solve fails. `None`
/// if that is cancelled.
pub(super) fn diagonal(
    graph: &Graph,
    solves: &mut Solves,
    stop: &Stop,
    error: f64,
    rng_seed: u64,
) -> Result<Option<Vec<f64>>> {
    let (n, random) = (graph.node_count(), &mut Xoshiro256PlusPlus::seed_from_u64(rng_seed));
    let mut estimate =
        Estimate { graph, exact: Vec::new(), squares: vec![0.0; n], means: [0.0; 2], samples: 0.0 };
    // Vectors near the lowest eigenvectors, orthonormal under `L`.
    let Some(once) = solves.voltages(&estimate.random_currents(random), stop)? else {
        return Ok(None);
    };
    let Some(mut smooth) = solves.voltages(&once, stop)? else { return Ok(None) };
    let energies = inner_products_with(&smooth, &SddMatrix::laplacian(graph).multiply(&smooth)?);
    recombine(&mut smooth, &orthonormaliser(&energies, BLURRED)?);
    for (node, y) in estimate.neighbour_means(&smooth).as_slice().chunks(WIDTH).enumerate() {
        let own = (1.0 - 2.0 / n as f64) / graph.degree(node);
        estimate.exact.push(own + y.iter().map(|y| y * y).sum::<f64>());
    }
    while solves.outcome().check().is_ok()
        && (estimate.samples == 0.0 || estimate.expected_error() > 0.9 * error)
    {
        let currents = estimate.random_currents(random);
        let Some(mut x) = solves.voltages(&currents, stop)? else { return Ok(None) };
        let parts = inner_products_with(&smooth, &currents);
        let chunks = x
            .as_mut_slice()
            .par_chunks_mut(CHUNK * WIDTH)
            .zip(smooth.as_slice().par_chunks(CHUNK * WIDTH));
        chunks.for_each(|(x, smooth)| {
            add_product(view_mut(x, WIDTH), -1.0, view(smooth, WIDTH), parts.as_ref())
        });
        estimate.add(&estimate.neighbour_means(&x));
    }
    Ok(Some((0..n).map(|node| estimate.entry(node)).collect()))
}

struct Estimate<'a> {
    graph: &'a Graph,
    exact: Vec<f64>,
    /// The sum of the samples of the rest.
    squares: Vec<f64>,
    /// The sum of each sample's mean over the nodes, and of the square of that.
    means: [f64; 2],
    samples: f64,
}

impl Estimate<'_> {
    fn entry(&self, node: usize) -> f64 {
        self.exact[node] + self.squares[node] / self.samples.max(1.0)
    }

    /// In each column, every edge carries the root of its weight one way or the other.
    fn random_currents(&self, random: &mut Xoshiro256PlusPlus) -> Block {
        let mut currents = Block::zeros(self.squares.len(), WIDTH);
        for (u, v, weight) in self.graph.edges() {
            let (bits, root) = (random.random::<u64>(), weight.sqrt());
            let flows: [f64; WIDTH] =
                std::array::from_fn(|c| if bits >> c & 1 == 0 { root } else { -root });
            currents.row_mut(u).iter_mut().zip(flows).for_each(|(sum, flow)| *sum += flow);
            currents.row_mut(v).iter_mut().zip(flows).for_each(|(sum, flow)| *sum -= flow);
        }
        currents
    }

    fn neighbour_means(&self, x: &Block) -> Block {
        let mut means = Block::zeros(x.rows(), WIDTH);
        means.as_mut_slice().par_chunks_mut(WIDTH).with_min_len(CHUNK).enumerate().for_each(
            |(node, means)| {
                let share = self.graph.degree(node).recip();
                for (other, weight) in self.graph.edges_of(node) {
                    means
                        .iter_mut()
                        .zip(x.row(other))
                        .for_each(|(mean, x)| *mean += share * weight * x);
                }
            },
        );
        means
    }

    fn add(&mut self, y: &Block) {
        let mut traces = [0.0; WIDTH];
        for (square, y) in self.squares.iter_mut().zip(y.as_slice().chunks(WIDTH)) {
            *square += y.iter().map(|y| y * y).sum::<f64>();
            traces.iter_mut().zip(y).for_each(|(trace, y)| *trace += y * y);
        }
        for mean in traces.map(|trace| trace / y.rows() as f64) {
            self.means = [self.means[0] + mean, self.means[1] + mean * mean];
        }
        self.samples += WIDTH as f64;
    }

    /// The mean relative error of the closeness, if the samples are normal. That of the trace is shared by all
    /// nodes and does not average out, so it counts twice.
    fn expected_error(&self) -> f64 {
        let (nodes, k, [sum, square]) = (0..self.squares.len(), self.samples, self.means);
        let mean = nodes.clone().map(|node| self.entry(node)).sum::<f64>() / nodes.len() as f64;
        let shared = 4.0 * (square / k - (sum / k).powi(2)).max(0.0);
        let error = |node: usize| {
            let variance = 2.0 * (self.squares[node] / k).powi(2) + shared;
            (variance / k).sqrt() / (self.entry(node) + mean).max(f64::MIN_POSITIVE)
        };
        std::f64::consts::FRAC_2_PI.sqrt() * nodes.clone().map(error).sum::<f64>()
            / nodes.len() as f64
    }
}
