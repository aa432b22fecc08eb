//! Exact elimination of nodes of low degree, inside one range.
//!
//! A node keeps its edges in eight slots, so finding one is a single comparison, degrees are always
//! exact, and no branch depends on the graph. A node with more edges is *frozen*: it survives this
//! stage, and the fill that reaches it is listed, to be summed at the end.
#![allow(clippy::needless_range_loop, reason = "loops over slots become single instructions")]

use std::hint::select_unpredictable;
use std::ops::Range;

use super::factor::Part;
use super::{Remains, Rule};
use crate::SddMatrix;
use crate::graph::{NONE, Rows, Table};
use crate::kernel::{Real, equal_lanes, prefetch_row, reserve, simd};

const SLOTS: usize = 8;
/// The highest degree that can be eliminated here.
pub(super) const MAX_DEGREE: usize = 4;
/// So many nodes become candidates at a time, which keeps the work in cache.
const BLOCK: usize = 2048;

/// What a node's state adds to its degree. Only a free node can then have a low one.
mod state {
    pub(super) const FREE: u8 = 0;
    /// Frozen from the start: its edges are still those of the matrix.
    pub(super) const UNLOADED: u8 = 16;
    /// Frozen once its slots were full.
    pub(super) const FULL: u8 = 32;
    pub(super) const ELIMINATED: u8 = 64;
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Slots {
    /// Relative to the range's start.
    to: [u32; SLOTS],
    weights: [f64; SLOTS],
}

#[derive(Clone, Copy)]
struct Node {
    /// A bit for each slot in use.
    used: u8,
    state: u8,
}

impl Node {
    #[inline(always)]
    fn degree(self) -> usize {
        self.used.count_ones() as usize + usize::from(self.state)
    }
}

/// The graph of a range as it changes.
#[derive(Default)]
pub(super) struct Workspace {
    nodes: Vec<Node>,
    slots: Vec<Slots>,
    surplus: Vec<f64>,
    /// The fill at frozen nodes, in the order in which it arose.
    listed: Vec<(u32, u32, f64)>,
    /// For each degree, the nodes that had it when they were entered. The last takes all others.
    queues: [Queue; MAX_DEGREE + 2],
    table: Table,
}

#[derive(Default)]
struct Queue {
    nodes: Vec<u32>,
    len: usize,
}

impl Workspace {
    /// Takes the nodes of least degree first, so that a tree makes no fill.
    pub(super) fn eliminate<T: Real>(
        &mut self,
        matrix: &SddMatrix,
        range: Range<usize>,
        rule: Rule,
        limit: usize,
    ) -> (Part<T>, Remains) {
        let (rows, len) = (matrix.rows(), range.len());
        let mut part =
            Part::with_capacity(len + rows.offsets[range.end] - rows.offsets[range.start]);
        self.nodes.clear();
        self.slots.clear();
        self.surplus.clear();
        self.listed.clear();
        reserve(&mut self.nodes, len);
        reserve(&mut self.slots, len);
        self.surplus.extend_from_slice(&matrix.surplus()[range.clone()]);
        let mut batch = Queue::default();
        for start in (0..len).step_by(BLOCK) {
            let end = len.min(start + BLOCK);
            simd!({
                let entries = rows.offsets[range.start + start]..rows.offsets[range.start + end];
                let inside =
                    |&j: &u32| Some(j.wrapping_sub(range.start as u32)).filter(|&j| j < len as u32);
                let reach = rows.columns[entries]
                    .iter()
                    .fold(0, |most, j| most.max(inside(j).unwrap_or(0)));
                self.load(rows, &range, rule.keep, end.max(reach as usize + 1));
                self.make_room(end - start);
                (start..end).for_each(|v| self.enter(v as u32, true));
                while let Some(degree) = (0..=limit).find(|&degree| self.queues[degree].len > 0) {
                    std::mem::swap(&mut batch, &mut self.queues[degree]);
                    let batch = self.still_of_degree(&mut batch, degree);
                    self.make_room(batch.len() * degree);
                    match degree {
                        0 => self.remove_all::<T, 0>(batch, end, &mut part),
                        1 => self.remove_all::<T, 1>(batch, end, &mut part),
                        2 => self.remove_all::<T, 2>(batch, end, &mut part),
                        3 => self.remove_all::<T, 3>(batch, end, &mut part),
                        _ => self.remove_all::<T, 4>(batch, end, &mut part),
                    }
                    self.queues[limit + 1..].iter_mut().for_each(|queue| queue.len = 0);
                }
                self.queues.iter_mut().for_each(|queue| queue.len = 0);
            })
        }
        part.shrink();
        let remains = simd!(self.remains(rows, range.start, &mut part.survivors));
        (part, remains)
    }

