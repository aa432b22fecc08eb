//! Many communities that share columns, against a column for each.

use lowstretch::{Cholesky, Graph};
use lowstretch_affinity::{Affinity, Dense, Rule, Seeds};
use lowstretch_gen::Family;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// One community is large, one has no seed, and the rest have one or two. Some seeds are shared or partial.
fn scattered(graph: &Graph, communities: usize, rng_seed: u64) -> Seeds {
    let (mut rng, mut seeds) =
        (Xoshiro256PlusPlus::seed_from_u64(rng_seed), Seeds::new(communities));
    let mut node = 0;
    for community in (1..communities).chain((1..communities).step_by(3)).chain([7; 60]) {
        if rng.random_bool(0.9) {
            node = rng.random_range(0..graph.node_count());
        }
        seeds.set(node, community, if rng.random_bool(0.8) { 1.0 } else { rng.random() }).unwrap();
    }
    seeds
}

/// Seeds at equal distances on a ring, so that zones meet and affinities tie.
fn ring(communities: usize) -> (Graph, Seeds) {
    let n = 6 * communities;
    let graph = Graph::from_edges(n, (0..n).map(|u| (u, (u + 1) % n))).unwrap();
    (graph, Seeds::from_labels(communities, (0..communities).map(|c| (6 * c, c))).unwrap())
}

fn problems() -> Vec<(Graph, Seeds, f64)> {
    let families = [
        (Family::Expander, 0.05),
        (Family::Expander, 1e-4),
        (Family::Roads, 1e-3),
        (Family::Grid2d, 0.02),
        (Family::PowerLaw, 0.1),
    ];
    let mut all = Vec::new();
    for (rng_seed, (family, tol)) in (0..).zip(families) {
        let graph = family.generate(2500, rng_seed).unwrap();
        all.push((graph.clone(), scattered(&graph, 300, rng_seed), tol));
    }
    let (graph, seeds) = ring(400);
    all.push((graph, seeds, 1e-8));
    all
}

fn exact(graph: &Graph, seeds: &Seeds) -> Dense {
    Affinity::new(graph, seeds).solver(Cholesky::default()).tol(1e-11).compute().unwrap().value
}

#[test]
fn the_bound_holds_for_the_affinities_that_are_kept_and_for_those_left_out() {
    for (case, (graph, seeds, tol)) in problems().into_iter().enumerate() {
        let exact = exact(&graph, &seeds);
        for t in [2, seeds.community_count()] {
            let top = Affinity::new(&graph, &seeds).tol(tol).certify(t == 2).top(t).unwrap();
            let bound = top.report.error_bound + 1e-11;
            assert!(top.report.error_bound <= tol);
            for node in 0..graph.node_count() {
                let mut rest = exact.of(node).to_vec();
                for (community, affinity) in top.of(node) {
                    let error = affinity - std::mem::replace(&mut rest[community], f64::NAN);
                    assert!(error.abs() <= bound, "case {case}, node {node}: {error}");
                }
                let last = top.of(node).nth(t - 1).map_or(0.0, |last| last.1);
                assert!(
                    !rest.iter().any(|&left_out| left_out > last + bound),
                    "case {case}, node {node}"
                );
            }
        }
    }
}

#[test]
fn a_label_is_within_the_tolerance_of_the_largest_affinity() {
    for (graph, seeds, tol) in problems() {
        let (exact, problem) = (exact(&graph, &seeds), Affinity::new(&graph, &seeds).tol(tol));
        let cover = problem.harmonic(Rule::Largest).unwrap();
        for node in 0..graph.node_count() {
            let most = exact.of(node).iter().copied().fold(0.0, f64::max);
            let own = cover.of(node).first().map_or(0.0, |&label| exact.of(node)[label as usize]);
            assert!(own + 2.0 * tol >= most, "{own} against {most} at node {node}");
        }
    }
}

#[test]
fn ties_go_to_the_first_community_or_to_both() {
    let (graph, mut seeds) = ring(200);
    // A second seed makes community 1 the first to be solved.
    seeds.set(603, 1, 1.0).unwrap();
    let problem = Affinity::new(&graph, &seeds);
    assert_eq!(problem.harmonic(Rule::Largest).unwrap().of(3), [0]);
    let overlapping = problem.harmonic(Rule::Gap).unwrap();
    assert_eq!((overlapping.of(3), overlapping.of(1)), (&[0, 1][..], &[0][..]));
}

#[test]
fn the_work_follows_the_answer_and_not_the_communities() {
    let graph = Family::Expander.generate(10_000, 1).unwrap();
    let [few, many] = [200, 1600].map(|communities| {
        let seeds =
            Seeds::from_labels(communities, (0..1600).map(|seed| (6 * seed, seed % communities)))
                .unwrap();
        Affinity::new(&graph, &seeds).tol(0.05).top(2).unwrap().report.operations as f64
    });
    assert!(many < 2.5 * few, "{few} and {many}");
}
