//! New seeds between the rounds of the iteration.

use crate::seeds::scaled_up;
use crate::{Cover, Error, Result, Seeds};

/// How many seeds a round adds to each *group*, the nodes whose largest affinity is to one
/// community. The paper's text can be read either way.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Growth {
    /// A group with `s` seeds grows to `ceil(factor x s)`.
    Factor(f64),
    /// A group of `g` nodes gains `ceil(share x g)` seeds.
    Share(f64),
}

impl Default for Growth {
    /// A factor of 1.15, the reading behind the paper's published results.
    fn default() -> Self {
        Self::Factor(1.15)
    }
}

impl Growth {
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Factor(factor) => {
                let valid = factor > 1.0 && factor.is_finite();
                Error::check_setting(valid, "the growth factor", factor, "above 1 and finite")
            }
            Self::Share(share) => {
                let valid = share > 0.0 && share <= 1.0;
                Error::check_setting(valid, "the growth share", share, "above 0 and at most 1")
            }
        }
    }

    /// Makes seeds of each group's nodes of highest affinity, for all their communities in `cover`.
    /// `leaders` gives `(node, group, affinity)`. Returns whether there was any node to promote.
    pub(super) fn promote(
        self,
        seeds: &mut Seeds,
        leaders: impl Iterator<Item = (u32, u32, f64)>,
        cover: &Cover,
    ) -> Result<bool> {
        let mut groups = vec![(0, Vec::new()); cover.community_count()];
        for (node, group, affinity) in leaders {
            let (held, candidates) = &mut groups[group as usize];
            if seeds.contains(node as usize) {
                *held += 1;
            } else {
                candidates.push((affinity, node as usize));
            }
        }
        let before = seeds.len();
        for (held, mut candidates) in groups {
            let wanted = match self {
                Self::Factor(factor) => scaled_up(held, factor).saturating_sub(held),
                Self::Share(share) => scaled_up(held + candidates.len(), share),
            };
            candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
            for &(_, node) in candidates.iter().take(wanted) {
                cover.of(node).iter().try_for_each(|&id| seeds.set(node, id as usize, 1.0))?;
            }
        }
        Ok(seeds.len() > before)
    }
}
