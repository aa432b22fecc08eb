//! The character entities of GML, which Pajek borrows.

use std::borrow::Cow;

/// Replaces entities such as `&amp;`, `&auml;` and `&#228;`. Any other `&` stays as it is.
pub(crate) fn expand_entities(text: Cow<str>) -> Cow<str> {
    let Some((start, rest)) = text.split_once('&') else { return text };
    let expanded = rest.split('&').map(|part| {
        let escaped = format!("&{part}");
        quick_xml::escape::unescape(&escaped).map_or(escaped.clone(), String::from)
    });
    expanded.fold(start.to_string(), |all, part| all + &part).into()
}
