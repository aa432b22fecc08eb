//! The block model, with seeds and without, and Poisson learning.

use std::ops::ControlFlow;

use lowstretch::{Cmg, Graph};
use lowstretch_affinity::metrics::{self, accuracy};
use lowstretch_affinity::{
    Affinity, Basis, BlockModel, Choice, Cover, Error, Progress, Rule, Seeds,
};
use lowstretch_gen::Lfr;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::{config, ends, path};

pub fn planted(model: Lfr, fraction: f64) -> (Graph, Cover, Seeds) {
    let planted = model.generate(7).unwrap();
    let (graph, communities) = (planted.graph().clone(), planted.communities().len());
    let truth = Cover::from_memberships(graph.node_count(), communities, planted.memberships());
    let truth = truth.unwrap();
    let seeds = Seeds::sample(&graph, &truth, fraction, Choice::ByDegree, 8).unwrap();
    (graph, truth, seeds)
}

pub fn grid(side: usize) -> Graph {
    let across = (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
    let down = (side..side * side).map(|node| (node - side, node));
    Graph::from_edges(side * side, across.chain(down)).unwrap()
}

fn nmi(found: &Cover, truth: &Cover) -> f64 {
    metrics::score(found, truth).unwrap().nmi_lfk
}

pub fn refine(graph: &Graph, seeds: &Seeds, overlap: bool) -> Cover {
    Affinity::new(graph, seeds).refined(BlockModel::default().overlap(overlap)).unwrap().value
}

#[test]
fn a_seed_or_two_a_community_suffice_where_plain_affinities_are_flat() {
    let (graph, truth, seeds) = planted(Lfr::new(1000).mixing(0.6), 0.02);
    let plain = Affinity::new(&graph, &seeds).harmonic(Rule::Largest).unwrap();
    let (plain, refined) = (nmi(&plain, &truth), nmi(&refine(&graph, &seeds, false), &truth));
    assert!(plain < 0.3 && refined > 0.97, "{plain}, {refined}");
}

#[test]
fn heavy_mixing_is_resolved_where_all_nodes_mix_alike() {
    let (graph, truth, seeds) = planted(Lfr::new(1000).mixing(0.7), 0.1);
    let score = nmi(&refine(&graph, &seeds, false), &truth);
    assert!(score > 0.9, "{score}");
}

#[test]
fn the_confidence_is_calibrated() {
    // Independent edges, of which a node has about three within its block and three anywhere.
    let mut rng = SplitMix64::seed_from_u64(1);
    let edges = (0..3000).map(|edge| {
        let (u, v) = (rng.random_range(0..1000_usize), rng.random_range(0..1000_usize));
        (u, if edge % 2 == 0 { v - v % 5 + u % 5 } else { v })
    });
    let graph = Graph::from_edges(1000, edges).unwrap();
    let truth = Cover::from_memberships(1000, 5, (0..1000).map(|node| (node, node % 5))).unwrap();
    let seeds = Seeds::sample(&graph, &truth, 0.15, Choice::Uniform, 8).unwrap();
    let found = refine(&graph, &seeds, false);
    for band in [0.0..0.5, 0.5..0.8, 0.8..1.1] {
        let within = |&node: &usize| {
            !seeds.contains(node) && found.confidences(node).iter().any(|p| band.contains(p))
        };
        let nodes: Vec<usize> = (0..1000).filter(within).collect();
        let surplus = |&node: &usize| {
            found.confidences(node)[0] - f64::from(found.of(node) == truth.of(node))
        };
        let error = nodes.iter().map(surplus).sum::<f64>() / nodes.len() as f64;
        assert!(nodes.len() > 50 && error.abs() < 0.15, "{band:?}: {error} on {}", nodes.len());
    }
}

#[test]
fn overlaps_are_found_with_seeds_and_without() {
    let (graph, truth, seeds) = planted(
        Lfr::new(600)
            .mixing(0.3)
            .min_community(20)
            .max_community(50)
            .overlap_fraction(0.2)
            .memberships(3),
        0.08,
    );
    let alone = BlockModel::default().overlap(true).discover(&graph).unwrap();
    let scores = [nmi(&refine(&graph, &seeds, true), &truth), nmi(&alone, &truth)];
    assert!(scores.iter().all(|&score| score > 0.9), "{scores:?}");
}

#[test]
fn the_number_of_communities_is_discovered() {
    for model in [
        Lfr::new(600).mixing(0.5).min_community(10).max_community(50),
        Lfr::new(2000)
            .mixing(0.3)
            .min_community(300)
            .max_community(600)
            .mean_degree(10.0)
            .max_degree(30),
    ] {
        let (graph, truth, _) = planted(model, 0.1);
        let found = BlockModel::default().discover(&graph).unwrap();
        assert_eq!(found.community_count(), truth.community_count());
        assert!(nmi(&found, &truth) > 0.97);
        assert!(found.members().is_sorted_by(|a, b| a.len() >= b.len()));
    }
}

#[test]
fn many_communities_are_approximated_locally_and_alike_on_any_threads() {
    let (graph, truth, seeds) = planted(Lfr::new(20_000).mixing(0.3), 0.05);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Affinity::new(&graph, &seeds).refined(BlockModel::default()).unwrap())
    };
    let (one, three) = (on(1), on(3));
    assert_eq!(one.report.basis, Basis::LocalAffinities);
    assert!(accuracy(&one, &truth, &seeds).unwrap().unwrap() > 0.995);
    assert!(one.value == three.value);
}

