//! Power laws on a range of integers.

use rand::RngExt;

use crate::error::require;
use crate::{Random, Result};

/// The original generator takes the whole number as least degree that comes closest to the mean.
/// So does this one, as long as that misses by no more than this share.
const MEAN_ERROR: f64 = 0.03;

/// A distribution in which the probability of `k` falls as `k^-exponent`.
pub(super) struct PowerLaw {
    min: usize,
    /// The total weight up to and including each value.
    cumulative: Vec<f64>,
}

impl PowerLaw {
    pub fn new(min: usize, max: usize, exponent: f64) -> Self {
        let sums = (min..=max).scan(0.0, |sum, k| {
            *sum += (k as f64).powf(-exponent);
            Some(*sum)
        });
        Self { min, cumulative: sums.collect() }
    }

    /// Chooses the least value so as to give this mean, which must not exceed `max`.
    pub fn with_mean(mean: f64, max: usize, exponent: f64) -> Result<Self> {
        // The total weight of the values above `min`, and their weighted distance from the mean.
        let (mut above, mut excess, mut min) = (0.0, 0.0, max);
        let weight = |k: usize| (k as f64).powf(-exponent);
        let pull = |k: usize| weight(k) * (k as f64 - mean);
        while min > 1 && excess + pull(min) > 0.0 {
            (above, excess, min) = (above + weight(min), excess + pull(min), min - 1);
        }
        let error_with = (excess + pull(min)) / (above + weight(min));
        require!(
            error_with <= MEAN_ERROR * mean,
            "with a degree exponent of {exponent}, a largest degree of {max} makes the mean degree \
             at least {:.2}, not {mean}",
            mean + error_with
        );
        let error_without = if min < max { excess / above } else { f64::INFINITY };
        if error_with.abs().min(error_without) <= MEAN_ERROR * mean {
            return Ok(Self::new(
                min + usize::from(error_without < error_with.abs()),
                max,
                exponent,
            ));
        }
        // Thinning out the least value gives the mean exactly.
        let mut law = Self::new(min, max, exponent);
        let surplus = weight(min) * (1.0 + excess / pull(min));
        law.cumulative.iter_mut().for_each(|sum| *sum -= surplus);
        Ok(law)
    }

    pub fn sample(&self, random: &mut Random) -> usize {
        let last = self.cumulative.len() - 1;
        let point = random.random::<f64>() * self.cumulative[last];
        self.min + self.cumulative[..last].partition_point(|&sum| sum <= point)
    }

    /// Samples that add up to `total`, which some values in the range must be able to do.
    pub fn sample_with_sum(&self, total: usize, random: &mut Random) -> Vec<usize> {
        let max = self.min + self.cumulative.len() - 1;
        let (mut values, mut sum) = (Vec::new(), 0);
        loop {
            let value = self.sample(random);
            if sum + value > total && values.len() * max >= total {
                break;
            }
            values.push(value);
            sum += value;
        }
        while sum != total {
            let chosen = random.random_range(0..values.len());
            let old = values[chosen];
            values[chosen] = if sum < total { old + 1 } else { old - 1 }.clamp(self.min, max);
            sum = sum + values[chosen] - old;
        }
        values
    }
}
