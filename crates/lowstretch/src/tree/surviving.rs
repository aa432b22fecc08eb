//! What elimination leaves of a tree.

use super::Forest;
use crate::Graph;
use crate::graph::NONE;

impl Forest {
    /// The tree on the `survivors` of eliminating nodes of degree 1 and 2, with the weights of
    /// `schur`, their graph. A leaf just goes, and a node inside a path joins its two neighbours.
    /// `None` if that is not a spanning forest of `schur`, as after other eliminations.
    pub(crate) fn after_elimination(&self, survivors: &[u32], schur: &Graph) -> Option<Self> {
        // Each node's nearest surviving ancestor or self, by its new id.
        let mut nearest = vec![NONE; self.node_count()];
        (0..).zip(survivors).for_each(|(new, &old)| nearest[old as usize] = new);
        let (mut edges, mut first_of_tree) = (Vec::with_capacity(survivors.len()), NONE);
        for node in self.order().iter().map(|&node| node as usize) {
            let above = nearest.get(self.parents()[node] as usize).copied();
            if above.is_none() {
                first_of_tree = NONE;
            }
            match (nearest[node], above.unwrap_or(NONE)) {
                (NONE, above) => nearest[node] = above,
                (own, NONE) if first_of_tree == NONE => first_of_tree = own,
                // The root has gone from between two branches.
                (own, NONE) => edges.push((own, first_of_tree)),
                (own, above) => edges.push((own, above)),
            }
        }
        let forest = Self::spanning(schur, &edges);
        let spans = forest.edges().all(|(.., weight)| weight > 0.0);
        spans.then_some(forest)
    }
}
