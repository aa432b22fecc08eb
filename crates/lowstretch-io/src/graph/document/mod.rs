//! GML, GraphML, GEXF and node-link JSON, in which nodes and edges are declared with attributes.

mod appearance;
pub(super) mod gml;
pub(super) mod node_link;
mod write;
pub(super) mod xml;

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexMap;

pub use self::appearance::Appearance;
pub(crate) use self::write::write_document;
use super::GraphReader;
use super::edges::{Direction, EdgeCollector, Listing};
use crate::limits::MAX_DEPTH;
use crate::names::{Attribute, Details};
use crate::notes::Notes;
use crate::text::{Line, is_heading, is_number, quote};
use crate::{Names, Result};

/// The attribute for a name that GraphML does not allow as an id.
const ORIGINAL_ID: &str = "lowstretch_id";

/// A node or an edge.
pub(crate) struct Element<'a> {
    pub(crate) line: Line<'a>,
    /// Names and values. A name may repeat.
    pub(crate) attributes: Vec<(Cow<'a, str>, Cow<'a, str>)>,
}

impl Element<'_> {
    fn own_values(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.attributes.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_ref()).filter(|value| !value.is_empty())
    }

    /// The values of an attribute, or else its default.
    pub(crate) fn values<'s>(
        &'s self,
        name: &'s str,
        default: Option<&'s str>,
    ) -> impl Iterator<Item = &'s str> {
        let default = default.filter(|_| self.own_values(name).next().is_none());
        self.own_values(name).chain(default)
    }

    fn required(&self, name: &str) -> Result<&str> {
        let missing = || self.line.fault(format!("`{name}` is missing here"), "add it");
        self.own_values(name).next().ok_or_else(missing)
    }
}

#[derive(Default)]
pub(crate) struct Document<'a> {
    pub(crate) nodes: Vec<Element<'a>>,
    edges: Vec<Element<'a>>,
    /// For `node` or `edge`, and an attribute in lower case: the value where none is given.
    defaults: HashMap<(&'static str, String), String>,
    /// Whether `id` is a mere number, so that a node's name is in `label` or `name`.
    prefers_labels: bool,
    /// Whether nodes have ids of their own, but links give their places. Those are then the first ids.
    links_by_place: bool,
    /// The attributes that are declared as text.
    texts: HashSet<String>,
    direction: Direction,
    /// Whether the nodes are known only by their numbers in another file.
    pub(crate) is_partition: bool,
}

impl<'a> Document<'a> {
    pub(crate) fn default_of(&self, kind: &'static str, name: &str) -> Option<&str> {
        self.defaults.get(&(kind, name.to_ascii_lowercase())).map(String::as_str)
    }

    /// What each node is called.
    pub(crate) fn names(&self, notes: &mut Notes) -> Result<Vec<&str>> {
        if self.links_by_place {
            notes.warn("the links do not give the nodes' ids, so they are taken to give their places, from 0");
            return Ok(self.nodes.iter().filter_map(|node| node.own_values("id").nth(1)).collect());
        } else if self.prefers_labels {
            let distinct = |attribute| {
                let labels = self.nodes.iter().filter_map(|node| node.own_values(attribute).next());
                let labels = Vec::from_iter(labels);
                (labels.iter().collect::<HashSet<_>>().len() == self.nodes.len()).then_some(labels)
            };
            let labels = distinct("label").or_else(|| distinct("name"));
            notes.push(super::naming(labels.is_some()));
            if let Some(labels) = labels {
                return Ok(labels);
            }
        }
        self.nodes
            .iter()
            .map(|node| node.required(ORIGINAL_ID).or_else(|_| node.required("id")))
            .collect()
    }

    /// The attribute that holds the weights: the one that was asked for, or else one of the usual.
    fn weight<'s>(&'s self, reader: &'s GraphReader, notes: &mut Notes) -> Result<Option<&'s str>> {
        let Some(first) = self.edges.first() else { return Ok(None) };
        let in_use = |name: &&str| {
            self.default_of("edge", name).is_some()
                || self.edges.iter().any(|edge| edge.own_values(name).next().is_some())
        };
        let weight = match reader.columns.get(2).or(reader.weight.as_ref()) {
            Some(name) if !in_use(&name.as_str()) => {
                let error = first.line.error(format!("no edge has the attribute {}", quote(name)));
                return Err(error.advise("correct the name of the weights in {edge-columns}"));
            }
            None if reader.columns.is_empty() => {
                ["weight", "edge weight", "value"].into_iter().find(in_use)
            }
            chosen => chosen.map(String::as_str),
        };
        let is_candidate = |(name, value): &&(Cow<str>, Cow<str>)| {
            is_number(value) && !is_heading(name, &["id", "source", "target", "key", "directed"])
        };
        let mut others =
            first.attributes.iter().filter(is_candidate).map(|(name, _)| name.as_ref());
        let length = others.clone().find(|name| is_heading(name, super::LENGTHS));
        let weight = weight.or(length.filter(|_| reader.weights.is_some()));
        match (weight, length.or(others.next())) {
            (Some(name), _) => {
                notes.push(format!("the attribute `{name}` is taken as the weight"));
                reader.warn_of_lengths(name, notes);
                let varies = |edge: &&Element| {
                    edge.own_values(name).zip(edge.own_values(name).skip(1)).any(|(a, b)| a != b)
                };
                if let Some(edge) = self.edges.iter().find(varies) {
                    notes.warn(format!("the edge on line {} has several weights, as if over time; the first counts", edge.line.number));
                }
            }
            (None, Some(name)) if reader.columns.is_empty() => {
                let option =
                    format!("{{edge-columns=source,target,{}}}", name.replace(['{', '}'], ""));
                notes.doubt(
                    format!("the attribute {} is ignored", quote(name)),
                    &super::to_weigh_by(name, &option),
                );
            }
            _ => {}
        }
        Ok(weight)
    }

