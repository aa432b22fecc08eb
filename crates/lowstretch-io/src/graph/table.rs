//! Dense tables: an adjacency matrix, or a two-mode table with one kind of node in its rows and
//! another in its columns.

use std::collections::{HashMap, HashSet};

use lowstretch::counted;

use super::GraphReader;
use super::edges::{COLUMN, Direction, EdgeCollector, Listing, ROW};
use crate::notes::Notes;
use crate::table::{Purpose, Record, Records, SOURCES, Sample, TARGETS, Table, WEIGHTS, is_index};
use crate::text::{Separator, is_heading, quote};
use crate::{Result, Source};

struct Matrix<'a> {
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

/// Whether a row that is as wide as the `rest` has words above their values, or repeats their labels.
fn heads(top: &Record, rest: &[Record]) -> bool {
    let widest = rest.iter().map(Record::width).max().unwrap_or(0);
    let labels =
        || rest.iter().map(|row| &**row.field(0)).eq(top.fields[1..].iter().map(|cell| &**cell));
    // Without an index, pandas heads its columns 0, 1, 2.
    (top.is_numbered() && top.field(0).is_number() && rest.len() == top.width() && top.width() > 3)
        || (top.width() + 1 >= widest
            && ((1..top.width()).any(|k| top.amount(k).is_err())
                || (top.amount(0).is_err() && labels())))
}

