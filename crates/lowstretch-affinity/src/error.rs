//! What can go wrong, in the caller's terms.

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an input was refused or no answer was found. Nodes and communities count from zero.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("there are no seeds; label at least one node")]
    NoSeeds,

    #[error("{what} {index} is out of range: the count is {count}, and numbers start at 0")]
    OutOfRange { what: &'static str, index: usize, count: usize },

    #[error("node {node} has the affinity {value} to community {community}; it must lie in [0, 1]")]
    InvalidAffinity { node: usize, community: usize, value: f64 },

    #[error("the {what} has {}, but must have {expected}", lowstretch::counted(*found, "node", "nodes"))]
    NodeCountMismatch { what: &'static str, expected: usize, found: usize },

    #[error("{name} is {value}, but it must be {allowed}")]
    InvalidSetting { name: &'static str, value: String, allowed: &'static str },

    #[error(
        "{nodes} x {width} affinities do not fit in memory; \
         keep only the top few of each node, or stream them into a sink"
    )]
    TooLarge { nodes: usize, width: usize },

    #[error(
        "{communities} communities are too many to solve for on a graph this large, so the solver, \
         the tolerance and certification cannot apply; leave them at their defaults"
    )]
    TooManyToSolve { communities: usize },

    #[error(
        "not converged: an affinity may be off by {error_bound:.2e}, \
         more than the tolerance of {tolerance:.2e}"
    )]
    NotConverged { error_bound: f64, tolerance: f64 },

    #[error(
        "not converged: a solve ended at {residual:.2e}, \
         more than its tolerance of {tolerance:.2e}"
    )]
    PotentialsNotConverged { residual: f64, tolerance: f64 },

    #[error("this rank has another graph, other seeds or other settings than rank 0")]
    OtherProblem,

    #[error("cancelled")]
    Cancelled,

    /// The solver failed.
    #[error(transparent)]
    Solver(lowstretch::Error),
}

impl From<lowstretch::Error> for Error {
    fn from(error: lowstretch::Error) -> Self {
        match error {
            lowstretch::Error::Cancelled => Self::Cancelled,
            _ => Self::Solver(error),
        }
    }
}

impl Error {
    pub(crate) fn check_index(what: &'static str, index: usize, count: usize) -> Result<u32> {
        let fits = u32::try_from(index).ok().filter(|_| index < count);
        fits.ok_or(Self::OutOfRange { what, index, count })
    }

    pub(crate) fn check_nodes(what: &'static str, expected: usize, found: usize) -> Result<()> {
        (expected == found).then_some(()).ok_or(Self::NodeCountMismatch { what, expected, found })
    }

    pub(crate) fn check_setting(
        holds: bool,
        name: &'static str,
        value: impl ToString,
        allowed: &'static str,
    ) -> Result<()> {
        let invalid = || Self::InvalidSetting { name, value: value.to_string(), allowed };
        holds.then_some(()).ok_or_else(invalid)
    }
}
