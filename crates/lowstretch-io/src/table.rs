//! Writes tables of text and numbers, formatted on all cores.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;

use crate::extension;
use crate::text::{is_formula, is_number};

/// The text that one task aims to format.
const PIECE_BYTES: usize = 1 << 18;

/// What separates the fields of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// TSV.
    Tab,
    /// CSV. A name that a spreadsheet would evaluate gets a leading apostrophe, which the readers
    /// take off again.
    Comma,
    /// One space, as in Matrix Market.
    Space,
}

impl Delimiter {
    /// Commas for `.csv`, otherwise tabs.
    pub fn of(path: &Path) -> Self {
        if extension(path) == "csv" { Self::Comma } else { Self::Tab }
    }

    fn character(self) -> char {
        match self {
            Self::Tab => '\t',
            Self::Comma => ',',
            Self::Space => ' ',
        }
    }
}

/// Writes a table.
///
/// ```
/// use lowstretch_io::{Delimiter, TableWriter};
///
/// let mut bytes = Vec::new();
/// let mut table = TableWriter::new(&mut bytes, Delimiter::Comma);
/// table.header(["node", "half"])?;
/// table.rows(2, |i, row| row.text(i).number(i as f64 / 2.0).end())?;
/// assert_eq!(bytes, b"node,half\n0,0\n1,0.5\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct TableWriter<W> {
    out: W,
    delimiter: Delimiter,
}

impl<W: Write> TableWriter<W> {
    /// A table without rows.
    pub fn new(out: W, delimiter: Delimiter) -> Self {
        Self { out, delimiter }
    }

    /// Writes one row of text.
    pub fn header(&mut self, titles: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
        let mut row = Row::new(self.delimiter);
        titles.into_iter().fold(&mut row, Row::text).end();
        self.out.write_all(row.text.as_bytes())
    }

    /// Writes what `fill` makes of each item in `0..items`, in order. An item may give any number
    /// of rows, each closed by [`Row::end`].
    pub fn rows(&mut self, items: usize, fill: impl Fn(usize, &mut Row) + Sync) -> io::Result<()> {
        let delimiter = self.delimiter;
        let (mut done, mut per_piece) = (0, 1);
        while done < items {
            let end = items.min(done + per_piece * 4 * rayon::current_num_threads());
            let format = |start: usize| {
                let mut row = Row::new(delimiter);
                (start..end.min(start + per_piece)).for_each(|item| fill(item, &mut row));
                row.text
            };
            let pieces: Vec<_> =
                (done..end).into_par_iter().step_by(per_piece).map(format).collect();
            pieces.iter().try_for_each(|piece| self.out.write_all(piece.as_bytes()))?;
            let short = pieces.iter().all(|piece| piece.len() < PIECE_BYTES);
            (done, per_piece) = (end, if short { 2 * per_piece } else { per_piece });
        }
        Ok(())
    }
}

/// Takes the fields of a row.
pub struct Row {
    text: String,
    delimiter: Delimiter,
    started: bool,
}

impl Row {
    fn new(delimiter: Delimiter) -> Self {
        Self { text: String::new(), delimiter, started: false }
    }

    fn start_field(&mut self) -> usize {
        if std::mem::replace(&mut self.started, true) {
            self.text.push(self.delimiter.character());
        }
        self.text.len()
    }

    /// Adds a name or an integer, quoted if it would not otherwise be read back as it is.
    pub fn text(&mut self, text: impl Display) -> &mut Self {
        let start = self.start_field();
        write!(self.text, "{text}").expect("a string takes any text");
        if self.text[start..].bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return self;
        }
        if self.delimiter == Delimiter::Comma && is_formula(&self.text[start..]) {
            self.text.insert(start, '\'');
        }
        let field = &self.text[start..];
        // Any separator is quoted, since a reader has to guess which of them the table uses.
        if field.contains(['"', '\t', ',', ';', '\n', '\r', '{', self.delimiter.character()])
            || field.starts_with(['#', '%', '\u{feff}'])
            || field.trim_ascii() != field
            || (field.contains(' ') && field.split(' ').any(is_number))
        {
            let quoted = format!("\"{}\"", field.replace('"', "\"\""));
            self.text.replace_range(start.., &quoted);
        }
        self
    }

    /// Adds a number, in the fewest digits that read back exactly.
    pub fn number(&mut self, value: f64) -> &mut Self {
        self.start_field();
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format(value);
        let negative_zero = value == 0.0 && value.is_sign_negative();
        self.text.push_str(digits.strip_suffix(".0").filter(|_| !negative_zero).unwrap_or(digits));
        self
    }

    /// Ends the row.
    pub fn end(&mut self) {
        self.text.push('\n');
        self.started = false;
    }
}
