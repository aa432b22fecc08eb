//! What a caller can set.

/// A degree-corrected block model, whose parameters are learned from the graph.
///
/// Pass it to [`Affinity::refined`](crate::Affinity::refined), or let it
/// [`discover`](Self::discover) communities alone.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct BlockModel {
    pub(crate) overlap: bool,
    pub(crate) rng_seed: u64,
    pub(crate) prior: Option<Prior>,
    pub(crate) audit: bool,
}

/// What is known of the communities' sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prior {
    /// They are in proportion to their seeds, as if the seeds were a random sample of the nodes.
    Seeds,
    /// They are all alike, however many seeds each has.
    Equal,
}

impl BlockModel {
    /// Lets a node belong to several communities.
    pub fn overlap(mut self, overlap: bool) -> Self {
        self.overlap = overlap;
        self
    }

    /// Sets the seed of the random choices.
    pub fn rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }

    /// States the communities' sizes. By default the hidden seeds decide how far the seeds' shares
    /// tell them.
    pub fn prior(mut self, prior: Prior) -> Self {
        self.prior = Some(prior);
        self
    }

    /// Hides every seed once, for [`Report::audit`](crate::Report::audit), and not only as many as the
    /// method needs. It changes no label, and with many seeds it takes up to 2.5 times as long.
    pub fn audit(mut self, audit: bool) -> Self {
        self.audit = audit;
        self
    }
}
