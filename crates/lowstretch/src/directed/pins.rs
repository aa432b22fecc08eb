//! Making a singular walk regular, by tying one node of each closed class to the ground.
//!
//! If `b` lies in the range of the singular matrix, the solution of the pinned one is zero at each pin, and so
//! solves both. Otherwise the pin of some class is left with a residual.

use super::components::Strong;
use super::methods::Way;
use super::prepared::DirectedDriver;
use super::{DirectedMatrix, Walk};
use crate::{Block, Prepared, Result, Setup, Stop};

/// The chance with which the walk that finds the pins ends at each step.
const LEAK: f64 = 1e-8;

/// `None` if no class is closed.
///
/// Errors grow with the time that a walk takes to reach its pin, which against a drift is astronomical. So
/// each pin is the node that a long walk visits most.
pub(super) fn pinned(walk: &Walk, strong: &Strong, setup: &Setup) -> Result<Option<Walk>> {
    let classes: Vec<_> = strong.closed(walk).collect();
    if classes.is_empty() {
        return Ok(None);
    }
    let mut nodes = classes.concat();
    nodes.sort_unstable();
    let diagonal =
        |node: u32| Some(walk.diagonal(node as usize)).filter(|&d| d > 0.0).unwrap_or(1.0);
    let leaks = nodes.iter().map(|&node| LEAK * diagonal(node)).collect();
    let leaky =
        DirectedMatrix::of(walk.principal_submatrix(&nodes)?.with_surplus(leaks)).transposed();
    let own = Setup { columns: 1, ..setup.clone().single_use() };
    let solver = DirectedDriver::new(Way::Auto, &leaky, &Strong::of(&leaky.walk), &own)?;
    let (starts, mut visits) =
        (Block::from_columns(&[vec![1.0; nodes.len()]])?, Block::zeros(nodes.len(), 1));
    // Any pin is right, so this solve need not converge.
    let _ = solver.solve_block(&starts, &mut visits, &Stop::residual(1e-2).max_iterations(200))?;

    let visits = |node: u32| diagonal(node) * visits[(nodes.partition_point(|&u| u < node), 0)];
    let mut surplus = walk.surplus().to_vec();
    for class in classes {
        let pin = class.iter().copied().max_by(|&a, &b| visits(a).total_cmp(&visits(b)));
        pin.into_iter().for_each(|pin| surplus[pin as usize] += diagonal(pin));
    }
    Ok(Some(walk.with_surplus(surplus)))
}
