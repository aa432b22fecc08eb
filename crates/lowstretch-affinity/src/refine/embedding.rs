//! A spectral embedding, and two classifiers on it.
//!
//! A walk from a seed follows every structure that the seed is part of: a student's house as much
//! as her year. A regression on the embedding learns which directions tell the communities apart.
//!
//! The coordinates span the slowest modes of the random walk `P = D^-1 A`, found roughly by
//! Chebyshev-filtered subspace iteration (Zhou, Saad, Tiago and Chelikowsky, 2006). They are made
//! orthonormal in the energy `x^T ((1 + shift) D - A) x`, so that a slower mode counts for more, and
//! no eigenvector need be computed.

use std::array::from_fn;
use std::sync::atomic::{Ordering, compiler_fence};

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Solve;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use lowstretch::Components;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;
use rayon::prelude::*;

use crate::model::Network;
use crate::shortlists::Shortlists;
use crate::{GRAIN, Result, Seeds};

pub(super) const DIMENSIONS: usize = 32;

/// The coordinates of a node, or a direction.
pub(super) type Row = [f32; DIMENSIONS];

const ZERO: Row = [0.0; DIMENSIONS];

/// The rounds of the iteration, and the degree of each one's polynomial.
const ROUNDS: usize = 3;
const DEGREE: usize = 7;

/// Modes that decay by less than this in a step count about alike.
const SHIFT: f32 = 0.02;

/// The decay of the fastest mode held at which the embedding is half trusted.
const HALF_TRUSTED: f32 = 0.055;

/// The penalty of the regression.
const RIDGE: f32 = 0.5;

/// A point on the unit sphere for each node.
pub(super) struct Embedding {
    points: Vec<Row>,
    /// From 0 to 1. Where many more modes are slow than it has dimensions, as on a mesh or a tree,
    /// the embedding holds an arbitrary few of them.
    pub(super) trust: f32,
}

impl Embedding {
    pub(super) fn new(network: &Network, components: &Components, rng_seed: u64) -> Result<Self> {
        let mut rng = SplitMix64::seed_from_u64(rng_seed);
        let signs = |bits: u32| from_fn(|at| if bits >> at & 1 == 0 { 1.0 } else { -1.0 });
        let mut x: Vec<Row> = (0..network.node_count()).map(|_| signs(rng.random())).collect();
        let (mut y, mut fastest) = (vec![ZERO; x.len()], 0.0);
        for _ in 0..ROUNDS {
            // The polynomial stays small on the eigenvalues from -1 to `fastest`.
            let (middle, radius) = ((fastest - 1.0) / 2.0, (fastest + 1.0) / 2.0);
            for degree in 0..DEGREE {
                let (twice, earlier) = if degree == 0 { (1.0, 0.0) } else { (2.0, -1.0) };
                step(network, &x, &mut y, [twice / radius, -twice * middle / radius, earlier]);
                std::mem::swap(&mut x, &mut y);
            }
            centre(network, components, &mut x);
            fastest = orthonormalise(network, &mut x, &mut y);
            network.beat()?;
        }
        // A step of the walk weighs each mode by its eigenvalue, which silences the fast ones.
        step(network, &x, &mut y, [1.0, 0.0, 0.0]);
        y.iter_mut().for_each(|row| *row = unit(*row));
        let gap = 1.0 - fastest;
        Ok(Self { points: y, trust: gap.powi(2) / (gap.powi(2) + HALF_TRUSTED.powi(2)) })
    }

    /// Each community's direction by ridge regression of the seeds' affinities on their points.
    pub(super) fn regress(&self, seeds: &Seeds) -> Vec<Row> {
        let mut sums = vec![ZERO; seeds.community_count()];
        for (seed, given) in seeds.iter() {
            given
                .iter()
                .for_each(|&(id, a)| add(&mut sums[id as usize], a as f32, &self.points[seed]));
        }
        let points: Vec<Row> = seeds.iter().map(|(seed, _)| self.points[seed]).collect();
        factor(&points, &points, RIDGE).solve_in_place(columns_mut(&mut sums));
        sums
    }

    /// The direction of each community's members, of which the surer count for more.
    pub(super) fn centres(&self, members: &Shortlists, communities: usize) -> Vec<Row> {
        let mut sums = vec![ZERO; communities];
        for (node, point) in self.points.iter().enumerate() {
            for entry in members.of(node).iter().take(3) {
                add(&mut sums[entry.community as usize], entry.value.powi(2), point);
            }
        }
        sums.into_iter().map(unit).collect()
    }

    /// How far a node lies in a direction.
    #[inline]
    pub(super) fn along(&self, direction: &Row, node: usize) -> f32 {
        dot(&self.points[node], direction)
    }
}

