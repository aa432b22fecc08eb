//! Writes the communities that were found.

use std::io::{self, Write};

use lowstretch::Graph;

use super::attribute::{COMMUNITY, ranked};
use crate::graph::write_document;
use crate::names::Attribute;
use crate::text::is_integer;
use crate::{Appearance, Delimiter, Names, OutputFormat, TableWriter};

/// Writes each node's communities. `of` gives their numbers, and the confidence in each.
///
/// A table has a row for each membership, and one with an empty community for a node without any.
/// A list of communities leaves out such nodes, and communities without members. GraphML and GEXF hold the
/// graph too, with the attributes that its nodes had, and give a node the attributes `community` and `confidence` for its firmest
/// membership, `community_2` and `confidence_2` for the next, and so on.
pub fn write_memberships<'a>(
    out: impl Write,
    format: OutputFormat,
    graph: &Graph,
    nodes: &Names,
    communities: &Names,
    of: impl Fn(usize) -> (&'a [u32], &'a [f64]) + Sync,
) -> io::Result<()> {
    write_drawn_memberships(out, format, graph, nodes, communities, of, &[])
}

/// Like [`write_memberships`], and in GraphML and GEXF each node also gets its entry of `looks`.
///
/// GEXF has elements for them. GraphML gets the attributes `x`, `y`, `size`, `r`, `g`, `b` and `color`,
/// each with `lowstretch_` before it if the nodes had one of that name. Nodes that all had an `x` and a
/// `y` stay there.
pub fn write_drawn_memberships<'a>(
    out: impl Write,
    format: OutputFormat,
    graph: &Graph,
    nodes: &Names,
    communities: &Names,
    of: impl Fn(usize) -> (&'a [u32], &'a [f64]) + Sync,
    looks: &[Appearance],
) -> io::Result<()> {
    let held = |node| {
        let (numbers, confidences) = of(node);
        numbers.iter().map(|&number| number as usize).zip(confidences.iter().copied())
    };
    match format {
        OutputFormat::Table(delimiter) => {
            let mut table = TableWriter::new(out, delimiter);
            table.header(["node", COMMUNITY, "confidence"])?;
            table.rows(nodes.len(), |node, row| {
                if held(node).len() == 0 {
                    row.name(nodes.get(node)).text("").number(0.0).end();
                }
                for (community, confidence) in held(node) {
                    row.name(nodes.get(node)).name(communities.get(community));
                    row.number(confidence).end();
                }
            })
        }
        OutputFormat::Communities | OutputFormat::NamedCommunities => {
            let mut members = vec![Vec::new(); communities.len()];
            for node in 0..nodes.len() {
                held(node).for_each(|(community, _)| members[community].push(node));
            }
            // With spaces between names, one that holds a space is quoted even if it stands alone.
            TableWriter::new(out, Delimiter::Space).rows(members.len(), |community, row| {
                if members[community].is_empty() {
                    return;
                } else if format == OutputFormat::NamedCommunities {
                    row.name(communities.get(community));
                }
                members[community].iter().fold(row, |row, &node| row.name(nodes.get(node))).end();
            })
        }
        OutputFormat::GraphMl | OutputFormat::Gexf => {
            let mut results: Vec<Attribute> = Vec::new();
            for node in 0..nodes.len() {
                let mut held = Vec::from_iter(held(node));
                held.sort_by(|a, b| b.1.total_cmp(&a.1));
                for (rank, (community, confidence)) in held.into_iter().enumerate() {
                    if results.len() == 2 * rank {
                        results.extend([(COMMUNITY, "string"), ("confidence", "double")].map(
                            |(name, kind)| Attribute {
                                name: ranked(name, rank + 1),
                                kind,
                                values: Vec::new(),
                                default: None,
                            },
                        ));
                    }
                    results[2 * rank].values.push((node, communities.get(community).to_string()));
                    results[2 * rank + 1].values.push((node, format!("{confidence:?}")));
                }
            }
            let is_result = |name: &str| {
                let stem = name
                    .split_once('_')
                    .filter(|(_, rank)| is_integer(rank))
                    .map_or(name, |parts| parts.0);
                [COMMUNITY, "confidence"].iter().any(|own| own.eq_ignore_ascii_case(stem))
            };
            write_document(out, format, (graph, nodes), &results, is_result, looks)
        }
        _ => Err(format.cannot_hold("communities")),
    }
}
