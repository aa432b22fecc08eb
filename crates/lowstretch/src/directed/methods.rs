//! The ways to solve a directed system, and the system as the driver sees it.

use std::sync::{Arc, OnceLock};

use super::components::Strong;
use super::exact::Stages;
use super::multigrid::Hierarchy;
use super::smoothing::JacobiSteps;
use super::{DirectedMatrix, Walk};
use crate::driver::{Built, Fallback, Methods, Patience, Ready, System, Task, Terms, Turn};
use crate::elimination::SolveRest;
use crate::kernel::{LANES, Lanes, Real, Scratch, vector};
use crate::krylov::{BiCgStab, Cost, Inverse};
use crate::ordering::expands;
use crate::product::inverse_diagonal;
use crate::{Block, ColumnOutcome, Level, Outcome, Result, Setup};

/// A strongly connected component of up to this many nodes is factorised.
const SMALL_COMPONENT: usize = 48;
/// A core with this few nonzeros is factorised at once.
const SMALL: usize = 4000;
/// With this share of the diagonal as surplus, Jacobi steps are worth a try.
const STRONG_SURPLUS: f64 = 0.02;
/// The most bytes of a factor that `auto` builds, for each nonzero, beyond a number that is always allowed.
const MAX_FILL: (u64, u64) = (512, 1 << 28);

/// What a solver does with a directed system.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    Jacobi,
    Multigrid,
    Direct {
        max_bytes: u64,
    },
    /// Each of those in turn, as far as it suits the matrix.
    Auto,
}

/// The set-up that a matrix and its transpose share.
pub(super) struct Shared {
    peel: Stages<f64>,
    core: DirectedMatrix,
    single: OnceLock<Arc<Hierarchy<f32>>>,
    double: OnceLock<Arc<Hierarchy<f64>>>,
    factor: OnceLock<Arc<Stages<f64>>>,
}

impl Shared {
    pub(super) fn new(matrix: &DirectedMatrix, strong: &Strong, setup: &Setup) -> Result<Self> {
        let mut peel = Stages::default();
        let rest = peel.take_components(matrix.walk.clone(), strong, SMALL_COMPONENT, setup)?;
        let rest = peel.peel(rest, setup)?;
        let rest = peel.renumber(rest, 1);
        let core = match peel.is_empty() {
            true => matrix.clone(),
            false => matrix.with_walk(rest.sorted()),
        };
        let core = if core.is_transposed { core.transposed() } else { core };
        Ok(Self {
            peel,
            core,
            single: OnceLock::new(),
            double: OnceLock::new(),
            factor: OnceLock::new(),
        })
    }
}

/// A way, whether it runs in `f32`, and why it is on the list.
type Candidate = (Way, bool, &'static str);

pub(super) struct DirectedMethods {
    system: Arc<DirectedSystem>,
    list: Vec<Candidate>,
}

pub(super) enum DirectedReady {
    Single(Ready<f32, DirectedSystem>),
    Double(Ready<f64, DirectedSystem>),
}

impl DirectedReady {
    pub(super) fn levels(&self) -> Vec<Level> {
        match self {
            Self::Single(ready) => ready.built.levels.clone(),
            Self::Double(ready) => ready.built.levels.clone(),
        }
    }
}

impl Way {
    fn name(self) -> &'static str {
        match self {
            Self::Jacobi => "jacobi",
            Self::Multigrid | Self::Auto => "cmg",
            Self::Direct { .. } => "cholesky",
        }
    }

    /// Each candidate with the iterations that may be forecast to remain. BiCGSTAB can wander, so none
    /// stays for ever.
    fn list(self, core: &Walk) -> Vec<(Candidate, usize)> {
        let single = core.suits_single();
        let both = |way, reason, patience: [usize; 2]| {
            let first = single.then_some(((way, true, reason), patience[0]));
            first.into_iter().chain([((way, false, reason), patience[1])])
        };
        let direct = |max_bytes, reason| ((Self::Direct { max_bytes }, false, reason), 50);
        match self {
            Self::Auto if core.nonzeros() <= SMALL => {
                vec![direct(u64::MAX, "exact steps leave little or nothing")]
            }
            Self::Auto => {
                const CUTS: &str = "long walks suit multigrid";
                let is_quick =
                    core.surplus_share() > STRONG_SURPLUS || expands(core.unsigned_graph());
                let jacobi = ((Self::Jacobi, single, "walks mix or end quickly"), 150);
                let max_bytes = MAX_FILL.1.max(MAX_FILL.0 * core.nonzeros() as u64);
                (is_quick.then_some(jacobi).into_iter())
                    .chain(both(Self::Multigrid, CUTS, [200, 300]))
                    .chain([direct(max_bytes, "the fill is small enough")])
                    .chain([((Self::Multigrid, false, CUTS), 4000)])
                    .collect()
            }
            Self::Direct { max_bytes } => vec![direct(max_bytes, "")],
            way => both(way, "", [600, 4000]).collect(),
        }
    }
}

impl DirectedMethods {
    pub(super) fn fallback(
        way: Way,
        matrix: DirectedMatrix,
        shared: Arc<Shared>,
        setup: &Setup,
    ) -> Fallback<Self> {
        let terms = |&((way, single, _), remaining): &(Candidate, usize)| Terms {
            name: way.name().to_string() + if single { " in single precision" } else { "" },
            patience: Some(Patience::new(remaining, 0)),
            is_final: matches!(way, Way::Direct { .. }),
        };
        let list = way.list(&shared.core.walk);
        let terms = list.iter().map(terms).collect();
        let (inverse_diagonal, negated) =
            (inverse_diagonal(&matrix.walk), matrix.negated_diagonal());
        let system = Arc::new(DirectedSystem { matrix, shared, inverse_diagonal, negated });
        Fallback::new(
            Self { system, list: list.into_iter().map(|own| own.0).collect() },
            terms,
            setup,
        )
    }

