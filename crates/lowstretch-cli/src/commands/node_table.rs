//! What the commands share that give each node of a graph a few numbers.

use std::path::PathBuf;

use lowstretch::{Block, Outcome, Stop};
use lowstretch_io::{GraphFile, Names, OutputFormat, TableWriter};

use crate::context::Context;
use crate::failure::{Failure, Result, worded};
use crate::inputs::{Direction, GraphOptions};
use crate::options::SolverOptions;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Job {
    /// The graph
    pub graph: PathBuf,
    /// A row for each node: .csv, .json, .jsonl, .xlsx, .parquet, .arrow or else tab-separated, or without names .npy or .mtx
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub solver: SolverOptions,
    /// Give up after this many iterations [default: when they gain nothing more]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    #[command(flatten)]
    pub reading: GraphOptions,
}

impl Job {
    pub fn open(&self, context: &Context) -> Result<Output> {
        let output = context.output(self.output.as_deref())?;
        output.format(OutputFormat::BLOCKS).map(|_| output)
    }

    /// Reads the graph, whose nodes must fit `output`. `walks` is given if a loop would change the answer.
    pub fn read(
        &self,
        context: &Context,
        output: &Output,
        walks: Option<Direction>,
    ) -> Result<GraphFile> {
        let file = self.reading.read_as(context, &self.graph, walks.unwrap_or_default())?;
        let dropped = walks.filter(|flag| !flag.directed).map_or(0, |_| file.counts.self_loops);
        lowstretch_io::loops_warning(dropped).inspect(|warning| context.warn(worded(warning)));
        output.check_size(file.names.len() + 1, 2).map(|()| file)
    }

    pub fn limit(&self, stop: Stop) -> Stop {
        stop.max_iterations(self.max_iterations.unwrap_or(usize::MAX))
    }
}

pub fn write(
    mut table: TableWriter<&mut Output>,
    names: &Names,
    headings: Vec<String>,
    values: &Block,
) -> std::io::Result<()> {
    table.header(std::iter::once("node".into()).chain(headings))?;
    table.rows(values.rows(), |i, row| {
        values.row(i).iter().fold(row.name(names.get(i)), |row, &value| row.number(value)).end()
    })
}

/// Names the few nodes of the highest values, which is what a ranking is read for.
pub fn name_highest(context: &Context, names: &Names, measure: &str, values: &[f64]) {
    const NAMED: usize = 3;
    let mut highest: Vec<usize> = Vec::new();
    for (node, &value) in values.iter().enumerate() {
        highest.insert(highest.partition_point(|&other| values[other] >= value), node);
        highest.truncate(NAMED);
    }
    let entry = |node: usize| format!("{} ({:.3e})", names.get(node), values[node]);
    let entries: Vec<_> = highest.into_iter().map(entry).collect();
    context.note(format!("highest {measure}: {}", entries.join(", ")));
}

/// Writes the values and reports the outcome. It fails afterwards if that is not convergence.
pub fn save(
    context: &Context,
    output: Output,
    names: &Names,
    headings: Vec<String>,
    values: &Block,
    outcome: &Outcome,
) -> Result<()> {
    context.report_outcome(outcome);
    let format = output.format(OutputFormat::BLOCKS)?;
    context.save(output, |output| match format {
        OutputFormat::Table(delimiter) => {
            write(TableWriter::new(output, delimiter), names, headings, values)
        }
        format => lowstretch_io::write_block(output, values, format),
    })?;
    outcome
        .check()
        .map_err(|error| Failure::NotConverged(format!("{error}; the best result was written")))
}
