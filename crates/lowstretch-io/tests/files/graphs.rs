use lowstretch_io::{GraphFile, GraphReader, Result, Source};

use crate::{assert_refused, edges, source};

pub fn read(name: &str, content: impl AsRef<[u8]>) -> Result<GraphFile> {
    GraphReader::default().read(Source::from_bytes(name, content.as_ref())?)
}

/// The same weighted path in every format and dialect.
pub const PATHS: &[(&str, &str)] = &[
    ("snap.txt", "# Nodes: 3\r\n1\t2\t0.25\r\n\r\n2\t3\t2\r\n"),
    ("old-mac.txt", "1 2 0.25\r2 3 2"),
    ("padded.txt", "\u{feff}  1   2  2.5E-1 # first\n\t2\t\t3 +2. \n"),
    ("out.konect", "% sym posweighted\n% 2 3 3\n1 2 .25 1100000\n2 3 2 1200000\n"),
    (
        "networkx.txt",
        "1 2 {'weight': 0.25, 'c': 'a, b'}\n2 3 {'c': 1, 'weight': np.float64(2.0)}\n",
    ),
    ("titled.txt", "Survey 2020\nfrom to weight\n1 2 0.25\n2 3 2\n"),
    ("plain.csv", "1,2,0.25\n2, 3, 2\n"),
    ("gephi.csv", "Id,Target,Source,Type,Weight\n0,2,1,Undirected,0.25\n1,\"3\",2,Undirected,2\n"),
    ("excel.csv", "My network;;\n;;\nVon;Nach;Weight\n1;2;0,25\n2;3;2\n;;\n"),
    ("decimal-comma.txt", "1 2 0,25\n2 3 2,0\n"),
    ("a.mtx", "%%MatrixMarket MATRIX Coordinate Real Symmetric\n% c\n3 3 2\n2 1 0.25\n3 2 2D0\n"),
    ("b.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n0\n.25\n0\n0\n2\n0\n"),
    ("a.graph", "% c\n3 2 011 2\n7 7 2 0.25\n7 7 1 0.25 3 2\n7 7 2 2\n"),
    ("metis", "3 2 1\n2 0.25\n1 0.25 3 2\n2 2\n"),
    ("timed.edges", "1,2,0.25,1100\n2,3,2,1200\n"),
    ("dimacs", "c roads\np sp 3 2\nn 1 s\na 1 2 0.25\nc more\na 2 3 2\n"),
    ("pajek", "% c\n*Network n\n*Vertices 3\n*Arcs\n1 2 0.25 c Red\n*edges\n2 3 2\n*Partition p\n"),
    (
        "pajek-labels",
        "*vertices 3\n1 \"3\"\n2 \"2\" 0.1 0.2\n3 1\n*Matrix\n0 2 0\n2 0 .25\n0 .25 0\n",
    ),
    (
        "gml",
        "Creator \"a [ b\"\ngraph [ # c\n node [id 1 graphics [id 9]] node [id 2 label \"x\"] node [id 3]\n\
         edge [source 1 target 2 weight 2.5E-1] edge [source 2 target 3 weight 1]\n\
         edge [source 2 target 3 weight 1] ]",
    ),
    (
        "graphml",
        "<?xml version='1.0'?><graphml><key id='d' for='edge' attr.name='weight'><default>2</default>\
         </key><graph><edge source='1' target='&#50;'><data key='d'> 0.25<!-- c --></data></edge>\
         <node id='1'><data key='e'><y:Shape/></data></node><node id='2'/><node id='3'/>\
         <edge source='2' target='3'/></graph></graphml>",
    ),
];

#[test]
fn every_dialect_gives_the_same_graph() {
    for (name, text) in PATHS {
        assert_eq!(edges(&read(name, text).unwrap()), "1-2:0.25 2-3:2", "{name}");
        let unweighted = GraphReader::default().unweighted(true).read(source(name, text));
        assert_eq!(edges(&unweighted.unwrap()), "1-2 2-3", "{name}");
    }
}

#[test]
fn every_encoding_gives_the_same_names() {
    let text = "José Núñez\tZoë\nZoë\t\"O\"\"Neil, P.\"\n";
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        (mark.to_owned() + text).encode_utf16().flat_map(order).collect()
    };
    let encodings: [Vec<u8>; 5] = [
        text.into(),
        text.chars().map(|character| character as u8).collect(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
    ];
    for bytes in encodings {
        assert_eq!(edges(&read("g", bytes).unwrap()), "José Núñez-Zoë Zoë-O\"Neil, P.");
    }
}

