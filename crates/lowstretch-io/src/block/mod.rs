//! Dense columns: right-hand sides and solutions.

mod npy;

use std::io::{self, Write};
use std::path::Path;

use lowstretch::Block;
pub(crate) use npy::NPY_MAGIC;
pub use npy::{NpyWriter, write_npy_vector};

use crate::market::{Header, has_banner};
use crate::text::Records;
use crate::{Delimiter, Result, Source, TableWriter, extension};

/// How many zeros a sparse file may leave unlisted. Each costs memory that nothing in it backs.
const MAX_UNLISTED: usize = 1 << 28;

/// Dense columns as a file gives them. All values are finite.
#[derive(Debug)]
#[non_exhaustive]
pub struct BlockFile {
    /// The values.
    pub block: Block,
    /// Whether the file was a NumPy array of one dimension.
    pub is_vector: bool,
    /// How the file was understood.
    pub notes: Vec<String>,
}

/// Reads a Matrix Market matrix, a NumPy array or plain columns, told apart by their content.
pub fn read_block(source: Source) -> Result<BlockFile> {
    let mut notes = source.notes();
    let (block, is_vector) = match source.npy() {
        Some(bytes) => npy::read(&source, bytes)?,
        None if has_banner(&source) => (read_market(&source)?, false),
        None => (read_columns(&source, &mut notes)?, false),
    };
    Ok(BlockFile { block, is_vector, notes })
}

fn read_market(source: &Source) -> Result<Block> {
    let header = Header::parse(source)?;
    let (chunks, Header { rows, columns, .. }) = (header.finite_entries()?, &header);
    if rows.saturating_mul(*columns).saturating_sub(2 * header.stored) > MAX_UNLISTED {
        let cause = format!("{rows} x {columns} values, nearly all zero, are too many to hold");
        return Err(header.size_line.error(cause).remedy("give fewer columns at a time"));
    }
    let mut block = Block::zeros(*rows, *columns);
    // Adding to zero would lose the sign of a negative zero.
    let mut add = |place, value| {
        block[place] = if block[place] == 0.0 { value } else { block[place] + value }
    };
    for entry in chunks.into_iter().flatten() {
        let (row, column) = (entry.row as usize, entry.column as usize);
        add((row, column), entry.value);
        if let Some(value) = header.symmetry.mirror(entry.value).filter(|_| row != column) {
            add((column, row), value);
        }
    }
    Ok(block)
}

fn read_columns(source: &Source, notes: &mut Vec<String>) -> Result<Block> {
    let mut records = Records::new(source.lines(), notes);
    if let Some(Ok(first)) = records.clone().next()
        && first
            .fields
            .iter()
            .all(|field| !field.starts_with(|c: char| c.is_ascii_digit() || c == '-'))
        && (0..first.fields.len()).all(|column| first.real(column).is_err())
    {
        records.header(notes)?;
    }
    let (mut values, mut width) = (Vec::new(), None);
    for record in records {
        let record = record?;
        let (found, width) = (record.fields.len(), *width.get_or_insert(record.fields.len()));
        if found != width {
            let cause = format!("this row has {found} values, but the first has {width}");
            return Err(record.line.error(cause).remedy("give every row one value per column"));
        }
        for column in 0..width {
            values.push(record.line.finite(record.real(column)?)?);
        }
    }
    let width = width
        .ok_or_else(|| source.error("there are no numbers").remedy("give one row per node"))?;
    let mut block = Block::zeros(values.len() / width, width);
    block.as_mut_slice().copy_from_slice(&values);
    Ok(block)
}

/// How dense columns are written. Every format reads back exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockFormat {
    /// A Matrix Market array.
    MatrixMarket,
    /// A NumPy array of two dimensions.
    Npy,
    /// One row to a line, without a header.
    Plain(Delimiter),
}

impl BlockFormat {
    /// The format that an extension asks for: `.mtx`, `.npy`, `.csv`, or else tab-separated.
    pub fn of(path: &Path) -> Self {
        match extension(path).as_str() {
            "mtx" | "mm" => Self::MatrixMarket,
            "npy" => Self::Npy,
            _ => Self::Plain(Delimiter::of(path)),
        }
    }
}

/// Writes dense columns.
pub fn write_block(mut out: impl Write, block: &Block, format: BlockFormat) -> io::Result<()> {
    let (rows, columns) = (block.rows(), block.columns());
    match format {
        BlockFormat::MatrixMarket => {
            writeln!(out, "%%MatrixMarket matrix array real general\n{rows} {columns}")?;
            TableWriter::new(out, Delimiter::Space)
                .rows(rows * columns, |k, row| row.number(block[(k % rows, k / rows)]).end())
        }
        BlockFormat::Npy => {
            let mut writer = NpyWriter::new(out, rows, columns)?;
            writer.write_columns(block)?;
            writer.finish().map(drop)
        }
        BlockFormat::Plain(delimiter) => TableWriter::new(out, delimiter).rows(rows, |i, row| {
            block.row(i).iter().fold(row, |row, &value| row.number(value)).end();
        }),
    }
}
