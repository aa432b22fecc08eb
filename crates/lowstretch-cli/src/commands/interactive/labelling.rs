//! The labels so far, under their names. Each change is saved before it is confirmed.

use lowstretch_affinity::Seeding;
use lowstretch_io::Names;

use super::label_file::LabelFile;
use crate::failure::Result;
use crate::terminal::say;

/// A node's `(community, affinity)` pairs. A node without any is no seed.
type Labels = Vec<(u32, f64)>;

pub struct Labelling<'a> {
    pub nodes: &'a Names,
    /// The name of each community, also of those that have lost their last seed.
    pub communities: Vec<String>,
    pub seeding: Seeding<'a>,
    file: LabelFile,
    /// Each changed node, with the labels that it had before.
    history: Vec<(usize, Labels)>,
}

impl<'a> Labelling<'a> {
    pub fn begin(
        nodes: &'a Names,
        communities: Vec<String>,
        seeding: Seeding<'a>,
        file: LabelFile,
    ) -> Result<Self> {
        let mut labelling = Self { nodes, communities, seeding, file, history: Vec::new() };
        labelling.save().map(|()| labelling)
    }

    /// The communities that have a seed, in ascending order.
    pub fn seeded_communities(&self) -> Vec<usize> {
        let labels = self.seeding.seeds().iter().flat_map(|(_, labels)| labels);
        let mut ids: Vec<_> = labels.map(|&(id, _)| id as usize).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// A node's name, with its labels in brackets.
    pub fn describe(&self, node: usize) -> String {
        let labels = self.labels(node).into_iter().map(|(id, _)| &*self.communities[id as usize]);
        match labels.collect::<Vec<_>>().join(", ").as_str() {
            "" => self.nodes.get(node).to_string(),
            labels => format!("{} [{labels}]", self.nodes.get(node)),
        }
    }

    /// Gives a node the communities of these names, or none, in place of its own.
    pub fn set(&mut self, node: usize, names: &[String]) -> Result<()> {
        let labels = names.iter().map(|name| (self.community(name), 1.0)).collect();
        self.history.push((node, self.labels(node)));
        self.replace(node, labels)
    }

    /// Takes back the last change, if there is one, and returns its node.
    pub fn undo(&mut self) -> Result<Option<usize>> {
        let Some((node, before)) = self.history.pop() else {
            return Ok(None);
        };
        self.replace(node, before).map(|()| Some(node))
    }

    fn labels(&self, node: usize) -> Labels {
        let seed = self.seeding.seeds().iter().find(|seed| seed.0 == node);
        seed.map_or_else(Labels::new, |(_, labels)| labels.to_vec())
    }

    fn community(&mut self, name: &str) -> u32 {
        self.communities.iter().position(|known| known == name).unwrap_or_else(|| {
            self.communities.push(name.to_string());
            self.seeding.seeds_mut().add_community()
        }) as u32
    }

    fn replace(&mut self, node: usize, labels: Labels) -> Result<()> {
        let seeds = self.seeding.seeds_mut();
        seeds.remove(node);
        labels.iter().try_for_each(|&(id, affinity)| seeds.set(node, id as usize, affinity))?;
        let change = self.describe(node) + if labels.is_empty() { ", without a label" } else { "" };
        self.save().inspect_err(|_| say(format_args!("not saved: {change}")))?;
        say(format_args!("saved: {change}"));
        Ok(())
    }

    fn save(&mut self) -> Result<()> {
        self.file.save(self.seeding.seeds(), self.nodes, &self.communities)
    }
}