    /// The nodes' other attributes and their aliases.
    pub(super) fn details(&self, given: &[&str], names: &Names) -> Details {
        let is_label =
            |(node, name): (&Element, &&str)| node.required("id").is_ok_and(|id| id != *name);
        let are_labels_names = self.prefers_labels && self.nodes.iter().zip(given).any(is_label);
        let mut details = Details { are_labels_names, ..Details::default() };
        let mut values: IndexMap<&str, Vec<(usize, String)>> = IndexMap::new();
        for (node, name) in self.nodes.iter().zip(given) {
            let Some(index) = names.index_of(name) else { continue };
            details.vertices.push(index);
            // The first id is the node's own, and any other is an attribute.
            let own = node.attributes.iter().position(|(key, _)| key == "id");
            for (k, (key, value)) in node.attributes.iter().enumerate() {
                if Some(k) != own && key != ORIGINAL_ID && !value.is_empty() {
                    values.entry(key).or_default().push((index, value.to_string()));
                }
            }
            let labels = node.own_values("label").chain(node.own_values("name"));
            let id = node.own_values("id").take(are_labels_names.into());
            for alias in labels.filter(|label| !are_labels_names || label != name).chain(id) {
                let known = details.aliases.entry(alias.into()).or_insert(Some(index));
                *known = known.filter(|&known| known == index);
            }
        }
        let attribute = |(name, mut values): (&str, Vec<(usize, String)>)| {
            values.sort_by_key(|value| value.0);
            values.dedup_by_key(|value| value.0);
            Attribute::new(name, self.texts.contains(name), values, self.default_of("node", name))
        };
        Details { attributes: values.into_iter().map(attribute).collect(), ..details }
    }

    pub(super) fn listing(
        &self,
        reader: &GraphReader,
        mut edges: EdgeCollector,
        notes: &mut Notes,
    ) -> Result<Listing> {
        let given = self.names(notes)?;
        let mut names = HashMap::new();
        for (node, &name) in self.nodes.iter().zip(&given) {
            let id = node.required("id")?;
            node.line.check_name(name)?;
            if names.insert(id, name).is_some() {
                return Err(node.line.fault(
                    format!("the id {} is declared twice", quote(id)),
                    "give each node an id of its own",
                ));
            }
            edges.names.number(name);
        }
        let weight = if edges.takes_weights() { self.weight(reader, notes)? } else { None };
        let default = weight.and_then(|name| self.default_of("edge", name));
        for edge in &self.edges {
            let end = |end| {
                let id = edge.required(end)?;
                names.get(id).copied().ok_or_else(|| {
                    edge.line.fault(
                        format!("no node has the id {}", quote(id)),
                        "declare the node or remove the edge",
                    )
                })
            };
            let weight = weight
                .and_then(|name| edge.values(name, default).next())
                .map(|w| edge.line.check_name(w).and_then(|()| edge.line.real(w)));
            let own = edge.own_values("directed").next();
            let stated = |own| Direction::stated(["true", "1", "directed"].contains(&own));
            edges.set_direction(own.map_or(self.direction, stated));
            edges.add(&edge.line, end("source")?, end("target")?, weight.transpose()?)?;
        }
        let mut listing = edges.finish();
        listing.names.details = Some(Arc::new(self.details(&given, &listing.names)));
        Ok(listing)
    }
}

/// Refuses a list or an element that opens on `line`, `depth` deep.
fn check_depth(line: &Line, depth: usize) -> Result<()> {
    if depth <= MAX_DEPTH {
        return Ok(());
    }
    Err(line.fault(
        format!("the nesting is deeper than the limit of {MAX_DEPTH}"),
        "see that everything opened is also closed",
    ))
}
