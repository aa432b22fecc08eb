//! Tables that come with their cells' types.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::Schema;
use serde_json::Value;

use super::{Cell, arrow};

/// Few enough that a batch and what is made of it stay in the cache.
const BATCH_ROWS: usize = 1 << 15;

/// It is stored either by `rows`, as a worksheet and JSON are, or by columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    /// Empty if it has none, and `None` if its first row may hold them.
    pub(crate) headings: Option<Vec<String>>,
    /// Each with its line.
    pub(crate) rows: Vec<(usize, Vec<Cell<'static>>)>,
    /// They never change, so no panic can leave them broken.
    batches: Arc<AssertUnwindSafe<Vec<Batch>>>,
}

/// The number of a row, and the columns of a few rows from there on.
type Batch = (usize, Vec<ArrayRef>);

impl Frame {
    pub(crate) fn of_rows(
        headings: Option<Vec<String>>,
        rows: Vec<(usize, Vec<Cell<'static>>)>,
    ) -> Self {
        Self { headings, rows, ..Self::default() }
    }

    /// In each of the `parts`, the columns have one length.
    pub(crate) fn of_columns(
        headings: Vec<String>,
        parts: impl IntoIterator<Item = Vec<ArrayRef>>,
    ) -> Self {
        let (mut batches, mut passed) = (Vec::new(), 0);
        for columns in parts {
            let rows = columns.first().map_or(0, |column| column.len());
            for start in (0..rows).step_by(BATCH_ROWS) {
                let slice = |column: &ArrayRef| column.slice(start, BATCH_ROWS.min(rows - start));
                batches.push((passed + start, columns.iter().map(slice).collect()));
            }
            passed += rows;
        }
        Self {
            headings: Some(headings),
            rows: Vec::new(),
            batches: Arc::new(AssertUnwindSafe(batches)),
        }
    }

    /// pandas stores its index last, and here it comes first, as in its other files.
    pub(crate) fn of_arrow(schema: &Schema, batches: Vec<Vec<ArrayRef>>) -> Self {
        let pandas = schema
            .metadata()
            .get("pandas")
            .and_then(|json| serde_json::from_str::<Value>(json).ok());
        let index = pandas.as_ref().and_then(|pandas| pandas["index_columns"].as_array());
        let name = |k: usize| schema.field(k).name().as_str();
        let mut order = Vec::from_iter(0..schema.fields().len());
        order.sort_by_key(|&k| !index.is_some_and(|index| index.contains(&name(k).into())));
        let heading = |&k: &usize| {
            if name(k).starts_with("__index_level_") { "" } else { name(k).trim() }.into()
        };
        let columns = |batch: &Vec<ArrayRef>| order.iter().map(|&k| batch[k].clone()).collect();
        Self::of_columns(order.iter().map(heading).collect(), batches.iter().map(columns))
    }

    pub(crate) fn batches(&self) -> Vec<&[ArrayRef]> {
        self.batches.iter().map(|batch| &batch.1[..]).collect()
    }

    /// Whether a column is declared as text, so that `7` in it is no number.
    pub(crate) fn is_text(&self, column: usize) -> bool {
        let array = self.batches.first().and_then(|batch| batch.1.get(column));
        array.is_some_and(|array| arrow::is_text(array.data_type()))
    }

    /// The line and the cells of a row. Headings are the first, on line 0.
    pub(super) fn row(&self, mut at: usize) -> Option<(usize, Vec<Cell<'_>>)> {
        if let Some(headings) = self.headings.as_ref().filter(|headings| !headings.is_empty()) {
            let Some(below) = at.checked_sub(1) else {
                return Some((0, headings.iter().map(Cell::from).collect()));
            };
            at = below;
        }
        let Some(batch) = self.batches.partition_point(|batch| batch.0 <= at).checked_sub(1) else {
            return self.rows.get(at).cloned();
        };
        let (first, columns) = &self.batches[batch];
        let cells = columns.iter().map(|column| arrow::cell(column, at - first));
        (at - first < columns[0].len()).then(|| (at + 1, cells.collect()))
    }
}
