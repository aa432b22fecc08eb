//! GML: nested lists of keys and values. Only their depth is kept, so nothing recurses.

use super::{Direction, Document, Element, check_depth};
use crate::text::{Line, Locator, expand_entities, quote};
use crate::{Result, Source};

const WHOLE: &str = "see that the file is whole, and that its brackets and quotes are paired";

pub(in crate::graph) fn parse(source: &Source) -> Result<Document<'_>> {
    let mut document =
        Document { prefers_labels: true, direction: Direction::Undirected, ..Document::default() };
    let mut tokens = Tokens { rest: source.lines().rest(), locator: Locator::new(source.lines()) };
    let (mut depth, mut graphs, mut in_graph) = (0_usize, 0, false);
    // The list whose last element is still open.
    let mut open: Option<&mut Vec<Element>> = None;
    while let Some((line, key)) = tokens.next()? {
        if key == "]" && depth > 0 {
            depth -= 1;
            continue;
        }
        let value = tokens.next()?.map(|(_, value)| value);
        let Some(value) = value.filter(|&value| value != "]" && !key.starts_with(['[', ']', '"']))
        else {
            return Err(line.fault(format!("{} is not a key with a value", quote(key)), WHOLE));
        };
        if value != "[" {
            if depth == 1 && key.eq_ignore_ascii_case("directed") && value != "0" {
                document.direction = Direction::Directed;
            }
            if depth == 2 && value.starts_with('"') && !document.texts.contains(key) {
                document.texts.insert(key.into());
            }
            if let Some(element) =
                open.as_mut().and_then(|list| list.last_mut()).filter(|_| depth == 2)
            {
                let text = expand_entities(value.trim_matches('"').into());
                // NetworkX marks a list of one value with a second.
                element
                    .attributes
                    .extend((text != "_networkx_list_start").then_some((key.into(), text)));
            }
            continue;
        }
        depth += 1;
        check_depth(&line, depth)?;
        if depth == 1 {
            in_graph = key.eq_ignore_ascii_case("graph");
            graphs += usize::from(in_graph);
        } else if depth == 2 {
            open = match key.to_ascii_lowercase().as_str() {
                "node" if in_graph => Some(&mut document.nodes),
                "edge" if in_graph => Some(&mut document.edges),
                _ => None,
            };
            if let Some(list) = &mut open {
                list.push(Element { line, attributes: Vec::new() });
            }
        }
    }
    if depth > 0 {
        return Err(tokens.line_of("").fault("the file ends inside a list", WHOLE));
    } else if graphs != 1 {
        return Err(source.fault(format!("there are {graphs} graphs"), "give one `graph [...]`"));
    }
    Ok(document)
}

struct Tokens<'a> {
    rest: &'a str,
    locator: Locator<'a>,
}

impl<'a> Tokens<'a> {
    /// The line on which this much of the text is left.
    fn line_of(&mut self, rest: &str) -> Line<'a> {
        self.locator.line_at(self.locator.text().len() - rest.len())
    }

    /// A bracket, a word, or a string with its quotes.
    fn next(&mut self) -> Result<Option<(Line<'a>, &'a str)>> {
        let mut rest = self.rest.trim_ascii_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_ascii_start();
        }
        let line = self.line_of(rest);
        let unclosed = || line.fault("this string is never closed", WHOLE);
        let length = match rest.bytes().next() {
            None => return Ok(None),
            Some(b'[' | b']') => 1,
            Some(b'"') => rest[1..].find('"').ok_or_else(unclosed)? + 2,
            _ => rest
                .find(|c: char| c.is_ascii_whitespace() || "[]\"".contains(c))
                .unwrap_or(rest.len()),
        };
        self.rest = &rest[length..];
        Ok(Some((line, &rest[..length])))
    }
}