    /// Makes sure that the first `count` nodes are loaded.
    #[inline(always)]
    fn load(&mut self, rows: &Rows, range: &Range<usize>, keep: usize, count: usize) {
        for i in range.start + self.nodes.len()..range.start + count {
            let span = rows.span(i);
            let mut slots =
                Slots { to: first_of(&rows.columns[span.start..]), weights: [1.0; SLOTS] };
            if let Some(weights) = &rows.weights {
                slots.weights = first_of(&weights[span.start..]);
            }
            (0..SLOTS).for_each(|k| slots.to[k] = slots.to[k].wrapping_sub(range.start as u32));
            let used = ((1u32 << span.len().min(SLOTS)) - 1) as u8;
            let leaves = mask(&slots.to, |to| to >= range.len() as u32) & used != 0;
            let is_free = !leaves & (span.len() <= SLOTS) & (i >= keep);
            let (free, frozen) =
                (Node { used, state: state::FREE }, Node { used: 0, state: state::UNLOADED });
            self.nodes.push(select_unpredictable(is_free, free, frozen));
            self.slots.push(slots);
        }
    }

    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        for queue in self.queues.iter_mut().filter(|queue| queue.nodes.len() <= queue.len + more) {
            queue.nodes.resize(2 * (queue.len + more + 1), 0);
        }
    }

    #[inline(always)]
    fn enter(&mut self, v: u32, is_wanted: bool) {
        let queue = &mut self.queues[self.nodes[v as usize].degree().min(MAX_DEGREE + 1)];
        queue.nodes[queue.len] = v;
        queue.len += usize::from(is_wanted);
    }