#[test]
fn names_are_text_in_the_right_order() {
    for (text, expected) in [
        ("10 9\n100 10\n", "9 10 100"),
        ("4000000000 1\n", "1 4000000000"),
        (
            "9000000000 1\n123456789012345678901234567890 1\n",
            "1 9000000000 123456789012345678901234567890",
        ),
        ("007 7\n-2 3\n-10 7\n", "-10 -2 3 007 7"),
        ("10 9\n9 x\n", "10 9 x"),
        ("b a\nnan inf\n", "b a nan inf"),
    ] {
        let names = read("g", text).unwrap().names;
        let listed: Vec<_> = names.iter().map(|name| name.to_string()).collect();
        assert_eq!(listed.join(" "), expected);
        assert!(listed.iter().enumerate().all(|(index, name)| names.index_of(name) == Some(index)));
        assert!(["010", "+1", "", "0"].iter().all(|name| names.index_of(name).is_none()));
    }
}

#[test]
fn lists_keep_isolated_nodes() {
    for (name, text) in [
        ("g.adjlist", "1 2 4\n2 1\n3\n"),
        ("g.graph", "4 2\n2 4\n1\n\n1\n"),
        ("g.net", "*Vertices 4\n*Edgeslist\n1 2 4\n"),
    ] {
        let file = read(name, text).unwrap();
        assert_eq!((edges(&file).as_str(), file.names.len()), ("1-2 1-4", 4), "{name}");
    }
}

#[test]
fn columns_and_headers_can_be_named() {
    let read = |reader: GraphReader, text| reader.read(source("g", text));
    let columns =
        |names: &str| GraphReader::default().columns(names.split(',').map(Into::into).collect());
    let table = "year,Author,Editor,n\n1999,a,b,3\n";
    assert_eq!(edges(&read(columns("author,editor,n"), table).unwrap()), "a-b:3");
    assert_eq!(edges(&read(columns("3,2").header(Some(true)), table).unwrap()), "b-a");
    assert_refused(read(columns("author,reader"), table), 1, "no column `reader`");
    assert_eq!(edges(&read(GraphReader::default(), "a b\n1 2\n").unwrap()), "1-2");
    assert_eq!(
        edges(&read(GraphReader::default().header(Some(false)), "a b\n1 2\n").unwrap()),
        "a-b 1-2"
    );
}

#[test]
fn faults_name_their_line() {
    for (name, text, line, phrase) in [
        ("g", "", 0, "empty"),
        ("g", "1 2\n\n3\n", 3, "no node"),
        ("g", "1,2\n3,4\n,5\n", 3, "no node"),
        ("g", "1 2\n2 3 4\n", 2, "3 fields"),
        ("g", "1 2 3 4\n", 1, "--edge-columns"),
        ("g", "1 2 1\n2 3\n", 2, "no weight"),
        ("g", "1 2 1\n2 3 heavy\n", 2, "`heavy` is not a number"),
        ("g", "1 2 1,000\n", 1, "thousands"),
        ("g", "a b 1e308\nb c 1e308\n", 0, "node b"),
        ("g", "a b\n\"c d\n", 2, "quotes"),
        ("g", "PK\x03\x04\0\0", 0, "zip"),
        ("g", "%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 0 1\n", 1, "complex"),
        ("g", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n0 1\n", 3, "counts from 1"),
        ("g.graph", "3 2\n2\n1\n\n", 1, "promises 2 edges"),
        ("g.graph", "1000000000000 0\n", 1, "declares"),
        ("g", "p edge 3 2\ne 1 2\n", 1, "promises 2 edges, but 1 follows"),
        ("g", "*Vertices 2\n*Edges\n1 3\n", 3, "outside 1 to 2"),
        ("g", "*Vertices 2\n*Edges\n1 2 -1\n", 3, "edge 1-2 has the negative weight"),
        ("g", "graph [\nnode [id 1]\nedge [source 1 target 2]]", 3, "no node has the id `2`"),
        ("g", "graph [\nnode [id 1]\nnode [id 1]]", 3, "twice"),
        ("g", "graph [\nnode [id 1]", 2, "ends inside"),
        ("g", "<graphml><graph>\n<node id='1'/>", 2, "ends early"),
    ] {
        assert_refused(read(name, text), line, phrase);
    }
}
