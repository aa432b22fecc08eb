//! Conjugate gradients with one spanning tree as preconditioner.

use std::sync::Arc;

use super::Cholesky;
use crate::driver::{Built, Method, Preparation, Problem};
use crate::elimination::{Eliminated, Elimination, Rule};
use crate::kernel::Real;
use crate::methods::solver;
use crate::sparsify::TreeSparsifier;
use crate::tree::{Centred, SpanningTree};
use crate::{Level, Result, Solver};

/// Conjugate gradients preconditioned by one low-stretch tree, optionally augmented, which is
/// factorised exactly.
///
/// **When:** graphs that are nearly trees, or whose heavy edges nearly form one; and as the
/// baseline of [`Kmp`](crate::Kmp).
///
/// **Cost:** an iteration is linear in the size of the graph. With a bare tree, their number grows
/// as the cube root of the total stretch.
///
/// **Reference:** Vaidya, 1991; Boman and Hendrickson, *On spanning tree preconditioners*, 2001;
/// Spielman and Woo, *A note on preconditioning by low-stretch spanning trees*, 2009.
///
/// ```
/// use lowstretch::{sparsify::Augmented, tree::MaxWeight};
/// use lowstretch::{Graph, SddMatrix, Solver, Stop, TreeSolver};
///
/// let vaidya = TreeSolver::default().tree(MaxWeight).augmented(Augmented::vaidya(20));
/// let ring = Graph::from_edges(1000, (0..1000).map(|u| (u, (u + 1) % 1000)))?;
/// let solver = vaidya.prepare(&SddMatrix::laplacian(&ring))?;
/// let mut b = vec![0.0; 1000];
/// (b[0], b[500]) = (1.0, -1.0);
/// let solution = solver.solve(&b, &Stop::residual(1e-8))?;
/// assert!((solution.x()?[0] - 125.0).abs() < 1e-3);
/// # Ok::<(), lowstretch::Error>(())
/// ```
#[derive(Clone)]
pub struct TreeSolver {
    tree: Arc<dyn SpanningTree>,
    sparsifier: Option<Arc<dyn TreeSparsifier>>,
    seed: u64,
}

impl Default for TreeSolver {
    fn default() -> Self {
        Self { tree: Arc::new(Centred::default()), sparsifier: None, seed: 0 }
    }
}

impl TreeSolver {
    /// The spanning tree. The default is [`Centred`].
    #[must_use]
    pub fn tree(self, tree: impl SpanningTree + 'static) -> Self {
        Self { tree: Arc::new(tree), ..self }
    }

    /// Adds edges to the tree.
    #[must_use]
    pub fn augmented(self, sparsifier: impl TreeSparsifier + 'static) -> Self {
        Self { sparsifier: Some(Arc::new(sparsifier)), ..self }
    }

    /// The seed of the tree and of its augmentation.
    #[must_use]
    pub fn rng_seed(self, rng_seed: u64) -> Self {
        Self { seed: rng_seed, ..self }
    }
}

impl std::fmt::Debug for TreeSolver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.spec())
    }
}

solver!(TreeSolver, |_| "tree", [tree, sparsifier]);

impl Method for TreeSolver {
    fn preparation(&self) -> Preparation {
        Preparation::Renumber
    }

    fn build<T: Real>(&self, problem: &Problem<T>) -> Result<Built<T>> {
        let Problem { matrix, setup, .. } = *problem;
        let graph = matrix.unsigned_graph();
        let tree = self.tree.build(graph, self.seed)?;
        let mean_stretch = Some(tree.mean_stretch(graph)?);
        let subgraph = match &self.sparsifier {
            Some(sparsifier) => sparsifier.sparsify(graph, &tree, self.seed)?,
            None => tree.to_graph(),
        };
        let (elimination, core) =
            Elimination::new(&matrix.with_graph(subgraph)?, Rule::up_to(3), 0.0, setup)?;
        let mut levels = vec![Level { mean_stretch, ..problem.level(elimination.bytes()) }];
        let rest = (core.size() > 0)
            .then(|| Cholesky::default().factorise(&core, setup, &mut levels))
            .transpose()?;
        Ok(Built::new(Box::new(Eliminated { elimination, rest }), levels))
    }
}
