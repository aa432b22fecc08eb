//! The benchmark of Lancichinetti, Fortunato and Radicchi, in its version with overlap.

mod membership;
mod power_law;
mod wiring;

use lowstretch::{Graph, counted};
use rand::{RngExt, SeedableRng};

use crate::error::{check_node_count, require};
use crate::planted::check_degree_and_mixing;
use crate::{Error, Planted, Random, Result};
use membership::{Cover, Node};
use power_law::PowerLaw;

/// A draw is refused if a smaller share of its edges can be placed.
const LEAST_PLACED: f64 = 0.9;

/// Networks have exponents up to about 3. This limit keeps every power far from underflow.
const MAX_EXPONENT: f64 = 10.0;

/// The LFR benchmark (Lancichinetti and Fortunato 2009): degrees follow a power law, community sizes
/// follow another, and some nodes belong to several communities.
///
/// ```
/// let planted = lowstretch_gen::Lfr::new(1000).mixing(0.3).overlap_fraction(0.2).generate(1)?;
/// assert_eq!(planted.memberships().len(), 800 + 200 * 3);
/// # Ok::<(), lowstretch_gen::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Lfr {
    nodes: usize,
    mixing: f64,
    mean_degree: f64,
    max_degree: usize,
    min_community: usize,
    max_community: usize,
    overlap_fraction: f64,
    memberships: usize,
    degree_exponent: f64,
    community_exponent: f64,
}

impl Lfr {
    /// A model with a mixing of 0.3, a mean degree of 20 and a largest of 50, communities of 20 to
    /// 100 nodes, exponents of 2 for the degrees and 1 for the sizes, and no overlap.
    pub fn new(nodes: usize) -> Self {
        Self {
            nodes,
            mixing: 0.3,
            mean_degree: 20.0,
            max_degree: 50,
            min_community: 20,
            max_community: 100,
            overlap_fraction: 0.0,
            memberships: 3,
            degree_exponent: 2.0,
            community_exponent: 1.0,
        }
    }

    /// Sets the share of each node's neighbours that have no community in common with it.
    pub fn mixing(self, mixing: f64) -> Self {
        Self { mixing, ..self }
    }

    /// Sets the mean degree. The power law's mean is within 3% of it.
    pub fn mean_degree(self, mean_degree: f64) -> Self {
        Self { mean_degree, ..self }
    }

    /// Sets the largest degree.
    pub fn max_degree(self, max_degree: usize) -> Self {
        Self { max_degree, ..self }
    }

    /// Sets the least size of a community.
    pub fn min_community(self, min_community: usize) -> Self {
        Self { min_community, ..self }
    }

    /// Sets the greatest size of a community.
    pub fn max_community(self, max_community: usize) -> Self {
        Self { max_community, ..self }
    }

    /// Sets the share of the nodes that belong to several communities.
    pub fn overlap_fraction(self, overlap_fraction: f64) -> Self {
        Self { overlap_fraction, ..self }
    }

    /// Sets how many communities each of those belongs to. The default is 3, as in Dreier et al.
    pub fn memberships(self, memberships: usize) -> Self {
        Self { memberships, ..self }
    }

    /// Sets the paper's `tau_1`: the probability of a degree `k` falls as `k^-exponent`.
    pub fn degree_exponent(self, exponent: f64) -> Self {
        Self { degree_exponent: exponent, ..self }
    }

    /// Sets the paper's `tau_2`: the probability of a community size `s` falls as `s^-exponent`.
    pub fn community_exponent(self, exponent: f64) -> Self {
        Self { community_exponent: exponent, ..self }
    }

    /// Draws a graph, which need not be connected. A few edges that fit nowhere are left out.
    ///
    /// # Complexity
    /// Nearly linear in the number of edges.
    pub fn generate(&self, rng_seed: u64) -> Result<Planted> {
        self.check()?;
        let degrees = PowerLaw::with_mean(self.mean_degree, self.max_degree, self.degree_exponent)?;
        let random = &mut Random::seed_from_u64(rng_seed);
        // Only a small graph fails by chance, and it is cheap to draw again.
        let edges = self.nodes as f64 * self.mean_degree;
        let mut attempts = (2e6 / edges).clamp(3.0, 200.0) as usize;
        loop {
            attempts -= 1;
            match self.draw(&degrees, random) {
                Err(Error::Impossible(_)) if attempts > 0 => {}
                result => return result,
            }
        }
    }

