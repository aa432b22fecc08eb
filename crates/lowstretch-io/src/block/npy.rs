//! NumPy's `.npy` format.

use std::io::{self, Write};

use lowstretch::Block;
use lowstretch::counted;
use rayon::prelude::*;

use crate::text::quote;
use crate::{Error, Result};

pub(crate) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// The columns that one pass over a block gathers: those that share a cache line.
const COLUMNS_PER_PASS: usize = 8;

/// The values, and whether the array has one dimension.
pub(crate) fn read(file: &str, bytes: &[u8]) -> Result<(Block, bool)> {
    let (block, is_vector) = read_any(file, bytes)?;
    if block.as_slice().is_empty() {
        return Err(Error::new(file, "the array has the shape of no values").remedy(AGAIN));
    }
    Ok((block, is_vector))
}

/// The values of an array that may be empty.
pub(crate) fn values(file: &str, bytes: &[u8]) -> Result<Vec<f64>> {
    read_any(file, bytes).map(|(block, _)| block.as_slice().to_vec())
}

/// The bytes after the header.
pub(crate) fn data(bytes: &[u8]) -> Option<&[u8]> {
    Header::parse(bytes).map(|(_, data)| data)
}

const AGAIN: &str = "write it with numpy.save from an array of floats with one or two dimensions";

fn read_any(file: &str, bytes: &[u8]) -> Result<(Block, bool)> {
    let fault = |cause: String| Error::new(file, cause).remedy(AGAIN);
    let (header, data) =
        Header::parse(bytes).ok_or_else(|| fault("the NumPy header is damaged".into()))?;
    let (width, decode) = decoder(header.dtype).ok_or_else(|| {
        fault(format!("the element type {} is not supported", quote(header.dtype)))
    })?;
    let (rows, columns) = match header.shape[..] {
        [rows] => (rows, 1),
        [rows @ (1..), columns @ (1..)] => (rows, columns),
        _ => return Err(fault(format!("the array has the shape {:?}", header.shape))),
    };
    if rows.checked_mul(columns).and_then(|values| values.checked_mul(width)) != Some(data.len()) {
        let found = data.len() / width;
        let cause = format!(
            "the header promises {rows} x {columns} values, but {}",
            counted(found, "follows", "follow")
        );
        return Err(Error::new(file, cause).remedy("see that the file is whole"));
    }

    let big_endian = header.dtype.starts_with('>');
    let mut block = Block::zeros(rows, columns);
    block.as_mut_slice().par_iter_mut().with_min_len(1 << 14).enumerate().for_each(|(k, value)| {
        let stored = if header.by_columns { k % columns * rows + k / columns } else { k };
        let element = &data[stored * width..][..width];
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        *value = decode(if big_endian {
            element.iter().fold(0, append)
        } else {
            element.iter().rfold(0, append)
        });
    });
    match block.as_slice().iter().position(|value| !value.is_finite()) {
        None => Ok((block, header.shape.len() == 1)),
        Some(k) => Err(Error::new(
            file,
            format!("element [{}, {}] is {}", k / columns, k % columns, block.as_slice()[k]),
        )
        .remedy("values must be finite")),
    }
}

struct Header<'a> {
    dtype: &'a str,
    by_columns: bool,
    shape: Vec<usize>,
}

impl<'a> Header<'a> {
    /// The header and the data after it.
    fn parse(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (length, rest) = match *bytes.strip_prefix(NPY_MAGIC)? {
            [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
            _ => return None,
        };
        let (dictionary, data) = rest.split_at_checked(length as usize)?;
        let dictionary = str::from_utf8(dictionary).ok()?;
        let value = |key| Some(dictionary.split_once(key)?.1.split_once(':')?.1.trim_start());
        let sizes = value("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
        let header = Self {
            dtype: value("descr")?.split(['\'', '"']).nth(1)?,
            by_columns: value("fortran_order")?.starts_with("True"),
            shape: sizes
                .filter(|size| !size.is_empty())
                .map(|size| size.trim_end_matches('L').parse().ok())
                .collect::<Option<_>>()?,
        };
        Some((header, data))
    }
}

/// Turns the bits of an element into its value.
type Decode = fn(u64) -> f64;

/// The width of an element in bytes, and how to decode it.
fn decoder(dtype: &str) -> Option<(usize, Decode)> {
    let kind = dtype.strip_prefix(['<', '>', '|'])?;
    let decode: Decode = match kind {
        "f8" => f64::from_bits,
        "f4" => |bits| f32::from_bits(bits as u32).into(),
        "i8" => |bits| bits as i64 as f64,
        "i4" => |bits| (bits as i32).into(),
        "i2" => |bits| (bits as i16).into(),
        "i1" => |bits| (bits as i8).into(),
        "u8" | "u4" | "u2" | "u1" | "b1" => |bits| bits as f64,
        _ => return None,
    };
    Some((kind[1..].parse().ok()?, decode))
}

fn write_header(out: &mut impl Write, shape: &str) -> io::Result<()> {
    let dictionary = format!("{{'descr': '<f8', 'fortran_order': True, 'shape': ({shape}), }}");
    // The data starts at a multiple of 64 bytes, after the magic, a version and a length.
    let before = NPY_MAGIC.len() + 4;
    let length = (before + dictionary.len() + 1).next_multiple_of(64) - before;
    out.write_all(&[NPY_MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{dictionary:0$}", length - 1)
}

/// Writes a NumPy array of one dimension.
pub fn write_npy_vector(mut out: impl Write, values: &[f64]) -> io::Result<()> {
    write_header(&mut out, &format!("{},", values.len()))?;
    out.write_all(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

/// Writes a NumPy matrix a few columns at a time, in Fortran order, without holding all of it.
#[derive(Debug)]
pub struct NpyWriter<W> {
    out: W,
    rows: usize,
    missing_columns: usize,
    /// The columns of one pass, one after the other.
    gathered: Vec<[u8; 8]>,
}

impl<W: Write> NpyWriter<W> {
    /// Writes the header of a `rows` x `columns` matrix.
    pub fn new(mut out: W, rows: usize, columns: usize) -> io::Result<Self> {
        write_header(&mut out, &format!("{rows}, {columns}"))?;
        Ok(Self { out, rows, missing_columns: columns, gathered: Vec::new() })
    }

    /// Appends the next columns.
    pub fn write_columns(&mut self, block: &Block) -> io::Result<()> {
        if block.rows() != self.rows || block.columns() > self.missing_columns {
            return Err(io::Error::other("the block does not fit the shape in the NumPy header"));
        }
        self.missing_columns -= block.columns();
        for first in (0..block.columns()).step_by(COLUMNS_PER_PASS) {
            let count = COLUMNS_PER_PASS.min(block.columns() - first);
            self.gathered.resize(count * self.rows, [0; 8]);
            for i in 0..self.rows {
                for (j, value) in block.row(i)[first..first + count].iter().enumerate() {
                    self.gathered[j * self.rows + i] = value.to_le_bytes();
                }
            }
            self.out.write_all(self.gathered.as_flattened())?;
        }
        Ok(())
    }

    /// Checks that every column was written, and returns the destination.
    pub fn finish(self) -> io::Result<W> {
        match self.missing_columns {
            0 => Ok(self.out),
            missing => Err(io::Error::other(format!(
                "the NumPy array lacks {}",
                counted(missing, "column", "columns")
            ))),
        }
    }
}
