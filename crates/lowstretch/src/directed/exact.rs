//! Exact reductions of a walk to fewer nodes, and the first of them: by strongly connected components.
//!
//! A pivot is the sum of what leaves its node, and never a difference (Grassmann, Taksar and Heyman, 1985). So
//! nothing cancels, however seldom a walk leaves some set of nodes.

use super::components::Strong;
use super::substitution::Substitution;
use super::{Walk, level};
use crate::elimination::SolveRest;
use crate::kernel::lanes::by_row;
use crate::kernel::{GRAIN, Real, Scratch, sweep, vector, with_width};
use crate::krylov::Cost;
use crate::ordering::Ordering;
use crate::{Level, Result, Setup};

/// Taking components off copies the rest, so it is done only if they hold this share of the nodes.
const WORTH_TAKING: f64 = 0.05;

/// One reduction. Until its last pass, a node that it solves for holds its value times its pivot.
pub(super) struct Stage<T> {
    /// The steps before the survivors are solved for, and after.
    pub(super) before: Substitution<T>,
    pub(super) after: Substitution<T>,
    /// Padded, and 1 for a survivor.
    pub(super) inverse_pivots: Vec<T>,
    pub(super) survivors: Vec<u32>,
}

/// Reductions, each of what the last has left.
#[derive(Default)]
pub(super) struct Stages<T> {
    stages: Vec<Stage<T>>,
    pub(super) levels: Vec<Level>,
    pub(super) cost: Cost,
}

impl<T: Real> Stages<T> {
    pub(super) fn is_empty(&self) -> bool {
        self.stages.is_empty()
    }

    /// Adds a reduction of `walk`, which took `work` multiply-adds to find.
    pub(super) fn push(&mut self, walk: &Walk, stage: Stage<T>, work: usize) {
        let lists = size_of_val(&stage.inverse_pivots[..]) + size_of_val(&stage.survivors[..]);
        self.levels.push(level(walk, stage.before.bytes() + stage.after.bytes() + lists));
        self.cost =
            self.cost + Cost::new(work, stage.before.len() + stage.after.len() + walk.size());
        self.stages.push(stage);
    }

    /// Renumbers what is left, unless neighbours lie close already.
    pub(super) fn renumber(&mut self, walk: Walk, columns: usize) -> Walk {
        let Some(ordering) = Ordering::for_locality(walk.unsigned_graph(), columns) else {
            return walk;
        };
        let renumbered = ordering.apply(&walk);
        if let Some(last) = self.stages.last_mut() {
            last.survivors = ordering.old.iter().map(|&old| last.survivors[old as usize]).collect();
        } else {
            let (before, after) = Default::default();
            let inverse_pivots = by_row(walk.size(), |_| 1.0);
            self.push(&walk, Stage { before, after, inverse_pivots, survivors: ordering.old }, 0);
        }
        renumbered
    }

    /// Takes off the components of up to `small` nodes, but for those on a path between two larger ones.
    pub(super) fn take_components(
        &mut self,
        walk: Walk,
        strong: &Strong,
        small: usize,
        setup: &Setup,
    ) -> Result<Walk> {
        let (all, is_large) = (0..strong.count(), |c: usize| strong.nodes(c).len() > small);
        let fringe: usize =
            all.clone().filter(|&c| !is_large(c)).map(|c| strong.nodes(c).len()).sum();
        if fringe as f64 <= WORTH_TAKING * walk.size() as f64 {
            return Ok(walk);
        }
        let mut leads_to_large: Vec<_> = all.clone().map(is_large).collect();
        let mut follows_large = leads_to_large.clone();
        for c in all.clone().skip_while(|&c| !is_large(c)).filter(|&c| !is_large(c)) {
            leads_to_large[c] = strong.successors(&walk, c).any(|next| leads_to_large[next]);
        }
        for c in all.clone().skip_while(|&c| !is_large(c)).collect::<Vec<_>>().into_iter().rev() {
            if follows_large[c] {
                strong.successors(&walk, c).for_each(|next| follows_large[next] = true);
            }
        }
        let survives = |node: usize| {
            let c = strong.of[node] as usize;
            leads_to_large[c] && follows_large[c]
        };
        let survivors: Vec<_> = (0..walk.size() as u32).filter(|&i| survives(i as usize)).collect();

        let mut dense = Dense::new(&walk, strong);
        let (mut before, mut after) = (Substitution::default(), Substitution::default());
        for c in all.clone().filter(|&c| !leads_to_large[c]) {
            dense.factorise(c, &mut before, setup)?;
        }
        for &node in
            survivors.iter().take(if before.len() + dense.done > 0 { usize::MAX } else { 0 })
        {
            for (next, weight) in walk.rows().row(node as usize).filter(|edge| !survives(edge.0)) {
                before.push(node as usize, next, weight * dense.inverse_pivots[next]);
            }
        }
        for c in all.filter(|&c| leads_to_large[c] && !follows_large[c]) {
            dense.factorise(c, &mut after, setup)?;
        }
        let rest = walk.principal_submatrix(&survivors)?;
        let inverse_pivots = by_row(walk.size(), |node| dense.inverse_pivots[node]);
        self.push(&walk, Stage { before, after, inverse_pivots, survivors }, dense.work);
        Ok(rest)
    }

