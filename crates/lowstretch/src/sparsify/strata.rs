//! The strata of a tree's subtrees, and the detours within each subtree.

use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::tree_based::Edge;
use crate::Graph;
use crate::graph::{Clusters, NONE};
use crate::kernel::{Pool, zeros};
use crate::tree::Forest;

/// One edge stands for each stratum: its tree edge if it has one, or else its heaviest. The others detour
/// to that edge's ends, and an edge within a subtree takes its tree path.
pub(super) struct Strata {
    /// Those that stand for a stratum and are not in the tree, each with its whole weight, task by task.
    pub(super) edges: Vec<Vec<Edge>>,
    /// The weight of the detours through the edge above each node, in the order of the subtrees' members.
    loads: Vec<f64>,
    places: Vec<u32>,
}

impl Strata {
    /// Each of the `subtrees` lists its nodes from the top down.
    pub(super) fn new(graph: &Graph, tree: &Forest, subtrees: &Clusters) -> Self {
        let (places, mut loads) = (subtrees.places(), zeros(graph.node_count()));
        let (given, idle) =
            (Given { graph, tree, subtrees, places: &places }, Pool::<Workspace>::default());
        let task = |(some, mut loads): (Range<usize>, &mut [f64])| {
            let mut edges = Vec::new();
            idle.with(|workspace| {
                workspace.numbers.resize(subtrees.count(), NONE);
                for subtree in some {
                    let loads = loads.split_off_mut(..subtrees.span(subtree).len());
                    workspace.route(given, subtree, loads.unwrap_or_default(), &mut edges);
                }
            });
            edges
        };
        let edges = subtrees.tasks(&mut loads).map(task).collect();
        Self { edges, loads, places }
    }

    pub(super) fn load(&self, node: usize) -> f64 {
        self.loads[self.places[node] as usize]
    }
}

#[derive(Clone, Copy)]
struct Given<'a> {
    graph: &'a Graph,
    tree: &'a Forest,
    subtrees: &'a Clusters,
    places: &'a [u32],
}

/// An edge as one subtree sees it.
#[derive(Clone, Copy, Default)]
struct Seen {
    /// Its own end, by its place in the subtree.
    from: u32,
    /// The other end: such a place too if it is inside, and otherwise a node.
    to: u32,
    stratum: u32,
    weight: f64,
}

/// The edges to one other subtree.
#[derive(Clone, Copy, Default)]
struct Stratum {
    other: u32,
    count: u64,
    /// The sum of the ids at both ends.
    ids: u64,
    /// The weight outside the tree.
    weight: f64,
    /// The highest rank, and the place in `leaving` of the edge that has it.
    best: (u128, u32),
}

#[derive(Default)]
struct Workspace {
    /// Each node's parent, which comes before it.
    above: Vec<u32>,
    inside: Vec<Seen>,
    leaving: Vec<Seen>,
    strata: Vec<Stratum>,
    /// The place in `strata` of the one that leads to each subtree, or `NONE`.
    numbers: Vec<u32>,
}

impl Workspace {
    fn route(&mut self, given: Given, subtree: usize, loads: &mut [f64], edges: &mut Vec<Edge>) {
        let (nodes, parents) = (given.subtrees.nodes(subtree), given.tree.parents());
        let (inside, leaving) = self.gather(given, subtree);
        let count = self.choose(given, nodes, leaving);
        let Self { above, strata, numbers, .. } = self;
        let mut detour = |mut u: u32, mut v: u32, weight: f64| {
            while u != v {
                let lower = u.max(v) as usize;
                loads[lower] += weight;
                (u, v) = (above[lower], u.min(v));
            }
        };
        self.inside[..inside].iter().for_each(|edge| detour(edge.from, edge.to, edge.weight));
        let leaving = &self.leaving[..leaving];
        for edge in leaving {
            detour(
                edge.from,
                leaving[strata[edge.stratum as usize].best.1 as usize].from,
                edge.weight,
            );
        }
        for stratum in &strata[..count] {
            numbers[stratum.other as usize] = NONE;
            let Seen { from, to: v, .. } = leaving[stratum.best.1 as usize];
            let u = nodes[from as usize];
            if parents[u as usize] == v {
                loads[from as usize] += stratum.weight;
            } else if parents[v as usize] != u && subtree < stratum.other as usize {
                edges.push((u, v, stratum.weight));
            }
        }
    }

    /// Lists the edges that leave the subtree, where a tree edge has no weight, and the others within it
    /// that are not in the tree. Returns how many lie inside, and how many leave.
    fn gather(
        &mut self,
        Given { graph, tree, subtrees, places }: Given,
        subtree: usize,
    ) -> (usize, usize) {
        let (nodes, first, parents) =
            (subtrees.nodes(subtree), subtrees.span(subtree).start as u32, tree.parents());
        let place =
            |node: u32| places.get(node as usize).map_or(0, |place| place.wrapping_sub(first));
        self.above.clear();
        self.above.extend(nodes.iter().map(|&u| place(parents[u as usize])));
        let room = 1 + subtrees.entries(subtree, graph.rows());
        if self.inside.len() < room {
            self.inside.resize(room, Seen::default());
            self.leaving.resize(room, Seen::default());
            self.strata.resize(room, Stratum::default());
        }
        let (inside, leaving, mut lengths) = (&mut self.inside[..], &mut self.leaving[..], (0, 0));
        for (from, &u) in (0..).zip(nodes) {
            graph.rows().for_each(
                u as usize,
                #[inline(always)]
                |v, weight| {
                    let in_tree = (parents[u as usize] == v as u32) | (parents[v] == u);
                    let weight = f64::from_bits(select_unpredictable(in_tree, 0, weight.to_bits()));
                    let to = places[v].wrapping_sub(first);
                    inside[lengths.0] = Seen { from, to, stratum: 0, weight };
                    leaving[lengths.1] = Seen { from, to: v as u32, stratum: 0, weight };
                    lengths.0 += usize::from(!in_tree & (to < from));
                    lengths.1 += usize::from(to >= nodes.len() as u32);
                },
            );
        }
        lengths
    }

