//! Any name is written so that it stays text, and reads back as it was.

use std::collections::BTreeSet;
use std::path::Path;

use lowstretch::Graph;
use lowstretch_io::{
    GraphReader, MembershipReader, Names, OutputFormat, write_graph, write_memberships,
};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::properties::seeded;
use crate::source;

const COUNT: usize = 4;

fn awkward_names() -> impl Strategy<Value = Names> {
    let characters = "ab10 ,;\t\n\"'\\=+-@#%{}[]()<>&*é\u{a0}\u{feff}".chars().map(String::from);
    let words = ["source", "target", "node", "graph", "p"].map(String::from);
    let name = vec(select(Vec::from_iter(characters.chain(words))), 1..4).prop_map(|v| v.concat());
    btree_set(name, COUNT).prop_map(names)
}

fn names(texts: impl IntoIterator<Item = String>) -> Names {
    let row = |text| serde_json::json!({"node": text, "community": 0});
    let rows = serde_json::Value::from_iter(texts.into_iter().map(row));
    MembershipReader::default().read(source("n.json", rows.to_string())).unwrap().nodes
}

fn written(name: &str, nodes: &Names, communities: &Names, held: &[Vec<u32>]) -> Vec<u8> {
    let (graph, mut bytes) = (Graph::from_edges(nodes.len(), [(0, 1)]).unwrap(), Vec::new());
    let of = |node: usize| (&held[node][..], &[0.5, 0.75, 0.25, 0.5][..held[node].len()]);
    let format = OutputFormat::of(Path::new(name));
    write_memberships(&mut bytes, format, &graph, nodes, communities, of).unwrap();
    bytes
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn memberships_read_back(
        (nodes, communities) in (awkward_names(), awkward_names()),
        mut held in vec(subsequence(vec![0, 1, 2, 3], 0..3), COUNT),
        name in select(vec!["m.tsv", "m.csv", "m.json", "m.cmty.txt", "m.circles", "m.graphml"]),
    ) {
        held[0] = vec![0];
        let bytes = written(name, &nodes, &communities, &held);
        let shown = String::from_utf8_lossy(&bytes).into_owned();
        let file = MembershipReader::default().read(source(name, bytes));
        prop_assert!(file.is_ok(), "{file:?} for {shown:?}");
        let file = file.unwrap();

        // A bare list has no names for its communities, and numbers those that have members.
        let used = BTreeSet::from_iter(held.iter().flatten());
        let called = |community: &u32| match name {
            "m.cmty.txt" => used.range::<&u32, _>(..community).count().to_string(),
            _ => communities.get(*community as usize).to_string(),
        };
        let expected = nodes.iter().zip(&held).flat_map(|(node, held)| held.iter().map(move |c| (node.to_string(), called(c))));
        let found = file.entries.iter().map(|e| (file.nodes.get(e.node).to_string(), file.communities.get(e.community).to_string()));
        prop_assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected), "{:?}", shown);
    }

    #[test]
    fn named_graphs_read_back(
        nodes in awkward_names(),
        ends in subsequence(vec![(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], 1..5),
        weight in proptest::option::of(1e-9..1e9),
        name in select(vec!["g.tsv", "g.csv", "g.graphml"]),
    ) {
        let graph = match weight {
            Some(weight) => Graph::from_weighted_edges(COUNT, ends.iter().map(|&(u, v)| (u, v, weight))),
            None => Graph::from_edges(COUNT, ends),
        };
        let (graph, mut bytes) = (graph.unwrap(), Vec::new());
        write_graph(&mut bytes, OutputFormat::of(Path::new(name)), &graph, &nodes).unwrap();
        let shown = String::from_utf8_lossy(&bytes).into_owned();
        let file = GraphReader::default().read(source(name, bytes));
        prop_assert!(file.is_ok(), "{file:?} for {shown:?}");
        let file = file.unwrap();
        let edges = |graph: &Graph, names: &Names| {
            let ends = |u, v| BTreeSet::from([u, v].map(|node| names.get(node).to_string()));
            BTreeSet::from_iter(graph.edges().map(|(u, v, w)| (ends(u, v), w.to_bits())))
        };
        prop_assert_eq!(edges(&file.graph, &file.names), edges(&graph, &nodes), "{:?}", shown);
    }
}

#[test]
fn names_are_no_formulas_and_no_markup() {
    let nodes = names(["=1+1", "@a", " -a", "-5", "<b>&\u{1b}"].map(String::from));
    let text = |name| String::from_utf8(written(name, &nodes, &nodes, &vec![vec![0]; 5])).unwrap();
    let csv = text("m.csv");
    let firsts: Vec<_> =
        csv.lines().skip(1).map(|line| line.strip_suffix(",'=1+1,0.5").unwrap()).collect();
    assert_eq!(firsts, ["'=1+1", "'@a", "' -a", "-5", "\"<b>&\u{1b}\""]);
    assert!(
        text("m.graphml").contains(r#"<node id="_n4"><data key="label">&lt;b&gt;&amp;\u{1b}<"#)
    );
    assert!(
        text("m.json").contains(r#"{"node":"<b>&\u001b","community":"=1+1","confidence":0.5}"#)
    );
}

#[test]
fn an_edge_passes_neither_for_another_format_nor_for_a_second_header() {
    let graph = Graph::from_edges(2, [(0, 1)]).unwrap();
    for ends in [["graphic", "graph[0]"], ["nodedef>", "a"], ["source", "target"]] {
        let (nodes, mut bytes) = (names(ends.map(String::from)), Vec::new());
        write_graph(&mut bytes, OutputFormat::of(Path::new("g.tsv")), &graph, &nodes).unwrap();
        let file = GraphReader::default().read(source("g.tsv", bytes)).unwrap();
        assert_eq!(crate::edges(&file), ends.join("-"));
    }
}
