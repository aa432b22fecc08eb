//! The fast path for edges in typed columns. It gives up at anything unusual, leaving that to the reader of rows,
//! which can also explain it.

use arrow_array::ArrayRef;
use rayon::prelude::*;

use super::edge_columns::Columns;
use crate::Names;
use crate::assemble::{Chunks, Entry, Value};
use crate::names::{NameCollector, renumber};
use crate::table::arrow;

impl Columns {
    pub(super) fn gather<V: Value>(&self, batches: &[&[ArrayRef]]) -> Option<(Names, Chunks<V>)> {
        let entries = |batch: &[ArrayRef], ends: &mut dyn Iterator<Item = (u32, u32)>| {
            let weights = self.weight.map_or(Some(Vec::new()), |k| arrow::reals(batch.get(k)?))?;
            weights.iter().all(|weight| (0.0..f64::INFINITY).contains(weight)).then_some(())?;
            let value = |k: usize| V::read(|| weights.get(k).copied()).unwrap_or_default();
            Some(Vec::from_iter(ends.enumerate().map(|(k, (row, column))| Entry {
                row,
                column,
                value: value(k),
            })))
        };
        let numbered = |batch: &&[ArrayRef]| {
            let is_small = |ids: &Vec<f64>| {
                ids.iter().fold(true, |all, &id| all & (f64::from(id as u32) == id))
            };
            let [u, v] = self.ends.map(|k| arrow::reals(batch.get(k)?).filter(is_small));
            entries(batch, &mut u?.into_iter().zip(v?).map(|(u, v)| (u as u32, v as u32)))
        };
        if let Some(mut chunks) = batches.par_iter().map(numbered).collect::<Option<_>>() {
            return Some((Names::of_integers(&mut chunks), chunks));
        }
        // One core numbers the names of a batch while another takes out those of the next.
        let names_in = |k: usize| {
            let [u, v] = self.ends.map(|end| arrow::names(batches.get(k)?.get(end)?));
            u.zip(v)
        };
        let (mut collector, mut chunks, mut ready) =
            (NameCollector::default(), Vec::new(), names_in(0));
        for (k, batch) in batches.iter().enumerate() {
            let (u, v) = ready?;
            let mut ends =
                u.iter().zip(&v).map(|(u, v)| (collector.number(u), collector.number(v)));
            let chunk;
            (chunk, ready) = rayon::join(|| entries(batch, &mut ends), || names_in(k + 1));
            chunks.push(chunk?);
        }
        let (names, numbers) = collector.finish();
        renumber(&mut chunks, |provisional| numbers[provisional as usize]);
        Some((names, chunks))
    }
}
