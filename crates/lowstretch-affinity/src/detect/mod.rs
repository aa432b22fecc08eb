//! The rules of `detect` and `score` that the command line and Python share. None of it is a promise.

mod comparison;
mod message;
mod request;
mod warnings;

pub use comparison::{Comparison, Verdict};
pub use message::Message;
pub use request::{Method, Plan, Request};
