//! Tables as people save them: matched by name, with each column's role told from its content.

use crate::support::{Folder, Run, assert_close};

const PATH: &str = "a b\nb c\n";

/// The fields of a table below its header.
fn rows(table: &str) -> Vec<Vec<String>> {
    let fields = |line: &str| line.split('\t').map(String::from).collect();
    table.lines().skip(1).map(fields).collect()
}

fn column(table: &str, k: usize) -> Vec<String> {
    rows(table).into_iter().map(|mut row| row.swap_remove(k)).collect()
}

fn values(table: &str, k: usize) -> Vec<f64> {
    column(table, k).iter().map(|field| field.parse().unwrap()).collect()
}

/// The flags of the first `pass` in a message, as a user would copy them.
fn advice(run: &Run) -> String {
    let after = run.stderr.split_once("pass ").expect("a remedy names a flag").1;
    let after = after.trim_start_matches("a flag like ");
    after.split(['\n', ';']).next().unwrap().split(", or").next().unwrap().into()
}

fn solve(graph: &str, rhs: &str, flags: &str) -> Run {
    let folder = Folder::with(&[("g.txt", graph), ("b.csv", rhs)]);
    folder.run(&format!("solve g.txt b.csv --laplacian --quiet {flags}"))
}

#[test]
fn right_hand_sides_are_matched_by_name() {
    for rhs in [
        ",p\na,1\nb,0\nc,-1\n",
        "c;-1\na;1\n",
        ",bus,p\n0,c,-1\n1,a,1\n",
        "p,bus\n1,a\n-1,c\n",
        "Title\n\nNode\tP\r\nc\t-1\r\na\t1\r\n",
    ] {
        let x = solve("b c 2\na b 1\n", rhs, "").succeeds();
        assert_eq!(column(&x, 0), ["b", "c", "a"]);
        assert_close(&values(&x, 1), &[-1.0 / 6.0, -2.0 / 3.0, 5.0 / 6.0], 1e-8);
    }
    for rhs in ["node,current\n30,-1\n10,1\n20,0\n", "node,current\n30,-1\n10,1\n", "30 -1\n10 1\n"]
    {
        let x = solve("10 20\n20 30\n", rhs, "").succeeds();
        assert_eq!(x.lines().next(), Some("node\tx"));
        assert_close(&values(&x, 1), &[1.0, 0.0, -1.0], 1e-8);
    }
    solve(PATH, "node,b\na,(1)\nc,1\n", "").exits(2, &["line 2", "not a number"]);
    solve(PATH, "node,b\na,1\nC,-1\n", "").exits(2, &["line 3", "did you mean `c`"]);
    solve(PATH, "node,b\na,1\na,-1\n", "").exits(2, &["line 3", "has a row already"]);
}

#[test]
fn an_index_stays_positional_and_doubt_is_refused() {
    let plain = solve(PATH, "1\n0\n-1\n", "").succeeds();
    assert_eq!(solve(PATH, ",0\n0,1\n1,0\n2,-1\n", "").succeeds(), plain);
    let named = solve(PATH, "1\n0\n-1\n", "--names").succeeds();
    assert_eq!(column(&named, 0), ["a", "b", "c"]);

    let commas = "b\n1,5\n0,5\n2,5\n";
    assert_eq!(solve(PATH, commas, "").succeeds(), solve(PATH, "1.5\n0.5\n2.5\n", "").succeeds());
    solve("0 1\n1 2\n", commas, "").exits(2, &["decimal comma", "heading"]);

    let doubtful = solve("10 20\n20 30\n", "30 -1\n10 1\n20 0\n", "");
    doubtful.exits(2, &["may be their names"]);
    let x = solve("10 20\n20 30\n", "30 -1\n10 1\n20 0\n", &advice(&doubtful)).succeeds();
    assert_close(&values(&x, 1), &[1.0, 0.0, -1.0], 1e-8);
}

fn detect(graph: (&str, &str), seeds: (&str, &str), flags: &str) -> Run {
    let arguments =
        format!("detect {} --seeds {} --method harmonic --quiet {flags}", graph.0, seeds.0);
    Folder::with(&[graph, seeds]).run(&arguments)
}

