//! Why nothing could be generated.

/// The result of a generator.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a generator refused its parameters.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("`{name}` is not a known {what}; choose from {known}")]
    UnknownName { what: &'static str, name: String, known: String },

    /// A parameter is out of range, or several contradict each other.
    #[error("{0}")]
    Impossible(String),

    #[error(transparent)]
    Graph(#[from] lowstretch::Error),
}

/// Fails with the formatted message unless the condition holds. A comparison with NaN fails.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Impossible(format!($($message)+)));
        }
    }};
}
pub(crate) use require;

/// Leaves room in `u32` for the families that round their size up.
const MAX_NODES: usize = 1 << 30;

pub(crate) fn check_node_count(nodes: usize) -> Result<()> {
    require!(
        (2..=MAX_NODES).contains(&nodes),
        "the number of nodes is {nodes}, but it must be from 2 to {MAX_NODES}"
    );
    Ok(())
}

/// The choice that is called `name`.
pub(crate) fn find_by_name<T: Copy>(
    what: &'static str,
    name: &str,
    choices: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T> {
    choices.iter().copied().find(|&choice| name_of(choice) == name).ok_or_else(|| {
        let known = choices.iter().copied().map(name_of).collect::<Vec<_>>().join(", ");
        Error::UnknownName { what, name: name.to_string(), known }
    })
}
