//! Graphs with fewer edges and nearly the same Laplacian.
//!
//! [`Lanczos`](crate::spectrum::Lanczos) measures how near they are.

mod augmented;
mod incremental;
mod spielman_srivastava;
mod stratified;
mod tree_based;

pub use augmented::Augmented;
pub use incremental::Incremental;
pub use spielman_srivastava::SpielmanSrivastava;
pub use stratified::Stratified;
pub use tree_based::TreeSparsifier;
