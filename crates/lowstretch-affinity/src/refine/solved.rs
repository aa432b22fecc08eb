//! The solves: the affinities under the seeds as given, and under each fold's.

use lowstretch::Graph;
use rayon::prelude::*;

use super::affinities::Affinities;
use super::features::{Context, Evidence, Fitted, Stage};
use super::folds;
use super::problem::Problem;
use super::scores::Run;
use super::sizes::Sample;
use super::weigh::Example;
use crate::model::evenly_spaced;
use crate::{Affinity, Basis, BlockModel, Error, Report, Result, Seeds};

/// The most sweeps over which the posterior is sampled in a fold, and with the seeds as given.
const FOLD_SWEEPS: usize = 40;
const FINAL_SWEEPS: usize = 200;

/// The proven error of a fold's affinities. The true one is far smaller.
const FOLD_TOLERANCE: f64 = 0.3;

/// So many communities are solved for on a graph of any size.
const ALWAYS_SOLVED: usize = 128;

/// More are while (nodes + edges) x communities stays within the first of these, or within the
/// second if the caller has a wish about the solves.
const MAX_WORK: [usize; 2] = [1 << 26, 1 << 34];

/// A problem with all its solves done.
pub struct Solved<'a> {
    pub(super) problem: Problem<'a>,
    /// The seeds that are in a community.
    pub(super) seeds: Seeds,
    affinities: Affinities,
    folds: Vec<Fold>,
    /// The first so many folds serve the regression, and the others only the audit.
    needed: usize,
    /// Whether every seed that can be hidden is in some fold.
    pub(super) is_complete: bool,
    pub(super) report: Report,
}

impl std::fmt::Debug for Solved<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Solved").field("report", &self.report).finish_non_exhaustive()
    }
}

struct Fold {
    hidden: Vec<usize>,
    seeds: Seeds,
    affinities: Affinities,
}

impl<'a> Solved<'a> {
    /// There is nothing to solve, and an error, unless some seed is in a community.
    pub fn new(settings: &'a Affinity, seeds: &Seeds, model: BlockModel) -> Result<Self> {
        let (components, seeds) = (settings.graph.components(), seeds.members());
        let unsolved = Report::without_affinities(Basis::LocalAffinities, &components, &seeds)?;
        let is_solved = is_solved(settings, seeds.community_count())?;
        let problem = Problem::new(settings, components, &seeds, model)?;
        let Problem { network, components, width, .. } = &problem;
        let solve = |graph: &Graph, seeds: &Seeds, tolerance: f64| match is_solved {
            true => {
                Affinities::solve(settings, graph, network, components, seeds, tolerance, *width)
            }
            false => Ok((Affinities::approximate(network, seeds, *width)?, unsolved.clone())),
        };
        let mut hidden = folds::deal(&seeds, model.rng_seed);
        let needed = folds::needed(&hidden);
        let is_complete = model.audit || needed == hidden.len();
        hidden.truncate(if is_complete { usize::MAX } else { needed });

        let is_needed = is_solved && !hidden.is_empty() && settings.graph.is_weighted();
        let unitless =
            if is_needed { without_unit(settings.graph)? } else { settings.graph.clone() };
        let rough = settings.tolerance.max(FOLD_TOLERANCE);
        let fold = |hidden: Vec<usize>| -> Result<(Fold, Report)> {
            let seeds = seeds.without(&hidden);
            let (affinities, report) = solve(&unitless, &seeds, rough)?;
            Ok((Fold { hidden, seeds, affinities }, report))
        };
        let each = hidden.into_par_iter().with_min_len(problem.at_a_time());
        let (whole, folds): (_, Result<(_, Vec<Report>)>) = problem.join(
            || solve(settings.graph, &seeds, settings.tolerance),
            || each.map(fold).collect(),
        );
        let ((affinities, mut report), (folds, reports)) = (whole?, folds?);
        reports.iter().for_each(|fold| report.include(fold, rough));
        Ok(Self { problem, seeds, affinities, folds, needed, is_complete, report })
    }

    /// The evidence on some nodes at the stage `last`, or at the final one, which it names.
    pub fn evidence(
        &self,
        fitted: &Fitted,
        last: Stage,
        nodes: &[usize],
    ) -> Result<(Stage, Context, Vec<Evidence>)> {
        let run =
            Run::new(&self.problem, &self.seeds, &self.affinities, fitted, last, FINAL_SWEEPS)?;
        Ok((run.stage, run.context, nodes.par_iter().map(|&node| run.on(node)).collect()))
    }

    /// What the regression learns from.
    pub fn sample(&self, fitted: &Fitted) -> Result<Sample> {
        Ok(self.run(fitted)?.1)
    }

    /// The run with the seeds as given, what the regression learns from, and the other hidden seeds.
    pub(super) fn run(&self, fitted: &Fitted) -> Result<(Run<'_>, Sample, Vec<Example>)> {
        let Self { problem, seeds, .. } = self;
        let run = |seeds, affinities, sweeps| {
            Run::new(problem, seeds, affinities, fitted, Stage::Loose, sweeps)
        };
        let test = |at: usize| -> Result<Vec<Example>> {
            let fold = &self.folds[at];
            let run = run(&fold.seeds, &fold.affinities, FOLD_SWEEPS)?;
            let example =
                |&node: &usize| Example { node, evidence: run.on(node), truth: seeds.ranked(node) };
            Ok(fold.hidden.par_iter().with_min_len(256).map(example).collect())
        };
        let each = (0..self.folds.len()).into_par_iter().with_min_len(problem.at_a_time());
        let (tested, whole) = problem.join(
            || each.map(test).collect::<Result<Vec<_>>>(),
            || run(seeds, &self.affinities, FINAL_SWEEPS),
        );
        let (mut tested, whole) = (tested?, whole?);
        let spare = tested.split_off(self.needed).concat();

        let others =
            evenly_spaced(problem.network.node_count(), 4096).filter(|&u| !seeds.contains(u));
        let mut sample = Sample {
            hidden: tested.into_iter().flatten().collect(),
            others: others.map(|node| whole.on(node)).collect(),
            counts: problem.counts.clone(),
            sizes: whole.sizes().collect(),
            model: problem.model,
        };
        sample.settle(fitted);
        Ok((whole, sample, spare))
    }
}

/// The graph with 1 as its largest weight. Where a rough solve stops depends on rounding, which must
/// not follow the unit of the weights.
fn without_unit(graph: &Graph) -> Result<Graph> {
    let heaviest = graph.edges().map(|edge| edge.2).fold(0.0, f64::max);
    let edges = graph.edges().map(|(u, v, w)| (u, v, (w / heaviest).max(f64::MIN_POSITIVE)));
    Ok(Graph::from_weighted_edges(graph.node_count(), edges)?)
}

/// Whether to solve for the affinities, and not to approximate them. It does not depend on the seeds.
fn is_solved(settings: &Affinity, communities: usize) -> Result<bool> {
    let Affinity { graph, certify, tolerance, .. } = *settings;
    let has_wish =
        certify || tolerance != Affinity::DEFAULT_TOL || settings.solver.name() != "auto";
    let work = (graph.node_count() + graph.edge_count()).saturating_mul(communities);
    match communities <= ALWAYS_SOLVED || work <= MAX_WORK[usize::from(has_wish)] {
        false if has_wish => Err(Error::TooManyToSolve { communities }),
        is_solved => Ok(is_solved),
    }
}
