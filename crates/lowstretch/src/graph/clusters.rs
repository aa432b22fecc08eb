//! Partitions of the nodes.

use super::{NONE, Rows};

/// Disjoint sets of nodes.
pub(crate) struct Clusters {
    /// Each node's cluster, or `NONE`.
    pub(crate) of: Vec<u32>,
    /// Each cluster's nodes.
    members: Rows,
}

impl Clusters {
    pub(crate) fn new(of: Vec<u32>, count: usize) -> Self {
        let pairs = (0..).zip(&of).filter(|(_, cluster)| **cluster != NONE);
        let members =
            Rows::bucket(count, false, pairs.map(|(node, &cluster)| (cluster, node, 1.0)));
        Self { of, members }
    }

    pub(crate) fn count(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub(crate) fn nodes(&self, cluster: usize) -> &[u32] {
        &self.members.columns[self.members.span(cluster)]
    }

    pub(crate) fn bytes(&self) -> usize {
        2 * size_of_val(&self.of[..]) + size_of_val(&self.members.offsets[..])
    }
}
