//! The constructors of graphs, matrices and blocks.

use lowstretch::{Block, Graph, SddMatrix};
use petgraph::algo::{connected_components, has_path_connecting};
use petgraph::graph::UnGraph;
use proptest::prelude::*;

use crate::families::{expander, grid, noise, small_graphs};
use crate::reference::Reference;
use crate::{assert_close, assert_refused, seeded};

pub fn to_petgraph(graph: &Graph) -> UnGraph<(), f64> {
    let mut theirs = UnGraph::default();
    let nodes: Vec<_> = (0..graph.node_count()).map(|_| theirs.add_node(())).collect();
    theirs.extend_with_edges(graph.edges().map(|(u, v, weight)| (nodes[u], nodes[v], weight)));
    theirs
}

fn edges(graph: &Graph) -> Vec<(usize, usize, f64)> {
    graph.edges().collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn components_agree_with_petgraph(graph in small_graphs(1.0)) {
        let (ours, theirs) = (graph.components(), to_petgraph(&graph));
        assert_eq!(ours.count(), connected_components(&theirs));
        for (u, v) in theirs.node_indices().zip(theirs.node_indices().skip(1)) {
            let together = ours.labels()[u.index()] == ours.labels()[v.index()];
            assert_eq!(together, has_path_connecting(&theirs, u, v, None));
        }
    }

    #[test]
    fn every_constructor_gives_the_same_graph(graph in small_graphs(6.0)) {
        let from_petgraph = Graph::from_petgraph(&to_petgraph(&graph), |edge| *edge.weight());
        assert_eq!(edges(&from_petgraph.unwrap()), edges(&graph));

        let (mut offsets, mut neighbours, mut weights) = (vec![0], Vec::new(), Vec::new());
        for u in 0..graph.node_count() {
            let row: Vec<_> = graph.edges_of(u).chain([(u, 3.0)]).collect();
            neighbours.extend(row.iter().rev().map(|&(v, _)| v as u32));
            weights.extend(row.iter().rev().map(|&(_, weight)| weight));
            offsets.push(neighbours.len());
        }
        let from_csr = Graph::from_csr(offsets, neighbours, Some(weights));
        assert_eq!(edges(&from_csr.unwrap()), edges(&graph));
    }

    #[test]
    fn products_agree_with_the_triplets(graph in small_graphs(2.0), seed: u64) {
        let n = graph.node_count();
        let edges = graph.edges().zip(noise(graph.edge_count(), seed));
        let case = Reference::signed(n, edges.map(|((u, v, w), sign)| (u, v, w.copysign(sign))));
        let case = case.plus_diagonal([(0, 2.0)]);
        let x = noise(n, !seed);
        let product = case.matrix().multiply(&Block::from_columns(&[&x]).unwrap()).unwrap();
        assert_close(&product.column(0), &case.multiply(&x), 1e-12);
    }
}

#[test]
fn components_of_a_large_graph_near_its_threshold_agree_with_petgraph() {
    let dense = expander(30_000, 18_000);
    let edges = dense.edges().filter(|&(u, v, _)| v != u + 1);
    let graph = Graph::from_weighted_edges(30_000, edges).unwrap();
    let components = graph.components();
    assert_eq!(components.count(), connected_components(&to_petgraph(&graph)));
    assert!(graph.edges().all(|(u, v, _)| components.labels()[u] == components.labels()[v]));
}

#[test]
fn repeats_merge_and_loops_and_zeros_go() {
    let unit = Graph::from_edges(3, [(1, 0), (0, 1), (2, 2)]).unwrap();
    assert_eq!((edges(&unit), unit.is_weighted()), (vec![(0, 1, 1.0)], false));
    let given = [(1, 0, 2.0), (0, 1, 0.5), (2, 2, 9.0), (1, 2, 0.0)];
    assert_eq!(edges(&Graph::from_weighted_edges(3, given).unwrap()), [(0, 1, 2.5)]);
}

