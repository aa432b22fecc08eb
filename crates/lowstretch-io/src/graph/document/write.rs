//! Writes GraphML and GEXF.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::io::{self, Write};

use lowstretch::Graph;

use super::ORIGINAL_ID;
use super::appearance::{Appearance, own_positions};
use crate::names::Attribute;
use crate::{Names, OutputFormat};

/// Writes a graph whose nodes have their names as ids. They keep the attributes that their own file
/// gave them, and gain `results`. An older attribute that `is_result` gets `input_` before its name.
/// `looks` has an entry for each node, or none.
pub(crate) fn write_document(
    out: impl Write,
    format: OutputFormat,
    (graph, names): (&Graph, &Names),
    results: &[Attribute],
    is_result: impl Fn(&str) -> bool,
    looks: &[Appearance],
) -> io::Result<()> {
    let kept = names.details.as_ref().map_or(&[][..], |details| &details.attributes);
    let positions = own_positions(kept, names.len());
    let (labels, kept): (Vec<_>, Vec<_>) =
        kept.iter().partition(|kept| kept.name.eq_ignore_ascii_case("label"));
    let mut attributes =
        Vec::from_iter(results.iter().map(|own| (own.name.clone(), own.name.clone(), own)));
    for (k, &attribute) in kept.iter().enumerate() {
        let mut title = attribute.name.clone();
        while is_result(&title)
            || (title != attribute.name && kept.iter().any(|other| other.name == title))
        {
            title.insert_str(0, "input_");
        }
        // Gephi takes the usual id `d3` for the label, as yEd writes it.
        attributes.push((format!("a{k}"), title, attribute));
    }
    let document =
        Writer { graph, names, label: labels.first().copied(), attributes, looks, positions };
    if format == OutputFormat::Gexf { document.gexf(out) } else { document.graphml(out) }
}

