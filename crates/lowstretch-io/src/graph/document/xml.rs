//! GraphML and GEXF. Nested graphs are flattened; entities other than XML's own are never expanded.

use std::collections::{HashMap, HashSet};

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{Direction, Document, Element, check_depth};
use crate::text::{Line, Locator, is_integer, quote};
use crate::{Error, Result, Source};

/// An element whose end has not come yet.
enum Open {
    Node(usize),
    Edge(usize),
    /// A declared attribute, and whether it is for `node`, `edge` or `all`, among others.
    Key {
        name: String,
        scope: String,
    },
    Other,
}

struct Parser<'a> {
    reader: Reader<&'a [u8]>,
    locator: Locator<'a>,
    /// The name of the attribute that each id stands for.
    keys: HashMap<String, String>,
    /// The attributes that are declared as lists.
    lists: HashSet<String>,
    is_gexf: bool,
    /// In GEXF, whether attributes are being declared for `node` or for `edge`.
    class: String,
    open: Vec<Open>,
    graphs: usize,
    document: Document<'a>,
}

pub(in crate::graph) fn parse(source: &Source) -> Result<Document<'_>> {
    let locator = Locator::new(source.lines());
    let mut reader = Reader::from_str(locator.text());
    reader.config_mut().expand_empty_elements = true;
    let (keys, lists, class, open, document) = Default::default();
    let mut parser =
        Parser { reader, locator, keys, lists, is_gexf: false, class, open, graphs: 0, document };
    loop {
        let line = parser.locator.line_at(parser.reader.buffer_position() as usize);
        match parser.reader.read_event().map_err(|error| malformed(&line, error))? {
            Event::Start(tag) => parser.start(line, &tag)?,
            Event::End(_) => drop(parser.open.pop()),
            Event::Eof if !parser.open.is_empty() => return Err(malformed(&line, "it ends early")),
            Event::Eof if parser.graphs != 1 => {
                return Err(source.fault(
                    format!("there are {} graphs", parser.graphs),
                    "give one <graph> inside <graphml> or <gexf>",
                ));
            }
            Event::Eof => return Ok(parser.finish()),
            _ => {}
        }
    }
}

fn malformed(line: &Line, cause: impl std::fmt::Display) -> Error {
    line.fault(format!("the XML is malformed: {cause}"), "see that the file is whole")
}

