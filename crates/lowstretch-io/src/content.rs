//! What a file holds, where nobody has said.

use crate::Source;
use crate::market::Header;
use crate::source::Body;
use crate::table::Record;

/// `1 2` may be an edge or a membership, so the file's name counts.
const MEMBERSHIP_HINTS: [&str; 8] =
    [".gmt", "seeds", "truth", "labels", "cmty", "community.", ".clu", ".circles"];

/// What a file most likely holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// A graph, which is also the guess for plain text that shows nothing else.
    Graph,
    /// A square Matrix Market matrix, which may stand for a graph.
    Matrix,
    /// Dense columns.
    Block,
    /// Seeds or communities.
    Memberships,
}

impl Source {
    /// What the file most likely holds.
    pub fn content(&self) -> Content {
        if let Ok(header) = Header::parse(self) {
            return if header.rows == header.columns { Content::Matrix } else { Content::Block };
        } else if self.is_json() {
            let is_rows = self.first_line().is_some_and(|line| {
                line.text.contains("\"community\":") && !line.text.contains("\"nodes\"")
            });
            let is_graph = self.opening().starts_with("[{\"source")
                || (self.opening().starts_with('{') && !is_rows);
            return if is_graph { Content::Graph } else { Content::Memberships };
        }
        let sample = self.records(&mut self.notes.clone()).sample();
        let is_single = |row: &Record| row.width() == 1 && row.real(0).is_ok();
        if matches!(self.body, Body::Npy(_)) {
            Content::Block
        } else if MEMBERSHIP_HINTS.iter().any(|hint| self.name_hints(hint))
            || sample.first().is_some_and(|top| top.column_titled(&["community"]).is_some())
        {
            Content::Memberships
        } else if !sample.is_empty() && sample.iter().all(is_single) {
            Content::Block
        } else {
            Content::Graph
        }
    }
}
