//! The generators keep their promises of size, shape and reproducibility.

use lowstretch::{Graph, SddMatrix};
use lowstretch_gen::{Family, PlantedPartition, Rhs};

fn edges(graph: &Graph) -> Vec<(usize, usize, f64)> {
    graph.edges().collect()
}

fn decades(graph: &Graph) -> f64 {
    let logarithms = graph.edges().map(|(_, _, weight)| weight.log10());
    logarithms.clone().fold(f64::MIN, f64::max) - logarithms.fold(f64::MAX, f64::min)
}

#[test]
fn every_family_is_connected_and_reproducible_at_every_size() {
    for &family in Family::ALL {
        assert_eq!(family.name().parse::<Family>().unwrap(), family);
        for nodes in (2..40).chain([1000]) {
            let graph = family.generate(nodes, nodes as u64).unwrap();
            assert_eq!(graph.components().count(), 1, "{family} of {nodes}");
            assert_eq!(edges(&graph), edges(&family.generate(nodes, nodes as u64).unwrap()));
        }
    }
}

#[test]
fn families_have_their_size_density_and_contrast() {
    for (family, nodes, edges, contrast) in [
        (Family::Path, 4096, 4095..=4095, 0.0),
        (Family::Grid2d, 4096, 8064..=8064, 0.0),
        (Family::Grid3d, 4096, 11_520..=11_520, 0.0),
        (Family::Contrast2d, 4096, 8064..=8064, 8.0),
        (Family::Anisotropic, 4096, 8064..=8064, 3.0),
        // A planar triangulation has 3n - 3 edges, less those on its hull.
        (Family::Delaunay, 4096, 12_230..=12_282, 0.0),
        (Family::Expander, 4096, 12_250..=12_288, 0.0),
        (Family::PowerLaw, 4096, 19_000..=20_479, 0.0),
        (Family::Roads, 4096, 4800..=5000, 2.0),
        (Family::SmallWorld, 4096, 12_320..=12_328, 6.0),
        (Family::CliqueStar, 801, 15_620..=15_620, 0.0),
        (Family::Mixed, 4096, 10_550..=10_650, 0.0),
    ] {
        let graph = family.generate(4096, 1).unwrap();
        assert_eq!(graph.node_count(), nodes, "{family}");
        assert!(edges.contains(&graph.edge_count()), "{family}: {}", graph.edge_count());
        assert!((decades(&graph) - contrast).abs() < 0.3, "{family}: {}", decades(&graph));
    }
}

#[test]
fn chimeras_are_exactly_sized_connected_sparse_and_varied() {
    let (mut unweighted, mut wild) = (0, 0);
    for seed in 0..400 {
        let nodes = 2 + (seed * seed / 80) as usize;
        let graph = Family::Chimera.generate(nodes, seed).unwrap();
        assert_eq!((graph.node_count(), graph.components().count()), (nodes, 1), "seed {seed}");
        assert!(graph.edge_count() < 30 * nodes, "seed {seed}");
        unweighted += usize::from(!graph.is_weighted());
        wild += usize::from(decades(&graph) > 8.0);
    }
    assert!(unweighted > 10 && wild > 40, "{unweighted} unweighted, {wild} wild");
}

#[test]
fn a_planted_partition_has_its_degree_and_mixing() {
    let planted =
        PlantedPartition::new(10_001, 7).mean_degree(9.0).mixing(0.25).generate(3).unwrap();
    let (nodes, labels): (Vec<_>, Vec<_>) = planted.memberships().into_iter().unzip();
    assert!(nodes.into_iter().eq(0..10_001));
    let graph = planted.graph();
    let crossing = graph.edges().filter(|&(u, v, _)| labels[u] != labels[v]).count();
    assert!((crossing as f64 / graph.edge_count() as f64 - 0.25).abs() < 0.01);
    assert!((2.0 * graph.edge_count() as f64 / 10_001.0 - 9.0).abs() < 0.1);
}

#[test]
fn right_hand_sides_are_orthogonal_to_the_null_space() {
    // Nodes 0 to 2 are a path with one positive entry, 3 and 4 an edge, and 5 is isolated.
    let upper = [(0, 1, 2.0), (1, 2, -1.0), (3, 4, -5.0)];
    let diagonal = [(0, 0, 2.0), (1, 1, 3.0), (2, 2, 1.0), (3, 3, 5.0), (4, 4, 5.0)];
    let entries = upper.into_iter().chain(upper.map(|(i, j, a)| (j, i, a))).chain(diagonal);
    let matrix = SddMatrix::from_triplets(6, entries).unwrap();
    for (kind, squared_length) in [(Rhs::Random, 1.0), (Rhs::Point, 2.0)] {
        let block = kind.generate(&matrix, 30, 1).unwrap();
        for b in (0..30).map(|column| block.column(column)) {
            let outside = (b[0] - b[1] - b[2]).abs() + (b[3] + b[4]).abs() + b[5].abs();
            assert!(outside < 1e-14, "{b:?}");
            assert!((b.iter().map(|b| b * b).sum::<f64>() - squared_length).abs() < 1e-14);
        }
    }
}

#[test]
fn impossible_parameters_are_named() {
    let empty = SddMatrix::laplacian(&Graph::from_edges::<u32>(3, []).unwrap());
    let model = || PlantedPartition::new(100, 2);
    for (error, cause) in [
        (Family::Path.generate(1, 0).unwrap_err(), "number of nodes is 1"),
        (Family::Grid3d.generate(usize::MAX, 0).unwrap_err(), "number of nodes"),
        ("torus".parse::<Family>().unwrap_err(), "choose from path, grid2d"),
        (PlantedPartition::new(100, 0).generate(0).unwrap_err(), "0 communities"),
        (PlantedPartition::new(100, 10).generate(0).unwrap_err(), "14.0 neighbours"),
        (model().mixing(f64::NAN).generate(0).unwrap_err(), "mixing is NaN"),
        (model().mean_degree(-1.0).generate(0).unwrap_err(), "degree is -1"),
        (Rhs::Random.generate(&empty, 0, 0).unwrap_err(), "columns is 0"),
        (Rhs::Random.generate(&empty, 1, 0).unwrap_err(), "matrix is zero"),
        (Rhs::Point.generate(&empty, 1, 0).unwrap_err(), "one edge"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