    fn draw(&self, degrees: &PowerLaw, random: &mut Random) -> Result<Planted> {
        let mut nodes = self.draw_nodes(degrees, random);
        let wanted = nodes.iter().map(|node| node.internal + node.external).sum::<usize>() / 2;
        let law = PowerLaw::new(self.min_community, self.max_community, self.community_exponent);
        let sizes = law.sample_with_sum(self.total_memberships(), random);
        let cover = Cover::assign(&mut nodes, sizes, random)?;

        let mut edges = wiring::internal_edges(&cover, &mut nodes, random);
        let internal = edges.len();
        edges.extend(wiring::external_edges(&cover, &nodes, random));
        let external = edges.len() - internal;
        require!(
            edges.len() as f64 >= LEAST_PLACED * wanted as f64,
            "of {} only {internal} could be placed inside the communities and {external} between \
             them; lower the degrees, or change the mixing or the community sizes",
            counted(wanted, "edge", "edges")
        );
        Ok(Planted::new(Graph::from_edges(self.nodes, edges)?, cover.into_communities()))
    }

    /// Splits each degree by the mixing, rounding at random so that the mean is right.
    fn draw_nodes(&self, degrees: &PowerLaw, random: &mut Random) -> Vec<Node> {
        let mut overlapping = self.overlapping_nodes();
        let node = |index| {
            let overlaps = random.random_range(index..self.nodes) - index < overlapping;
            overlapping -= usize::from(overlaps);
            let memberships = if overlaps { self.memberships } else { 1 };
            let degree = degrees.sample(random);
            let internal = ((1.0 - self.mixing) * degree as f64 + random.random::<f64>()) as usize;
            let internal =
                internal.min(degree).min(self.fewest_memberships() * (self.max_community - 1));
            Node { internal, external: degree - internal, memberships }
        };
        (0..self.nodes).map(node).collect()
    }

    fn overlapping_nodes(&self) -> usize {
        (self.overlap_fraction * self.nodes as f64).round() as usize
    }

    fn fewest_memberships(&self) -> usize {
        if self.overlapping_nodes() == self.nodes { self.memberships } else { 1 }
    }

    fn total_memberships(&self) -> usize {
        self.nodes + self.overlapping_nodes() * (self.memberships - 1)
    }

    fn check(&self) -> Result<()> {
        let Self { nodes, mixing, mean_degree, max_degree, overlap_fraction, memberships, .. } =
            *self;
        let (min, max) = (self.min_community, self.max_community);
        check_node_count(nodes)?;
        check_degree_and_mixing(mean_degree, mixing)?;
        for (what, exponent) in
            [("degree", self.degree_exponent), ("community", self.community_exponent)]
        {
            require!(
                (0.0..=MAX_EXPONENT).contains(&exponent),
                "the {what} exponent is {exponent}, but it must be from 0 to {MAX_EXPONENT}"
            );
        }
        require!(
            mean_degree <= max_degree as f64 && max_degree < nodes,
            "the largest degree is {max_degree}, but it must be at least the mean degree \
             ({mean_degree}) and less than the number of nodes ({nodes})"
        );
        require!(
            2 <= min && min <= max && max <= nodes,
            "the community sizes are {min} to {max}, but they must ascend from at least 2 to at \
             most the number of nodes ({nodes})"
        );
        require!(
            (0.0..=1.0).contains(&overlap_fraction),
            "the overlap fraction is {overlap_fraction}, but it must be from 0 to 1"
        );
        let allowed = if overlap_fraction > 0.0 { 2..=max_degree.max(2) } else { 1..=usize::MAX };
        require!(
            allowed.contains(&memberships),
            "an overlapping node has {}, but it needs from 2 to as many as \
             the largest degree ({max_degree})",
            counted(memberships, "membership", "memberships")
        );
        let internal = ((1.0 - mixing) * max_degree as f64) as usize / self.fewest_memberships();
        require!(
            internal < max,
            "at a mixing of {mixing} a node of degree {max_degree} has {internal} neighbours in \
             its community, but the largest community has {max} nodes; raise that or the mixing, \
             or lower the largest degree"
        );
        let total = self.total_memberships();
        require!(
            total.div_ceil(max) <= total / min,
            "no number of communities of {min} to {max} nodes holds exactly {total} memberships"
        );
        Ok(())
    }
}
