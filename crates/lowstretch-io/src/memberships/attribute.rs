//! Communities from an attribute of the nodes in a graph's file.

use std::collections::BTreeSet;

use super::Naming;
use super::collector::Collector;
use crate::graph::Document;
use crate::notes::Notes;
use crate::text::{is_integer, quote};
use crate::{Result, Source};

/// The attribute that is written, and read by default.
pub(super) const COMMUNITY: &str = "community";

/// The attribute for a node's membership of this rank, counted from 1.
pub(super) fn ranked(attribute: &str, rank: usize) -> String {
    if rank == 1 { attribute.into() } else { format!("{attribute}_{rank}") }
}

/// Whether [`ranked`] gives this name to a community other than the first.
fn is_further_community(name: &str) -> bool {
    name.split_once('_').is_some_and(|(stem, rank)| stem == COMMUNITY && is_integer(rank))
}

/// Nodes without the attribute are in no community; a repeated attribute gives several.
pub(super) fn collect(
    source: &Source,
    document: &Document,
    attribute: Option<&str>,
    notes: &mut Notes,
) -> Result<Collector> {
    let in_use = |name: &&str| {
        let default = document.default_of("node", name);
        document.nodes.iter().any(|node| node.values(name, default).next().is_some())
    };
    let Some(attribute) = attribute.or(Some(COMMUNITY)).filter(in_use) else {
        let names =
            document.nodes.iter().flat_map(|node| &node.attributes).map(|(name, _)| quote(name));
        let names = Vec::from_iter(BTreeSet::from_iter(names)).join(", ");
        let cause = attribute
            .map_or("this is a graph".into(), |name| format!("no node has {}", quote(name)));
        let names = names.replace(['{', '}'], "");
        return Err(source.fault(cause, &format!("pass {{attribute}} with one of {names}")));
    };
    let (mut collector, default) = (Collector::default(), document.default_of("node", attribute));
    collector.naming = if document.is_partition { Naming::Vertices } else { Naming::Names };
    collector.is_ours = attribute == COMMUNITY && in_use(&"confidence");
    for (node, name) in document.nodes.iter().zip(document.names(notes)?) {
        collector.add_node(name);
        let further = node.attributes.iter().filter(|(key, value)| {
            attribute == COMMUNITY && is_further_community(key) && !value.is_empty()
        });
        (node.values(attribute, default).chain(further.map(|(_, value)| value.as_ref())))
            .try_for_each(|community| collector.add(&node.line, name, community, None))?;
    }
    Ok(collector)
}
