//! Connected components.

use rayon::prelude::*;

use super::Graph;
use crate::kernel::zeros;

/// The connected components of a graph, numbered in the order of their smallest nodes.
#[derive(Clone, Debug)]
pub struct Components {
    labels: Vec<u32>,
    count: usize,
}

impl Components {
    /// The number of components. An isolated node is one.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Each node's component.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// Union-find that looks at few edges (Sutton, Ben-Nun and Barak's Afforest): two edges a node
    /// already join most of a large component, whose nodes then need no further look.
    pub(super) fn of(graph: &Graph) -> Self {
        let n = graph.node_count();
        // No parent is larger than its child, so one ascending pass flattens the forest.
        let mut parent = zeros::<u32>(n);
        for u in 0..n {
            let first = graph.neighbours(u).first().map_or(u, |&v| v as usize);
            parent[u] = if first < u { parent[first] } else { u as u32 };
        }
        for u in 0..n {
            if let Some(&last) = graph.neighbours(u).last() {
                unite(&mut parent, u as u32, last);
            }
        }
        flatten(&mut parent);

        let largest = most_common(&parent);
        let crossing: Vec<(u32, u32)> = ((0..n).into_par_iter().with_min_len(1024))
            .filter(|&u| parent[u] != largest)
            .flat_map_iter(|u| {
                let (own, parent) = (parent[u], &parent);
                let roots = graph.neighbours(u).iter().map(move |&v| (own, parent[v as usize]));
                roots.filter(|(own, other)| own != other)
            })
            .collect();
        crossing.into_iter().for_each(|(u, v)| unite(&mut parent, u, v));

        let mut count = 0;
        for u in 0..n {
            let is_root = parent[u] as usize == u;
            parent[u] = if is_root { count } else { parent[parent[u] as usize] };
            count += u32::from(is_root);
        }
        Self { labels: parent, count: count as usize }
    }
}

/// Rem's union with splicing.
#[inline]
fn unite(parent: &mut [u32], mut u: u32, mut v: u32) {
    while parent[u as usize] != parent[v as usize] {
        if parent[u as usize] < parent[v as usize] {
            std::mem::swap(&mut u, &mut v);
        }
        let lower = parent[v as usize];
        u = std::mem::replace(&mut parent[u as usize], lower);
    }
}

fn flatten(parent: &mut [u32]) {
    for u in 0..parent.len() {
        parent[u] = parent[parent[u] as usize];
    }
}

/// The most common value in an evenly spaced sample.
fn most_common(values: &[u32]) -> u32 {
    let mut sample: Vec<u32> = values.iter().copied().step_by(values.len() / 101 + 1).collect();
    sample.sort_unstable();
    sample.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}
