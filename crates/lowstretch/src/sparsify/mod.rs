//! Graphs with fewer edges and nearly the same Laplacian.
//!
//! [`Lanczos`](crate::spectrum::Lanczos) measures how near they are.

mod spielman_srivastava;

pub use spielman_srivastava::SpielmanSrivastava;
