//! Is this a header? It is if it differs from the rows below it in a way that a row would not.

use super::{Cell, Record, Records, Sample};
use crate::Names;
use crate::text::{Separator, is_heading, is_missing};

pub(crate) const NODES: &[&str] =
    &["node", "nodes", "nodeid", "id", "vertex", "name", "seed", "person", "user", "member"];

#[rustfmt::skip]
pub(crate) const SOURCES: &[&str] = &[
    "source", "src", "from", "node1", "id1", "nodea", "fromnodeid", "sourceid", "fromid", "fromnode",
    "sourcenode", "vertex1", "origin", "person1", "name1", "user1", "person", "user", "name",
];
#[rustfmt::skip]
pub(crate) const TARGETS: &[&str] = &[
    "target", "dst", "dest", "to", "node2", "id2", "nodeb", "tonodeid", "targetid", "toid", "tonode",
    "targetnode", "vertex2", "destination", "person2", "name2", "user2", "friend",
];
pub(crate) const WEIGHTS: &[&str] =
    &["weight", "weights", "w", "value", "strength", "count", "conductance"];

/// The most rows that a title may take.
const TITLE_ROWS: usize = 10;

/// Whether pandas, R or a database puts this heading above the labels of the rows.
pub(crate) fn is_index(heading: &str) -> bool {
    heading.is_empty()
        || heading.starts_with("Unnamed: ")
        || heading == "...1"
        || is_heading(heading, &["unnamed0", "index", "level0", "rownames"])
}

/// What a reader knows of a table before it has seen it.
pub(crate) struct Purpose<'a> {
    /// Whether a row, above these, has headings that leave no doubt.
    pub(crate) proves: fn(&Record, &[Record]) -> bool,
    /// A column whose heading is usual, but could also be a name.
    pub(crate) suggests: fn(&Record) -> Option<usize>,
    /// The columns that options ask for, by heading or by number.
    pub(crate) asked: Vec<&'a str>,
    /// Whether there is a header, if an option says so.
    pub(crate) header: Option<bool>,
    /// The nodes that the table may name.
    pub(crate) nodes: Option<&'a Names>,
    /// The fewest cells of a row: two nodes, a node and a label, or just one.
    pub(crate) columns: usize,
    /// Whether the first two both hold nodes.
    pub(crate) has_pairs: bool,
    /// Whether it holds numbers, so that a row of words cannot be data.
    pub(crate) has_values: bool,
}

