//! What to run, and in which order.

use std::fmt;
use std::time::Duration;

use lowstretch::{Block, DirectedMatrix, Graph, SddMatrix, Solver};

use crate::measure::{Matrix, Rules};
use crate::{CountingAllocator, Error, Family, Result, Results, Rhs, Run, Verdict};

/// Solvers, and the systems to time them on.
#[must_use]
pub struct Benchmark<'a> {
    solvers: Vec<Box<dyn Solver + 'a>>,
    families: Vec<Family>,
    sizes: Vec<usize>,
    matrices: Vec<(String, Matrix)>,
    rhs: Rhs,
    columns: usize,
    seed: u64,
    rules: Rules,
}

impl fmt::Debug for Benchmark<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Benchmark")
            .field("families", &self.families)
            .field("sizes", &self.sizes)
            .finish_non_exhaustive()
    }
}

impl Default for Benchmark<'_> {
    fn default() -> Self {
        Self {
            solvers: Vec::new(),
            families: Vec::new(),
            sizes: vec![10_000, 30_000, 100_000],
            matrices: Vec::new(),
            rhs: Rhs::Random,
            columns: 1,
            seed: 0,
            rules: Rules { tolerance: 1e-8, repeats: 1, time_limit: Duration::MAX, heap: None },
        }
    }
}

impl<'a> Benchmark<'a> {
    /// A benchmark without solvers or systems.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a solver. Its name must differ from the others'.
    pub fn solver(mut self, solver: impl Solver + 'a) -> Self {
        self.solvers.push(Box::new(solver));
        self
    }

    /// Adds the Laplacians of these families, each at every size.
    pub fn families(mut self, families: impl IntoIterator<Item = Family>) -> Self {
        self.families.extend(families);
        self
    }

    /// Sets the families' numbers of nodes: by default 10,000, 30,000 and 100,000.
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = usize>) -> Self {
        self.sizes = sizes.into_iter().collect();
        self.sizes.sort_unstable();
        self.sizes.dedup();
        self
    }

    /// Adds a matrix of your own.
    pub fn matrix(mut self, name: impl Into<String>, matrix: SddMatrix) -> Self {
        self.matrices.push((name.into(), Matrix::Sdd(matrix)));
        self
    }

    /// Adds one for [`Solver::prepare_directed`]. Its right-hand sides are its products with those of a path, so
    /// that each has a solution.
    pub fn directed_matrix(mut self, name: impl Into<String>, matrix: DirectedMatrix) -> Self {
        self.matrices.push((name.into(), Matrix::Directed(matrix)));
        self
    }

    /// Sets the kind and number of right-hand sides, solved as one block: by default one, random.
    pub fn rhs(mut self, kind: Rhs, columns: usize) -> Self {
        (self.rhs, self.columns) = (kind, columns);
        self
    }

    /// Sets the seed of the graphs and right-hand sides.
    pub fn rng_seed(mut self, rng_seed: u64) -> Self {
        self.seed = rng_seed;
        self
    }

    /// Sets the relative residual to reach: by default 1e-8.
    pub fn tol(mut self, tolerance: f64) -> Self {
        self.rules.tolerance = tolerance;
        self
    }

    /// Runs everything this often and keeps the fastest: by default once.
    pub fn repeats(mut self, repeats: usize) -> Self {
        self.rules.repeats = repeats;
        self
    }

    /// Limits each run. An iteration is cancelled at the limit, but a set-up runs to its end.
    /// A solver that exceeds the limit is skipped at the larger sizes of that family.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.rules.time_limit = limit;
        self
    }

    /// Measures memory with `allocator`, which must be the program's `#[global_allocator]`.
    pub fn memory(mut self, allocator: &'static CountingAllocator) -> Self {
        self.rules.heap = Some(allocator);
        self
    }

    /// Runs every solver on every system, one at a time. A solver's failure is a result, not an
    /// error.
    pub fn run(&self) -> Result<Results> {
        self.run_with(|_| ())
    }

    /// Like [`run`](Self::run), showing each run to `observe` as it ends.
    pub fn run_with(&self, mut observe: impl FnMut(&Run)) -> Result<Results> {
        self.check()?;
        let mut runs = Vec::new();
        let mut run_all = |workload: &str, family, matrix: &Matrix, too_slow: &mut [bool]| {
            let b = (self.right_hand_sides(matrix))
                .map_err(|error| Error::Impossible(format!("{workload}: {error}")))?;
            for (solver, too_slow) in self.solvers.iter().zip(too_slow) {
                let (verdict, measurement) = match too_slow {
                    true => (Verdict::Skipped, None),
                    false => self.rules.best_run(solver, matrix, &b),
                };
                *too_slow |= verdict == Verdict::TimedOut;
                let run = Run {
                    workload: workload.to_string(),
                    family,
                    nodes: matrix.shape().0,
                    nonzeros: matrix.shape().1,
                    solver: solver.spec(),
                    verdict,
                    measurement,
                };
                observe(&run);
                runs.push(run);
            }
            Ok::<_, Error>(())
        };
        for &family in &self.families {
            let mut too_slow = vec![false; self.solvers.len()];
            for &nodes in &self.sizes {
                let matrix = SddMatrix::laplacian(&family.generate(nodes, self.seed)?);
                run_all(family.name(), Some(family), &Matrix::Sdd(matrix), &mut too_slow)?;
            }
        }
        for (name, matrix) in &self.matrices {
            run_all(name, None, matrix, &mut vec![false; self.solvers.len()])?;
        }
        Ok(Results::new(runs))
    }

    fn right_hand_sides(&self, matrix: &Matrix) -> Result<Block> {
        let generate = |matrix: &SddMatrix| self.rhs.generate(matrix, self.columns, self.seed);
        match matrix {
            Matrix::Sdd(matrix) => generate(matrix),
            Matrix::Directed(own) => {
                let path = Graph::from_edges(own.size(), (1..own.size()).map(|i| (i - 1, i)))?;
                Ok(own.multiply(&generate(&SddMatrix::laplacian(&path))?)?)
            }
        }
    }

    fn check(&self) -> Result<()> {
        let Rules { tolerance, repeats, .. } = self.rules;
        let names: Vec<_> = self.solvers.iter().map(|solver| solver.spec()).collect();
        let fault = if names.is_empty() {
            "a benchmark needs a solver".to_string()
        } else if let Some(i) = (1..names.len()).find(|&i| names[..i].contains(&names[i])) {
            format!("two solvers are called `{}`", names[i])
        } else if self.matrices.is_empty() && (self.families.is_empty() || self.sizes.is_empty()) {
            "a benchmark needs a matrix, or a family and a size".to_string()
        } else if !(tolerance > 0.0 && tolerance.is_finite()) {
            format!("the tolerance is {tolerance}, but it must be positive and finite")
        } else if repeats == 0 {
            "the number of repeats must be at least 1".to_string()
        } else {
            return Ok(());
        };
        Err(Error::Impossible(fault))
    }
}
