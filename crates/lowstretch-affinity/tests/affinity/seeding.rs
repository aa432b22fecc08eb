//! Interactive seeding: its updates against fresh solves, and its suggestions against chance.

use lowstretch::{Graph, Jacobi};
use lowstretch_affinity::{Affinity, BlockModel, Cover, Error, Rule, Seeding, Seeds, metrics};
use lowstretch_gen::Lfr;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{assert_within, path};

fn lfr(mixing: f64, seed: u64) -> (Graph, Cover) {
    let planted =
        Lfr::new(600).mixing(mixing).min_community(20).max_community(50).generate(seed).unwrap();
    let truth = Cover::from_memberships(600, planted.communities().len(), planted.memberships());
    (planted.graph().clone(), truth.unwrap())
}

fn one_each(truth: &Cover) -> Seeds {
    let firsts = truth.members().into_iter().map(|members| members[0] as usize);
    Seeds::from_labels(truth.community_count(), firsts.zip(0..)).unwrap()
}

#[test]
fn any_sequence_of_changes_gives_the_fresh_answer() {
    // Four weighted paths, which gain and lose their only seeds.
    let edges = (1..40).filter(|v| v % 10 != 0).map(|v| (v - 1, v, 1.0 + f64::from(v % 7)));
    let graph = Graph::from_weighted_edges(40, edges).unwrap();
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for communities in [2, 20] {
        let first = Seeds::from_labels(communities, [(0, 0)]).unwrap();
        let mut seeding = Seeding::new(Affinity::new(&graph, &first).solver(Jacobi::default()));
        for step in 0..80 {
            for _ in 0..1 + usize::from(step % 5 == 0) {
                let (seeds, node) = (seeding.seeds_mut(), 3 * random.random_range(1..14));
                let community = match step % 10 {
                    9 => seeds.add_community(),
                    _ => random.random_range(0..communities),
                };
                if random.random_bool(0.3) || !seeds.remove(node) {
                    seeds.set(node, community, random.random()).unwrap();
                }
            }
            let fresh = Affinity::new(&graph, seeding.seeds()).compute().unwrap().value.into_vec();
            let updated = seeding.affinities().unwrap().value.clone().into_vec();
            assert_within(&updated, &fresh, 2e-6, &format!("step {step}"));
        }
    }
}

#[test]
fn one_change_costs_a_fraction_of_a_fresh_solve() {
    let (graph, _) = lfr(0.3, 1);
    let seeds = Seeds::from_labels(64, (0..64).zip(0..)).unwrap();
    let mut seeding = Seeding::new(Affinity::new(&graph, &seeds).solver(Jacobi::default()));
    let fresh = seeding.affinities().unwrap().report.operations;
    let changes: [fn(&mut Seeds); 3] = [
        |seeds| seeds.set(100, 3, 1.0).unwrap(),
        |seeds| seeds.set(100, 4, 0.5).unwrap(),
        |seeds| assert!(seeds.remove(7)),
    ];
    for change in changes {
        change(seeding.seeds_mut());
        let update = seeding.affinities().unwrap().report.operations;
        assert!(4 * update < fresh, "{update} against {fresh}");
    }
}

#[test]
fn suggestions_beat_random_choice() {
    for rng_seed in 0..3 {
        let (graph, truth) = lfr(0.3, rng_seed);
        let (first, asked) = (one_each(&truth), 2 * truth.community_count());
        let label =
            |seeds: &mut Seeds, node| seeds.set(node, truth.of(node)[0] as usize, 1.0).unwrap();
        let accuracy = |seeds: &Seeds| {
            let found = Affinity::new(&graph, seeds).harmonic(Rule::Largest).unwrap();
            metrics::accuracy(&found, &truth, seeds).unwrap().unwrap()
        };
        let mut seeding = Seeding::new(Affinity::new(&graph, &first).solver(Jacobi::default()));
        let mut batch = first.clone();
        seeding.suggest(asked).unwrap().into_iter().for_each(|node| label(&mut batch, node));
        for _ in 0..asked {
            let node = seeding.suggest(1).unwrap()[0];
            label(seeding.seeds_mut(), node);
        }
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(rng_seed);
        let draw = |_| {
            let mut seeds = first.clone();
            while seeds.len() < first.len() + asked {
                label(&mut seeds, random.random_range(0..graph.node_count()));
            }
            accuracy(&seeds)
        };
        let chance = (0..8).map(draw).sum::<f64>() / 8.0;
        let found = [accuracy(seeding.seeds()), accuracy(&batch)];
        assert!(found.iter().all(|&found| found > chance + 0.05), "{found:?} against {chance}");
    }
}

#[test]
fn suggestions_need_no_seeds_and_run_out() {
    // A star of five around node 2, an edge, and an isolated node.
    let graph = Graph::from_edges(8, [(2, 0), (2, 1), (2, 3), (2, 4), (5, 6)]).unwrap();
    let none = Seeds::new(0);
    let mut seeding = Seeding::new(Affinity::new(&graph, &none));
    assert!(matches!(seeding.affinities(), Err(Error::NoSeeds)));
    assert_eq!(seeding.guess(0).unwrap(), None);
    assert_eq!(seeding.suggest(3).unwrap(), [2, 5, 7]);
    seeding.skip(2);
    let mut all = seeding.suggest(usize::MAX).unwrap();
    all.sort_unstable();
    assert_eq!(all, [0, 1, 3, 4, 5, 6, 7]);
}

#[test]
fn a_seed_off_the_graph_is_an_error_that_can_be_taken_back() {
    let (graph, seeds) = (path(5), Seeds::from_labels(20, [(0, 0), (4, 1)]).unwrap());
    let mut seeding = Seeding::new(Affinity::new(&graph, &seeds));
    assert_eq!(seeding.suggest(1).unwrap(), [2]);
    seeding.seeds_mut().set(5, 0, 1.0).unwrap();
    assert!(matches!(seeding.suggest(1), Err(Error::OutOfRange { index: 5, .. })));
    seeding.seeds_mut().remove(5);
    assert_eq!([1, 3, 4].map(|node| seeding.guess(node).unwrap()), [Some(0), Some(1), Some(1)]);
}

#[test]
fn the_guess_and_its_confidence_are_those_of_the_refinement() {
    let (graph, truth) = lfr(0.5, 1);
    let first = one_each(&truth);
    let mut seeding = Seeding::new(Affinity::new(&graph, &first));
    let node = seeding.suggest(1).unwrap()[0];
    seeding.seeds_mut().set(node, truth.of(node)[0] as usize, 1.0).unwrap();
    let found = Affinity::new(&graph, seeding.seeds()).refined(BlockModel::default()).unwrap();
    for node in 0..graph.node_count() {
        assert_eq!(seeding.guess(node).unwrap(), Some(found.of(node)[0] as usize));
        assert_eq!(seeding.confidence(node).unwrap(), Some(found.confidences(node)[0]));
    }
}
