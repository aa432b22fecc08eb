//! Square matrices, from compressed rows or a graph.

use lowstretch::{Error, Precision, SddMatrix, SquareMatrix};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::{Failure, Result};
use crate::graph::{Csr, Graph, Indices, csr};
use crate::work::briefly;

#[pyclass(frozen, module = "lowstretch._native")]
pub struct Matrix(pub SquareMatrix);

impl Matrix {
    pub fn sdd(&self) -> Result<SddMatrix> {
        self.0
            .as_sdd()
            .cloned()
            .ok_or_else(|| Failure::value("the matrix is not symmetric and diagonally dominant"))
    }
}

#[pymethods]
impl Matrix {
    #[new]
    fn new(
        py: Python<'_>,
        offsets: Indices<'_>,
        columns: Indices<'_>,
        values: PyReadonlyArray1<'_, f64>,
    ) -> Result<Self> {
        let values = values.as_slice()?;
        let matrix = match (&offsets, &columns) {
            (Indices::Narrow(offsets), Indices::Narrow(columns)) => {
                let (offsets, columns) = (offsets.as_slice()?, columns.as_slice()?);
                briefly(py, || Ok(SquareMatrix::from_csr(offsets, columns, values)))?
            }
            (Indices::Wide(offsets), Indices::Wide(columns)) => {
                let (offsets, columns) = (offsets.as_slice()?, columns.as_slice()?);
                briefly(py, || Ok(SquareMatrix::from_csr(offsets, columns, values)))?
            }
            _ => return Err(Failure::value("offsets and columns must be of one index type")),
        };
        Ok(Self(matrix.map_err(|error| match error {
            Error::NotSymmetric { .. } => Failure::value(format!(
                "{error}; a directed system must be diagonally dominant by rows or by columns, \
                 without positive entries off the diagonal"
            )),
            error => error.into(),
        })?))
    }

    fn is_sdd(&self) -> bool {
        self.0.as_sdd().is_some()
    }

    fn is_directed(&self) -> bool {
        self.0.as_directed().is_some()
    }

    /// The Laplacian, plain or scaled, that single precision has rounded to this matrix, if there is one.
    fn without_rounding(&self, py: Python<'_>) -> Result<Option<Self>> {
        briefly(py, || Ok(self.0.without_rounding(Precision::Single).map(Self)))
    }

    fn rows<'py>(&self, py: Python<'py>) -> Csr<'py> {
        csr(py, self.0.size(), |i| self.0.row(i))
    }

    #[staticmethod]
    fn laplacian(py: Python<'_>, graph: &Graph) -> Result<Self> {
        briefly(py, || Ok(Self(SddMatrix::laplacian(graph.undirected()).into())))
    }
}
