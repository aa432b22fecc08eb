//! How a computation is going, and how it ended.

use std::collections::BTreeMap;
use std::ops::Deref;

use lowstretch::{Components, Outcome, Status};

use crate::team::{Link, Summary};
use crate::{Error, Result, Seeds};

/// How far a computation has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The passes over all communities that are finished. Further rounds take further passes, and
    /// so may the gap rule.
    pub passes: usize,
    /// The communities that are finished in this pass.
    pub solved: usize,
    /// The solver's iterations so far on the columns now being solved.
    pub iterations: usize,
    /// The worst residual of those columns, while a solver iterates.
    pub residual: Option<f64>,
}

/// How a computation ended. Over several passes, each measure of quality is the worst.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What the result rests on.
    pub basis: Basis,
    /// Whether every solve met the tolerance. For affinities, that `error_bound` is within it.
    pub converged: bool,
    /// No affinity is further than this from its exact value.
    pub error_bound: f64,
    /// The largest `|b - Mx|_i / d_i`.
    pub residual: f64,
    /// An upper bound on the expected steps of a walk from any node to its end, without loops;
    /// infinite if none could be established.
    pub walk_length: f64,
    /// The most iterations that one block of columns took.
    pub iterations: usize,
    /// The multiply-adds that the solver counted in all its solves.
    pub operations: u64,
    /// Those of its set-up; of the costliest, if there were several.
    pub setup_operations: u64,
    /// The passes over all communities.
    pub passes: usize,
    /// The solver that ran. For `auto`, the one it chose last.
    pub solver: String,
    /// That solver with its settings, which [`lowstretch::solver_named`] reads.
    pub solver_spec: String,
    /// Why `auto` chose it. Empty for other solvers.
    pub reason: String,
    /// The connected components of the graph, whatever the edges' direction.
    pub components: usize,
    /// The nodes that have no path to a seed. Their affinities are zero.
    pub unreached: usize,
    /// In a directed graph, the nodes whose walks meet a seed only sometimes.
    pub partly_reached: usize,
    /// In a directed graph, the nodes without an edge to another. They may be seeds.
    pub sinks: usize,
    /// In a directed graph, the nodes with a loop. It delays a walk, and changes no affinity.
    pub self_loops: usize,
    /// The seeds that were hidden in turn, to test a refinement.
    pub held_out: usize,
    /// Those of them whose likeliest community was then one of their own.
    pub held_out_right: usize,
    /// What came of hiding each of them, the most suspect first. With
    /// [`BlockModel::audit`](crate::BlockModel::audit) it lists every seed of a community.
    pub audit: Vec<Audited>,
    /// The first of the rough solves that missed its own tolerance.
    pub(crate) miss: Option<Miss>,
}

/// What the graph and the other seeds say of a seed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Audited {
    /// The seed.
    pub node: usize,
    /// The community that it was given; of several, the predicted one or else the strongest.
    pub community: usize,
    /// Its likeliest community while it was hidden. There is none if it could not be tested, as the
    /// only seed of its community or of its component.
    pub predicted: Option<usize>,
    /// The probability that its own community had then.
    pub probability: Option<f64>,
}

/// The relative residual that a rough solve reached, and the one that it was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Miss {
    pub(crate) residual: f64,
    pub(crate) tolerance: f64,
}

/// The values from which a result was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// Affinities, solved to a proven error.
    #[default]
    Affinities,
    /// A local approximation of the affinities. Nothing was solved, and the error bound is 1.
    LocalAffinities,
    /// The potentials of Poisson learning. The residual is `|b - Lu| / |b|`, and the error bound 1.
    Potentials,
}

impl Report {
    /// The error that [`best_effort`](crate::Affinity::best_effort) held back, if the computation
    /// did not converge. `tolerance` is the one that it was given.
    pub fn shortfall(&self, tolerance: f64) -> Option<Error> {
        let error_bound = self.error_bound;
        if self.basis == Basis::Affinities && error_bound > tolerance {
            return Some(Error::NotConverged { error_bound, tolerance });
        }
        let Miss { residual, tolerance } = self.miss?;
        Some(Error::PotentialsNotConverged { residual, tolerance })
    }

    /// The share of the hidden seeds that came out right, if any were hidden.
    pub fn held_out_accuracy(&self) -> Option<f64> {
        (self.held_out > 0).then(|| self.held_out_right as f64 / self.held_out as f64)
    }

