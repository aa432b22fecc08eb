//! An upper bound on the error in the A-norm.

use crate::SddMatrix;
use crate::graph::NONE;
use crate::kernel::{LANES, Lanes, vector};
use crate::tree::Forest;

/// The squared error `r . A^+ r` is the least energy of any flow that meets the demands `r`
/// (Thomson's principle), so the flow along a spanning tree bounds it from above. Estimates from
/// the iteration itself cannot see an eigenvalue that it has not yet found; this bound can.
pub(super) struct TreeFlow {
    /// Spans the graph and its ground, which is the last node.
    forest: Forest,
}

impl TreeFlow {
    pub(super) fn new(matrix: &SddMatrix) -> Self {
        Self { forest: Forest::of_max_weight(&matrix.graph_with_ground()) }
    }

    /// Bounds `|x - x*|_A / |x*|_A`, given the residual `r` of `x`, in the range of the matrix.
    pub(super) fn relative_error(&self, b: &[f64], x: &[f64], r: &[f64], width: usize) -> Lanes {
        let (parents, weights) = (self.forest.parents(), self.forest.weights());
        let ground = parents.len() - 1;
        let (bx, rx) = (vector::dot(b, x, width), vector::dot(r, x, width));
        let mut bounds = [0.0; LANES];
        for column in 0..width {
            let mut flows: Vec<f64> = (0..ground).map(|node| r[node * width + column]).collect();
            // The ground absorbs what its component does not; other components sum to zero.
            flows.push(-flows.iter().sum::<f64>());
            let mut energy = 0.0;
            for node in self.forest.order().iter().rev().map(|&node| node as usize) {
                if parents[node] != NONE {
                    energy += flows[node] * (flows[node] / weights[node]);
                    flows[parents[node] as usize] += flows[node];
                }
            }
            // |x*|^2 = |x - x*|^2 + b.x + r.x, and the ratio grows with the error.
            let gained = (bx[column] + rx[column]).max(0.0);
            bounds[column] = if energy == 0.0 { 0.0 } else { (energy / (energy + gained)).sqrt() };
        }
        bounds
    }
}
