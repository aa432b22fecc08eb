//! Springs against repulsion, with a solve for each step.
//!
//! Edges are linear springs, gravity `G` draws each disc to the origin, and discs repel like charges
//! in the plane, much as in ForceAtlas2 (Jacomy et al., 2014). In balance `(L + G) x = repulsion(x)`.
//! Moving each node along its own force would take as many steps as the graph is wide. We solve
//! `(L + G) step = force` instead, which moves whole regions at once: the spectral direction of
//! Vladymyrov and Carreira-Perpiñán (2012).

use lowstretch::{Auto, Block, Graph, Result, SddMatrix, Setup, Solver, Stop};

use super::tree::Tree;
use super::{Disc, median_square, scale};

/// Gravity is set anew for each stage, to suit the size that the layout has reached.
const STAGES: usize = 3;
/// Gravity's share of what holds the layout together. It keeps loose ends from flying far out.
const GRAVITY: f64 = 0.6;
/// The first and the last limit on a step, as shares of the layout's radius.
const STRIDES: (f64, f64) = (0.4, 0.01);

/// Moves the discs, which start between -1 and 1, towards a balance. `eigenvalue` tells how firmly
/// the springs resist a smooth stretch.
pub fn balance(springs: &Graph, eigenvalue: f64, steps: usize, discs: &mut [Disc]) -> Result<()> {
    let count = discs.len() as f64;
    let total: f64 = discs.iter().map(|disc| f64::from(disc.charge())).sum();
    let shares: Vec<_> = discs.iter().map(|disc| f64::from(disc.charge()) / total).collect();
    // The charges sum to 1, so a stiffness of `s` for each node holds them within `1 / sqrt(s)`.
    scale(discs, eigenvalue.sqrt().recip() as f32 / 2.0);
    let stop = Stop::residual(0.25).max_iterations(20);
    for stage in 0..STAGES {
        let radius = (2.0 * f64::from(median_square(discs))).sqrt();
        let gravity = GRAVITY / (radius * radius);
        let pulls = shares.iter().map(|share| gravity * count * share).collect();
        let matrix = SddMatrix::laplacian_plus(springs, pulls)?;
        let solver = Auto::default().prepare_with(&matrix, &Setup::for_columns(2))?;
        for step in stage * steps / STAGES..(stage + 1) * steps / STAGES {
            let progress = step as f64 / steps as f64;
            let stride = radius * STRIDES.0 * (STRIDES.1 / STRIDES.0).powf(progress);
            let softening = (radius * radius / count) as f32;
            let field = Tree::new(discs).field(softening);

            let mut x = Block::zeros(discs.len(), 2);
            for (node, disc) in discs.iter().enumerate() {
                x.row_mut(node).copy_from_slice(&[disc.x.into(), disc.y.into()]);
            }
            let mut force = matrix.multiply(&x)?;
            for (node, push) in field.iter().enumerate() {
                for (force, &push) in force.row_mut(node).iter_mut().zip(push) {
                    *force = count * shares[node] * f64::from(push) / total - *force;
                }
            }
            let mut direction = Block::zeros(discs.len(), 2);
            // Every iterate of conjugate gradients leads downhill, so it need not converge.
            let _ = solver.solve_block(&force, &mut direction, &stop)?;
            for (node, disc) in discs.iter_mut().enumerate() {
                let [dx, dy] = [0, 1].map(|axis| direction[(node, axis)]);
                // Repulsion is about as stiff as the springs, so a whole step would overshoot.
                let length = (stride / (dx * dx + dy * dy).sqrt()).min(0.5);
                disc.x += (length * dx) as f32;
                disc.y += (length * dy) as f32;
            }
        }
    }
    Ok(())
}
