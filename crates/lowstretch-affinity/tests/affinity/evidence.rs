//! Probabilities, the audit of the seeds, and what the hidden seeds teach.

use lowstretch::Graph;
use lowstretch_affinity::detect::Request;
use lowstretch_affinity::metrics::accuracy;
use lowstretch_affinity::{Affinity, BlockModel, Choice, Cover, Prior, Reported, Seeds};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

/// Blocks of these sizes. Each node lays `degree` edges: a share `inside` to its own block, the others anywhere.
fn blocks(sizes: &[usize], degree: usize, inside: f64) -> (Graph, Cover) {
    let mut rng = SplitMix64::seed_from_u64(1);
    let labels: Vec<usize> =
        sizes.iter().enumerate().flat_map(|(id, &size)| vec![id; size]).collect();
    let mut edges = Vec::new();
    for (node, &id) in labels.iter().enumerate().flat_map(|own| vec![own; degree]) {
        let first: usize = sizes[..id].iter().sum();
        let range =
            if rng.random_bool(inside) { first..first + sizes[id] } else { 0..labels.len() };
        edges.push((node, rng.random_range(range)));
    }
    let truth =
        Cover::from_memberships(labels.len(), sizes.len(), labels.iter().copied().enumerate());
    (Graph::from_edges(labels.len(), edges).unwrap(), truth.unwrap())
}

fn sample(graph: &Graph, truth: &Cover, fraction: f64) -> Seeds {
    Seeds::sample(graph, truth, fraction, Choice::Uniform, 3).unwrap()
}

fn run(graph: &Graph, seeds: &Seeds, model: BlockModel) -> Reported<Cover> {
    Affinity::new(graph, seeds).refined(model).unwrap()
}

fn says_no_help(graph: &Graph, seeds: &Seeds, found: &Reported<Cover>) -> bool {
    let doubts = Request::doubts(graph, seeds, found).unwrap();
    doubts.iter().any(|doubt| doubt.word(|name, _| name.into()).contains("does not seem to help"))
}

#[test]
fn the_likeliest_communities_sum_to_one_and_come_true_as_often_as_they_say() {
    for communities in [4, 30] {
        let (graph, truth) = blocks(&vec![3000 / communities; communities], 3, 0.5);
        let seeds = sample(&graph, &truth, 0.2);
        let found = run(&graph, &seeds, BlockModel::default());
        let (mut claimed, mut came_true) = ([0.0; 3], [0.0; 3]);
        for node in (0..3000).filter(|&node| !seeds.contains(node)) {
            let likeliest = found.likeliest(node);
            assert_eq!(likeliest[0], (found.of(node)[0], found.confidences(node)[0]));
            assert!(
                (likeliest.iter().map(|own| own.1).sum::<f64>() - 1.0).abs() < 1e-3,
                "{likeliest:?}"
            );
            for (rank, &(id, probability)) in likeliest.iter().take(3).enumerate() {
                claimed[rank] += probability / 2400.0;
                came_true[rank] += f64::from(truth.of(node) == [id]) / 2400.0;
            }
        }
        crate::assert_within(&claimed, &came_true, 0.05, "the three likeliest");
        assert!(came_true[1] > 0.05 && !says_no_help(&graph, &seeds, &found));
    }
}

#[test]
fn the_audit_names_mislabelled_seeds() {
    let (graph, truth) = blocks(&[500, 400, 300, 200], 4, 0.7);
    let right = sample(&graph, &truth, 0.15);
    let labels = right
        .iter()
        .enumerate()
        .map(|(at, (node, given))| (node, (given[0].0 as usize + usize::from(at % 10 == 0)) % 4));
    let seeds = Seeds::from_labels(4, labels).unwrap();
    let report = run(&graph, &seeds, BlockModel::default()).report;
    assert_eq!((report.audit.len(), report.held_out), (210, 210));
    let suspects = &report.audit[..21];
    let wrong =
        suspects.iter().filter(|seed| truth.of(seed.node) != [seed.community as u32]).count();
    assert!(wrong >= 16, "{wrong}");

    let tested = |id: usize| report.audit.iter().filter(move |seed| seed.community == id);
    for (id, share) in report.held_out_by_community() {
        let right = tested(id).filter(|seed| seed.predicted == Some(id)).count();
        assert_eq!(share, right as f64 / tested(id).count() as f64);
    }
    assert_eq!(report.baseline_accuracy(), Some(tested(0).count() as f64 / 210.0));
}

#[test]
fn an_audit_hides_every_seed_and_changes_no_label() {
    let (graph, truth) = blocks(&[8000, 6000], 2, 0.8);
    let mut seeds = sample(&graph, &truth, 0.8);
    let (lone, last) = ((0..).find(|&node| !seeds.contains(node)).unwrap(), seeds.add_community());
    seeds.set(lone, last, 1.0).unwrap();
    let [plain, audited] =
        [false, true].map(|audit| run(&graph, &seeds, BlockModel::default().audit(audit)));
    assert!(plain.value == audited.value && plain.report.held_out < 6000);
    assert_eq!((audited.report.held_out, audited.report.audit.len()), (11_200, 11_201));
    let untested = audited.report.audit[11_200];
    assert_eq!((untested.node, untested.predicted, untested.probability), (lone, None, None));
}

#[test]
fn labels_that_the_edges_say_nothing_of_get_the_commonest_and_a_warning() {
    let (graph, truth) = blocks(&[1400, 600], 4, 0.0);
    let seeds = sample(&graph, &truth, 0.2);
    let found = run(&graph, &seeds, BlockModel::default());
    assert!((0..2000).all(|node| found.confidences(node)[0] >= 0.5));
    let right = accuracy(&found, &truth, &seeds).unwrap().unwrap();
    assert!(right > 0.68 && says_no_help(&graph, &seeds, &found), "{right}");
}

#[test]
fn a_prior_moves_the_sizes() {
    let (graph, truth) = blocks(&[1500, 300], 2, 0.5);
    let seeds = sample(&graph, &truth, 0.1);
    let small = |model| run(&graph, &seeds, model).sizes()[1];
    let [by_seeds, equal] =
        [Prior::Seeds, Prior::Equal].map(|p| small(BlockModel::default().prior(p)));
    assert!(by_seeds < 350 && equal > by_seeds + 150, "{by_seeds}, {equal}");
}

#[test]
fn hidden_seeds_teach_what_the_prior_does_not_expect() {
    // Every edge joins the two classes.
    let mut rng = SplitMix64::seed_from_u64(2);
    let edges = (0..4000).map(|_| (rng.random_range(0..500), rng.random_range(500..1000_usize)));
    let graph = Graph::from_edges(1000, edges).unwrap();
    let truth = Cover::from_memberships(1000, 2, (0..1000).map(|node| (node, node / 500))).unwrap();
    let seeds = sample(&graph, &truth, 0.2);
    let right = accuracy(&run(&graph, &seeds, BlockModel::default()), &truth, &seeds);
    assert!(right.as_ref().unwrap().unwrap() > 0.9, "{right:?}");
}
