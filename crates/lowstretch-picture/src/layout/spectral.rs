//! A first layout from the two smoothest eigenvectors (Hall, 1970; Koren, 2005).

use lowstretch::{Auto, Graph, Result, Stop};
use lowstretch_jobs::eigenpairs;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Disc;

/// Places the nodes of a connected graph of three or more between -1 and 1, and returns the larger
/// of the two eigenvalues of the normalised Laplacian.
///
/// Unlike Koren's, a coordinate is a node's rank in the eigenvector. In real networks the values
/// themselves single out a few loosely attached nodes, and leave all others in one spot.
pub fn start(springs: &Graph, iterations: usize, discs: &mut [Disc]) -> Result<f64> {
    // Forces follow, so rough vectors will do.
    let stop = Stop::residual(0.05).max_iterations(iterations);
    let found = eigenpairs(springs, 2, true, &Auto::default(), &stop, 0)?;
    let (pairs, count) = (found.best_value(), discs.len());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let [xs, ys] = [0, 1].map(|axis| {
        let value = |node| (pairs.vectors[(node, axis)] / springs.degree(node).sqrt()) as f32;
        // Chance orders the nodes that the graph does not tell apart, such as the leaves of a hub.
        let mut order: Vec<(_, u32, _)> =
            (0..count).map(|node| (value(node), rng.random(), node)).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut coordinates = vec![0.0; count];
        for (rank, &(.., node)) in order.iter().enumerate() {
            coordinates[node] = 2.0 * (rank as f32 + rng.random::<f32>()) / count as f32 - 1.0;
        }
        coordinates
    });
    for (disc, (x, y)) in discs.iter_mut().zip(xs.into_iter().zip(ys)) {
        (disc.x, disc.y) = (x, y);
    }
    // No connected graph's is much below 1 / n^2, or above 2.
    Ok(pairs.values[1].max((count as f64).powi(-2)).min(2.0))
}
