//! The banner and the size line.

use crate::text::{Line, Lines, quote};
use crate::{Result, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

impl Symmetry {
    /// The value that a stored one implies across the diagonal.
    pub(crate) fn mirror(self, value: f64) -> Option<f64> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(value),
            Self::Skew => Some(-value),
        }
    }
}

pub(crate) struct Header<'a> {
    pub(crate) is_array: bool,
    pub(crate) is_pattern: bool,
    pub(crate) symmetry: Symmetry,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// The entries that should follow.
    pub(crate) stored: usize,
    /// The banner's last three words.
    pub(crate) description: String,
    pub(crate) size_line: Line<'a>,
    pub(crate) body: Lines<'a>,
}

/// Network Repository writes the banner with a single `%`.
pub(crate) fn has_banner(source: &Source) -> bool {
    let word = source.first_line().and_then(|line| line.text.strip_prefix('%'));
    let word = word.and_then(|text| text.trim_start_matches(['%', ' ']).get(..12));
    word.is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

impl<'a> Header<'a> {
    pub(crate) fn parse(source: &'a Source) -> Result<Self> {
        let banner = source.first_line().filter(|_| has_banner(source)).ok_or_else(|| {
            (source.error("the first line is not a Matrix Market banner").at_line(1))
                .remedy("begin it like `%%MatrixMarket matrix coordinate real symmetric`")
        })?;
        let text = banner.text.trim_start_matches(['%', ' ']).to_ascii_lowercase();
        let unknown = || {
            banner.error(format!("the banner {} is not understood", quote(banner.text))).remedy(
                "it names `matrix`; coordinate or array; real, integer or pattern; \
                 and general, symmetric or skew-symmetric",
            )
        };
        let [_, "matrix", storage, field, symmetry] =
            text.split_ascii_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(unknown());
        };
        let description = format!("{storage} {field} {symmetry}");
        let (is_array, is_pattern) = match (storage, field) {
            (_, "complex") => {
                let error = banner.error("the matrix is complex, and only real systems are solved");
                return Err(error.remedy("save the real part or the magnitudes"));
            }
            ("coordinate", "pattern") => (false, true),
            ("coordinate" | "array", "real" | "double" | "integer" | "unsigned-integer") => {
                (storage == "array", false)
            }
            _ => return Err(unknown()),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => return Err(unknown()),
        };

        let mut body = source.lines();
        let size_line = body.next_data().ok_or_else(|| {
            banner.error("no size line follows the banner").remedy("see that the file is whole")
        })?;
        let (rows, columns, stored) = sizes(&size_line, is_array, symmetry)?;
        Ok(Self {
            is_array,
            is_pattern,
            symmetry,
            rows,
            columns,
            stored,
            description,
            size_line,
            body,
        })
    }

    /// The number of rows, which must be that of the columns.
    pub(crate) fn square_size(&self) -> Result<usize> {
        let Self { rows, columns, .. } = *self;
        if rows != columns {
            let error =
                self.size_line.error(format!("the matrix is {rows} x {columns}, not square"));
            return Err(error.remedy("give a square matrix; right-hand sides come second"));
        }
        self.size_line.check_declared_nodes(rows, self.stored.saturating_mul(2)).map(|()| rows)
    }
}

fn sizes(line: &Line, is_array: bool, symmetry: Symmetry) -> Result<(usize, usize, usize)> {
    let counts = line.words().iter().map(|word| line.count(word)).collect::<Result<Vec<_>>>()?;
    let (rows, columns, stored) = match (&counts[..], is_array) {
        (&[rows, columns, stored], false) => (rows, columns, Some(stored)),
        (&[rows, columns], true) => (rows, columns, None),
        _ => {
            let form = if is_array { "rows columns" } else { "rows columns entries" };
            let error = line.error(format!("{} is not a size line", quote(line.text)));
            return Err(error.remedy(format!("`{form}` must follow the banner")));
        }
    };
    if rows.min(columns) == 0 || rows.max(columns) > i32::MAX as usize {
        let error = line.error(format!("the matrix is {rows} x {columns}"));
        return Err(error.remedy(format!("each size must be from 1 to {}", i32::MAX)));
    }
    if symmetry != Symmetry::General && rows != columns {
        let error = line.error(format!("a {rows} x {columns} matrix can have no symmetry"));
        return Err(error.remedy("write `general` in the banner"));
    }
    let dense = match symmetry {
        Symmetry::General => rows.saturating_mul(columns),
        Symmetry::Symmetric => rows.saturating_mul(rows + 1) / 2,
        Symmetry::Skew => rows.saturating_mul(rows - 1) / 2,
    };
    Ok((rows, columns, stored.unwrap_or(dense)))
}
