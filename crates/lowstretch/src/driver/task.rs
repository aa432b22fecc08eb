//! What a method is asked to do, and how its turn ends.

use super::columns::Columns;
use super::monitor::{Patience, Verdict};
use crate::krylov::Cost;
use crate::{Block, Stop};

/// One group of columns.
pub(crate) struct Task<'a> {
    pub(super) b: &'a Block,
    pub(super) columns: &'a Columns,
    /// Whether the start is other than zero.
    pub(super) warm: bool,
    pub(super) stop: &'a Stop,
    pub(super) patience: Option<Patience>,
    /// Whether an earlier group was cancelled, so that this one is only measured.
    pub(super) cancelled: bool,
}

pub(crate) struct Turn {
    /// Why the method gave up, if another might finish what it could not.
    pub(super) hands_over: Option<Verdict>,
    pub(super) cancelled: bool,
    pub(super) cost: Cost,
}
