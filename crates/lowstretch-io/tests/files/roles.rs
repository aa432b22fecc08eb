//! Headers, row indices and the column of the nodes, which every kind of table finds by the same rules.

use lowstretch_io::{BlockReader, MembershipReader, Names, Result, read_nodes};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::graphs::read;
use crate::memberships::listed;
use crate::{assert_refused, edges, source};

#[test]
fn an_index_counts_the_rows_and_a_header_differs_from_them() {
    let triangle = "ann-bob:1.5 ann-cy:2.5 bob-cy:3.5";
    for (text, expected, warns) in [
        ("level_0,level_1,0\nann,bob,1.5\nann,cy,2.5\nbob,cy,3.5\n", triangle, false),
        (",,0\nann,bob,1.5\nann,cy,2.5\nbob,cy,3.5\n", triangle, false),
        (",level_0,level_1,0\n0,ann,bob,1.5\n1,ann,cy,2.5\n2,bob,cy,3.5\n", triangle, false),
        ("index,variable,value\nann,bob,1.5\nann,cy,2.5\nbob,cy,3.5\n", triangle, false),
        ("level_0,level_1,0\n0,1,1.5\n1,2,2\n", "0-1:1.5 1-2:2", false),
        (",u,v\n7,10,20\n3,20,30\n", "10-20 20-30", false),
        ("0,1,2\nann,bob,2.5\nbob,cy,1.25\n", "ann-bob:2.5 bob-cy:1.25", true),
        ("follower,followee\nu1,u2\nu2,u3\n", "u1-u2 u2-u3", true),
        ("source,target,weight\n0,ann,bob,2.5\n", "ann-bob:2.5", false),
        ("source,target\n0,1,2.5\n1,2,1\n", "0-1:2.5 1-2:1", false),
        (",a,b,c\na,NA,1,NA\nb,1,NA,2\nc,NA,2,NA\n", "a-b:1 b-c:2", false),
        ("index,about\nabout,shop\n", "index-about about-shop", false),
    ] {
        let file = read("g.csv", text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            (&*edges(&file), !file.warnings.is_empty()),
            (expected, warns),
            "{text}{:?}",
            file.warnings
        );
    }
    assert_eq!(
        edges(&read("g.adj", "0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n").unwrap()),
        "1-2 2-3 3-4"
    );
}

fn values(text: &str, nodes: &Names, is_named: Option<bool>) -> Result<Vec<f64>> {
    let reader = BlockReader::default().nodes(nodes).expects_names(is_named);
    Ok(reader.read(source("b.csv", text))?.block.as_slice().to_vec())
}

#[test]
fn values_and_weights_find_their_nodes_beside_an_index() {
    let (numbers, words) = (Names::consecutive(0, 4), Names::from_texts(["a", "ann"]).unwrap());
    for is_named in [None, Some(true), Some(false)] {
        assert_eq!(
            values(",station,volts\n0,3,1.5\n1,2,0.5\n", &numbers, is_named).unwrap(),
            [0.0, 0.0, 0.5, 1.5]
        );
    }
    assert_eq!(values("node,current,note\na,1,in\n", &words, None).unwrap(), [1.0, 0.0]);
    assert_refused(values("node,current\nann,\n", &words, None), 2, "column 2 is empty");
    assert_refused(values("ann,\na,1\n", &words, None), 1, "column 2 is empty");
    let weighted = read_nodes(source("s.csv", ",weight\n3,2\n0,1\n"), &numbers, true).unwrap();
    assert_eq!((weighted.nodes, weighted.warnings.len()), (vec![(3, 2.0), (0, 1.0)], 0));
}

#[test]
fn documents_keep_what_they_say() {
    let gexf = |kind, node, edge| {
        format!(
            r#"<gexf><graph><attributes class="node"><attribute id="c" title="community" type="{kind}"/></attributes>
            <nodes><node id="0" label="ann"><attvalues><attvalue for="c" value="{node}"/></attvalues></node><node id="1" label="bob"/></nodes>
            <edges><edge source="0" target="1" weight="2"><attvalues>{edge}</attvalues></edge></edges></graph></gexf>"#
        )
    };
    let file = read("g", gexf("string", "L", r#"<attvalue for="weight" value="5" start="2001"/>"#))
        .unwrap();
    assert!(file.warnings[0].contains("several weights") && file.names.find("0") == Some(0));
    assert_eq!(
        listed(MembershipReader::default().read(source("s", gexf("liststring", "[L, R]", "")))),
        "ann:L ann:R"
    );

    let both = r#"{"options":{"type":"undirected"},"nodes":[{"key":"a"},{"key":"b"}],"edges":[
        {"source":"a","target":"b","attributes":{"weight":1}},{"source":"b","target":"a","attributes":{"weight":2}}]}"#;
    let places = r#"{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":0,"target":1}]}"#;
    let gml = "graph [ node [id 1] node [id 2] edge [source 1 target 2 weight NP.FLOAT64(2.5)] ]";
    for (text, expected) in [(both, "a-b:3"), (places, "a-b"), (gml, "1-2:2.5")] {
        assert_eq!(edges(&read("g", text).unwrap()), expected);
    }
    assert_refused(
        read(
            "g",
            "{\"nodes\":[{\"id\":\"a\"}],\n\"links\":[\n{\"source\":\"a\",\"target\":\"x\"}]}",
        ),
        3,
        "`x`",
    );
}

