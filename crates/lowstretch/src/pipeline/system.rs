//! A matrix made ready for iteration: renumbered, with its null space known and its fringe peeled.

use std::sync::{Arc, OnceLock};

use super::energy::TreeFlow;
use crate::SddMatrix;
use crate::elimination::{Elimination, Rule};
use crate::kernel::ScratchPool;
use crate::ordering::Ordering;
use crate::sdd::NullSpace;

/// Eliminating a node of degree 3 or less never adds to the number of edges.
const PEEL: Rule = Rule::up_to(3);
/// Peeling costs a few iterations, so it starts only if this share of the nodes qualifies.
const WORTH_PEELING: f64 = 0.2;

/// What is done to a matrix before its preconditioner is built.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Preparation {
    /// Nothing: the preconditioner sees the caller's nodes.
    None,
    /// Renumbering, if there are enough columns to repay it.
    Light,
    /// Renumbering.
    Renumber,
    /// Renumbering, then exact elimination of hanging trees and chains where it pays.
    Peel,
}

pub(super) struct System {
    pub(super) ordering: Option<Arc<Ordering>>,
    /// The matrix as given, in the new numbering.
    pub(super) matrix: SddMatrix,
    pub(super) null_space: NullSpace,
    pub(super) peel: Option<Elimination<f64>>,
    /// What is left to iterate on.
    pub(super) core: SddMatrix,
    pub(super) tree_flow: OnceLock<TreeFlow>,
    pub(super) scratch: ScratchPool<f64>,
}

impl System {
    /// `previous` is a system with the same pattern and preparation, whose numbering is reused.
    pub(super) fn new(
        matrix: &SddMatrix,
        preparation: Preparation,
        columns: usize,
        previous: Option<&Self>,
    ) -> Self {
        let ordering = match (previous, preparation) {
            (Some(previous), _) => previous.ordering.clone(),
            (None, Preparation::None) => None,
            (None, Preparation::Light)
                if columns <= 4 && crate::ordering::expands(matrix.unsigned_graph()) =>
            {
                None
            }
            (None, _) => Ordering::for_locality(matrix.unsigned_graph(), columns).map(Arc::new),
        };
        let matrix =
            ordering.as_ref().map_or_else(|| matrix.clone(), |ordering| ordering.apply(matrix));
        let (null_space, peeled) = rayon::join(
            || NullSpace::of(&matrix),
            || {
                let pays = preparation == Preparation::Peel
                    && PEEL.share(&matrix) > WORTH_PEELING
                    && matrix.made_dominant().is_none();
                pays.then(|| Elimination::new(&matrix, PEEL, WORTH_PEELING))
            },
        );
        let (peel, core) = peeled.map_or((None, matrix.clone()), |(peel, core)| (Some(peel), core));
        let (tree_flow, scratch) = Default::default();
        Self { ordering, matrix, null_space, peel, core, tree_flow, scratch }
    }
}