    /// Empties `queue`, and returns those of its nodes that have this degree.
    #[inline(always)]
    fn still_of_degree<'a>(&self, queue: &'a mut Queue, degree: usize) -> &'a [u32] {
        let mut kept = 0;
        for k in 0..std::mem::take(&mut queue.len) {
            queue.nodes[kept] = queue.nodes[k];
            kept += usize::from(self.nodes[queue.nodes[k] as usize].degree() == degree);
        }
        &queue.nodes[..kept]
    }

    /// Replaces the star of each node that still has the degree `D` by a clique. Neighbours below `end`
    /// are entered anew.
    #[inline(always)]
    fn remove_all<T: Real, const D: usize>(
        &mut self,
        batch: &[u32],
        end: usize,
        part: &mut Part<T>,
    ) {
        for (at, &v) in batch.iter().enumerate() {
            if let Some(&[soon, .., later]) = batch.get(at + 4..at + 10) {
                prefetch_row(&self.slots, later as usize);
                let next = &self.slots[soon as usize].to[..if D > 1 { D } else { 1 }];
                next.iter().for_each(|&u| prefetch_row(&self.slots, u as usize));
            }
            let node = self.nodes[v as usize];
            if node.degree() != D {
                continue;
            }
            self.nodes[v as usize].state = state::ELIMINATED;
            let (slots, surplus) = (&self.slots[v as usize], self.surplus[v as usize]);
            let (mut star, mut left, mut pivot) = ([(0, 0.0); D], node.used, surplus);
            for a in 0..D {
                let k = left.trailing_zeros() as usize % SLOTS;
                star[a] = (slots.to[k], slots.weights[k]);
                (left, pivot) = (left & left.wrapping_sub(1), pivot + slots.weights[k]);
            }
            part.push(v, pivot, star.into_iter());
            let mut shares = [0.0; D];
            (0..D).for_each(|a| shares[a] = star[a].1 / pivot);
            for a in 0..D {
                let (u, before) = (star[a].0 as usize, self.nodes[star[a].0 as usize]);
                let (to, mut node) = (self.slots[u].to, before);
                self.surplus[u] += shares[a] * surplus;
                node.used &= !equal_lanes(&to, v);
                for b in 0..D {
                    // Both ends get the same bits. Under heavy surplus, weights decay until they underflow.
                    let weight = shares[a.min(b)] * star[a.max(b)].1;
                    if a != b && weight >= f64::MIN_POSITIVE {
                        let found = equal_lanes(&to, star[b].0) & before.used;
                        self.add(u, &mut node, found, (star[b].0, weight));
                    }
                }
                self.nodes[u] = node;
                self.enter(u as u32, (u < end) & (node.degree() != before.degree()));
            }
        }
    }

    /// Adds weight to an edge of `u`, whose slot is the one bit of `found` if it has one.
    #[inline(always)]
    fn add(&mut self, u: usize, node: &mut Node, found: u8, (to, weight): (u32, f64)) {
        let places = select_unpredictable(found != 0, found, !node.used);
        if node.state != state::FREE || places == 0 {
            node.state = if node.state == state::FREE { state::FULL } else { node.state };
            return self.listed.push((u as u32, to, weight));
        }
        let (slots, k) = (&mut self.slots[u], places.trailing_zeros() as usize % SLOTS);
        let earlier = select_unpredictable(found != 0, slots.weights[k].to_bits(), 0);
        (slots.to[k], slots.weights[k]) = (to, f64::from_bits(earlier) + weight);
        node.used |= 1 << k;
    }

    #[inline(always)]
    fn remains(&mut self, rows: &Rows, first: usize, survivors: &mut Vec<u32>) -> Remains {
        let Self { nodes, slots, listed, table, .. } = self;
        survivors
            .resize(nodes.iter().filter(|node| node.state != state::ELIMINATED).count() + 1, 0);
        let mut count = 0;
        for (v, node) in (0..).zip(nodes.iter()) {
            survivors[count] = v;
            count += usize::from(node.state != state::ELIMINATED);
        }
        survivors.truncate(count);
        listed.retain(|&(_, to, _)| nodes[to as usize].state != state::ELIMINATED);
        listed.sort_by_key(|&(from, ..)| from);

        let (mut remains, mut listed) = (Remains::default(), &listed[..]);
        let room = |&v: &u32| match nodes[v as usize] {
            Node { state: state::UNLOADED, .. } => rows.span(first + v as usize).len(),
            node => node.used.count_ones() as usize,
        };
        remains.rows.make_room(survivors.iter().map(room).sum::<usize>() + listed.len() + SLOTS);
        remains.surplus = survivors.iter().map(|&v| self.surplus[v as usize]).collect();
        for &v in survivors.iter() {
            let (node, slots, out) = (nodes[v as usize], &slots[v as usize], &mut remains.rows);
            let absolute = |to: u32| to.wrapping_add(first as u32);
            if node.state == state::FREE {
                let (columns, weights) =
                    (&mut out.columns[out.len..][..SLOTS], &mut out.weights[out.len..][..SLOTS]);
                let mut next = 0;
                for k in 0..SLOTS {
                    (columns[next], weights[next]) = (absolute(slots.to[k]), slots.weights[k]);
                    next += usize::from(node.used >> k & 1);
                }
                out.len += next;
            } else {
                let fill = listed.iter().take_while(|&&(from, ..)| from == v).count();
                let mut row = table.open(room(&v) + fill, [absolute(v), NONE]);
                if node.state == state::UNLOADED {
                    rows.for_each(first + v as usize, |j, weight| {
                        let is_gone = nodes
                            .get(j.wrapping_sub(first))
                            .is_some_and(|to| to.state == state::ELIMINATED);
                        row.add(select_unpredictable(is_gone, NONE, j as u32), weight);
                    });
                }
                let used = (0..SLOTS).filter(|k| node.used >> k & 1 == 1);
                used.for_each(|k| row.add(absolute(slots.to[k]), slots.weights[k]));
                let fill = listed.split_off(..fill).unwrap_or_default();
                fill.iter().for_each(|&(_, to, weight)| row.add(absolute(to), weight));
                row.append_to(out);
            }
            out.end_row();
        }
        remains
    }
}

/// The first values, with anything in place of those that are lacking.
#[inline(always)]
fn first_of<V: Copy + Default>(values: &[V]) -> [V; SLOTS] {
    match values.first_chunk() {
        Some(first) => *first,
        None => std::array::from_fn(|k| values.get(k).copied().unwrap_or_default()),
    }
}

/// A bit for each slot that passes the test.
#[inline(always)]
fn mask(to: &[u32; SLOTS], test: impl Fn(u32) -> bool) -> u8 {
    let mut bits = 0;
    for k in 0..SLOTS {
        bits |= u8::from(test(to[k])) << k;
    }
    bits
}
