//! Lines split into fields, in whichever way the file separates them.

use std::borrow::Cow;

use super::{Line, Lines, is_formula, is_number, quote};
use crate::Result;

/// The lines that a guess about a table rests on.
const SAMPLE: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// Exactly one tab, semicolon or comma, so that fields may be empty or hold spaces.
    Byte(u8),
}

impl Separator {
    /// The first of tab, semicolon and comma that most lines use.
    fn guess(lines: Lines) -> Self {
        let sample: Vec<_> = lines.filter(Line::is_data).take(SAMPLE).map(unquoted).collect();
        let numeric = |text: &str| text.split_ascii_whitespace().all(is_number);
        if sample.iter().all(|text| numeric(text)) {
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
    /// a comment and a NetworkX attribute dictionary is one field.
    pub(crate) fn split<'a>(self, line: &Line<'a>) -> Result<Vec<Cow<'a, str>>> {
        let mut fields = Vec::with_capacity(4);
        let mut rest = self.skip_padding(line.text);
        while !rest.is_empty() {
            let end = rest.find(|c| self.ends_field(c)).unwrap_or(rest.len());
            let (field, after) = if rest.starts_with('"') {
                self.split_quoted(line, rest)?
            } else if fields.len() == 2 && rest.starts_with('{') && rest.ends_with('}') {
                (rest.into(), "")
            } else if self == Self::Blanks && &rest[..end] == "#" {
                break;
            } else {
                (rest[..end].trim_ascii_end().into(), &rest[end..])
            };
            let protected =
                self == Self::Byte(b',') && field.starts_with('\'') && is_formula(&field);
            fields.push(if protected { field[1..].to_string().into() } else { field });
            rest = self.skip_padding(after.get(1..).unwrap_or(""));
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        Ok(fields)
    }

    /// The field in the quotes that open `text`, and what follows it from the separator on.
    fn split_quoted<'a>(self, line: &Line, text: &'a str) -> Result<(Cow<'a, str>, &'a str)> {
        let fault = || {
            (line.error(format!("the quotes in {} do not enclose a whole field", quote(text))))
                .remedy("close them on the same line, and double any quote inside")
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

/// A line with a letter for each quoted text, and without any attribute dictionary.
fn unquoted(line: Line) -> String {
    let text = line.text.split_once(" {").filter(|_| line.text.ends_with('}'));
    let text = text.map_or(line.text, |(ends, _)| ends);
    text.split('"').step_by(2).collect::<Vec<_>>().join("q")
}

/// The fields of one line. There is at least one.
pub(crate) struct Record<'a> {
    pub(crate) line: Line<'a>,
    pub(crate) fields: Vec<Cow<'a, str>>,
    separator: Separator,
}

impl Record<'_> {
    /// A field, which is empty if the line ends before it.
    pub(crate) fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// A field that must not be empty, because it holds a `what`.
    pub(crate) fn required(&self, column: usize, what: &str) -> Result<&str> {
        Some(self.field(column)).filter(|field| !field.is_empty()).ok_or_else(|| {
            let cause = format!("{} has no {what} in column {}", quote(self.line.text), column + 1);
            self.line.error(cause).remedy("fill it in or remove the line")
        })
    }

    /// A number, perhaps with a decimal comma. Between blanks or tabs, `1,000` is refused because
    /// it may also mean a thousand.
    pub(crate) fn real(&self, column: usize) -> Result<f64> {
        let field = self.required(column, "number")?;
        let Some((whole, decimals)) = field.split_once(',') else { return self.line.real(field) };
        let grouped = decimals.len() == 3 && !whole.trim_start_matches(['-', '0']).is_empty();
        if grouped && self.separator != Separator::Byte(b';') {
            let cause = format!("the comma in {} may mark decimals or thousands", quote(field));
            return Err(self.line.error(cause).remedy("use a decimal point and no grouping"));
        }
        self.line.real(&format!("{whole}.{decimals}")).or_else(|_| self.line.real(field))
    }

    /// The first column whose heading is one of `words`, ignoring case and punctuation.
    pub(crate) fn column_titled(&self, words: &[&str]) -> Option<usize> {
        self.fields.iter().position(|field| {
            let letters = field.chars().filter(char::is_ascii_alphanumeric);
            words.contains(&letters.collect::<String>().to_ascii_lowercase().as_str())
        })
    }
}

/// The records of a table, skipping comments and empty rows.
#[derive(Clone)]
pub(crate) struct Records<'a> {
    pub(crate) lines: Lines<'a>,
    pub(crate) separator: Separator,
}

impl<'a> Records<'a> {
    /// Finds the separator, and passes over any title above a delimited table.
    pub(crate) fn new(lines: Lines<'a>, notes: &mut Vec<String>) -> Self {
        let mut records = Self { separator: Separator::guess(lines.clone()), lines };
        let Separator::Byte(byte) = records.separator else { return records };
        let name = match byte {
            b'\t' => "tabs",
            b';' => "semicolons",
            _ => "commas",
        };
        notes.push(format!("fields are separated by {name}"));
        // A single field is a title only above a header; else it may be a record that lacks one.
        let sample = records.sample();
        let titles = sample.iter().take_while(|record| record.fields.len() == 1).count();
        let wordy = |record: &Record| !record.fields.iter().any(|field| is_number(field));
        if titles < sample.len() && sample[..=titles].iter().all(wordy) {
            records.skip_titles(titles, notes);
        }
        records
    }

    /// Passes over a short title of any shape, if a header with both kinds of heading follows it.
    pub(crate) fn skip_to_header(&mut self, headings: [&[&str]; 2], notes: &mut Vec<String>) {
        let wordy = self.clone().take(3).map_while(Result::ok);
        let mut wordy = wordy.take_while(|record| !is_number(record.field(0)));
        let is_header = |record: Record| headings.iter().all(|h| record.column_titled(h).is_some());
        self.skip_titles(wordy.position(is_header).unwrap_or(0), notes);
    }

    fn skip_titles(&mut self, count: usize, notes: &mut Vec<String>) {
        let titles = self.take(count).flatten();
        notes.extend(titles.map(|title| format!("line {} is taken as a title", title.line.number)));
    }

    /// The first records still to come, up to any fault.
    pub(crate) fn sample(&self) -> Vec<Record<'a>> {
        self.clone().take(SAMPLE).map_while(Result::ok).collect()
    }

    /// Takes the next record as the header.
    pub(crate) fn header(&mut self, notes: &mut Vec<String>) -> Result<Option<Record<'a>>> {
        let header = self.next().transpose()?;
        notes.extend(header.iter().map(|Record { line, .. }| {
            format!(
                "line {}, {}, is taken as a header",
                line.number,
                quote(&line.text.replace('\t', " "))
            )
        }));
        Ok(header)
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (line, separator) = (self.lines.next_data()?, self.separator);
            match separator.split(&line) {
                Ok(fields) if fields.is_empty() => {}
                fields => return Some(fields.map(|fields| Record { line, fields, separator })),
            }
        }
    }
}
