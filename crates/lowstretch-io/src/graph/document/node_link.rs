//! Node-link JSON, as NetworkX, D3, Cytoscape.js and graphology write it.

use serde_json::{Map, Value};

use super::{Direction, Document, Element};
use crate::text::Line;
use crate::{Result, Source};

const FORM: &str =
    r#"give an object like {"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "a"}]}"#;

pub(in crate::graph) fn parse(source: &Source) -> Result<Document<'_>> {
    let top: Value = serde_json::from_str(source.lines().rest()).map_err(|error| {
        let cause = format!("the JSON is not understood: {error}");
        source.error(cause).at_line(error.line().max(1)).remedy(FORM)
    })?;
    let graph = top.get("elements").unwrap_or(&top);
    let list = |keys: &[&str]| keys.iter().find_map(|key| graph.get(key)?.as_array());
    let Some((nodes, edges)) = list(&["nodes"]).zip(list(&["links", "edges"])) else {
        return Err(source
            .error("this JSON has no `nodes` beside `links` or `edges`")
            .remedy(FORM));
    };
    // graphology says it among its options.
    let direction = match (top["directed"].as_bool(), top["options"]["type"].as_str()) {
        (Some(is_directed), _) => Direction::stated(is_directed),
        (_, Some(kind @ ("directed" | "undirected"))) => Direction::stated(kind == "directed"),
        _ => Direction::Unstated,
    };
    let mut document = Document { direction, ..Document::default() };
    let line = Line::start_of(source.name());
    let mut element = |value: &Value| {
        let own = value
            .as_object()
            .ok_or_else(|| source.error("a node or a link is no object").remedy(FORM))?;
        let inner = ["data", "attributes"].into_iter().filter_map(|key| own.get(key)?.as_object());
        let mut attributes = Vec::new();
        for (key, value) in std::iter::once(own).chain(inner).flat_map(Map::iter) {
            line.check_name(key)?;
            let text = match value {
                Value::String(text) => {
                    document.texts.insert(key.clone());
                    text.clone()
                }
                Value::Null | Value::Object(_) => continue,
                other => other.to_string(),
            };
            attributes.push((key.clone().into(), text.into()));
        }
        Ok(Element { line, attributes })
    };
    let mut nodes: Vec<_> = nodes.iter().map(&mut element).collect::<Result<_>>()?;
    let numbered = edges.iter().all(|edge| edge["source"].is_u64());
    let edges = edges.iter().map(element).collect::<Result<_>>()?;
    // Without ids, links give a node's key, its name, or in D3 its place.
    for (place, node) in
        nodes.iter_mut().enumerate().filter(|(_, node)| node.required("id").is_err())
    {
        let named =
            node.own_values("key").chain(node.own_values("name")).next().filter(|_| !numbered);
        let id = named.map_or(place.to_string(), String::from);
        node.attributes.push(("id".into(), id.into()));
        document.prefers_labels = numbered;
    }
    Ok(Document { nodes, edges, ..document })
}
