//! What each departure of the default KMP from the papers gains: they are added one at a time.
//!
//! `cargo run --release -p lowstretch-bench --example kmp_departures`

use std::time::Instant;

use lowstretch::sparsify::Stratified;
use lowstretch::tree::Paired;
use lowstretch::{InnerIteration, Kmp, SddMatrix, Solver, Stop};
use lowstretch_bench::{Family, Rhs};

const NODES: usize = 250_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let written = Kmp::as_written();
    let smoothed = written.clone().smoothing(true).single_precision(true);
    let rebuilt = smoothed.clone().reuse_tree(false).tree(Paired::default());
    let eliminated = rebuilt.clone().max_degree(4).uneliminated(0.1);
    let strata = Stratified::default().subtree_size(32).samples_per_subtree(8.0).detour_scale(1.0);
    let stratified = eliminated.clone().sparsifier(strata);
    let flexible = stratified.clone().inner(InnerIteration::FlexibleCg, 2);
    let steps = [
        ("As written", written),
        ("Smoothing, and `f32`", smoothed),
        ("A new tree on each level", rebuilt),
        ("Elimination up to degree 4", eliminated),
        ("Stratified samples", stratified),
        ("Flexible CG inside", flexible),
    ];
    let families = [Family::Grid2d, Family::Grid3d, Family::Roads, Family::Expander];
    println!("Seconds (iterations) on {:?}", families.map(|family| family.name()));
    for (name, solver) in steps {
        print!("| {name} |");
        for family in families {
            let matrix = SddMatrix::laplacian(&family.generate(NODES, 1)?);
            let b = Rhs::Random.generate(&matrix, 1, 1)?;
            let start = Instant::now();
            let solution = solver.prepare(&matrix)?.solve(b.as_slice(), &Stop::residual(1e-8))?;
            solution.outcome().check()?;
            print!(" {:.2} ({}) |", start.elapsed().as_secs_f64(), solution.outcome().iterations());
        }
        println!();
    }
    Ok(())
}
