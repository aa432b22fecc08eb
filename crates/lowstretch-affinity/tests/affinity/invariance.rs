//! What the default method's answer must not depend on.

use lowstretch::Graph;
use lowstretch_affinity::{Affinity, BlockModel, Choice, Cover, Seeds};
use lowstretch_gen::Lfr;
use proptest::prelude::*;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::SplitMix64;

use crate::refinement::{grid, refine};
use crate::{all_solvers, config};

/// A sparse planted graph or a mesh, on both of which many nodes are in doubt.
fn problem(rng_seed: u64, fraction: f64) -> (Graph, Seeds) {
    let (graph, truth) = if rng_seed.is_multiple_of(2) {
        let model =
            Lfr::new(900).mixing(0.35).mean_degree(5.0).min_community(60).max_community(200);
        let planted = model.generate(rng_seed).unwrap();
        let truth =
            Cover::from_memberships(900, planted.communities().len(), planted.memberships());
        (planted.graph().clone(), truth)
    } else {
        (grid(30), Cover::from_memberships(900, 3, (0..900).map(|node| (node, node / 300))))
    };
    let seeds =
        Seeds::sample(&graph, &truth.unwrap(), fraction, Choice::Uniform, rng_seed).unwrap();
    (graph, seeds)
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn renumbering_changes_only_doubtful_nodes(rng_seed in 0..1000_u64, fraction in 0.005..0.1, padding in prop::sample::select(vec![0, 40_000])) {
        let (graph, seeds) = problem(rng_seed, fraction);
        let (mut new, last): (Vec<usize>, _) = ((0..900).collect(), seeds.community_count() - 1);
        new.shuffle(&mut SplitMix64::seed_from_u64(rng_seed));
        let labels = seeds.iter().map(|(node, given)| (node, given[0].0 as usize));
        // So many communities are not solved for.
        let seeds = Seeds::from_labels(last + 1 + padding, labels.clone()).unwrap();
        let moved = Seeds::from_labels(last + 1 + padding, labels.map(|(u, id)| (new[u], last - id))).unwrap();
        let renumbered = Graph::from_edges(900, graph.edges().map(|(u, v, _)| (new[u], new[v]))).unwrap();
        let (before, after) = (refine(&graph, &seeds, false), refine(&renumbered, &moved, false));
        // Other seeds are hidden together, so a sure label may change as often as it may be wrong.
        let is_sure = |found: &Cover, node: usize| found.confidences(node).iter().any(|&p| p > 0.9);
        let sure: Vec<usize> = (0..900).filter(|&node| is_sure(&before, node)).collect();
        let has_changed = |&&u: &&usize| before.of(u)[0] as usize != last - after.of(new[u])[0] as usize;
        let changed: Vec<_> = sure.iter().filter(has_changed).collect();
        let doubt: f64 = sure.iter().map(|&node| 1.0 - before.confidences(node)[0]).sum();
        prop_assert!(changed.len() as f64 <= doubt, "{} against {doubt}", changed.len());
        prop_assert!(changed.iter().all(|&&node| !is_sure(&after, new[node])));
    }

    #[test]
    fn the_unit_of_the_weights_changes_nothing(rng_seed in 0..1000_u64, exponent in -100..100) {
        let (graph, seeds) = problem(rng_seed, 0.03);
        let [before, after] = [1.0, 3.0 * 10_f64.powi(exponent)].map(|unit| {
            let edges = graph.edges().map(|(u, v, _)| (u, v, unit * (1 + (u + 2 * v) % 5) as f64));
            refine(&Graph::from_weighted_edges(900, edges).unwrap(), &seeds, false)
        });
        for node in 0..900 {
            let own = after.likeliest(node);
            for (id, probability) in before.likeliest(node) {
                let again = own.iter().find(|own| own.0 == id).map_or(0.0, |own| own.1);
                prop_assert!((probability - again).abs() < 2e-3, "{probability} and {again}");
            }
        }
    }
}

#[test]
fn no_solver_leaks_a_label_into_another_component() {
    // Three copies of a clique of 7, with 43 nodes that are tied to all of it.
    let copy = (0..50).flat_map(|u| (0..u.min(7)).map(move |v| (u, v)));
    let edges = (0..3).flat_map(|at| copy.clone().map(move |(u, v)| (50 * at + u, 50 * at + v)));
    let graph = Graph::from_edges(150, edges).unwrap();
    let seeds = Seeds::from_labels(3, [(49, 0), (99, 1), (149, 2)]).unwrap();
    for solver in all_solvers() {
        let problem = Affinity::new(&graph, &seeds).solver(solver);
        for found in [problem.refined(BlockModel::default()), problem.poisson()] {
            let found = found.unwrap();
            assert!((0..150).all(|node| found.likeliest(node) == [(node as u32 / 50, 1.0)]));
        }
    }
}
