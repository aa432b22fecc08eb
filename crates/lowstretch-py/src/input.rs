//! Files, and tables in memory, on their way to a reader.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{ArrayRef, Float64Array, Int64Array, LargeStringArray, UInt64Array};
use lowstretch_io::{CodePage, Opener, Source};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyCapsule;

use crate::error::{Failure, Result, as_argument};
use crate::work::briefly;

const TABLE: &str = "the table";

#[pyclass(frozen, module = "lowstretch._native")]
#[derive(Clone)]
pub struct Input(Kind);

#[derive(Clone)]
enum Kind {
    File(PathBuf, Option<CodePage>),
    Table(Source),
}

#[derive(FromPyObject)]
enum Column<'py> {
    Signed(PyReadonlyArray1<'py, i64>),
    Unsigned(PyReadonlyArray1<'py, u64>),
    Reals(PyReadonlyArray1<'py, f64>),
    Texts(Vec<PyBackedStr>),
}

impl Input {
    pub fn open(self) -> Result<Source> {
        let source = match self.0 {
            Kind::File(path, page) => {
                Opener::default().code_page(page).spelling(as_argument).open(&path)?
            }
            Kind::Table(source) => source,
        };
        source.check_memory()?;
        Ok(source)
    }
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn file(path: PathBuf, encoding: Option<&str>) -> Result<Self> {
        let known = "labels such as windows-1251, latin2 and shift_jis; UTF-16 needs none";
        let named = |label| {
            CodePage::named(label).ok_or_else(|| Failure::unknown("encoding", label, known))
        };
        Ok(Self(Kind::File(path, encoding.map(named).transpose()?)))
    }

    #[staticmethod]
    fn columns(headings: Vec<String>, columns: Vec<Column<'_>>) -> Self {
        let array = |column: &Column| -> ArrayRef {
            match column {
                Column::Signed(own) => {
                    Arc::new(Int64Array::from_iter_values(own.as_array().iter().copied()))
                }
                Column::Unsigned(own) => {
                    Arc::new(UInt64Array::from_iter_values(own.as_array().iter().copied()))
                }
                Column::Reals(own) => {
                    Arc::new(Float64Array::from_iter_values(own.as_array().iter().copied()))
                }
                Column::Texts(own) => Arc::new(LargeStringArray::from_iter_values(own)),
            }
        };
        Self(Kind::Table(Source::from_columns(
            TABLE,
            headings,
            columns.iter().map(array).collect(),
            as_argument,
        )))
    }

    /// Takes what `__arrow_c_stream__` returns: rows, or the values of one column.
    #[staticmethod]
    #[allow(unsafe_code, reason = "Arrow's C interface is a pointer in a capsule")]
    fn stream(py: Python<'_>, capsule: &Bound<'_, PyCapsule>) -> Result<Self> {
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: a capsule of this name points to a valid stream. It is moved out, and the capsule keeps a released one.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
        let unreadable =
            |error| Failure::value(format!("the Arrow stream cannot be read: {error}"));
        // Its producer may need the GIL on another thread.
        let (field, arrays) = py
            .detach(|| {
                let reader = ArrayStreamReader::try_new(stream)?;
                Ok((
                    arrow_array::ArrayReader::field(&reader).clone(),
                    reader.collect::<std::result::Result<Vec<_>, _>>()?,
                ))
            })
            .map_err(|error: arrow_schema::ArrowError| unreadable(error))?;
        let columns = |array: &ArrayRef| {
            array.as_struct_opt().map_or(vec![array.clone()], |rows| rows.columns().to_vec())
        };
        let fields = if let arrow_schema::DataType::Struct(fields) = field.data_type() {
            fields.clone()
        } else {
            vec![field.clone()].into()
        };
        let schema = arrow_schema::Schema::new(fields).with_metadata(field.metadata().clone());
        Ok(Self(Kind::Table(Source::from_arrow(
            TABLE,
            &schema,
            arrays.iter().map(columns).collect(),
            as_argument,
        ))))
    }

    /// Whether it holds a value for each pair of nodes, and is no list of edges.
    fn is_matrix(&self, py: Python<'_>, is_likely: bool) -> Result<bool> {
        briefly(py, || Ok(self.clone().open()?.is_dense_matrix(Some(is_likely))))
    }
}
