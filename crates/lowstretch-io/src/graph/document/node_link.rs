//! Node-link JSON, as NetworkX, D3, Cytoscape.js and graphology write it.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde_json::value::RawValue;

use super::{Direction, Document, Element};
use crate::text::Locator;
use crate::{Result, Source};

const FORM: &str =
    r#"give an object like {"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "a"}]}"#;

type Object<'a> = IndexMap<String, &'a RawValue>;

fn member<'a>(object: &Object<'a>, key: &str) -> Option<Object<'a>> {
    serde_json::from_str(object.get(key)?.get()).ok()
}

pub(in crate::graph) fn parse(source: &Source) -> Result<Document<'_>> {
    let top: Object = serde_json::from_str(source.lines().rest()).map_err(|error| {
        source
            .error(format!("the JSON is not understood: {error}"))
            .at_line(error.line())
            .remedy(FORM)
    })?;
    let graph = member(&top, "elements").unwrap_or(top.clone());
    let list = |keys: &[&str]| {
        keys.iter()
            .find_map(|&key| serde_json::from_str::<Vec<&RawValue>>(graph.get(key)?.get()).ok())
    };
    let Some((nodes, edges)) = list(&["nodes"]).zip(list(&["links", "edges"])) else {
        return Err(source
            .error("this JSON has no `nodes` beside `links` or `edges`")
            .remedy(FORM));
    };
    // graphology says it among its options.
    let kind =
        top.get("directed").copied().or_else(|| member(&top, "options")?.get("type").copied());
    let direction = match kind.map(|kind| kind.get().trim_matches('"')) {
        Some("true" | "directed") => Direction::Directed,
        Some("false" | "undirected") => Direction::Undirected,
        _ => Direction::Unstated,
    };
    let mut document = Document { direction, ..Document::default() };
    let [nodes, edges] = [nodes, edges].map(|list| {
        let mut locator = Locator::new(source.lines());
        let element = |value: &RawValue| {
            let line = locator.line_of(value.get());
            let own: Object = serde_json::from_str(value.get())
                .map_err(|_| line.error("a node or a link is no object").remedy(FORM))?;
            let inner = ["data", "attributes"].map(|key| member(&own, key).unwrap_or_default());
            let mut attributes = Vec::new();
            for (key, value) in own.into_iter().chain(inner.into_iter().flatten()) {
                line.check_name(&key)?;
                let text = match serde_json::from_str::<Option<String>>(value.get()) {
                    Ok(Some(text)) => (document.texts.insert(key.clone()), text.into()).1,
                    Err(_) if !value.get().starts_with('{') => value.get().to_string().into(),
                    _ => continue,
                };
                attributes.push((key.into(), text));
            }
            Ok(Element { line, attributes })
        };
        list.into_iter().map(element).collect::<Result<Vec<_>>>()
    });
    let (mut nodes, edges) = (nodes?, edges?);
    // Links give a node's id, its key, its name, or in D3 its place: the first of those that fits them all.
    let ends =
        || edges.iter().flat_map(|edge| edge.own_values("source").chain(edge.own_values("target")));
    let ids = |key| {
        nodes
            .iter()
            .map(|node| node.own_values(key).next().map(String::from))
            .collect::<Option<Vec<_>>>()
    };
    let places = Some(Vec::from_iter((0..nodes.len()).map(|place| place.to_string())));
    let choices = [("id", ids("id")), ("key", ids("key")), ("", places), ("name", ids("name"))];
    let fits = |ids: &Vec<String>| {
        let ids = HashSet::<&str>::from_iter(ids.iter().map(String::as_str));
        ends().all(|end| ids.contains(end))
    };
    let given = || choices.iter().filter_map(|(key, ids)| Some((*key, ids.as_ref()?)));
    if let Some((key, ids)) =
        given().find(|choice| fits(choice.1)).or(given().next()).filter(|choice| choice.0 != "id")
    {
        document.prefers_labels = key.is_empty();
        document.links_by_place = key.is_empty() && choices[0].1.is_some();
        nodes
            .iter_mut()
            .zip(ids)
            .for_each(|(node, id)| node.attributes.insert(0, ("id".into(), id.clone().into())));
    }
    Ok(Document { nodes, edges, ..document })
}
