//! The outputs of the commands that give a graph, or one number for each pair of nodes.

use std::path::Path;

use lowstretch::Graph;
use lowstretch_io::{Names, OutputFormat, TableWriter};

use crate::context::Context;
use crate::failure::Result;
use crate::output::Output;

/// An output that is a table or in a `further` format, which is found out before any work is done.
fn open(context: &Context, path: Option<&Path>, further: &[OutputFormat]) -> Result<Output> {
    let output = context.output(path)?;
    output.format(further).map(|_| output)
}

pub fn open_graph(context: &Context, path: Option<&Path>) -> Result<Output> {
    open(context, path, OutputFormat::GRAPHS)
}

pub fn open_table(context: &Context, path: Option<&Path>) -> Result<Output> {
    open(context, path, &[])
}

/// The ends of each edge, in the order of [`Graph::edges`].
pub fn ends(graph: &Graph) -> Vec<(usize, usize)> {
    graph.edges().map(|(u, v, _)| (u, v)).collect()
}

pub fn save_graph(context: &Context, output: Output, names: &Names, graph: &Graph) -> Result<()> {
    let format = output.format(OutputFormat::GRAPHS)?;
    context.save(output, |output| lowstretch_io::write_graph(output, format, graph, names))
}

pub fn save_table(
    context: &Context,
    output: Output,
    names: &Names,
    pairs: &[(usize, usize)],
    heading: &str,
    values: &[f64],
) -> Result<()> {
    save_columns(context, output, names, pairs, heading, 1, values)
}

/// `values` has `columns` numbers for each pair. Several get the heading with a number after it.
pub fn save_columns(
    context: &Context,
    output: Output,
    names: &Names,
    pairs: &[(usize, usize)],
    heading: &str,
    columns: usize,
    values: &[f64],
) -> Result<()> {
    let delimiter = output.delimiter()?;
    let headings =
        (1..=columns).map(|k| if columns == 1 { heading.into() } else { format!("{heading}{k}") });
    context.save(output, |output| {
        let mut table = TableWriter::new(output, delimiter);
        table.header(["source".to_string(), "target".into()].into_iter().chain(headings))?;
        table.rows(pairs.len(), |k, row| {
            let ends = row.name(names.get(pairs[k].0)).name(names.get(pairs[k].1));
            values[k * columns..][..columns]
                .iter()
                .fold(ends, |row, &value| row.number(value))
                .end();
        })
    })
}
