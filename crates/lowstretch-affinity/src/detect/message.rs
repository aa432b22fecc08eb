//! Sentences that name options, which each front end spells in its own way.

/// An option stands in it as `{name}`, as `{name=value}`, or switched on as `{name=}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message(pub(super) String);

impl Message {
    /// The sentence, with what `spell` makes of each name and value.
    pub fn word(&self, spell: impl Fn(&str, Option<&str>) -> String) -> String {
        let worded =
            self.0.split(['{', '}']).enumerate().map(|(at, part)| match part.split_once('=') {
                _ if at % 2 == 0 => part.to_string(),
                Some((name, value)) => spell(name, Some(value)),
                None => spell(part, None),
            });
        worded.collect()
    }
}
