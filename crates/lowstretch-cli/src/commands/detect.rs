//! `lowstretch detect`: each node's communities.

use std::cmp::Reverse;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use lowstretch::Graph;
use lowstretch_affinity::{
    Affinity, BlockModel, Cover, Growth, Hierarchy, Outsiders, Partial, Reported, Rule, Seeds, Team,
};
use lowstretch_io::Names;

use super::cover_output::OutputOptions;
use crate::cluster::shared;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::picture::Subject;
use crate::seeded::{Problem, ProblemOptions};
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    outputs: OutputOptions,
    /// Let a node belong to several communities
    #[arg(long)]
    overlap: bool,
    /// The seeds name only some communities, so a node may get none. Each community is grown
    /// around its seeds, and no solver runs. A negative label means no label
    #[arg(long, conflicts_with_all = ["no_seeds", "rounds", "solver_name", "tol", "certify", "max_iterations"])]
    partial: bool,
    /// Find the communities and their number from the graph alone
    #[arg(long, conflicts_with_all = ["seeds", "method", "rounds", "certify"])]
    no_seeds: bool,
    /// With --no-seeds, this level of the hierarchy, where 0 is the finest [default: the one that
    /// describes the graph best]
    #[arg(long, value_name = "N", requires = "no_seeds", conflicts_with = "seeds")]
    level: Option<usize>,
    #[command(flatten)]
    detection: DetectionOptions,
    #[command(flatten)]
    problem: ProblemOptions,
}

#[derive(clap::Args)]
pub struct DetectionOptions {
    /// How the seeds become communities [default: refined, or harmonic with --rounds]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// The paper's iteration: classify N times, making seeds of the firmest nodes in between
    #[arg(long, value_name = "N")]
    rounds: Option<NonZeroUsize>,
    /// A round multiplies a community's seeds by this [default: 1.15]
    #[arg(long, value_name = "FACTOR", requires = "rounds")]
    growth: Option<f64>,
    /// Instead, a round makes seeds of this share of a community's nodes
    #[arg(long, value_name = "SHARE", requires = "rounds", conflicts_with = "growth")]
    growth_share: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// The affinities refined under a block model, with a confidence for each membership
    Refined,
    /// The paper's: the largest affinity, or with overlap the gap rule
    Harmonic,
    /// Poisson learning, which knows no overlap
    Poisson,
}

impl Arguments {
    /// The method, if it can do what the other flags ask.
    fn method(&self) -> Result<Method> {
        if self.partial && matches!(self.detection.method, Some(Method::Harmonic | Method::Poisson))
        {
            let refusal = "that --method labels every node, and --partial has its own; drop one";
            return Err(Failure::Input(refusal.into()));
        }
        self.detection.method(self.overlap)
    }
}

impl DetectionOptions {
    /// The method, if it can do what the other flags ask.
    fn method(&self, overlap: bool) -> Result<Method> {
        let iterated = self.rounds.is_some_and(|rounds| rounds.get() > 1);
        let refusal = match self.method {
            None if self.rounds.is_some() => return Ok(Method::Harmonic),
            Some(Method::Refined | Method::Poisson) if iterated => {
                "--rounds is the paper's iteration; drop it, or use --method harmonic"
            }
            Some(Method::Poisson) if overlap => {
                "Poisson learning gives a node one community; for overlap use --method refined"
            }
            method => return Ok(method.unwrap_or(Method::Refined)),
        };
        Err(Failure::Input(refusal.into()))
    }

    pub fn detect(
        &self,
        affinity: Affinity,
        overlap: bool,
        rng_seed: u64,
    ) -> Result<Reported<Cover>> {
        Ok(match self.method(overlap)? {
            Method::Refined => affinity.refined(block_model(overlap, rng_seed))?,
            Method::Poisson => affinity.poisson()?,
            Method::Harmonic => {
                let rule = if overlap { Rule::Gap } else { Rule::Largest };
                let growth =
                    self.growth.map(Growth::Factor).or(self.growth_share.map(Growth::Share));
                let rounds = self.rounds.map_or(1, NonZeroUsize::get);
                affinity.iterate(rule, rounds, growth.unwrap_or_default())?
            }
        })
    }
}

fn block_model(overlap: bool, rng_seed: u64) -> BlockModel {
    BlockModel::default().overlap(overlap).rng_seed(rng_seed)
}

