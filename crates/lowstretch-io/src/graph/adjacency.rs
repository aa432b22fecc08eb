//! Adjacency lists: a node and its neighbours on each line.

use super::edges::{EdgeCollector, Listing};
use crate::notes::Notes;
use crate::table::Record;
use crate::text::Separator;
use crate::{Result, Source};

pub(super) fn read(
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Notes,
) -> Result<Listing> {
    let mut records = source.records(notes);
    // In `u: v, w` the first field holds two names. On some lines only, a colon is part of a name.
    let sample = records.sample();
    let headed = sample.iter().all(has_colon);
    if headed && records.separator == Separator::Blanks && sample.iter().any(has_comma) {
        records.separator = Separator::Byte(b',');
    }
    records.check_comments(notes)?;
    for record in records {
        let record = record?;
        if record.field(1).starts_with('{') && record.line.text.ends_with('}') {
            return Err(record.line.fault(
                "a multiline adjacency list from NetworkX is not read",
                "save the graph with write_edgelist or write_adjlist",
            ));
        }
        let first: &str = record.required(0, "node")?;
        let (node, neighbour) = match first.split_once(": ").filter(|_| headed) {
            Some((node, neighbour)) => (node.trim_end(), neighbour.trim()),
            None => (first.strip_suffix(':').map_or(first, str::trim_end), ""),
        };
        if node.is_empty() {
            return Err(record.line.fault("no node stands before the colon", "add it"));
        }
        record.line.check_name(node)?;
        edges.names.number(node);
        if !neighbour.is_empty() {
            edges.add(&record.line, node, neighbour, None)?;
        }
        for column in 1 + usize::from(&**record.field(1) == ":")..record.fields.len() {
            edges.add(&record.line, node, record.required(column, "node")?, None)?;
        }
    }
    Ok(edges.finish())
}

fn has_colon(record: &Record) -> bool {
    record.field(0).contains(": ") || record.field(0).ends_with(':') || &**record.field(1) == ":"
}

fn has_comma(record: &Record) -> bool {
    record.line.text.contains(',') && !record.line.text.contains('"')
}