impl Purpose<'_> {
    pub(crate) const LIST: Self = Self {
        proves: |_, _| false,
        suggests: |top| top.column_titled(NODES),
        asked: Vec::new(),
        header: None,
        nodes: None,
        columns: 1,
        has_pairs: false,
        has_values: false,
    };

    pub(crate) const PAIRS: Self = Self {
        proves: |top, _| {
            top.column_titled(SOURCES).is_some() && top.column_titled(TARGETS).is_some()
        },
        suggests: |top| top.column_titled(WEIGHTS).filter(|&column| column > 1),
        asked: Vec::new(),
        header: None,
        nodes: None,
        columns: 2,
        has_pairs: true,
        has_values: false,
    };

    pub(super) fn is_node(&self, name: &str) -> bool {
        self.nodes.is_some_and(|nodes| nodes.find(name).is_some())
    }

    /// In how many of the `rows` a column names a node.
    pub(super) fn known(&self, rows: &[Record], column: usize) -> usize {
        rows.iter().filter(|row| self.is_node(row.field(column))).count()
    }

    pub(super) fn asks_by_heading(&self) -> bool {
        self.asked.iter().any(|name| name.parse::<usize>().is_err())
    }

    pub(super) fn offers(&self, top: &Record) -> bool {
        self.asked.iter().all(|name| top.column_named(name, "").is_ok())
    }

    /// The rows of any title, and what follows them.
    pub(super) fn find_header(&self, records: &Records) -> (usize, Verdict) {
        if let Some(is_stated) = records.has_headings() {
            return (0, Verdict::sure(self.header.unwrap_or(is_stated)));
        }
        let sample = records.sample();
        let split = |k: usize| {
            (&sample[..k], Top { purpose: self, row: &sample[k], rest: &sample[k + 1..] })
        };
        let is_title = |row: &Record| !row.field(0).is_number() && !self.is_node(row.field(0));
        // A title as wide as the header could be a row instead, so only two are let pass.
        let is_proven = |&k: &usize| {
            let (above, Top { row: top, rest, .. }) = split(k);
            let passes = |(place, row): (usize, &Record)| match row.width() == top.width() {
                true => place < 2 && !row.field(0).is_number() && !self.has_values,
                false => !row.field(0).is_number() || !row.field(1).is_number(),
            };
            let is_asked = self.asks_by_heading() && self.offers(top);
            (is_asked || (self.proves)(top, rest)) && above.iter().enumerate().all(passes)
        };
        let judged = |k: usize| {
            let (above, top) = split(k);
            let is_lone = self.columns == 1 && self.asked.is_empty() && k < 3;
            let is_apart =
                |row: &Record| is_title(row) && (is_lone || row.width() != top.row.width());
            above
                .iter()
                .all(is_apart)
                .then(|| (k, top.verdict(records)))
                .filter(|own| own.1 != Verdict::Data)
        };
        // Without a header, only lone words above a delimited row of words are a title.
        let lone = sample.iter().take_while(|row| row.width() == 1 && is_title(row)).count();
        let is_next = records.separator != Separator::Blanks
            && sample.get(lone).is_some_and(Record::is_wordy);
        let (lone, end) = (lone * usize::from(is_next), sample.len().min(TITLE_ROWS + 1));
        match (self.header, (0..end).find(is_proven)) {
            (None | Some(true), Some(k)) => (k, Verdict::Header),
            (Some(said), _) => (lone, Verdict::sure(said)),
            _ => (lone..end).find_map(judged).unwrap_or((lone, Verdict::Data)),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Data,
    /// A header, with a warning.
    Likely,
    Header,
}

impl Verdict {
    fn sure(is_header: bool) -> Self {
        if is_header { Self::Header } else { Self::Data }
    }
}

/// A row that may be a header, and those below it.
struct Top<'a> {
    purpose: &'a Purpose<'a>,
    row: &'a Record<'a>,
    rest: &'a [Record<'a>],
}

