//! The ways to solve with a matrix that is not SDD, and the order in which `auto` tries them.

use std::sync::{Arc, OnceLock};

use super::given::AsGiven;
use super::guide::Guide;
use super::matrix::General;
use crate::direct::{Factor, MinimumDegree, Pivots};
use crate::driver::{Built, Fallback, Methods, Patience, Ready, System, Task, Terms, Turn};
use crate::krylov::{Cg, DiagonalCg, Operator};
use crate::{
    Auto, Block, ColumnOutcome, Factoring, Level, Outcome, Result, SddMatrix, Setup, Solver, Stop,
};

/// A guided iteration takes as long as this many multiply-adds of a factorisation, for each nonzero.
const ITERATION_COST: f64 = 80.0;
/// The most entries of a factor that `auto` builds, for each nonzero. It then holds about twice the
/// memory of the guided iteration that it replaces.
const MAX_FILL: usize = 32;
/// A factor with this many entries is always allowed.
const SMALL_FACTOR: usize = 1 << 22;
/// A matrix with this few nonzeros is factorised at once.
const SMALL: usize = 4000;

/// The share by which the diagonal is raised for its factor. It outweighs the factor's rounding, so that the
/// pivots of a singular matrix stay positive, and the iteration takes it out again.
const NUDGE: f64 = 1e-14;
/// Under a weight below this share of the heaviest, the stand-in may have eigenvalues far below the rounding
/// of the given matrix's products, and would blow that rounding up.
const WILD_WEIGHTS: f64 = 1e-9;
/// Its diagonal is then raised by this share.
const LEAK: f64 = 1e-11;

/// The SDD matrix near `sign S A S` on the free rows.
pub(super) struct StandIn {
    pub(super) matrix: SddMatrix,
    pub(super) free: Arc<Vec<u32>>,
    pub(super) scales: Arc<Vec<f64>>,
    /// Whether it is that matrix itself.
    pub(super) is_exact: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Diagonal,
    /// Under the solver's preconditioner for the stand-in.
    Guided,
    Direct {
        max_entries: usize,
        max_operations: f64,
    },
}

/// A method that has been set up.
#[derive(Clone)]
pub(super) struct Described {
    pub(super) method: Arc<Ready<f64, AsGiven>>,
    outcome: Outcome,
}

pub(super) struct GivenMethods {
    pub(super) given: Arc<AsGiven>,
    pub(super) stand_in: StandIn,
    /// The free rows and columns, with a positive diagonal, if they may be factorised.
    free_part: Option<Arc<General>>,
    ways: Vec<Way>,
    /// The caller's solver is only lent, so `auto`'s guide is set up later by a solver of its own.
    auto: Option<Auto>,
    guided: OnceLock<Described>,
    order: OnceLock<MinimumDegree>,
}

impl GivenMethods {
    pub(super) fn fallback(
        given: AsGiven,
        free_part: Arc<General>,
        stand_in: StandIn,
        solver: &dyn Solver,
        setup: &Setup,
    ) -> Result<Fallback<Self>> {
        let factoring = match solver.factoring() {
            // The stand-in's factor is the matrix's own, and cancels less.
            Factoring::Always { .. } if stand_in.is_exact => Factoring::Never,
            factoring => factoring,
        };
        let (ways, terms) =
            list(factoring, given.nonzeros(), stand_in.is_exact).into_iter().unzip();
        let methods = Self {
            given: Arc::new(given),
            stand_in,
            free_part: (factoring != Factoring::Never).then_some(free_part),
            ways,
            auto: match factoring {
                Factoring::WhenCheaper { rng_seed } => Some(Auto::default().rng_seed(rng_seed)),
                _ => None,
            },
            guided: OnceLock::new(),
            order: OnceLock::new(),
        };
        if factoring == Factoring::Never {
            methods.guide(solver, setup)?;
        }
        Ok(Fallback::new(methods, terms, setup))
    }

    /// Whether the first way may well turn out not to be the best.
    pub(super) fn has_choice(&self) -> bool {
        self.auto.is_some() && !self.stand_in.is_exact
    }

    fn describe_as(&self, built: Built<f64>, outcome: Outcome) -> Described {
        let method = Ready::new(self.given.clone(), self.given.clone(), Arc::new(built));
        Described { method: Arc::new(method), outcome }
    }

    /// An outcome for a method of our own, which gives its reason only if there was a choice.
    fn named(&self, name: &str, treatment: &str, reason: &str) -> Outcome {
        let reason = if self.auto.is_some() { reason } else { "" }.to_string();
        Outcome { reason, treatment: treatment.into(), ..Outcome::new(name, Vec::new()) }
    }

