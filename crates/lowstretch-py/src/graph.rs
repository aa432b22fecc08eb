//! Graphs, from and to compressed rows.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::error::{Failure, Result};
use crate::work::briefly;

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Offsets, columns and values.
pub type Csr<'py> = (Array<'py, i64>, Array<'py, i64>, Array<'py, f64>);

/// The two index types that SciPy uses.
#[derive(FromPyObject)]
pub enum Indices<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
}

impl Indices<'_> {
    pub fn to_vec<T>(&self, py: Python<'_>) -> Result<Vec<T>>
    where
        T: TryFrom<i64> + Default + Send,
    {
        match self {
            Self::Narrow(indices) => convert(py, indices.as_slice()?),
            Self::Wide(indices) => convert(py, indices.as_slice()?),
        }
    }
}

fn convert<I, T>(py: Python<'_>, indices: &[I]) -> Result<Vec<T>>
where
    I: Copy + Into<i64> + Sync,
    T: TryFrom<i64> + Default + Send,
{
    briefly(py, || {
        let all = || indices.par_iter().with_min_len(1 << 16).map(|&index| index.into());
        match all().find_first(|&index| T::try_from(index).is_err()) {
            Some(index) => Err(Failure::value(format!("index {index} is out of range"))),
            None => Ok(all().map(|index| T::try_from(index).unwrap_or_default()).collect()),
        }
    })
}

/// Compressed rows from the `(column, value)` pairs of each row.
pub fn csr<'py, R: Iterator<Item = (usize, f64)>>(
    py: Python<'py>,
    rows: usize,
    row: impl Fn(usize) -> R + Sync,
) -> Csr<'py> {
    let (offsets, columns, values) = py.detach(|| {
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for i in 0..rows {
            for (column, value) in row(i) {
                columns.push(column as i64);
                values.push(value);
            }
            offsets.push(columns.len() as i64);
        }
        (offsets, columns, values)
    });
    let indices = |indices| PyArray1::from_vec(py, indices);
    (indices(offsets), indices(columns), PyArray1::from_vec(py, values))
}

#[pyclass(frozen, module = "lowstretch._native")]
pub struct Graph(pub lowstretch::Graph);

impl From<lowstretch::Graph> for Graph {
    fn from(graph: lowstretch::Graph) -> Self {
        Self(graph)
    }
}

#[pymethods]
impl Graph {
    /// `None` if the rows are not symmetric.
    #[staticmethod]
    fn of_symmetric(
        py: Python<'_>,
        offsets: Indices<'_>,
        neighbours: Indices<'_>,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> Result<Option<Self>> {
        let (offsets, neighbours) = (offsets.to_vec(py)?, neighbours.to_vec(py)?);
        let weights = weights.as_slice()?;
        briefly(py, || {
            // A graph without weights is faster, but it would merge repeats that should add up.
            let unit = weights.par_iter().with_min_len(1 << 16).all(|&weight| weight == 1.0);
            let weights = (!(unit && ascends(&offsets, &neighbours))).then(|| weights.to_vec());
            match lowstretch::Graph::from_csr(offsets, neighbours, weights) {
                Err(lowstretch::Error::NotSymmetric { .. }) => Ok(None),
                graph => Ok(Some(graph?.into())),
            }
        })
    }

    fn adjacency<'py>(&self, py: Python<'py>) -> Csr<'py> {
        csr(py, self.0.node_count(), |node| self.0.edges_of(node))
    }
}

/// Whether every row is there and strictly ascending.
fn ascends(offsets: &[usize], neighbours: &[u32]) -> bool {
    offsets.par_windows(2).with_min_len(1 << 12).all(|ends| {
        neighbours.get(ends[0]..ends[1]).is_some_and(|row| row.is_sorted_by(|a, b| a < b))
    })
}

/// Two arrays of indices, and one of values.
pub type Triple<'py> = (Indices<'py>, Indices<'py>, numpy::PyReadonlyArray1<'py, f64>);
