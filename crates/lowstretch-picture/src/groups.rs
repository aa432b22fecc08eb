//! Communities in the order in which pictures use them. A *group* is a community numbered by its
//! size, the largest first.

use std::cmp::Reverse;

use lowstretch_affinity::Result;

use crate::check_index;

#[derive(Debug)]
pub struct Groups {
    offsets: Vec<usize>,
    /// Each node's groups with their confidences, the firmest first.
    held: Vec<(usize, f64)>,
    /// The community and the size of each group.
    ranking: Vec<(usize, usize)>,
    /// The group of each community.
    ranks: Vec<usize>,
}

impl Groups {
    pub fn new<'a>(
        nodes: usize,
        communities: usize,
        of: impl Fn(usize) -> (&'a [u32], &'a [f64]),
    ) -> Result<Self> {
        let (mut offsets, mut held) = (vec![0], Vec::new());
        let mut ranking: Vec<_> = (0..communities).map(|id| (id, 0)).collect();
        for node in 0..nodes {
            let (ids, confidences) = of(node);
            for (&id, &confidence) in ids.iter().zip(confidences) {
                check_index("community", id as usize, communities)?;
                ranking[id as usize].1 += 1;
                held.push((id as usize, confidence));
            }
            held[offsets[node]..].sort_by(|a, b| b.1.total_cmp(&a.1));
            offsets.push(held.len());
        }
        ranking.sort_by_key(|&(_, size)| Reverse(size));
        let mut ranks = vec![0; communities];
        for (rank, &(id, _)) in ranking.iter().enumerate() {
            ranks[id] = rank;
        }
        for (id, _) in &mut held {
            *id = ranks[*id];
        }
        Ok(Self { offsets, held, ranking, ranks })
    }

    /// The number of groups, of which the last may be empty.
    pub fn count(&self) -> usize {
        self.ranks.len()
    }

    /// A node's groups with their confidences, the firmest first.
    pub fn of(&self, node: usize) -> &[(usize, f64)] {
        &self.held[self.offsets[node]..self.offsets[node + 1]]
    }

    pub fn firmest(&self, node: usize) -> Option<usize> {
        self.of(node).first().map(|&(group, _)| group)
    }

    /// A group that both nodes are in.
    pub fn shared(&self, u: usize, v: usize) -> Option<usize> {
        let mut own = self.of(u).iter().map(|&(group, _)| group);
        own.find(|&group| self.of(v).iter().any(|other| other.0 == group))
    }

    pub fn size(&self, group: usize) -> usize {
        self.ranking[group].1
    }

    pub fn community(&self, group: usize) -> usize {
        self.ranking[group].0
    }

    pub fn of_community(&self, community: usize) -> usize {
        self.ranks[community]
    }
}