    fn guide(&self, solver: &dyn Solver, setup: &Setup) -> Result<Described> {
        let StandIn { matrix, free, scales, is_exact } = &self.stand_in;
        // Hundreds of iterations may follow, and they need one fixed preconditioner.
        let setup = Setup { linear: true, single_use: false, ..setup.clone() };
        let (lightest, heaviest) = matrix.weight_range();
        let nudged = (lightest < WILD_WEIGHTS * heaviest).then(|| matrix.with_leak(LEAK));
        let inner = solver.prepare_with(nudged.as_ref().unwrap_or(matrix), &setup)?;
        // An empty solve tells which solver has been chosen.
        let mut none = Block::zeros(free.len(), 0);
        let mut outcome = inner.solve_block(&none.clone(), &mut none, &Stop::default())?;
        if !is_exact {
            outcome.treatment =
                "as given, by conjugate gradients under the nearest SDD matrix".into();
        }
        let singular = (nudged.is_some() && self.given.is_singular()).then(|| self.given.clone());
        let (levels, guide) =
            (inner.levels(), Guide::new(inner, free.clone(), scales.clone(), singular));
        let guided = self.describe_as(Built::of(Box::new(Cg(guide)), levels), outcome);
        Ok(self.guided.get_or_init(|| guided).clone())
    }

    fn factorise(
        &self,
        max_entries: usize,
        max_operations: f64,
        setup: &Setup,
    ) -> Result<Described> {
        let matrix = self.free_part.as_ref().expect("it is kept wherever a factor is listed");
        if self.order.get().is_none() {
            let _ = self.order.set(MinimumDegree::new(&matrix.others)?);
        }
        let order = self.order.get().expect("it has just been set");
        order.check(if order.operations <= max_operations { max_entries } else { 0 })?;
        let diagonal = &Vec::from_iter(matrix.diagonal.iter().map(|entry| (1.0 + NUDGE) * entry));
        let pivots = Pivots::Subtracted { diagonal };
        let factor = Factor::new(&matrix.others, pivots, order, setup)?
            .within(&self.stand_in.free, self.given.matrix.diagonal.len());
        let level =
            Level::new(matrix.diagonal.len(), matrix.others.columns.len() / 2, factor.bytes());
        let outcome = self.named(
            "cholesky",
            "as given, by its own factor, in place of that of the nearest SDD matrix",
            "the fill is small enough",
        );
        Ok(self.describe_as(Built::new(Box::new(factor), vec![level]), outcome))
    }
}

/// Each patience is about what the next way costs, counted in iterations of this one.
fn list(factoring: Factoring, nonzeros: usize, is_exact: bool) -> Vec<(Way, Terms)> {
    let iterate = |way, name: &str, remaining| {
        let patience = Some(Patience::new(remaining, 0));
        (way, Terms { name: name.into(), patience, is_final: false })
    };
    let guided =
        |remaining| iterate(Way::Guided, "the iteration under the nearest SDD matrix", remaining);
    let direct = |max_entries, iterations: f64| {
        let max_operations = iterations * ITERATION_COST * nonzeros as f64;
        let terms = Terms { name: "cholesky".into(), patience: None, is_final: true };
        (Way::Direct { max_entries, max_operations }, terms)
    };
    let max_entries = SMALL_FACTOR.max(MAX_FILL * nonzeros);
    match factoring {
        Factoring::Never => vec![guided(10_000)],
        Factoring::Always { max_entries } => vec![direct(max_entries, f64::INFINITY)],
        // Only rounding can stop a guide that is the matrix itself.
        Factoring::WhenCheaper { .. } if is_exact => {
            vec![guided(10_000), direct(max_entries, f64::INFINITY), guided(10_000)]
        }
        Factoring::WhenCheaper { .. } if nonzeros <= SMALL => {
            vec![direct(max_entries, f64::INFINITY), guided(10_000)]
        }
        Factoring::WhenCheaper { .. } => vec![
            iterate(Way::Diagonal, "jacobi", 150),
            guided(100),
            direct(max_entries, 200.0),
            guided(1000),
            direct(max_entries, f64::INFINITY),
            guided(10_000),
        ],
    }
}

impl Methods for GivenMethods {
    type Ready = Described;

    fn set_up(&self, index: usize, setup: &Setup) -> Result<Described> {
        match (self.ways[index], self.guided.get()) {
            (Way::Diagonal, _) => {
                let built = Built::of(Box::new(DiagonalCg), Vec::new());
                let treatment = "as given, by conjugate gradients under its diagonal";
                Ok(self.describe_as(built, self.named("jacobi", treatment, "it needs no set-up")))
            }
            (Way::Guided, Some(guided)) => Ok(guided.clone()),
            (Way::Guided, None) => {
                self.guide(self.auto.as_ref().expect("others come set up"), setup)
            }
            (Way::Direct { max_entries, max_operations }, _) => {
                self.factorise(max_entries, max_operations, setup)
            }
        }
    }

    fn describe(&self, _: usize, ready: &Described) -> Outcome {
        ready.outcome.clone()
    }

    fn take_turn(
        ready: &Described,
        task: &Task,
        x: &mut Block,
        outcomes: &mut [ColumnOutcome],
    ) -> Result<Turn> {
        ready.method.solve(task, x, outcomes)
    }
}
