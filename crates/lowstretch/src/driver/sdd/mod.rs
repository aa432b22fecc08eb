//! The driver's side of SDD matrices. A solve enters at [`prepared`].

mod energy;
mod method;
mod methods;
mod plan;
mod prepared;
mod system;

pub(crate) use method::{Method, Problem};
pub(crate) use plan::{Candidate, Plan};
pub(crate) use prepared::Driver;
pub(crate) use system::{Preparation, core_of};
