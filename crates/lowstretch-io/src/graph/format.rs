//! The graph formats, and how they are told apart.

use std::fmt;

use crate::Source;
use crate::market::has_banner;

/// A file format for graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Two nodes and perhaps a weight on each line; also as CSV or TSV.
    EdgeList,
    /// A node and its neighbours on each line.
    AdjacencyList,
    /// An adjacency matrix in Matrix Market form. Its nodes are called 1, 2 and so on.
    MatrixMarket,
}

impl GraphFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::EdgeList, Self::AdjacencyList, Self::MatrixMarket];

    /// The word for this format on the command line.
    pub fn keyword(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::EdgeList => ("edges", "edge list"),
            Self::AdjacencyList => ("adjacency", "adjacency list"),
            Self::MatrixMarket => ("mtx", "Matrix Market"),
        }
    }

    pub(crate) fn guess(source: &Source, notes: &mut Vec<String>) -> Self {
        let first = source.lines().next_data().map(|line| line.words()).unwrap_or_default();
        if has_banner(source) {
            let banner = source.first_line().map(|line| line.text.to_ascii_lowercase());
            if first.len() == 2 && banner.is_some_and(|banner| banner.contains("pattern")) {
                notes.push("no size line follows the Matrix Market banner".into());
                return Self::EdgeList;
            }
            return Self::MatrixMarket;
        }
        if ["adjlist", "adj_list", ".adj"].iter().any(|hint| source.name_hints(hint)) {
            return Self::AdjacencyList;
        }
        Self::EdgeList
    }
}

impl fmt::Display for GraphFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.names().1)
    }
}