#[test]
fn a_wish_about_the_solves_is_met_or_refused() {
    let (graph, labels) = (path(2000), [(0, 9), (1999, 5)]);
    let basis = |communities: usize, wish: fn(Affinity) -> Affinity| {
        let seeds = Seeds::from_labels(communities, labels).unwrap();
        let stop = |at: Progress| {
            if at.solved == 16 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let found =
            wish(Affinity::new(&graph, &seeds).on_progress(stop)).refined(BlockModel::default());
        found.map(|found| found.report.basis)
    };
    assert_eq!(basis(20_000, |plain| plain).unwrap(), Basis::LocalAffinities);
    let wishes: [fn(Affinity) -> Affinity; 3] =
        [|a| a.certify(true), |a| a.tol(1e-10), |a| a.solver(Cmg::default())];
    for wish in wishes {
        // It is cancelled after the first block of solves.
        assert!(matches!(basis(20_000, wish), Err(Error::Cancelled)));
        assert!(matches!(basis(5_000_000, wish), Err(Error::TooManyToSolve { .. })));
    }
}

#[test]
fn the_approximation_labels_about_as_well_as_the_solves() {
    let model = Lfr::new(3000).mixing(0.4).mean_degree(6.0).min_community(100).max_community(400);
    let (graph, truth, seeds) = planted(model, 0.03);
    let mut padded = seeds.clone();
    while padded.add_community() < 10_000 {}
    let [solved, local] = [&seeds, &padded].map(|seeds| {
        let found = Affinity::new(&graph, seeds).refined(BlockModel::default()).unwrap();
        (found.report.basis, accuracy(&found, &truth, seeds).unwrap().unwrap())
    });
    assert_eq!((solved.0, local.0), (Basis::Affinities, Basis::LocalAffinities));
    assert!(solved.1 > 0.6 && local.1 > solved.1 - 0.02, "{solved:?}, {local:?}");
}

#[test]
fn a_complete_graph_is_divided_by_its_weights() {
    for (nodes, half, weak) in [(20, 10, 0.7), (20, 8, 0.7), (30, 15, 0.8), (50, 20, 0.5)] {
        let weight = |u: usize, v: usize| if (u < half) == (v < half) { 0.9 } else { weak };
        let edges = (0..nodes).flat_map(|u| (0..u).map(move |v| (u, v, weight(u, v))));
        let found = refine(&Graph::from_weighted_edges(nodes, edges).unwrap(), &ends(nodes), false);
        assert!(
            (0..nodes).all(|node| found.of(node) == [u32::from(node >= half)]),
            "{:?}",
            found.sizes()
        );
    }
}

#[test]
fn an_affinity_of_zero_rules_a_community_out() {
    let (graph, mut seeds) = (path(9), ends(9));
    seeds.set(2, 0, 0.0).unwrap();
    let problem = Affinity::new(&graph, &seeds);
    for found in [
        refine(&graph, &seeds, false),
        refine(&graph, &seeds, true),
        problem.poisson().unwrap().value,
    ] {
        assert_eq!([1, 2, 3].map(|node| found.of(node)), [[0], [1], [0]]);
    }
    assert!(problem.harmonic(Rule::Largest).unwrap().of(2).is_empty());
    drop(problem);
    seeds.set(2, 1, 0.0).unwrap();
    assert!(refine(&graph, &seeds, false).of(2).is_empty());
}

#[test]
fn the_local_approximation_reaches_the_end_of_a_long_path() {
    let seeds = Seeds::from_labels(1 << 16, [(0, 9), (1, 5)]).unwrap();
    let found = Affinity::new(&path(20_000), &seeds).refined(BlockModel::default()).unwrap();
    assert_eq!(found.report.basis, Basis::LocalAffinities);
    assert!((1..20_000).all(|node| found.of(node) == [5]));
}

#[test]
fn a_mesh_is_labelled_about_as_well_as_by_plain_affinities() {
    let side = 40;
    let graph = grid(side);
    let quarter =
        |node: usize| (node, usize::from(node % side < 15) + 2 * usize::from(node / side < 20));
    let truth = Cover::from_memberships(side * side, 4, (0..side * side).map(quarter)).unwrap();
    let seeds = Seeds::sample(&graph, &truth, 0.02, Choice::Uniform, 1).unwrap();
    let plain = Affinity::new(&graph, &seeds).harmonic(Rule::Largest).unwrap().value;
    let [plain, refined] = [plain, refine(&graph, &seeds, false)]
        .map(|found| accuracy(&found, &truth, &seeds).unwrap().unwrap());
    assert!(refined > plain - 0.02, "{refined} against {plain}");
}

#[test]
fn weights_decide_whatever_their_unit() {
    for unit in [1e-100, 1.0, 1e100] {
        for (weak, expected) in [(1, [0, 0, 1, 1, 1]), (2, [0, 0, 0, 1, 1])] {
            let edges = (0..4).map(|at| (at, at + 1, unit * if at == weak { 0.01 } else { 1.0 }));
            let (graph, seeds) = (Graph::from_weighted_edges(5, edges).unwrap(), ends(5));
            let poisson = Affinity::new(&graph, &seeds).poisson().unwrap().value;
            for found in [refine(&graph, &seeds, false), poisson] {
                assert_eq!([0, 1, 2, 3, 4].map(|node| found.of(node)[0]), expected, "{unit}");
            }
        }
    }
}

#[test]
fn poisson_learning_cuts_a_path_at_its_mean_potential() {
    // The potential is 1 up to node 6 and falls evenly to -1 at node 10. Its degree-weighted mean
    // is 0.6, which only the nodes up to 6 exceed. Plain affinities would cut at node 8.
    let seeds = Seeds::from_labels(2, [(6, 0), (10, 1)]).unwrap();
    let found = Affinity::new(&path(11), &seeds).poisson().unwrap();
    assert!((0..11).all(|node| found.of(node) == [u32::from(node > 6)]));
}

#[test]
fn bad_seeds_are_refused_and_a_callback_cancels() {
    let (graph, model) = (path(5), BlockModel::default());
    assert!(matches!(Affinity::new(&graph, &Seeds::new(2)).refined(model), Err(Error::NoSeeds)));
    assert!(matches!(Affinity::new(&graph, &ends(6)).poisson(), Err(Error::OutOfRange { .. })));
    let seeds = ends(5);
    let cancelled = Affinity::new(&graph, &seeds).on_progress(|_| ControlFlow::Break(()));
    assert!(matches!(cancelled.refined(model), Err(Error::Cancelled)));
    assert_eq!(model.discover(&path(0)).unwrap().community_count(), 0);
}

#[test]
fn isolated_nodes_do_not_disturb_the_others() {
    let graph = Graph::from_edges(9, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]).unwrap();
    let seeds = Seeds::from_labels(2, [(1, 1), (4, 0), (8, 1)]).unwrap();
    for overlap in [false, true] {
        let found = refine(&graph, &seeds, overlap);
        assert_eq!([found.of(0), found.of(5), found.of(6)], [&[1][..], &[0], &[]]);
        assert!(found.confidences(0)[0] > 0.9 && found.confidences(5)[0] > 0.9);
        let unseeded = BlockModel::default().overlap(overlap).discover(&graph).unwrap();
        assert!((0..9).flat_map(|node| unseeded.confidences(node)).all(|p| *p > 0.0 && *p <= 1.0));
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn seeds_keep_their_labels_and_other_nodes_get_those_of_their_component(
        edges in prop::collection::vec((0..14_usize, 0..14_usize, -4..4), 0..20),
        labels in prop::collection::vec((0..14_usize, 0..20_usize), 1..12),
    ) {
        let edges = edges.into_iter().map(|(u, v, exponent)| (u, v, 10_f64.powi(exponent)));
        let graph = Graph::from_weighted_edges(14, edges).unwrap();
        let seeds = Seeds::from_labels(20, labels.clone()).unwrap();
        let given = Cover::from_memberships(14, 20, labels.clone()).unwrap();
        let component = graph.components().labels().to_vec();
        let poisson = Affinity::new(&graph, &seeds).best_effort(true).poisson().unwrap().value;
        let all = [(refine(&graph, &seeds, true), true), (refine(&graph, &seeds, false), false), (poisson, false)];
        for (found, overlap) in all {
            prop_assert!(overlap || !found.overlaps());
            for node in 0..14 {
                let near = labels.iter().filter(|label| component[label.0] == component[node]);
                let near: Vec<u32> = near.map(|label| label.1 as u32).collect();
                prop_assert_eq!(found.of(node).is_empty(), near.is_empty());
                prop_assert!(found.of(node).iter().all(|id| near.contains(id)));
                prop_assert!(found.confidences(node).iter().all(|&p| p > 0.0 && p <= 1.0));
                if seeds.contains(node) {
                    let mut own = given.of(node).to_vec();
                    own.sort_unstable();
                    prop_assert_eq!(found.of(node), if overlap { &own } else { &own[..1] });
                }
            }
        }
        let alone = BlockModel::default().discover(&graph).unwrap();
        prop_assert!((0..14).all(|node| alone.of(node).len() == 1));
        for members in alone.members() {
            let first = component[members[0] as usize];
            prop_assert!(members.iter().all(|&node| component[node as usize] == first));
        }
    }
}

/// The accuracy and the mean confidence outside the seeds.
fn accuracy_and_confidence(graph: &Graph, truth: &Cover, seeds: &Seeds) -> [f64; 2] {
    let found = refine(graph, seeds, false);
    let others = (0..graph.node_count()).filter(|&node| !seeds.contains(node));
    let confidence: f64 = others.map(|node| found.confidences(node)[0]).sum();
    let count = (graph.node_count() - seeds.len()) as f64;
    [accuracy(&found, truth, seeds).unwrap().unwrap(), confidence / count]
}

#[test]
fn one_seed_a_community_is_trusted_only_where_its_place_does_not_matter() {
    // Nothing in a grid shows where its stripes end, so the result follows the seeds.
    let side = 36;
    let graph = grid(side);
    let stripes = (0..side * side).map(|node| (node, node % side / 6));
    let stripes = Cover::from_memberships(side * side, 6, stripes).unwrap();
    let seeds = Seeds::sample(&graph, &stripes, 1e-6, Choice::Uniform, 1).unwrap();
    let [right, confidence] = accuracy_and_confidence(&graph, &stripes, &seeds);
    assert!(right < 0.6 && confidence < 0.8, "{right}, {confidence}");

    let (graph, truth, seeds) = planted(Lfr::new(600).mixing(0.2), 1e-6);
    let [right, confidence] = accuracy_and_confidence(&graph, &truth, &seeds);
    assert!(right > 0.99 && confidence > 0.95, "{right}, {confidence}");
}

#[test]
fn solved_runs_and_their_trials_are_alike_on_any_threads() {
    let (graph, _, seeds) =
        planted(Lfr::new(3000).mixing(0.2).min_community(200).max_community(500), 0.005);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Affinity::new(&graph, &seeds).refined(BlockModel::default()).unwrap())
    };
    let (one, three) = (on(1), on(3));
    assert!(one.report.basis == Basis::Affinities && one.report.held_out > 0);
    assert!(one.value == three.value);
}
