//! The limited-memory BFGS method (Nocedal, 1980), for the loss of a regression.

/// The steps that are remembered, and the most that are taken.
const MEMORY: usize = 8;
const MAX_STEPS: usize = 60;

/// A gain in log-probability that would change no prediction much.
const ENOUGH: f64 = 0.02;

/// About the minimum of a convex function, from zero. `evaluate` returns the value and the gradient,
/// and `curvature` is the diagonal of the Hessian at the start.
pub(super) fn minimise(
    curvature: &[f64],
    evaluate: impl Fn(&[f64]) -> (f64, Vec<f64>),
) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let plus = |a: &[f64], factor: f64, b: &[f64]| -> Vec<f64> {
        a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
    };
    let mut x = vec![0.0; curvature.len()];
    let (mut value, mut gradient) = evaluate(&x);
    // Each step `s`, with the change `y` of the gradient.
    let mut history: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for _ in 0..MAX_STEPS {
        let (mut direction, mut alphas) = (gradient.clone(), Vec::new());
        for (s, y) in history.iter().rev().take(MEMORY) {
            alphas.push(dot(s, &direction) / dot(s, y));
            direction = plus(&direction, -alphas[alphas.len() - 1], y);
        }
        direction.iter_mut().zip(curvature).for_each(|(d, curvature)| *d /= curvature);
        for ((s, y), alpha) in history.iter().rev().zip(alphas).rev() {
            direction = plus(&direction, alpha - dot(y, &direction) / dot(s, y), s);
        }
        let gain = dot(&direction, &gradient);
        let attempt = |halvings: i32| {
            let length = 0.5_f64.powi(halvings);
            let next = plus(&x, -length, &direction);
            let (lower, slope) = evaluate(&next);
            (lower < value - 0.1 * length * gain).then_some((next, lower, slope))
        };
        let Some((next, lower, slope)) = (0..12).filter(|_| gain > ENOUGH).find_map(attempt) else {
            break;
        };
        history.push((plus(&next, -1.0, &x), plus(&slope, -1.0, &gradient)));
        (x, value, gradient) = (next, lower, slope);
    }
    x
}

#[cfg(test)]
mod tests {
    use super::minimise;

    #[test]
    fn it_comes_as_near_the_minimum_as_many_plain_steps_do() {
        for coupling in [0.0, 1.0, 30.0] {
            // A chain of stiff springs, in a potential that is far from quadratic.
            let evaluate = |x: &[f64]| {
                let (mut value, mut gradient) = (0.0, vec![0.0; x.len()]);
                for at in 0..x.len() {
                    let (shift, stretch) = (x[at] - at as f64, x[at] - x[at.saturating_sub(1)]);
                    value += 20.0 * shift.cosh().ln()
                        + x[at].powi(2) / 2.0
                        + coupling * stretch.powi(2) / 2.0;
                    gradient[at] += 20.0 * shift.tanh() + x[at] + coupling * stretch;
                    gradient[at.saturating_sub(1)] -= coupling * stretch;
                }
                (value, gradient)
            };
            let mut plain = vec![0.0; 10];
            for _ in 0..20_000 {
                plain = plain
                    .iter()
                    .zip(evaluate(&plain).1)
                    .map(|(x, slope)| x - slope / 200.0)
                    .collect();
            }
            let found = minimise(&[21.0 + 2.0 * coupling; 10], evaluate);
            assert!(evaluate(&found).0 < evaluate(&plain).0 + 0.1, "{found:?} against {plain:?}");
        }
    }
}
