//! Elimination inside one range of nodes.

use std::cmp::Reverse;
use std::ops::Range;

use super::clique::{self, HalfEdge};
use super::factor::Part;
use super::{Remains, Rule};
use crate::kernel::{Real, reserve};
use crate::{Error, Result, SddMatrix, Setup};

/// Under a bounded rule, a range may hold this many times the edges that it was loaded with,
const MAX_GROWTH: usize = 8;
/// or else this many.
const FEW_EDGES: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// May be eliminated.
    Free,
    /// Has a neighbour outside the range, so it survives.
    Frozen,
    Eliminated,
}

/// A node's slab of edges. Edges to eliminated nodes, and repeats, linger until it is cleaned.
#[derive(Clone, Copy)]
struct Node {
    start: usize,
    len: u32,
    capacity: u32,
    /// The edges that do not lead to eliminated nodes, repeats included.
    degree: u32,
    /// The last round in which a neighbour was chosen.
    blocked: u32,
    /// While a row is cleaned: the place in it of the edge to this node, if it has one.
    place: u32,
    state: State,
    clean: bool,
}

/// The graph of a range as it changes. Ids are relative to the range's start and wrap around, so
/// an id is inside the range exactly when it indexes `nodes`.
#[derive(Default)]
pub(super) struct Workspace {
    nodes: Vec<Node>,
    edges: Vec<HalfEdge>,
    surplus: Vec<f64>,
    max_copies: u32,
}

impl Workspace {
    /// Eliminates in rounds of independent nodes, which keeps the factor shallow and, when fill is
    /// sampled, keeps one sample's error from feeding the next.
    pub(super) fn eliminate<T: Real>(
        &mut self,
        matrix: &SddMatrix,
        range: Range<usize>,
        rule: Rule,
        stage: u64,
        setup: &Setup,
    ) -> Result<(Part<T>, Remains)> {
        let entries = matrix.rows().offsets[range.end] - matrix.rows().offsets[range.start];
        self.load(matrix, range.clone(), entries, rule.fill.copies());
        let mut rng = rule.fill.stream(stage, range.start);
        let mut part = Part::with_capacity(
            range.len() + if rule.max_degree.is_some() { entries * 3 / 4 } else { 3 * entries / 2 },
        );
        let kept = rule.keep.saturating_sub(range.start).min(range.len());
        self.nodes[..kept].iter_mut().for_each(|node| node.state = State::Frozen);
        let mut candidates: Vec<u32> =
            (0..range.len() as u32).filter(|&v| self.is_free(v)).collect();
        let frozen = range.len() - kept - candidates.len();
        let (mut chosen, mut touched, mut star, mut sums) = (vec![], vec![], vec![], vec![]);
        let most = FEW_EDGES.max(MAX_GROWTH * self.edges.len());
        for round in 1.. {
            setup.check()?;
            if rule.bounded && self.edges.len() > most {
                return Err(Error::FactorTooLarge { bytes: size_of_val(&self.edges[..]) as u64 });
            }
            let limit = match rule.max_degree {
                Some(limit) if !candidates.is_empty() => limit as u32,
                // Beyond this, fill would crowd onto the frozen nodes.
                None if candidates.len() > 2 * frozen => self.mean_degree(&candidates),
                _ => break,
            };
            self.choose(&candidates, limit, round, &mut chosen, &mut touched);
            for &(degree, v) in &chosen {
                let pivot = self.remove(v, &mut star);
                match &mut rng {
                    Some(rng) if degree > 2 => {
                        star.sort_unstable_by_key(|edge| Reverse(edge.weight.to_bits()));
                        clique::sampled(&star, pivot, &mut sums, rng, |u, edge| {
                            self.add_edge(u, edge)
                        });
                    }
                    _ => clique::exact(&star, pivot, |u, edge| self.add_edge(u, edge)),
                }
                part.push(v, pivot, star.iter().map(|edge| (edge.to, edge.weight)));
            }
            if rule.max_degree.is_some() {
                // Only a node whose neighbour went can have dropped to the limit.
                std::mem::swap(&mut candidates, &mut touched);
            }
            candidates.retain(|&v| self.is_free(v));
        }
        let remains = self.remains(range.start as u32, &mut part.survivors);
        Ok((part, remains))
    }

    fn load(&mut self, matrix: &SddMatrix, range: Range<usize>, entries: usize, copies: u32) {
        let rows = matrix.rows();
        self.max_copies = copies;
        self.nodes.clear();
        self.edges.clear();
        self.surplus.clear();
        reserve(&mut self.nodes, range.len());
        reserve(&mut self.edges, (entries + 2 * copies as usize * range.len()) * 5 / 4);
        self.surplus.extend_from_slice(&matrix.surplus()[range.clone()]);
        for i in range.clone() {
            let (start, len, mut inside) = (self.edges.len(), rows.span(i).len() as u32, true);
            self.edges.extend(rows.row(i).map(|(j, weight)| {
                inside &= range.contains(&j);
                HalfEdge { to: j.wrapping_sub(range.start) as u32, copies, weight }
            }));
            let capacity = len + 2 * copies;
            self.edges.resize(start + capacity as usize, HalfEdge::default());
            let state = if inside { State::Free } else { State::Frozen };
            let node = Node {
                start,
                len,
                capacity,
                degree: len,
                blocked: 0,
                place: 0,
                state,
                clean: true,
            };
            self.nodes.push(node);
        }
    }