struct Writer<'a> {
    graph: &'a Graph,
    names: &'a Names,
    label: Option<&'a Attribute>,
    /// Each with its id and its title.
    attributes: Vec<(String, String, &'a Attribute)>,
    looks: &'a [Appearance],
    /// Where the nodes' own file put them.
    positions: Option<[&'a Attribute; 2]>,
}

impl Writer<'_> {
    fn label(&self, node: usize) -> Escaped<String> {
        let own = self.label.and_then(|label| label.of(node));
        Escaped(own.map_or_else(|| self.names.get(node).to_string(), String::from))
    }

    fn values(&self, node: usize) -> impl Iterator<Item = (&String, Escaped<&str>)> {
        self.attributes
            .iter()
            .filter_map(move |(id, _, attribute)| Some((id, Escaped(attribute.of(node)?))))
    }

    /// A node's id in GraphML, which must be a token of XML; and its name, if that is none.
    fn token(&self, node: usize) -> (String, Option<String>) {
        let name = self.names.get(node).to_string();
        let is_token = |c: char| {
            c.is_ascii_alphanumeric()
                || "._-:".contains(c)
                || (c >= 'À' && c.is_alphabetic() && c < '\u{d7a4}')
        };
        if name.chars().all(is_token) {
            return (name, None);
        }
        let mut id = format!("_n{node}");
        while self.names.index_of(&id).is_some() {
            id.insert(0, '_');
        }
        (id, Some(name))
    }

    fn graphml(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        writeln!(out, r#"<key id="label" for="node" attr.name="label" attr.type="string"/>"#)?;
        for (id, title, Attribute { kind, default, .. }) in &self.attributes {
            write!(
                out,
                r#"<key id="{id}" for="node" attr.name="{}" attr.type="{kind}""#,
                Escaped(title)
            )?;
            match default {
                Some(value) => writeln!(out, "><default>{}</default></key>", Escaped(value))?,
                None => writeln!(out, "/>")?,
            }
        }
        // Gephi knows these by their ids, so their titles can yield to the nodes' own attributes.
        let first_drawn = if self.positions.is_some() { 2 } else { 0 };
        let drawn = if self.looks.is_empty() { &[] } else { &Appearance::KEYS[first_drawn..] };
        for &(id, kind) in drawn {
            let mut title = id.to_string();
            while self.attributes.iter().any(|other| other.1 == title) {
                title.insert_str(0, "lowstretch_");
            }
            writeln!(out, r#"<key id="{id}" for="node" attr.name="{title}" attr.type="{kind}"/>"#)?;
        }
        if self.graph.is_weighted() {
            writeln!(
                out,
                r#"<key id="weight" for="edge" attr.name="weight" attr.type="double"/>"#
            )?;
        }
        let ids = Vec::from_iter((0..self.names.len()).map(|node| self.token(node)));
        if ids.iter().any(|id| id.1.is_some()) {
            writeln!(
                out,
                r#"<key id="{ORIGINAL_ID}" for="node" attr.name="{ORIGINAL_ID}" attr.type="string"/>"#
            )?;
        }
        writeln!(out, r#"<graph edgedefault="undirected">"#)?;
        for (node, (id, name)) in ids.iter().enumerate() {
            write!(out, r#"<node id="{id}"><data key="label">{}</data>"#, self.label(node))?;
            name.iter().try_for_each(|name| {
                write!(out, r#"<data key="{ORIGINAL_ID}">{}</data>"#, Escaped(name))
            })?;
            self.values(node)
                .try_for_each(|(id, value)| write!(out, r#"<data key="{id}">{value}</data>"#))?;
            let values = self.looks.get(node).into_iter().flat_map(Appearance::values);
            for ((id, _), value) in drawn.iter().zip(values.skip(first_drawn)) {
                write!(out, r#"<data key="{id}">{value}</data>"#)?;
            }
            writeln!(out, "</node>")?;
        }
        for (u, v, weight) in self.graph.edges() {
            write!(out, r#"<edge source="{}" target="{}">"#, ids[u].0, ids[v].0)?;
            if self.graph.is_weighted() {
                write!(out, r#"<data key="weight">{weight:?}</data>"#)?;
            }
            writeln!(out, "</edge>")?;
        }
        writeln!(out, "</graph>\n</graphml>")
    }

    fn gexf(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        write!(out, r#"<gexf xmlns="http://www.gexf.net/1.2draft" "#)?;
        if !self.looks.is_empty() {
            write!(out, r#"xmlns:viz="http://www.gexf.net/1.2draft/viz" "#)?;
        }
        writeln!(out, r#"version="1.2">"#)?;
        writeln!(out, "<graph defaultedgetype=\"undirected\">\n<attributes class=\"node\">")?;
        for (id, title, Attribute { kind, default, .. }) in &self.attributes {
            write!(out, r#"<attribute id="{id}" title="{}" type="{kind}">"#, Escaped(title))?;
            default
                .iter()
                .try_for_each(|value| write!(out, "<default>{}</default>", Escaped(value)))?;
            writeln!(out, "</attribute>")?;
        }
        writeln!(out, "</attributes>\n<nodes>")?;
        for (node, name) in self.names.iter().map(Escaped).enumerate() {
            write!(out, r#"<node id="{name}" label="{}"><attvalues>"#, self.label(node))?;
            self.values(node).try_for_each(|(id, value)| {
                write!(out, r#"<attvalue for="{id}" value="{value}"/>"#)
            })?;
            write!(out, "</attvalues>")?;
            if let Some(look) = self.looks.get(node) {
                let own = self.positions.and_then(|[x, y]| Some([x.of(node)?, y.of(node)?]));
                look.write_gexf(&mut out, own)?;
            }
            writeln!(out, "</node>")?;
        }
        writeln!(out, "</nodes>\n<edges>")?;
        for (id, (u, v, weight)) in self.graph.edges().enumerate() {
            let (u, v) = (Escaped(self.names.get(u)), Escaped(self.names.get(v)));
            write!(out, r#"<edge id="{id}" source="{u}" target="{v}""#)?;
            if self.graph.is_weighted() {
                write!(out, r#" weight="{weight:?}""#)?;
            }
            writeln!(out, "/>")?;
        }
        writeln!(out, "</edges>\n</graph>\n</gexf>")
    }
}

/// Text for an attribute or an element of XML.
struct Escaped<T>(T);

impl<T: Display> Display for Escaped<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = quick_xml::escape::escape(Cow::from(self.0.to_string()));
        text.char_indices().try_for_each(|(at, character)| match character {
            // XML has no way to hold these, so they are spelt out.
            '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}' => {
                character.escape_unicode().fmt(formatter)
            }
            // Readers trim or replace plain white space.
            _ if character.is_whitespace()
                && (character != ' ' || at == 0 || at + 1 == text.len()) =>
            {
                write!(formatter, "&#{};", u32::from(character))
            }
            _ => character.fmt(formatter),
        })
    }
}
