//! A spectral embedding, and two classifiers on it.
//!
//! Diffusion from a seed follows every structure that the seed is part of: a student's house as much
//! as her year. A regression on the embedding learns which directions tell the communities apart.
//!
//! The coordinates span the slowest modes of the random walk `P = D^-1 A`, found roughly by
//! Chebyshev-filtered subspace iteration (Zhou, Saad, Tiago and Chelikowsky, 2006). They are made
//! orthonormal in the energy `x^T ((1 + shift) D - A) x`, so that a slower mode counts for more, and
//! no eigenvector need be computed.

mod rows;

use std::array::from_fn;

use lowstretch::Components;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::cholesky::Cholesky;
use super::network::Network;
use crate::shortlists::Shortlists;
use crate::{Result, Seeds};
use rows::{DIMENSIONS, Row, ZERO, add_scaled, dot, gram, step, transform, unit};

/// The rounds of the iteration, and the degree of each one's polynomial.
const ROUNDS: usize = 3;
const DEGREE: usize = 7;

/// Modes that decay by less than this in a step count about alike.
const SHIFT: f32 = 0.02;

/// The decay of the fastest mode held at which the embedding is half trusted.
const HALF_TRUSTED: f32 = 0.055;

/// The penalty of the regression, and the weight of the seeds' centre beside the members'.
const RIDGE: f64 = 0.5;
const OF_THE_SEEDS: f32 = 0.4;

/// A point on the unit sphere for each node.
pub(super) struct Embedding {
    points: Vec<Row>,
    /// From 0 to 1. Where many more modes are slow than it has dimensions, as on a mesh or a tree,
    /// the embedding holds an arbitrary few of them.
    pub(super) trust: f32,
}

/// A direction for each community.
pub(super) struct Directions(Vec<Row>);

impl Embedding {
    pub(super) fn new(network: &Network, components: &Components, rng_seed: u64) -> Result<Self> {
        let mut rng = SplitMix64::seed_from_u64(rng_seed);
        let signs = |bits: u32| from_fn(|at| if bits >> at & 1 == 0 { 1.0 } else { -1.0 });
        let mut x: Vec<Row> = (0..network.node_count()).map(|_| signs(rng.random())).collect();
        let mut y = vec![ZERO; x.len()];
        let mut fastest = 0.0;
        for _ in 0..ROUNDS {
            filter(network, &mut x, &mut y, fastest);
            centre(network, components, &mut x);
            fastest = orthonormalise(network, &mut x, &mut y);
            network.beat()?;
        }
        // A step of the walk weighs each mode by its eigenvalue, which silences the fast ones.
        step(network, &x, &mut y, [1.0, 0.0, 0.0]);
        y.iter_mut().for_each(|row| *row = unit(row));
        let gap = 1.0 - fastest;
        Ok(Self { points: y, trust: gap.powi(2) / (gap.powi(2) + HALF_TRUSTED.powi(2)) })
    }

    /// Ridge regression of the seeds' affinities on their points.
    pub(super) fn regress(&self, seeds: &Seeds) -> Directions {
        let points: Vec<Row> = seeds.iter().map(|(seed, _)| self.points[seed]).collect();
        let mut normal = gram(&points, &vec![1.0; points.len()], &points);
        (0..DIMENSIONS).for_each(|at| normal[at][at] += RIDGE);
        let factor = Cholesky::new(&normal);
        let solve = |sum: &Row| factor.solve(sum.map(f64::from)).map(|x| x as f32);
        Directions(self.sums_of(seeds).iter().map(solve).collect())
    }

    /// Between the centre of a community's seeds and that of its `members`.
    pub(super) fn centres(&self, seeds: &Seeds, members: &Shortlists) -> Directions {
        let mut sums = vec![ZERO; seeds.community_count()];
        for (node, point) in self.points.iter().enumerate() {
            for entry in members.of(node) {
                add_scaled(&mut sums[entry.community as usize], entry.value, point);
            }
        }
        for (sum, of_seeds) in sums.iter_mut().zip(self.sums_of(seeds)) {
            let mut both = unit(sum);
            add_scaled(&mut both, OF_THE_SEEDS, &unit(&of_seeds));
            *sum = unit(&both);
        }
        Directions(sums)
    }

    /// How far a node lies in the direction of a community.
    #[inline]
    pub(super) fn score(&self, directions: &Directions, node: usize, community: u32) -> f32 {
        dot(&self.points[node], &directions.0[community as usize])
    }

    fn sums_of(&self, seeds: &Seeds) -> Vec<Row> {
        let mut sums = vec![ZERO; seeds.community_count()];
        for (seed, given) in seeds.iter() {
            for &(community, affinity) in given {
                add_scaled(&mut sums[community as usize], affinity as f32, &self.points[seed]);
            }
        }
        sums
    }
}

/// Applies the Chebyshev polynomial that stays small on the eigenvalues from -1 to `fastest`.
fn filter(network: &Network, x: &mut Vec<Row>, y: &mut Vec<Row>, fastest: f32) {
    let (middle, radius) = ((fastest - 1.0) / 2.0, (fastest + 1.0) / 2.0);
    for degree in 0..DEGREE {
        let (twice, earlier) = if degree == 0 { (1.0, 0.0) } else { (2.0, -1.0) };
        step(network, x, y, [twice / radius, -twice * middle / radius, earlier]);
        std::mem::swap(x, y);
    }
}

/// Removes the modes that are constant on a component, which tell nothing.
fn centre(network: &Network, components: &Components, x: &mut [Row]) {
    let mut sums = vec![(0.0, ZERO); components.count()];
    for ((row, &volume), &component) in x.iter().zip(&network.volumes).zip(components.labels()) {
        let (total, sum) = &mut sums[component as usize];
        *total += volume as f32;
        add_scaled(sum, volume as f32, row);
    }
    for (row, &component) in x.iter_mut().zip(components.labels()) {
        match &sums[component as usize] {
            (total, sum) if total.is_normal() => add_scaled(row, -1.0 / total, sum),
            _ => *row = ZERO,
        }
    }
}

/// Cholesky QR in the energy. It returns the Rayleigh quotient of the last column, or 0 if that is
/// less or the column has vanished.
fn orthonormalise(network: &Network, x: &mut [Row], y: &mut [Row]) -> f32 {
    step(network, x, y, [-1.0, 1.0 + SHIFT, 0.0]);
    let factor = Cholesky::new(&gram(x, &network.volumes, y));
    let axis = |i: usize| from_fn(|j| f64::from(i == j));
    transform(x, &from_fn(|i| factor.forward(axis(i)).map(|x| x as f32)));
    let squares = x
        .iter()
        .zip(&network.volumes)
        .map(|(row, volume)| volume * f64::from(row[DIMENSIONS - 1]).powi(2));
    (1.0 + SHIFT - 1.0 / squares.sum::<f64>() as f32).clamp(0.0, 1.0)
}
