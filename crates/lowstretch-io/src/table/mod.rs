//! Tables of typed cells, from any source, and the roles of their rows and columns.
//!
//! [`Records`] gives the rows of a text or of a [`Frame`]. A [`Table`] has found their header and their row
//! index, for a [`Purpose`], and says which column names the nodes.

pub(crate) mod arrow;
mod cell;
mod frame;
mod header;
mod record;
mod records;
mod roles;

pub(crate) use cell::Cell;
pub(crate) use frame::Frame;
pub(crate) use header::{NODES, Purpose, SOURCES, TARGETS, WEIGHTS, is_index, stem};
pub(crate) use record::{Record, Sample};
pub(crate) use records::{Records, SAMPLE_ROWS};
pub(crate) use roles::Table;
