//! The diagonal scaling that makes a matrix dominant, by Noda's iteration.
//!
//! Take the matrix with each off-diagonal entry made negative, and its lowest eigenvector `s` against
//! the diagonal. That vector is positive, and every row of `S A S` exceeds dominance by the same share of
//! its diagonal: the eigenvalue. For any other positive `s`, the eigenvalue lies between the least share
//! and the mean one. Shifted by the least share the matrix is SDD, so inverse iteration takes SDD solves.

use rayon::prelude::*;

use super::matrix::General;
use crate::graph::Rows;
use crate::{Block, Error, Graph, Result, SddMatrix, Setup, Solver, Stop};

/// A share of the diagonal that rounding in `f64` explains.
pub(super) const ROUNDING: f64 = 1e-13;
/// One that rounding in `f32`, or printing, explains.
const PRINTING: f64 = 1e-6;
/// The convergence is quadratic, unless the eigenvector spans very many decades.
const MAX_STEPS: usize = 20;
const POWER_STEPS: usize = 24;

/// How a matrix is made dominant.
pub(super) struct Scaled {
    /// The diagonal of `S`.
    pub(super) scales: Vec<f64>,
    /// `S A S`. A component that is singular but for rounding has no surplus.
    pub(super) matrix: SddMatrix,
}

/// `stored` is the share of a diagonal entry that the way in which the entries were stored explains.
pub(super) fn dominant(
    a: &General,
    stored: f64,
    solver: &dyn Solver,
    setup: &Setup,
) -> Result<Option<Scaled>> {
    let is_own = a.others.weights.iter().flatten().all(|&entry| entry < 0.0);
    let slack = PRINTING.max(stored);
    // Without positive entries, it is the matrix itself that has the negative energy that was found.
    let out_of_reach = || if is_own { Err(Error::Indefinite { row: None }) } else { Ok(None) };
    let n = a.diagonal.len();
    let root = |i: usize, of: usize| {
        if a.diagonal[i] > 0.0 { (of.max(1) as f64 / a.diagonal[i]).sqrt() } else { 1.0 }
    };
    // The last is exact for the normalised Laplacian of a graph without weights.
    let guesses: [Vec<f64>; 3] = [
        vec![1.0; n],
        (0..n).map(|i| root(i, 1)).collect(),
        (0..n).map(|i| root(i, a.others.span(i).len())).collect(),
    ];
    let least = |scales: &[f64]| shares(a, scales).into_iter().fold(f64::INFINITY, f64::min);
    let mut scales = guesses
        .into_iter()
        .rev()
        .max_by(|a, b| least(a).min(-ROUNDING).total_cmp(&least(b).min(-ROUNDING)))
        .unwrap_or_default();
    // Steps of the power method even out the shares between neighbours, for far less than a solve.
    for _ in 0..POWER_STEPS {
        let shares = shares(a, &scales);
        let masses = || a.diagonal.iter().zip(&scales).map(|(entry, scale)| entry * scale * scale);
        if shares.iter().all(|&share| share > -ROUNDING.max(stored)) {
            break;
        } else if masses().zip(&shares).map(|(mass, share)| mass * (share + slack)).sum::<f64>()
            < 0.0
        {
            return out_of_reach();
        }
        scales
            .iter_mut()
            .zip(shares)
            .for_each(|(scale, share)| *scale *= (1.0 - 0.8 * share).min(2.0));
    }
    let components = weights(a, &scales, f64::abs).components();
    let component = |i: usize| components.labels()[i] as usize;

    for _ in 0..MAX_STEPS {
        let (shares, mass) = (shares(a, &scales), |i: usize| a.diagonal[i] * scales[i] * scales[i]);
        // Each component's least share, its greatest, and its mean as a fraction.
        let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY, 0.0, 0.0); components.count()];
        for (i, &share) in shares.iter().enumerate() {
            let (low, high, sum, total) = bounds[component(i)];
            bounds[component(i)] =
                (low.min(share), high.max(share), sum + share * mass(i), total + mass(i));
        }
        if bounds.iter().any(|&(.., sum, total)| sum < -slack * total) {
            return out_of_reach();
        }
        let is_singular = |c: usize| bounds[c].1 <= stored.max(5.0 * ROUNDING);
        let is_found = |c: usize| {
            let (low, high, ..) = bounds[c];
            low > ROUNDING.max(stored)
                || high - low <= 4.0 * ROUNDING
                || low.abs().max(high) <= stored
        };
        let is_dominant =
            |c: usize| is_found(c) || (bounds[c].0 > -ROUNDING && bounds[c].1 > slack);
        if (0..components.count()).all(is_dominant) {
            let singular = |i: usize| is_singular(component(i));
            let surplus =
                (0..n).map(|i| if singular(i) { 0.0 } else { shares[i].max(0.0) * mass(i) });
            let rows = weights(a, &scales, |entry| -entry).rows().clone();
            let matrix = SddMatrix::from_parts(rows, surplus.collect());
            return Ok(Some(Scaled { scales, matrix }));
        }

        // With the shift `low`, the scales change by the factors `t` that solve `(S A S - low M) t = gap M 1`.
        let gap = |c: usize| (bounds[c].2 / bounds[c].3 - bounds[c].0).max(ROUNDING);
        let shift = |c: usize| if is_dominant(c) { -1.0 } else { bounds[c].0 - 1e-3 * gap(c) };
        let surplus: Vec<f64> =
            (0..n).map(|i| (shares[i] - shift(component(i))) * mass(i)).collect();
        let pull = |i: usize| {
            if is_dominant(component(i)) { surplus[i] } else { gap(component(i)) * mass(i) }
        };
        let b = Block::from_columns(&[Vec::from_iter((0..n).map(pull))])?;
        let widest =
            (0..components.count()).filter(|&c| !is_dominant(c)).map(gap).fold(0.0, f64::max);
        let stop = Stop::scaled_residual((1e-4 * widest).max(0.05 * ROUNDING)).max_iterations(1000);
        let mut factors = Block::from_columns(&[vec![1.0; n]])?;
        let shifted = SddMatrix::grounded(weights(a, &scales, f64::abs), surplus);
        let _ = solver.prepare_with(&shifted, &setup.clone().single_use())?.solve_block(
            &b,
            &mut factors,
            &stop,
        )?;
        setup.check()?;
        scales
            .iter_mut()
            .zip(factors.as_slice())
            .for_each(|(scale, factor)| *scale *= factor.clamp(1e-3, 1e3));
    }
    Ok(None)
}

/// By which share of its diagonal each row of `S A S` exceeds dominance.
pub(super) fn shares(a: &General, scales: &[f64]) -> Vec<f64> {
    let share = |i: usize| {
        let others: f64 = a.others.row(i).map(|(j, value)| value.abs() * scales[j]).sum();
        if a.diagonal[i] > 0.0 { 1.0 - others / (a.diagonal[i] * scales[i]) } else { 0.0 }
    };
    (0..scales.len()).into_par_iter().with_min_len(4096).map(share).collect()
}

/// The off-diagonal entries of `S A S`, each through `weight`.
fn weights(a: &General, scales: &[f64], weight: fn(f64) -> f64) -> Graph {
    Graph::from_rows(Rows::fill(a.others.offsets.clone(), true, |i, out| {
        a.others
            .row(i)
            .for_each(|(j, value)| out.push(j as u32, weight(value) * (scales[i] * scales[j])));
    }))
}
