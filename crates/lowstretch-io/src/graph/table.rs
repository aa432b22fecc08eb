//! Dense tables: an adjacency matrix, or a two-mode table with one kind of node in its rows and
//! another in its columns.

use std::collections::{HashMap, HashSet};

use lowstretch::counted;

use super::GraphReader;
use super::edge_columns::{SOURCES, TARGETS, WEIGHTS};
use super::edges::{COLUMN, Direction, EdgeCollector, Listing, ROW};
use crate::notes::Notes;
use crate::text::headings::{is_index, is_running};
use crate::text::{Record, Records, is_heading, is_number, quote};
use crate::{Result, Source};

struct Table<'a> {
    /// The headings above the values, if there is a header.
    headings: Vec<String>,
    /// Whether the first column labels the rows.
    labelled: bool,
    /// Whether the header leaves that column without a heading.
    cornered: bool,
    columns: usize,
    records: Records<'a>,
    sample: Vec<Record<'a>>,
}

/// An empty cell is a zero.
fn value(record: &Record, column: usize) -> Result<f64> {
    if record.field(column).is_empty() { Ok(0.0) } else { record.real_or_truth(column) }
}

impl<'a> Table<'a> {
    fn of(source: &'a Source, notes: &mut Vec<String>) -> Result<Option<Self>> {
        let mut records = Records::new(source.lines(), notes);
        let sample = records.sample();
        // A title has fewer fields than the header, which may lack one for the labels.
        let widest = sample.iter().map(|record| record.fields.len()).max().unwrap_or(0);
        let is_title =
            |record: &&Record| record.fields.len() + 1 < widest && record.real(0).is_err();
        let titles = sample.iter().take(10).take_while(is_title).count();
        records.skip_titles(titles, notes);
        let [top, rest @ ..] = &sample[titles..] else { return Ok(None) };
        let counts = |k: usize| top.field(k).parse() == Ok(k);
        // Without an index, pandas heads its columns 0, 1, 2.
        let numbered = rest.len() == widest && widest > 3 && (0..widest).all(counts);
        let has_header = numbered
            || top.field(0).is_empty()
            || (1..top.fields.len()).any(|k| value(top, k).is_err())
            || (top.real_or_truth(0).is_err()
                && rest
                    .iter()
                    .map(|row| row.field(0))
                    .eq(top.fields[1..].iter().map(AsRef::as_ref)));
        let header = if has_header { records.header(notes)? } else { None };
        let sample = records.sample();
        let widest = sample.iter().map(|record| record.fields.len()).max().unwrap_or(0);
        let mut headings = Vec::from_iter(
            header.iter().flat_map(|top| &top.fields).map(|field| field.to_string()),
        );
        let short = has_header && headings.len() + 1 == widest;
        let cornered = short || headings.first().is_some_and(|corner| is_index(corner));
        let same = |row: &Record| headings.iter().skip(1).any(|heading| heading == row.field(0));
        let labelled = cornered
            || sample.iter().any(|row| value(row, 0).is_err())
            || (!numbered && has_header && sample.iter().all(same));
        if has_header && labelled && !short {
            headings.remove(0);
        }
        let columns =
            if has_header { headings.len() } else { widest.saturating_sub(labelled.into()) };
        Ok((!sample.is_empty()).then_some(Self {
            headings,
            labelled,
            cornered,
            columns,
            records,
            sample,
        }))
    }

    fn values(&self, row: &Record) -> Result<Vec<f64>> {
        let (first, found) = (usize::from(self.labelled), row.fields.len());
        if found > first + self.columns
            || (found < first + self.columns && self.records.is_blank_separated())
        {
            let cause = format!(
                "this row has {}, but the table has {}",
                counted(found - first, "value", "values"),
                counted(self.columns, "column", "columns")
            );
            return Err(row.line.error(cause).remedy("give every row one value per column"));
        }
        (first..first + self.columns).map(|column| value(row, column)).collect()
    }

    fn is_square(&self) -> bool {
        self.records.clone().take(self.columns + 1).count() == self.columns
    }

    /// Whether the rows and the columns have the same names, in any letter case. R puts `X` before a number, and a point
    /// in place of a sign.
    fn places(&self, labels: &[String]) -> Option<Vec<usize>> {
        let mangled = |label: &String| {
            let plain = label.replace(|c: char| !c.is_alphanumeric() && c != '_', ".");
            if plain.starts_with(|c: char| c.is_ascii_digit()) {
                format!("X{plain}")
            } else {
                plain
            }
        };
        let folded = |name: &String| name.to_lowercase();
        type Form = fn(&String) -> String;
        let forms: [[Form; 2]; 3] = [[String::clone; 2], [mangled, String::clone], [folded; 2]];
        forms.into_iter().find_map(|[of_label, of_heading]| {
            let rows: HashMap<_, _> = labels.iter().map(of_label).zip(0..).collect();
            let places =
                self.headings.iter().map(|heading| rows.get(&of_heading(heading)).copied());
            let places: Vec<usize> = places.collect::<Option<_>>()?;
            (HashSet::<&usize>::from_iter(&places).len() == labels.len()).then_some(places)
        })
    }

    fn labels(&self) -> Vec<String> {
        self.records.clone().map_while(Result::ok).map(|row| row.field(0).to_string()).collect()
    }

