//! Gaussian elimination on graphs: exact for nodes of low degree, or sampled for all.
//!
//! Eliminating a node replaces its star by a clique on its neighbours. Weights and surplus only
//! ever add, and a pivot is their sum, so nothing cancels however wild the weights are.
//!
//! The work runs in *stages*. A stage cuts the nodes into ranges, and eliminates in each range
//! only nodes with no neighbour outside it. Ranges are thus independent, in set-up and in every
//! substitution, and each fits the cache. The survivors are renumbered for the next stage. A graph
//! without such ranges loses one [`independent`] set in each stage, if the elimination is exact.

mod clique;
mod factor;
mod independent;
mod low_degree;
mod range;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub(crate) use clique::Fill;
use factor::{Part, Stage};

use crate::graph::{Graph, Piece, Rows, starts};
use crate::kernel::{GRAIN, Pool, Real, Scratch, reserve, vector, zeros};
use crate::krylov::{Cost, Inverse};
use crate::{Result, SddMatrix, Setup};

/// Which nodes to eliminate, and how.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    /// `None` eliminates every node, the lower degrees first.
    pub(crate) max_degree: Option<usize>,
    pub(crate) fill: Fill,
    /// So many nodes, the first, are never eliminated.
    pub(crate) keep: usize,
    /// Whether it ends with [`FactorTooLarge`](crate::Error::FactorTooLarge) once its graph has grown many times over.
    pub(crate) bounded: bool,
}

impl Rule {
    /// A node of degree 4 adds at most two edges, and fewer where its neighbours are joined already.
    pub(crate) const PEEL: Self = Self::up_to(4);

    /// Exact elimination for as long as some node has at most this degree.
    pub(crate) const fn up_to(max_degree: usize) -> Self {
        Self { max_degree: Some(max_degree), fill: Fill::Exact, keep: 0, bounded: false }
    }

    /// Elimination of every node.
    pub(crate) const fn all(fill: Fill) -> Self {
        Self { max_degree: None, fill, keep: 0, bounded: false }
    }

    /// The share of nodes that this rule can eliminate at once.
    pub(crate) fn share(&self, matrix: &SddMatrix) -> f64 {
        let limit = self.max_degree.unwrap_or(usize::MAX);
        let rows = matrix.rows().offsets[self.keep..].par_windows(2).with_min_len(4 * GRAIN);
        let low = rows.filter(|row| row[1] - row[0] <= limit).count();
        low as f64 / matrix.size().max(1) as f64
    }
}

pub(crate) type SolveRest<'a, T> = dyn FnMut(&mut [T], &mut Scratch<T>) + 'a;

/// A partial factorisation `A = L diag(D, S) L^T`, without its Schur complement `S`.
pub(crate) struct Elimination<T> {
    stages: Vec<Stage<T>>,
    pub(crate) cost: Cost,
}

impl<T: Real> Elimination<T> {
    /// Eliminates until at most the share `leave` of the remaining nodes qualifies. Returns the
    /// factor and the Schur complement.
    pub(crate) fn new(
        matrix: &SddMatrix,
        rule: Rule,
        leave: f64,
        setup: &Setup,
    ) -> Result<(Self, SddMatrix)> {
        let (mut stages, mut rest, mut stalled) = (Vec::new(), matrix.clone(), false);
        while rule.share(&rest) > leave {
            let range = if stalled { rest.size() } else { rest.rows().range_length() };
            let (stage, schur) = match rule.max_degree {
                Some(limit) if 2 * range >= rest.size() && rest.size() > GRAIN && !stalled => {
                    independent::stage(&rest, limit, rule.keep)
                }
                _ => stage(&rest, range, rule, stages.len() as u64, setup)?,
            };
            setup.check()?;
            stalled = schur.size() > rest.size() - rest.size().div_ceil(8);
            stages.push(stage);
            rest = schur;
        }
        Ok((Self::of_stages(stages, rule.fill), rest))
    }

    /// Renumbers the Schur complement, whose node `old[i]` becomes `i`.
    pub(crate) fn renumber(&mut self, old: Vec<u32>) {
        let (nodes, mut part) = (old.len(), Part::with_capacity(0));
        part.survivors = old;
        self.stages.push(Stage::new(nodes, nodes, vec![part]));
    }

    fn of_stages(stages: Vec<Stage<T>>, fill: Fill) -> Self {
        let runs = stages.iter().flat_map(Stage::runs);
        let cost = runs.fold(Cost::default(), |cost, (degree, count)| {
            let (setup, apply) = (count * fill.operations(degree), count * (2 * degree + 1));
            cost + Cost { setup, apply, partial: false }
        });
        Self { stages, cost }
    }

    /// Solves in place: substitutes forward, lets `solve_rest` solve in place with the Schur
    /// complement, and substitutes back. The right-hand side is `source`, or else `v` itself.
    pub(crate) fn solve(
        &self,
        source: Option<&[T]>,
        v: &mut [T],
        width: usize,
        scratch: &mut Scratch<T>,
        solve_rest: &mut SolveRest<T>,
    ) {
        substitute(&self.stages, source, v, width, scratch, solve_rest);
    }

