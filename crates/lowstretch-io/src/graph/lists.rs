//! Formats that list each node's neighbours on a line.

use super::edges::{EdgeCollector, Listing};
use crate::text::Records;
use crate::{Result, Source};

pub(super) fn read_adjacency(source: &Source, notes: &mut Vec<String>) -> Result<Listing> {
    let mut edges = EdgeCollector::default();
    for record in Records::new(source.lines(), notes) {
        let record = record?;
        let node = record.required(0, "node")?;
        let node = node.strip_suffix(':').unwrap_or(node);
        edges.names.number(node);
        for column in 1..record.fields.len() {
            edges.add(&record.line, node, record.required(column, "node")?, None)?;
        }
    }
    Ok(edges.finish())
}
