//! What a reader says about how it understood a file.

use std::fmt::Display;

use lowstretch::{Message, Spelling, as_flag};

/// Every remark on a file. Those on a guess that can change the answer are also kept as warnings.
#[derive(Clone, Debug)]
pub(crate) struct Notes {
    pub(crate) all: Vec<String>,
    pub(crate) warnings: Vec<String>,
    spell: Spelling,
}

impl Notes {
    pub(crate) fn new(spell: Option<Spelling>) -> Self {
        Self { all: Vec::new(), warnings: Vec::new(), spell: spell.unwrap_or(as_flag) }
    }

    pub(crate) fn push(&mut self, note: impl Into<String>) {
        self.all.push(note.into());
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.remark(true, warning.into(), "");
    }

    /// Warns of a guess. `advice` is a [`Message`] on how to settle it.
    pub(crate) fn doubt(&mut self, guess: impl Display, advice: &str) {
        self.remark(true, guess, advice);
    }

    pub(crate) fn remark(&mut self, is_warning: bool, guess: impl Display, advice: &str) {
        let gap = if advice.is_empty() { "" } else { "; " };
        let remark = format!("{guess}{gap}{}", Message(advice.into()).word(self.spell));
        self.warnings.extend(is_warning.then(|| remark.clone()));
        self.all.push(remark);
    }
}
