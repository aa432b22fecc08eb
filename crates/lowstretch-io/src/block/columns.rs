//! Columns of numbers in a table, one of which may name the nodes.

use lowstretch::{Block, counted};

use super::{BlockFile, BlockReader};
use crate::notes::Notes;
use crate::table::{NODES, Purpose, Record, Sample, Table, arrow, is_index};
use crate::text::{Separator, is_heading, is_number};
use crate::{Result, Source};

pub(super) fn read(reader: &BlockReader, source: &Source) -> Result<BlockFile> {
    let mut notes = source.notes.clone();
    let records = source.records_of("columns of numbers", &mut notes)?;
    let purpose = Purpose { nodes: reader.nodes, has_values: true, ..Purpose::LIST };
    let mut table = Table::of(records, purpose, &mut notes)?;
    settle_commas(reader, &mut table, &mut notes)?;
    table.records.check_comments(&mut notes)?;
    let (width, index, rows) = (table.width(), table.index(1), &table.sample[..]);
    let key = key(reader, source, &table, &mut notes)?;
    // Beside named nodes, a column without any number is a remark.
    let is_value = |row: &Record, k| !row.field(k).is_gap() && row.amount(k).is_ok();
    let is_remark = |k: usize| key.is_some() && !rows.iter().any(|row| is_value(row, k));
    let others = Vec::from_iter((index..width).filter(|&k| Some(k) != key));
    let (left, kept): (Vec<usize>, Vec<usize>) = others.iter().partition(|&&k| is_remark(k));
    let (left, kept) = if kept.is_empty() { (kept, left) } else { (left, kept) };
    for column in (0..index).filter(|&k| Some(k) != key).chain(left).take(12) {
        notes.push(format!("column {} holds labels, and is left out", column + 1));
    }
    key.inspect(|key| {
        notes.push(format!("column {} names the nodes; any other node gets 0", key + 1))
    });
    let named = key.map_or(Ok(Vec::new()), |key| table.locate(&[key], &mut notes))?;
    let values = values(&table, &kept)?;
    if values.is_empty() {
        return Err(source.fault("there are no numbers", "give one row per node"));
    }
    let height = reader
        .nodes
        .filter(|_| key.is_some())
        .map_or(values.len() / kept.len(), |nodes| nodes.len());
    let (mut block, mut seen) = (Block::zeros(height, kept.len()), vec![false; height]);
    for (row, values) in values.chunks(kept.len()).enumerate() {
        let node = named.get(row).copied().unwrap_or(row);
        if std::mem::replace(&mut seen[node], true)
            && let Some(record) = table.records.clone().nth(row).transpose()?
        {
            let cause = format!("node `{}` has a row already", &**record.field(key.unwrap_or(0)));
            return Err(record.line.fault(cause, "give each node one row"));
        }
        block.row_mut(node).copy_from_slice(values);
    }
    let header = table.header.as_ref().filter(|top| top.width() == width);
    let headings = header.iter().flat_map(|top| kept.iter().map(|&k| top.field(k).to_string()));
    // An index that counts all rows is no reason to write names.
    let counts = key < Some(index) && named.len() == height && rows.is_running(0);
    let is_named = key.is_some() && (!counts || reader.expects_names == Some(true));
    Ok(BlockFile { is_named, named, headings: headings.collect(), ..BlockFile::new(block, notes) })
}

/// Where each row could as well be one number with a decimal comma, a header of one field says that it is.
fn settle_commas(reader: &BlockReader, table: &mut Table, notes: &mut Notes) -> Result<()> {
    let is_decimal = |row: &Record| is_number(&row.line.text.replacen(',', ".", 1));
    let is_open =
        table.records.separator == Separator::Byte(b',') && table.sample.iter().all(is_decimal);
    match table.header.as_ref().filter(|_| is_open) {
        None if is_open => {
            notes.warn("two columns are read; if the commas mark decimals, use points")
        }
        Some(top) if top.width() == 1 => {
            if reader.expects_names != Some(false) && distinct_nodes(reader, table, 0).is_some() {
                let cause = "each row may be a number with a decimal comma, or a node and a value";
                return Err(top.line.fault(cause, "use points, or the heading `node,value`"));
            }
            notes.push("the commas are taken to mark decimals, since the header has one field");
            (table.records.separator, table.records.decimal_commas) = (Separator::Byte(b';'), true);
            table.sample = table.records.sample();
        }
        _ => {}
    }
    Ok(())
}