impl Top<'_> {
    fn verdict(&self, records: &Records) -> Verdict {
        let Self { purpose, row, rest } = *self;
        let (width, corner) = (row.width(), row.field(0));
        let is_title =
            rest.first().is_some_and(|next| next.width() > width && next.field(0).is_empty());
        // Where a row needs a node or a number, the last line without either is the header.
        let is_other =
            |cell: &Cell| !cell.is_number() && !is_missing(cell) && !purpose.is_node(cell);
        let is_second_title =
            purpose.columns == 1 && rest.len() > 1 && rest[0].fields.iter().all(is_other);
        let is_foreign = |k: usize| !purpose.is_node(corner) && !self.recurs(k);
        if is_title
            || is_second_title && width > 1 && rest[0].width() == width
            || row.line.text.ends_with('}')
        {
            Verdict::Data
        } else if width > 1 && corner.is_empty() {
            let is_pandas = ["", "0"].contains(&&**row.field(1)) || rest.is_numeric(0);
            Verdict::sure(!purpose.has_pairs || width > 2 && (row.is_wordy() || is_pandas))
        } else if (purpose.suggests)(row).is_some_and(is_foreign) && !corner.is_number() {
            Verdict::Header
        } else if rest.is_empty() || is_second_title {
            Verdict::Data
        } else if row.is_wordy() {
            self.by_words(records)
        } else if row.is_numbered() && corner.is_number() && width > 1 {
            let has_words = (0..2)
                .any(|k| rest.given(k).next().is_some() && !rest.given(k).any(Cell::is_number));
            if has_words && !(purpose.has_pairs && self.recurs(0)) {
                Verdict::Likely
            } else {
                Verdict::Data
            }
        } else {
            Verdict::sure(row.is_numbered() && is_foreign(0) && is_index(corner))
        }
    }

    /// Words are a header above numbers, and likely one above nodes or ids of a pattern.
    fn by_words(&self, records: &Records) -> Verdict {
        let Self { purpose, row, rest } = *self;
        let (width, is_node) = (row.width(), purpose.is_node(row.field(0)));
        let key = (0..width.min(64)).find(|&k| 2 * purpose.known(rest, k) > rest.len());
        let has_numbers = (0..width).any(|k| Some(k) != key && self.is_above_numbers(k));
        let is_new = !(0..width.min(64)).any(|k| self.recurs(k));
        let fits = rest.iter().any(|below| below.width() == width);
        let is_short =
            width > 1 && rest.is_running(0) && rest.iter().all(|below| below.width() == width + 1);
        if purpose.has_values {
            // The first row of values may be damaged or incomplete.
            let is_digit = |cell: &Cell| cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
            let is_row = row.fields.iter().any(is_digit)
                || is_node && key.is_some() && rest[0].width() > width;
            return match (has_numbers || key.is_some() || is_short) && !is_row {
                true if is_node && width > 1 && key.is_some() => Verdict::Likely,
                is_header => Verdict::sure(is_header),
            };
        }
        let is_wide = has_numbers && (width > 2 || key.is_some()) && (is_new || purpose.has_pairs);
        let is_extra = |nodes: &Names| width == 1 && records.clone().count() == nodes.len() + 1;
        let is_special =
            || is_short || fits && (self.is_pair() || purpose.nodes.is_some_and(is_extra));
        if is_node
            || (0..width.min(2)).all(|k| self.is_above_numbers(k))
            || fits && is_wide
            || is_new && is_special()
        {
            return Verdict::sure(!is_node);
        }
        // A misspelt seed is close to a node, or else each seed has a community of its own.
        let is_seed = |nodes: &Names| {
            nodes.closest(row.field(0)).is_some()
                || width == 2 && rest.distinct(1).len() == rest.len()
        };
        let differs = match purpose.nodes {
            Some(nodes) => {
                key.is_some() && (purpose.columns == 1 || purpose.has_pairs || !is_seed(nodes))
            }
            None => {
                width > 1
                    && rest.len() > 1
                    && (has_numbers || (0..2).all(|k| self.is_above_pattern(k)))
            }
        };
        if is_new && fits && differs { Verdict::Likely } else { Verdict::Data }
    }

    fn recurs(&self, column: usize) -> bool {
        self.rest.iter().flat_map(|row| &row.fields).any(|cell| **cell == **self.row.field(column))
    }

    /// Where numbers are due, a damaged one must not hide the header.
    fn is_above_numbers(&self, column: usize) -> bool {
        let (own, given) = (self.row.field(column), || self.rest.given(column));
        let numbers = given().filter(|cell| cell.is_number()).count();
        let are_due = (self.purpose.has_values || column > 1) && 2 * numbers >= self.rest.len();
        let is_word = self.row.real(column).is_err() && !own.is_gap();
        is_word
            && given().next().is_some_and(Cell::is_number)
            && (are_due || numbers == given().count())
    }

    /// Ids such as `u17` or `a@b.org` have a kind of character that a heading lacks.
    fn is_above_pattern(&self, column: usize) -> bool {
        let kinds: [fn(char) -> bool; 2] = [char::is_numeric, |c| !c.is_alphanumeric() && c != '_'];
        let has = |row: &Record, kind| row.field(column).contains(kind);
        kinds.iter().any(|kind| !has(self.row, kind) && self.rest.iter().all(|row| has(row, kind)))
    }

    /// `gene1` and `gene2`, above names that are not like them.
    fn is_pair(&self) -> bool {
        let [first, second] = [0, 1].map(|k| self.row.field(k).to_lowercase());
        let (own, ends) = (stem(&first), [&first, &second].map(|name| name.chars().last()));
        let is_unlike = self.rest.iter().all(|row| stem(row.field(0)) != own);
        matches!(ends, [Some('1'), Some('2')] | [Some('a'), Some('b')])
            && own.len() > 2
            && own == stem(&second)
            && is_unlike
    }
}

/// A heading without the `1` or `a` that tells one end from the other.
pub(crate) fn stem(heading: &str) -> String {
    let stem = heading.to_lowercase();
    let unnumbered = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    let unlettered = || stem.strip_suffix(['a', 'b', 'x', 'y']).unwrap_or(&stem);
    let short = if unnumbered.len() < stem.len() { unnumbered } else { unlettered() };
    short.trim_end_matches(['_', ' ', '.']).into()
}
