//! `lowstretch affinity`: each node's affinity to each community, as the paper defines it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use lowstretch::Block;
use lowstretch_affinity::{Affinity, Columns, Error, Report, Sink, Team};
use lowstretch_io::{Delimiter, NpyWriter, OutputFormat, TableWriter};
use rayon::prelude::*;

use crate::cluster::shared;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::memory;
use crate::output::{FormatOption, Output};
use crate::seeded::{Problem, ProblemOptions};
use crate::terminal::counted;

#[derive(clap::Args)]
pub struct Arguments {
    /// The affinities: .npy (nodes x communities), .csv, .json, .jsonl, .xlsx, .parquet, .arrow or else tab-separated
    /// [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    format: FormatOption,
    /// Write only each node's T largest affinities, as rows of node, community and affinity
    #[arg(long, value_name = "T")]
    top: Option<NonZeroUsize>,
    #[command(flatten)]
    problem: ProblemOptions,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let method = &arguments.problem.method;
    let solver = method.solver.solver()?;
    let output = context.output(arguments.output.as_deref())?;
    let further: &[_] = if arguments.top.is_none() { &[OutputFormat::Npy] } else { &[] };
    let delimiter = match arguments.format.of(&output, further)? {
        OutputFormat::Table(delimiter) => Some(delimiter),
        _ => None,
    };

    let problem = arguments.problem.read(context)?;
    output.check_size(
        problem.nodes.len() + 1,
        arguments.top.map_or(problem.communities.len() + 1, |_| 3),
    )?;
    let affinity = shared(method.apply(context, solver, problem.affinity(), &problem.seeds));
    let report = match (delimiter, arguments.top) {
        (None, _) => save_array(context, affinity, &problem, output),
        (Some(delimiter), None) => save_table(context, affinity, &problem, output, delimiter),
        (Some(delimiter), Some(t)) => save_top(context, affinity, &problem, output, delimiter, t),
    };
    let report = report?;
    context.note(format!(
        "the affinities of {} to {}, with an error of at most {:.1e}",
        counted(problem.nodes.len(), "node", "nodes"),
        counted(problem.communities.len(), "community", "communities"),
        report.error_bound
    ));
    arguments.problem.conclude(context, &report)
}

pub fn assist(arguments: Arguments, context: &Context, team: &dyn Team) -> Result<()> {
    arguments.problem.assist(context, team)
}

/// Refuses, before any work, to hold `width` entries of `bytes` bytes for each node.
fn check_fits(problem: &Problem, width: usize, bytes: u64) -> Result<()> {
    let nodes = problem.nodes.len();
    let needed = (nodes as u64 * width as u64).saturating_mul(bytes);
    let too_large = memory::available().is_some_and(|available| needed > available);
    if too_large { Err(Error::TooLarge { nodes, width }.into()) } else { Ok(()) }
}

fn save_table(
    context: &Context,
    affinity: Affinity,
    problem: &Problem,
    output: Output,
    delimiter: Delimiter,
) -> Result<Report> {
    check_fits(problem, problem.communities.len(), 8)?;
    let dense = context.compute(move || affinity.compute())?;
    context.save(output, |output| {
        let mut table = TableWriter::new(output, delimiter);
        let communities = problem.communities.iter().map(|name| name.to_string());
        table.header(["node".to_string()].into_iter().chain(communities))?;
        table.rows(problem.nodes.len(), |node, row| {
            row.name(problem.nodes.get(node));
            dense.of(node).iter().fold(row, |row, &affinity| row.number(affinity)).end();
        })
    })?;
    Ok(dense.report)
}

fn save_top(
    context: &Context,
    affinity: Affinity,
    problem: &Problem,
    output: Output,
    delimiter: Delimiter,
    t: NonZeroUsize,
) -> Result<Report> {
    check_fits(problem, problem.communities.len().min(t.get()), 12)?;
    let top = context.compute(move || affinity.top(t.get()))?;
    context.save(output, |output| {
        let mut table = TableWriter::new(output, delimiter);
        table.header(["node", "community", "affinity"])?;
        table.rows(problem.nodes.len(), |node, row| {
            for (community, affinity) in top.of(node) {
                row.name(problem.nodes.get(node)).name(problem.communities.get(community));
                row.number(affinity).end();
            }
        })
    })?;
    Ok(top.report)
}

fn save_array(
    context: &Context,
    affinity: Affinity,
    problem: &Problem,
    mut output: Output,
) -> Result<Report> {
    let writer = NpyWriter::new(&mut output, problem.nodes.len(), problem.communities.len())?;
    let mut array = Array { context, writer };
    let sink = &mut array;
    let report = context.compute(move || affinity.stream(sink))?;
    array.writer.finish()?;
    context.write(|| output.commit())?;
    Ok(report)
}

/// Writes each block of communities as soon as it is solved.
struct Array<'a> {
    context: &'a Context,
    writer: NpyWriter<&'a mut Output>,
}

impl Sink for Array<'_> {
    type Error = Failure;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        // The solver is at its largest now, so only a slice of the block is copied at a time.
        const SLICE: usize = 4;
        let width = columns.communities().len();
        self.context.write(|| {
            (0..width).step_by(SLICE).try_for_each(|first| {
                let count = SLICE.min(width - first);
                let mut slice = Block::zeros(columns.node_count(), count);
                slice.as_mut_slice().par_chunks_mut(count).enumerate().for_each(|(node, row)| {
                    let affinities = columns.of(node).skip(first);
                    row.iter_mut().zip(affinities).for_each(|(slot, affinity)| *slot = affinity);
                });
                Ok(self.writer.write_columns(&slice)?)
            })
        })
    }
}
