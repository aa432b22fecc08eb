//! The runs of a benchmark, and how their times grow.

use crate::{Family, Measurement, Verdict};

/// One solver on one system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The name of the family or matrix.
    pub workload: String,
    /// The family, unless the matrix was given.
    pub family: Option<Family>,
    /// The rows of the matrix.
    pub nodes: usize,
    /// Its entries, in both triangles and on the diagonal.
    pub nonzeros: usize,
    /// The solver's name.
    pub solver: String,
    /// How the run ended.
    pub verdict: Verdict,
    /// Absent if the solver was skipped or returned an error.
    pub measurement: Option<Measurement>,
}

impl Run {
    /// The measurement, if the system was solved.
    pub fn solved(&self) -> Option<&Measurement> {
        self.measurement.as_ref().filter(|_| self.verdict == Verdict::Solved)
    }
}

/// All runs of a benchmark. It displays as a table.
#[derive(Clone, Debug)]
pub struct Results {
    runs: Vec<Run>,
}

impl Results {
    pub(crate) fn new(runs: Vec<Run>) -> Self {
        Self { runs }
    }

    /// The runs, by workload, then size, then solver.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The `p` of the power law `time = c * nonzeros^p` that best fits a solver's total times on a
    /// family, by least squares on the logarithms. It needs solved systems of two sizes.
    pub fn exponent(&self, family: Family, solver: &str) -> Option<f64> {
        power_law_exponent(&self.curve(Some(family), solver))
    }

    /// The nonzeros and total seconds of each solved system.
    pub(crate) fn curve(&self, family: Option<Family>, solver: &str) -> Vec<(f64, f64)> {
        (self.runs.iter().filter(|run| run.family == family && run.solver == solver))
            .filter_map(|run| Some((run.nonzeros as f64, run.solved()?.total().as_secs_f64())))
            .filter(|&(_, seconds)| seconds > 0.0)
            .collect()
    }
}

fn power_law_exponent(points: &[(f64, f64)]) -> Option<f64> {
    points.windows(2).find(|pair| pair[0].0 != pair[1].0)?;
    let mean = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let covariance: f64 = points.iter().map(|(x, y)| (x.ln() - mean) * y.ln()).sum();
    let variance: f64 = points.iter().map(|(x, _)| (x.ln() - mean).powi(2)).sum();
    Some(covariance / variance)
}

#[cfg(test)]
mod tests {
    use super::power_law_exponent;

    #[test]
    fn the_fit_recovers_a_power_law_and_needs_two_sizes() {
        let points = [1e3, 5e3, 1e6].map(|m: f64| (m, 3e-7 * m.powf(1.25)));
        assert!((power_law_exponent(&points).unwrap() - 1.25).abs() < 1e-12);
        assert_eq!(power_law_exponent(&[(7.0, 1.0), (7.0, 2.0)]), None);
        assert_eq!(power_law_exponent(&[]), None);
    }
}
