//! Keeping every affinity.

use rayon::prelude::*;

use super::{Columns, Sink, table};
use crate::{Error, GRAIN, Result};

/// The affinity of every node to every community.
#[derive(Clone, Debug, PartialEq)]
pub struct Dense {
    communities: usize,
    values: Vec<f64>,
}

impl Dense {
    pub(crate) fn new(nodes: usize, communities: usize) -> Result<Self> {
        Ok(Self { communities, values: table(nodes, communities)? })
    }

    /// A node's affinity to each community.
    pub fn of(&self, node: usize) -> &[f64] {
        &self.values[node * self.communities..][..self.communities]
    }

    /// All affinities, node after node.
    pub fn into_vec(self) -> Vec<f64> {
        self.values
    }
}

impl Sink for Dense {
    type Error = Error;

    fn accept(&mut self, columns: &Columns) -> Result<()> {
        let rows = self.values.par_chunks_mut(self.communities).with_min_len(GRAIN);
        rows.enumerate().for_each(|(node, row)| {
            let slots = row[columns.communities()].iter_mut();
            slots.zip(columns.of(node)).for_each(|(slot, affinity)| *slot = affinity);
        });
        Ok(())
    }
}
