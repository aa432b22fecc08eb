//! Which seeds to hide. Each fold holds a quarter of every community's seeds, but never its only one.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::SplitMix64;

use crate::Seeds;
use crate::seeds::strongest;

const FOLDS: usize = 4;

/// The regression needs no further fold once it has this many hidden seeds.
pub(super) const ENOUGH: usize = 5000;

/// The seeds of each fold, in random order. No fold is empty.
pub(super) fn deal(seeds: &Seeds, rng_seed: u64) -> Vec<Vec<usize>> {
    let mut rng = SplitMix64::seed_from_u64(rng_seed);
    let mut communities = vec![Vec::new(); seeds.community_count()];
    for (seed, given) in seeds.iter() {
        strongest(given).inspect(|&(community, _)| communities[community as usize].push(seed));
    }
    communities.retain(|own| own.len() > 1);
    communities.iter_mut().for_each(|own| own.shuffle(&mut rng));
    let in_turn = communities.concat();
    let fold = |first: usize| {
        let mut hidden: Vec<usize> = in_turn[first..].iter().step_by(FOLDS).copied().collect();
        hidden.shuffle(&mut rng);
        hidden
    };
    (0..FOLDS.min(in_turn.len())).map(fold).collect()
}

/// How many of the folds the regression needs.
pub(super) fn needed(folds: &[Vec<usize>]) -> usize {
    folds.first().map_or(0, |first| ENOUGH.div_ceil(first.len()).min(folds.len()))
}
