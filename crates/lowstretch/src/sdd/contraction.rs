//! Contracting clusters of nodes.

use super::SddMatrix;
use crate::Graph;
use crate::graph::{Accumulator, Clusters, NONE, Piece, Rows, Table};
use crate::kernel::zeros;

impl SddMatrix {
    /// The Galerkin product: edges between clusters add up, and an edge to a node in no cluster
    /// becomes surplus.
    pub(crate) fn contract(&self, clusters: &Clusters) -> Self {
        self.contract_scaled(clusters, |_| 1.0)
    }

    /// The same, after each row has been multiplied by its `scale`.
    pub(crate) fn contract_scaled(
        &self,
        clusters: &Clusters,
        scale: impl Fn(usize) -> f64 + Sync,
    ) -> Self {
        let mut surplus = zeros::<f64>(clusters.count());
        let write = |cluster, surplus: &mut f64, table: &mut Table, out: &mut Piece| {
            let (row, own) = self.contracted_row(clusters, cluster, &scale, table);
            *surplus = own + row.append_to(out)[1];
        };
        let contracted = Rows::collect(&mut surplus, self.rows().columns.len(), true, write);
        Self::grounded(Graph::from_rows(contracted), surplus)
    }

    /// One row of that product, and the surplus of its nodes. The weight within the cluster and that to
    /// nodes in none are kept apart.
    #[inline(always)]
    pub(crate) fn contracted_row<'a>(
        &self,
        clusters: &Clusters,
        cluster: usize,
        scale: impl Fn(usize) -> f64,
        table: &'a mut Table,
    ) -> (Accumulator<'a>, f64) {
        let (rows, of) = (self.rows(), &clusters.of[..]);
        let (most, mut surplus) = (clusters.entries(cluster, rows).min(clusters.count()), 0.0);
        let mut row = table.open(most, [cluster as u32, NONE]);
        for &node in clusters.nodes(cluster) {
            let scale = scale(node as usize);
            surplus += scale * self.surplus[node as usize];
            rows.for_each(
                node as usize,
                #[inline(always)]
                |j, weight| row.add(of[j], scale * weight),
            );
        }
        (row, surplus)
    }
}
