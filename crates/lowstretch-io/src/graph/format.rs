//! The graph formats, and how they are told apart.

use std::fmt;

use super::{lists, pajek};
use crate::Source;
use crate::market::is_matrix;
use crate::notes::Notes;
use crate::table::Sample;
use crate::text::Line;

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
    /// METIS, in which line `i` lists the neighbours of node `i`.
    Metis,
    /// The Graph Modelling Language.
    Gml,
    /// GraphML.
    GraphMl,
    /// A Pajek network.
    Pajek,
    /// The format of the DIMACS challenges on paths, flows and colouring.
    Dimacs,
    /// A dense adjacency matrix or two-mode table, with or without names.
    Table,
    /// Cytoscape's simple interaction format.
    Sif,
    /// GEXF, which is Gephi's own.
    Gexf,
    /// Node-link JSON.
    NodeLink,
    /// The format of the Large Graph Layout.
    Lgl,
    /// The Trivial Graph Format.
    Tgf,
}

impl GraphFormat {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::EdgeList,
        Self::AdjacencyList,
        Self::MatrixMarket,
        Self::Metis,
        Self::Gml,
        Self::GraphMl,
        Self::Pajek,
        Self::Dimacs,
        Self::Table,
        Self::Sif,
        Self::Gexf,
        Self::NodeLink,
        Self::Lgl,
        Self::Tgf,
    ];

    /// The word for this format on the command line.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::EdgeList => ("edges", "edge list"),
            Self::AdjacencyList => ("adjacency", "adjacency list"),
            Self::MatrixMarket => ("mtx", "Matrix Market"),
            Self::Metis => ("metis", "METIS"),
            Self::Gml => ("gml", "GML"),
            Self::GraphMl => ("graphml", "GraphML"),
            Self::Pajek => ("pajek", "Pajek"),
            Self::Dimacs => ("dimacs", "DIMACS"),
            Self::Table => ("table", "dense table"),
            Self::Sif => ("sif", "SIF"),
            Self::Gexf => ("gexf", "GEXF"),
            Self::NodeLink => ("json", "node-link JSON"),
            Self::Lgl => ("lgl", "LGL"),
            Self::Tgf => ("tgf", "TGF"),
        }
    }

    pub(crate) fn guess(source: &Source, notes: &mut Notes) -> Self {
        let first = source.lines().next_data().map(|line| line.words()).unwrap_or_default();
        if is_matrix(source) {
            let banner = source.first_line().map(|line| line.text.to_ascii_lowercase());
            if first.len() == 2 && banner.is_some_and(|banner| banner.contains("pattern")) {
                notes.push("no size line follows the Matrix Market banner");
                return Self::EdgeList;
            }
            return Self::MatrixMarket;
        }
        let opening = first.first().map(|word| word.to_ascii_lowercase()).unwrap_or_default();
        if ["<?xml", "<graphml", "<gexf", "<!"].iter().any(|tag| opening.starts_with(tag)) {
            let start = source.lines().rest().as_bytes();
            let is_gexf = memchr::memmem::find(&start[..start.len().min(1024)], b"<gexf").is_some();
            return if is_gexf { Self::Gexf } else { Self::GraphMl };
        } else if source.is_json() && source.opening().starts_with('{') {
            return Self::NodeLink;
        } else if opening == "*vertices" || pajek::PROJECT.contains(&opening.as_str()) {
            return Self::Pajek;
        } else if super::dimacs::problem(source).is_some() {
            return Self::Dimacs;
        } else if opens_gml_graph(source) {
            return Self::Gml;
        }
        match source.extension().as_str() {
            "gml" => Self::Gml,
            "graphml" => Self::GraphMl,
            // Without its banner, the size line would pass for an edge.
            "mtx" if first.len() > 2 => Self::MatrixMarket,
            "graph" | "mgraph" | "metis" => Self::Metis,
            "sif" => Self::Sif,
            "lgl" => Self::Lgl,
            "tgf" => Self::Tgf,
            // igraph gives that name to a matrix, which has no diagonal, or repeats the first value of a row.
            "adj" if source.is_dense_matrix(None) && repeats_first(source) => Self::Table,
            "adj" => Self::AdjacencyList,
            _ if source.name_hints("adjlist") || source.name_hints("adj_list") => {
                Self::AdjacencyList
            }
            _ => Self::EdgeList,
        }
    }

    /// The format of a text that has no signature and no telling name.
    pub(super) fn of_plain(source: &Source) -> Self {
        type Test = fn(&Source) -> bool;
        let tests: [(Test, _); 4] = [
            (lists::is_lgl, Self::Lgl),
            (lists::is_tgf, Self::Tgf),
            (|source| source.is_dense_matrix(None), Self::Table),
            (lists::is_sif, Self::Sif),
        ];
        tests.into_iter().find(|(test, _)| test(source)).map_or(Self::EdgeList, |found| found.1)
    }
}

fn repeats_first(source: &Source) -> bool {
    let rows = source.records(&mut Notes::new(None)).sample();
    rows.distinct(0).len() < rows.len()
        || (0..rows.len()).all(|k| rows[k].real(k).is_ok_and(|own| own == 0.0))
}

/// Whether `graph [` comes early on. Only a few lines, such as `Creator`, may precede it.
fn opens_gml_graph(source: &Source) -> bool {
    let lines = source.lines().filter(Line::is_data).take(8);
    let words = lines.flat_map(|line| line.text.split_ascii_whitespace().take(8));
    let start: String = words.map(str::to_ascii_lowercase).collect();
    start.contains("graph[")
        && ["graph", "creator", "version", "comment"].iter().any(|key| start.starts_with(key))
}

impl fmt::Display for GraphFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.names().1)
    }
}
