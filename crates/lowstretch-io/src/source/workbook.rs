//! Excel workbooks, through calamine.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, Xls, Xlsx};

use super::fetch::Fetch;
use super::rows::push_cell;
use crate::Result;

pub(super) const XLS_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// About the memory that the cells and the shared texts of a workbook take.
const BYTES_PER_STORED_BYTE: usize = 16;

/// A worksheet as text, with tabs between its cells and a line for each of its rows.
#[derive(Clone, Debug)]
pub(super) struct Sheet {
    pub(super) name: String,
    pub(super) text: String,
}

/// The cells of a sheet that hold something, with their rows and columns.
type Cells = Vec<((u32, u32), String)>;

/// The sheets that are not empty.
pub(super) fn sheets(fetch: &Fetch, bytes: &[u8]) -> Result<Vec<Sheet>> {
    fetch.check_memory(BYTES_PER_STORED_BYTE * bytes.len())?;
    let read =
        || if bytes.starts_with(XLS_MAGIC) { of_xls(fetch, bytes) } else { of_xlsx(fetch, bytes) };
    // The parser of the binary format is not known to be free of panics.
    let sheets = catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged(fetch, "it is malformed")))?;
    let mut total = 0;
    let lay_out = |(name, mut cells): (String, Cells)| {
        cells.sort_by_key(|cell| cell.0);
        cells.dedup_by_key(|cell| cell.0);
        let left = cells.iter().map(|cell| cell.0.1).min().unwrap_or(0);
        let (mut text, mut at) = (String::new(), (0, left));
        for ((row, column), value) in cells {
            let (down, across) = (row - at.0, column - if row > at.0 { left } else { at.1 });
            total += u64::from(down) + u64::from(across) + value.len() as u64;
            fetch.check_expanded(total)?;
            text.extend(std::iter::repeat_n('\n', down as usize));
            text.extend(std::iter::repeat_n('\t', across as usize));
            push_cell(&mut text, &value);
            at = (row, column);
        }
        Ok(Sheet { name, text })
    };
    sheets.into_iter().filter(|(_, cells)| !cells.is_empty()).map(lay_out).collect()
}

fn damaged(fetch: &Fetch, error: impl std::fmt::Display) -> crate::Error {
    fetch.damaged("workbook", error).remedy("save it again as .xlsx or CSV, without a password")
}

/// Cell by cell, since a range would take memory for every empty cell too.
fn of_xlsx(fetch: &Fetch, bytes: &[u8]) -> Result<Vec<(String, Cells)>> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(fetch, error))?;
    let (mut sheets, mut total) = (Vec::new(), 0);
    for name in book.sheet_names() {
        // A sheet may be a chart.
        let mut reader = match book.worksheet_cells_reader(&name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(|error| damaged(fetch, error))?,
        };
        let mut cells = Cells::new();
        while let Some(cell) = reader.next_cell().map_err(|error| damaged(fetch, error))? {
            let text = text_of(&cell.get_value().clone().into());
            total += text.len() as u64;
            fetch.check_expanded(total)?;
            if cells.len() == cells.capacity() {
                // The list doubles, each new cell has a text, and sorting takes half as much again.
                fetch.check_memory(4 * size_of_val(&cells[..]))?;
            }
            cells.extend((!text.is_empty()).then(|| (cell.get_position(), text)));
        }
        sheets.push((name, cells));
    }
    Ok(sheets)
}

fn of_xls(fetch: &Fetch, bytes: &[u8]) -> Result<Vec<(String, Cells)>> {
    let mut book = Xls::new(Cursor::new(bytes)).map_err(|error| damaged(fetch, error))?;
    let cells = |(name, range): (String, calamine::Range<Data>)| {
        let (top, left) = range.start().unwrap_or_default();
        let placed = range
            .used_cells()
            .map(|(i, j, cell)| ((top + i as u32, left + j as u32), text_of(cell)));
        (name, placed.filter(|cell| !cell.1.is_empty()).collect())
    };
    Ok(book.worksheets().into_iter().map(cells).collect())
}

/// A date is spelt out, so that it cannot pass for a weight.
fn text_of(cell: &Data) -> String {
    match cell {
        Data::DateTime(date) if date.is_datetime() => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        cell => cell.to_string().trim_ascii().replace('\r', "\n"),
    }
}
