//! Square matrices that need not be SDD.

use std::sync::Arc;

use num_traits::ToPrimitive;

use crate::graph::{NONE, Rows, node_index};
use crate::sdd::Split;
use crate::{DirectedMatrix, Error, Result, SddMatrix};

/// Any square sparse matrix, for [`NearlySdd`](super::NearlySdd). Clones share their storage.
#[derive(Clone, Debug)]
pub struct SquareMatrix(pub(super) Kind);

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Sdd(SddMatrix),
    General(Arc<General>),
    /// That matrix times this sign.
    Directed(DirectedMatrix, f64),
}

impl From<SddMatrix> for SquareMatrix {
    fn from(matrix: SddMatrix) -> Self {
        Self(Kind::Sdd(matrix))
    }
}

impl From<DirectedMatrix> for SquareMatrix {
    fn from(matrix: DirectedMatrix) -> Self {
        Self(Kind::Directed(matrix, 1.0))
    }
}

impl SquareMatrix {
    /// A matrix from compressed sparse rows. Repeats add up, and entries must be finite.
    ///
    /// It must be a [`DirectedMatrix`] or the negative of one, or else symmetric, apart from rows that hold only their
    /// diagonal entry, which fix their nodes. Its other diagonal entries must then all have one sign, and be zero only
    /// in a row of zeros, or it cannot be definite.
    pub fn from_csr<O: ToPrimitive + Sync, I: ToPrimitive + Copy + Sync>(
        offsets: &[O],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        let split = Split::new(offsets, columns, values)?;
        let split = if split.asymmetric && split.rows.has_direction() {
            Some(split)
        } else if let Ok(matrix) = split.into_sdd() {
            return Ok(matrix.into());
        } else {
            match Self::general(offsets, columns, values) {
                Err(Error::NotSymmetric { .. }) => None,
                matrix => return matrix,
            }
        };
        let split = split.map_or_else(|| Split::new(offsets, columns, values), Ok)?;
        let directed = match DirectedMatrix::from_split(split, (offsets, columns, values)) {
            Err(Error::PositiveEntry { .. }) => {
                let negated: Vec<_> = values.iter().map(|value| -value).collect();
                DirectedMatrix::from_csr(offsets, columns, &negated).map(|own| (own, -1.0))
            }
            matrix => matrix.map(|own| (own, 1.0)),
        };
        match directed {
            Ok((matrix, sign)) => Ok(Self(Kind::Directed(matrix, sign))),
            // That names an entry which differs from its mirror image.
            Err(_) => Self::general(offsets, columns, values),
        }
    }

    fn general<O: ToPrimitive, I: ToPrimitive + Copy>(
        offsets: &[O],
        columns: &[I],
        values: &[f64],
    ) -> Result<Self> {
        let n = offsets.len() - 1;
        let start = |row: usize| offsets[row].to_usize().unwrap_or(0);
        let mut indices = crate::kernel::zeros(columns.len());
        for (index, &column) in indices.iter_mut().zip(columns) {
            *index = node_index(column, n)?;
        }
        let offsets = (0..=n).map(start).collect();
        let general =
            General::new(Rows { offsets, columns: indices, weights: Some(values.to_vec()) });
        let general = Arc::new(general);
        general.free_part()?;
        Ok(Self(Kind::General(general)))
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        match &self.0 {
            Kind::Sdd(matrix) => matrix.size(),
            Kind::General(matrix) => matrix.diagonal.len(),
            Kind::Directed(matrix, _) => matrix.size(),
        }
    }

    /// The matrix, if it is SDD as it stands.
    pub fn as_sdd(&self) -> Option<&SddMatrix> {
        if let Kind::Sdd(matrix) = &self.0 { Some(matrix) } else { None }
    }

    /// The matrix, if it is one of a directed system as it stands, and is not symmetric.
    pub fn as_directed(&self) -> Option<&DirectedMatrix> {
        if let Kind::Directed(matrix, 1.0) = &self.0 { Some(matrix) } else { None }
    }

    /// The entries of a row as `(column, value)`, the diagonal's last.
    ///
    /// # Panics
    /// If the row is out of range.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (others, sign, diagonal) = match &self.0 {
            Kind::Sdd(matrix) => (matrix.rows(), -1.0, matrix.diagonal(row)),
            Kind::General(matrix) => (&matrix.others, 1.0, matrix.diagonal[row]),
            Kind::Directed(matrix, sign) => (matrix.rows(), -sign, sign * matrix.diagonal(row)),
        };
        others.row(row).map(move |(column, value)| (column, sign * value)).chain([(row, diagonal)])
    }

    /// The rows and columns `nodes`, which ascend.
    pub(super) fn principal_submatrix(&self, nodes: &[u32]) -> Result<Self> {
        let general = match &self.0 {
            Kind::Sdd(matrix) => return matrix.principal_submatrix(nodes).map(Self::from),
            Kind::General(general) => general.principal_submatrix(nodes),
            Kind::Directed(matrix, sign) => {
                return Ok(Self(Kind::Directed(matrix.principal_submatrix(nodes)?, *sign)));
            }
        };
        Ok(general.as_sdd(1.0).map_or_else(|| Self(Kind::General(Arc::new(general))), Self::from))
    }

    /// The matrix or its negative, with that sign, if it is a graph's Laplacian plus a diagonal that is not negative.
    pub(super) fn as_network(&self) -> Option<(SddMatrix, f64)> {
        let found = match &self.0 {
            Kind::Sdd(matrix) => (matrix.clone(), 1.0),
            Kind::General(general) => (general.as_sdd(-1.0)?, -1.0),
            Kind::Directed(..) => return None,
        };
        (found.0.graph().is_some() && found.0.is_dominant()).then_some(found)
    }
}

