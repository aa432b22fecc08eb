//! The matrix `A` whose eigenvectors are sought, and the space outside its null vectors.

use std::ops::Range;

use faer::Mat;
use lowstretch::{Block, Components, Graph};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::dense::{CHUNK, inner_products};

/// A projection that removes more than this share of a column's square leaves mostly rounding.
const CANCELLED: f64 = 0.99;

/// `A` is `L` or `D^-1/2 L D^-1/2`, divided by [`norm`](Self::norm) so that no square overflows.
pub(super) struct Space<'a> {
    pub(super) graph: &'a Graph,
    components: Components,
    /// `D^-1/2`, if the matrix is normalised.
    scales: Option<Vec<f64>>,
    /// Each node's entry in the null vector of its component, which has length 1.
    null: Vec<f64>,
    /// A power of two, at least the largest eigenvalue.
    pub(super) norm: f64,
}

/// A Rayleigh quotient, and the length of its vector's residual.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub(super) value: f64,
    pub(super) residual: f64,
    /// What rounding the vector may add to the quotient.
    pub(super) noise: f64,
}

impl<'a> Space<'a> {
    pub(super) fn new(graph: &'a Graph, normalised: bool) -> Self {
        let (nodes, components) = (0..graph.node_count(), graph.components());
        let scale =
            |u: usize| Some(graph.degree(u)).filter(|&d| d > 0.0).unwrap_or(1.0).sqrt().recip();
        let scales: Option<Vec<_>> = normalised.then(|| nodes.clone().map(scale).collect());
        let mut null: Vec<_> =
            nodes.clone().map(|u| scales.as_ref().map_or(1.0, |s| s[u].recip())).collect();
        let mut squares = vec![0.0; components.count()];
        let labels = || components.labels().iter().map(|&label| label as usize);
        labels().zip(&null).for_each(|(label, entry)| squares[label] += entry * entry);
        labels().zip(&mut null).for_each(|(label, entry)| *entry /= squares[label].sqrt());
        let heaviest =
            if normalised { 1.0 } else { nodes.map(|u| graph.degree(u)).fold(0.0, f64::max) };
        let norm = (heaviest.log2().ceil() + 1.0).clamp(-1000.0, 1023.0).exp2();
        Self { graph, components, scales, null, norm }
    }

    pub(super) fn size(&self) -> usize {
        self.null.len()
    }

    /// The number of nonzero eigenvalues.
    pub(super) fn rank(&self) -> usize {
        self.size() - self.components.count()
    }

    /// The root of a node's entry in `M`, where `A v = lambda v` is `L x = lambda norm M x` for `v = M^1/2 x`.
    #[inline]
    pub(super) fn root_mass(&self, node: usize) -> f64 {
        self.scales.as_ref().map_or(1.0, |scales| scales[node].recip())
    }

    pub(super) fn is_normalised(&self) -> bool {
        self.scales.is_some()
    }

    pub(super) fn random(&self, width: usize, rng_seed: u64) -> Block {
        let mut block = Block::zeros(self.size(), width);
        block.as_mut_slice().par_chunks_mut(64 * CHUNK).enumerate().for_each(|(piece, values)| {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(rng_seed ^ (piece as u64) << 32);
            values.fill_with(|| random.random::<f64>() - 0.5);
        });
        self.project(&mut block, 0..width);
        block
    }

    /// An orthonormal basis of the whole space. In each component it is the columns of the reflection
    /// that takes the first node to the null vector, but for that one.
    pub(super) fn whole(&self) -> Block {
        let (mut basis, mut column) = (Block::zeros(self.size(), self.rank()), 0);
        let mut members = vec![Vec::new(); self.components.count()];
        self.components
            .labels()
            .iter()
            .enumerate()
            .for_each(|(u, &label)| members[label as usize].push(u));
        for nodes in members {
            for &own in &nodes[1..] {
                let share = self.null[own] / (1.0 + self.null[nodes[0]]);
                nodes.iter().for_each(|&u| basis[(u, column)] = -share * self.null[u]);
                basis[(nodes[0], column)] -= share;
                basis[(own, column)] += 1.0;
                column += 1;
            }
        }
        basis
    }

    /// One row of the product with `A`, for the columns from `first` on. Differences keep it accurate on
    /// smooth vectors.
    #[inline]
    fn product_at(&self, block: &Block, node: usize, first: usize, out: &mut [f64]) {
        out.fill(0.0);
        let scale = |u: usize| self.scales.as_ref().map_or(1.0, |scales| scales[u]);
        let (own, own_scale) = (&block.row(node)[first..][..out.len()], scale(node));
        let factor = own_scale / self.norm;
        for (other, weight) in self.graph.edges_of(node) {
            let (weight, other_scale) = (weight * factor, scale(other));
            for ((sum, own), other) in out.iter_mut().zip(own).zip(&block.row(other)[first..]) {
                *sum += weight * (own_scale * own - other_scale * other);
            }
        }
    }

