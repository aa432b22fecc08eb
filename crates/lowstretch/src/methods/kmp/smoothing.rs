//! The smoother around each level's sparsifier.
//!
//! Where a graph expands, few of its edges can be kept, and the smoother must make up for the rest. A
//! Jacobi step cannot move nodes that heavy edges tie together, so with weights those move as blocks.
//! Only the top level does that: below it the tree is scaled so far that `f32` cannot follow such moves.

use rayon::prelude::*;

use crate::driver::Problem;
use crate::elimination::{Eliminated, Elimination, Rule};
use crate::graph::Rows;
use crate::kernel::Real;
use crate::krylov::Smoother;
use crate::ordering::expands;
use crate::sparsify::CONTRAST;
use crate::tree::Forest;
use crate::{Graph, Result, SddMatrix};

/// The steps before and after the top level's sparsifier. Lower levels are visited more often, and take one fewer.
const TOP_STEPS: usize = 3;

pub(super) fn choose<T: Real>(
    problem: &Problem<T>,
    tree: &Forest,
    is_top: bool,
) -> Result<Smoother<T>> {
    let (matrix, graph) = (problem.product.clone(), problem.matrix.unsigned_graph());
    let smoother = Smoother::new(matrix, if is_top { TOP_STEPS } else { TOP_STEPS - 1 });
    if !(is_top && problem.matrix.is_uneven() && expands(graph)) {
        return Ok(smoother);
    }
    let blocks = block_diagonal(problem.matrix, tree)?;
    let elimination = Elimination::new(&blocks, Rule::up_to(2), 0.0, problem.setup)?.0;
    Ok(smoother.with_blocks(Box::new(Eliminated { elimination, rest: None })))
}

/// The diagonal of `matrix`, and the tree without its bottlenecks.
fn block_diagonal(matrix: &SddMatrix, tree: &Forest) -> Result<SddMatrix> {
    let (graph, parents) = (matrix.unsigned_graph(), tree.parents());
    let blocks = tree.subtrees(graph, usize::MAX, CONTRAST)?.of;
    let is_kept = |u: usize, v: usize| {
        (parents[u] == v as u32 || parents[v] == u as u32) && blocks[u] == blocks[v]
    };
    let surplus = (0..matrix.size()).into_par_iter().with_min_len(4096).map(|u| {
        let others = graph.edges_of(u).filter(|&(v, _)| !is_kept(u, v));
        others.fold(matrix.surplus()[u], |sum, (_, weight)| sum + weight)
    });
    let edges =
        tree.edges().filter(|&(u, v, _)| is_kept(u, v)).map(|(u, v, w)| (u as u32, v as u32, w));
    Ok(SddMatrix::grounded(
        Graph::from_rows(Rows::from_edges(matrix.size(), true, edges)),
        surplus.collect(),
    ))
}
