//! GraphML. Nested graphs are flattened; entities other than XML's own are never expanded.

use std::borrow::Cow;
use std::collections::BTreeMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{Document, Element, Locator};
use crate::text::Line;
use crate::{Error, Result, Source};

/// A declared attribute.
struct Key<'a> {
    name: String,
    /// `node`, `edge` or `all`, among others.
    scope: String,
    default: Option<Cow<'a, str>>,
}

/// An element whose end has not come yet.
enum Open {
    Node(usize),
    Edge(usize),
    Key(String),
    Other,
}

struct Parser<'a> {
    reader: Reader<&'a [u8]>,
    locator: Locator<'a>,
    keys: BTreeMap<String, Key<'a>>,
    open: Vec<Open>,
    graphs: usize,
    document: Document<'a>,
}

pub(super) fn parse(source: &Source) -> Result<Document<'_>> {
    let locator = Locator::new(source);
    let mut reader = Reader::from_str(locator.text);
    reader.config_mut().expand_empty_elements = true;
    let (keys, open, document) = Default::default();
    let mut parser = Parser { reader, locator, keys, open, graphs: 0, document };
    loop {
        let line = parser.locator.line_at(parser.reader.buffer_position() as usize);
        match parser.reader.read_event().map_err(|error| malformed(&line, error))? {
            Event::Start(tag) => parser.start(line, &tag)?,
            Event::End(_) => drop(parser.open.pop()),
            Event::Eof if !parser.open.is_empty() => return Err(malformed(&line, "it ends early")),
            Event::Eof if parser.graphs != 1 => {
                let error = source.error(format!("there are {} GraphML graphs", parser.graphs));
                return Err(error.remedy("give one <graph> inside <graphml>"));
            }
            Event::Eof => return Ok(parser.finish()),
            _ => {}
        }
    }
}

fn malformed(line: &Line, cause: impl std::fmt::Display) -> Error {
    line.error(format!("the XML is malformed: {cause}")).remedy("see that the file is whole")
}

impl<'a> Parser<'a> {
    fn start(&mut self, line: Line<'a>, tag: &BytesStart) -> Result<()> {
        let attribute = |name: &str| -> Result<String> {
            let found = tag.try_get_attribute(name).map_err(|error| malformed(&line, error))?;
            let raw = found.map(|found| String::from_utf8_lossy(&found.value).into_owned());
            Ok(unescape(&raw.unwrap_or_default()).map_err(|error| malformed(&line, error))?.into())
        };
        let element = |names: &[&'static str]| -> Result<Element<'a>> {
            let pairs = names.iter().map(|&name| Ok((name.into(), attribute(name)?.into())));
            Ok(Element { line, attributes: pairs.collect::<Result<_>>()? })
        };
        let open = match tag.local_name().as_ref() {
            b"data" => return self.data(&line, tag, &attribute("key")?),
            b"default" => {
                let default = self.content(&line, tag)?;
                if let Some(Open::Key(id)) = self.open.last()
                    && let Some(key) = self.keys.get_mut(id)
                {
                    key.default = Some(default);
                }
                return Ok(());
            }
            b"hyperedge" => {
                return Err(line.error("this is a hyperedge").remedy("replace it by edges"));
            }
            b"key" => {
                let (id, name) = (attribute("id")?, attribute("attr.name")?);
                let name = if name.is_empty() { id.clone() } else { name };
                self.keys.insert(id.clone(), Key { name, scope: attribute("for")?, default: None });
                Open::Key(id)
            }
            b"node" => {
                self.document.nodes.push(element(&["id"])?);
                Open::Node(self.document.nodes.len() - 1)
            }
            b"edge" => {
                self.document.edges.push(element(&["source", "target"])?);
                Open::Edge(self.document.edges.len() - 1)
            }
            name => {
                self.graphs += usize::from(name == b"graph" && self.open.len() == 1);
                Open::Other
            }
        };
        self.open.push(open);
        Ok(())
    }

    fn data(&mut self, line: &Line, tag: &BytesStart, id: &str) -> Result<()> {
        let value = self.content(line, tag)?;
        let element = match self.open.last() {
            Some(&Open::Node(index)) => &mut self.document.nodes[index],
            Some(&Open::Edge(index)) => &mut self.document.edges[index],
            _ => return Ok(()),
        };
        // Some writers declare no keys, and give the name itself.
        let name = self.keys.get(id).map_or(id, |key| &key.name);
        element.attributes.push((name.to_string().into(), value));
        Ok(())
    }

    /// The text up to the end of `tag`. Markup inside, such as a drawing, counts as no text.
    fn content(&mut self, line: &Line, tag: &BytesStart) -> Result<Cow<'a, str>> {
        let span = self.reader.read_to_end(tag.name()).map_err(|error| malformed(line, error))?;
        let text =
            self.locator.text.get(span.start as usize..span.end as usize).unwrap_or("").trim();
        match text.strip_prefix("<![CDATA[").and_then(|text| text.strip_suffix("]]>")) {
            Some(literal) => Ok(literal.into()),
            None => {
                let plain: String = text
                    .split("<!--")
                    .map(|part| part.rsplit("-->").next().unwrap_or(""))
                    .collect();
                let plain = if plain.contains('<') { "" } else { plain.trim() };
                Ok(unescape(plain).map_err(|error| malformed(line, error))?.into_owned().into())
            }
        }
    }

    fn finish(mut self) -> Document<'a> {
        for Key { name, scope, default } in self.keys.values() {
            let Some(default) = default else { continue };
            for (kind, list) in
                [("node", &mut self.document.nodes), ("edge", &mut self.document.edges)]
            {
                if [kind, "all", ""].contains(&scope.as_str()) {
                    let lacking =
                        list.iter_mut().filter(|element| element.values(name).next().is_none());
                    lacking.for_each(|element| {
                        element.attributes.push((name.clone().into(), default.clone()))
                    });
                }
            }
        }
        self.document
    }
}
