//! Conjugate gradients with the caller's own preconditioner.

use std::sync::Arc;

use crate::driver::{Built, Method, Preparation, Problem};
use crate::kernel::{Real, Scratch, vector};
use crate::krylov::{Cg, Cost, Precondition};
use crate::methods::solver;
use crate::{Error, Preconditioner, Result, SddMatrix};

type Build = dyn Fn(&SddMatrix) -> Result<Box<dyn Preconditioner>> + Send + Sync;

/// Preconditioned conjugate gradients, with a [`Preconditioner`] of your own.
///
/// The preconditioner is built for a diagonally dominant matrix without positive off-diagonals, so
/// [`SddMatrix::graph`] is never `None`. That is the caller's matrix itself, or its double cover.
/// A row of zeros gets a diagonal of one. Columns of zeros are not passed on.
///
/// **When:** to try a new idea, with validation, null spaces and the stopping rules done for you.
///
/// **Cost:** one product and one use of the preconditioner in each iteration, all in `f64`.
///
/// **Reference:** Hestenes and Stiefel, *Methods of conjugate gradients for solving linear
/// systems*, 1952; Notay, *Flexible conjugate gradients*, 2000.
///
/// ```
/// use lowstretch::{Graph, Pcg, Preconditioner, SddMatrix, Solver, Stop};
///
/// struct Diagonal(Vec<f64>);
///
/// impl Preconditioner for Diagonal {
///     fn apply(&self, r: &[f64], z: &mut [f64]) {
///         (0..r.len()).for_each(|i| z[i] = r[i] / self.0[i]);
///     }
/// }
///
/// let solver = Pcg::new("diagonal", |a| Ok(Diagonal((0..a.size()).map(|i| a.diagonal(i)).collect())));
/// let path = SddMatrix::laplacian(&Graph::from_edges(3, [(0, 1), (1, 2)])?);
/// let solution = solver.prepare(&path)?.solve(&[1.0, 0.0, -1.0], &Stop::default())?;
/// assert!((solution.x()?[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), lowstretch::Error>(())
/// ```
#[derive(Clone)]
pub struct Pcg {
    name: String,
    build: Arc<Build>,
}

impl Pcg {
    /// A solver called `name`, which calls `build` once for each matrix.
    pub fn new<P: Preconditioner + 'static>(
        name: impl Into<String>,
        build: impl Fn(&SddMatrix) -> Result<P> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), build: Arc::new(move |matrix| Ok(Box::new(build(matrix)?))) }
    }
}

impl std::fmt::Debug for Pcg {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Pcg").field("name", &self.name).finish_non_exhaustive()
    }
}

solver!(Pcg, |own| &own.name, []);

impl Method for Pcg {
    const SINGLE_PRECISION: bool = false;
    const TOLERATES_DRIFT: bool = false;
    const BYTES_PER_NONZERO: usize = 16;

    fn preparation(&self) -> Preparation {
        Preparation::None
    }

    fn build<T: Real>(&self, Problem { matrix, .. }: &Problem<T>) -> Result<Built<T>> {
        let surplus = |i| if matrix.diagonal(i) == 0.0 { 1.0 } else { matrix.surplus()[i] };
        let (graph, size) = (matrix.unsigned_graph().clone(), matrix.size());
        let shown = SddMatrix::grounded(graph, (0..size).map(surplus).collect());
        let own = Custom { name: self.name.clone(), size, preconditioner: (self.build)(&shown)? };
        Ok(Built::of(Box::new(Cg(own)), Vec::new()))
    }
}

struct Custom {
    name: String,
    size: usize,
    preconditioner: Box<dyn Preconditioner>,
}

impl<T: Real> Precondition<T> for Custom {
    fn apply(&self, r: &[T], z: &mut [T], width: usize, _: &mut Scratch<T>) -> Result<()> {
        vector::clear(z);
        let (r, z) = (&r[..self.size * width], &mut z[..self.size * width]);
        let in_use = |&c: &usize| r.iter().skip(c).step_by(width).any(|value| !value.is_zero());
        let used: Vec<usize> = (0..width).filter(in_use).collect();
        if used.len() == width {
            // `T` is always `f64` here, so the casts change nothing.
            let (r, z) = (bytemuck::cast_slice(r), bytemuck::cast_slice_mut(z));
            self.preconditioner.apply_block(r, z, width);
        } else if !used.is_empty() {
            let places = || (0..self.size).flat_map(|i| used.iter().map(move |c| i * width + c));
            let packed: Vec<f64> = places().map(|at| r[at].wide()).collect();
            let mut answer = vec![0.0; packed.len()];
            self.preconditioner.apply_block(&packed, &mut answer, used.len());
            places().zip(answer).for_each(|(at, value)| z[at] = T::of(value));
        }
        let is_sound = |c: usize| r.iter().skip(c).step_by(width).all(|value| value.is_finite());
        match z.iter().position(|value| !value.is_finite()).filter(|at| is_sound(at % width)) {
            Some(at) => {
                let (name, row, value) = (self.name.clone(), at / width, z[at].wide());
                Err(Error::BrokenPreconditioner { name, row, value })
            }
            None => Ok(()),
        }
    }

    fn is_linear(&self) -> bool {
        self.preconditioner.is_linear()
    }

    fn cost(&self) -> Cost {
        let stated = |apply| Cost { apply, ..Cost::default() };
        self.preconditioner.operations().map_or(Cost::UNKNOWN, stated)
    }
}