#[inline(always)]
fn add(sum: &mut Row, factor: f32, row: &Row) {
    for at in 0..DIMENSIONS {
        sum[at] += factor * row[at];
    }
}

/// The terms are summed in four lanes, an order that vector instructions can follow.
#[inline(always)]
fn dot(a: &Row, b: &Row) -> f32 {
    let mut lanes = [0.0; 4];
    for at in 0..DIMENSIONS {
        lanes[at % 4] += a[at] * b[at];
    }
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

fn unit(row: Row) -> Row {
    let length = dot(&row, &row).sqrt().max(1e-18);
    row.map(|x| x / length)
}

/// `y = a P x + b x + c y`, where `P x` is the mean of `x` over a node's neighbours.
fn step(network: &Network, x: &[Row], y: &mut [Row], [a, b, c]: [f32; 3]) {
    y.par_chunks_mut(GRAIN).enumerate().for_each(|(chunk, rows)| {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (node, y) in (chunk * GRAIN..).zip(rows) {
                    let (mut sum, a) = (ZERO, a / network.degree(node).max(1.0));
                    add(&mut sum, b, &x[node]);
                    add(&mut sum, c, y);
                    for (other, weight) in network.links(node) {
                        add(&mut sum, a * weight, &x[other]);
                        // A row fills the registers; without this the loop is vectorised across rows.
                        compiler_fence(Ordering::SeqCst);
                    }
                    *y = sum;
                }
            },
        );
    });
}

/// Removes the modes that are constant on a component, which tell nothing.
fn centre(network: &Network, components: &Components, x: &mut [Row]) {
    let mut sums = vec![(0.0, ZERO); components.count()];
    for ((row, &volume), &component) in x.iter().zip(&network.volumes).zip(components.labels()) {
        let (total, sum) = &mut sums[component as usize];
        *total += volume as f32;
        add(sum, volume as f32, row);
    }
    for (row, &component) in x.iter_mut().zip(components.labels()) {
        match &sums[component as usize] {
            (total, sum) if total.is_normal() => add(row, -1.0 / total, sum),
            _ => *row = ZERO,
        }
    }
}

/// Cholesky QR in the energy. It returns the Rayleigh quotient of the last column, or 0 if that is
/// less or the column has vanished.
fn orthonormalise(network: &Network, x: &mut [Row], y: &mut [Row]) -> f32 {
    step(network, x, y, [-1.0, 1.0 + SHIFT, 0.0]);
    y.iter_mut().zip(&network.volumes).for_each(|(row, &w)| *row = row.map(|y| y * w as f32));
    let factor = factor(x, y, 1e-12);
    let solve = |rows| solve_lower_triangular_in_place(factor.L(), columns_mut(rows), Par::Seq);
    x.par_chunks_mut(GRAIN).for_each(solve);
    let square = |(row, volume): (&Row, &f64)| volume * f64::from(row[DIMENSIONS - 1]).powi(2);
    let norm: f64 = x.iter().zip(&network.volumes).map(square).sum();
    (1.0 + SHIFT - 1.0 / norm as f32).clamp(0.0, 1.0)
}

/// The Cholesky factor of `X^T Y + ridge I`. Where rounding leaves that indefinite, the ridge grows.
fn factor(x: &[Row], y: &[Row], ridge: f32) -> faer::linalg::solvers::Llt<f32> {
    let columns = |rows| MatRef::from_column_major_slice(rows, DIMENSIONS, rows.len() / DIMENSIONS);
    let of_chunk = |(x, y)| {
        let [x, y] = [x, y].map(<[Row]>::as_flattened).map(columns);
        let mut part = Mat::zeros(DIMENSIONS, DIMENSIONS);
        matmul(&mut part, Accum::Replace, x, y.transpose(), 1.0, Par::Seq);
        part
    };
    let parts: Vec<Mat<f32>> = x.par_chunks(GRAIN).zip(y.par_chunks(GRAIN)).map(of_chunk).collect();
    let sum = |i, j| parts.iter().map(|part| f64::from(part[(i, j)])).sum::<f64>() as f32;
    let gram = Mat::from_fn(DIMENSIONS, DIMENSIONS, sum);
    let with = |share: f32| {
        let raised = |i, j| gram[(i, j)] + f32::from(i == j) * (ridge + share * gram[(i, i)].abs());
        Mat::from_fn(DIMENSIONS, DIMENSIONS, raised).llt(Side::Lower).ok()
    };
    let identity = || Mat::<f32>::identity(DIMENSIONS, DIMENSIONS).llt(Side::Lower).ok();
    [1e-5, 1e-2].into_iter().find_map(with).or_else(identity).expect("the identity is definite")
}

fn columns_mut(rows: &mut [Row]) -> MatMut<'_, f32> {
    let count = rows.len();
    MatMut::from_column_major_slice_mut(rows.as_flattened_mut(), DIMENSIONS, count)
}