    /// Whether the content shows that this is no list of edges.
    fn is_evident(&self) -> bool {
        let titled = |words| self.headings.iter().any(|heading| is_heading(heading, words));
        let Ok(rows) = self.sample.iter().map(|row| self.values(row)).collect::<Result<Vec<_>>>()
        else {
            return false;
        };
        let binary = rows.iter().flatten().all(|&value| value == 0.0 || value == 1.0);
        if self.columns < 2 || (titled(SOURCES) && titled(TARGETS)) {
            return false;
        }
        let distinct =
            self.sample.iter().map(|row| row.field(0)).collect::<HashSet<_>>().len() == rows.len();
        if self.is_square() && (distinct || !self.labelled) {
            let mirrored = |i: usize| rows[i][i] == 0.0 && (0..i).all(|j| rows[i][j] == rows[j][i]);
            let named = self.labelled && !self.headings.is_empty();
            let plain = self.labelled || !self.headings.is_empty() || self.columns > 2;
            if (named && self.places(&self.labels()).is_some())
                || (self.columns > 4 && (self.headings.is_empty() || binary))
                || (plain && ((binary && self.columns > 2) || (0..rows.len()).all(mirrored)))
                || (self.columns == 4
                    && !self.labelled
                    && self.headings.is_empty()
                    && (0..4).all(|i| rows[i][i] == 0.0))
            {
                return true;
            }
        }
        let wordy = self.sample.iter().all(|row| !is_number(row.field(0)));
        let is_wide = self.columns > 2 && !self.headings.is_empty() && !titled(WEIGHTS);
        self.labelled && distinct && ((wordy && self.cornered) || (is_wide && (binary || wordy)))
    }
}

pub(super) fn is_table(source: &Source) -> bool {
    Table::of(source, &mut Vec::new())
        .is_ok_and(|table| table.is_some_and(|table| table.is_evident()))
}

pub(super) fn read(
    reader: &GraphReader,
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Notes,
) -> Result<Listing> {
    let Some(table) = Table::of(source, notes)? else { return Ok(edges.finish()) };
    let mut labels = table.labels();
    let counted =
        |count| Vec::from_iter((source.first_index..).take(count).map(|k: usize| k.to_string()));
    // R heads the columns V1, V2 and so on where they have no names.
    let generic = table
        .headings
        .iter()
        .zip(1..)
        .all(|(heading, k)| heading.strip_prefix(['V', 'X']) == Some(&k.to_string()));
    let square = table.is_square() && !reader.two_mode;
    let unnamed = !table.labelled
        || (square && !generic && is_running(&table.sample, 0) && table.places(&labels).is_none());
    if unnamed {
        labels = if square && !table.headings.is_empty() {
            table.headings.clone()
        } else {
            counted(labels.len())
        };
    }
    let in_order = (unnamed || generic).then(|| Vec::from_iter(0..labels.len()));
    let (rows, columns) = match table.places(&labels).or(in_order).filter(|_| square) {
        Some(places) => {
            if !table.labelled && table.columns == 3 && reader.format.is_none() {
                notes.warn("the three rows are taken as an adjacency matrix; for edges, pass --graph-format edges");
            }
            edges.set_direction(Direction::Directed);
            let columns = places.iter().map(|&row| labels[row].clone()).collect();
            (labels, columns)
        }
        None => {
            let headings = if table.headings.is_empty() {
                counted(table.columns)
            } else {
                table.headings.clone()
            };
            let shared =
                !HashSet::<&String>::from_iter(&labels).is_disjoint(&HashSet::from_iter(&headings));
            if shared && square {
                let error = source.error("the rows and the columns share only some of their names");
                return Err(error
                    .remedy("give them the same names, or pass --two-mode for two kinds of node"));
            }
            let note = "the rows and the columns are taken as two kinds of node";
            let note = if shared {
                format!("{note}, called `{ROW}NAME` and `{COLUMN}NAME`")
            } else {
                note.into()
            };
            if reader.two_mode {
                notes.push(note)
            } else {
                notes.warn(note + "; in an adjacency matrix, give them the same names")
            }
            let apart = |side: &str, names: Vec<String>| {
                Vec::from_iter(
                    names
                        .into_iter()
                        .map(|name| if shared { format!("{side}{name}") } else { name }),
                )
            };
            (apart(ROW, labels), apart(COLUMN, headings))
        }
    };
    let top = table.sample[0].line;
    for names in [&rows, &columns] {
        let mut seen = HashSet::new();
        for name in names {
            top.check_name(name)?;
            if name.is_empty() || !seen.insert(name) {
                let error = source.error(format!(
                    "the name {} is empty or repeated among the rows or the columns",
                    quote(name)
                ));
                return Err(error.remedy(
                    "give each a name of its own; for a list of edges, pass --graph-format edges",
                ));
            }
            edges.names.number(name);
        }
    }
    for (record, row) in table.records.clone().zip(&rows) {
        let record = record?;
        for (column, weight) in
            columns.iter().zip(table.values(&record)?).filter(|entry| entry.1 != 0.0)
        {
            edges.add(&record.line, row, column, Some(weight).filter(|&weight| weight != 1.0))?;
        }
    }
    Ok(edges.finish())
}
