//! The preconditioning chain, step by step as in the papers.

use super::open::Record;
use super::{Kmp, smoothing};
use crate::driver::Problem;
use crate::elimination::{Eliminated, Elimination, Fill, Rule};
use crate::kernel::Real;
use crate::krylov::{Inverse, Smoothed, WORK_DECAY};
use crate::tree::Forest;
use crate::{Cholesky, Level, Result, SddMatrix, Setup};

impl Kmp {
    /// The preconditioner of the whole matrix.
    pub(super) fn build_top<T: Real>(
        &self,
        problem: &Problem<T>,
        record: &mut Record,
    ) -> Result<Box<dyn Inverse<T>>> {
        self.check()?;
        let allowance = problem.matrix.nonzeros() as f64;
        match self.direct(problem.matrix, allowance, problem.setup, &mut record.levels)? {
            Some(factor) => Ok(factor),
            None => self.build_chain(problem, None, allowance, record),
        }
    }

    /// BuildChain: the preconditioner of one level, which contains all the levels below it.
    ///
    /// `tree` is what is left of the tree above, if trees are reused. `allowance` is the nonzeros
    /// that one visit to this level may stand for, for the total work to be linear.
    fn build_chain<T: Real>(
        &self,
        problem: &Problem<T>,
        tree: Option<Forest>,
        allowance: f64,
        record: &mut Record,
    ) -> Result<Box<dyn Inverse<T>>> {
        let Problem { matrix, setup, .. } = *problem;
        let (graph, depth) = (matrix.unsigned_graph(), record.levels.len() as u64);
        let seed = crate::random::mix(self.seed, depth);

        // LowStretchTree, IncrementalSparsify, GreedyElimination.
        let tree = tree.map_or_else(|| self.tree.build(graph, seed), Ok)?;
        let sparsifier = matrix.with_graph(self.sparsifier.sparsify(graph, &tree, seed)?)?;
        let tree = tree.without_subtrees();
        let (elimination, next) =
            Elimination::new(&sparsifier, Rule::up_to(self.max_degree), self.uneliminated, setup)?;

        let survivors = || elimination.survivors(matrix.size());
        record.levels.push(problem.level(elimination.bytes()));
        record.keep([matrix, &sparsifier, &next], &tree, survivors);
        drop(sparsifier);
        let inherited =
            self.reuse_tree.then(|| tree.after_elimination(&survivors(), next.unsigned_graph()));
        let smoother =
            self.smoothing.then(|| smoothing::choose(problem, &tree, depth == 0)).transpose()?;
        record.trees.push((graph.clone(), tree));
        let shrinks = next.nonzeros() as f64 <= WORK_DECAY * matrix.nonzeros() as f64;
        let rest = match self.direct(&next, allowance, setup, &mut record.levels)? {
            Some(factor) => factor,
            None if shrinks => self.iterate(
                problem.inner(&next)?,
                inherited.flatten(),
                WORK_DECAY * allowance,
                record,
            )?,
            None => last_resort(&next, seed, setup, &mut record.levels)?,
        };
        let preconditioner = Box::new(Eliminated { elimination, rest: Some(rest) });
        Ok(match smoother {
            Some(smoother) => Box::new(Smoothed { smoother, correction: preconditioner }),
            None => preconditioner,
        })
    }

    /// The end of the chain: a direct solve, as soon as the predicted fill allows.
    fn direct<T: Real>(
        &self,
        matrix: &SddMatrix,
        allowance: f64,
        setup: &Setup,
        levels: &mut Vec<Level>,
    ) -> Result<Option<Box<dyn Inverse<T>>>> {
        Cholesky::if_affordable(matrix, (self.direct_size, allowance), setup, levels)
    }

    /// RPCh or its flexible twin: a few iterations on a level, preconditioned by the chain below.
    fn iterate<T: Real>(
        &self,
        problem: Problem<T>,
        tree: Option<Forest>,
        allowance: f64,
        record: &mut Record,
    ) -> Result<Box<dyn Inverse<T>>> {
        let affordable = (allowance / problem.matrix.nonzeros() as f64) as usize;
        let steps = affordable.clamp(1, self.inner_steps);
        let preconditioner = self.build_chain(&problem, tree, allowance / steps as f64, record)?;
        Ok(self.inner.around(problem.product, preconditioner, steps, problem.setup))
    }
}

/// Ends a chain that has stopped shrinking, as it can under a sparsifier that keeps most edges. The
/// exact factor of such a level may be dense, and then a sampled one stands in.
fn last_resort<T: Real>(
    matrix: &SddMatrix,
    seed: u64,
    setup: &Setup,
    levels: &mut Vec<Level>,
) -> Result<Box<dyn Inverse<T>>> {
    if let Some(exact) = Cholesky::within(LAST_FILL * matrix.nonzeros(), matrix, setup, levels)? {
        return Ok(exact);
    }
    let factor = Eliminated::whole(matrix, Rule::all(Fill::Sampled { copies: 2, seed }), setup)?;
    levels.push(Level::of(matrix, factor.elimination.bytes()));
    Ok(Box::new(factor))
}

/// The most entries in the exact factor of such a level, for each of its nonzeros.
const LAST_FILL: usize = 12;