    /// Sorts the leaving edges into strata, picks one in each, and returns the number of strata. Among
    /// equals it is the one whose ids are nearest the mean. Both sides of a stratum rank its edges alike.
    fn choose(&mut self, given: Given, nodes: &[u32], leaving: usize) -> usize {
        let (leaving, mut count) = (&mut self.leaving[..leaving], 0);
        for edge in leaving.iter_mut() {
            let other = given.subtrees.of[edge.to as usize];
            self.strata[count as usize] = Stratum { other, ..Stratum::default() };
            let number = &mut self.numbers[other as usize];
            edge.stratum = count.min(*number);
            (*number, count) = (edge.stratum, count + u32::from(edge.stratum == count));
            let stratum = &mut self.strata[edge.stratum as usize];
            stratum.count += 1;
            stratum.ids += u64::from(nodes[edge.from as usize]) + u64::from(edge.to);
            stratum.weight += edge.weight;
        }
        for (at, edge) in (0..).zip(leaving.iter()) {
            let (u, stratum) = (nodes[edge.from as usize], &mut self.strata[edge.stratum as usize]);
            let off = (stratum.count * (u64::from(u) + u64::from(edge.to))).abs_diff(stratum.ids);
            let tie = crate::random::mix(u.min(edge.to).into(), u.max(edge.to).into()) >> 32;
            // The weight zero wraps to the top.
            let rank = u128::from(edge.weight.to_bits().wrapping_sub(1)) << 64
                | u128::from(!off.min(u32::MAX.into()) << 32 | tie);
            stratum.best = select_unpredictable(rank >= stratum.best.0, (rank, at), stratum.best);
        }
        count as usize
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::RngExt;

    use super::*;
    use crate::tree::{Paired, SpanningTree};

    #[test]
    fn loads_are_those_of_walking_every_detour() {
        let mut rng = crate::random::stream(2, 0);
        for (n, decades, chords) in [(900, 0.0, 0), (900, 6.0, 0), (10_000, 1.0, 3000)] {
            let mut pairs: Vec<_> =
                (0..n).flat_map(|u| [(u, (u + 1) % n), (u, (u + 30) % n)]).collect();
            pairs.extend((0..chords).map(|_| (rng.random_range(0..n), rng.random_range(0..n))));
            let edges =
                pairs.into_iter().map(|(u, v)| (u, v, 10f64.powf(decades * rng.random::<f64>())));
            let graph = Graph::from_weighted_edges(n, edges).unwrap();
            let tree = Paired::default().subtree_size(16).build(&graph, 1).unwrap();
            let subtrees = tree.own_subtrees(16).unwrap();
            let strata = Strata::new(&graph, &tree, &subtrees);

            // The ends of the edge that stands for each stratum, from either side, and its weight.
            let (of, mut chosen) = (|u: usize| subtrees.of[u], HashMap::new());
            let others = strata
                .edges
                .iter()
                .flatten()
                .map(|&(u, v, weight)| (u as usize, v as usize, weight));
            for (u, v, weight) in tree
                .edges()
                .map(|(u, v, _)| (u, v, 0.0))
                .chain(others)
                .filter(|e| of(e.0) != of(e.1))
            {
                assert!(chosen.insert((of(u), of(v)), (u, v, weight)).is_none());
                chosen.insert((of(v), of(u)), (v, u, weight));
            }
            let (paths, mut loads, mut totals) = (tree.paths(), vec![0.0; n], HashMap::new());
            let mut walk = |u: usize, v: usize, weight: f64| {
                for mut node in [u, v] {
                    while node != paths.meeting(u as u32, v as u32) as usize {
                        loads[node] += weight;
                        node = tree.parents()[node] as usize;
                    }
                }
            };
            for (u, v, weight) in
                graph.edges().filter(|&(u, v, w)| !tree.contains((u as u32, v as u32, w)))
            {
                match chosen.get(&(of(u), of(v))) {
                    Some(&(a, b, total)) if total > 0.0 => {
                        walk(u, a, weight);
                        walk(v, b, weight);
                        totals.entry((a.min(b), a.max(b))).or_insert([total, 0.0])[1] += weight;
                    }
                    _ => walk(u, v, weight),
                }
            }
            (0..n).for_each(|node| {
                approx::assert_relative_eq!(strata.load(node), loads[node], max_relative = 1e-12)
            });
            totals.values().for_each(|[stated, summed]| {
                approx::assert_relative_eq!(stated, summed, max_relative = 1e-12)
            });
        }
    }
}
