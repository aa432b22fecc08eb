//! The rules of `detect` and `score` that the command line and Python share. None of it is a promise.

mod comparison;
mod request;
mod warnings;

pub use comparison::{Comparison, Verdict};
pub use lowstretch::Message;
pub use request::{Method, Plan, Request};
