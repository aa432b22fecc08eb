//! Other sets of seeds, on which to try the method.
//!
//! A trial hides a quarter of each community's seeds, and shows whether they would have come out
//! right. A community's only seed cannot be hidden. It is exchanged for a random member of the
//! community as it was found, which shows how much the result owes to where that seed happens to be.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::blend::{Features, Opinions};
use crate::seeds::strongest;
use crate::shortlists::Shortlists;
use crate::{Report, Result, Seeds};

/// It takes this many to hide every seed once. Where none can be hidden, half as many tell as much.
const TRIALS: usize = 4;

/// No further trial is made once this many seeds have been changed.
const ENOUGH: usize = 1000;

pub(super) struct Plan {
    pub(super) seeds: Seeds,
    /// The seeds that it does without. No two plans hide the same.
    hidden: Vec<usize>,
}

/// What came of a plan.
pub(super) struct Trial {
    pub(super) hidden: Vec<Hidden>,
    /// Each node's likeliest community, or `u32::MAX`.
    pub(super) leaders: Vec<u32>,
    pub(super) report: Report,
}

/// A seed in the trial that hid it.
pub(super) struct Hidden {
    /// Those that it is truly in.
    pub(super) communities: Vec<u32>,
    pub(super) options: Vec<(u32, Features)>,
}

impl Plan {
    pub(super) fn outcome(&self, given: &Seeds, opinions: &Opinions, report: Report) -> Trial {
        let hidden = self.hidden.iter().map(|&seed| {
            let held = given.given(seed).unwrap_or_default().iter().filter(|own| own.1 > 0.0);
            Hidden { communities: held.map(|own| own.0).collect(), options: opinions.on(seed) }
        });
        let leader = |node| opinions.posterior.of(node).first().map_or(u32::MAX, |e| e.community);
        let leaders = (0..opinions.posterior.node_count()).map(leader).collect();
        Trial { hidden: hidden.collect(), leaders, report }
    }
}

/// The seeds whose strongest affinity is to each community.
fn by_community(seeds: &Seeds) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new(); seeds.community_count()];
    for (seed, given) in seeds.iter() {
        if let Some((community, _)) = strongest(given) {
            all[community as usize].push(seed);
        }
    }
    all
}

pub(super) fn plan(seeds: &Seeds, found: &Shortlists, rng_seed: u64) -> Result<Vec<Plan>> {
    let mut rng = SplitMix64::seed_from_u64(rng_seed);
    let mut members = vec![Vec::new(); seeds.community_count()];
    for node in (0..found.node_count()).filter(|&node| !seeds.contains(node)) {
        if let Some(leader) = found.of(node).first() {
            members[leader.community as usize].push(node as u32);
        }
    }
    let (mut in_turn, mut lone) = (Vec::new(), Vec::new());
    for (mut own, members) in by_community(seeds).into_iter().zip(members) {
        own.shuffle(&mut rng);
        match own[..] {
            [_] if members.is_empty() => {}
            [only] => lone.push((only, members)),
            _ => in_turn.append(&mut own),
        }
    }

    let (mut plans, mut changed) = (Vec::new(), 0);
    for turn in 0..if in_turn.is_empty() { TRIALS / 2 } else { TRIALS } {
        let mut hidden: Vec<usize> = in_turn.iter().skip(turn).step_by(TRIALS).copied().collect();
        if changed >= ENOUGH || hidden.len() + lone.len() == 0 {
            break;
        }
        hidden.shuffle(&mut rng);
        hidden.truncate(ENOUGH - changed);
        let mut others = seeds.without(&hidden);
        for (seed, members) in &lone {
            let member = members[rng.random_range(0..members.len())] as usize;
            others.remove(*seed);
            for &(community, affinity) in seeds.given(*seed).unwrap_or_default() {
                others.set(member, community as usize, affinity)?;
            }
        }
        changed += hidden.len() + lone.len();
        plans.push(Plan { seeds: others, hidden });
    }
    Ok(plans)
}
