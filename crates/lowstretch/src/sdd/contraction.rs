//! Contracting clusters of nodes.

use rayon::prelude::*;

use super::SddMatrix;
use crate::Graph;
use crate::graph::{Clusters, NONE, Rows};
use crate::kernel::{GRAIN, zeros};

impl SddMatrix {
    /// The Galerkin product: edges between clusters add up, and an edge to a node in no cluster
    /// becomes surplus.
    pub(crate) fn contract(&self, clusters: &Clusters) -> Self {
        let (rows, count) = (self.rows(), clusters.count());
        // Where each neighbouring cluster's entry is, valid only if that entry names the cluster.
        let places = || zeros::<u32>(count);
        let contracted = Rows::collect(count, true, places, |cluster, places, out| {
            let start = out.len();
            for &node in clusters.nodes(cluster) {
                for (j, weight) in rows.row(node as usize) {
                    let other = clusters.of[j];
                    if other == NONE || other as usize == cluster {
                        continue;
                    }
                    let place = &mut places[other as usize];
                    match out.get_mut(start + *place as usize) {
                        Some(entry) if entry.0 == other => entry.1 += weight,
                        _ => {
                            *place = (out.len() - start) as u32;
                            out.push((other, weight));
                        }
                    }
                }
            }
        });
        let mut surplus = zeros::<f64>(count);
        if !self.is_laplacian() {
            let all_clustered = !clusters.of.contains(&NONE);
            let grounding = |&node: &u32| {
                if all_clustered {
                    return self.surplus()[node as usize];
                }
                let cut = rows.row(node as usize).filter(|&(j, _)| clusters.of[j] == NONE);
                cut.fold(self.surplus()[node as usize], |sum, (_, weight)| sum + weight)
            };
            let slots = surplus.par_iter_mut().with_min_len(GRAIN / 4).enumerate();
            slots.for_each(|(cluster, surplus)| {
                *surplus = clusters.nodes(cluster).iter().map(grounding).sum()
            });
        }
        Self::grounded(Graph::from_rows(contracted), surplus)
    }
}
