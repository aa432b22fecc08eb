//! GML and GraphML, in which nodes and edges are declared with attributes.

mod gml;
mod graphml;

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::GraphFormat;
use super::edges::{EdgeCollector, Listing};
use crate::text::{Line, quote};
use crate::{Result, Source};

/// A node or an edge.
pub(crate) struct Element<'a> {
    pub(crate) line: Line<'a>,
    /// Names and values. A name may repeat.
    pub(crate) attributes: Vec<(Cow<'a, str>, Cow<'a, str>)>,
}

impl Element<'_> {
    pub(crate) fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.attributes.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_ref()).filter(|value| !value.is_empty())
    }

    fn required(&self, name: &str) -> Result<&str> {
        let missing = || self.line.error(format!("`{name}` is missing here")).remedy("add it");
        self.values(name).next().ok_or_else(missing)
    }
}

#[derive(Default)]
pub(crate) struct Document<'a> {
    pub(crate) nodes: Vec<Element<'a>>,
    edges: Vec<Element<'a>>,
    /// Whether the format keeps a node's name in `label`, and a mere number in `id`.
    prefers_labels: bool,
}

impl<'a> Document<'a> {
    /// `None` for a format without attributes.
    pub(crate) fn parse(source: &'a Source, format: GraphFormat) -> Option<Result<Self>> {
        match format {
            GraphFormat::Gml => Some(gml::parse(source)),
            GraphFormat::GraphMl => Some(graphml::parse(source)),
            _ => None,
        }
    }

    /// What each node is called.
    pub(crate) fn names(&self, notes: &mut Vec<String>) -> Result<Vec<&str>> {
        if self.prefers_labels {
            let labels: Vec<_> =
                self.nodes.iter().filter_map(|node| node.values("label").next()).collect();
            let distinct = labels.iter().collect::<HashSet<_>>().len() == self.nodes.len();
            notes.push(super::naming(distinct));
            if distinct {
                return Ok(labels);
            }
        }
        self.nodes.iter().map(|node| node.required("id")).collect()
    }

    fn listing(&self, mut edges: EdgeCollector, notes: &mut Vec<String>) -> Result<Listing> {
        let mut names = HashMap::new();
        for (node, name) in self.nodes.iter().zip(self.names(notes)?) {
            let id = node.required("id")?;
            if names.insert(id, name).is_some() {
                let error = node.line.error(format!("the id {} is declared twice", quote(id)));
                return Err(error.remedy("give each node an id of its own"));
            }
            edges.names.number(name);
        }
        let in_use = |name: &&str| self.edges.iter().any(|edge| edge.values(name).next().is_some());
        let weight = ["weight", "edge weight", "value"]
            .into_iter()
            .find(in_use)
            .filter(|_| edges.takes_weights());
        notes.extend(weight.map(|name| format!("the attribute `{name}` is taken as the weight")));
        for edge in &self.edges {
            let end = |end| {
                let id = edge.required(end)?;
                names.get(id).copied().ok_or_else(|| {
                    let error = edge.line.error(format!("no node has the id {}", quote(id)));
                    error.remedy("declare the node or remove the edge")
                })
            };
            let weight =
                weight.and_then(|name| edge.values(name).next()).map(|w| edge.line.real(w));
            edges.add(&edge.line, end("source")?, end("target")?, weight.transpose()?)?;
        }
        Ok(edges.finish())
    }
}

pub(super) fn read_gml(
    source: &Source,
    edges: EdgeCollector,
    notes: &mut Vec<String>,
) -> Result<Listing> {
    gml::parse(source)?.listing(edges, notes)
}

pub(super) fn read_graphml(
    source: &Source,
    edges: EdgeCollector,
    notes: &mut Vec<String>,
) -> Result<Listing> {
    graphml::parse(source)?.listing(edges, notes)
}

/// Finds the lines of ascending places in a text.
struct Locator<'a> {
    text: &'a str,
    offset: usize,
    line: Line<'a>,
}

impl<'a> Locator<'a> {
    fn new(source: &'a Source) -> Self {
        Self { text: source.lines().rest(), offset: 0, line: Line::start_of(source.name()) }
    }

    fn line_at(&mut self, offset: usize) -> Line<'a> {
        let passed = self.text.as_bytes().get(self.offset..offset).unwrap_or_default();
        self.offset += passed.len();
        self.line.number += memchr::memchr_iter(b'\n', passed).count();
        self.line
    }
}
