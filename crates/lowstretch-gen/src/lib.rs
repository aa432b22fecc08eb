//! Seeded generators of graphs, planted communities and right-hand sides.
//!
//! Every generator takes nearly linear time, and one seed always gives the same result.
//!
//! ```
//! use lowstretch::SddMatrix;
//! use lowstretch_gen::{Family, Rhs};
//!
//! let graph = Family::Roads.generate(10_000, 1)?;
//! let b = Rhs::Random.generate(&SddMatrix::laplacian(&graph), 4, 1)?;
//! assert_eq!((b.rows(), b.columns()), (10_000, 4));
//! # Ok::<(), lowstretch_gen::Error>(())
//! ```

mod chimera;
mod edges;
mod error;
mod family;
mod lfr;
mod meshes;
mod networks;
mod planted;
mod rhs;

pub use error::{Error, Result};
pub use family::Family;
pub use lfr::Lfr;
pub use planted::{Planted, PlantedPartition};
pub use rhs::Rhs;

type Random = rand_xoshiro::Xoshiro256PlusPlus;
