//! Is this a header? It is if it differs from the rows below it in a way that a row would not.

use super::{Cell, Record, Records, Sample};
use crate::Names;
use crate::text::is_heading;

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

    /// The rows of any title, and if a header follows them, whether that is beyond doubt.
    pub(super) fn find_header(&self, records: &Records) -> (usize, Option<bool>) {
        let sample = records.sample();
        let is_title = |row: &Record| !row.field(0).is_number() && !self.is_node(row.field(0));
        let tops = || sample.iter().enumerate().take(TITLE_ROWS + 1);
        // A title as wide as the header could be a row instead, so only two are let pass.
        let is_proven = |&(k, top): &(usize, &Record)| {
            let passes = |(place, row): (usize, &Record)| match row.width() == top.width() {
                true => place < 2 && !row.field(0).is_number() && !self.has_values,
                false => !row.field(0).is_number() || !row.field(1).is_number(),
            };
            ((self.proves)(top, &sample[k + 1..]) || (self.asks_by_heading() && self.offers(top)))
                && sample[..k].iter().enumerate().all(passes)
        };
        let judged = |(k, top): (usize, &Record)| {
            let is_apart = |row: &Record| {
                row.width() != top.width()
                    || (top.width() == self.columns && self.columns == 1 && k < 3)
            };
            sample[..k].iter().all(|row| is_title(row) && is_apart(row)).then_some(())?;
            Some((k, Some(self.judge(top, &sample[k + 1..], records)?)))
        };
        // Without a header, only lone words above a delimited row of words are a title.
        let lone = sample.iter().take_while(|row| row.width() == 1 && is_title(row)).count();
        let is_delimited = records.separator != crate::text::Separator::Blanks;
        let lone =
            if is_delimited && sample.get(lone).is_some_and(Record::is_wordy) { lone } else { 0 };
        let stated =
            records.frame.and_then(|(frame, _)| frame.headings.as_ref()).map(|all| !all.is_empty());
        match (self.header, stated, tops().find(is_proven)) {
            (said, Some(stated), _) => (0, said.unwrap_or(stated).then_some(true)),
            (Some(false), ..) => (lone, None),
            (_, _, Some((k, _))) => (k, Some(true)),
            (Some(true), ..) => (lone, Some(true)),
            _ => tops().skip(lone).find_map(judged).unwrap_or((lone, None)),
        }
    }

    /// `None` if `top` is a row like the `rest`, and otherwise whether it is a header beyond doubt.
    fn judge(&self, top: &Record, rest: &[Record], records: &Records) -> Option<bool> {
        let (width, corner) = (top.width(), top.field(0));
        let is_numeric = |k: usize| {
            let numbers = rest.given(k).filter(|cell| cell.is_number()).count();
            // Where numbers are due, a damaged one must not hide the header.
            let mostly =
                rest.given(k).next().is_some_and(Cell::is_number) && 2 * numbers >= rest.len();
            (rest.is_numeric(k) || (mostly && (self.has_values || k > 1)))
                && top.real(k).is_err()
                && (k == 0 || !top.field(k).is_gap())
                && !crate::text::is_missing(top.field(k))
        };
        let recurs = |k: usize| {
            rest.iter().any(|row| row.fields.iter().any(|cell| **cell == **top.field(k)))
        };
        let holds_nodes = |k: usize| 2 * self.known(rest, k) > rest.len();
        let is_title =
            rest.first().is_some_and(|next| next.width() > width && next.field(0).is_empty());
        if is_title || top.line.text.ends_with('}') {
            return None;
        } else if width > 1 && corner.is_empty() {
            return (!self.has_pairs || (width > 2 && (top.is_wordy() || rest.is_numeric(0))))
                .then_some(true);
        } else if top.is_numbered() && !self.is_node(corner) && !recurs(0) && !rest.is_empty() {
            let is_labelled = is_index(corner) || is_heading(corner, NODES);
            let is_above_words =
                width > 1 && &**corner == "0" && !rest.given(0).any(Cell::is_number);
            return (is_labelled || is_above_words).then_some(is_labelled);
        } else if (self.suggests)(top).is_some_and(|k| !recurs(k))
            && !self.is_node(corner)
            && !corner.is_number()
        {
            return Some(true);
        } else if !top.is_wordy() || rest.is_empty() {
            return None;
        }
        let is_new = !(0..width.min(64)).any(recurs);
        if is_new
            && width > 1
            && rest.is_running(0)
            && rest.iter().all(|row| row.width() == width + 1)
        {
            return Some(true);
        }
        let key = (0..width.min(64)).find(|&k| holds_nodes(k));
        let has_numbers = (0..width).any(|k| Some(k) != key && is_numeric(k));
        let fits = rest
            .iter()
            .any(|row| row.width() == width || (row.width() == width + 1 && self.has_values));
        if self.has_values {
            let is_damaged = top
                .fields
                .iter()
                .skip(usize::from(key.is_some() && width > 1))
                .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
            let is_named = width > 1 && key.is_some() && self.is_node(corner);
            let is_short = self.is_node(corner) && rest[0].width() > width;
            let fits = has_numbers || is_numeric(0) || (fits && key.is_some());
            return (fits && !is_damaged && !is_short).then_some(!is_named);
        } else if self.is_node(corner) {
            return None;
        }
        let is_wide =
            has_numbers && fits && (width > 2 || key.is_some()) && (is_new || self.has_pairs);
        let is_extra =
            || width == 1 && self.nodes.is_some_and(|all| records.clone().count() == all.len() + 1);
        if (0..width.min(2)).all(is_numeric)
            || is_wide
            || (is_new && fits && (is_pair(top, rest) || is_extra()))
        {
            return Some(true);
        }
        // Ids such as `u17` or `a@b.org` have a kind of character that a heading lacks.
        let kinds: [fn(char) -> bool; 2] = [char::is_numeric, |c| !c.is_alphanumeric() && c != '_'];
        let has_pattern = |k: usize| {
            kinds.iter().any(|kind| {
                !top.field(k).contains(kind) && rest.iter().all(|row| row.field(k).contains(kind))
            })
        };
        let differs = match self.nodes {
            // A misspelt seed is close to a node, or shares its community, or each seed has one of its own.
            Some(nodes) => {
                let groups = || rest.distinct(1).len() < rest.len();
                let is_seed = || nodes.closest(corner).is_some() || (width == 2 && !groups());
                key.is_some() && (self.columns == 1 || self.has_pairs || !is_seed())
            }
            None => width > 1 && rest.len() > 1 && (has_numbers || (0..2).all(has_pattern)),
        };
        (is_new && fits && differs).then_some(false)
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

/// `gene1` and `gene2`, above names that are not like them.
fn is_pair(top: &Record, rest: &[Record]) -> bool {
    let (own, ends) = (stem(top.field(0)), [0, 1].map(|k| top.field(k).to_lowercase().pop()));
    matches!(ends, [Some('1'), Some('2')] | [Some('a'), Some('b')])
        && own.len() > 2
        && own == stem(top.field(1))
        && rest.iter().all(|row| stem(row.field(0)) != own)
}