#[test]
fn bad_graphs_are_refused() {
    assert_refused(Graph::from_edges(2, [(0, 2)]), &["index 2", "2 nodes"]);
    assert_refused(Graph::from_edges(2, [(-1, 0)]), &["index -1"]);
    assert_refused(Graph::from_edges(usize::MAX, [(0, 1)]), &["limit"]);
    for weight in [f64::NAN, f64::INFINITY] {
        assert_refused(Graph::from_weighted_edges(2, [(0, 1, weight)]), &["0-1", "finite"]);
    }
    assert_refused(Graph::from_weighted_edges(2, [(0, 1, f64::MAX); 2]), &["finite"]);
    assert_refused(Graph::from_csr(vec![], vec![], None), &["start with 0"]);
    assert_refused(Graph::from_csr(vec![0, 2, 1], vec![1], None), &["row 1"]);
    assert_refused(Graph::from_csr(vec![0, 1, 3], vec![1, 0], None), &["end at 3"]);
    assert_refused(Graph::from_csr(vec![0, 1, 1], vec![1], None), &["not symmetric"]);
    assert_refused(Graph::from_csr(vec![0, 1, 2], vec![1, 0], Some(vec![1.0])), &["weights"]);
}

#[test]
fn bad_matrices_and_blocks_are_refused() {
    assert_refused(SddMatrix::from_triplets(1, [(0, 1, 1.0)]), &["index 1"]);
    assert_refused(SddMatrix::from_triplets(1, [(0, 0, f64::NAN)]), &["(0, 0)", "finite"]);
    assert_refused(SddMatrix::from_triplets(1, [(0, 0, -1.0)]), &["row 0"]);
    assert_refused(
        SddMatrix::from_triplets(2, [(0, 0, 1.0), (1, 0, -1.0), (1, 1, 1.0)]),
        &["symm"],
    );
    assert_refused(SddMatrix::from_csr(&[0, 1], &[0], &[]), &["is 0", "1 is needed"]);
    assert_refused(Block::from_columns(&[vec![1.0], vec![]]), &["length of a column"]);
}

#[test]
fn a_principal_submatrix_grounds_the_edges_that_it_cuts() {
    let matrix = SddMatrix::laplacian(&grid(3));
    let part = matrix.principal_submatrix(&[4, 0, 1]).unwrap();
    assert_eq!(part.surplus(), [3.0, 1.0, 1.0]);
    assert_eq!(edges(part.graph().unwrap()), [(0, 2, 1.0), (1, 2, 1.0)]);
    assert_refused(matrix.principal_submatrix(&[1, 1]), &["repeated"]);
    assert_refused(matrix.principal_submatrix(&[9]), &["index 9"]);
}

#[test]
fn every_graph_type_of_petgraph_gives_each_edge_once() {
    use petgraph::graphmap::{DiGraphMap, UnGraphMap};
    use petgraph::matrix_graph::{DiMatrix, UnMatrix};
    use petgraph::stable_graph::{StableDiGraph, StableUnGraph};
    use petgraph::visit::{EdgeFiltered, EdgeRef, Reversed};
    use petgraph::{Directed, Undirected, adj::List, csr::Csr, graph::DiGraph};

    let given = [(0u32, 1u32, 1.0), (1, 2, 2.5)];
    macro_rules! check {
        ($($theirs:expr),*) => {$(
            let ours = Graph::from_petgraph(&$theirs, |edge| *EdgeRef::weight(&edge)).unwrap();
            assert_eq!(edges(&ours), [(0, 1, 1.0), (1, 2, 2.5)], "{}", stringify!($theirs));
        )*};
    }
    let (mut undirected, mut directed) =
        (Csr::<(), f64, Undirected>::with_nodes(3), Csr::<(), f64, Directed>::with_nodes(3));
    let mut list = List::<f64>::new();
    (0..3).for_each(|_| _ = list.add_node());
    for (u, v, weight) in given {
        undirected.add_edge(u, v, weight);
        directed.add_edge(v, u, weight);
        list.add_edge(u, v, weight);
    }
    let (arcs, short) =
        (DiGraph::<(), f64>::from_edges(given), given.map(|(u, v, w)| (u as u16, v as u16, w)));
    check!(
        undirected,
        directed,
        list,
        arcs,
        Reversed(&arcs),
        EdgeFiltered::from_fn(&undirected, |_| true)
    );
    check!(
        UnGraph::<(), f64>::from_edges(given),
        StableUnGraph::<(), f64>::from_edges(given),
        StableDiGraph::<(), f64>::from_edges(given)
    );
    check!(UnGraphMap::<u32, f64>::from_edges(given), DiGraphMap::<u32, f64>::from_edges(given));
    check!(UnMatrix::<(), f64>::from_edges(short), DiMatrix::<(), f64>::from_edges(short));
}
