//! Adjacency lists: a node and its neighbours on each line.

use super::edges::{EdgeCollector, Listing};
use crate::text::Records;
use crate::{Result, Source};

pub(super) fn read(
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Vec<String>,
) -> Result<Listing> {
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
