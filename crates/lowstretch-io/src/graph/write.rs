//! Writes graphs.

use std::io::{self, Write};

use lowstretch::Graph;

use super::edge_list::could_head;
use super::write_document;
use crate::{Delimiter, Names, OutputFormat, TableWriter};

/// Writes each edge once, with its weight if the graph has weights. Isolated nodes are left out.
/// Only tabs and spaces come without headings, unless the first edge might pass for a header, or for
/// the start of another format.
pub fn write_edge_list(
    out: impl Write,
    graph: &Graph,
    names: &Names,
    delimiter: Delimiter,
) -> io::Result<()> {
    let mut table = TableWriter::new(out, delimiter);
    if !matches!(delimiter, Delimiter::Tab | Delimiter::Space) || could_head(names, graph.edges()) {
        table.header(&["source", "target", "weight"][..2 + usize::from(graph.is_weighted())])?;
    }
    write_edges(table, graph, names, |u, v| u < v)
}

/// Writes a graph as an edge list, as GraphML or GEXF, or as its adjacency matrix, which keeps isolated
/// nodes but not names.
pub fn write_graph(
    mut out: impl Write,
    format: OutputFormat,
    graph: &Graph,
    names: &Names,
) -> io::Result<()> {
    match format {
        OutputFormat::Table(delimiter) => write_edge_list(out, graph, names, delimiter),
        OutputFormat::GraphMl | OutputFormat::Gexf => {
            write_document(out, format, (graph, names), &[], |_| false, &[])
        }
        OutputFormat::MatrixMarket => {
            let (field, size) =
                (if graph.is_weighted() { "real" } else { "pattern" }, graph.node_count());
            writeln!(out, "%%MatrixMarket matrix coordinate {field} symmetric")?;
            writeln!(out, "{size} {size} {}", graph.edge_count())?;
            let table = TableWriter::new(out, Delimiter::Space);
            write_edges(table, graph, &Names::consecutive(1, size), |u, v| u > v)
        }
        _ => Err(format.cannot_hold("a graph")),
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
            row.name(names.get(u)).name(names.get(v));
            if graph.is_weighted() {
                row.number(weight);
            }
            row.end();
        }
    })
}
