//! The attributes that NetworkX writes after an edge, as a Python dictionary.

use crate::Result;
use crate::text::{Line, quote};

/// The weight in a dictionary such as `{'weight': 2.5}` or `{'weight': np.float64(2.5)}`.
pub(super) fn weight(line: &Line, dictionary: &str) -> Result<Option<f64>> {
    let inside = dictionary.strip_prefix('{').and_then(|text| text.strip_suffix('}'));
    let inside = inside.ok_or_else(|| {
        line.fault(
            format!("the attributes {} are not closed", quote(dictionary)),
            "see that the file is whole",
        )
    })?;
    let value = items(inside).find_map(|item| {
        let (key, value) = item.split_once(':')?;
        key.trim_matches([' ', '\'', '"']).eq_ignore_ascii_case("weight").then_some(value)
    });
    value.map(|value| line.real(value.trim_matches([' ', '\'', '"']))).transpose()
}

/// Splits at the commas that are neither in a string nor in brackets.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut string, mut escaped) = (0_usize, None, false);
    text.split(move |character| {
        match (string, character) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(opening), _) if character == opening => string = None,
            (None, '\'' | '"') => string = Some(character),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth = depth.saturating_sub(1),
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    })
}
