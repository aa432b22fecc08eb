//! The voltages along two resistors in a row, when two amperes enter at one end.

use lowstretch::{Auto, Graph, SddMatrix, Solver, Stop};

fn main() -> lowstretch::Result<()> {
    let path = Graph::from_edges(3, [(0, 1), (1, 2)])?;
    let solver = Auto::default().prepare(&SddMatrix::laplacian(&path))?; // or Kmp
    let solution = solver.solve(&[2.0, -1.0, -1.0], &Stop::residual(1e-8))?;
    println!("volts: {:.2?}", solution.x()?); // an error unless the solve converged
    Ok(())
}