    fn ready<T: Real>(
        &self,
        way: Way,
        hierarchy: &OnceLock<Arc<Hierarchy<T>>>,
        setup: &Setup,
    ) -> Result<Ready<T, DirectedSystem>> {
        let core = self.system.core();
        let (inverse, product, levels): (Box<dyn Inverse<T>>, _, _) = if way == Way::Jacobi {
            let product = Arc::new(core.sliced());
            let level = super::level(&core.walk, product.bytes());
            (Box::new(JacobiSteps(product.clone())), Some(product), vec![level])
        } else {
            let hierarchy = shared(hierarchy, || Hierarchy::new(&core, setup))?;
            let (cycle, product) = hierarchy.cycle(core.is_transposed);
            (Box::new(cycle), product, hierarchy.levels.clone())
        };
        Ok(self.around(inverse, product, levels))
    }

    fn around<T: Real>(
        &self,
        inverse: Box<dyn Inverse<T>>,
        product: Option<Arc<crate::product::Sliced<T>>>,
        levels: Vec<Level>,
    ) -> Ready<T, DirectedSystem> {
        let product = product.unwrap_or_else(|| Arc::new(self.system.core().sliced()));
        let levels = [&self.system.shared.peel.levels[..], &levels].concat();
        Ready::new(
            self.system.clone(),
            product,
            Arc::new(Built::of(Box::new(BiCgStab(inverse)), levels)),
        )
    }
}

/// The value of `cell`, which two solves may both build.
fn shared<V>(cell: &OnceLock<Arc<V>>, build: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
    let value = cell.get().cloned().map_or_else(|| build().map(Arc::new), Ok)?;
    Ok(cell.get_or_init(|| value).clone())
}

impl Methods for DirectedMethods {
    type Ready = DirectedReady;

    fn set_up(&self, index: usize, setup: &Setup) -> Result<DirectedReady> {
        let Shared { core, single, double, factor, .. } = &*self.system.shared;
        Ok(match self.list[index] {
            (Way::Direct { max_bytes }, ..) => {
                let stages = shared(factor, || {
                    let mut stages = Stages::default();
                    stages.finish(core.walk.clone(), max_bytes, setup).map(|()| stages)
                })?;
                let bytes = stages.levels.iter().map(|level| level.bytes).sum();
                let factor = Box::new(Factor(stages, self.system.matrix.is_transposed));
                DirectedReady::Double(self.around(
                    factor,
                    None,
                    vec![super::level(&core.walk, bytes)],
                ))
            }
            (way, true, _) => DirectedReady::Single(self.ready(way, single, setup)?),
            (way, false, _) => DirectedReady::Double(self.ready(way, double, setup)?),
        })
    }

    fn describe(&self, index: usize, _: &DirectedReady) -> Outcome {
        let (way, _, reason) = self.list[index];
        let treatment = match way {
            Way::Direct { .. } => "as a directed system, by its LU factors",
            _ => "as a directed system, by BiCGSTAB",
        };
        let (reason, treatment) = (reason.into(), treatment.into());
        Outcome { reason, treatment, ..Outcome::new(way.name(), Vec::new()) }
    }

    fn take_turn(
        ready: &DirectedReady,
        task: &Task,
        x: &mut Block,
        outcomes: &mut [ColumnOutcome],
    ) -> Result<Turn> {
        match ready {
            DirectedReady::Single(ready) => ready.solve(task, x, outcomes),
            DirectedReady::Double(ready) => ready.solve(task, x, outcomes),
        }
    }
}

/// The exact inverse of the core, or with `true` of its transpose.
struct Factor(Arc<Stages<f64>>, bool);

impl Inverse<f64> for Factor {
    fn apply(&self, r: &[f64], z: &mut [f64], width: usize, scratch: &mut Scratch<f64>) {
        vector::copy(z, r);
        self.0.solve(z, (width, self.1), scratch, &mut |_, _| ());
    }

    fn cost(&self) -> Cost {
        self.0.cost
    }
}

/// A regular matrix, in the caller's numbering.
pub(super) struct DirectedSystem {
    matrix: DirectedMatrix,
    shared: Arc<Shared>,
    inverse_diagonal: Vec<f64>,
    negated: Vec<f64>,
}

impl DirectedSystem {
    fn core(&self) -> DirectedMatrix {
        let core = &self.shared.core;
        if self.matrix.is_transposed { core.transposed() } else { core.clone() }
    }
}

impl System for DirectedSystem {
    fn size(&self) -> usize {
        self.matrix.size()
    }

    fn residual<T: Real>(&self, b: &[f64], x: &[f64], r: &mut [T], width: usize) {
        self.matrix.residual(&self.negated, (b, x), r, width);
    }

    fn cost(&self) -> Cost {
        Cost::pass(self.matrix.nonzeros()) + self.shared.peel.cost
    }

    fn inverse_diagonal(&self) -> &[f64] {
        &self.inverse_diagonal
    }

    fn is_singular(&self) -> bool {
        false
    }

    fn project(&self, _: &mut [f64], _: usize) -> Lanes {
        [0.0; LANES]
    }

    fn is_peeled(&self) -> bool {
        !self.shared.peel.is_empty()
    }

    fn through_core(
        &self,
        v: &mut [f64],
        width: usize,
        scratch: &mut Scratch<f64>,
        solve_core: &mut SolveRest<f64>,
    ) {
        self.shared.peel.solve(v, (width, self.matrix.is_transposed), scratch, solve_core);
    }
}
