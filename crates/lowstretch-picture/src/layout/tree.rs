//! A k-d tree of discs, for the sums over all pairs: repulsion (Barnes and Hut, 1986) and overlap.

use rayon::prelude::*;

use super::{Bounds, Disc};

/// The most discs in a leaf. They share one walk of the tree, and fill vector registers.
const LEAF: usize = 16;
/// A cell counts as one charge if its diagonal is less than this multiple of its distance.
const OPENING: f32 = 1.2;

pub struct Tree {
    /// Each disc with its number, leaf after leaf.
    discs: Vec<(Disc, u32)>,
    /// A complete binary tree: cell `c` has the children `2c` and `2c + 1`, and the root is 1.
    cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
struct Cell {
    /// Around the centres of its discs.
    bounds: Bounds,
    largest_radius: f32,
    total: Charge,
}

#[derive(Clone, Copy)]
struct Charge {
    x: f32,
    y: f32,
    amount: f32,
}

impl Tree {
    pub fn new(discs: &[Disc]) -> Self {
        let leaves = discs.len().div_ceil(LEAF).next_power_of_two();
        let mut tree = Self { discs: discs.iter().copied().zip(0..).collect(), cells: Vec::new() };
        split(&mut tree.discs, 0..leaves, &|leaf| leaf * discs.len() / leaves);

        let of_leaf = |leaf| {
            let members =
                &tree.discs[leaf * discs.len() / leaves..(leaf + 1) * discs.len() / leaves];
            members.iter().map(|(disc, _)| Cell::of(disc)).reduce(Cell::join)
        };
        let bottom: Vec<_> = (0..leaves).into_par_iter().filter_map(of_leaf).collect();
        tree.cells = bottom.repeat(2);
        for cell in (1..leaves).rev() {
            tree.cells[cell] = tree.cells[2 * cell].join(tree.cells[2 * cell + 1]);
        }
        tree
    }

    /// At each disc, the sum over the others of `charge * d / (|d|^2 + softening)`, where `d` points
    /// away from them.
    pub fn field(&self, softening: f32) -> Vec<[f32; 2]> {
        self.for_leaves(|leaf| {
            let (mut x, mut y) = ([0.0; LEAF], [0.0; LEAF]);
            for (lane, (disc, _)) in self.members(leaf).iter().enumerate() {
                (x[lane], y[lane]) = (disc.x, disc.y);
            }
            let (mut fx, mut fy) = ([0.0; LEAF], [0.0; LEAF]);
            let mut add = |source: Charge| {
                for lane in 0..LEAF {
                    let (dx, dy) = (x[lane] - source.x, y[lane] - source.y);
                    let push = source.amount / (dx * dx + dy * dy + softening);
                    (fx[lane], fy[lane]) = (fx[lane] + push * dx, fy[lane] + push * dy);
                }
            };
            self.walk(|index, cell| {
                let ([width, height], Charge { x, y, .. }) = (cell.bounds.sides(), cell.total);
                let centre = Bounds { low: [x, y], high: [x, y] };
                let distance = squared_distance(&self.cells[leaf].bounds, &centre);
                let is_far = width * width + height * height < OPENING * OPENING * distance;
                if is_far {
                    add(cell.total);
                } else {
                    self.members(index).iter().for_each(|(disc, _)| add(Cell::of(disc).total));
                }
                !is_far
            });
            std::array::from_fn(|lane| [fx[lane], fy[lane]])
        })
    }

    /// For each disc, the sum of the moves that would restore a `gap` to each other one, of which the
    /// smaller disc makes more. `None` if all keep half that gap.
    pub fn overlaps(&self, gap: f32) -> Option<Vec<[f32; 2]>> {
        let pushes = self.for_leaves(|leaf| {
            let (own, mut pushes) = (&self.cells[leaf], [[0.0; 2]; LEAF]);
            self.walk(|index, cell| {
                let reach = own.largest_radius + cell.largest_radius + gap;
                let is_near = squared_distance(&own.bounds, &cell.bounds) < reach * reach;
                for (other, number) in if is_near { self.members(index) } else { &[] } {
                    for (push, (disc, own)) in pushes.iter_mut().zip(self.members(leaf)) {
                        let (dx, dy) = (disc.x - other.x, disc.y - other.y);
                        let (square, touch) = (dx * dx + dy * dy, disc.radius + other.radius);
                        if square < (touch + gap / 2.0).powi(2) && own != number {
                            let distance = square.sqrt().max(1e-6);
                            let share = (touch + gap - distance) / distance * other.radius / touch;
                            *push = [push[0] + share * dx, push[1] + share * dy];
                        }
                    }
                }
                is_near
            });
            pushes
        });
        pushes.iter().any(|&push| push != [0.0; 2]).then_some(pushes)
    }

