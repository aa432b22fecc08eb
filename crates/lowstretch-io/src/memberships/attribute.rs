//! Communities from an attribute of the nodes in a GML or GraphML file.

use std::collections::BTreeSet;

use super::collector::Collector;
use crate::graph::Document;
use crate::text::quote;
use crate::{Result, Source};

/// Nodes without the attribute are in no community; a repeated attribute gives several.
pub(super) fn collect(
    source: &Source,
    document: &Document,
    attribute: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Collector> {
    let in_use = |name: &&str| document.nodes.iter().any(|node| node.values(name).next().is_some());
    let Some(attribute) = attribute.filter(in_use) else {
        let names =
            document.nodes.iter().flat_map(|node| &node.attributes).map(|(name, _)| quote(name));
        let names = Vec::from_iter(BTreeSet::from_iter(names)).join(", ");
        let cause = attribute
            .map_or("this is a graph".into(), |name| format!("no node has {}", quote(name)));
        return Err(source.error(cause).remedy(format!("pass --attribute with one of {names}")));
    };
    let mut collector = Collector::default();
    for (node, name) in document.nodes.iter().zip(document.names(notes)?) {
        collector.add_node(name);
        node.values(attribute)
            .try_for_each(|community| collector.add(&node.line, name, community, None))?;
    }
    Ok(collector)
}
