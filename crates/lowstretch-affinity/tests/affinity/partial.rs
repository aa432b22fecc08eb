//! Communities that leave nodes outside, and the signs that they are called for.

use std::ops::ControlFlow;

use lowstretch::Graph;
use lowstretch_affinity::{Cover, Error, Outsiders, Partial, Seeds};
use lowstretch_gen::Lfr;
use proptest::prelude::*;

use crate::{assert_within, config, cover, path};

/// A row of cliques of `size` nodes, each joined to the next by an edge.
pub fn cliques(count: usize, size: usize) -> Vec<(usize, usize)> {
    let earlier = |u: usize| (u - u % size).min(u.saturating_sub(1))..u;
    (0..count * size).flat_map(|u| earlier(u).map(move |v| (u, v))).collect()
}

fn planted(nodes: usize) -> (Graph, Vec<Vec<u32>>) {
    let planted = Lfr::new(nodes).mixing(0.3).min_community(30).generate(7).unwrap();
    let count = planted.communities().len();
    let truth = Cover::from_memberships(nodes, count, planted.memberships()).unwrap();
    (planted.graph().clone(), truth.members())
}

/// The first `each` members of each community.
fn seeds_in(communities: &[Vec<u32>], each: usize) -> Seeds {
    let numbered = communities.iter().enumerate();
    let labels = numbered.flat_map(|(id, own)| own[..each].iter().map(move |&u| (u as usize, id)));
    Seeds::from_labels(communities.len(), labels).unwrap()
}

fn detect(graph: &Graph, seeds: &Seeds, overlap: bool) -> Cover {
    Partial::default().overlap(overlap).detect(graph, seeds).unwrap().cover
}

fn mean_f1(found: &Cover, truth: &[Vec<u32>]) -> f64 {
    let f1 = |(found, truth): (&Vec<u32>, &Vec<u32>)| {
        let common = found.iter().filter(|node| truth.contains(node)).count();
        2.0 * common as f64 / (found.len() + truth.len()) as f64
    };
    found.members().iter().zip(truth).map(f1).sum::<f64>() / truth.len() as f64
}

#[test]
fn a_few_planted_communities_are_found_alike_on_any_threads() {
    let (graph, truth) = planted(3000);
    for count in [1, 3, 12] {
        let seeds = seeds_in(&truth[..count], 5);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| detect(&graph, &seeds, false))
        };
        let found = on(1);
        let score = mean_f1(&found, &truth[..count]);
        assert!(score > 0.97, "{count}: {score}");
        assert!(found == on(3));
    }
}

#[test]
fn the_work_grows_with_the_communities_and_not_with_the_graph() {
    let work = |count: usize, labels: &[(usize, usize)]| {
        let graph = Graph::from_edges(8 * count, cliques(count, 8)).unwrap();
        let seeds = Seeds::from_labels(2, labels.iter().copied()).unwrap();
        let found = Partial::default().detect(&graph, &seeds).unwrap();
        assert_eq!(found.cover.members()[0], Vec::from_iter(400..408));
        found.operations
    };
    for labels in [&[(402, 0)][..], &[(402, 0), (403, 0), (405, 0)]] {
        let (small, large) = (work(200, labels), work(10_000, labels));
        assert!(large < 2 * small && large < 100_000, "{small}, {large}");
    }
    assert!(work(200, &[(402, 0), (802, 1)]) > 3 * work(200, &[(402, 0)]) / 2);

    // Walks leave a community of this graph for anywhere at all.
    let [small, large] = [3000, 30_000].map(|nodes| {
        let (graph, truth) = planted(nodes);
        let own = &truth[..8];
        let found = Partial::default().detect(&graph, &seeds_in(own, 5)).unwrap();
        found.operations as f64 / own.iter().map(Vec::len).sum::<usize>() as f64
    });
    assert!(large < 3.0 * small, "{small}, {large}");
}

#[test]
fn seeds_that_lie_apart_ask_for_a_larger_community() {
    // Groups of four cliques, with more edges between the cliques of a group.
    let within = (0..640).map(|u| (u, u - u % 32 + (u + 8) % 32));
    let graph = Graph::from_edges(640, cliques(80, 8).into_iter().chain(within)).unwrap();
    let found = |nodes: [usize; 4]| {
        detect(&graph, &Seeds::from_labels(1, nodes.map(|u| (u, 0))).unwrap(), false).members()
    };
    assert_eq!(found([66, 75, 84, 93]), [Vec::from_iter(64..96)]);
    assert_eq!(found([65, 66, 68, 69]), [Vec::from_iter(64..72)]);
}

