//! Makes the Rust examples of the manual into doctests.

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/adding-a-solver.md")]
mod adding_a_solver {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/communities.md")]
mod communities {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/interactive.md")]
mod interactive {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme_of_the_crates {}
