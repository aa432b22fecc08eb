//! Seeds that change one by one, and affinities that follow them.

mod standing;
mod suggest;
mod update;

use std::collections::BTreeSet;
use std::fmt;

use self::standing::Standings;
use crate::seeds::strongest;
use crate::{Affinity, Dense, Error, Reported, Result, Seeds};

/// A problem whose seeds are still being chosen. Nothing is solved until an answer is asked for,
/// and each answer starts from the one before.
///
/// ```
/// use lowstretch::Graph;
/// use lowstretch_affinity::{Affinity, Seeding, Seeds};
///
/// let path = Graph::from_edges(9, (0..8).map(|node| (node, node + 1)))?;
/// let ends = Seeds::from_labels(2, [(0, 0), (8, 1)])?;
/// let mut seeding = Seeding::new(Affinity::new(&path, &ends));
/// assert_eq!(seeding.suggest(1)?, [4]);
///
/// seeding.seeds_mut().set(4, 0, 1.0)?;
/// assert!((seeding.affinities()?.of(6)[0] - 0.5).abs() <= 1e-6);
/// seeding.seeds_mut().remove(4);
/// assert!((seeding.affinities()?.of(6)[0] - 0.25).abs() <= 1e-6);
/// # Ok::<(), lowstretch_affinity::Error>(())
/// ```
///
/// # Complexity
/// It holds all affinities, in `8 n k` bytes, and twice that during an update. After a change to
/// one seed, an update solves for one column and checks the others.
pub struct Seeding<'a> {
    settings: Affinity<'a>,
    seeds: Seeds,
    skipped: BTreeSet<usize>,
    last: Option<Answer>,
}

impl fmt::Debug for Seeding<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Seeding").field("seeds", &self.seeds).finish_non_exhaustive()
    }
}

/// The affinities for one set of seeds.
struct Answer {
    seeds: Seeds,
    affinities: Reported<Dense>,
    standings: Standings,
}

impl<'a> Seeding<'a> {
    /// Starts from a problem's seeds, of which there may be none, and keeps its settings.
    pub fn new(problem: Affinity<'a>) -> Self {
        let seeds = problem.seeds.clone();
        Self { settings: problem, seeds, skipped: BTreeSet::new(), last: None }
    }

    /// The seeds as they are now.
    pub fn seeds(&self) -> &Seeds {
        &self.seeds
    }

    /// The seeds, to add, change or remove any of them.
    pub fn seeds_mut(&mut self) -> &mut Seeds {
        &mut self.seeds
    }

    /// Never suggests this node again.
    pub fn skip(&mut self, node: usize) {
        self.skipped.insert(node);
    }

    /// The affinities for the present seeds, as accurate as those of [`Affinity::compute`].
    pub fn affinities(&mut self) -> Result<&Reported<Dense>> {
        Ok(&self.answer()?.affinities)
    }

    /// The community in which a node's affinity stands out most from the other nodes', or a seed's
    /// strongest. A node that no seed reaches has none.
    pub fn guess(&mut self, node: usize) -> Result<Option<usize>> {
        Error::check_index("node", node, self.settings.graph.node_count())?;
        if self.seeds.is_empty() {
            return Ok(None);
        }
        let Answer { seeds, affinities, standings } = self.answer()?;
        Ok(match seeds.given(node) {
            Some(given) => strongest(given).map(|(id, _)| id as usize),
            None => standings.leader(affinities.of(node)),
        })
    }

    /// The probability that a node's [`guess`](Self::guess) is right, if it has one.
    pub fn confidence(&mut self, node: usize) -> Result<Option<f64>> {
        if self.guess(node)?.is_none() {
            return Ok(None);
        }
        let Answer { seeds, affinities, standings } = self.answer()?;
        let doubt = if seeds.contains(node) { 0.0 } else { standings.doubt(affinities.of(node)) };
        Ok(Some(1.0 - doubt))
    }

    /// The `count` nodes most worth labelling, best first, or all that are left. Each is chosen as
    /// if those before it had been labelled, so that they lie apart.
    ///
    /// # Complexity
    /// The affinities, and then one set-up and one rough solve for each node.
    pub fn suggest(&mut self, count: usize) -> Result<Vec<usize>> {
        let nodes = self.settings.graph.node_count();
        let doubts = if self.seeds.is_empty() {
            vec![1.0; nodes]
        } else {
            let Answer { affinities, standings, .. } = self.answer()?;
            standings.doubts(affinities, nodes)
        };
        suggest::suggest(&self.settings, &self.seeds, &self.skipped, &doubts, count)
    }

    /// If this fails, the last answer is kept for the next attempt.
    fn answer(&mut self) -> Result<&Answer> {
        if self.last.as_ref().is_none_or(|last| last.seeds != self.seeds) {
            let affinities = update::update(&self.settings, self.last.as_ref(), &self.seeds)?;
            let standings = Standings::new(self.settings.graph, &self.seeds, &affinities);
            self.last = Some(Answer { seeds: self.seeds.clone(), affinities, standings });
        }
        Ok(self.last.as_ref().expect("it was just computed"))
    }
}
