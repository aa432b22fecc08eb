//! The factor against the product with the matrix that it inverts.

use rand::RngExt;

use super::{Factor, MinimumDegree, Pivots};
use crate::graph::Rows;
use crate::kernel::{Scratch, padded};
use crate::krylov::Inverse;
use crate::{Block, Graph, SddMatrix, Setup};

fn grid(side: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let right = (0..side * side).filter(move |u| (u + 1) % side != 0).map(|u| (u, u + 1));
    right.chain((side..side * side).map(move |u| (u - side, u)))
}

fn apply(factor: &Factor<f64>, b: &Block) -> Vec<f64> {
    let mut r = b.as_slice().to_vec();
    r.resize(padded(b.rows()) * b.columns(), 0.0);
    let mut z = vec![f64::NAN; r.len()];
    factor.apply(&r, &mut z, b.columns(), &mut Scratch::default());
    z
}

#[test]
fn both_kinds_of_pivot_invert_the_matrix_on_every_shape_of_tree() {
    let (mut rng, setup) = (crate::random::stream(1, 0), Setup::for_columns(1));
    let shapes: [(usize, Vec<_>); 6] = [
        (1, vec![]),
        (100 * 100, grid(100).collect()),
        (40_000, (1..40_000).map(|u| (u % 3, u)).collect()),
        (40_000, (0..40_000).flat_map(|u| [(u, u ^ 1), (u, u ^ 2), (u, u ^ 4)]).collect()),
        (30_000, (3..30_000).flat_map(|u| [(u - 1, u), (u - 3, u)]).collect()),
        (900, (0..4000).map(|_| (rng.random_range(0..900), rng.random_range(0..900))).collect()),
    ];
    for (n, edges) in shapes {
        let edges: Vec<_> = edges.iter().map(|&(u, v)| (u, v, 0.1 + rng.random::<f64>())).collect();
        let matrix =
            SddMatrix::grounded(Graph::from_weighted_edges(n, edges).unwrap(), vec![0.1; n]);
        let entries = matrix.rows().weights.as_ref().map(|all| all.iter().map(|w| -w).collect());
        let others = Rows { weights: entries, ..matrix.rows().clone() };
        let diagonal: Vec<_> = (0..n).map(|row| matrix.diagonal(row)).collect();
        let (order, pivots) =
            (MinimumDegree::new(&others).unwrap(), Pivots::Subtracted { diagonal: &diagonal });
        let factors = [
            Factor::of_sdd(&matrix, usize::MAX, &setup),
            Factor::new(&others, pivots, &order, &setup),
        ];
        for factor in factors.map(Result::unwrap) {
            for width in [1, 4, 16] {
                let mut x = Block::zeros(n, width);
                x.as_mut_slice().fill_with(|| rng.random());
                let z = apply(&factor, &matrix.multiply(&x).unwrap());
                assert!(z.iter().zip(x.as_slice()).all(|(z, x)| (z - x).abs() < 1e-9), "{n}");
            }
        }
    }
}

#[test]
fn sixty_decades_cancel_nothing_and_cause_no_more_fill() {
    let (n, mut rng, setup) = (3600, crate::random::stream(2, 0), Setup::for_columns(1));
    let mut surplus = Block::zeros(n, 1);
    surplus[(7, 0)] = 1e-25;
    let [plain, wild] = [0.0, 60.0].map(|decades| {
        let edges =
            grid(60).map(|(u, v)| (u, v, 10f64.powf(decades * (rng.random::<f64>() - 0.5))));
        let graph = Graph::from_weighted_edges(n, edges).unwrap();
        Factor::of_sdd(&SddMatrix::grounded(graph, surplus.column(0)), usize::MAX, &setup).unwrap()
    });
    assert_eq!(plain.cost.setup, wild.cost.setup);
    assert!(apply(&wild, &surplus)[..n].iter().all(|x| (x - 1.0).abs() < 1e-12));
}
