//! Assignments of nodes to communities: planted, sampled and scored.

use std::sync::Arc;

use lowstretch_affinity::detect::{Comparison, Verdict};
use lowstretch_affinity::{Choice, Seeds, metrics};
use lowstretch_gen::Lfr;
use pyo3::prelude::*;

use crate::error::{Result, worded};
use crate::graph::{Csr, Graph, Indices, Triple, csr};
use crate::work::{briefly, interruptibly};

#[pyclass(frozen, module = "lowstretch._native")]
pub struct Cover(pub Arc<lowstretch_affinity::Cover>);

impl From<lowstretch_affinity::Cover> for Cover {
    fn from(cover: lowstretch_affinity::Cover) -> Self {
        Self(Arc::new(cover))
    }
}

#[pymethods]
impl Cover {
    #[new]
    fn new(
        py: Python<'_>,
        shape: (usize, usize),
        nodes: Indices<'_>,
        communities: Indices<'_>,
    ) -> Result<Self> {
        let pairs = nodes.to_vec(py)?.into_iter().zip(communities.to_vec(py)?);
        let build = lowstretch_affinity::Cover::from_memberships;
        briefly(py, move || Ok(build(shape.0, shape.1, pairs)?.into()))
    }

    fn community_count(&self) -> usize {
        self.0.community_count()
    }

    fn confidences<'py>(&self, py: Python<'py>) -> Csr<'py> {
        csr(py, self.0.node_count(), |node| {
            let communities = self.0.of(node).iter().map(|&community| community as usize);
            communities.zip(self.0.confidences(node).iter().copied())
        })
    }

    fn probabilities<'py>(&self, py: Python<'py>) -> Csr<'py> {
        csr(py, self.0.node_count(), |node| {
            self.0.likeliest(node).into_iter().map(|(community, p)| (community as usize, p))
        })
    }

    fn modularity(&self, py: Python<'_>, graph: &Graph) -> Result<Option<f64>> {
        briefly(py, || Ok(metrics::modularity(graph.undirected(), &self.0)?))
    }

    /// The nodes that are drawn as seeds.
    fn sample(
        &self,
        py: Python<'_>,
        graph: &Graph,
        fraction: f64,
        uniform: bool,
        seed: u64,
    ) -> Result<Vec<usize>> {
        let choice = if uniform { Choice::Uniform } else { Choice::ByDegree };
        briefly(py, || {
            let seeds = Seeds::sample(graph.undirected(), &self.0, fraction, choice, seed)?;
            Ok(seeds.iter().map(|(node, _)| node).collect())
        })
    }
}

/// The fields of Python's `Scores`.
type Scores = (Option<f64>, f64, f64, f64, Option<f64>);

/// The scores of `found`, and a warning if they may mislead. Each side holds nodes, communities and affinities.
#[pyfunction]
pub fn compare(
    py: Python<'_>,
    found: Triple<'_>,
    truth: Triple<'_>,
    seeds: Vec<usize>,
    nodes: usize,
    only_labelled: bool,
) -> Result<(Scores, Option<String>)> {
    let entries = |(nodes, communities, affinities): Triple| -> Result<Vec<_>> {
        let pairs = nodes.to_vec(py)?.into_iter().zip(communities.to_vec(py)?);
        Ok(pairs.zip(affinities.as_slice()?).map(|((node, id), &a)| (node, id, a)).collect())
    };
    let (found, truth) = (entries(found)?, entries(truth)?);
    let comparison = Comparison { found, truth, seeds, nodes, only_labelled };
    let Verdict { scores, accuracy, warning, .. } =
        interruptibly(py, move |_| Ok(comparison.judge(None)?))?;
    let scores = (scores.nmi, scores.nmi_lfk, scores.nmi_max, scores.f1, accuracy);
    Ok((scores, warning.as_ref().map(worded)))
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "Python passes the model's parameters one by one")]
pub fn lfr(
    py: Python<'_>,
    nodes: usize,
    mixing: f64,
    sizes: (usize, usize),
    degrees: (f64, usize),
    overlap: (f64, usize),
    exponents: (f64, f64),
    seed: u64,
) -> Result<(Graph, Cover)> {
    let model = Lfr::new(nodes).mixing(mixing).min_community(sizes.0).max_community(sizes.1);
    let model = model
        .mean_degree(degrees.0)
        .max_degree(degrees.1)
        .overlap_fraction(overlap.0)
        .memberships(overlap.1)
        .degree_exponent(exponents.0)
        .community_exponent(exponents.1);
    interruptibly(py, move |_| {
        let planted = model.generate(seed)?;
        let (count, pairs) = (planted.communities().len(), planted.memberships());
        let truth = lowstretch_affinity::Cover::from_memberships(nodes, count, pairs)?;
        Ok((planted.graph().clone().into(), truth.into()))
    })
}
