//! Tables in JSON: an array of rows, or a row on each line. A row is an object or an array.

use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use crate::Result;
use crate::table::{Cell, Frame};
use crate::text::{Lines, Locator};

const FORM: &str =
    r#"give rows like {"node": "7", "community": "red"}, in an array or one to a line"#;

/// An object that holds neither lists nor other objects can only be a row.
pub(super) fn holds_rows(mut lines: Lines) -> bool {
    let first = lines.next_data().map_or("", |line| line.text.trim_start());
    let row = || serde_json::from_str::<IndexMap<String, &RawValue>>(first).ok();
    let is_flat = |row: IndexMap<_, &RawValue>| {
        !row.values().any(|value| value.get().starts_with(['[', '{']))
    };
    first.starts_with('[') || row().is_some_and(|row| lines.next_data().is_some() || is_flat(row))
}

pub(super) fn rows(lines: Lines) -> Result<Frame> {
    let mut locator = Locator::new(lines.clone());
    let fault = |error: serde_json::Error| {
        crate::Error::new(lines.file, format!("the JSON is not understood: {error}"))
            .at_line(error.line())
            .remedy(FORM)
    };
    let stream = serde_json::Deserializer::from_str(locator.text()).into_iter();
    let mut values = stream.collect::<serde_json::Result<Vec<&RawValue>>>().map_err(fault)?;
    if let [whole] = values[..]
        && whole.get().starts_with('[')
    {
        values = serde_json::from_str(whole.get()).map_err(fault)?;
    }
    let (mut keys, mut rows) = (IndexSet::<String>::new(), Vec::new());
    for value in values {
        let (line, mut cells) = (locator.line_of(value.get()), Vec::new());
        if let Ok(object) = serde_json::from_str::<IndexMap<String, &RawValue>>(value.get()) {
            for (key, value) in object {
                let column = keys.insert_full(key).0;
                cells.resize(cells.len().max(column + 1), Cell::EMPTY);
                cells[column] = cell(value.get());
            }
            // Each row pays for all keys, so objects that have little in common are no table.
            if keys.len() > 64 + value.get().len() {
                return Err(line.error("the rows have too many different keys").remedy(FORM));
            }
        } else {
            let values = serde_json::from_str(value.get()).unwrap_or(vec![value]);
            cells.extend(values.iter().map(|value| cell(value.get())));
        }
        rows.push((line.number, cells));
    }
    Ok(Frame::of_rows(Some(keys.into_iter().collect()), rows))
}

/// A number stays as it is written, since it may be an id of any size.
fn cell(json: &str) -> Cell<'static> {
    match serde_json::from_str::<Option<String>>(json) {
        Ok(text) => text.unwrap_or_default().into(),
        Err(_) if json.starts_with(['[', '{']) => {
            Cell::Unusable(Box::new(["a list or an object".into(), "a cell".into()]))
        }
        Err(_) => json.to_string().into(),
    }
}
