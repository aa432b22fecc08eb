//! From log-odds to probabilities, and to a random choice.

use rand::RngExt;
use rand_xoshiro::SplitMix64;

/// Turns log-odds into probabilities.
#[inline]
pub(crate) fn exponentiate(odds: &mut [f32]) {
    let best = odds.iter().copied().fold(f32::MIN, f32::max);
    let relative = |gap: f32| if gap > -16.0 { gap.exp() } else { 0.0 };
    odds.iter_mut().for_each(|odds| *odds = relative(*odds - best));
    let total: f32 = odds.iter().sum();
    odds.iter_mut().for_each(|odds| *odds /= total);
}

/// Draws a position with the given probabilities.
#[inline]
pub(crate) fn choose(probabilities: &[f32], rng: &mut SplitMix64) -> usize {
    let (mut left, mut chosen) = (rng.random::<f32>(), 0);
    for (position, &probability) in probabilities.iter().enumerate() {
        if probability > 0.0 && left >= 0.0 {
            (chosen, left) = (position, left - probability);
        }
    }
    chosen
}
