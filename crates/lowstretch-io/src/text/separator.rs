//! What separates the fields of a line, and how it is told.

use std::borrow::Cow;
use std::ops::Deref;

use super::{Line, is_formula, is_number, quote};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// Exactly one tab, semicolon or comma, so that fields may be empty or hold spaces.
    Byte(u8),
}

impl Separator {
    /// The first of tab, semicolon and comma that most lines use.
    pub(crate) fn guess(lines: &[Line]) -> Self {
        // A line with an open quote hides its separators.
        let closed = lines.iter().filter(|line| line.text.matches('"').count() % 2 == 0);
        let sample: Vec<_> = closed.copied().map(unquoted).collect();
        let numeric = |text: &str| text.split_ascii_whitespace().all(is_number);
        let decimal = |word: &str| is_number(&word.replacen(',', ".", 1));
        let two_names_and_number = |text: &str| {
            matches!(text.splitn(4, ' ').collect::<Vec<_>>()[..], [u, v, number]
                if decimal(number) && ![u, v].concat().contains([',', ';', '\t']))
        };
        let is_csv = lines.first().is_some_and(Line::is_from_csv);
        // A table whose rows and columns are numbered shows itself only by its empty corner.
        let tabs = |text: &str| text.trim_end().matches('\t').count();
        let cornered = matches!(&sample[..], [top, next, ..]
            if top.starts_with('\t') && !next.starts_with('\t') && tabs(top) == tabs(next));
        if (!cornered && sample.iter().all(|text| numeric(text)))
            || sample.iter().all(|text| text.starts_with('(') && text.contains(") ("))
            || (!is_csv && sample.iter().all(|text| two_names_and_number(text)))
        {
            return Self::Blanks;
        }
        // In `1 2 0,5` the comma is a decimal one, and in `1<tab>3 5` the tab is just a blank.
        let splits = |text: &str, byte: u8| {
            let several = |field: &str| field.trim_ascii().contains(' ') && numeric(field);
            text.contains(byte as char) && !text.split(byte as char).any(several)
        };
        let common =
            |&byte: &u8| 2 * sample.iter().filter(|t| splits(t, byte)).count() > sample.len();
        b"\t;,".iter().copied().find(common).map_or(Self::Blanks, Self::Byte)
    }

    fn ends_field(self, character: char) -> bool {
        match self {
            Self::Blanks => character.is_ascii_whitespace(),
            Self::Byte(byte) => character == byte as char,
        }
    }

    fn skip_padding(self, text: &str) -> &str {
        match self {
            Self::Byte(b'\t') => text.trim_start_matches(' '),
            _ => text.trim_ascii_start(),
        }
    }

    /// The fields of a line, without the empty ones at its end. Between blanks, a lone `#` starts
    /// a comment, and NetworkX's tuples and attribute dictionaries are one field each.
    pub(crate) fn split<'a, T: From<Cow<'a, str>> + Deref<Target = str>>(
        self,
        line: &Line<'a>,
    ) -> Result<Vec<T>> {
        let mut fields: Vec<T> = Vec::with_capacity(4);
        let mut rest = self.skip_padding(line.text);
        while !rest.is_empty() {
            let end = rest.find(|c| self.ends_field(c)).unwrap_or(rest.len());
            let (field, after): (Cow<str>, _) = if rest.starts_with('"') {
                self.split_quoted(line, rest)?
            } else if fields.len() == 2 && rest.starts_with('{') && rest.ends_with('}') {
                (rest.into(), "")
            } else if self == Self::Blanks
                && fields.len() < 2
                && let Some(length) = tuple_length(rest)
            {
                (rest[..length].into(), &rest[length..])
            } else if self == Self::Blanks && &rest[..end] == "#" {
                break;
            } else {
                (rest[..end].trim_ascii_end().into(), &rest[end..])
            };
            let protected =
                self == Self::Byte(b',') && field.starts_with('\'') && is_formula(&field);
            fields.push(T::from(if protected { field[1..].to_string().into() } else { field }));
            rest = self.skip_padding(after.get(1..).unwrap_or(""));
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        Ok(fields)
    }

    /// The field in the quotes that open `text`, and what follows it from the separator on.
    fn split_quoted<'a>(self, line: &Line, text: &'a str) -> Result<(Cow<'a, str>, &'a str)> {
        let fault = || {
            (line.error(format!("the quotes in {} do not enclose a whole field", quote(text))))
                .remedy("close them, and double any quote inside")
        };
        let mut end = 1;
        loop {
            end += text[end..].find('"').ok_or_else(fault)?;
            if !text[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let (inside, after) = (&text[1..end], &text[end + 1..]);
        let after = if self == Self::Blanks { after } else { self.skip_padding(after) };
        if after.starts_with(|c| !self.ends_field(c)) {
            return Err(fault());
        }
        Ok((
            if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() },
            after,
        ))
    }
}

/// The length of a tuple such as `(0, 1)` that is the first word of `text`.
fn tuple_length(text: &str) -> Option<usize> {
    let length = text.strip_prefix('(')?.find(") ").map_or(text.len(), |at| at + 2);
    (text[..length].ends_with(')') && text[..length].contains(", ")).then_some(length)
}

/// A line with a letter for each quoted text, and without any attribute dictionary.
fn unquoted(line: Line) -> String {
    let text = line.text.split_once(" {").filter(|_| line.text.ends_with('}'));
    let text = text.map_or(line.text, |(ends, _)| ends);
    text.split('"').step_by(2).collect::<Vec<_>>().join("q")
}
