//! Elimination against the Schur complement that it stands for.

use rand::RngExt;

use super::clique::{self, HalfEdge};
use super::{Eliminated, Fill, Rule};
use crate::kernel::Scratch;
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
