//! Each kind of matrix that is semidefinite, but not SDD.

use faer::Mat;
use faer::linalg::solvers::Solve;
use lowstretch::{Block, NearlySdd, Result, Setup, SquareMatrix, Stop};
use rand::RngExt;

use super::dense::laplacian;
use super::{Case, Grade, exceeds, watched};

const TOLERANCE: f64 = 1e-8;

/// A matrix, and whether it is SDD after some exact change.
fn matrix(case: &mut Case) -> (Mat<f64>, bool) {
    let (graph, n, random) = (case.graph, case.graph.node_count(), &mut case.random);
    let (plain, degree) =
        (laplacian(graph), |u: usize| Some(graph.degree(u)).filter(|&d| d > 0.0).unwrap_or(1.0));
    let leak = if random.random() { 0.0 } else { 10f64.powf(random.random_range(-5.0..0.0)) };
    let leaky = Mat::from_fn(n, n, |i, j| plain[(i, j)] + leak * degree(i) * f64::from(i == j));
    let scaled =
        |scales: Vec<f64>| Mat::from_fn(n, n, |i, j| leaky[(i, j)] * (scales[i] * scales[j]));
    let normalised = scaled((0..n).map(|u| degree(u).sqrt().recip()).collect());
    match random.random_range(0..7) {
        0 => (-&leaky, true),
        1 => (normalised, true),
        2 => (scaled((0..n).map(|_| 10f64.powf(random.random_range(-2.0..2.0))).collect()), true),
        // Boundary values, in rows that hold only their diagonal entry.
        3 => (
            Mat::from_fn(n, n, |i, j| {
                if i % 7 == 0 { degree(i) * f64::from(i == j) } else { leaky[(i, j)] }
            }),
            true,
        ),
        4 => (symmetric(&normalised * &normalised), false),
        // Each term of a mesh's energy ties a node to a mean of two neighbours.
        5 => {
            let mut terms = Mat::<f64>::zeros(n, n);
            for u in (0..n).filter(|&u| graph.neighbours(u).len() > 1) {
                terms[(u, u)] = 2.0;
                graph.neighbours(u)[..2].iter().for_each(|&v| terms[(u, v as usize)] = -1.0);
            }
            (symmetric(terms.transpose() * &terms + &plain / plain.norm_max()), false)
        }
        // The normal equations of three crossed factors, which are singular.
        _ => {
            let mut design = Mat::<f64>::zeros(3 * n, n);
            for (row, factor) in (0..3 * n).flat_map(|row| (0..3).map(move |factor| (row, factor)))
            {
                design[(
                    row,
                    3 * random.random_range(0..(n / 3).div_ceil(1 + factor * factor)) + factor,
                )] = 1.0;
            }
            (design.transpose() * &design, false)
        }
    }
}

fn symmetric(matrix: Mat<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i.max(j), i.min(j))])
}

pub fn solve(case: &mut Case) -> Result<Grade> {
    let ((a, is_exact), columns) = (matrix(case), [1, 1, 3, 17][case.random.random_range(0..4)]);
    let (n, mut offsets, mut indices, mut values) = (a.nrows(), vec![0], Vec::new(), Vec::new());
    for i in 0..n {
        for j in (0..n).filter(|&j| a[(i, j)] != 0.0) {
            indices.push(j);
            values.push(a[(i, j)]);
        }
        offsets.push(indices.len());
    }
    let b = &a * Mat::from_fn(n, columns, |_, _| case.random.random::<f64>() - 0.5);
    let given = Block::from_columns(&Vec::from_iter((0..columns).map(|c| b.col_as_slice(c))))?;
    let setup = if case.random.random() {
        Setup::for_columns(columns).single_use()
    } else {
        Setup::for_columns(columns)
    };
    let prepared = NearlySdd::new(case.solver)
        .prepare(&SquareMatrix::from_csr(&offsets, &indices, &values)?, &setup)?;
    let mut x = Block::zeros(n, columns);
    let outcome = prepared.solve_block(&given, &mut x, &watched(Stop::residual(TOLERANCE)))?;

    let residual = |x: Mat<f64>| {
        let r = &b - &a * x;
        super::dense::worst((0..columns).map(|c| r.col(c).norm_l2() / b.col(c).norm_l2()))
    };
    let wrong = exceeds([(
        "the residual",
        residual(Mat::from_fn(n, columns, |i, c| x[(i, c)])),
        1.05 * TOLERANCE,
    )]);
    // A trace of regularisation lets elimination through a singular matrix.
    let nudge = |i: usize| if a[(i, i)] == 0.0 { 1.0 } else { 1e-13 * a[(i, i)] };
    let regular = Mat::from_fn(n, n, |i, j| a[(i, j)] + nudge(i) * f64::from(i == j));
    // The other solvers never leave the SDD matrix that stands in, however poor a guide it is.
    let is_expected = is_exact || ["auto", "cholesky"].contains(&case.solver.name());
    let dense_succeeds = is_expected && residual(regular.partial_piv_lu().solve(&b)) <= TOLERANCE;
    Ok(Grade { outcome, wrong, dense_succeeds })
}
