//! Strongly connected components, by Tarjan's search.

use super::Walk;
use crate::graph::NONE;
use crate::kernel::{prefetch, zeros};

/// The components of a walk. No edge leads from one to a later one.
pub(super) struct Strong {
    /// Each node's component.
    pub(super) of: Vec<u32>,
    /// The nodes, component after component, and where each component starts.
    members: Vec<u32>,
    starts: Vec<u32>,
}

/// A node on the path of the search.
#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    /// The least rank that it is known to reach.
    low: u32,
    /// The next of its edges.
    next: usize,
}

impl Strong {
    pub(super) fn of(walk: &Walk) -> Self {
        let (rows, n) = (walk.rows(), walk.size());
        // One more than a node's place among the open nodes: zero before it is seen, and `NONE` once it is done.
        let mut ranks = zeros::<u32>(n);
        let (mut open, mut path) = (Vec::new(), Vec::<Visit>::new());
        let mut found = Self { of: zeros(n), members: Vec::with_capacity(n), starts: vec![0] };
        for root in 0..n as u32 {
            let mut unseen = (ranks[root as usize] == 0).then_some(root);
            loop {
                if let Some(node) = unseen {
                    open.push(node);
                    ranks[node as usize] = open.len() as u32;
                    let span = rows.span(node as usize);
                    path.push(Visit { node, low: open.len() as u32, next: span.start });
                    rows.columns[span].iter().for_each(|&j| prefetch(&rows.offsets, j as usize));
                }
                let Some(Visit { node, low, next }) = path.last_mut() else { break };
                unseen = None;
                for &other in &rows.columns[*next..rows.offsets[*node as usize + 1]] {
                    *next += 1;
                    match ranks[other as usize] {
                        0 => unseen = Some(other),
                        rank => *low = rank.min(*low),
                    }
                    if unseen.is_some() {
                        break;
                    }
                }
                if unseen.is_some() {
                    continue;
                }
                let (low, rank) = (*low, ranks[*node as usize]);
                path.pop();
                if low == rank {
                    for member in open.drain(rank as usize - 1..) {
                        (ranks[member as usize], found.of[member as usize]) =
                            (NONE, found.count() as u32);
                        found.members.push(member);
                    }
                    found.starts.push(found.members.len() as u32);
                } else if let Some(parent) = path.last_mut() {
                    parent.low = low.min(parent.low);
                }
            }
        }
        found
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn nodes(&self, component: usize) -> &[u32] {
        &self.members[self.starts[component] as usize..self.starts[component + 1] as usize]
    }

    /// The component at the end of each edge that leaves one.
    pub(super) fn successors(&self, walk: &Walk, component: usize) -> impl Iterator<Item = usize> {
        let edges = self.nodes(component).iter().flat_map(|&node| walk.rows().row(node as usize));
        edges.map(|(next, _)| self.of[next] as usize).filter(move |&other| other != component)
    }

    /// The *closed classes*: the components without surplus that no edge leaves. Each makes the matrix singular.
    pub(super) fn closed(&self, walk: &Walk) -> impl Iterator<Item = &[u32]> {
        let is_closed = move |&component: &usize| {
            self.nodes(component).iter().all(|&node| walk.surplus()[node as usize] <= 0.0)
                && self.successors(walk, component).next().is_none()
        };
        (0..self.count()).filter(is_closed).map(|component| self.nodes(component))
    }
}
