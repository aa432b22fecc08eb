//! The rows of a frame, or the lines of a text split into fields.

use std::collections::HashSet;

use super::{Cell, Frame, Record};
use crate::Result;
use crate::notes::Notes;
use crate::text::{Line, Lines, Separator, is_number, quote};

/// A guess about a table rests on its first rows: so many, or fewer if they take so many bytes.
pub(crate) const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;

fn first<T>(rows: impl Iterator<Item = T>, size: impl Fn(&T) -> usize) -> Vec<T> {
    let mut bytes = 0;
    let fits = |row: &T| (bytes < SAMPLE_BYTES, bytes += size(row)).0;
    rows.take(SAMPLE_ROWS).take_while(fits).collect()
}

/// The records of a table, skipping comments and empty rows.
#[derive(Clone)]
pub(crate) struct Records<'a> {
    /// A frame has none.
    pub(crate) lines: Lines<'a>,
    /// With the rows that were taken from it.
    pub(crate) frame: Option<(&'a Frame, usize)>,
    pub(crate) separator: Separator,
    pub(crate) decimal_commas: bool,
    /// With the number of its fields.
    pub(super) header: Option<(Line<'a>, usize)>,
}

impl<'a> Records<'a> {
    pub(crate) fn new(lines: Lines<'a>, frame: Option<&'a Frame>, notes: &mut Notes) -> Self {
        let mut ahead = lines.clone();
        let sample = first(std::iter::from_fn(|| ahead.next_row()), |line| line.text.len());
        let separator =
            if frame.is_some() { Separator::Byte(0) } else { Separator::guess(&sample) };
        let frame = frame.map(|frame| (frame, 0));
        let mut records = Self { lines, frame, separator, decimal_commas: false, header: None };
        let names = [(b'\t', "tabs"), (b';', "semicolons"), (b',', "commas")];
        if let Some((_, name)) = names.iter().find(|name| Separator::Byte(name.0) == separator) {
            notes.push(format!("fields are separated by {name}"));
        }
        let is_decimal = |cell: &Cell| cell.contains(',') && cell.is_number();
        records.decimal_commas = separator == Separator::Byte(b';')
            && records.clone().flatten().any(|record| record.fields.iter().any(is_decimal));
        records
    }

    /// The first records still to come, up to any fault.
    pub(crate) fn sample(&self) -> Vec<Record<'a>> {
        first(self.clone().map_while(Result::ok), |row| row.line.text.len().max(row.width()))
    }

    /// Whether the first record holds headings, if the source says.
    pub(crate) fn has_headings(&self) -> Option<bool> {
        Some(!self.frame?.0.headings.as_ref()?.is_empty())
    }

    /// The columns, a few rows at a time, if the table is stored so and only its headings were taken.
    pub(crate) fn batches(&self) -> Option<Vec<&'a [arrow_array::ArrayRef]>> {
        let (frame, taken) = self.frame?;
        let is_whole = Some(taken) == self.has_headings().map(usize::from);
        Some(frame.batches()).filter(|all| is_whole && !all.is_empty())
    }

    /// Whether a column is declared as text, so that `7` in it is no number.
    pub(crate) fn is_text(&self, column: usize) -> bool {
        self.frame.is_some_and(|(frame, _)| frame.is_text(column))
    }

    /// The last comment above the records as a header, if it has as many fields as they have.
    pub(super) fn commented_header(&self) -> Option<Record<'a>> {
        let mut line = self
            .lines
            .clone()
            .take_while(|line| !line.is_data())
            .filter(Line::is_comment)
            .last()?;
        line.text = line.text.trim_start_matches(['#', '%', ' ']);
        let (fields, first) = (self.separator.split(&line).ok()?, self.clone().next()?.ok()?);
        (fields.len() == first.width()).then_some(Record { line, fields, ..first })
    }

    /// The fields of a comment that starts with a word, if it has `width` of them.
    fn as_row(&self, line: &Line<'a>, width: usize) -> Option<Vec<Cell<'a>>> {
        let is_word =
            line.is_comment() && line.text.chars().nth(1).is_some_and(char::is_alphanumeric);
        let fields: Vec<Cell> = is_word.then(|| self.separator.split(line).ok())??;
        (fields.len() == width && !is_number(&fields[0][1..])).then_some(fields)
    }

    /// The first name of a comment that is a row: it stands under the header of a delimited table, and
    /// has its fields. `#7,8` is an edge commented out.
    fn hashtag(&self, line: &Line<'a>) -> Option<Cell<'a>> {
        let (_, width) =
            self.header.filter(|header| header.1 > 1 && self.separator != Separator::Blanks)?;
        Some(self.as_row(line, width)?.swap_remove(0))
    }

    /// Looks for a comment to come that could be a row whose first name starts with `#` or `%`, and
    /// warns of how it is read. Returns whether it is read as a row.
    pub(crate) fn check_comments(&self, notes: &mut Notes) -> Result<bool> {
        let (sample, mut lines) = (self.sample(), self.lines.clone());
        let Some(first) = sample.first() else { return Ok(false) };
        let names: HashSet<&str> =
            sample.iter().flat_map(|row| &row.fields).map(|cell| &**cell).collect();
        // The search ends at the last sign, which in most files is at the top.
        let text = lines.rest().as_bytes();
        let clear = text.len() - memchr::memrchr2(b'#', b'%', text).map_or(0, |at| at + 1);
        let (mut data, mut doubtful) = (None, None);
        while lines.rest().len() > clear
            && let Some(line) = lines.next_row_or_comment()
        {
            match self.hashtag(&line) {
                // A row that was commented out names what other rows name too. `#N/A` is a spreadsheet's error.
                Some(name)
                    if names.contains(&name[1..])
                        || name.ends_with(['!', '?'])
                        || &*name == "#N/A" =>
                {
                    return Err(line.fault(
                        format!("{} may be a comment or data", quote(line.text)),
                        "if it is data, put its first name in quotes; if not, put a space after its first sign",
                    ));
                }
                Some(_) => data = data.or(Some(line)),
                None => doubtful = doubtful.or(self.as_row(&line, first.width()).map(|_| line)),
            }
        }
        let taken = |line: Line, role| {
            format!("line {}, {}, is taken as {role}", line.number, quote(line.text))
        };
        if let Some(line) = data {
            notes
                .doubt(taken(line, "data"), "if it is a comment, put a space after its first sign");
        } else if let Some(line) = doubtful {
            // Above the data, such a line is mostly a header.
            let advice = "if it is data, put its first name in quotes";
            notes.remark(line.number > first.line.number, taken(line, "a comment"), advice);
        }
        Ok(data.is_some())
    }

    fn next_cells(&mut self) -> Option<Result<(Line<'a>, Vec<Cell<'a>>)>> {
        if let Some((frame, taken)) = &mut self.frame {
            let (number, cells) = frame.row(*taken)?;
            *taken += 1;
            return Some(Ok((Line::of(self.lines.file, number, frame.rows.is_empty()), cells)));
        }
        let line = self.lines.next_row_or_comment()?;
        Some(match self.header {
            _ if line.is_comment() && self.hashtag(&line).is_none() => Ok((line, Vec::new())),
            Some((header, _)) if header.text == line.text => Err(line.fault(
                format!("this repeats the header on line {}", header.number),
                "remove it, or quote its names if it is data",
            )),
            _ => self.separator.split(&line).map(|cells| (line, cells)),
        })
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let decimal_commas = self.decimal_commas;
        let record = |(line, mut fields): (Line<'a>, Vec<Cell<'a>>)| {
            // In a typed table, headings and a lone gap keep their places.
            let keeps = line.number == 0 || (line.is_row && fields.len() == 1);
            while !keeps && fields.pop_if(|cell| cell.is_empty()).is_some() {}
            (!fields.is_empty()).then_some(Record { line, fields, decimal_commas })
        };
        std::iter::from_fn(|| self.next_cells()).find_map(|row| row.map(record).transpose())
    }
}