    fn is_free(&self, v: u32) -> bool {
        self.nodes[v as usize].state == State::Free
    }

    fn mean_degree(&self, nodes: &[u32]) -> u32 {
        let total: u64 = nodes.iter().map(|&v| u64::from(self.nodes[v as usize].degree)).sum();
        total.div_ceil(nodes.len() as u64) as u32
    }

    /// Picks independent nodes of degree at most `limit`, as `(degree, node)` sorted by degree so
    /// that loops over their stars are predictable. `touched` gets their neighbours.
    fn choose(
        &mut self,
        candidates: &[u32],
        limit: u32,
        round: u32,
        chosen: &mut Vec<(u32, u32)>,
        touched: &mut Vec<u32>,
    ) {
        chosen.clear();
        touched.clear();
        for &v in candidates {
            let node = self.nodes[v as usize];
            // Repeats may hide a low degree, but a hub is not worth cleaning to find out.
            if node.blocked == round || node.degree > 4 * limit + 8 {
                continue;
            }
            let row = self.clean(v);
            if row.len() <= limit as usize {
                chosen.push((row.len() as u32, v));
                for edge in &self.edges[row] {
                    if std::mem::replace(&mut self.nodes[edge.to as usize].blocked, round) != round
                    {
                        touched.push(edge.to);
                    }
                }
            }
        }
        chosen.sort_by_key(|&(degree, _)| degree);
    }

    /// Drops a node's dead edges and merges its repeats. Returns its row in `edges`.
    #[inline]
    fn clean(&mut self, v: u32) -> Range<usize> {
        let Node { start, len, clean, .. } = self.nodes[v as usize];
        if clean {
            return start..start + len as usize;
        }
        let row = &mut self.edges[start..start + len as usize];
        let mut kept = 0;
        for k in 0..row.len() {
            let edge = row[k];
            if let Some(other) = self.nodes.get_mut(edge.to as usize) {
                if other.state == State::Eliminated {
                    continue;
                }
                if let Some(first) = row[..kept].get_mut(other.place as usize)
                    && first.to == edge.to
                {
                    first.weight += edge.weight;
                    first.copies = self.max_copies.min(first.copies + edge.copies);
                    continue;
                }
                other.place = kept as u32;
            }
            row[kept] = edge;
            kept += 1;
        }
        let node = &mut self.nodes[v as usize];
        (node.len, node.degree, node.clean) = (kept as u32, kept as u32, true);
        start..start + kept
    }

    /// Takes a clean node out, passing its surplus on. Returns its pivot, and its edges in `star`.
    #[inline]
    fn remove(&mut self, v: u32, star: &mut Vec<HalfEdge>) -> f64 {
        let node = &mut self.nodes[v as usize];
        node.state = State::Eliminated;
        star.clear();
        star.extend_from_slice(&self.edges[node.start..][..node.len as usize]);
        let surplus = self.surplus[v as usize];
        let pivot = star.iter().fold(surplus, |sum, edge| sum + edge.weight);
        for edge in star.iter() {
            let other = &mut self.nodes[edge.to as usize];
            (other.degree, other.clean) = (other.degree - 1, false);
            if surplus > 0.0 {
                self.surplus[edge.to as usize] += edge.weight * (surplus / pivot);
            }
        }
        pivot
    }

    #[inline]
    fn add_edge(&mut self, u: u32, edge: HalfEdge) {
        // Under heavy surplus, weights decay along a chain until they underflow.
        if edge.weight >= f64::MIN_POSITIVE {
            self.push(u, edge);
            self.push(edge.to, HalfEdge { to: u, ..edge });
        }
    }

    #[inline]
    fn push(&mut self, v: u32, edge: HalfEdge) {
        if self.nodes[v as usize].len == self.nodes[v as usize].capacity {
            self.make_room(v);
        }
        let node = &mut self.nodes[v as usize];
        self.edges[node.start + node.len as usize] = edge;
        (node.len, node.degree, node.clean) = (node.len + 1, node.degree + 1, false);
    }

    /// Cleans a full slab, and moves it to a larger one unless that freed a third of it.
    fn make_room(&mut self, v: u32) {
        let row = self.clean(v);
        let node = &mut self.nodes[v as usize];
        if 3 * node.len > 2 * node.capacity {
            (node.start, node.capacity) = (self.edges.len(), 2 * node.capacity);
            reserve(&mut self.edges, node.capacity as usize);
            self.edges.extend_from_within(row);
            self.edges.resize(node.start + node.capacity as usize, HalfEdge::default());
        }
    }

    fn remains(&mut self, first: u32, survivors: &mut Vec<u32>) -> Remains {
        let alive = || self.nodes.iter().filter(|node| node.state != State::Eliminated);
        let (count, edges) = (alive().count(), alive().map(|node| node.degree as usize).sum());
        let mut remains = Remains::default();
        remains.rows.make_room(edges);
        reserve(&mut remains.surplus, count);
        survivors.reserve_exact(count);
        for v in 0..self.nodes.len() as u32 {
            if self.nodes[v as usize].state != State::Eliminated {
                let row = self.clean(v);
                let edges = self.edges[row].iter();
                edges.for_each(|edge| remains.rows.push(edge.to.wrapping_add(first), edge.weight));
                remains.rows.end_row();
                remains.surplus.push(self.surplus[v as usize]);
                survivors.push(v);
            }
        }
        remains
    }
}