#[test]
fn the_column_that_groups_the_nodes_is_the_community() {
    let seeds = ("s.csv", "Id,Label,party\n0,Ann,left\n1,Bob,left\n2,Cy,right\n3,Di,right\n");
    for graph in ["0 1\n1 2\n2 3\n", "Ann Bob\nBob Cy\nCy Di\n"] {
        for flags in ["", "--attribute party", "--attribute PARTY"] {
            let run = detect(("g.txt", graph), seeds, flags);
            assert_eq!(run.stderr.contains("warning"), flags.is_empty());
            assert_eq!(column(&run.succeeds(), 1), ["left", "left", "right", "right"]);
        }
    }
    let people = ("s.csv", "name,email,team,floor\na,a@x,red,1\nb,b@x,red,2\nc,c@x,blue,2\n");
    let doubtful = detect(("g.txt", PATH), people, "");
    doubtful.exits(2, &["--attribute team", "--attribute floor"]);
    for flags in [&advice(&doubtful), "--seed-columns name,team", "--seed-columns 1,3"] {
        let found = detect(("g.txt", PATH), people, flags).succeeds();
        assert_eq!(column(&found, 1), ["red", "red", "blue"], "{flags}");
    }
}

#[test]
fn seeds_in_every_shape_give_the_same_communities() {
    for seeds in [
        ("s.csv", ",0\na,red\nb,red\nc,blue\n"),
        ("s.csv", "Unnamed: 0,who,side\n0,a,red\n1,b,red\n2,c,blue\n"),
        ("s.csv", "Pupil,Side\na,red\nb,red\nc,blue\n"),
        ("s.csv", ",red,blue\na,True,False\nb,True,False\nc,False,True\n"),
        ("s.gmt", "red\tna\ta\tb\nblue\tthe others\tc\n"),
        ("s.txt", "red\nred\nblue\n"),
        (
            "s.json",
            r#"{"nodes":[{"id":"a","community":"red"},{"id":"b","community":"red"},{"id":"c","community":"blue"}],"links":[]}"#,
        ),
    ] {
        let found = detect(("g.txt", PATH), seeds, "").succeeds();
        assert_eq!(column(&found, 1), ["red", "red", "blue"], "{seeds:?}");
    }
    detect(("g.txt", PATH), ("s.txt", "red\nblue\n"), "").exits(2, &["2 labels", "3 nodes"]);
}

#[test]
fn nodes_are_found_under_their_other_names() {
    let net = "*Vertices 4\n1 \"3\"\n2 \"1\"\n3 \"4\"\n4 \"2\"\n*Edges\n1 2\n2 3\n3 4\n";
    let found = detect(("g.net", net), ("g.clu", "*Vertices 4\n1\n1\n2\n2\n"), "").succeeds();
    assert_eq!(
        [column(&found, 0), column(&found, 1)],
        [["1", "2", "3", "4"], ["1", "2", "1", "2"]]
    );

    detect(("g.txt", "1.0 2.0\n"), ("s.txt", "1 red\n"), "").exits(0, &["warning", "`1.0`"]);
    let people = ("g.csv", "from,to\nJohn Smith,Ann\n");
    detect(people, ("s.csv", "john smith,red\n"), "").exits(2, &["did you mean `John Smith`"]);

    let edge = r#"<edge source="101" target="102"/></graph></graphml>"#;
    let named = r#"<graphml><key id="n" for="node" attr.name="name"/><graph>
        <node id="101"><data key="n">Ann</data></node><node id="102"><data key="n">Bob</data></node>"#;
    let drawn = r#"<graphml><key id="n" for="node" yfiles.type="nodegraphics"/><graph>
        <node id="101"><data key="n"><y:ShapeNode><y:NodeLabel>Ann<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
        <node id="102"><data key="n"><y:ShapeNode><y:NodeLabel>Bob</y:NodeLabel></y:ShapeNode></data></node>"#;
    for graph in [named, drawn] {
        let found =
            detect(("g.graphml", &format!("{graph}{edge}")), ("s.txt", "Bob x\n101 y\n"), "");
        assert_eq!(column(&found.succeeds(), 1), ["y", "x"]);
    }
}

#[test]
fn a_missing_label_is_no_seed() {
    for gap in ["", "NA", "nan", "None", "<NA>", "-1"] {
        let seeds = format!("node,team\na,0\nb,{gap}\nc,1\n");
        let run = Folder::with(&[("g.txt", PATH), ("s.csv", &seeds)])
            .run("affinity g.txt --seeds s.csv -q");
        run.exits(0, &["warning", "1 row has no label"]);
        assert_close(&values(&run.stdout, 1), &[1.0, 0.5, 0.0], 1e-6);
    }
    let labels =
        |seeds, flags| column(&detect(("g.txt", PATH), ("s.csv", seeds), flags).succeeds(), 1);
    assert_eq!(labels("a,-1\nb,-1\nc,1\n", ""), ["-1", "-1", "1"]);
    assert_eq!(labels("a,NA\nb,NA\nc,EU\n", "--missing="), ["NA", "NA", "EU"]);
    assert_eq!(labels("a,?\nb,x\nc,?\n", "--missing ?"), ["x", "x", "x"]);
}

