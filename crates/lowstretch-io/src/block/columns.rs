//! Columns of numbers in a table, one of which may name the nodes.

use std::collections::HashSet;

use lowstretch::Block;
use lowstretch::counted;

use super::{BlockFile, BlockReader};
use crate::notes::Notes;
use crate::text::headings::{NODES, is_index};
use crate::text::{Record, Records, Separator, is_heading, is_number, quote};
use crate::{Names, Result, Source};

/// What the column that may name the nodes holds.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Values,
    /// Labels of the rows, which are left out.
    Index,
    Names,
}

pub(super) fn read(reader: &BlockReader, source: &Source) -> Result<BlockFile> {
    source.require_plain("columns of numbers")?;
    let mut notes = source.notes();
    let mut records = Records::new(source.lines(), &mut notes);
    let sample = records.sample();
    let is_node = |name: &str| {
        !is_heading(name, NODES) && reader.nodes.is_some_and(|nodes| nodes.find(name).is_some())
    };
    // A header is the first row of words that is as wide as the table, or the last before it.
    let words = sample.iter().take(3).take_while(|row| is_wordy(row));
    let is_wide = |row: &Record| {
        row.fields.len() > 1
            && sample.last().is_some_and(|last| last.fields.len() == row.fields.len())
    };
    let titles = words.clone().position(is_wide).or(words.count().checked_sub(1));
    let mut header = None;
    if let Some(titles) = titles.filter(|&k| {
        !(is_wide(&sample[k])
            && is_node(sample[k].field(0))
            && sample[k].field(1).contains(char::is_numeric))
    }) {
        records.skip_titles(titles, &mut notes);
        header = records.header(&mut notes)?;
    }
    let sample = records.sample();
    let indexed = header.as_ref().is_some_and(|top| top.fields.len() > 2 && is_index(top.field(0)));
    let is_text =
        |&k: &usize| sample.iter().all(|row| !row.field(k).is_empty() && row.real(k).is_err());
    let mut columns = usize::from(indexed)..sample.first().map_or(0, |row| row.fields.len());
    let titled = header.as_ref().and_then(|top| top.column_titled(NODES));
    let key =
        titled.or_else(|| columns.find(is_text)).filter(|_| reader.nodes.is_some()).unwrap_or(0);
    let labels = reader.nodes.map(|nodes| Labels::of(&records, key, nodes));
    let headed = header.as_ref().map(|header| header.fields.len());
    if headed == Some(1) && records.may_split_decimals() {
        if labels.as_ref().is_some_and(Labels::are_nodes) && reader.expects_names != Some(false) {
            let error = source
                .error("each row may be a number with a decimal comma, or a node and its value");
            return Err(error
                .remedy("use decimal points, or give both columns a heading, the first `node`"));
        }
        notes.push("the commas are taken to mark decimals, since the header has one field".into());
        records.separator = Separator::Byte(b';');
        records.expect_decimal_commas();
    } else if headed.is_none() && records.may_split_decimals() {
        notes.warn("two columns are read; if the commas mark decimals instead, use decimal points");
    }
    records.check_comments(&mut notes)?;
    let width = records.sample().iter().map(|record| record.fields.len()).next().unwrap_or(0);
    let first = match labels.filter(|_| width > 1) {
        Some(labels) => labels.role(reader, header.as_ref(), source, &mut notes)?,
        None if width > 1 && header.as_ref().is_some_and(|top| is_index(top.field(0))) => {
            Role::Index
        }
        None => Role::Values,
    };
    let is_value = |&k: &usize| (k != key || first == Role::Values) && (k > 0 || !indexed);
    let kept = Vec::from_iter((0..width).filter(is_value));
    match first {
        Role::Values => {}
        Role::Index => notes.push("column 1 is taken as row labels, and left out".into()),
        Role::Names => {
            notes.push(format!("column {} names the nodes; any other node gets 0", key + 1))
        }
    }
    let named = reader.nodes.filter(|_| first == Role::Names).map(|nodes| (key, nodes));
    let (block, named) = values(records, named, &kept, width)?
        .ok_or_else(|| source.error("there are no numbers").remedy("give one row per node"))?;
    let header = header.filter(|top| top.fields.len() == width);
    let headings =
        header.iter().flat_map(|top| kept.iter().map(|&k| top.field(k).into())).collect();
    Ok(BlockFile {
        is_named: first == Role::Names,
        named,
        headings,
        ..BlockFile::new(block, notes)
    })
}

