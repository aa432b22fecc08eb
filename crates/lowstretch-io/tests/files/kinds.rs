//! Tables and small formats that are told apart by their content.

use lowstretch_io::{GraphFile, GraphFormat, GraphReader, Result};

use crate::{assert_refused, edges, source};

fn read(name: &str, text: &str) -> Result<GraphFile> {
    GraphReader::default().read(source(name, text))
}

/// A table with commas, as other programs and settings save it.
fn saved(table: &str) -> [String; 5] {
    [
        table.into(),
        table.replace(',', ";").replace('\n', "\r\n"),
        table.replace(',', "\t"),
        format!("\u{feff}{}", table.replace('\n', "\n\n")),
        format!("Our network\n\n{table}"),
    ]
}

#[test]
fn columns_get_their_roles_from_their_content() {
    for (table, expected, warns) in [
        ("Employee,Colleague,Meetings\nann,bob,3\nbob,cy,1\n", "ann-bob:3 bob-cy:1", true),
        ("Meetings,Employee,Colleague\n3,ann,bob\n1,bob,cy\n", "ann-bob:3 bob-cy:1", true),
        (",B,A\na,2,0\nb,0,2\n", "a-b:2", false),
        ("protein1,protein2,combined_score\nA,B,900\nB,C,400\n", "A-B:900 B-C:400", true),
        (",gene1,gene2\n0,TP53,MDM2\n", "TP53-MDM2", false),
        ("gene1,gene2\nTP53,MDM2\nMDM2,ATM\n", "TP53-MDM2 MDM2-ATM", false),
        ("Unnamed: 0,u,v\n0,10,20\n", "10-20", false),
        (",u,v\n0,10,20\n1,20,30\n", "10-20 20-30", false),
        ("no,boss,clerk\n1,ann,bob\n2,bob,cy\n", "ann-bob bob-cy", false),
        ("source,target\nann,bob\n#2020vote,ann\n", "ann-bob ann-#2020vote", true),
        ("source,target,year\n1,2,1999\n2,3,2001\n", "1-2 2-3", true),
        ("\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1,1\n\"2\",1,0,0\n\"3\",1,0,0\n", "1-2 1-3", false),
        (",c,a,b\na,0,0,2\nb,3,2,0\nc,0,0,3\n", "a-b:2 b-c:3", false),
        ("a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n", "a-b b-c", false),
        (",2,0,1\n2,0,5,0\n0,5,0,7\n1,0,7,0\n", "0-2:5 0-1:7", false),
        (",tea,talk,walk\nann,1,0,1\nbob,0,,2\n", "ann-tea:1 ann-walk:1 bob-walk:2", true),
    ] {
        for text in saved(table) {
            let file = read("g.txt", &text).unwrap_or_else(|error| panic!("{text}: {error}"));
            let sorted = |edges: &str| {
                std::collections::BTreeSet::from_iter(edges.split(' ').map(String::from))
            };
            assert_eq!(sorted(&edges(&file)), sorted(expected), "{text}");
            assert_eq!(!file.warnings.is_empty(), warns, "{text}: {:?}", file.warnings);
        }
    }
    assert_refused(read("g.csv", "source,target\n\"a,b\n"), 2, "quotes");
}

#[test]
fn a_comment_is_the_header_where_the_rows_need_one() {
    let table = "#node1\tnode2\tid1\tid2\tcombined_score\nA\tB\tx\ty\t0.9\n";
    assert_eq!(edges(&read("g.tsv", table).unwrap()), "A-B:0.9");
    let columns = ["id1", "id2", "combined_score"].map(String::from).into();
    let file = GraphReader::default().columns(columns).read(source("g.tsv", table));
    assert_eq!(edges(&file.unwrap()), "x-y:0.9");
    assert_eq!(edges(&read("g.txt", "# u v count\n1 2 7\n").unwrap()), "1-2:7");
}

#[test]
fn formats_without_a_signature_are_told_from_edge_lists() {
    use GraphFormat::{EdgeList, Gexf, Lgl, NodeLink, Pajek, Sif, Table, Tgf};
    let gexf = r#"<gexf><graph><nodes><node id="0" label="Ann"/><node id="1" label="Bob"/></nodes>
        <edges><edge source="0" target="1" weight="2"/></edges></graph></gexf>"#;
    for (text, format, expected) in [
        ("7157\tpp\t4193\n7157\tpp\t1026\n", Sif, "1026-7157 4193-7157"),
        ("a pd b c\nd\n", Sif, "a-b a-c"),
        ("a hub 1\nb hub 2\n", EdgeList, "a-hub:1 hub-b:2"),
        ("# a\nb 1.5\nc 2\n", Lgl, "a-b:1.5 a-c:2"),
        ("# edges\n1 2\n2 3\n", EdgeList, "1-2 2-3"),
        ("1 Ann\n2 Bob\n#\n1 2 knows\n", Tgf, "Ann-Bob"),
        ("0 1 1\n1 0 0\n1 0 0\n", Table, "1-2 1-3"),
        ("1 2 3\n2 3 1\n3 1 2\n", EdgeList, "1-2:3 1-3:2 2-3:1"),
        ("0 2 0 0\n0 0 3 0\n0 0 0 0\n1 0 0 0\n", Table, "1-2:2 1-4:1 2-3:3"),
        ("*Partition p\n*Vertices 2\n1\n2\n*Network n\n*Vertices 2\n*Edges\n1 2\n", Pajek, "1-2"),
        (gexf, Gexf, "Ann-Bob:2"),
        (
            r#"{"nodes":[{"id":7},{"id":9}],"edges":[{"source":9,"target":7,"weight":2}]}"#,
            NodeLink,
            "7-9:2",
        ),
        (
            r#"{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1}]}"#,
            NodeLink,
            "a-b",
        ),
    ] {
        let file = read("g", text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((file.format, edges(&file).as_str()), (format, expected));
    }
    assert_refused(read("sets.gmt", "red\tna\ta\n"), 0, "GMT");
    assert_refused(read("g.g6", "DQc\n"), 0, "graph6");
}

#[test]
fn the_sides_of_a_two_mode_network_stay_apart() {
    let expected = "row:1-column:1 row:1-column:3 row:2-column:1";
    let market = "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n1 3\n2 1\n";
    assert_eq!(edges(&read("g.mtx", market).unwrap()), expected);
    assert_eq!(edges(&read("out.g", "% bip unweighted\n1 1\n1 3\n2 1\n").unwrap()), expected);
    let ratings = "user,movie\n1,1\n1,3\n2,1\n";
    assert!(read("g.csv", ratings).unwrap().warnings[0].contains("--two-mode"));
    let file = GraphReader::default().two_mode(true).read(source("g.csv", ratings)).unwrap();
    assert_eq!((edges(&file).as_str(), file.warnings.len()), (expected, 0));
}

#[test]
fn counts_that_the_body_lacks_are_noticed() {
    assert_refused(read("g.graph", "5 1\n2\n1\n"), 1, "promises 5 nodes");
    for text in ["# Nodes: 3 Edges: 2\n1 2\n", "% sym unweighted\n% 2 3 3\n1 2\n"] {
        assert!(read("g", text).unwrap().warnings[0].contains("promises 2 edges, but 1 follows"));
    }
}

#[test]
fn the_graphs_of_pace_are_dimacs_without_letters() {
    assert_eq!(edges(&read("g.gr", "c roads\np tw 4 2\n1 2\n4 2\n").unwrap()), "1-2 2-4");
}
