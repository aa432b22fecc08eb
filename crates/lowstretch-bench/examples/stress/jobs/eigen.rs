//! Eigenpairs, against those of the dense matrix and of its dense inverse.

use faer::{Mat, Side};
use lowstretch::{Result, Stop};
use rand::RngExt;

use super::dense::{Grounded, laplacian, relative, worst, worst_of};
use super::{Case, Grade, exceeds, watched};

const TOLERANCE: f64 = 1e-6;
/// What a dense solver's rounding may leave, as a share of the largest eigenvalue.
const ROUNDING: f64 = 1e-12;

pub fn pairs(Case { graph, solver, random }: &mut Case) -> Result<Grade> {
    let (n, components, normalised) = (graph.node_count(), graph.components(), random.random());
    let rank = n - components.count();
    let count = match random.random_range(0..8) {
        0 => rank,
        1 => random.random_range(1..=rank),
        _ => random.random_range(1..=rank.min(14)),
    };
    let stop = watched(Stop::residual(TOLERANCE));
    let found =
        lowstretch_jobs::eigenpairs(graph, count, normalised, *solver, &stop, random.random())?;
    let (values, given) = (&found.best_value().values, &found.best_value().vectors);

    let root =
        |u: usize| if normalised && graph.degree(u) > 0.0 { graph.degree(u).sqrt() } else { 1.0 };
    let (roots, plain): (Vec<_>, _) = ((0..n).map(root).collect(), laplacian(graph));
    let matrix = Mat::from_fn(n, n, |i, j| plain[(i, j)] / roots[i] / roots[j]);
    let all = eigenvalues(&matrix);
    let (exact, noise) = (&all[components.count()..], ROUNDING * all[n - 1]);
    let mut null = Mat::from_fn(n, components.count(), |u, k| {
        roots[u] * f64::from(components.labels()[u] == k as u32)
    });
    null.col_iter_mut().for_each(|mut column| column /= column.norm_l2());
    // The inverse has the lowest values to many digits, where the matrix itself has none.
    let inverse = Grounded::at(graph, &[]).solve(&Mat::identity(n, n));
    let outside = Mat::<f64>::identity(n, n) - &null * null.transpose();
    let inverses = eigenvalues(
        &(&outside * Mat::from_fn(n, n, |i, j| roots[i] * inverse[(i, j)] * roots[j]) * &outside),
    );
    let resolved = inverses.iter().rev().zip(values).filter(|(inverse, _)| {
        **inverse > 1e-8 * inverses[n - 1] && inverse.recip() > 1e-18 * all[n - 1]
    });

    let vectors = Mat::from_fn(n, count, |u, c| given[(u, c)]);
    let share = |error: f64, c: usize| error / (TOLERANCE * exact[c].abs() + noise);
    let residual = |c: usize| (&matrix * vectors.col(c) - values[c] * vectors.col(c)).norm_l2();
    let wrong = exceeds([
        ("a value", worst((0..count).map(|c| share(values[c] - exact[c], c))), 1.0),
        (
            "a low value",
            worst(resolved.map(|(inverse, &value)| relative(value, inverse.recip()))),
            1e-4,
        ),
        ("a residual", worst((0..count).map(|c| share(residual(c), c))), 1.01),
        (
            "orthogonality",
            worst_of(vectors.transpose() * &vectors - Mat::<f64>::identity(count, count)),
            1e-9,
        ),
        ("the null space", worst_of(null.transpose() * &vectors), 1e-9),
    ]);
    Ok(Grade { outcome: found.outcome().clone(), wrong, dense_succeeds: true })
}

fn eigenvalues(matrix: &Mat<f64>) -> Vec<f64> {
    let unit = matrix.norm_max();
    let values =
        (matrix / unit).self_adjoint_eigenvalues(Side::Lower).expect("the matrix is finite");
    values.into_iter().map(|value| unit * value).collect()
}