pub fn run(mut arguments: Arguments, context: &Context) -> Result<()> {
    arguments.problem.membership_options.negatives_are_missing = arguments.partial;
    let method = &arguments.problem.method;
    let (solver, rng_seed) = (method.solver.solver()?, method.solver.rng_seed.value);
    arguments.method()?;
    let outputs = arguments.outputs.open(context)?;

    let Problem { graph, seeds, nodes, mut communities } = arguments.problem.read(context)?;
    let (found, report) = if arguments.no_seeds {
        let model = block_model(arguments.overlap, rng_seed);
        let found = discover(context, &graph, model, arguments.level)?;
        communities = Names::consecutive(1, found.community_count());
        (found, None)
    } else if arguments.partial {
        (grow(context, &graph, &seeds, arguments.overlap)?, None)
    } else {
        let affinity = shared(method.affinity(context, solver, &graph, &seeds));
        let detect = || arguments.detection.detect(affinity, arguments.overlap, rng_seed);
        let Reported { value, report, .. } = context.compute(detect)?;
        if let Some(sign) = context.compute(|| Outsiders::suspect(&graph, &seeds, &value))? {
            context.warn(format!("{sign}; --partial lets a node stay outside"));
        }
        (value, Some(report))
    };

    let (graph, found, seeds, nodes, communities) = (&graph, &found, &seeds, &nodes, &communities);
    outputs.save(context, &Subject { graph, found, seeds, nodes, communities })?;
    summarise(context, found, communities);
    report.map_or(Ok(()), |report| method.conclude(context, &report))
}

/// One level of the hierarchy. The others are named on standard error and in the report.
fn discover(
    context: &Context,
    graph: &Graph,
    model: BlockModel,
    level: Option<usize>,
) -> Result<Cover> {
    let hierarchy = {
        let _spinner = context.progress("finding communities");
        context.compute(|| model.hierarchy(graph))?
    };
    let (counts, level) =
        (hierarchy.community_counts(), level.unwrap_or(hierarchy.default_level()));
    let listed: Vec<_> =
        counts.iter().enumerate().map(|(at, count)| format!("{at} has {count}")).collect();
    let listed = listed.join(", ");
    if level >= counts.len() {
        return Err(Failure::Input(format!(
            "this graph has no --level {level}; choose by the number of communities: level {listed}"
        )));
    }
    if counts.len() > 1 {
        context.note(format!("this is --level {level}; in communities, level {listed}"));
    }
    if !hierarchy.has_structure() {
        context.warn(Hierarchy::NO_STRUCTURE);
    }
    context.report("levels", counts);
    context.report("level", level);
    context.report("has_structure", hierarchy.has_structure());
    Ok(context.compute(|| hierarchy.level(level))?)
}

fn grow(context: &Context, graph: &Graph, seeds: &Seeds, overlap: bool) -> Result<Cover> {
    let bar = context.progress_bar("communities", seeds.community_count());
    let found = context.compute(|| {
        Partial::default().overlap(overlap).detect_with(graph, seeds, |progress| {
            bar.set_position(progress.solved);
            ControlFlow::Continue(())
        })
    })?;
    context.report("seeds", seeds.len());
    context.report("operations", found.operations);
    Ok(found.cover)
}

/// Names the largest communities with their sizes. The report has them all.
fn summarise(context: &Context, found: &Cover, names: &Names) {
    const NAMED: usize = 10;
    let mut sizes: Vec<_> = found.sizes().into_iter().enumerate().collect();
    sizes.sort_by_key(|&(_, size)| Reverse(size));
    let named = sizes.iter().map(|&(id, size)| (names.get(id).to_string(), size.into()));
    context.report("communities", names.len());
    context.report("sizes", named.collect::<serde_json::Map<_, _>>());

    let nodes = |count| counted(count, "node", "nodes");
    let (largest, others) = sizes.split_at(NAMED.min(sizes.len()));
    let mut lines: Vec<_> =
        largest.iter().map(|&(id, size)| format!("{}: {}", names.get(id), nodes(size))).collect();
    if let Some(&(_, most)) = others.first() {
        lines.push(format!("and {} more, of at most {}", others.len(), nodes(most)));
    }
    let outside = (0..found.node_count()).filter(|&node| found.of(node).is_empty()).count();
    context.report("in_none", outside);
    if outside > 0 {
        lines.push(format!("in none: {}", nodes(outside)));
    }
    context.note_with(counted(names.len(), "community", "communities"), &lines);
}

/// Only the paper's method is shared. Rank 0 reports flags that conflict.
pub fn assist(arguments: Arguments, context: &Context, team: &dyn Team) -> Result<()> {
    match arguments.method() {
        Ok(Method::Harmonic) => arguments.problem.assist(context, team),
        _ => Ok(()),
    }
}
