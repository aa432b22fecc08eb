//! Words for the messages of this crate and of those that are built on it.

/// A number with the words that agree with it, in the singular or the plural.
#[doc(hidden)]
pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