/// The number of rows, if each names another node in this column.
fn distinct_nodes(reader: &BlockReader, table: &Table, column: usize) -> Option<usize> {
    let (nodes, mut rows) = (reader.nodes?, table.records.clone().map_while(Result::ok));
    let mut seen = vec![false; nodes.len()];
    rows.try_fold(0, |count, row| {
        (!std::mem::replace(&mut seen[nodes.find(row.field(column))?], true)).then_some(count + 1)
    })
}

/// The column that names the nodes, if one does.
fn key(
    reader: &BlockReader,
    source: &Source,
    table: &Table,
    notes: &mut Notes,
) -> Result<Option<usize>> {
    let (width, index, rows) = (table.width(), table.index(1), &table.sample[..]);
    let Some(nodes) = reader.nodes.filter(|_| width > 1) else { return Ok(None) };
    let key = table.node_column(&[(width == index + 1).then_some(index)], notes);
    let heading = table.header.as_ref().map(|top| &**top.field(key));
    // One damaged number does not make names of a column.
    let words = Vec::from_iter(
        rows.iter().filter(|row| row.amount(key).is_err()).map(|row| row.field(key)),
    );
    let is_text = 2 * words.len() > rows.len() || words.iter().any(|own| nodes.find(own).is_some());
    let is_headed = heading.is_some_and(|own| is_index(own) || is_heading(own, NODES));
    if key >= index && (is_text || is_headed) {
        return Ok(Some(key));
    }
    // Numbers name the nodes only if each is another node, and then values could by chance.
    let count = distinct_nodes(reader, table, key).filter(|_| key >= index);
    let doubt = |role| format!("column {} holds distinct nodes, and is taken as {role}", key + 1);
    match (count.map(|count| count == nodes.len()), reader.expects_names) {
        (Some(_), Some(true)) => return Ok(Some(key)),
        (Some(false), _) if index > 0 => {
            notes.doubt(doubt("their names"), "if the row labels are, head them `node`");
            return Ok(Some(key));
        }
        (Some(false), None) if heading.is_some() || rows.len() > 1 => return Ok(Some(key)),
        (Some(true), None) if index > 0 => {
            notes.doubt(doubt("values"), "for names, head it `node`")
        }
        (Some(true), None) if heading.is_some() => {
            notes.doubt(doubt("their names"), "if it is a right-hand side, move it to the end");
            return Ok(Some(key));
        }
        (Some(true), None) => {
            let cause = "column 1 holds each node once, so it may be their names or values";
            let advice = "for names pass {names=}; for values, save the columns as .mtx or .npy";
            return Err(source.fault(cause, advice));
        }
        _ => {}
    }
    // With a row for each node, an index that is foreign to them leaves the rows in their order.
    let is_foreign =
        || rows.is_numeric(0) || rows.iter().all(|row| nodes.find(row.field(0)).is_none());
    let in_order = index > 0
        && distinct_nodes(reader, table, 0).is_none()
        && is_foreign()
        && table.records.clone().count() == nodes.len();
    if in_order && !rows.is_running(0) {
        notes.warn("the row labels are not the nodes, so the rows are taken in their order");
    }
    Ok((index > 0 && !in_order).then_some(0))
}

/// The `kept` columns, row by row.
fn values(table: &Table, kept: &[usize]) -> Result<Vec<f64>> {
    let typed = |batch: &[arrow_array::ArrayRef]| {
        let columns: Vec<_> =
            kept.iter().map(|&k| arrow::reals(batch.get(k)?)).collect::<Option<_>>()?;
        let row = |row: usize| columns.iter().map(move |own| own[row]);
        let values = Vec::from_iter((0..batch[0].len()).flat_map(row));
        values.iter().all(|value| value.is_finite()).then_some(values)
    };
    let parts = table.records.batches().map(|all| all.into_iter().map(typed));
    if let Some(parts) = parts.and_then(Option::<Vec<_>>::from_iter) {
        return Ok(parts.concat());
    }
    let (mut values, width) = (Vec::new(), table.width());
    for record in table.records.clone() {
        let record = record?;
        if record.width() > width
            || (record.width() < width && table.records.separator == Separator::Blanks)
        {
            let cause = format!(
                "this row has {}, but the first has {width}",
                counted(record.width(), "value", "values")
            );
            return Err(record.line.fault(cause, "give every row one value per column"));
        }
        for &column in kept {
            let value = if record.field(column).is_gap() { Record::real } else { Record::amount };
            values.push(record.line.finite(value(&record, column)?)?);
        }
    }
    Ok(values)
}
