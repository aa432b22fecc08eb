//! The levels of communities without seeds, and their test against chance.

use lowstretch::Graph;
use lowstretch_affinity::{BlockModel, Cover, Error, Hierarchy, metrics};
use lowstretch_gen::Lfr;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::partial::cliques;
use crate::path;

fn hierarchy(graph: &Graph) -> Hierarchy {
    BlockModel::default().hierarchy(graph).unwrap()
}

/// Eight squares of 150 random points, each joined to its ten nearest, and a few stray edges.
fn clouds(unit: f64) -> Graph {
    let rng = &mut SplitMix64::seed_from_u64(1);
    let points: Vec<(f64, f64)> = (0..1200).map(|_| (rng.random(), rng.random())).collect();
    let mut edges: Vec<(usize, usize)> = (0..1050).step_by(30).map(|u| (u, u + 150)).collect();
    for (u, (x, y)) in points.iter().enumerate() {
        let distance = |v: usize| (points[v].0 - x).hypot(points[v].1 - y);
        let mut others: Vec<usize> = (u - u % 150..).take(150).collect();
        others.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        edges.extend(others[1..=10].iter().map(|&v| (u, v)));
    }
    Graph::from_weighted_edges(1200, edges.into_iter().map(|(u, v)| (u, v, unit))).unwrap()
}

fn random(nodes: usize, edges: usize, rng_seed: u64, weigh: fn(f64) -> f64) -> Graph {
    let rng = &mut SplitMix64::seed_from_u64(rng_seed);
    let edge = |_| (rng.random_range(0..nodes), rng.random_range(0..nodes), weigh(rng.random()));
    Graph::from_weighted_edges(nodes, (0..edges).map(edge)).unwrap()
}

#[test]
fn the_patches_of_a_graph_of_nearest_neighbours_are_merged_by_default() {
    let truth = Cover::from_memberships(1200, 8, (0..1200).map(|u| (u, u / 150))).unwrap();
    for unit in [1.0, 1e-90] {
        let found = hierarchy(&clouds(unit));
        let counts = found.community_counts();
        assert!(counts[0] > 30 && counts.is_sorted_by(|a, b| a > b), "{counts:?}");
        let default = found.level(found.default_level()).unwrap();
        let score = metrics::score(&default, &truth).unwrap().nmi.unwrap();
        assert!(score > 0.95 && found.has_structure(), "{score}, {found:?}");
    }
}

#[test]
fn levels_are_nested_and_alike_on_any_threads() {
    let graph = clouds(1.0);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let found = pool.install(|| hierarchy(&graph));
        let count = found.community_counts().len();
        assert!(matches!(found.level(count), Err(Error::OutOfRange { what: "level", .. })));
        (0..count).map(|level| found.level(level).unwrap()).collect::<Vec<_>>()
    };
    let levels = on(1);
    assert!(levels.len() > 2 && levels == on(3));
    for (fine, coarse) in levels.iter().zip(&levels[1..]) {
        assert!(coarse.sizes().is_sorted_by(|a, b| a >= b));
        for members in fine.members() {
            let above = |at: usize| coarse.of(members[at] as usize);
            assert!((0..members.len()).all(|at| above(at) == above(0)));
        }
        assert!((0..1200).all(|node| coarse.confidences(node) >= fine.confidences(node)));
    }
}

#[test]
fn small_communities_are_not_merged_for_modularity_alone() {
    let row = Graph::from_edges(1000, cliques(200, 5)).unwrap();
    assert_eq!(BlockModel::default().discover(&row).unwrap().sizes(), [5; 200]);

    let model = Lfr::new(2000).mixing(0.1).mean_degree(10.0).max_degree(18);
    let planted = model.min_community(20).max_community(25).generate(7).unwrap();
    let found = hierarchy(planted.graph());
    let counts = found.community_counts();
    assert_eq!(counts[found.default_level()], planted.communities().len());
    assert!(counts.len() > 1 && found.has_structure());
}

#[test]
fn random_graphs_have_no_structure() {
    for (nodes, edges) in [(30, 70), (400, 300), (400, 600), (300, 2000)] {
        assert!(!hierarchy(&random(nodes, edges, 1, |_| 1.0)).has_structure(), "{edges} edges");
    }
    assert!(!hierarchy(&random(200, 1000, 2, |x| (20.0 * x).exp())).has_structure());
    for nodes in [0, 1, 2] {
        assert!(!hierarchy(&path(nodes)).has_structure());
    }
}

#[test]
fn structure_is_seen_in_a_tiny_graph_and_in_weights_alone() {
    assert!(hierarchy(&Graph::from_edges(10, cliques(2, 5)).unwrap()).has_structure());
    let pairs = (0..24).flat_map(|u| (0..u).map(move |v| (u, v)));
    let edges = pairs.map(|(u, v)| (u, v, if u / 8 == v / 8 { 5.0 } else { 1.0 }));
    assert!(hierarchy(&Graph::from_weighted_edges(24, edges).unwrap()).has_structure());
}