    /// Solves in place, and lets `solve_rest` do so on what the last stage leaves.
    pub(super) fn solve(
        &self,
        v: &mut [T],
        (width, transposed): (usize, bool),
        scratch: &mut Scratch<T>,
        solve_rest: &mut SolveRest<T>,
    ) {
        let mut rests = Vec::new();
        for stage in &self.stages {
            let mut rest = scratch.take(stage.survivors.len(), width);
            let v = rests.last_mut().map_or(&mut *v, |last: &mut crate::kernel::Buffer<T>| last);
            if transposed {
                stage.divide(v, width);
            }
            (if transposed { &stage.after } else { &stage.before }).run(v, width, transposed);
            stage.gather(v, &mut rest, width);
            rests.push(rest);
        }
        solve_rest(rests.last_mut().map_or(&mut *v, |last| last), scratch);
        for stage in self.stages.iter().rev() {
            let rest = rests.pop().expect("each stage has left one");
            let v = rests.last_mut().map_or(&mut *v, |last| last);
            stage.scatter(&rest, v, width);
            (if transposed { &stage.before } else { &stage.after }).run(v, width, transposed);
            if !transposed {
                stage.divide(v, width);
            }
            scratch.give([rest]);
        }
    }
}

impl<T: Real> Stage<T> {
    fn divide(&self, v: &mut [T], width: usize) {
        vector::scale(v, &self.inverse_pivots, width);
    }

    fn gather(&self, v: &[T], rest: &mut [T], width: usize) {
        let len = self.survivors.len() * width;
        sweep(0..len, GRAIN, &mut rest[..len], &|span, rest: &mut [T]| {
            with_width!(width, W => {
                let rows = rest.as_chunks_mut::<W>().0.iter_mut().zip(&self.survivors[span.start / W..]);
                rows.for_each(|(row, &node)| *row = v.as_chunks().0[node as usize]);
            })
        });
    }

    fn scatter(&self, rest: &[T], v: &mut [T], width: usize) {
        with_width!(width, W => {
            let (rows, v) = (rest.as_chunks::<W>().0.iter().zip(&self.survivors), v.as_chunks_mut().0);
            rows.for_each(|(row, &node)| v[node as usize] = *row);
        })
    }
}

/// Zero for a pivot that has underflowed, whose node then gets no value.
pub(super) fn inverse(pivot: f64) -> f64 {
    if pivot.is_normal() { pivot.recip() } else { 0.0 }
}

/// Gaussian elimination on one component after another, each after all that it leads to.
struct Dense<'a> {
    walk: &'a Walk,
    strong: &'a Strong,
    inverse_pivots: Vec<f64>,
    /// Each node's place in its component.
    places: Vec<u32>,
    /// A row for each node of the component: the weights to the others, and last all that leaves it.
    table: Vec<f64>,
    /// The components so far, and their multiply-adds.
    done: usize,
    work: usize,
}

impl<'a> Dense<'a> {
    fn new(walk: &'a Walk, strong: &'a Strong) -> Self {
        let (inverse_pivots, places) = (by_row(walk.size(), |_| 1.0), vec![0; walk.size()]);
        Self { walk, strong, inverse_pivots, places, table: Vec::new(), done: 0, work: 0 }
    }

    fn factorise<T: Real>(
        &mut self,
        component: usize,
        steps: &mut Substitution<T>,
        setup: &Setup,
    ) -> Result<()> {
        let Self { walk, strong, inverse_pivots, places, table, .. } = self;
        let (nodes, size) = (strong.nodes(component), strong.nodes(component).len());
        let node = |place: usize| nodes[place] as usize;
        (0..size).for_each(|place| places[node(place)] = place as u32);
        table.clear();
        table.resize(size * (size + 1), 0.0);
        for (place, row) in table.chunks_exact_mut(size + 1).enumerate() {
            row[size] = walk.surplus()[node(place)];
            for (next, weight) in walk.rows().row(node(place)) {
                if size > 1 && strong.of[next] as usize == component {
                    row[places[next] as usize] = weight;
                } else {
                    row[size] += weight;
                    steps.push(node(place), next, weight * inverse_pivots[next]);
                }
            }
        }
        for pivot in 0..size {
            if pivot % 64 == 63 {
                setup.check()?;
            }
            let (own, later) = table[pivot * (size + 1)..].split_at_mut(size + 1);
            let own = &own[pivot + 1..];
            inverse_pivots[node(pivot)] = inverse(own.iter().sum());
            for (place, row) in (pivot + 1..).zip(later.chunks_exact_mut(size + 1)) {
                let share = row[pivot] * inverse_pivots[node(pivot)];
                if share != 0.0 {
                    // The entry on the diagonal is a loop, and is never read.
                    row[pivot + 1..].iter_mut().zip(own).for_each(|(sum, w)| *sum += share * w);
                    steps.push(node(place), node(pivot), share);
                    self.work += own.len();
                }
            }
        }
        for (place, row) in table.chunks_exact(size + 1).enumerate().rev() {
            for later in (place + 1..size).rev().filter(|&later| row[later] != 0.0) {
                steps.push(node(place), node(later), row[later] * inverse_pivots[node(later)]);
            }
        }
        self.done += 1;
        Ok(())
    }
}