    /// The inner products of all columns of `block` with `A` times the given ones.
    pub(super) fn stiffness(&self, block: &Block, columns: Range<usize>) -> Mat<f64> {
        inner_products(block, columns.len(), |start, rows| {
            for (node, row) in (start..).zip(rows.chunks_mut(columns.len())) {
                self.product_at(block, node, columns.start, row);
            }
        })
    }

    /// Measures the first columns of `block`, which have length 1 and about these `values`. `r` gets their residuals.
    pub(super) fn measure(
        &self,
        block: &Block,
        values: &[f64],
        r: Option<&mut Block>,
    ) -> Vec<Measured> {
        let width = values.len();
        let mut outputs: Vec<_> =
            r.map_or(Vec::new(), |r| r.as_mut_slice().chunks_mut(8 * CHUNK * width).collect());
        outputs.resize_with(self.size().div_ceil(8 * CHUNK), Default::default);
        let part = |(piece, output): (usize, &mut [f64])| {
            let [mut energies, mut squares, mut diagonals] = [0; 3].map(|_| vec![0.0; width]);
            let (mut outputs, mut spare) = (output.chunks_mut(width), vec![0.0; width]);
            for node in (piece * 8 * CHUNK..self.size()).take(8 * CHUNK) {
                let (r, v) = (outputs.next().unwrap_or(&mut spare), &block.row(node)[..width]);
                self.product_at(block, node, 0, r);
                let diagonal =
                    if self.is_normalised() { 1.0 } else { self.graph.degree(node) / self.norm };
                for c in 0..width {
                    energies[c] += v[c] * r[c];
                    r[c] -= values[c] * v[c];
                    squares[c] += r[c] * r[c];
                    diagonals[c] += diagonal * v[c] * v[c];
                }
            }
            (energies, squares, diagonals)
        };
        let parts: Vec<_> = outputs.into_par_iter().enumerate().map(part).collect();
        let measured = |c: usize| Measured {
            value: parts.iter().map(|part| part.0[c]).sum(),
            residual: parts.iter().map(|part| part.1[c]).sum::<f64>().sqrt(),
            noise: (4.0 * f64::EPSILON).powi(2) * parts.iter().map(|part| part.2[c]).sum::<f64>(),
        };
        (0..width).map(measured).collect()
    }

    /// The inner product of each null vector with these columns, and the share of each column's square
    /// that lies in the null space.
    pub(super) fn null_parts(&self, block: &Block, columns: Range<usize>) -> (Block, Vec<f64>) {
        let (count, width, labels) =
            (self.components.count(), columns.len(), self.components.labels());
        let task = (8 * CHUNK).max(8 * count);
        // The last row holds the squares.
        let part = |start: usize| {
            let mut sums = Block::zeros(count + 1, width);
            for node in (start..self.size()).take(task) {
                let (row, entry) = (&block.row(node)[columns.clone()], self.null[node]);
                sums.row_mut(labels[node] as usize)
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, v)| *sum += entry * v);
                sums.row_mut(count).iter_mut().zip(row).for_each(|(sum, v)| *sum += v * v);
            }
            sums
        };
        let mut sums = Block::zeros(count + 1, width);
        for part in (0..self.size()).into_par_iter().step_by(task).map(part).collect::<Vec<_>>() {
            sums.as_mut_slice()
                .iter_mut()
                .zip(part.as_slice())
                .for_each(|(sum, part)| *sum += part);
        }
        let share = |c: usize| {
            (0..count).map(|k| sums[(k, c)].powi(2)).sum::<f64>()
                / sums[(count, c)].max(f64::MIN_POSITIVE)
        };
        let shares = (0..width).map(share).collect();
        (sums, shares)
    }

    /// Takes the null space out of these columns. One that was nothing else becomes zero: what rounding
    /// leaves of a null vector can be a null vector again.
    pub(super) fn project(&self, block: &mut Block, columns: Range<usize>) {
        for is_last in [false, false, true] {
            let ((sums, shares), all) = (self.null_parts(block, columns.clone()), block.columns());
            if shares.iter().all(|&share| share < 1e-30) {
                return;
            }
            let kept: Vec<_> =
                shares.iter().map(|&share| f64::from(!is_last || share <= CANCELLED)).collect();
            let rows = block.as_mut_slice().par_chunks_mut(all).with_min_len(CHUNK);
            rows.zip(self.components.labels()).zip(&self.null).for_each(
                |((row, &label), entry)| {
                    let terms = sums.row(label as usize).iter().zip(&kept);
                    for (v, (sum, kept)) in row[columns.clone()].iter_mut().zip(terms) {
                        *v = kept * (*v - entry * sum);
                    }
                },
            );
            if shares.iter().all(|&share| share <= CANCELLED) {
                return;
            }
        }
    }
}
