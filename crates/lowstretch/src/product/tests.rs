//! The tuned products against the plain, bounds-checked one.

use rand::RngExt;

use super::{Sliced, Weights, residual};
use crate::kernel::{Real, Scratch, Stored};
use crate::{Block, Graph, SddMatrix};

/// Banded rows, scattered rows, a hub and isolated nodes: every shape of slice, and at the largest size both widths of column.
fn matrix(n: usize, weighted: bool) -> SddMatrix {
    let mut rng = crate::random::stream(n as u64, 0);
    let band = (0..n / 2).flat_map(|u| [(u, u + 1), (u, u + 20)]).filter(|&(_, v)| v < n / 2);
    let mut edges: Vec<_> = band.collect();
    edges.extend((0..n).map(|_| (rng.random_range(n / 2..n), rng.random_range(n / 2..n))));
    edges.extend((n / 2..n).step_by(3).map(|u| (u, n - 1)));
    if !weighted {
        return SddMatrix::laplacian(&Graph::from_edges(n, edges).unwrap());
    }
    let edges: Vec<_> = edges.into_iter().map(|(u, v)| (u, v, rng.random::<f64>())).collect();
    let surplus = (0..n).map(|_| rng.random()).collect();
    SddMatrix::grounded(Graph::from_weighted_edges(n, edges).unwrap(), surplus)
}

fn check<T: Real, S: Stored<T>>(matrix: &SddMatrix, width: usize, tolerance: f64) {
    let (n, mut rng) = (matrix.size(), crate::random::stream(1, width as u64));
    let mut x = Block::zeros(n, width);
    x.as_mut_slice().fill_with(|| S::store(T::of(rng.random())).load().wide());
    let expected = matrix.multiply(&x).unwrap();

    let mut q = Scratch::<T>::default().take(n, width);
    let mut p = vec![S::zeroed(); q.len()];
    p.iter_mut().zip(x.as_slice()).for_each(|(p, &x)| *p = S::store(T::of(x)));
    let (energy, _) = Sliced::<T>::new(matrix, Weights::Exact).multiply(&p, &mut q, None, width);
    for (at, (got, expected)) in q.iter().zip(expected.as_slice()).enumerate() {
        assert!((got.wide() - expected).abs() <= tolerance * (1.0 + matrix.diagonal(at / width)));
    }
    assert!(q[n * width..].iter().all(|&padding| padding == T::zero()));
    let last: f64 = (0..n).map(|i| x[(i, width - 1)] * expected[(i, width - 1)]).sum();
    assert!((energy[width - 1] - last).abs() <= tolerance * (1.0 + last));

    // Rounding moves each weight, and so each term of a row, by at most one part in 256.
    let mut b = Scratch::<T>::default().take(n, width);
    b.iter_mut().zip(expected.as_slice()).for_each(|(b, &value)| *b = T::of(value));
    let (own, mut left): (Vec<T>, _) = (p.iter().map(|p| p.load()).collect(), q);
    Sliced::<T>::new(matrix, Weights::Rounded).residual(&b, &own, &mut left, width);
    let share = if size_of::<T>() == 4 { 1.0 / 256.0 } else { 0.0 };
    for (at, left) in left[..n * width].iter().enumerate() {
        assert!(
            left.wide().abs() <= (share + tolerance) * (tolerance + matrix.diagonal(at / width))
        );
    }

    let mut r = vec![f64::NAN; n * width];
    residual(matrix, expected.as_slice(), x.as_slice(), &mut r, width);
    assert!(r.iter().all(|r| r.abs() < 1e-10));
}

#[test]
fn products_agree_with_the_plain_one() {
    for n in [1, 7, 255, 256, 257, 1000, 40_000, 140_000] {
        for weighted in [false, true] {
            let matrix = matrix(n, weighted);
            for width in [1, 4, 8, 16] {
                check::<f32, f32>(&matrix, width, 1e-5);
                check::<f32, u16>(&matrix, width, 1e-5);
                check::<f64, f64>(&matrix, width, 1e-13);
            }
        }
    }
}
