//! The degree-corrected block model, which serves detection with seeds and without.
//!
//! [`parameters`] states it. Its posterior is estimated by [`mean_field`], or sampled by a [`Chain`].

mod chain;
mod evenness;
mod mean_field;
mod network;
mod odds;
mod overlap;
mod parameters;
mod settings;
mod state;
mod tally;

pub(crate) use chain::{Chain, Step};
pub(crate) use mean_field::MeanField;
pub(crate) use network::{Network, Total, evenly_spaced};
pub(crate) use parameters::{MAX_MEMBERSHIPS, Model};
pub use settings::{BlockModel, Prior};
pub(crate) use state::State;
pub(crate) use tally::Tally;
