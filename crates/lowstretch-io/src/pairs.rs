//! Lists of pairs of nodes.

use crate::table::{Purpose, Table};
use crate::{Names, Result, Source};

/// Pairs of a graph's nodes, as a file gives them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PairFile {
    /// The pairs in the order of the file, with any repeats.
    pub pairs: Vec<(usize, usize)>,
    /// How the file was understood.
    pub notes: Vec<String>,
    /// Those of the notes that tell of a guess which can change the answer.
    pub warnings: Vec<String>,
}

/// Reads two of `names` from the start of each line, and ignores further columns. A first line
/// that starts with two words which are no nodes is a header.
pub fn read_pairs(source: Source, names: &Names) -> Result<PairFile> {
    let source = source.table_for(&["pair"])?;
    let mut notes = source.notes.clone();
    let purpose = Purpose { nodes: Some(names), ..Purpose::PAIRS };
    let table = Table::of(source.records_of("a list of pairs", &mut notes)?, purpose, &mut notes)?;
    let first = table.index(2);
    let ends = table.locate(&[first, first + 1], &mut notes)?;
    if ends.is_empty() {
        return Err(source.fault("there are no pairs", "list two nodes on each line"));
    }
    let pairs = ends.chunks(2).map(|ends| (ends[0], ends[1])).collect();
    Ok(PairFile { pairs, notes: notes.all, warnings: notes.warnings })
}
