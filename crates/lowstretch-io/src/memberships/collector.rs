//! Numbers, checks and sorts memberships as they are read.

use super::{Membership, Memberships, Naming, NoLabel};
use crate::names::NameCollector;
use crate::notes::Notes;
use crate::text::{Line, quote};
use crate::{Result, Source};

#[derive(Default)]
pub(super) struct Collector {
    nodes: NameCollector,
    communities: NameCollector,
    entries: Vec<Membership>,
    /// Whether the file is in a form that we write, where `NA` can be a community.
    pub(super) is_ours: bool,
    pub(super) naming: Naming,
    /// Whether the nodes, and the communities, are declared as text.
    pub(super) are_text: [bool; 2],
    counts_rows: bool,
}

impl Collector {
    pub(super) fn add_node(&mut self, node: &str) -> usize {
        self.nodes.number(node) as usize
    }

    pub(super) fn add(
        &mut self,
        line: &Line,
        node: &str,
        community: &str,
        affinity: Option<f64>,
    ) -> Result<()> {
        line.check_name(node).and_then(|()| line.check_name(community))?;
        if let Some(affinity) = affinity.filter(|affinity| !(0.0..=1.0).contains(affinity)) {
            return Err(line.fault(
                format!("node {} has the affinity {affinity}", quote(node)),
                "an affinity must be from 0 to 1",
            ));
        }
        self.counts_rows = line.is_row;
        let (node, community) = (self.add_node(node), self.communities.number(community) as usize);
        self.entries.push(Membership { node, community, affinity, line: line.number });
        Ok(())
    }

    /// Drops the memberships whose label stands for none, but keeps their nodes.
    fn drop_unlabelled(&mut self, no_label: NoLabel, notes: &mut Notes) {
        let all = std::mem::take(&mut self.communities);
        let labels = Vec::from_iter(all.iter());
        let absent = no_label.among(&labels);
        let kept =
            |(label, &absent): (&&str, &bool)| (!absent).then(|| self.communities.number(label));
        let numbers = Vec::from_iter(labels.iter().zip(&absent).map(kept));
        let listed = self.entries.len();
        self.entries.retain_mut(|entry| {
            numbers[entry.community].map(|number| entry.community = number as usize).is_some()
        });
        let spell =
            |label: &&str| if label.is_empty() { "an empty cell".into() } else { quote(label) };
        let spellings = labels.iter().zip(&absent).filter(|(_, absent)| **absent);
        let spellings = Vec::from_iter(spellings.map(|(label, _)| spell(label)).take(5)).join(", ");
        let rows = match listed - self.entries.len() {
            0 => return,
            1 => "1 row has".into(),
            count => format!("{count} rows have"),
        };
        notes.doubt(format!("{rows} no label: {spellings}"), "see {missing}");
    }

    pub(super) fn finish(
        mut self,
        source: &Source,
        no_label: NoLabel,
        mut notes: Notes,
    ) -> Result<Memberships> {
        self.drop_unlabelled(no_label.literal(self.is_ours), &mut notes);
        let mut entries = self.entries;
        if entries.is_empty() {
            return Err(source.fault(
                "no node is given a community",
                "list at least one, as `node community` on a line",
            ));
        }
        let (nodes, node_numbers) = self.nodes.finish();
        let (communities, community_numbers) = self.communities.finish();
        if let Some(doubt) = communities.lookalikes("communities") {
            notes.warn(doubt);
        }
        for entry in &mut entries {
            entry.node = node_numbers[entry.node] as usize;
            entry.community = community_numbers[entry.community] as usize;
        }
        let place = |entry: &Membership| (entry.node, entry.community);
        entries.sort_by_key(place);
        let conflict = |pair: &&[Membership]| {
            place(&pair[0]) == place(&pair[1]) && pair[0].affinity != pair[1].affinity
        };
        if let Some([earlier, later]) = entries.windows(2).find(conflict) {
            let (node, community) = (nodes.get(later.node), communities.get(later.community));
            let unit = if self.counts_rows { "row" } else { "line" };
            let cause = format!(
                "{unit} {} gives node `{node}` another affinity to `{community}`",
                earlier.line
            );
            return Err(Line::of(&source.name, later.line, self.counts_rows)
                .fault(cause, "keep one of the two"));
        }
        entries.dedup_by_key(|entry| place(entry));
        let (nodes, communities) =
            (nodes.declared(self.are_text[0]), communities.declared(self.are_text[1]));
        let (Notes { all: notes, warnings, .. }, file) =
            (notes, (source.name.clone(), self.counts_rows));
        Ok(Memberships { nodes, communities, entries, notes, warnings, file, naming: self.naming })
    }
}
