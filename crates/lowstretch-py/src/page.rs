//! The explorer page.

use lowstretch_affinity::Seeds;
use lowstretch_picture::Picture;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::{Failure, Result};
use crate::graph::{Graph, Indices};
use crate::reading::NodeNames;
use crate::work::interruptibly;

type Triple<'py> = (Indices<'py>, Indices<'py>, PyReadonlyArray1<'py, f64>);

/// `seeds` holds nodes, communities and affinities, and `found` the confidences in compressed rows.
#[pyfunction]
pub fn page(
    py: Python<'_>,
    graph: &Graph,
    nodes: &NodeNames,
    communities: &NodeNames,
    seeds: Triple<'_>,
    found: Triple<'_>,
) -> Result<String> {
    let (graph, nodes, communities) = (graph.0.clone(), nodes.0.clone(), communities.0.clone());
    let pairs = seeds.0.to_vec(py)?.into_iter().zip(seeds.1.to_vec(py)?);
    let mut given = Seeds::new(communities.len());
    for ((node, community), &affinity) in pairs.zip(seeds.2.as_slice()?) {
        given.set(node, community, affinity)?;
    }
    let (offsets, ids) = (found.0.to_vec::<usize>(py)?, found.1.to_vec::<u32>(py)?);
    let confidences = found.2.as_slice()?.to_vec();
    let held = ids.len().min(confidences.len());
    if offsets.len() != nodes.len() + 1 || !offsets.is_sorted() || offsets[nodes.len()] > held {
        return Err(Failure::value("the confidences need one row for each node"));
    }
    interruptibly(py, move |_| {
        let row = |node: usize| offsets[node]..offsets[node + 1];
        let of = |node| (&ids[row(node)], &confidences[row(node)]);
        Ok(Picture::new(&graph, &given, &nodes, &communities, of)?.page()?)
    })
}
