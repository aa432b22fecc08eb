//! Springs against repulsion, with a solve for each step.
//!
//! Edges are linear springs, gravity `G` draws each disc to the origin, and discs repel like charges
//! in the plane, much as in ForceAtlas2 (Jacomy et al., 2014). In balance `(L + G) x = repulsion(x)`.
//! Moving each node along its own force would take as many steps as the graph is wide. We solve
//! `(L + G) step = force` instead, which moves whole regions at once: the spectral direction of
//! Vladymyrov and Carreira-Perpiñán (2012).

use lowstretch::{Auto, Block, Graph, Prepared, Result, SddMatrix, Setup, Solver, Stop};

use super::tree::Tree;
use super::{Disc, median_square, scale};

/// Gravity is set anew for each stage, to suit the size that the layout has reached.
const STAGES: usize = 3;
/// Gravity's share of what holds the layout together. It keeps loose ends from flying far out.
const GRAVITY: f64 = 0.6;
/// The limit on the first step, as a share of the layout's radius. It falls to about the distance
/// between neighbouring discs.
const FIRST_STRIDE: f64 = 0.4;

/// Moves the discs, which start between -1 and 1, towards a balance. `eigenvalue` tells how firmly
/// the springs resist a smooth stretch.
pub fn balance(springs: &Graph, eigenvalue: f64, steps: usize, discs: &mut [Disc]) -> Result<()> {
    // A stiffness of `s` for each disc holds them within a radius of `1 / sqrt(s)`.
    scale(discs, eigenvalue.sqrt().recip() as f32 / 2.0);
    let last_stride = 0.5 / (discs.len() as f64).sqrt();
    let mean = mean_charge(discs);
    for stage in 0..STAGES {
        let gravity = GRAVITY / radius(discs).powi(2);
        let pulls = discs.iter().map(|disc| gravity * f64::from(disc.charge()) / mean).collect();
        let matrix = SddMatrix::laplacian_plus(springs, pulls)?;
        let solver = Auto::default().prepare_with(&matrix, &Setup::for_columns(2))?;
        for done in stage * steps / STAGES..(stage + 1) * steps / STAGES {
            let progress = done as f64 / steps as f64;
            let stride = FIRST_STRIDE * (last_stride / FIRST_STRIDE).powf(progress);
            step(&matrix, &*solver, stride, discs)?;
        }
    }
    Ok(())
}

/// Moves no disc by more than `stride` times the layout's radius, other than by scaling them all.
fn step(matrix: &SddMatrix, solver: &dyn Prepared, stride: f64, discs: &mut [Disc]) -> Result<()> {
    let x = block(discs.iter().map(|disc| [disc.x.into(), disc.y.into()]));
    let (pull, mut force) = (matrix.multiply(&x)?, repulsion(discs, stride));

    // Pulls grow with the layout and pushes shrink, so one scale lets them balance on the whole.
    let work = |force: &Block| -> f64 {
        force.as_slice().iter().zip(x.as_slice()).map(|(force, x)| force * x).sum()
    };
    let growth = (work(&force) / work(&pull)).max(0.01).sqrt();
    scale(discs, growth as f32);
    for (force, pull) in force.as_mut_slice().iter_mut().zip(pull.as_slice()) {
        *force = *force / growth - pull * growth;
    }

    // Every iterate of conjugate gradients leads downhill, so the solve need not converge.
    let mut direction = Block::zeros(discs.len(), 2);
    let _ = solver.solve_block(&force, &mut direction, &Stop::residual(0.25).max_iterations(20))?;
    let limit = stride * radius(discs);
    for (node, disc) in discs.iter_mut().enumerate() {
        let [dx, dy] = [0, 1].map(|axis| direction[(node, axis)]);
        // Repulsion is about as stiff as the springs, so a whole step would overshoot.
        let length = (limit / (dx * dx + dy * dy).sqrt()).min(0.5);
        (disc.x, disc.y) = (disc.x + (length * dx) as f32, disc.y + (length * dy) as f32);
    }
    Ok(())
}

/// The push on each disc, blurred over the length of a stride so that no step jumps a peak of it.
fn repulsion(discs: &[Disc], stride: f64) -> Block {
    let (count, mean) = (discs.len() as f64, mean_charge(discs));
    let softening = radius(discs).powi(2) * (stride * stride + 1.0 / count);
    let field = Tree::new(discs).field(softening as f32);
    let push = |(disc, field): (&Disc, [f32; 2])| {
        field.map(|field| f64::from(disc.charge() * field) / (mean * mean * count))
    };
    block(discs.iter().zip(field).map(push))
}

fn block(rows: impl ExactSizeIterator<Item = [f64; 2]>) -> Block {
    let mut block = Block::zeros(rows.len(), 2);
    rows.enumerate().for_each(|(node, row)| block.row_mut(node).copy_from_slice(&row));
    block
}

fn radius(discs: &[Disc]) -> f64 {
    (2.0 * f64::from(median_square(discs))).sqrt()
}

fn mean_charge(discs: &[Disc]) -> f64 {
    discs.iter().map(|disc| f64::from(disc.charge())).sum::<f64>() / discs.len() as f64
}
