//! One value of a table.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::OnceLock;

use crate::text::{is_missing, is_number};

/// Any cell can serve as a name, and then dereferences to its spelling.
#[derive(Clone, Debug)]
pub(crate) enum Cell<'a> {
    /// Also a field of a text file, which has no types, and an integer that a double would round.
    Text(Cow<'a, str>),
    Number(f64, OnceLock<Box<str>>),
    /// What is neither a name nor a number, such as a spreadsheet's error, and where it stands.
    Unusable(Box<[String; 2]>),
}

impl Cell<'_> {
    pub(crate) const EMPTY: Self = Self::Text(Cow::Borrowed(""));

    /// NaN marks a gap.
    pub(crate) fn number(value: f64) -> Self {
        if value.is_nan() { Self::EMPTY } else { Self::Number(value, OnceLock::new()) }
    }

    pub(crate) fn integer(value: i128) -> Self {
        if value.abs() < 1 << 53 {
            Self::number(value as i64 as f64)
        } else {
            value.to_string().into()
        }
    }

    /// Also with a decimal comma.
    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Number(..)) || is_number(&self.replacen(',', ".", 1))
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    pub(crate) fn is_gap(&self) -> bool {
        !matches!(self, Self::Number(..)) && (self.is_empty() || is_missing(self))
    }
}

impl<'a, T: Into<Cow<'a, str>>> From<T> for Cell<'a> {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

impl Deref for Cell<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Number(value, spelling) => spelling.get_or_init(|| value.to_string().into()),
            Self::Unusable(unusable) => &unusable[0],
        }
    }
}