#[test]
fn a_file_names_its_nodes_by_ids_or_by_labels_and_not_by_both() {
    let nodes = Vec::from_iter(
        (1..=100).map(|k| format!(r#"{{"data":{{"id":"{}","name":"{k}"}}}}"#, k + 61)),
    );
    let graph =
        read("g", format!(r#"{{"elements":{{"nodes":[{}],"edges":[]}}}}"#, nodes.join(",")))
            .unwrap();
    for (seeds, expected) in [("1 A\n100 B\n", [0, 99]), ("100 A\n161 B\n", [38, 99])] {
        let located =
            MembershipReader::default().read(source("s", seeds)).unwrap().locate(&graph.names);
        assert_eq!(Vec::from_iter(located.entries.iter().map(|entry| entry.node)), expected);
    }
}

/// How pandas, R or Excel lays a table out.
#[derive(Clone, Copy, Debug)]
struct Style {
    separator: char,
    /// None; pandas' as written, without a heading, after a second trip, reset, or filtered; or R's, with a heading or without.
    index: usize,
    /// None, the usual ones, or others.
    headings: usize,
    is_windows: bool,
}

impl Style {
    fn write(self, headings: [&[&str]; 2], rows: &[Vec<String>]) -> String {
        let index = if self.headings == 0 { 0 } else { self.index };
        let corner =
            [None, Some(""), None, Some("Unnamed: 0"), Some("index"), Some(""), Some(""), None]
                [index];
        let top = headings
            .get(self.headings.wrapping_sub(1))
            .map(|own| corner.iter().chain(*own).map(|own| own.to_string()).collect());
        let label = |k: usize| {
            (index > 0).then(|| [k, k, k, k, 1000 + 3 * k, k + 1, k + 1][index - 1].to_string())
        };
        let rows = rows
            .iter()
            .enumerate()
            .map(|(k, row)| label(k).into_iter().chain(row.clone()).collect());
        let cell = |(k, cell): (usize, String)| match cell.parse::<f64>() {
            Ok(_) if index > 5 && k == 0 => format!("\"{cell}\""),
            Ok(_) if self.separator == ';' => cell.replace('.', ","),
            Err(_) if index > 5 => format!("\"{cell}\""),
            _ => cell,
        };
        let line = |row: Vec<String>| {
            Vec::from_iter(row.into_iter().enumerate().map(cell)).join(&self.separator.to_string())
        };
        let text = Vec::from_iter(top.into_iter().chain(rows).map(line)).join("\n");
        if self.is_windows { format!("\u{feff}{}\r\n", text.replace('\n', "\r\n")) } else { text }
    }
}

fn style() -> impl Strategy<Value = Style> {
    (prop::sample::select(&[',', ';', '\t'][..]), 0..8_usize, 0..3_usize, any::<bool>()).prop_map(
        |(separator, index, headings, is_windows)| Style { separator, index, headings, is_windows },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(27), failure_persistence: None, ..ProptestConfig::default() })]

    /// A reading may differ from the truth only with a warning or an error.
    #[test]
    fn every_style_gives_the_same_problem(style in style(), naming in 0..4_usize, order in Just(Vec::from_iter(0..9_usize)).prop_shuffle()) {
        let name = |k: usize| [k.to_string(), format!("u{k}"), "abcdefghi"[k..=k].repeat(5), (1_300_000_000_000_000_000 + k).to_string()][naming].clone();
        let ring = Vec::from_iter((0..9).map(|k| vec![name(order[k]), name(order[(k + 1) % 9]), format!("{k}.5")]));
        let text = style.write([&["source", "target", "weight"], &["boss", "clerk", "hours"]], &ring);
        let truth = read("g.txt", Vec::from_iter(ring.iter().map(|row| row.join(" "))).join("\n")).unwrap();
        let file = read("g.csv", &text).unwrap();
        prop_assert!(edges(&file) == edges(&truth) || (style.headings == 2 && !file.warnings.is_empty()), "{text}");
        let nodes = &truth.names;
        let place = |k: usize| nodes.index_of(&name(order[k])).unwrap();

        let rows = Vec::from_iter((0..4).map(|k| vec![name(order[k]), ["red", "blue"][k % 2].into()]));
        let text = style.write([&["node", "community"], &["pupil", "house"]], &rows);
        if let Ok(seeds) = MembershipReader::default().graph(Some(nodes)).read(source("s.csv", &text)) {
            let mut expected = Vec::from_iter((0..4).map(|k| (place(k), k % 2)));
            expected.sort_unstable();
            let located = seeds.locate(nodes);
            let found = Vec::from_iter(located.entries.iter().map(|entry| (entry.node, entry.community)));
            prop_assert!(found == expected || !seeds.warnings.is_empty() || located.unknown.is_some(), "{text}");
        } else {
            prop_assert!(style.headings == 2, "{text}");
        }

        let rows = Vec::from_iter((0..4).map(|k| vec![name(order[k]), format!("{k}.25")]));
        let text = style.write([&["node", "weight"], &["station", "volts"]], &rows);
        let mut expected = [0.0; 9];
        (0..4).for_each(|k| expected[place(k)] = k as f64 + 0.25);
        prop_assert_eq!(&values(&text, nodes, Some(true)).unwrap(), &expected, "{}", text);
        let list = read_nodes(source("s.csv", &text), nodes, true).unwrap();
        prop_assert_eq!(list.nodes, Vec::from_iter((0..4).map(|k| (place(k), k as f64 + 0.25))), "{}", text);
    }
}
