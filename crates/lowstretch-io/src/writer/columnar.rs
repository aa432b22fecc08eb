//! Tables as Parquet and Arrow.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray, UInt64Array};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::Delimiter;
use super::row::{Cell, Row};

const BATCH_CELLS: usize = 1 << 20;

/// The cells of some rows, by column.
struct Columns(Vec<Vec<Cell>>);

impl Columns {
    /// Takes pieces until there `is_enough`. Returns whether more may follow.
    fn fill(
        &mut self,
        pieces: &mut dyn Iterator<Item = Row>,
        is_enough: impl Fn(&Self) -> bool,
    ) -> bool {
        while !is_enough(self) {
            let (Some(piece), mut column) = (pieces.next(), 0) else { return false };
            for cell in piece.cells {
                if let Cell::EndOfRow = cell {
                    column = 0;
                } else {
                    self.0.resize_with(self.0.len().max(column + 1), Vec::new);
                    self.0[column].push(cell);
                    column += 1;
                }
            }
        }
        true
    }

    fn is_full(&self) -> bool {
        self.0.iter().map(Vec::len).sum::<usize>() >= BATCH_CELLS
    }

    fn take(&mut self, schema: &Arc<Schema>) -> io::Result<RecordBatch> {
        let array = |(cells, field): (&mut Vec<Cell>, &Arc<Field>)| -> ArrayRef {
            let cells = cells.drain(..);
            match field.data_type() {
                DataType::Int64 => Arc::new(Int64Array::from_iter(
                    cells.map(|cell| if let Cell::Signed(id) = cell { Some(id) } else { None }),
                )),
                DataType::UInt64 => Arc::new(UInt64Array::from_iter(
                    cells.map(|cell| if let Cell::Unsigned(id) = cell { Some(id) } else { None }),
                )),
                DataType::Float64 => Arc::new(Float64Array::from_iter(
                    cells.map(|cell| if let Cell::Number(x) = cell { Some(x) } else { None }),
                )),
                _ => Arc::new(StringArray::from_iter(cells.map(|cell| {
                    if let Cell::Text(text) = cell
                        && !text.is_empty()
                    {
                        Some(text)
                    } else {
                        None
                    }
                }))),
            }
        };
        let fits = |(cells, field): (&Vec<Cell>, &Arc<Field>)| {
            cells.iter().filter_map(kind).all(|own| own == *field.data_type())
        };
        if self.0.len() != schema.fields().len() || !self.0.iter().zip(schema.fields()).all(fits) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "every row needs the same columns, each of one type",
            ));
        }
        RecordBatch::try_new(
            schema.clone(),
            self.0.iter_mut().zip(schema.fields()).map(array).collect(),
        )
        .map_err(io::Error::other)
    }
}

/// `None` for a gap.
fn kind(cell: &Cell) -> Option<DataType> {
    match cell {
        Cell::Signed(_) => Some(DataType::Int64),
        Cell::Unsigned(_) => Some(DataType::UInt64),
        Cell::Number(_) => Some(DataType::Float64),
        Cell::Text(text) if !text.is_empty() => Some(DataType::Utf8),
        _ => None,
    }
}

/// A column has the type of its first value. Without `headings`, the columns are called `x`, or `x1`, `x2` and so on.
pub(super) fn write(
    out: &mut dyn Write,
    delimiter: Delimiter,
    headings: &[String],
    pieces: &mut dyn Iterator<Item = Row>,
) -> io::Result<()> {
    let mut columns = Columns(headings.iter().map(|_| Vec::new()).collect());
    let is_typed =
        |cells: &Vec<Cell>| cells.iter().rev().take(BATCH_CELLS).any(|cell| kind(cell).is_some());
    let mut has_more = columns.fill(pieces, |own| own.is_full() && own.0.iter().all(is_typed));
    let width = columns.0.len();
    let field = |(k, cells): (usize, &Vec<Cell>)| {
        let unnamed = if width == 1 { "x".into() } else { format!("x{}", k + 1) };
        Field::new(
            headings.get(k).unwrap_or(&unnamed),
            cells.iter().find_map(kind).unwrap_or(DataType::Utf8),
            true,
        )
    };
    let schema = Arc::new(Schema::new(Vec::from_iter(columns.0.iter().enumerate().map(field))));
    // The writers fill a buffer, which is emptied after each batch, so that a failure of `out` keeps its kind.
    let settings = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut parquet = ArrowWriter::try_new(Vec::new(), schema.clone(), Some(settings))?;
    let mut arrow = FileWriter::try_new(Vec::new(), &schema).map_err(io::Error::other)?;
    loop {
        let batch = columns.take(&schema)?;
        let buffer = if delimiter == Delimiter::Parquet {
            parquet.write(&batch)?;
            (!has_more).then(|| parquet.finish()).transpose()?;
            parquet.inner_mut()
        } else {
            arrow
                .write(&batch)
                .and_then(|()| if has_more { Ok(()) } else { arrow.finish() })
                .map_err(io::Error::other)?;
            arrow.get_mut()
        };
        out.write_all(&std::mem::take(buffer))?;
        if !has_more {
            return Ok(());
        }
        has_more = columns.fill(pieces, Columns::is_full);
    }
}
