//! Words for the messages of this crate and of those that are built on it.

/// A number with the words that agree with it, in the singular or the plural.
#[doc(hidden)]
pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

/// How a front end spells an option, given its name and its value, which is empty for a switch.
pub type Spelling = fn(&str, Option<&str>) -> String;

/// An option as the command line has it.
pub fn as_flag(name: &str, value: Option<&str>) -> String {
    format!("--{name} {}", value.unwrap_or_default()).trim_end().into()
}

/// A sentence that names options, as `{name}`, as `{name=value}`, or switched on as `{name=}`. It never holds
/// a user's text, so every brace is its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(pub String);

impl Message {
    /// The sentence, as a front end spells its options.
    pub fn word(&self, spell: Spelling) -> String {
        let worded =
            self.0.split(['{', '}']).enumerate().map(|(at, part)| match part.split_once('=') {
                _ if at % 2 == 0 => part.to_string(),
                Some((name, value)) => spell(name, Some(value)),
                None => spell(part, None),
            });
        worded.collect()
    }
}
