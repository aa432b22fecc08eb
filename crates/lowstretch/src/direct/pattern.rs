//! Where the factor has entries.

use std::ops::Range;

use super::order::Postorder;
use crate::graph::Rows;
use crate::kernel::{reserve, zeros};
use crate::krylov::Cost;

/// Consecutive columns that share their rows, and so form one dense block.
pub(super) struct Supernode {
    columns: Range<u32>,
    /// Where its part keeps the rows below those columns.
    rows: Range<usize>,
}

impl Supernode {
    pub(super) fn columns(&self) -> Range<usize> {
        self.columns.start as usize..self.columns.end as usize
    }
}

/// The supernodes of a range of columns.
pub(super) struct Part {
    pub(super) columns: Range<usize>,
    pub(super) supernodes: Vec<Supernode>,
    rows: Vec<u32>,
}

impl Part {
    /// A column has the rows of the matrix and those of its children. `inherited` holds the rows of
    /// the children in other parts, by falling first row, which is their parent.
    pub(super) fn new(
        others: &Rows,
        tree: &Postorder,
        columns: Range<usize>,
        mut inherited: Vec<&[u32]>,
    ) -> Self {
        let mut part = Self { columns: columns.clone(), supernodes: Vec::new(), rows: Vec::new() };
        // The supernodes whose parent is still to come. In postorder a column's children are the last.
        let mut waiting: Vec<Range<usize>> = Vec::new();
        // For each row, one more than the first column of the last supernode that had it.
        let mut marks = zeros::<u32>(others.len());
        let (mut rows, mut column, end) = (Vec::new(), columns.start as u32, columns.end as u32);
        while column < end {
            let (first, mut entries, mut padding) = (column, 0, 0);
            rows.clear();
            // A column that is not marked is not the parent of the one before it.
            while column == first || (column < end && marks[column as usize] == first + 1) {
                let own = waiting.iter().rev().map(|rows| &part.rows[rows.clone()]);
                let own = own.take_while(|rows| rows[0] == column);
                let foreign = inherited.iter().rev().copied().take_while(|rows| rows[0] == column);
                let (children, known) =
                    ([own.clone().count(), foreign.clone().count()], rows.len());
                let node = tree.order[column as usize] as usize;
                let given = others.columns[others.span(node)].iter();
                let given = given.map(|&neighbour| &tree.places[neighbour as usize]);
                for &row in given.chain(own.flatten()).chain(foreign.flatten()) {
                    if row > column && marks[row as usize] != first + 1 {
                        marks[row as usize] = first + 1;
                        rows.push(row);
                    }
                }
                // Its new rows would be zeros in the columns before it.
                let width = (column - first) as usize;
                padding += width * (rows.len() - known);
                entries += rows.len() - width;
                if padding > 2 + entries / 8 {
                    rows.truncate(known);
                    break;
                }
                waiting.truncate(waiting.len() - children[0]);
                inherited.truncate(inherited.len() - children[1]);
                column += 1;
            }
            rows.retain(|&row| row >= column);
            rows.sort_unstable();
            let span = part.rows.len()..part.rows.len() + rows.len();
            reserve(&mut part.rows, rows.len());
            part.rows.extend_from_slice(&rows);
            waiting.extend((!rows.is_empty()).then(|| span.clone()));
            reserve(&mut part.supernodes, 1);
            part.supernodes.push(Supernode { columns: first..column, rows: span });
        }
        part
    }

    /// The rows below a supernode's own, ascending.
    #[inline]
    pub(super) fn rows(&self, supernode: &Supernode) -> &[u32] {
        &self.rows[supernode.rows.clone()]
    }

    /// The entries of each column, below the diagonal.
    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.supernodes
            .iter()
            .flat_map(|node| node.rows.len()..node.rows.len() + node.columns.len())
    }

    pub(super) fn entries(&self) -> usize {
        self.lengths().sum()
    }

    pub(super) fn cost(&self) -> Cost {
        let column = |length: usize| Cost::new(length * (length + 1) / 2, 2 * length + 1);
        self.lengths().fold(Cost::default(), |cost, length| cost + column(length))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.supernodes[..]) + size_of_val(&self.rows[..])
    }
}
