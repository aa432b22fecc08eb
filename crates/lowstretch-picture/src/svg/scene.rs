//! What the SVG shows, and where: the nodes of a small graph, or the communities of a large one.

use lowstretch::Graph;
use lowstretch_affinity::Result;

use crate::Picture;
use crate::layout::{Disc, lay_out};
use crate::links::{self, Link};

/// A graph with more nodes is drawn as its graph of communities.
const MAX_NODES: usize = 3000;
/// Only this many communities get a disc, the largest.
const MAX_COMMUNITIES: usize = 400;
/// Only this many edges are drawn between nodes, the heaviest.
const MAX_EDGES: usize = 30_000;

pub struct Group {
    pub name: String,
    pub size: usize,
}

/// A node, or a community.
pub struct Mark {
    pub name: String,
    pub details: String,
    pub disc: Disc,
    /// Its groups, each with a confidence.
    pub slices: Vec<(usize, f64)>,
    /// The share of its nodes that are seeds.
    pub seeded: f64,
}

pub struct Scene {
    pub caption: String,
    /// Whether the marks are communities.
    pub is_summary: bool,
    /// Those that have members.
    pub groups: Vec<Group>,
    pub marks: Vec<Mark>,
    /// The heaviest first, each with the group that it lies within.
    pub edges: Vec<(Link, Option<usize>)>,
    /// Communities that have members in common.
    pub overlaps: Vec<Link>,
}

impl Scene {
    pub fn of(picture: &Picture) -> Result<Self> {
        let Picture { graph, seeds, .. } = picture;
        let group =
            |rank| Group { name: picture.group_name(rank), size: picture.groups.size(rank) };
        let groups: Vec<_> =
            (0..picture.groups.count()).map(group).take_while(|group| group.size > 0).collect();

        let (nodes, edges) = (graph.node_count(), graph.edge_count());
        let (count, seeds) = (groups.len(), seeds.len());
        let mut caption =
            format!("nodes: {nodes}, edges: {edges}, communities: {count}, seeds: {seeds}");
        let left = (0..nodes).filter(|&node| picture.groups.of(node).is_empty()).count();
        if left > 0 {
            caption += &format!("; in no community: {left}");
        }
        let (marks, edges, overlaps) = Default::default();
        let is_summary = nodes > MAX_NODES;
        let mut scene = Self { caption, is_summary, groups, marks, edges, overlaps };
        if is_summary {
            scene.add_communities(picture)?
        } else {
            scene.add_nodes(picture)?
        }
        Ok(scene)
    }

    fn add_communities(&mut self, picture: &Picture) -> Result<()> {
        let shown = &self.groups[..self.groups.len().min(MAX_COMMUNITIES)];
        if shown.len() < self.groups.len() {
            self.caption += &format!("; only the largest {MAX_COMMUNITIES} communities are drawn");
        }
        let edges = links::by_edges(picture, shown.len());
        self.overlaps = links::by_members(picture, shown.len());
        let springs = [&edges, &self.overlaps].into_iter().flat_map(|links| {
            links.iter().map(|link| (link.ends[0], link.ends[1], link.weight / links[0].weight))
        });
        let mean = shown.iter().map(|group| group.size).sum::<usize>() as f32 / shown.len() as f32;
        let radii: Vec<_> =
            shown.iter().map(|group| (4.0 * group.size as f32 / mean).sqrt().max(0.4)).collect();
        let discs = lay_out(&Graph::from_weighted_edges(shown.len(), springs)?, &radii, |_| None)?;
        self.edges = edges.into_iter().map(|link| (link, None)).collect();

        let mut totals = vec![(0_u32, 0, 0.0); shown.len()];
        for node in 0..picture.graph.node_count() {
            let held = picture.groups.of(node);
            for &(group, own) in held.iter().filter(|own| own.0 < shown.len()) {
                let (seeds, shared, confidence) = &mut totals[group];
                *seeds += u32::from(picture.seeds.contains(node));
                *shared += usize::from(held.len() > 1);
                *confidence += own / shown[group].size as f64;
            }
        }
        for (rank, Group { name, size }) in shown.iter().enumerate() {
            let (seeds, shared, confidence) = totals[rank];
            self.marks.push(Mark {
                name: name.clone(),
                details: format!(
                    "nodes: {size}\nseeds: {seeds}\nalso in other communities: {shared}\n\
                     mean confidence: {confidence:.2}"
                ),
                disc: discs[rank],
                slices: vec![(rank, confidence)],
                seeded: f64::from(seeds) / *size as f64,
            });
        }
        Ok(())
    }

    fn add_nodes(&mut self, picture: &Picture) -> Result<()> {
        for (node, &disc) in picture.discs()?.iter().enumerate() {
            let (is_seed, slices) =
                (picture.seeds.contains(node), picture.groups.of(node).to_vec());
            let line = |&(group, confidence): &(usize, f64)| {
                format!("{}: {confidence:.2}", self.groups[group].name)
            };
            let mut lines: Vec<_> = slices.iter().map(line).collect();
            lines.extend(lines.is_empty().then(|| "in no community".into()));
            lines.extend(is_seed.then(|| "seed".into()));
            let (name, details) = (picture.nodes.get(node).to_string(), lines.join("\n"));
            self.marks.push(Mark { name, details, disc, slices, seeded: f64::from(is_seed) });
        }

        let mut edges: Vec<_> = picture.graph.edges().collect();
        // The second key scatters the choice among edges of equal weight.
        let scatter = |&(u, v, _): &(usize, usize, f64)| (u * self.marks.len() + v).reverse_bits();
        edges.sort_by(|a, b| b.2.total_cmp(&a.2).then(scatter(a).cmp(&scatter(b))));
        if edges.len() > MAX_EDGES {
            self.caption += &format!("; only {MAX_EDGES} edges are drawn");
        }
        let link = |(u, v, weight)| (Link { ends: [u, v], weight }, picture.groups.shared(u, v));
        self.edges = edges.into_iter().take(MAX_EDGES).map(link).collect();
        Ok(())
    }
}
