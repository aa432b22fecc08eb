//! The prepared solver of a matrix that is not SDD.

use std::sync::Arc;

use rand::RngExt;

use super::given::{AsGiven, NullVectors};
use super::matrix::{FreePart, General};
use super::methods::{GivenMethods, StandIn};
use super::{nearest, scaling};
use crate::driver::{Fallback, run};
use crate::kernel::padded;
use crate::krylov::Operator;
use crate::sdd::NullSpace;
use crate::{Block, Error, Level, Norm, Outcome, Prepared, Result, Setup, Solver, Status, Stop};

/// The trial's right-hand side holds little of the slowest vectors, which show only this late.
const TRIAL_TOLERANCE: f64 = 1e-12;

pub(super) struct GivenDriver {
    fallback: Fallback<GivenMethods>,
    /// The rows that hold only a diagonal entry, and so fix their nodes.
    fixed: Vec<usize>,
    /// What was done to the matrix before any method saw it.
    steps: Vec<&'static str>,
}

impl GivenDriver {
    pub(super) fn new(given: &Arc<General>, solver: &dyn Solver, setup: &Setup) -> Result<Self> {
        let FreePart { matrix: part, rows: free, sign } = given.free_part()?;
        let (size, mut steps) = (given.diagonal.len(), Vec::new());
        let fixed: Vec<_> = given.fixed_rows().collect();
        steps.extend(
            (!fixed.is_empty())
                .then_some("with its identity rows, or their multiples, as fixed nodes"),
        );
        steps.extend((sign < 0.0).then_some("negated"));
        let scaled = scaling::dominant(&part, 0.0, solver, setup)?;
        let is_exact = scaled.is_some();
        let (scales, matrix) = match scaled {
            Some(scaling::Scaled { scales, matrix }) => {
                let is_scaled = scales.iter().any(|&scale| scale != 1.0);
                steps.extend(is_scaled.then_some("scaled to be diagonally dominant"));
                (scales, matrix)
            }
            None => (vec![1.0; free.len()], nearest::sdd(&part)),
        };
        let entries = |labels: Vec<u32>, count| {
            let all = free.iter().zip(labels).zip(&scales);
            NullVectors::new(size, count, all.map(|((&row, label), &scale)| (row, label, scale)))
        };
        let null_space = match matrix.graph().map(|_| NullSpace::of(&matrix)) {
            Some(NullSpace::Constant(size)) => Some(entries(vec![0; size], 1)),
            Some(NullSpace::Components { labels, sizes }) => Some(entries(labels, sizes.len())),
            _ => None,
        };
        let given = AsGiven::new(given.clone(), &free, sign, null_space);
        let stand_in = StandIn { matrix, free: Arc::new(free), scales: Arc::new(scales), is_exact };
        let mut fallback = GivenMethods::fallback(given, part, stand_in, solver, setup)?;
        fallback.get(0)?;
        if fallback.methods.has_choice() && !setup.is_single_use() {
            fallback.trial(&in_range(&fallback.methods.given), TRIAL_TOLERANCE, 0.0)?;
            fallback.settle();
        }
        Ok(Self { fallback, fixed, steps })
    }
}

/// The product with a random vector. Not all of the null space need be known, so no other `b` is safe.
fn in_range(given: &AsGiven) -> Block {
    let (mut random, size) = (crate::random::stream(0, 0), given.size());
    let entry = |inverse: &f64| inverse.sqrt() * (random.random::<f64>() - 0.5);
    let x: Vec<_> = given.inverse_diagonal().iter().map(entry).collect();
    let (mut product, mut b) = (vec![0.0; padded(size)], Block::zeros(size, 1));
    given.multiply(&x, &mut product, None, 1);
    b.as_mut_slice().copy_from_slice(&product[..size]);
    b
}

impl Prepared for GivenDriver {
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        let GivenMethods { given, stand_in, .. } = &self.fallback.methods;
        stop.check()?;
        Block::check_columns(given.size(), b, x)?;
        if stop.norm() == Norm::Energy {
            let solver = "for a matrix that is not SDD".into();
            return Err(Error::Unsupported { solver, action: "bound the error in the A-norm" });
        }
        for &row in &self.fixed {
            let pairs = x.row_mut(row).iter_mut().zip(b.row(row));
            pairs.for_each(|(x, b)| *x = b / given.matrix.diagonal[row]);
        }
        let mut outcome = run(given.nonzeros() * b.columns(), || {
            let negated = (given.sign < 0.0).then(|| b.scaled(|_| -1.0));
            let choosing = self.fallback.setup.is_single_use();
            self.fallback.solve(negated.as_ref().unwrap_or(b), x, stop, choosing)
        })?;
        let steps = self.steps.iter().copied().chain([outcome.treatment.as_str()]);
        outcome.treatment = Vec::from_iter(steps.filter(|step| !step.is_empty())).join(", and ");
        outcome.far_from_sdd = !stand_in.is_exact
            && outcome.status() == Status::Stagnated
            && !outcome.is_as_good_as_rounding_allows();
        Ok(outcome)
    }

    /// The free rows are symmetric, and no longer depend on the fixed ones, which follow from them.
    fn solve_transposed(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        let matrix = &self.fallback.methods.given.matrix;
        Block::check_columns(matrix.diagonal.len(), b, x)?;
        let mut free = b.clone();
        self.fixed.iter().for_each(|&row| free.row_mut(row).fill(0.0));
        let outcome = self.solve_block(&free, x, stop)?;
        let mut rest = b.clone();
        for row in 0..if self.fixed.is_empty() { 0 } else { b.rows() } {
            for (column, value) in matrix.others.row(row) {
                rest.row_mut(column).iter_mut().zip(x.row(row)).for_each(|(b, x)| *b -= value * x);
            }
        }
        for &row in &self.fixed {
            let pairs = x.row_mut(row).iter_mut().zip(rest.row(row));
            pairs.for_each(|(x, b)| *x = b / matrix.diagonal[row]);
        }
        Ok(outcome)
    }

    fn levels(&self) -> Vec<Level> {
        self.fallback.latest().map_or(Vec::new(), |(_, ready)| ready.method.built.levels.clone())
    }
}
