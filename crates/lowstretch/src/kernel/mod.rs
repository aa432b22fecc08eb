//! The tuned inner loops. All `unsafe` code of the crate is in this module.

mod memory;

pub(crate) use memory::{Buffer, zeros};