    /// The same for each community of which a seed was hidden.
    pub fn held_out_by_community(&self) -> BTreeMap<usize, f64> {
        let accuracy = |(community, [right, all]): (usize, [f64; 2])| (community, right / all);
        self.tests().into_iter().map(accuracy).collect()
    }

    /// The share of the hidden seeds that always guessing their commonest community gets right.
    pub fn baseline_accuracy(&self) -> Option<f64> {
        self.tests().values().map(|[_, all]| all / self.held_out as f64).reduce(f64::max)
    }

    /// How many of each community's hidden seeds came out right, and how many there were.
    fn tests(&self) -> BTreeMap<usize, [f64; 2]> {
        let mut tests = BTreeMap::<usize, [f64; 2]>::new();
        for seed in self.audit.iter().filter(|seed| seed.predicted.is_some()) {
            let [right, all] = tests.entry(seed.community).or_default();
            (*right, *all) =
                (*right + f64::from(seed.predicted == Some(seed.community)), *all + 1.0);
        }
        tests
    }

    /// Sets `converged`, once all solves are counted.
    pub(crate) fn judge(&mut self, tolerance: f64) {
        self.converged = self.shortfall(tolerance).is_none();
    }

    pub(crate) fn name_solver(&mut self, outcome: &Outcome) {
        self.solver.clone_from(&outcome.solver);
        self.solver_spec.clone_from(&outcome.solver_spec);
        self.reason.clone_from(&outcome.reason);
    }

    /// Counts the work and the status of a solve to the relative residual `tolerance`.
    pub(crate) fn count(&mut self, outcome: &Outcome, tolerance: f64) -> Result<()> {
        match outcome.status() {
            Status::Cancelled => return Err(Error::Cancelled),
            Status::Converged => {}
            _ => self.miss = self.miss.or(Some(Miss { residual: outcome.residual(), tolerance })),
        }
        self.iterations = self.iterations.max(outcome.iterations());
        self.operations += outcome.operations;
        self.setup_operations = self.setup_operations.max(outcome.setup_operations);
        Ok(())
    }

    /// Counts the work and the status of another computation, whose tolerance was `tolerance`.
    pub(crate) fn include(&mut self, other: &Self, tolerance: f64) {
        let missed = other.basis == Basis::Affinities && other.error_bound > tolerance;
        let miss = Miss { residual: other.error_bound, tolerance };
        self.miss = self.miss.or(other.miss).or(missed.then_some(miss));
        self.iterations = self.iterations.max(other.iterations);
        self.operations += other.operations;
        self.setup_operations = self.setup_operations.max(other.setup_operations);
    }

    /// Checks the seeds, and begins the report of a method that proves nothing about affinities.
    pub(crate) fn without_affinities(
        basis: Basis,
        components: &Components,
        seeds: &Seeds,
    ) -> Result<Self> {
        let reached = seeds.reach(components)?;
        let unreached = components.labels().iter().filter(|&&label| !reached[label as usize]);
        Ok(Self {
            basis,
            converged: true,
            error_bound: 1.0,
            walk_length: f64::INFINITY,
            components: components.count(),
            unreached: unreached.count(),
            ..Self::default()
        })
    }
}

/// The fields in which ranks differ; the name of the solver stays each rank's own.
impl Summary for Report {
    fn send(&self, link: Link) {
        link.send(&[self.error_bound, self.residual]);
        link.send(&[self.iterations as u64, self.operations]);
    }

    fn receive(&mut self, link: Link) {
        let (bounds, counts) = (link.take::<f64>(2), link.take::<u64>(2));
        (self.error_bound, self.residual) = (bounds[0], bounds[1]);
        (self.iterations, self.operations) = (counts[0] as usize, counts[1]);
    }

    fn merge(&mut self, other: &Self) {
        self.error_bound = self.error_bound.max(other.error_bound);
        self.residual = self.residual.max(other.residual);
        self.iterations = self.iterations.max(other.iterations);
        self.operations += other.operations;
    }
}

/// A result with the report on its computation. It dereferences to the result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reported<T> {
    /// The result.
    pub value: T,
    /// How it was computed, and how accurate it is.
    pub report: Report,
}

impl<T> Deref for Reported<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}
