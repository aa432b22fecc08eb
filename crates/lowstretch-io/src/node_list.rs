//! Lists of single nodes.

use crate::table::{NODES, Purpose, Record, Table};
use crate::text::Separator;
use crate::{Names, Result, Source};

/// Some of a graph's nodes, as a file gives them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeFile {
    /// The nodes in the order of the file, each with its weight.
    pub nodes: Vec<(usize, f64)>,
    /// How the file was understood.
    pub notes: Vec<String>,
    /// Those of the notes that tell of a guess which can change the answer.
    pub warnings: Vec<String>,
}

/// Reads one of `names` from each line, after an optional header. If `weighted`, the column `weight`, or else the
/// first of numbers, holds their weights, which are otherwise 1. Further columns are ignored.
pub fn read_nodes(source: Source, names: &Names, weighted: bool) -> Result<NodeFile> {
    let source = source.table_for(&["node", "seed"])?;
    let mut notes = source.notes.clone();
    let mut records = source.records_of("a list of nodes", &mut notes)?;
    // In one column, a name with spaces needs no quotes.
    if records.sample().iter().any(|row| row.width() > 1 && names.find(row.line.text).is_some()) {
        records.separator = Separator::Byte(b'\t');
    }
    let table = Table::of(records, Purpose { nodes: Some(names), ..Purpose::LIST }, &mut notes)?;
    let titled = table.header.as_ref().and_then(|top| top.column_titled(&["weight", "weights"]));
    let column = table.node_column(&[titled], &mut notes);
    // Above one column, a word may as well be a misspelt node.
    if let Some(top) = table.header.as_ref().filter(|top| top.width() == 1 && top.line.number > 0)
        && top.column_titled(NODES).is_none()
        && notes.warnings.is_empty()
    {
        notes.warn(format!("{} is no node, so it is taken as a heading", top.shown()));
    }
    // One number is enough, so that a damaged cell is an error and does not hide the column.
    let has_numbers =
        |&k: &usize| k != column && table.sample.iter().any(|row| row.real(k).is_ok());
    let weights =
        titled.or_else(|| (table.index(1)..table.width()).find(has_numbers)).filter(|_| weighted);
    if let Some(guess) = weights.filter(|_| titled.is_none()) {
        notes.doubt(
            format!("column {} is taken as the nodes' weights", guess + 1),
            "head it `weight`, or remove it",
        );
    }
    let weight = |row: Record| weights.map_or(Ok(1.0), |k| row.line.finite(row.real(k)?));
    let nodes = table.locate(&[column], &mut notes)?.into_iter().zip(table.records);
    let nodes = nodes.map(|(node, row)| Ok((node, weight(row?)?))).collect::<Result<Vec<_>>>()?;
    if nodes.is_empty() {
        return Err(source.fault("there are no nodes", "list one node on each line"));
    }
    Ok(NodeFile { nodes, notes: notes.all, warnings: notes.warnings })
}
