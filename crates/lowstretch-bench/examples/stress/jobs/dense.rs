//! Dense algebra: as anyone would do it, and without cancellation.

use faer::Mat;
use faer::linalg::solvers::Solve;
use lowstretch::Graph;

pub fn laplacian(graph: &Graph) -> Mat<f64> {
    let mut matrix = Mat::zeros(graph.node_count(), graph.node_count());
    for (u, v, weight) in graph.edges() {
        for (i, j, sign) in [(u, u, 1.0), (v, v, 1.0), (u, v, -1.0), (v, u, -1.0)] {
            matrix[(i, j)] += sign * weight;
        }
    }
    matrix
}

/// The Laplacian plus `surplus`, with the nodes `held` at zero.
pub struct Grounded<'a> {
    graph: &'a Graph,
    surplus: Vec<f64>,
    is_held: Vec<bool>,
}

impl<'a> Grounded<'a> {
    /// The heaviest node of each component without a node of `held` is held too.
    pub fn at(graph: &'a Graph, held: &[usize]) -> Self {
        let (n, components) = (graph.node_count(), graph.components());
        let mut is_held: Vec<_> = (0..n).map(|node| held.contains(&node)).collect();
        for label in 0..components.count() as u32 {
            let nodes = || (0..n).filter(|&node| components.labels()[node] == label);
            let heaviest = nodes().max_by(|&u, &v| graph.degree(u).total_cmp(&graph.degree(v)));
            if !nodes().any(|node| is_held[node]) {
                is_held[heaviest.expect("a component has a node")] = true;
            }
        }
        Self { graph, surplus: vec![0.0; n], is_held }
    }

    pub fn plus(graph: &'a Graph, surplus: Vec<f64>) -> Self {
        Self { graph, surplus, is_held: vec![false; graph.node_count()] }
    }

    /// By Gaussian elimination with pivoting.
    pub fn solve_plainly(&self, b: &Mat<f64>) -> Mat<f64> {
        let (n, laplacian) = (b.nrows(), laplacian(self.graph));
        let matrix = Mat::from_fn(n, n, |i, j| match self.is_held[i] || self.is_held[j] {
            true => f64::from(i == j),
            false => laplacian[(i, j)] + self.surplus[i] * f64::from(i == j),
        });
        matrix
            .partial_piv_lu()
            .solve(Mat::from_fn(n, b.ncols(), |i, c| b[(i, c)] * f64::from(!self.is_held[i])))
    }

    /// By an elimination that only adds, so that for `b >= 0` each entry is right to its last digits.
    pub fn solve(&self, b: &Mat<f64>) -> Mat<f64> {
        let free: Vec<_> = (0..b.nrows()).filter(|&node| !self.is_held[node]).collect();
        let laplacian = laplacian(self.graph);
        let row = |&u: &usize| {
            let held = self.graph.edges_of(u).filter(|&(v, _)| self.is_held[v]);
            let ground = held.fold(self.surplus[u], |sum, (_, weight)| sum + weight);
            let weights = free.iter().map(|&v| -laplacian[(u, v)]);
            Vec::from_iter(weights.chain([ground]).chain(b.row(u).iter().copied()))
        };
        let (own, mut x) = (
            without_cancellation(free.iter().map(row).collect()),
            Mat::zeros(b.nrows(), b.ncols()),
        );
        free.iter().enumerate().for_each(|(k, &node)| x.row_mut(node).copy_from(own.row(k)));
        x
    }
}

/// The solutions for rows that each hold their weights, their tie to ground, and their right-hand sides.
pub fn without_cancellation(mut rows: Vec<Vec<f64>>) -> Mat<f64> {
    let (n, mut pivots) = (rows.len(), Vec::new());
    for k in 0..n {
        let (done, later) = rows.split_at_mut(k + 1);
        pivots.push(done[k][k + 1..=n].iter().sum::<f64>());
        for row in later.iter_mut().filter(|row| row[k] > 0.0) {
            let share = row[k] / pivots[k];
            row[k + 1..]
                .iter_mut()
                .zip(&done[k][k + 1..])
                .for_each(|(to, from)| *to += share * from);
        }
    }
    let mut x = Mat::zeros(n, rows.first().map_or(0, |row| row.len() - n - 1));
    for (c, k) in (0..x.ncols()).flat_map(|c| (0..n).rev().map(move |k| (c, k))) {
        let pulls = (k + 1..n).map(|j| rows[k][j] / pivots[k] * x[(j, c)]);
        x[(k, c)] = rows[k][n + 1 + c] / pivots[k] + pulls.sum::<f64>();
    }
    x
}

/// The effective resistance between two nodes, by each kind of elimination.
pub fn resistance(graph: &Graph, u: usize, v: usize) -> [f64; 2] {
    let labels = graph.components();
    if labels.labels()[u] != labels.labels()[v] {
        return [f64::INFINITY; 2];
    }
    let (grounded, b) =
        (Grounded::at(graph, &[v]), Mat::from_fn(graph.node_count(), 1, |i, _| f64::from(i == u)));
    [grounded.solve(&b)[(u, 0)], grounded.solve_plainly(&b)[(u, 0)]]
}

/// How far `found` is from `exact`, as a share of that.
pub fn relative(found: f64, exact: f64) -> f64 {
    if found == exact { 0.0 } else { (found / exact - 1.0).abs() }
}

/// The greatest of some errors. A NaN is the greatest of all.
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The same over the entries of a matrix.
pub fn worst_of(errors: Mat<f64>) -> f64 {
    worst(errors.col_iter().flat_map(|column| column.iter().copied()))
}