#[derive(Clone, Debug)]
pub(super) struct General {
    pub(super) diagonal: Vec<f64>,
    /// The other entries, sorted.
    pub(super) others: Rows,
}

/// What is left of a matrix without its fixed rows, with a positive diagonal.
pub(super) struct FreePart {
    pub(super) matrix: Arc<General>,
    pub(super) rows: Vec<u32>,
    /// What the entries were multiplied by: 1 or -1.
    pub(super) sign: f64,
}

impl General {
    fn new(rows: Rows) -> Self {
        let own = |i: usize| rows.row(i).filter(|&(j, _)| j == i).fold(0.0, |sum, (_, a)| sum + a);
        let diagonal = crate::kernel::lanes::by_row(rows.len(), own)[..rows.len()].to_vec();
        Self { diagonal, others: rows.tidy() }
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.others.row(row).chain([(row, self.diagonal[row])])
    }

    fn principal_submatrix(&self, nodes: &[u32]) -> Self {
        let mut places = vec![NONE; self.diagonal.len()];
        (0..).zip(nodes).for_each(|(new, &old)| places[old as usize] = new);
        let places = &places;
        let entries = nodes.iter().map(|&i| i as usize).flat_map(|i| {
            let row = self.entries(i).map(move |(j, value)| (places[i], places[j], value));
            row.filter(|entry| entry.1 != NONE)
        });
        Self::new(Rows::bucket(nodes.len(), true, entries))
    }

    /// The rows of the identity. Their multiples count too if another row refers to one, since the matrix
    /// is then not symmetric with them.
    pub(super) fn fixed_rows(&self) -> impl Iterator<Item = usize> {
        let is_alone = |row: usize| self.others.span(row).is_empty() && self.diagonal[row] != 0.0;
        let alone: Vec<_> = (0..self.diagonal.len()).filter(|&row| is_alone(row)).collect();
        let is_multiple = |row: usize| is_alone(row) && self.diagonal[row] != 1.0;
        let all = alone.iter().any(|&row| is_multiple(row))
            && self.others.columns.iter().any(|&row| is_multiple(row as usize));
        alone.into_iter().filter(move |&row| all || self.diagonal[row] == 1.0)
    }

    /// An error names a row of the whole matrix.
    pub(super) fn free_part(self: &Arc<Self>) -> Result<FreePart> {
        let mut fixed = self.fixed_rows().peekable();
        let is_free = |&row: &u32| fixed.next_if_eq(&(row as usize)).is_none();
        let rows: Vec<u32> = (0..self.diagonal.len() as u32).filter(is_free).collect();
        let is_whole = rows.len() == self.diagonal.len();
        if is_whole && self.diagonal.iter().all(|&entry| entry > 0.0) && self.others.is_symmetric()
        {
            return Ok(FreePart { matrix: self.clone(), rows, sign: 1.0 });
        }
        let Self { mut diagonal, others } = self.principal_submatrix(&rows);
        let mut others = others.symmetric(1.0).map_err(|mut error| {
            if let Error::NotSymmetric { row, column, .. } = &mut error {
                (*row, *column) = (rows[*row] as usize, rows[*column] as usize);
            }
            error
        })?;
        let sign = if diagonal.iter().all(|&entry| entry <= 0.0) { -1.0 } else { 1.0 };
        let is_unfit = |&i: &usize| {
            sign * diagonal[i] < 0.0 || (diagonal[i] == 0.0 && !others.span(i).is_empty())
        };
        if let Some(row) = (0..rows.len()).find(is_unfit) {
            return Err(Error::Indefinite { row: Some(rows[row] as usize) });
        }
        diagonal
            .iter_mut()
            .chain(others.weights.iter_mut().flatten())
            .for_each(|value| *value *= sign);
        Ok(FreePart { matrix: Arc::new(Self { diagonal, others }), rows, sign })
    }

    /// `sign` times the matrix, if that is SDD to within rounding.
    fn as_sdd(&self, sign: f64) -> Option<SddMatrix> {
        self.diagonal.iter().all(|&entry| sign * entry >= 0.0).then_some(())?;
        let size = self.diagonal.len();
        let entries = (0..size).flat_map(|i| self.entries(i).map(move |(j, a)| (i, j, sign * a)));
        SddMatrix::from_triplets(size, entries).ok()
    }
}