/// pandas leaves the heading of its index empty, and may number the others.
fn is_wordy(record: &Record) -> bool {
    let numeric = |field: &str| field.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    ((is_index(record.field(0)) || is_heading(record.field(0), NODES))
        && record.field(1) == "0"
        && record.line.number == 1)
        || (0..record.fields.len()).all(|k| !numeric(record.field(k)) && record.real(k).is_err())
}

/// What is known of the column that may name the nodes.
struct Labels {
    column: usize,
    rows: usize,
    /// Whether there is a row for each node.
    complete: bool,
    /// The different nodes that it names.
    known: usize,
    numeric: bool,
    /// Whether it counts the rows, from 0 or from 1.
    running: bool,
}

impl Labels {
    fn of(records: &Records, column: usize, nodes: &Names) -> Self {
        let (mut known, mut rows, mut numeric, mut counts_from) =
            (HashSet::new(), 0, true, [true; 2]);
        // A single column names nothing, and may be very long.
        for record in
            records.clone().map_while(Result::ok).take_while(|record| record.fields.len() > 1)
        {
            let label = record.field(column);
            numeric &= is_number(label) || record.real(column).is_ok();
            known.extend((known.len() == rows || !numeric).then(|| nodes.find(label)).flatten());
            (0..2).for_each(|first| counts_from[first] &= label.parse() == Ok(first + rows));
            rows += 1;
        }
        let running = counts_from.contains(&true);
        Self { column, rows, complete: rows == nodes.len(), known: known.len(), numeric, running }
    }

    fn are_nodes(&self) -> bool {
        self.known == self.rows
    }

    fn role(
        &self,
        reader: &BlockReader,
        header: Option<&Record>,
        source: &Source,
        notes: &mut Notes,
    ) -> Result<Role> {
        let heading = header.map(|header| header.field(self.column));
        if heading.is_some_and(is_index)
            && self.complete
            && (self.running || !self.are_nodes())
            && (self.numeric || self.known == 0)
        {
            if !self.running {
                notes
                    .warn("the row labels are not the nodes, so the rows are taken in their order");
            }
            return Ok(Role::Index);
        }
        let titled = heading.is_some_and(|heading| is_index(heading) || is_heading(heading, NODES));
        match reader.expects_names {
            _ if titled || !self.numeric => Ok(Role::Names),
            _ if !self.are_nodes() => Ok(Role::Values),
            Some(true) => Ok(Role::Names),
            Some(false) => Ok(Role::Values),
            None if !self.complete && self.rows == 1 && header.is_none() => Ok(Role::Values),
            None if !self.complete => Ok(Role::Names),
            None if header.is_some() => {
                notes.warn("column 1 holds each node once, so it is taken as their names; if it is a right-hand side, move it to the end");
                Ok(Role::Names)
            }
            None => Err(source
                .error(
                    "column 1 holds each node once, so it may be their names or a right-hand side",
                )
                .remedy("for names pass --names; for values, save the columns as .mtx or .npy")),
        }
    }
}

/// The values in the `kept` columns, in the order of the file, or of the nodes that a column names,
/// with those nodes.
fn values(
    records: Records,
    nodes: Option<(usize, &Names)>,
    kept: &[usize],
    width: usize,
) -> Result<Option<(Block, Vec<usize>)>> {
    let (mut values, mut places, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for record in records {
        let record = record?;
        let found = record.fields.len();
        if found != width {
            let cause = format!(
                "this row has {}, but the first has {width}",
                counted(found, "value", "values")
            );
            return Err(record.line.error(cause).remedy("give every row one value per column"));
        }
        if let Some((column, nodes)) = nodes {
            let node = nodes.node_in(&record, column, "correct it, or remove the row")?;
            places.push(node);
            if !seen.insert(node) {
                let name = quote(record.field(column));
                let error = record.line.error(format!("node {name} has a row already"));
                return Err(error.remedy("give each node one row"));
            }
        }
        for &column in kept {
            values.push(record.line.finite(record.real(column)?)?);
        }
    }
    if values.is_empty() {
        return Ok(None);
    }
    let columns = kept.len();
    let mut block =
        Block::zeros(nodes.map_or(values.len() / columns, |(_, nodes)| nodes.len()), columns);
    for (row, values) in values.chunks(columns).enumerate() {
        let start = places.get(row).unwrap_or(&row) * columns;
        block.as_mut_slice()[start..start + columns].copy_from_slice(values);
    }
    Ok(Some((block, places)))
}
