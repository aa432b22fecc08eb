//! Writes graphs.

use std::io::{self, Write};
use std::path::Path;

use lowstretch::Graph;

use crate::{BlockFormat, Delimiter, Names, TableWriter};

/// Writes each edge once, with its weight if the graph has weights. Isolated nodes are left out.
/// CSV gets a header.
pub fn write_edge_list(
    out: impl Write,
    graph: &Graph,
    names: &Names,
    delimiter: Delimiter,
) -> io::Result<()> {
    let mut table = TableWriter::new(out, delimiter);
    if delimiter == Delimiter::Comma {
        table.header(&["source", "target", "weight"][..2 + usize::from(graph.is_weighted())])?;
    }
    write_edges(table, graph, names, |u, v| u < v)
}

/// Writes a graph in the format that the extension of `path` asks for: the adjacency matrix for
/// `.mtx`, which keeps isolated nodes but not names, and otherwise an edge list.
pub fn write_graph(
    mut out: impl Write,
    path: &Path,
    graph: &Graph,
    names: &Names,
) -> io::Result<()> {
    match BlockFormat::of(path) {
        BlockFormat::Plain(delimiter) => write_edge_list(out, graph, names, delimiter),
        BlockFormat::MatrixMarket => {
            let (field, size) =
                (if graph.is_weighted() { "real" } else { "pattern" }, graph.node_count());
            writeln!(out, "%%MatrixMarket matrix coordinate {field} symmetric")?;
            writeln!(out, "{size} {size} {}", graph.edge_count())?;
            let table = TableWriter::new(out, Delimiter::Space);
            write_edges(table, graph, &Names::consecutive(1, size), |u, v| u > v)
        }
        BlockFormat::Npy => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!(
                "{}: a graph cannot be written as .npy; use .txt, .csv or .mtx",
                path.display()
            ),
        )),
    }
}

fn write_edges(
    mut table: TableWriter<impl Write>,
    graph: &Graph,
    names: &Names,
    listed: fn(usize, usize) -> bool,
) -> io::Result<()> {
    table.rows(graph.node_count(), |u, row| {
        for (v, weight) in graph.edges_of(u).filter(|&(v, _)| listed(u, v)) {
            row.text(names.get(u)).text(names.get(v));
            if graph.is_weighted() {
                row.number(weight);
            }
            row.end();
        }
    })
}
