//! The Python exception for each error of the libraries.

use lowstretch_affinity::detect::Message;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};

pyo3::create_exception!(
    lowstretch,
    NotConvergedError,
    PyRuntimeError,
    "The tolerance was missed.

Attributes
----------
solution : After a linear solve, the `Solution` with the best iterate.

Examples
--------
>>> path = [(u, u + 1) for u in range(100)]
>>> try:
...     solve(path, {0: 1, 100: -1}, solver='jacobi', max_iterations=2)
... except NotConvergedError as error:
...     print(error.solution.iterations, error.solution.converged)
2 False"
);

pub type Result<T> = std::result::Result<T, Failure>;

/// Lets `?` turn the libraries' errors into exceptions. Making one does not need the GIL.
pub struct Failure(PyErr);

impl Failure {
    pub fn value(message: impl ToString) -> Self {
        Self(PyValueError::new_err(message.to_string()))
    }

    /// The refusal of a `name` that is not among `known`.
    pub fn unknown(what: &str, name: &str, known: &str) -> Self {
        Self::value(format!("there is no {what} `{name}`; choose from {known}"))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<numpy::AsSliceError> for Failure {
    fn from(error: numpy::AsSliceError) -> Self {
        Self(error.into())
    }
}

impl From<lowstretch::Error> for Failure {
    fn from(error: lowstretch::Error) -> Self {
        use lowstretch::Error::{FactorTooLarge, FarFromSdd, NotConverged, OutOfMemory};
        match error {
            NotConverged { .. } | FarFromSdd { .. } => {
                Self(NotConvergedError::new_err(error.to_string()))
            }
            FactorTooLarge { .. } | OutOfMemory { .. } => {
                Self(PyMemoryError::new_err(error.to_string()))
            }
            _ => Self::value(error),
        }
    }
}

impl From<lowstretch_affinity::Error> for Failure {
    fn from(error: lowstretch_affinity::Error) -> Self {
        use lowstretch_affinity::Error::{NotConverged, PotentialsNotConverged, Solver, TooLarge};
        match error {
            Solver(error) => error.into(),
            NotConverged { .. } | PotentialsNotConverged { .. } => {
                Self(NotConvergedError::new_err(error.to_string()))
            }
            TooLarge { nodes, width } => Self(PyMemoryError::new_err(format!(
                "{nodes} x {width} affinities do not fit in memory; \
                 keep a few for each node with `top`"
            ))),
            _ => Self::value(error),
        }
    }
}

/// An option as Python has it: an argument of this call, or else of the function that reads such an input.
pub fn as_argument(name: &str, value: Option<&str>) -> String {
    let (reader, name) = match name {
        "unweighted" => return "weight=None".into(),
        "laplacian" => return "read_graph(path)".into(),
        "names" => return "a table with the heading `node`".into(),
        "encoding" => return "the `encoding` of read_graph or read_seeds".into(),
        "two-mode" => ("read_graph", name),
        "edge-header" | "edge-columns" | "graph-format" => {
            ("read_graph", name.split_once('-').map_or(name, |parts| parts.1))
        }
        "attribute" | "layout" | "missing" | "seed-columns" => {
            ("read_seeds", name.trim_start_matches("seed-"))
        }
        _ => ("", name),
    };
    let name = name.replace('-', "_");
    let argument = match value {
        None if reader.is_empty() => format!("`{name}`"),
        None => format!("{name}=..."),
        Some("" | "yes") => format!("{name}=True"),
        Some("no") => format!("{name}=False"),
        Some(value) => format!("{name}=\"{value}\""),
    };
    if reader.is_empty() { argument } else { format!("{reader}({argument})") }
}

pub fn worded(message: &Message) -> String {
    message.word(as_argument)
}

impl From<lowstretch_gen::Error> for Failure {
    fn from(error: lowstretch_gen::Error) -> Self {
        Self::value(error)
    }
}

impl From<lowstretch_io::Error> for Failure {
    fn from(error: lowstretch_io::Error) -> Self {
        match error.is_system_failure() {
            true if error.is_out_of_memory() => Self(PyMemoryError::new_err(error.to_string())),
            true => Self(PyOSError::new_err(error.to_string())),
            false => Self::value(error.word(as_argument)),
        }
    }
}
