//! The options of `detect`, checked by the library.

use lowstretch_affinity::detect::{self, Method};
use lowstretch_affinity::{Prior, Seeds};
use pyo3::prelude::*;

use crate::error::{Failure, Result, worded};

/// The affinities of a node that the paper's method keeps as its probabilities.
const KEPT: usize = 16;

#[pyclass(frozen, module = "lowstretch._native")]
pub struct Request(pub detect::Request);

#[pymethods]
impl Request {
    #[new]
    #[pyo3(signature = (has_seeds, method, solving, rng_seed, overlap=false, partial=false, level=None, rounds=None, prior=None, directed=false))]
    #[expect(clippy::too_many_arguments, reason = "Python passes the options by name")]
    fn new(
        has_seeds: bool,
        method: Option<&str>,
        solving: (String, f64, bool, bool),
        rng_seed: u64,
        overlap: bool,
        partial: bool,
        level: Option<usize>,
        rounds: Option<usize>,
        prior: Option<&str>,
        directed: bool,
    ) -> Result<Self> {
        let method = method.map(|name| match name {
            "refined" => Ok(Method::Refined),
            "harmonic" => Ok(Method::Harmonic),
            "poisson" => Ok(Method::Poisson),
            _ => Err(Failure::unknown("method", name, "refined, harmonic, poisson")),
        });
        let prior = prior.map(|name| match name {
            "seeds" => Ok(Prior::Seeds),
            "equal" => Ok(Prior::Equal),
            _ => Err(Failure::unknown("prior", name, "seeds, equal")),
        });
        let mut request = detect::Request {
            has_seeds,
            method: method.transpose()?,
            overlap,
            directed,
            partial,
            level,
            rounds,
            prior: prior.transpose()?,
            top: Some(KEPT),
            rng_seed,
            ..detect::Request::default()
        };
        request.solve_with(&solving.0, solving.1, solving.2, solving.3);
        request.plan().map_err(|refusal| Failure::value(worded(&refusal)))?;
        Ok(Self(request))
    }

    /// The warnings on a request without seeds.
    fn warnings(&self) -> Vec<String> {
        self.0.warnings(&Seeds::new(0)).iter().map(worded).collect()
    }

    fn has_probabilities(&self) -> bool {
        self.0.plan().is_ok_and(detect::Plan::has_probabilities)
    }

    fn can_audit(&self) -> bool {
        detect::Request { audit: true, ..self.0.clone() }.plan().is_ok()
    }
}
