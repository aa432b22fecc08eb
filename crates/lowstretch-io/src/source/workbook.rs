//! Excel workbooks, through calamine.

use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xls, Xlsx};
use rust_xlsxwriter::utility::row_col_to_cell;

use super::fetch::Fetch;
use crate::Result;
use crate::notes::Notes;
use crate::table::{Cell, Frame};
use crate::text::quote;

pub(super) const XLS_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// About the memory that the cells and the shared texts of a workbook take.
const BYTES_PER_STORED_BYTE: usize = 24;

#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    pub(super) name: String,
    pub(super) frame: Frame,
    is_hidden: bool,
    /// A formula that may never have been computed.
    stale: Option<String>,
}

/// The cells of a sheet that hold something, with their rows and columns.
type Cells = Vec<((u32, u32), Cell<'static>)>;

/// The sheets that are not empty.
pub(super) fn sheets(fetch: &Fetch, bytes: &[u8]) -> Result<Vec<Sheet>> {
    fetch.check_memory(BYTES_PER_STORED_BYTE * bytes.len())?;
    let (mut sheets, mut total) = (Vec::new(), 0);
    let mut add = |about: &calamine::Sheet, mut cells: Cells, stale| {
        cells.sort_by_key(|cell| cell.0);
        let (left, mut rows) = (
            cells.iter().map(|cell| cell.0.1).min().unwrap_or(0),
            Vec::<(usize, Vec<Cell>)>::new(),
        );
        for ((row, column), cell) in cells {
            rows.extend(
                rows.last()
                    .is_none_or(|last| last.0 <= row as usize)
                    .then(|| (row as usize + 1, Vec::new())),
            );
            let Some((_, own)) = rows.last_mut() else { continue };
            total +=
                (((column - left) as usize).saturating_sub(own.len()) * size_of::<Cell>()) as u64;
            fetch.check_expanded(total)?;
            own.resize((column - left) as usize, Cell::EMPTY);
            own.push(cell);
        }
        let (name, is_hidden) = (about.name.clone(), about.visible != SheetVisible::Visible);
        sheets.extend((!rows.is_empty()).then(|| Sheet {
            name,
            frame: Frame::of_rows(None, rows),
            is_hidden,
            stale,
        }));
        Ok(())
    };
    let worksheets = |all: &[calamine::Sheet]| {
        Vec::from_iter(all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned())
    };
    if bytes.starts_with(XLS_MAGIC) {
        let opened = fetch.guarded("workbook", || Xls::new(Cursor::new(bytes)));
        let mut book = opened
            .map_err(|error| error.advise("save it again as .xlsx or CSV, without a password"))?;
        for about in worksheets(book.sheets_metadata()) {
            let range = fetch.guarded("workbook", || book.worksheet_range(&about.name))?;
            let (top, left) = range.start().unwrap_or_default();
            let cells = range
                .used_cells()
                .filter_map(|(i, j, data)| placed((top + i as u32, left + j as u32), data));
            add(&about, cells.collect(), None)?;
        }
        return Ok(sheets);
    }
    let (mut book, mut texts) = (fetch.guarded("workbook", || Xlsx::new(Cursor::new(bytes)))?, 0);
    for about in worksheets(book.sheets_metadata()) {
        // Cell by cell, since a range would take memory for every empty cell too.
        let mut reader = fetch.guarded("workbook", || book.worksheet_cells_reader(&about.name))?;
        let (mut cells, mut stale) = (Cells::new(), None);
        while let Some(own) =
            fetch.guarded("workbook", || reader.next_cell_with_formula_metadata())?
        {
            let data = Data::from(own.value);
            // Programs that write a formula without computing it store no value, or 0.
            if own.formula.is_some()
                && stale.is_none()
                && [Data::Empty, Data::Float(0.0)].contains(&data)
            {
                stale = Some(row_col_to_cell(own.pos.0, own.pos.1 as u16));
            }
            texts += if let Data::String(text) = &data { text.len() as u64 } else { 0 };
            fetch.check_expanded(texts)?;
            if cells.len() == cells.capacity() {
                // The list doubles, each new cell has a text, and sorting takes half as much again.
                fetch.check_memory(4 * size_of_val(&cells[..]))?;
            }
            cells.extend(placed(own.pos, &data));
        }
        add(&about, cells, stale)?;
    }
    Ok(sheets)
}

/// A date is spelt out, so that it cannot pass for a weight.
fn placed(place: (u32, u32), data: &Data) -> Option<((u32, u32), Cell<'static>)> {
    let cell = match data {
        Data::Float(value) => Cell::number(*value),
        Data::Error(error) => Cell::Unusable(Box::new([
            error.to_string(),
            format!("cell {}", row_col_to_cell(place.0, place.1 as u16)),
        ])),
        Data::DateTime(date) if date.is_datetime() => {
            let (year, month, day, hour, minute, second, milli) = date.to_ymd_hms_milli();
            let whole =
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}");
            whole.trim_end_matches(".000").trim_end_matches(" 00:00:00").to_string().into()
        }
        data => data.to_string().trim_ascii().replace('\r', "\n").into(),
    };
    (!cell.is_empty()).then_some((place, cell))
}

/// Of the sheets that are shown, the one whose name has the earliest of the `hints`, or else the first table.
pub(super) fn choose(mut sheets: Vec<Sheet>, hints: &[&str], notes: &mut Notes) -> Frame {
    let hint =
        |sheet: &Sheet| hints.iter().position(|hint| sheet.name.to_lowercase().contains(hint));
    let is_narrow = |sheet: &Sheet| sheet.frame.rows.iter().all(|row| row.1.len() < 2);
    // Of `Edges` and `Edges old`, the shorter name is the likelier.
    sheets.sort_by_cached_key(|own| {
        (
            own.is_hidden,
            hint(own).map_or((usize::MAX, is_narrow(own).into()), |k| (k, own.name.len())),
        )
    });
    let mut sheets = sheets.into_iter();
    let Some(sheet) = sheets.next() else { return Frame::default() };
    let note = format!("the sheet {} is read", quote(&sheet.name));
    match sheets
        .next()
        .filter(|other| !other.is_hidden && hint(other).is_some() == hint(&sheet).is_some())
    {
        Some(other) => notes.warn(format!(
            "{note}; for another, end the file's name in {}",
            quote(&format!("#{}", other.name))
        )),
        None => notes.push(note),
    }
    if let Some(cell) = &sheet.stale {
        let doubt = format!("the formula in cell {cell} has the stored value 0, or none");
        notes.doubt(
            doubt,
            "if it was never computed, open the workbook in a spreadsheet and save it",
        );
    }
    sheet.frame
}
