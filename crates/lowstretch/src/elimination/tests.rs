//! Elimination against the Schur complement that it stands for.

use rand::RngExt;

use super::clique::{self, HalfEdge};
use super::{Eliminated, Elimination, Fill, Rule};
use crate::kernel::{GRAIN, Scratch};
use crate::krylov::Inverse;
use crate::{Block, Graph, SddMatrix, Setup};

#[test]
fn the_expectation_of_a_sampled_clique_is_the_clique() {
    const TRIALS: usize = 40_000;
    let weights = [7.0, 3.0, 1.0, 1.0, 0.5];
    let pivot = weights.iter().sum::<f64>() + 2.0;
    for copies in [1, 2] {
        let (mut mean, mut rng) = ([[0.0; 5]; 5], crate::random::stream(3, 0));
        for _ in 0..TRIALS {
            let star: Vec<_> =
                (0..).zip(weights).map(|(to, weight)| HalfEdge { to, copies, weight }).collect();
            clique::sampled(
                &star,
                pivot,
                &mut Vec::new(),
                &mut rng,
                |u, HalfEdge { to: v, weight, .. }| {
                    mean[u.min(v) as usize][u.max(v) as usize] += weight / TRIALS as f64;
                },
            );
        }
        for (u, v) in (0..5).flat_map(|v| (0..v).map(move |u| (u, v))) {
            approx::assert_relative_eq!(
                mean[u][v],
                weights[u] * weights[v] / pivot,
                max_relative = 0.05
            );
        }
    }
}

#[test]
fn exact_elimination_in_several_stages_inverts_the_matrix() {
    let (n, mut rng) = (70_000, crate::random::stream(5, 0));
    let strip = (0..n).flat_map(|u| [(u, u + 1), (u, u + 3)]).filter(|&(_, v)| v < n);
    let edges: Vec<_> = strip.map(|(u, v)| (u, v, 0.1 + rng.random::<f64>())).collect();
    let surplus = (0..n).map(|u| f64::from(u % 50 == 0)).collect();
    let matrix = SddMatrix::grounded(Graph::from_weighted_edges(n, edges).unwrap(), surplus);
    let factor =
        Eliminated::<f64>::whole(&matrix, Rule::all(Fill::Exact), &Setup::for_columns(1)).unwrap();
    assert!(factor.elimination.stages.len() > 1);

    let mut x = Block::zeros(n, 4);
    x.as_mut_slice().fill_with(|| rng.random());
    let mut z = vec![f64::NAN; 4 * n];
    factor.apply(matrix.multiply(&x).unwrap().as_slice(), &mut z, 4, &mut Scratch::default());
    assert!(z.iter().zip(x.as_slice()).all(|(z, x)| (z - x).abs() < 1e-9));
}

#[test]
fn elimination_of_low_degrees_leaves_the_schur_complement() {
    let mut rng = crate::random::stream(7, 0);
    for (n, side, decades) in [(40, 6, 0.0), (3000, 50, 0.0), (3000, 50, 12.0), (60_000, 100, 3.0)]
    {
        // A grid with holes and a few hubs, so that slots overflow and ranges have borders.
        let grid = (0..n).flat_map(|u| [(u, u + 1), (u, u + side), (u, u / 500 * 500)]);
        let mut edges = Vec::new();
        for (k, (u, v)) in grid.enumerate() {
            if v < n && rng.random_bool([0.7, 0.7, 0.03][k % 3]) {
                edges.push((u, v, 10f64.powf(decades * rng.random::<f64>())));
            }
        }
        let surplus = (0..n).map(|_| rng.random::<f64>() * 10f64.powf(decades - 3.0)).collect();
        let matrix = SddMatrix::grounded(Graph::from_weighted_edges(n, edges).unwrap(), surplus);
        for limit in 2..=5 {
            let (elimination, schur) =
                Elimination::<f64>::new(&matrix, Rule::up_to(limit), 0.0, &Setup::for_columns(1))
                    .unwrap();
            assert!((0..schur.size()).all(|u| schur.rows().span(u).len() > limit));
            // The stages that only a large graph has may sum the two ends of an edge in different orders.
            assert!(schur.rows().is_symmetric() || n > GRAIN, "{n} nodes, up to degree {limit}");

            // Given the survivors' values, it must ask the complement's product of them, and find all others.
            let mut x = Block::zeros(n, 1);
            x.as_mut_slice().fill_with(|| rng.random());
            let kept: Vec<_> =
                elimination.survivors(n).iter().map(|&u| x[(u as usize, 0)]).collect();
            let demands = schur.multiply(&Block::from_columns(&[&kept]).unwrap()).unwrap();
            let mut v = Scratch::default().take(n, 1);
            v[..n].copy_from_slice(matrix.multiply(&x).unwrap().as_slice());
            elimination.solve(None, &mut v, 1, &mut Scratch::default(), &mut |rest, _| {
                for (u, &value) in kept.iter().enumerate() {
                    assert!((rest[u] - demands[(u, 0)]).abs() <= 1e-11 * 10f64.powf(decades));
                    rest[u] = value;
                }
            });
            assert!(v.iter().zip(x.as_slice()).all(|(found, x)| (found - x).abs() < 1e-8));
        }
    }
}
