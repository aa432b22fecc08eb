//! Benchmarks a preconditioner of your own beside the Koutis-Miller-Peng solver.
//!
//! `cargo run --release -p lowstretch-bench --example own_preconditioner`

use lowstretch::{Kmp, Pcg, Preconditioner, SddMatrix};
use lowstretch_bench::{Benchmark, CountingAllocator, Family};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator::system();

/// One Gauss-Seidel sweep forwards and one backwards, which together are symmetric.
struct GaussSeidel {
    matrix: SddMatrix,
    diagonal: Vec<f64>,
}

impl Preconditioner for GaussSeidel {
    fn apply(&self, r: &[f64], z: &mut [f64]) {
        z.fill(0.0);
        for i in (0..r.len()).chain((0..r.len()).rev()) {
            let others: f64 = self.matrix.off_diagonal(i).map(|(j, a)| a * z[j]).sum();
            z[i] = (r[i] - others) / self.diagonal[i];
        }
    }

    fn operations(&self) -> Option<u64> {
        Some(2 * self.matrix.nonzeros() as u64)
    }
}

fn main() -> lowstretch_bench::Result<()> {
    let mine = Pcg::new("gauss-seidel", |matrix: &SddMatrix| {
        let diagonal = (0..matrix.size()).map(|i| matrix.diagonal(i)).collect();
        Ok(GaussSeidel { matrix: matrix.clone(), diagonal })
    });
    let results = Benchmark::new()
        .solver(mine)
        .solver(Kmp::default())
        .families([Family::Grid2d, Family::Roads, Family::Expander])
        .sizes([4_000, 16_000, 64_000])
        .memory(&ALLOCATOR)
        .run()?;
    print!("{results}");
    Ok(())
}