    /// The nodes of the Schur complement, by their ids among the `nodes` of the matrix.
    pub(crate) fn survivors(&self, nodes: usize) -> Vec<u32> {
        let all = (0..nodes as u32).collect();
        self.stages
            .iter()
            .fold(all, |ids: Vec<u32>, stage| stage.survivor_ids().map(|i| ids[i]).collect())
    }

    /// Whether every pivot is positive, so that each singular component has a node in the Schur complement.
    pub(crate) fn is_regular(&self) -> bool {
        self.stages.iter().all(Stage::is_regular)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.stages.iter().map(Stage::bytes).sum()
    }
}

/// Each stage leaves a fraction of the last, so this recursion is shallow.
fn substitute<T: Real>(
    stages: &[Stage<T>],
    source: Option<&[T]>,
    v: &mut [T],
    width: usize,
    scratch: &mut Scratch<T>,
    solve_rest: &mut SolveRest<T>,
) {
    let Some((stage, later)) = stages.split_first() else {
        source.inspect(|source| vector::copy(v, source));
        return solve_rest(v, scratch);
    };
    let mut rest = scratch.take(stage.survivors(), width);
    stage.forward(source, v, &mut rest, width);
    substitute(later, None, &mut rest, width, scratch, solve_rest);
    stage.backward(v, &mut rest, width);
    scratch.give([rest]);
}

/// A partial factorisation, with an approximate inverse for what it leaves.
pub(crate) struct Eliminated<T> {
    pub(crate) elimination: Elimination<T>,
    /// `None` if no node is left.
    pub(crate) rest: Option<Box<dyn Inverse<T>>>,
}

impl<T: Real> Eliminated<T> {
    /// `rule` eliminates [all](Rule::all) nodes.
    pub(crate) fn whole(matrix: &SddMatrix, rule: Rule, setup: &Setup) -> Result<Self> {
        let elimination = Elimination::new(matrix, rule, 0.0, setup)?.0;
        Ok(Self { elimination, rest: None })
    }
}

impl<T: Real> Inverse<T> for Eliminated<T> {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, scratch: &mut Scratch<T>) {
        self.elimination.solve(Some(r), z, width, scratch, &mut |v, scratch| {
            if let Some(rest) = &self.rest {
                let mut r = scratch.take(v.len() / width, width);
                vector::copy(&mut r, v);
                rest.apply(&r, v, width, scratch);
                scratch.give([r]);
            }
        });
    }

    fn cost(&self) -> Cost {
        self.elimination.cost + self.rest.as_ref().map(|rest| rest.cost()).unwrap_or_default()
    }
}

/// One stage: its factor, and the Schur complement on the survivors, in their old order.
fn stage<T: Real>(
    matrix: &SddMatrix,
    length: usize,
    rule: Rule,
    key: u64,
    setup: &Setup,
) -> Result<(Stage<T>, SddMatrix)> {
    let n = matrix.size();
    let ranges = (0..n).into_par_iter().step_by(length).map(|start| start..n.min(start + length));
    let (parts, remains): (Vec<Part<T>>, Vec<_>) = match rule.max_degree {
        Some(limit @ ..=low_degree::MAX_DEGREE) => {
            let idle = Pool::<low_degree::Workspace>::default();
            ranges.map(|range| idle.with(|own| own.eliminate(matrix, range, rule, limit))).collect()
        }
        _ => {
            let idle = Pool::<range::Workspace>::default();
            let eliminate = |range| idle.with(|own| own.eliminate(matrix, range, rule, key, setup));
            ranges.map(eliminate).collect::<Result<_>>()?
        }
    };

    let firsts = starts(0, parts.iter().map(|part| part.survivors.len()));
    let mut position = zeros::<u32>(n);
    (position.par_chunks_mut(length), &parts, &firsts).into_par_iter().for_each(
        |(position, part, &first)| {
            (first as u32..)
                .zip(&part.survivors)
                .for_each(|(new, &old)| position[old as usize] = new);
        },
    );
    let pieces: Vec<_> = remains.iter().map(|remains| &remains.rows).collect();
    let mut rows =
        Rows::with_capacity(firsts[parts.len()], pieces.iter().map(|piece| piece.len).sum(), true);
    rows.append(&pieces, |old| position[old as usize]);
    let mut surplus = Vec::new();
    reserve(&mut surplus, rows.len());
    remains.iter().for_each(|remains| surplus.extend_from_slice(&remains.surplus));
    Ok((Stage::new(n, length, parts), SddMatrix::grounded(Graph::from_rows(rows), surplus)))
}

/// What is left of a range: its survivors' rows, whose columns are the stage's own ids, and their surplus.
#[derive(Default)]
struct Remains {
    rows: Piece,
    surplus: Vec<f64>,
}
