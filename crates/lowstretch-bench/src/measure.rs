//! Timing and grading one solver on one system.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use lowstretch::{
    Block, DirectedMatrix, Outcome, Prepared, SddMatrix, Setup, Solver, Status, Stop,
};
use peakmem_alloc::{PeakMemAlloc, PeakMemAllocTrait};

/// The system's allocator, counting the bytes that it hands out.
/// See [`Benchmark::memory`](crate::Benchmark::memory).
///
/// ```
/// use lowstretch_bench::CountingAllocator;
///
/// #[global_allocator]
/// static ALLOCATOR: CountingAllocator = CountingAllocator::system();
/// # fn main() {}
/// ```
pub type CountingAllocator = PeakMemAlloc<std::alloc::System>;

/// The solver sums its residual in another order, so the two may differ a little.
const SLACK: f64 = 1.05;

/// How a run ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// The recomputed residual meets the tolerance.
    Solved,
    /// The solver claimed to converge, but the recomputed residual misses the tolerance.
    Wrong,
    /// The solver gave up, and said so.
    NotConverged(Status),
    /// The run exceeded the time limit.
    TimedOut,
    /// The solver had exceeded the time limit at a smaller size.
    Skipped,
    /// The solver returned this error.
    Failed(String),
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Solved => formatter.write_str("solved"),
            Self::Wrong => formatter.write_str("wrong answer"),
            Self::NotConverged(status) => status.fmt(formatter),
            Self::TimedOut => formatter.write_str("timed out"),
            Self::Skipped => formatter.write_str("skipped"),
            Self::Failed(error) => write!(formatter, "failed: {error}"),
        }
    }
}

/// What a run cost, and how far it got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The solver that did the work, which for `auto` is another.
    pub ran: String,
    /// The time to prepare the solver.
    pub setup: Duration,
    /// The time to solve all columns.
    pub solve: Duration,
    /// The most iterations that any column took.
    pub iterations: usize,
    /// The largest `|b - Ax| / |b|` of any column, recomputed.
    pub residual: f64,
    /// The peak of the heap during set-up and solve, beyond the matrix, `b` and `x`.
    pub peak_bytes: Option<usize>,
}

impl Measurement {
    /// Set-up plus solve.
    pub fn total(&self) -> Duration {
        self.setup + self.solve
    }
}

/// A matrix of either kind.
pub(crate) enum Matrix {
    Sdd(SddMatrix),
    Directed(DirectedMatrix),
}

impl Matrix {
    /// Its rows and its nonzeros.
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Sdd(matrix) => (matrix.size(), matrix.nonzeros()),
            Self::Directed(matrix) => (matrix.size(), matrix.nonzeros()),
        }
    }

    fn prepare(&self, solver: &dyn Solver, setup: &Setup) -> lowstretch::Result<Box<dyn Prepared>> {
        match self {
            Self::Sdd(matrix) => solver.prepare_with(matrix, setup),
            Self::Directed(matrix) => solver.prepare_directed(matrix, setup),
        }
    }

    pub fn multiply(&self, x: &Block) -> lowstretch::Result<Block> {
        match self {
            Self::Sdd(matrix) => matrix.multiply(x),
            Self::Directed(matrix) => matrix.multiply(x),
        }
    }
}

/// What holds for every run.
pub(crate) struct Rules {
    pub tolerance: f64,
    pub repeats: usize,
    pub time_limit: Duration,
    pub heap: Option<&'static CountingAllocator>,
}

impl Rules {
    /// The fastest of the repeats, or the first that does not solve the system.
    pub fn best_run(
        &self,
        solver: &dyn Solver,
        matrix: &Matrix,
        b: &Block,
    ) -> (Verdict, Option<Measurement>) {
        let mut solved = Vec::new();
        for _ in 0..self.repeats {
            match self.run(solver, matrix, b) {
                Ok((Verdict::Solved, measurement)) => solved.push(measurement),
                Ok((verdict, measurement)) => return (verdict, Some(measurement)),
                Err(error) => return (Verdict::Failed(error.to_string()), None),
            }
        }
        (Verdict::Solved, solved.into_iter().min_by_key(Measurement::total))
    }

    fn run(
        &self,
        solver: &dyn Solver,
        matrix: &Matrix,
        b: &Block,
    ) -> lowstretch::Result<(Verdict, Measurement)> {
        let mut x = Block::zeros(b.rows(), b.columns());
        let (start, limit) = (Instant::now(), self.time_limit);
        let stop = Stop::residual(self.tolerance).on_progress(move |_| {
            if start.elapsed() > limit { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if let Some(heap) = self.heap {
            heap.reset_peak_memory();
        }
        let setup = Setup::for_columns(b.columns()).cancel_when(move || start.elapsed() > limit);
        let prepared = matrix.prepare(solver, &setup.single_use());
        let setup = start.elapsed();
        let outcome = match prepared.and_then(|prepared| prepared.solve_block(b, &mut x, &stop)) {
            Err(lowstretch::Error::Cancelled) => Outcome::new(solver.name(), Vec::new()),
            outcome => outcome?,
        };
        let total = start.elapsed();
        let peak_bytes = self.heap.map(PeakMemAllocTrait::get_peak_memory);

        let residual = worst_residual(b, &matrix.multiply(&x)?);
        let verdict = match outcome.status() {
            _ if total > limit => Verdict::TimedOut,
            Status::Converged if residual <= SLACK * self.tolerance => Verdict::Solved,
            Status::Converged => Verdict::Wrong,
            status => Verdict::NotConverged(status),
        };
        let (iterations, ran, solve) = (outcome.iterations(), outcome.solver, total - setup);
        Ok((verdict, Measurement { ran, setup, solve, iterations, residual, peak_bytes }))
    }
}

/// NaN if any column's is.
fn worst_residual(b: &Block, product: &Block) -> f64 {
    let mut squares = vec![(0.0, 0.0); b.columns()];
    for row in 0..b.rows() {
        for ((miss, size), (b, ax)) in
            squares.iter_mut().zip(b.row(row).iter().zip(product.row(row)))
        {
            *miss += (b - ax) * (b - ax);
            *size += b * b;
        }
    }
    let residuals = squares.into_iter().map(|(miss, size): (f64, f64)| (miss / size).sqrt().abs());
    residuals.max_by(f64::total_cmp).unwrap_or(0.0)
}
