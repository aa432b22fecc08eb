//! The layouts of seed and truth files, and how they are told apart.

use std::collections::HashSet;

use super::MembershipReader;
use super::columns::{self, COMMUNITIES, holds_fraction};
use crate::notes::Notes;
use crate::table::{NODES, Purpose, Record, Records, Table};
use crate::text::{Separator, is_integer};
use crate::{Names, Result, Source};

/// What a line of a seed or truth file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// A node and its communities; or a node, a community and an affinity.
    NodePerLine,
    /// The members of a community, as in SNAP's `cmty` files.
    CommunityPerLine,
    /// The name of a community and its members, as in SNAP's `circles` files.
    NamedCommunityPerLine,
}

impl Layout {
    /// Every layout.
    pub const ALL: &[Self] =
        &[Self::NodePerLine, Self::CommunityPerLine, Self::NamedCommunityPerLine];

    /// The word for this layout on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::NodePerLine => "nodes",
            Self::CommunityPerLine => "communities",
            Self::NamedCommunityPerLine => "named-communities",
        }
    }
}

/// A layout, with all that is needed to read a record.
pub(super) enum Shape {
    Lists(Layout),
    /// One membership to a line, in these columns out of `width`.
    Columns {
        node: usize,
        community: usize,
        affinity: Option<usize>,
        width: usize,
    },
    /// After the column of the nodes, one of affinities under each community in this header.
    Matrix {
        header: Vec<String>,
        node: usize,
    },
    /// The label of one node after another.
    Labels,
    /// GMT: a community, its description and its members.
    Sets,
}

impl Shape {
    /// Finds the shape, and the records that follow any header.
    pub(super) fn of<'a>(
        reader: &MembershipReader<'a>,
        source: &'a Source,
        notes: &mut Notes,
    ) -> Result<(Self, Records<'a>)> {
        let hints =
            [(".circles", Layout::NamedCommunityPerLine), ("cmty", Layout::CommunityPerLine)];
        let hinted = hints.iter().find(|(hint, _)| source.name_hints(hint)).map(|hint| hint.1);
        let lists = reader.layout.or(hinted).filter(|&layout| layout != Layout::NodePerLine);
        let records = source.records(notes);
        let sample = records.sample();
        let described = |row: &Record| row.width() > 2 && row.field(1).starts_with("http");
        let is_gmt =
            source.extension() == "gmt" || (!sample.is_empty() && sample.iter().all(described));
        // The plainest header outranks a layout, which may be meant for another file.
        let is_plain = sample
            .first()
            .is_some_and(|top| [0, 1].map(|k| &**top.field(k)) == ["node", "community"]);
        match (reader.columns, lists) {
            ([], _) if is_gmt && reader.layout.is_none() => return Ok((Self::Sets, records)),
            ([], Some(layout)) if !is_plain => return Ok((Self::Lists(layout), records)),
            _ => {}
        }
        let purpose = Purpose {
            proves: |top, _| {
                top.column_titled(NODES).is_some() && top.column_titled(COMMUNITIES).is_some()
            },
            suggests: |top| {
                let community = top.column_titled(COMMUNITIES).or(top.column_titled(&["label"]));
                top.column_titled(NODES)
                    .filter(|_| top.width() > 1)
                    .or(community.filter(|&k| (k, top.width()) == (1, 2)))
            },
            asked: reader
                .columns
                .iter()
                .map(String::as_str)
                .chain(reader.attribute.filter(|_| reader.columns.is_empty()))
                .collect(),
            nodes: reader.graph,
            columns: if reader.columns.is_empty() { 2 } else { 1 },
            ..Purpose::LIST
        };
        // Without a header, a short line is no title.
        let mut with_header = notes.clone();
        let table = Table::of(records.clone(), purpose, &mut with_header)?;
        let is_single = |row: &Record| row.width() == 1 && !row.line.text.ends_with([',', ';']);
        if table.header.is_some() {
            *notes = with_header;
        }
        let shape = match &table.header {
            _ if !reader.columns.is_empty() => columns::chosen(reader, &table)?,
            top if !table.sample.is_empty() && top.iter().chain(&table.sample).all(is_single) => {
                Self::Labels
            }
            Some(header) => columns::under(reader, &table, header, notes)?,
            None => return Ok((Self::of_rows(reader, &records)?, records)),
        };
        Ok((shape, table.records))
    }

    /// The shape of a file that has no header, and does not list communities by flag or name.
    fn of_rows(reader: &MembershipReader, records: &Records) -> Result<Self> {
        let (mut first_wide, mut fractions) = (None, false);
        for record in records.clone() {
            let record = record?;
            first_wide = first_wide.or((record.fields.len() > 2).then_some(record.line));
            fractions |= holds_fraction(&record, 2);
        }
        match first_wide {
            Some(_) if fractions => {
                Ok(Self::Columns { node: 0, community: 1, affinity: Some(2), width: 3 })
            }
            Some(line) if reader.layout.is_none() => {
                guess(records, reader.graph).map(Self::Lists).ok_or_else(|| {
                    let cause =
                        "this may be a node with its communities, or the members of one community";
                    line.fault(cause, "pass {layout=nodes} or {layout=communities}")
                })
            }
            // Between tabs, a line that ends early has an empty cell.
            None if records.separator != Separator::Blanks => {
                Ok(Self::Columns { node: 0, community: 1, affinity: None, width: 2 })
            }
            _ => Ok(Self::Lists(Layout::NodePerLine)),
        }
    }

    pub(super) fn description(&self) -> &'static str {
        match self {
            Self::Lists(Layout::NodePerLine) => "a line holds a node and its communities",
            Self::Lists(Layout::CommunityPerLine) => "a line holds the members of a community",
            Self::Lists(Layout::NamedCommunityPerLine) => {
                "a line holds a community and its members"
            }
            Self::Columns { affinity: None, .. } => "a line holds a node and a community",
            Self::Columns { .. } => "a line holds a node, a community and an affinity",
            Self::Matrix { .. } => "a line holds a node and its affinity to each community",
            Self::Labels => "a line holds the label of one node, in the nodes' order",
            Self::Sets => "a line holds a community, its description and its members",
        }
    }
}

/// Tells lines of `node community community...` from lines of members, if the evidence is clear.
fn guess(records: &Records, graph: Option<&Names>) -> Option<Layout> {
    let (mut firsts, mut others) = (HashSet::new(), HashSet::new());
    let (mut lines, mut fields, mut echoes) = (0, 0, 0);
    for record in records.clone().flatten() {
        lines += 1;
        fields += record.fields.len();
        echoes += usize::from(record.fields[1..].iter().any(|cell| **cell == *record.fields[0]));
        let mut names = record.fields.iter().map(|cell| cell.to_string());
        firsts.extend(names.next());
        others.extend(names);
    }
    let foreign = match graph {
        Some(graph) => {
            2 * others.iter().filter(|name| graph.index_of(name).is_some()).count() < others.len()
        }
        None => {
            firsts.iter().all(|name| is_integer(name))
                && !others.iter().any(|name| is_integer(name))
        }
    };
    // Many nodes share few communities, whereas few communities hold many nodes.
    let few_others =
        2 * others.len() <= firsts.len() && (firsts.len() == lines || fields <= 3 * lines);
    let many_others = others.len() >= 3 * lines && fields >= 5 * lines;
    if foreign || few_others {
        Some(Layout::NodePerLine)
    } else if many_others {
        Some(Layout::CommunityPerLine)
    } else {
        // No community lists a member twice.
        (echoes > 0).then_some(Layout::NodePerLine)
    }
}
