//! Poisson learning (Calder, Cook, Thorpe and Slepcev, 2020).
//!
//! A seed is a source of current where the paper makes it a fixed voltage. Each community's
//! *potential* solves `L u = b`, where `b` is a seed's affinity less the mean over the seeds. Unlike
//! affinities, potentials do not flatten when the seeds are few.

use std::ops::Range;

use lowstretch::{Block, Components, Prepared, SddMatrix, Stop};
use rayon::prelude::*;

use crate::shortlists::{Shortlists, median_of_positive};
use crate::walk::Layout;
use crate::{Affinity, Basis, Columns, Cover, Progress, Report, Result, Seeds};

/// The communities of a node that share its confidence.
const RIVALS: usize = 8;

/// The log-odds that a typical largest potential is worth.
const SHARPNESS: f32 = 3.0;

/// A bound on potentials, within which they fit an `f32`.
const LARGEST: f64 = 1e15;

/// A graph's Laplacian, prepared.
struct Poisson<'a> {
    settings: &'a Affinity<'a>,
    components: &'a Components,
    prepared: Box<dyn Prepared>,
}

impl<'a> Poisson<'a> {
    fn new(settings: &'a Affinity, components: &'a Components, communities: usize) -> Result<Self> {
        let laplacian = SddMatrix::laplacian(settings.graph);
        let setup = settings.control.setup(communities, Progress::default());
        let prepared = settings.solver.prepare_with(&laplacian, &setup)?;
        Ok(Self { settings, components, prepared })
    }

    /// The largest potentials at each node.
    fn largest(&self, seeds: &Seeds, tolerance: f64, report: &mut Report) -> Result<Shortlists> {
        let graph = self.settings.graph;
        let (nodes, communities) = (graph.node_count(), seeds.community_count());
        // Potentials times this do not depend on the unit of the weights, so they fit an `f32`.
        let unit: f64 = (0..nodes).map(|node| graph.degree(node) / nodes as f64).sum();
        let fit = |u: f64| match u.is_finite() {
            true => (u * unit.max(f64::MIN_POSITIVE)).clamp(-LARGEST, LARGEST) as f32,
            false => f32::NEG_INFINITY,
        };
        let mut best = Shortlists::new(nodes, RIVALS.min(communities));
        for first in (0..communities).step_by(Columns::MAX_WIDTH) {
            let block = first..communities.min(first + Columns::MAX_WIDTH);
            let u = self.potentials(seeds, &block, tolerance, report)?;
            best.lists().enumerate().for_each(|(node, mut list)| {
                let own = (first as u32..).zip(u.row(node));
                own.for_each(|(community, u)| list.offer(community, fit(*u)));
            });
        }
        report.passes += 1;
        Ok(best)
    }

    /// The potentials of some communities, with a degree-weighted mean of zero on each component.
    /// They are minus infinity where a community has no seed in the component.
    fn potentials(
        &self,
        seeds: &Seeds,
        communities: &Range<usize>,
        tolerance: f64,
        report: &mut Report,
    ) -> Result<Block> {
        let graph = self.settings.graph;
        let component = |node: usize| self.components.labels()[node] as usize;
        let mut b = Block::zeros(graph.node_count(), communities.len());
        let mut u = b.clone();
        for (seed, given) in seeds.iter() {
            Layout::Range(communities.clone()).raise(given.iter().copied(), b.row_mut(seed));
        }
        let mean_source = centre(&mut b, self.components, seeds.iter().map(|seed| (seed.0, 1.0)));

        let (passes, solved) = (report.passes, communities.start);
        let so_far = Progress { passes, solved, ..Progress::default() };
        let stop = self.settings.control.watch(Stop::residual(tolerance), so_far);
        let outcome = self.prepared.solve_block(&b, &mut u, &stop)?;
        report.count(&outcome, tolerance)?;
        report.residual = report.residual.max(outcome.residual());
        report.name_solver(&outcome);

        let nodes = 0..graph.node_count();
        centre(&mut u, self.components, nodes.clone().map(|node| (node, graph.degree(node))));
        for node in nodes {
            let columns = u.row_mut(node).iter_mut().zip(mean_source.row(component(node)));
            columns.filter(|(_, mean)| **mean == 0.0).for_each(|(u, _)| *u = f64::NEG_INFINITY);
        }
        Ok(u)
    }
}

/// Subtracts from the rows of some weighted nodes their mean on each component, and returns it.
fn centre(
    block: &mut Block,
    components: &Components,
    nodes: impl Iterator<Item = (usize, f64)> + Clone,
) -> Block {
    let component = |node: usize| components.labels()[node] as usize;
    let mut totals = vec![0.0; components.count()];
    nodes.clone().for_each(|(node, weight)| totals[component(node)] += weight);
    let mut means = Block::zeros(components.count(), block.columns());
    for (node, weight) in nodes.clone().filter(|&(_, weight)| weight > 0.0) {
        let share = weight / totals[component(node)];
        let columns = means.row_mut(component(node)).iter_mut().zip(block.row(node));
        columns.for_each(|(mean, value)| *mean += share * value);
    }
    for (node, _) in nodes {
        let columns = block.row_mut(node).iter_mut().zip(means.row(component(node)));
        columns.for_each(|(value, mean)| *value -= mean);
    }
    means
}

/// A softmax of each node's potentials, on the scale of the typical node's largest.
fn to_probabilities(potentials: &mut Shortlists) {
    let leads = (0..potentials.node_count()).filter_map(|node| potentials.of(node).first());
    let typical = median_of_positive(leads.map(|lead| lead.value));
    potentials.lists().for_each(|mut list| list.softmax(SHARPNESS / typical));
}

/// Gives each node the community of its largest potential.
pub(crate) fn classify(settings: &Affinity) -> Result<(Cover, Report)> {
    let Affinity { graph, seeds, .. } = *settings;
    let components = graph.components();
    let mut report = Report::without_affinities(Basis::Potentials, &components, seeds)?;
    let poisson = Poisson::new(settings, &components, seeds.community_count())?;

    let mut best = poisson.largest(&seeds.members(), settings.tolerance, &mut report)?;
    for (seed, _) in seeds.iter() {
        best.list(seed).retain(|community| !seeds.rules_out(seed, community));
    }
    to_probabilities(&mut best);
    Ok((Cover::from_probabilities(best, seeds, false), report))
}