    /// The discs of a cell if it is a leaf, and otherwise none.
    fn members(&self, cell: usize) -> &[(Disc, u32)] {
        let (leaves, count) = (self.cells.len() / 2, self.discs.len());
        let Some(leaf) = cell.checked_sub(leaves) else { return &[] };
        &self.discs[leaf * count / leaves..(leaf + 1) * count / leaves]
    }

    /// Visits cells from the root down, and the children of those for which `visit` is true.
    fn walk(&self, mut visit: impl FnMut(usize, &Cell) -> bool) {
        let mut cell = 1_usize;
        loop {
            if visit(cell, &self.cells[cell]) && 2 * cell < self.cells.len() {
                cell *= 2;
                continue;
            }
            // Up to the nearest left child, and over to its sibling.
            cell >>= cell.trailing_ones();
            if cell == 0 {
                return;
            }
            cell += 1;
        }
    }

    /// Gathers a vector for each disc, in their first order, from one for each member of each leaf.
    fn for_leaves(&self, of: impl Fn(usize) -> [[f32; 2]; LEAF] + Sync) -> Vec<[f32; 2]> {
        let leaves = self.cells.len() / 2..self.cells.len();
        let found: Vec<_> = leaves.clone().into_par_iter().with_min_len(64).map(&of).collect();
        let mut vectors = vec![[0.0; 2]; self.discs.len()];
        for (leaf, found) in leaves.zip(found) {
            for (&(_, number), vector) in self.members(leaf).iter().zip(found) {
                vectors[number as usize] = vector;
            }
        }
        vectors
    }
}

impl Cell {
    fn of(disc: &Disc) -> Self {
        let Disc { x, y, radius } = *disc;
        let total = Charge { x, y, amount: disc.charge() };
        Self { bounds: Bounds { low: [x, y], high: [x, y] }, largest_radius: radius, total }
    }

    fn join(self, other: Self) -> Self {
        let (a, b) = (self.total, other.total);
        let (amount, share) = (a.amount + b.amount, b.amount / (a.amount + b.amount));
        Self {
            bounds: Bounds {
                low: [0, 1].map(|axis| self.bounds.low[axis].min(other.bounds.low[axis])),
                high: [0, 1].map(|axis| self.bounds.high[axis].max(other.bounds.high[axis])),
            },
            largest_radius: self.largest_radius.max(other.largest_radius),
            total: Charge { x: a.x + share * (b.x - a.x), y: a.y + share * (b.y - a.y), amount },
        }
    }
}

/// Sorts the discs into these `leaves`, halving along the longer side. `start` tells where a leaf
/// begins among all discs.
fn split(
    discs: &mut [(Disc, u32)],
    leaves: std::ops::Range<usize>,
    start: &(impl Fn(usize) -> usize + Sync),
) {
    if leaves.len() == 1 {
        return;
    }
    let middle = leaves.start.midpoint(leaves.end);
    let cut = start(middle) - start(leaves.start);
    let centres = discs.iter().map(|&(disc, _)| Disc { radius: 0.0, ..disc });
    match Bounds::of(centres).sides() {
        [width, height] if width > height => {
            discs.select_nth_unstable_by(cut, |a, b| a.0.x.total_cmp(&b.0.x))
        }
        _ => discs.select_nth_unstable_by(cut, |a, b| a.0.y.total_cmp(&b.0.y)),
    };
    let (low, high) = discs.split_at_mut(cut);
    let mut first = || split(low, leaves.start..middle, start);
    let mut second = || split(high, middle..leaves.end, start);
    if leaves.len() > 256 {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}

fn squared_distance(a: &Bounds, b: &Bounds) -> f32 {
    let gap = |axis: usize| (a.low[axis] - b.high[axis]).max(b.low[axis] - a.high[axis]).max(0.0);
    gap(0).powi(2) + gap(1).powi(2)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn the_field_is_close_to_the_sum_over_all_pairs() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for count in [1, 16, 17, 33, 2000] {
            let mut draw = || rng.random_range(0.5..3.0_f32);
            let disc = |_| Disc { x: draw().powi(4), y: 20.0 * draw(), radius: draw() };
            let discs: Vec<_> = (0..count).map(disc).collect();
            let (mut error, mut size) = (0.0, 0.0);
            for (disc, found) in discs.iter().zip(Tree::new(&discs).field(0.1)) {
                let exact = discs.iter().fold([0.0; 2], |[fx, fy], other| {
                    let (dx, dy) = (disc.x - other.x, disc.y - other.y);
                    let push = other.charge() / (dx * dx + dy * dy + 0.1);
                    [fx + push * dx, fy + push * dy]
                });
                error += (found[0] - exact[0]).hypot(found[1] - exact[1]);
                size += exact[0].hypot(exact[1]);
            }
            assert!(error <= 0.03 * size, "{count} discs: {error} of {size}");
        }
    }
}