impl<'a> Matrix<'a> {
    fn of(source: &'a Source, notes: &mut Notes) -> Result<Option<Self>> {
        let purpose =
            Purpose { proves: heads, suggests: |_| None, has_values: true, ..Purpose::LIST };
        let Table { header, records, sample, .. } =
            Table::of(source.records(notes), purpose, notes)?;
        let widest = sample.iter().map(Record::width).max().unwrap_or(0);
        let mut headings =
            Vec::from_iter(header.iter().flat_map(|top| &top.fields).map(|cell| cell.to_string()));
        let short = header.is_some() && headings.len() + 1 == widest;
        let cornered = short || headings.first().is_some_and(|corner| is_index(corner));
        let same =
            |row: &Record| headings.iter().skip(1).any(|heading| **heading == **row.field(0));
        let is_named =
            header.as_ref().is_some_and(|top| !top.field(0).is_number()) && sample.iter().all(same);
        let labelled = cornered || is_named || sample.iter().any(|row| row.amount(0).is_err());
        if header.is_some() && labelled && !short {
            headings.remove(0);
        }
        let columns =
            if header.is_some() { headings.len() } else { widest.saturating_sub(labelled.into()) };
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
        let (first, found) = (usize::from(self.labelled), row.width());
        if found > first + self.columns
            || (found < first + self.columns && self.records.separator == Separator::Blanks)
        {
            let (found, columns) = (
                counted(found - first, "value", "values"),
                counted(self.columns, "column", "columns"),
            );
            return Err(row.line.fault(
                format!("this row has {found}, but the table has {columns}"),
                "give every row one value per column",
            ));
        }
        (first..first + self.columns).map(|column| row.amount(column)).collect()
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

    /// Whether the content shows that this is no list of edges. Of a table in memory, its form tells if that `is_likely`.
    fn is_evident(&self, is_likely: Option<bool>) -> bool {
        let titled = |words| self.headings.iter().any(|heading| is_heading(heading, words));
        let rows = self.sample.iter().map(|row| self.values(row)).collect::<Result<Vec<_>>>();
        let Some(rows) = rows.ok().filter(|_| !(titled(SOURCES) && titled(TARGETS))) else {
            return false;
        };
        let (size, is_bare) = (self.columns, !self.labelled && self.headings.is_empty());
        let binary = rows.iter().flatten().all(|&value| value == 0.0 || value == 1.0);
        let distinct = self.sample.iter().map(|row| &**row.field(0)).collect::<HashSet<_>>().len()
            == rows.len();
        if self.is_square() && (distinct || !self.labelled) {
            let is_hollow = (0..rows.len()).all(|i| rows[i][i] == 0.0);
            let is_symmetric = (0..rows.len()).all(|i| (0..i).all(|j| rows[i][j] == rows[j][i]));
            let is_path = size == 2
                && !self.labelled
                && !is_bare
                && matches!(&rows[..], [u, v] if u[1] >= u[0].min(v[1]));
            // A few edges make a square too, but hardly one without a diagonal.
            if (is_likely == Some(true) && (size > 3 || is_hollow || (is_symmetric && !is_path)))
                || (size > 1
                    && self.labelled
                    && !self.headings.is_empty()
                    && self.places(&self.labels()).is_some())
                || (size > 4 && self.headings.is_empty())
                || (size > 2 && ((binary && is_likely.is_none()) || (is_hollow && is_bare)))
                || (size > 1 && is_hollow && is_symmetric && !is_bare)
            {
                return true;
            }
        }
        let wordy = !self.sample.given(0).any(|label| label.is_number());
        let is_wide = size > 2 && !self.headings.is_empty() && !titled(WEIGHTS);
        size > 1
            && self.labelled
            && distinct
            && ((wordy && self.cornered) || (is_wide && (binary || wordy)))
    }
}

impl Source {
    /// Whether a table holds a value for each pair of nodes, and is no list of edges.
    #[doc(hidden)]
    pub fn is_dense_matrix(&self, is_likely: Option<bool>) -> bool {
        Matrix::of(self, &mut self.notes.clone())
            .ok()
            .flatten()
            .is_some_and(|own| own.is_evident(is_likely))
    }
}

pub(super) fn read(
    reader: &GraphReader,
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Notes,
) -> Result<Listing> {
    let Some(table) = Matrix::of(source, notes)? else { return Ok(edges.finish()) };
    let numbered =
        |count| Vec::from_iter((source.first_index..).take(count).map(|k: usize| k.to_string()));
    let headings =
        if table.headings.is_empty() { numbered(table.columns) } else { table.headings.clone() };
    // R heads the columns V1, V2 and so on where they have no names.
    let generic = table
        .headings
        .iter()
        .zip(1..)
        .all(|(own, k)| own.strip_prefix(['V', 'X']) == Some(&k.to_string()));
    let (square, mut labels) = (table.is_square() && !reader.two_mode, table.labels());
    let unnamed = !table.labelled
        || (square && !generic && table.sample.is_running(0) && table.places(&labels).is_none());
    if unnamed {
        labels = if square { headings.clone() } else { numbered(labels.len()) };
    }
    let in_order = (unnamed || generic).then(|| Vec::from_iter(0..labels.len()));
    let (rows, columns) = if let Some(places) =
        table.places(&labels).or(in_order).filter(|_| square)
    {
        if !table.labelled && table.columns == 3 && reader.format.is_none() {
            notes.doubt(
                "the three rows are taken as an adjacency matrix",
                "for edges, pass {graph-format=edges}",
            );
        }
        edges.set_direction(Direction::Directed);
        let columns = places.iter().map(|&row| labels[row].clone()).collect();
        (labels, columns)
    } else {
        let shared =
            !HashSet::<&String>::from_iter(&labels).is_disjoint(&HashSet::from_iter(&headings));
        if shared && square {
            let advice = "give them the same names, or pass {two-mode=} for two kinds of node";
            return Err(
                source.fault("the rows and the columns share only some of their names", advice)
            );
        }
        let called =
            if shared { format!(", called `{ROW}NAME` and `{COLUMN}NAME`") } else { String::new() };
        let guess = format!("the rows and the columns are taken as two kinds of node{called}");
        notes.remark(!reader.two_mode, guess, "in an adjacency matrix, give them the same names");
        let apart = |side: &str, names: Vec<String>| {
            Vec::from_iter(
                names.into_iter().map(|name| if shared { format!("{side}{name}") } else { name }),
            )
        };
        (apart(ROW, labels), apart(COLUMN, headings))
    };
    for names in [&rows, &columns] {
        let mut seen = HashSet::new();
        for name in names {
            table.sample[0].line.check_name(name)?;
            if name.is_empty() || !seen.insert(name) {
                let cause = format!(
                    "the name {} is empty or repeated among the rows or the columns",
                    quote(name)
                );
                return Err(source.fault(
                    cause,
                    "give each a name of its own; for a list of edges, pass {graph-format=edges}",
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