#[test]
fn weights_count_and_their_unit_does_not() {
    let seeds = Seeds::from_labels(1, [(11, 0), (13, 0)]).unwrap();
    let with = |unit: f64| {
        let pairs = (0..50).flat_map(|u| (0..u).map(move |v| (u, v)));
        let edges = pairs.map(|(u, v)| (u, v, unit * if u / 10 == v / 10 { 1.0 } else { 0.02 }));
        detect(&Graph::from_weighted_edges(50, edges).unwrap(), &seeds, false)
    };
    for unit in [1.0, 1e-200, 3e200] {
        assert_eq!(with(unit).members(), [Vec::from_iter(10..20)]);
        assert_within(with(unit).confidences(15), with(1.0).confidences(15), 1e-6, "confidence");
    }
}

#[test]
fn a_node_of_two_communities_gets_both_only_with_overlap() {
    // The second clique and the sixth share the node 15, and every node has an edge to afar.
    let afar = (0..100).map(|u| (u, 100 + u % 10 * 10 + u / 10));
    let edges = cliques(20, 10).into_iter().chain((50..60).map(|other| (15, other)));
    let graph = Graph::from_edges(200, edges.chain(afar)).unwrap();
    let seeds = seeds_in(&[vec![11, 12, 13], vec![51, 52, 53]], 3);
    let (both, one) = (detect(&graph, &seeds, true), detect(&graph, &seeds, false));
    assert_eq!((both.of(15), one.of(15).len(), one.of(35).len()), (&[0, 1][..], 1, 0));
    assert!(one.confidences(15)[0] < 0.6 && one.confidences(14)[0] > 0.7);
}

#[test]
fn bad_seeds_are_refused_and_the_search_can_be_cancelled() {
    let (graph, partial) = (path(9), Partial::default());
    assert!(matches!(partial.detect(&graph, &Seeds::new(1)), Err(Error::NoSeeds)));
    let seed = |node| Seeds::from_labels(1, [(node, 0)]).unwrap();
    assert!(matches!(partial.detect(&graph, &seed(9)), Err(Error::OutOfRange { .. })));
    let cancelled = partial.detect_with(&graph, &seed(0), |_| ControlFlow::Break(()));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
    let other = Outsiders::suspect(&graph, &seed(0), &cover(3, &[&[0]]));
    assert!(matches!(other, Err(Error::NodeCountMismatch { .. })));
}

#[test]
fn outsiders_are_suspected_only_where_communities_have_no_seeds() {
    let (graph, truth) = planted(2000);
    // As a method that must label every node would, this deals the others out to those with seeds.
    let suspect = |count: usize, each: usize| {
        let numbered = truth.iter().enumerate();
        let all = numbered.flat_map(|(id, own)| own.iter().map(move |&u| (u as usize, id % count)));
        let found = Cover::from_memberships(2000, count, all).unwrap();
        Outsiders::suspect(&graph, &seeds_in(&truth[..count], each), &found).unwrap()
    };
    assert_eq!(suspect(1, 5), Some(Outsiders::OneCommunity));
    assert!(matches!(suspect(3, 5), Some(Outsiders::Share(share)) if share > 0.7));
    assert_eq!([1, 2, 5, 20].map(|each| suspect(truth.len(), each)), [None; 4]);
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn seeds_keep_their_labels_and_no_community_leaves_their_components(
        edges in prop::collection::vec((0..20_usize, 0..20_usize, -60..60), 0..40),
        labels in prop::collection::vec((0..20_usize, 0..3_usize), 1..14),
        overlap in any::<bool>(),
    ) {
        let edges = edges.into_iter().map(|(u, v, exponent)| (u, v, 10_f64.powi(exponent)));
        let graph = Graph::from_weighted_edges(20, edges).unwrap();
        let (seeds, components) = (Seeds::from_labels(3, labels.clone()).unwrap(), graph.components());
        let found = detect(&graph, &seeds, overlap);
        prop_assert!(overlap || !found.overlaps());
        prop_assert!(Outsiders::suspect(&graph, &seeds, &found).is_ok());
        for (seed, given) in seeds.iter() {
            let own: Vec<u32> = given.iter().map(|&(id, _)| id).collect();
            prop_assert_eq!(found.of(seed), if overlap { &own } else { &own[..1] });
        }
        for node in 0..20 {
            let near = |seed: usize| components.labels()[seed] == components.labels()[node];
            let is_seeded = |&id: &u32| labels.iter().any(|&(u, c)| c == id as usize && near(u));
            prop_assert!(found.of(node).iter().all(is_seeded));
            prop_assert!(found.confidences(node).iter().all(|&p| p > 0.0 && p <= 1.0));
        }
    }
}
