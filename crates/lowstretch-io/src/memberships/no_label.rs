//! The ways in which people say that a node has no label.

use crate::text::{is_missing, is_number};

/// Tells the labels that stand for none.
///
/// By default these are the empty text; `NA`, `N/A`, `#N/A`, `<NA>`, `NaN`, `None`, `null` and
/// `\N`, also in capitals or in lower case; and -1, unless it is one of just two classes or other
/// labels are negative too.
///
/// ```
/// use lowstretch_io::NoLabel;
///
/// assert_eq!(NoLabel::default().among(&["0", "-1", "1", "NA"]), [false, true, false, true]);
/// assert_eq!(NoLabel::default().among(&["-1", "1"]), [false, false]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct NoLabel<'a> {
    spellings: &'a [String],
    negatives: bool,
    literal: bool,
    typed: bool,
}

impl<'a> NoLabel<'a> {
    /// Adds spellings. An empty one among them takes the default ones away.
    #[must_use]
    pub fn spellings(self, spellings: &'a [String]) -> Self {
        Self { spellings, ..self }.literal(spellings.iter().any(String::is_empty))
    }

    /// Takes every negative number as no label.
    #[must_use]
    pub fn negatives(self, negatives: bool) -> Self {
        Self { negatives, ..self }
    }

    /// For labels in memory, where a gap has a type of its own, so that `NA` is a word.
    #[doc(hidden)]
    pub fn typed(self) -> Self {
        Self { typed: true, ..self }
    }

    /// Takes the default spellings away, for a file in which `NA` can be a community.
    pub(super) fn literal(self, literal: bool) -> Self {
        Self { literal: self.literal || literal, ..self }
    }

    /// For each of the distinct `labels` of one table, whether it stands for none.
    pub fn among(&self, labels: &[impl AsRef<str>]) -> Vec<bool> {
        let labels = || labels.iter().map(AsRef::as_ref);
        let others =
            || labels().filter(|label| !self.spells(label) && negative(label) != Some(-1.0));
        let minus_one =
            !self.literal && others().count() != 1 && others().all(|l| negative(l).is_none());
        let stands_for_none =
            |label| self.spells(label) || (minus_one && negative(label) == Some(-1.0));
        labels().map(stands_for_none).collect()
    }

    /// Whether `label` stands for none, whatever the other labels are.
    pub(super) fn spells(&self, label: &str) -> bool {
        label.is_empty()
            || self.spellings.iter().any(|spelling| is_same(spelling, label))
            || (!self.literal && !self.typed && is_missing(label))
            || (self.negatives && negative(label).is_some())
    }
}

fn number(label: &str) -> Option<f64> {
    label.parse().ok().filter(|_| is_number(label))
}

fn negative(label: &str) -> Option<f64> {
    number(label).filter(|&value| value < 0.0)
}

/// pandas writes 99 as `99.0` in a column that has gaps.
fn is_same(spelling: &str, label: &str) -> bool {
    spelling == label || label.strip_suffix(".0").is_some_and(|l| l == spelling && is_number(l))
}
