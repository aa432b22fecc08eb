//! Graphs, from and to compressed rows.

use lowstretch::Digraph;
use lowstretch_io::GraphFile;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::error::{Failure, Result, worded};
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
#[derive(Clone)]
pub struct Graph(Kind);

#[derive(Clone)]
enum Kind {
    /// With the number of loops that were dropped.
    Undirected(lowstretch::Graph, usize),
    Directed(Digraph),
}

impl From<lowstretch::Graph> for Graph {
    fn from(graph: lowstretch::Graph) -> Self {
        Self(Kind::Undirected(graph, 0))
    }
}

impl From<&GraphFile> for Graph {
    fn from(file: &GraphFile) -> Self {
        let undirected = || Kind::Undirected(file.graph.clone(), file.counts.self_loops);
        Self(file.directed.clone().map_or_else(undirected, Kind::Directed))
    }
}

impl Graph {
    pub fn undirected(&self) -> &lowstretch::Graph {
        match &self.0 {
            Kind::Undirected(graph, _) => graph,
            Kind::Directed(graph) => graph.undirected(),
        }
    }

    pub fn directed(&self) -> Option<&Digraph> {
        if let Kind::Directed(graph) = &self.0 { Some(graph) } else { None }
    }
}

#[pymethods]
impl Graph {
    /// `None` if the rows are not symmetric, and their direction is not to be kept.
    #[staticmethod]
    fn of_rows(
        py: Python<'_>,
        offsets: Indices<'_>,
        neighbours: Indices<'_>,
        weights: PyReadonlyArray1<'_, f64>,
        directed: bool,
    ) -> Result<Option<Self>> {
        let (offsets, neighbours) = (offsets.to_vec(py)?, neighbours.to_vec(py)?);
        let weights = weights.as_slice()?;
        briefly(py, || {
            // A graph without weights is faster, but it would merge repeats that should add up.
            let unit = weights.par_iter().with_min_len(1 << 16).all(|&weight| weight == 1.0);
            let weights = (!(unit && ascends(&offsets, &neighbours))).then(|| weights.to_vec());
            if directed {
                return Ok(Some(Self(Kind::Directed(Digraph::from_csr(
                    offsets, neighbours, weights,
                )?))));
            }
            let is_loop = |row: usize, at: usize| {
                neighbours.get(at) == Some(&(row as u32))
                    && weights.as_ref().is_none_or(|all| all.get(at) != Some(&0.0))
            };
            let rows = offsets.par_windows(2).with_min_len(1 << 12).enumerate();
            let loops = rows
                .filter(|(row, ends)| {
                    (ends[0]..ends[1].min(neighbours.len())).any(|at| is_loop(*row, at))
                })
                .count();
            match lowstretch::Graph::from_csr(offsets, neighbours, weights) {
                Err(lowstretch::Error::NotSymmetric { .. }) => Ok(None),
                graph => Ok(Some(Self(Kind::Undirected(graph?, loops)))),
            }
        })
    }

    fn adjacency<'py>(&self, py: Python<'py>) -> Csr<'py> {
        match &self.0 {
            Kind::Undirected(graph, _) => csr(py, graph.node_count(), |node| graph.edges_of(node)),
            Kind::Directed(graph) => csr(py, graph.node_count(), |node| {
                let own = Some((node, graph.weight(node, node))).filter(|own| own.1 > 0.0);
                let edges = graph.edges_of(node);
                let earlier = edges.clone().take_while(move |edge| edge.0 < node);
                earlier.chain(own).chain(edges.skip_while(move |edge| edge.0 < node))
            }),
        }
    }

    /// The warning for a job whose answer the loops would have changed, if any were dropped.
    fn loops_warning(&self) -> Option<String> {
        if let Kind::Undirected(_, loops) = self.0 {
            lowstretch_io::loops_warning(loops).as_ref().map(worded)
        } else {
            None
        }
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
