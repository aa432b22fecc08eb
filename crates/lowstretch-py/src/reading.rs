//! Files and tables, through the readers of the command line.

use lowstretch_io::{
    BlockReader, Content, GraphFormat, GraphReader, Layout, MembershipReader, Names, NoLabel,
    ParallelEdges, Weights,
};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::error::{Failure, Result, as_argument};
use crate::graph::{Array, Graph, Indices};
use crate::input::Input;
use crate::matrix::Matrix;
use crate::work::{briefly, interruptibly};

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

    /// The names, and whether they are integers in a source that does not call them text.
    fn texts(&self) -> (Vec<String>, bool) {
        let texts = Vec::from_iter(self.0.iter().map(|name| name.to_string()));
        let is_plain = |text: &String| {
            let digits = text.strip_prefix('-').unwrap_or(text);
            text == "0"
                || (digits.starts_with(|c| c != '0')
                    && digits.bytes().all(|byte| byte.is_ascii_digit()))
        };
        let are_integers = !self.0.are_declared_text() && texts.iter().all(is_plain);
        (texts, are_integers)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.0.find(name)
    }

    fn find_all(&self, names: Vec<String>) -> (Vec<Option<usize>>, Option<String>) {
        self.0.find_all(&names)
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
        input: &Input,
        format: Option<&str>,
        columns: Vec<String>,
        header: Option<bool>,
        two_mode: bool,
    ) -> Result<(Graph, NodeNames, Vec<String>)> {
        let format = keyword("format", format, GraphFormat::ALL, GraphFormat::name)?;
        let reader =
            self.0.clone().format(format).columns(columns).header(header).two_mode(two_mode);
        let input = input.clone();
        interruptibly(py, move |_| {
            let mut file = reader.read(input.open()?)?;
            let zeros = lowstretch::counted(file.counts.zero_weights, "edge has", "edges have");
            file.warnings.extend((file.counts.zero_weights > 0).then(|| format!("{zeros} the weight 0, which drops an edge; to ignore the weights, pass weight=None")));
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
            let file = self.0.of_edges(nodes, edges, is_directed, as_argument)?;
            Ok(((&file).into(), file.warnings))
        })
    }
}

/// The SDD matrix in a file, with the number of its first row and any warning. `None` for a graph.
#[pyfunction]
pub fn read_matrix(
    py: Python<'_>,
    input: &Input,
) -> Result<Option<(Matrix, NodeNames, Option<String>)>> {
    let input = input.clone();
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
type Memberships = (NodeNames, NodeNames, Vec<(usize, usize, f64)>, Vec<String>);

/// `options` are the layout, the attribute, the columns, and more spellings of no label.
#[pyfunction]
pub fn read_memberships(
    py: Python<'_>,
    input: &Input,
    graph: Option<&NodeNames>,
    options: (Option<String>, Option<String>, Vec<String>, Vec<String>),
    is_truth: bool,
) -> Result<Memberships> {
    let (layout, attribute, columns, missing) = &options;
    let reader = MembershipReader::default()
        .layout(keyword("layout", layout.as_deref(), Layout::ALL, Layout::name)?)
        .graph(graph.map(|names| &names.0))
        .attribute(attribute.as_deref())
        .columns(columns)
        .truth(is_truth)
        .no_label(NoLabel::default().spellings(missing));
    briefly(py, || {
        let file = reader.read(input.clone().open()?)?;
        let entries = file
            .entries
            .iter()
            .map(|own| (own.node, own.community, own.affinity.unwrap_or(1.0)))
            .collect();
        Ok((NodeNames(file.nodes), NodeNames(file.communities), entries, file.warnings))
    })
}

/// The values of all nodes, row by row, and their width; the nodes that the table names; and the warnings.
type Values<'py> = (Array<'py, f64>, usize, Vec<usize>, Vec<String>);

#[pyfunction]
pub fn read_block<'py>(
    py: Python<'py>,
    input: &Input,
    nodes: &NodeNames,
    is_named: bool,
) -> Result<Values<'py>> {
    let reader = BlockReader::default().nodes(&nodes.0).expects_names(Some(is_named));
    let file = briefly(py, || Ok(reader.read(input.clone().open()?)?))?;
    Ok((
        PyArray1::from_slice(py, file.block.as_slice()),
        file.block.columns(),
        file.named,
        file.warnings,
    ))
}

/// Nodes with their weights, and the warnings.
type Weighted = (Vec<(usize, f64)>, Vec<String>);

#[pyfunction]
pub fn read_nodes(
    py: Python<'_>,
    input: &Input,
    nodes: &NodeNames,
    weighted: bool,
) -> Result<Weighted> {
    let file =
        briefly(py, || Ok(lowstretch_io::read_nodes(input.clone().open()?, &nodes.0, weighted)?))?;
    Ok((file.nodes, file.warnings))
}

/// For each of some distinct labels in memory, whether it stands for none. All `negatives` may.
#[pyfunction]
pub fn stand_for_none(labels: Vec<String>, negatives: bool) -> Vec<bool> {
    NoLabel::default().typed().negatives(negatives).among(&labels)
}
