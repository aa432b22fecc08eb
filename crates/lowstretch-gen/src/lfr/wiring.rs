//! Random simple graphs with given degrees, inside communities and between them.

use std::cmp::Reverse;

use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::membership::{Cover, Member, Node};
use crate::Random;

type Edge = (u32, u32);

/// Swaps tried for each edge of a community, to forget how it was built.
const SWAPS: usize = 10;

/// Edges tried as partners for one that is not allowed, before it is dropped.
const REPAIRS: usize = 50;

/// The edges inside all communities. Evening out a community's degrees moves an end of an edge to
/// or from the outside, which `nodes` records.
pub(super) fn internal_edges(cover: &Cover, nodes: &mut [Node], random: &mut Random) -> Vec<Edge> {
    let overlaps: Vec<bool> = nodes.iter().map(|node| node.memberships > 1).collect();
    // Only an edge between two overlapping nodes can turn up in two communities.
    let contested = |(u, v): Edge| overlaps[u as usize] && overlaps[v as usize];
    let (mut edges, mut taken) = (Vec::new(), FxHashSet::default());
    for members in &cover.members {
        let mut members = members.clone();
        members.shuffle(random);
        make_even(&mut members, nodes, random);
        let allowed = |edge| !(contested(edge) && taken.contains(&edge));
        let mut graph = SimpleGraph::new(havel_hakimi(members), allowed, random);
        graph.randomise(random);
        let wired = graph.edges;
        taken.extend(wired.iter().copied().filter(|&edge| contested(edge)));
        edges.extend(wired);
    }
    edges
}

/// The edges between nodes that share no community: a random matching of their ends.
pub(super) fn external_edges(cover: &Cover, nodes: &[Node], random: &mut Random) -> Vec<Edge> {
    let mut ends: Vec<u32> =
        (0..).zip(nodes).flat_map(|(u, node)| std::iter::repeat_n(u, node.external)).collect();
    ends.shuffle(random);
    let pairs = ends.chunks_exact(2).map(|pair| edge(pair[0], pair[1])).collect();
    SimpleGraph::new(pairs, |(u, v)| !cover.share_a_community(u, v), random).edges
}

fn make_even(members: &mut [Member], nodes: &mut [Node], random: &mut Random) {
    let (size, inward) = (members.len(), random.random());
    if members.iter().map(|member| member.degree).sum::<usize>() % 2 == 0 {
        return;
    }
    for member in members {
        let external = &mut nodes[member.node as usize].external;
        if *external > 0 && (1..size - 1).contains(&member.degree) {
            let step = if inward { 1 } else { -1 };
            member.degree = member.degree.saturating_add_signed(step);
            *external = external.saturating_add_signed(-step);
            return;
        }
    }
}

/// Joins the node that lacks most edges to those that lack the next most, and so on. This meets
/// the degrees whenever a simple graph can, however dense.
fn havel_hakimi(mut members: Vec<Member>) -> Vec<Edge> {
    members.sort_by_key(|member| Reverse(member.degree));
    let (mut edges, mut rest) = (Vec::new(), &mut members[..]);
    while let [first, others @ ..] = rest {
        let count = first.degree.min(others.partition_point(|other| other.degree > 0));
        if count > 0 {
            // Among equals it takes the last, which keeps the order.
            let least = others[count - 1].degree;
            let greater = others.partition_point(|other| other.degree > least);
            let end = others.partition_point(|other| other.degree >= least);
            for position in (0..greater).chain(end - (count - greater)..end) {
                others[position].degree -= 1;
                edges.push(edge(first.node, others[position].node));
            }
        }
        rest = others;
    }
    edges
}

fn edge(u: u32, v: u32) -> Edge {
    (u.min(v), u.max(v))
}

/// Allowed edges without loops or repeats, changed only in ways that keep the degrees.
struct SimpleGraph<F> {
    edges: Vec<Edge>,
    present: FxHashSet<Edge>,
    allowed: F,
}

impl<F: Fn(Edge) -> bool> SimpleGraph<F> {
    fn new(wanted: Vec<Edge>, allowed: F, random: &mut Random) -> Self {
        let present = FxHashSet::with_capacity_and_hasher(2 * wanted.len(), Default::default());
        let mut graph = Self { edges: Vec::with_capacity(wanted.len()), present, allowed };
        let mut refused = Vec::new();
        for edge in wanted {
            if graph.is_free(edge) {
                graph.present.insert(edge);
                graph.edges.push(edge);
            } else {
                refused.push(edge);
            }
        }
        for edge in refused {
            let repaired = (0..REPAIRS).find_map(|_| graph.cross(edge, random));
            graph.edges.extend(repaired);
        }
        graph
    }

    fn randomise(&mut self, random: &mut Random) {
        for index in (0..self.edges.len()).cycle().take(SWAPS * self.edges.len()) {
            if let Some(new) = self.cross(self.edges[index], random) {
                self.present.remove(&std::mem::replace(&mut self.edges[index], new));
            }
        }
    }

    /// Tries to turn `a-b` and a random edge `c-d` into `a-c` and `b-d`. The first takes the place
    /// of `c-d`, and the second is returned for the caller to list.
    fn cross(&mut self, (a, b): Edge, random: &mut Random) -> Option<Edge> {
        let end = random.random_range(0..(2 * self.edges.len()).max(1));
        let old = *self.edges.get(end / 2)?;
        let (c, d) = if end % 2 == 0 { old } else { (old.1, old.0) };
        let (first, second) = (edge(a, c), edge(b, d));
        if first == second || !self.is_free(first) || !self.is_free(second) {
            return None;
        }
        self.present.remove(&old);
        self.present.extend([first, second]);
        self.edges[end / 2] = first;
        Some(second)
    }

    fn is_free(&self, edge: Edge) -> bool {
        edge.0 != edge.1 && !self.present.contains(&edge) && (self.allowed)(edge)
    }
}
