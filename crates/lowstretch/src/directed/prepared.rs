//! The prepared solver of a directed system.

use std::sync::{Arc, OnceLock};

use super::components::Strong;
use super::methods::{DirectedMethods, Shared, Way};
use super::stand_in::StandIn;
use super::{DirectedMatrix, pins, reversible};
use crate::driver::{Fallback, run};
use crate::kernel::lazily;
use crate::{Block, Error, Level, Norm, Outcome, Prepared, Result, Setup, Solver, Stop};

/// Sets `solver` up for `matrix`. Without a `way` of its own, it takes only what scaling makes symmetric.
pub(crate) fn prepare(
    solver: &(impl Solver + ?Sized),
    way: Option<Way>,
    matrix: &DirectedMatrix,
    setup: &Setup,
) -> Result<Box<dyn Prepared>> {
    setup.check()?;
    let size = matrix.nonzeros();
    if let Some((scales, symmetric)) = run(size, || Ok(reversible::scaled(&matrix.walk)))? {
        let inner = solver.prepare_with(&symmetric, setup)?;
        return Ok(Box::new(StandIn::new(matrix, inner, Some(scales))));
    }
    let action = "solve a system that no scaling makes symmetric; `auto` can";
    let way = way.ok_or_else(|| Error::Unsupported { solver: solver.name().into(), action })?;
    run(size, || -> Result<Box<dyn Prepared>> {
        let strong = Strong::of(&matrix.walk);
        let Some(pinned) = pins::pinned(&matrix.walk, &strong, setup)? else {
            return Ok(Box::new(DirectedDriver::new(way, matrix, &strong, setup)?));
        };
        let inner = DirectedDriver::new(way, &matrix.with_walk(pinned), &strong, setup)?;
        Ok(Box::new(StandIn::new(matrix, Box::new(inner), None)))
    })
}

/// For a regular matrix.
pub(super) struct DirectedDriver {
    way: Way,
    matrix: DirectedMatrix,
    shared: Arc<Shared>,
    own: Fallback<DirectedMethods>,
    transposed: OnceLock<Fallback<DirectedMethods>>,
}

impl DirectedDriver {
    pub(super) fn new(
        way: Way,
        matrix: &DirectedMatrix,
        strong: &Strong,
        setup: &Setup,
    ) -> Result<Self> {
        let shared = Arc::new(Shared::new(matrix, strong, setup)?);
        let own = DirectedMethods::fallback(way, matrix.clone(), shared.clone(), setup);
        own.get(0)?;
        Ok(Self { way, matrix: matrix.clone(), shared, own, transposed: OnceLock::new() })
    }

    /// Unless the set-up is for one job, each solve starts with the first method, so none depends on the others.
    fn solve_by<'a>(
        &self,
        methods: impl FnOnce() -> &'a Fallback<DirectedMethods> + Send,
        (b, x, stop): (&Block, &mut Block, &Stop),
    ) -> Result<Outcome> {
        check(&self.matrix, b, x, stop)?;
        let choosing = self.own.setup.is_single_use();
        run(self.matrix.nonzeros() * b.columns(), || methods().solve(b, x, stop, choosing))
    }
}

pub(super) fn check(matrix: &DirectedMatrix, b: &Block, x: &Block, stop: &Stop) -> Result<()> {
    stop.check()?;
    if stop.norm() == Norm::Energy {
        let solver = "for a matrix that is not symmetric".into();
        return Err(Error::Unsupported { solver, action: "bound the error in the A-norm" });
    }
    Block::check_shapes(matrix.size(), b, x)
}

impl Prepared for DirectedDriver {
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        self.solve_by(|| &self.own, (b, x, stop))
    }

    fn solve_transposed(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        let Self { way, matrix, shared, own, transposed } = self;
        let list =
            || DirectedMethods::fallback(*way, matrix.transposed(), shared.clone(), &own.setup);
        self.solve_by(|| lazily(transposed, list), (b, x, stop))
    }

    fn levels(&self) -> Vec<Level> {
        self.own.latest().map_or(Vec::new(), |(_, ready)| ready.levels())
    }
}

/// The solver for the negative of a matrix, such as the generator of a Markov chain.
pub(crate) struct Negated(pub(crate) Box<dyn Prepared>);

impl Negated {
    fn named(mut outcome: Outcome) -> Outcome {
        outcome.treatment = format!("negated, and {}", outcome.treatment);
        outcome
    }
}

impl Prepared for Negated {
    fn solve_block(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        self.0.solve_block(&b.scaled(|_| -1.0), x, stop).map(Self::named)
    }

    fn solve_transposed(&self, b: &Block, x: &mut Block, stop: &Stop) -> Result<Outcome> {
        self.0.solve_transposed(&b.scaled(|_| -1.0), x, stop).map(Self::named)
    }

    fn levels(&self) -> Vec<Level> {
        self.0.levels()
    }
}
