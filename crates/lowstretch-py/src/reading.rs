//! Files and tables, through the readers of the command line.

use std::path::PathBuf;

use lowstretch_io::{
    Content, GraphFormat, GraphReader, Layout, MembershipReader, Names, NoLabel, ParallelEdges,
    Weights,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::{Failure, Result};
use crate::graph::{Graph, Indices};
use crate::matrix::Matrix;
use crate::work::{briefly, interruptibly};

/// A file, or the columns of a table, each with its heading first if they have any.
#[derive(FromPyObject)]
pub enum Input {
    File(PathBuf),
    Table(Vec<Vec<String>>),
}

impl Input {
    fn open(self) -> Result<lowstretch_io::Source> {
        let source = match self {
            Self::File(path) => lowstretch_io::Source::open(&path)?,
            Self::Table(columns) => {
                let row = |i| columns.iter().filter_map(move |column| column.get(i));
                let rows = (0..columns.first().map_or(0, Vec::len)).map(row);
                lowstretch_io::Source::from_rows("the table", rows)
            }
        };
        source.check_memory()?;
        Ok(source)
    }
}

fn keyword<T: Copy>(
    what: &str,
    given: Option<&str>,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<Option<T>> {
    let known = || Vec::from_iter(all.iter().copied().map(name)).join(", ");
    let find = |given| {
        let found = all.iter().copied().find(|&choice| name(choice) == given);
        found.ok_or_else(|| Failure::unknown(what, given, &known()))
    };
    given.map(find).transpose()
}

fn texts(names: &Names) -> Vec<String> {
    names.iter().map(|name| name.to_string()).collect()
}

/// What a file calls its nodes, with any labels and vertex numbers that another file may use.
#[pyclass(frozen, module = "lowstretch._native")]
pub struct NodeNames(pub Names);

#[pymethods]
impl NodeNames {
    #[new]
    fn new(names: Vec<String>) -> Result<Self> {
        let repeated = || Failure::value("two nodes have names that are the same as text");
        Names::from_texts(names).map(Self).ok_or_else(repeated)
    }

    fn texts(&self) -> Vec<String> {
        texts(&self.0)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.0.find(name)
    }

    fn closest(&self, name: &str) -> Option<usize> {
        self.0.index_of(&self.0.closest(name)?.to_string())
    }
}

/// How edges become a graph.
#[pyclass(frozen, module = "lowstretch._native")]
pub struct Reader(GraphReader);

#[pymethods]
impl Reader {
    #[new]
    fn new(
        unweighted: bool,
        weight: Option<String>,
        parallel_edges: Option<&str>,
        weights: Option<&str>,
        directed: bool,
    ) -> Result<Self> {
        let parallel = keyword(
            "rule for parallel edges",
            parallel_edges,
            ParallelEdges::ALL,
            ParallelEdges::name,
        )?;
        let weights = keyword("kind of weights", weights, Weights::ALL, Weights::name)?;
        let reader =
            GraphReader::default().unweighted(unweighted).weight(weight).directed(directed);
        Ok(Self(reader.parallel_edges(parallel).weights(weights)))
    }

    /// The graph, its names, and the warnings.
    fn read(
        &self,
        py: Python<'_>,
        input: Input,
        format: Option<&str>,
        columns: Vec<String>,
        header: Option<bool>,
        two_mode: bool,
    ) -> Result<(Graph, NodeNames, Vec<String>)> {
        let format = keyword("format", format, GraphFormat::ALL, GraphFormat::name)?;
        let reader =
            self.0.clone().format(format).columns(columns).header(header).two_mode(two_mode);
        interruptibly(py, move |_| {
            let file = reader.read(input.open()?)?;
            Ok(((&file).into(), NodeNames(file.names), file.warnings))
        })
    }

    fn merge(
        &self,
        py: Python<'_>,
        nodes: usize,
        ends: (Indices<'_>, Indices<'_>),
        weights: Option<PyReadonlyArray1<'_, f64>>,
        is_directed: bool,
    ) -> Result<(Graph, Vec<String>)> {
        let ends = ends.0.to_vec::<usize>(py)?.into_iter().zip(ends.1.to_vec(py)?);
        let weights = weights.as_ref().map_or(Ok(&[][..]), |weights| weights.as_slice())?;
        let edges = ends.enumerate().map(|(k, (u, v))| (u, v, weights.get(k).copied()));
        briefly(py, || {
            let file = self.0.of_edges(nodes, edges, is_directed)?;
            Ok(((&file).into(), file.warnings))
        })
    }
}

/// The SDD matrix in a file, with the number of its first row and any warning. `None` for a graph.
#[pyfunction]
pub fn read_matrix(
    py: Python<'_>,
    input: Input,
) -> Result<Option<(Matrix, NodeNames, Option<String>)>> {
    interruptibly(py, move |_| {
        let source = input.open()?;
        if source.content() != Content::Matrix {
            return Ok(None);
        }
        let file = lowstretch_io::read_matrix(source)?;
        let (matrix, warning) = file.to_square()?;
        Ok(Some((Matrix(matrix), NodeNames(file.names()), warning)))
    })
}

/// Nodes, communities, each `(node, community, affinity)` by their places, and the warnings.
type Memberships = (Vec<String>, Vec<String>, Vec<(usize, usize, f64)>, Vec<String>);

#[pyfunction]
pub fn read_memberships(
    py: Python<'_>,
    input: Input,
    graph: Option<&NodeNames>,
    layout: Option<&str>,
    attribute: Option<&str>,
    columns: Vec<String>,
    missing: Vec<String>,
) -> Result<Memberships> {
    let reader = MembershipReader::default()
        .layout(keyword("layout", layout, Layout::ALL, Layout::name)?)
        .graph(graph.map(|names| &names.0))
        .attribute(attribute)
        .columns(&columns)
        .no_label(NoLabel::default().spellings(&missing));
    briefly(py, || {
        let file = reader.read(input.open()?)?;
        let entries = file
            .entries
            .iter()
            .map(|entry| (entry.node, entry.community, entry.affinity.unwrap_or(1.0)));
        Ok((texts(&file.nodes), texts(&file.communities), entries.collect(), file.warnings))
    })
}

/// For each of the distinct labels of one table, whether it stands for none.
#[pyfunction]
pub fn stand_for_none(labels: Vec<String>) -> Vec<bool> {
    NoLabel::default().among(&labels)
}
