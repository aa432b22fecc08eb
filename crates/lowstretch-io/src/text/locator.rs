//! Line numbers for a text that is not read line by line.

use super::{Line, Lines};

/// Finds the lines of ascending places in a text.
pub(crate) struct Locator<'a> {
    text: &'a str,
    offset: usize,
    line: Line<'a>,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(lines: Lines<'a>) -> Self {
        Self { text: lines.rest(), offset: 0, line: Line::of(lines.file, 1, false) }
    }

    pub(crate) fn text(&self) -> &'a str {
        self.text
    }

    /// The line of a part of the text.
    pub(crate) fn line_of(&mut self, part: &str) -> Line<'a> {
        self.line_at(part.as_ptr().addr() - self.text.as_ptr().addr())
    }

    pub(crate) fn line_at(&mut self, offset: usize) -> Line<'a> {
        let passed = self.text.as_bytes().get(self.offset..offset).unwrap_or_default();
        self.offset += passed.len();
        self.line.number += memchr::memchr_iter(b'\n', passed).count();
        self.line
    }
}
