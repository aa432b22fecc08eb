//! The outputs of the commands that give a graph, or one number for each pair of nodes.

use std::path::Path;

use lowstretch::Graph;
use lowstretch_io::{Delimiter, Names, TableWriter, extension};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::output::Output;

/// An output whose extension is none of `refused`, which is found out before any work is done.
fn open(context: &Context, path: Option<&Path>, refused: &[&str]) -> Result<Output> {
    match path.map(|path| (path.display(), extension(path))) {
        Some((path, extension)) if refused.contains(&extension.as_str()) => Err(Failure::Input(
            format!("{path}: this result cannot be written as .{extension}; use .tsv or .csv"),
        )),
        _ => context.output(path),
    }
}

pub fn open_graph(context: &Context, path: Option<&Path>) -> Result<Output> {
    open(context, path, &["npy"])
}

pub fn open_table(context: &Context, path: Option<&Path>) -> Result<Output> {
    open(context, path, &["npy", "mtx"])
}

/// The ends of each edge, in the order of [`Graph::edges`].
pub fn ends(graph: &Graph) -> Vec<(usize, usize)> {
    graph.edges().map(|(u, v, _)| (u, v)).collect()
}

pub fn save_graph(context: &Context, output: Output, names: &Names, graph: &Graph) -> Result<()> {
    let path = output.path().to_path_buf();
    context.save(output, |output| lowstretch_io::write_graph(output, &path, graph, names))
}

pub fn save_table(
    context: &Context,
    output: Output,
    names: &Names,
    pairs: &[(usize, usize)],
    heading: &str,
    values: &[f64],
) -> Result<()> {
    let delimiter = Delimiter::of(output.path());
    context.save(output, |output| {
        let mut table = TableWriter::new(output, delimiter);
        table.header(["source", "target", heading])?;
        table.rows(pairs.len(), |k, row| {
            row.text(names.get(pairs[k].0)).text(names.get(pairs[k].1)).number(values[k]).end();
        })
    })
}