fn resistance(name: &str, graph: &str, pair: &str, flags: &str) -> (Run, Vec<f64>) {
    let folder = Folder::with(&[(name, graph), ("p.txt", pair)]);
    let run = folder.run(&format!("resistance {name} --pairs p.txt --quiet {flags}"));
    let found = values(&run.stdout, 2);
    (run, found)
}

#[test]
fn a_warning_on_weights_names_the_flag_that_settles_it() {
    for (graph, read, settled) in [
        ("from,to,resistance\n1,2,10\n2,3,30\n", 2.0, 40.0),
        ("source,target,year\n1,2,2\n2,3,4\n", 2.0, 0.75),
        ("p sp 3 4\na 1 2 10\na 2 1 10\na 2 3 30\na 3 2 30\n", 4.0 / 30.0, 40.0),
        ("1 2 1000000000\n2 3 1000000000\n", 2e-9, 2.0),
    ] {
        let (run, found) = resistance("g.txt", graph, "1 3\n", "");
        run.exits(0, &["warning"]);
        assert_close(&found, &[read], 1e-6 * read);
        let (again, found) = resistance("g.txt", graph, "1 3\n", &advice(&run));
        assert_eq!(again.stderr, "");
        assert_close(&found, &[settled], 1e-6 * settled);
    }
    let several = "who,whom,calls,mails\na,b,2,5\nb,c,4,5\n";
    let (run, _) = resistance("g.csv", several, "a c\n", "");
    run.exits(2, &["--edge-columns who,whom,mails", "--unweighted"]);
    assert_close(&resistance("g.csv", several, "a c\n", &advice(&run)).1, &[0.75], 1e-6);
}

#[test]
fn repeats_add_up_where_a_file_says_undirected() {
    let gml = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight 2 ] edge [ source 2 target 1 weight 3 ] ]";
    let graphml = r#"<graphml><graph edgedefault="undirected"><node id="1"/><node id="2"/>
        <edge source="1" target="2" weight="2"/><edge source="2" target="1" weight="3"/></graph></graphml>"#;
    for (undirected, directed) in [
        (gml, gml.replace("graph [", "graph [ directed 1")),
        (graphml, graphml.replace("undirected", "directed")),
        ("*Vertices 2\n*Edges\n1 2 2\n2 1 3\n", "*Vertices 2\n*Arcs\n1 2 2\n2 1 3\n".into()),
        ("% sym posweighted\n1 2 2\n2 1 3\n", "1 2 2\n2 1 3\n".into()),
    ] {
        let of = |graph, flags| resistance("g", graph, "1 2\n", flags).1;
        assert_close(&[of(undirected, ""), of(&directed, "")].concat(), &[0.2, 1.0 / 3.0], 1e-7);
        let ruled = ["sum", "max", "mean"]
            .map(|rule| resistance("g", &directed, "1 2\n", &format!("--parallel-edges {rule}")).1);
        assert_close(&ruled.concat(), &[0.2, 1.0 / 3.0, 0.4], 1e-7);
    }
}

#[test]
fn results_go_back_where_the_data_came_from() {
    let graph = r#"<graphml><key id="a" for="node" attr.name="age" attr.type="int"/>
        <key id="c" for="node" attr.name="community" attr.type="string"/><graph>
        <node id="007"><data key="a">41</data><data key="c">old</data></node><node id="=1+1"/>
        <edge source="007" target="=1+1"/></graph></graphml>"#;
    let folder = Folder::with(&[("g.graphml", graph), ("s.txt", "007 1e5\n")]);
    let plain = folder.run("detect g.graphml --seeds s.txt").succeeds();
    for name in ["x.graphml", "x.gexf", "x.xlsx"] {
        folder.run(&format!("detect g.graphml --seeds s.txt -o {name}")).succeeds();
        let again = folder.run(&format!("detect g.graphml --seeds {name}")).succeeds();
        assert_eq!([column(&again, 0), column(&again, 1)], [column(&plain, 0), column(&plain, 1)]);
    }
    for name in ["x.graphml", "x.gexf"] {
        for (attribute, value) in [("age", "41"), ("input_community", "old")] {
            let found =
                folder.run(&format!("detect {name} --seeds {name} --attribute {attribute}"));
            assert_eq!(column(&found.succeeds(), 1), [value; 2]);
        }
    }
    assert!(folder.text("x.graphml").contains(r#"attr.name="age" attr.type="long""#));
    folder.run("detect g.graphml --seeds s.txt -q -o x.gml").exits(0, &["warning", "plain text"]);
}