impl<'a> Parser<'a> {
    fn start(&mut self, line: Line<'a>, tag: &BytesStart) -> Result<()> {
        let attribute = |name: &str| -> Result<String> {
            let found = tag.try_get_attribute(name).map_err(|error| malformed(&line, error))?;
            let raw = found.map(|found| String::from_utf8_lossy(&found.value).into_owned());
            Ok(unescape(&raw.unwrap_or_default()).map_err(|error| malformed(&line, error))?.into())
        };
        let element = |names: &[&'static str]| -> Result<Element<'a>> {
            let mut attributes = Vec::new();
            for &name in names {
                // GEXF calls it the type of an edge.
                let (key, value) =
                    (if name == "type" { "directed" } else { name }, attribute(name)?);
                attributes.extend((!value.is_empty()).then(|| (key.into(), value.into())));
            }
            Ok(Element { line, attributes })
        };
        check_depth(&line, self.open.len() + 1)?;
        let open = match tag.local_name().as_ref() {
            b"gexf" if self.open.is_empty() => {
                self.is_gexf = true;
                Open::Other
            }
            root if self.open.is_empty() && root != b"graphml" => {
                let root = quote(&String::from_utf8_lossy(root));
                let kind = if root == "`graph`" { "XGMML" } else { &root };
                return Err(line.fault(
                    format!("this XML is {kind}, not GraphML or GEXF"),
                    "export the graph as GraphML, GML or CSV",
                ));
            }
            b"data" => {
                return self
                    .content(&line)
                    .and_then(|value| attribute("key").map(|id| self.attach(&id, value)));
            }
            b"default" => return self.default(&line),
            b"hyperedge" => {
                return Err(line.fault("this is a hyperedge", "replace it by edges"));
            }
            b"locator" => {
                return Err(line.fault(
                    "this refers to another file, which is not followed",
                    "put the whole graph in one file",
                ));
            }
            b"attributes" if self.is_gexf => {
                self.class = attribute("class")?;
                Open::Other
            }
            b"key" | b"attribute" => {
                let [name, kind] =
                    if self.is_gexf { ["title", "type"] } else { ["attr.name", "attr.type"] };
                let (id, name) = (attribute("id")?, attribute(name)?);
                let name =
                    if attribute("yfiles.type")? == "nodegraphics" { "label".into() } else { name };
                let name = if name.is_empty() { id.clone() } else { name };
                line.check_name(&name)?;
                self.document.texts.extend((attribute(kind)? == "string").then(|| name.clone()));
                self.lists.extend(attribute(kind)?.starts_with("list").then(|| name.clone()));
                self.keys.insert(self.class.clone() + &id, name.clone());
                let scope = if self.is_gexf { self.class.clone() } else { attribute("for")? };
                Open::Key { name, scope }
            }
            b"attvalue" => {
                self.attach(&(attribute("for")? + &attribute("id")?), attribute("value")?);
                Open::Other
            }
            b"node" => {
                self.document.nodes.push(element(&["id", "label"])?);
                Open::Node(self.document.nodes.len() - 1)
            }
            b"edge" => {
                // `weight` is no part of GraphML here, but some writers put it in the tag.
                let kind = if self.is_gexf { "type" } else { "directed" };
                self.document.edges.push(element(&["source", "target", "weight", kind])?);
                Open::Edge(self.document.edges.len() - 1)
            }
            b"graph" if self.open.len() == 1 => {
                self.graphs += 1;
                let default =
                    attribute(if self.is_gexf { "defaultedgetype" } else { "edgedefault" })?;
                self.document.direction = match &*default {
                    "directed" => Direction::Directed,
                    own if own == "undirected" || self.is_gexf => Direction::Undirected,
                    _ => Direction::Unstated,
                };
                Open::Other
            }
            _ => Open::Other,
        };
        self.open.push(open);
        Ok(())
    }

    /// Gives a value to the node or edge that is open.
    fn attach(&mut self, id: &str, value: String) {
        let (class, element) = match self.open.iter().rev().nth(self.is_gexf.into()) {
            Some(&Open::Node(index)) => ("node", &mut self.document.nodes[index]),
            Some(&Open::Edge(index)) => ("edge", &mut self.document.edges[index]),
            _ => return,
        };
        // Some writers declare no keys, and give the name itself.
        let declared = self.keys.get(&format!("{}{id}", if self.is_gexf { class } else { "" }));
        let name = declared.map_or(id, |name| name);
        // GEXF writes a list as `[a, b]`, and before version 1.3 as `a|b`.
        let items = match self.lists.contains(name) {
            true => value
                .trim_matches(['[', ']'])
                .split(['|', ',', ';'])
                .map(|item| item.trim_matches([' ', '"', '\'']).into())
                .collect(),
            false => vec![value],
        };
        element
            .attributes
            .extend(items.into_iter().map(|item| (name.to_string().into(), item.into())));
    }

    fn default(&mut self, line: &Line) -> Result<()> {
        let value = self.content(line)?;
        let Some(Open::Key { name, scope }) = self.open.last() else { return Ok(()) };
        for kind in ["node", "edge"] {
            if [kind, "all", ""].contains(&scope.as_str()) && !value.is_empty() {
                self.document.defaults.insert((kind, name.to_ascii_lowercase()), value.clone());
            }
        }
        Ok(())
    }

    /// The text up to the end of the element just opened. With markup inside, such as a drawing,
    /// only yEd's label of a node counts.
    fn content(&mut self, line: &Line) -> Result<String> {
        // The text stays escaped until it is trimmed, so that a blank written as an entity is kept.
        let (mut escaped, mut depth, mut has_markup) = (String::new(), 0, false);
        let (mut label, mut in_label) = (String::new(), false);
        loop {
            match self.reader.read_event().map_err(|error| malformed(line, error))? {
                Event::Start(tag) => {
                    if std::mem::take(&mut in_label) {
                        label = escaped.trim_ascii().into();
                    }
                    in_label = label.is_empty() && tag.local_name().as_ref() == b"NodeLabel";
                    escaped.clear();
                    (depth, has_markup) = (depth + 1, true);
                    check_depth(line, self.open.len() + 1 + depth)?;
                }
                Event::End(_) if depth == 0 => break,
                Event::End(_) => {
                    if std::mem::take(&mut in_label) {
                        label = escaped.trim_ascii().into();
                    }
                    depth -= 1;
                }
                Event::Text(text) => escaped += &String::from_utf8_lossy(&text),
                Event::CData(text) => {
                    escaped += &String::from_utf8_lossy(&text).replace('&', "&amp;")
                }
                Event::GeneralRef(name) => {
                    escaped += &format!("&{};", String::from_utf8_lossy(&name))
                }
                Event::Eof => return Err(malformed(line, "it ends early")),
                _ => {}
            }
        }
        let escaped = if has_markup { &label } else { escaped.trim_ascii() };
        Ok(unescape(escaped).map_err(|error| malformed(line, error))?.into())
    }

    /// igraph and yEd count their ids `n0`, `n1` and so on, and Gephi's are mere numbers.
    fn finish(mut self) -> Document<'a> {
        let counted = |(index, node): (usize, &Element)| {
            node.own_values("id").next().is_some_and(|id| id == format!("n{index}"))
        };
        let numbered = |node: &Element| node.own_values("id").all(is_integer);
        let nodes = &self.document.nodes;
        self.document.prefers_labels =
            nodes.iter().enumerate().all(counted) || (self.is_gexf && nodes.iter().all(numbered));
        self.document
    }
}
