//! `--directed`, `hitting`, and systems that are not symmetric.

use crate::support::{Folder, assert_close};

const IGNORED: &str = "--directed";

/// One column of a table, below its header.
fn column(table: &str, at: usize) -> Vec<f64> {
    table.lines().skip(1).map(|row| row.split('\t').nth(at).unwrap().parse().unwrap()).collect()
}

fn market(size: usize, entries: &str) -> String {
    let count = entries.lines().count();
    format!("%%MatrixMarket matrix coordinate real general\n{size} {size} {count}\n{entries}")
}

#[test]
fn affinities_follow_direction_or_warn() {
    let folder = Folder::with(&[("g.txt", "x a 0.9\nx b 0.1\nb x 1\n"), ("s.txt", "a A\nb B\n")]);
    let run = folder.run("affinity g.txt --seeds s.txt --directed");
    assert!(!run.stderr.contains("warning"), "{run:?}");
    assert_close(&column(&run.succeeds(), 1), &[0.9, 1.0, 0.0], 1e-6);
    let run = folder.run("affinity g.txt --seeds s.txt --quiet");
    run.exits(0, &["warning", IGNORED]);
    assert_close(&column(&run.stdout, 1), &[0.9 / 1.9, 1.0, 0.0], 1e-6);
}

#[test]
fn sinks_loops_and_traps_are_counted() {
    // 2 is a sink, and 4 and 5 are a trap.
    let graph = "0 0\n0 1\n0 2\n3 1\n3 3\n6 4\n4 5\n5 4\n1 6\n";
    let folder = Folder::with(&[("g.txt", graph), ("s.txt", "1 A\n"), ("t.txt", "1\n")]);
    let table = folder.run("affinity g.txt --seeds s.txt --directed --report r.json").succeeds();
    assert_close(&column(&table, 1), &[0.5, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0], 1e-6);
    let counts = || {
        ["sinks", "self_loops", "unreached", "partly_reached"]
            .map(|key| folder.json("r.json")[key].as_u64())
    };
    assert_eq!(counts(), [1, 2, 4, 1].map(Some));

    let table = folder.run("hitting g.txt --targets t.txt --directed --report r.json").succeeds();
    let never = f64::INFINITY;
    assert_eq!(column(&table, 1), [never, 0.0, never, 2.0, never, never, never]);
    assert_eq!(counts(), [1, 2, 4, 1].map(Some));

    let found =
        folder.run("detect g.txt --seeds s.txt --directed --method harmonic --report r.json");
    found.exits(0, &["4 nodes are unreached"]);
    assert_eq!(folder.json("r.json")["in_none"], 4);
    for flags in ["--no-seeds", "--seeds s.txt --partial", "--seeds s.txt --method poisson"] {
        folder
            .run(&format!("detect g.txt --directed {flags}"))
            .exits(2, &["--directed needs seeds"]);
    }
}

#[test]
fn hitting_times_on_a_path_are_differences_of_squares() {
    let folder = Folder::with(&[("g.txt", "0 1\n1 2\n2 3\n"), ("t.txt", "3\n")]);
    for solver in ["auto", "kmp"] {
        let table =
            folder.run(&format!("hitting g.txt --targets t.txt --solver {solver}")).succeeds();
        assert_close(&column(&table, 1), &[9.0, 8.0, 5.0, 0.0], 1e-7);
    }
}

#[test]
fn loops_count_only_with_direction() {
    let folder = Folder::with(&[("g.txt", "0 0 5\n0 1 1\n1 2 1\n"), ("t.txt", "2\n")]);
    for command in
        ["pagerank g.txt", "hitting g.txt --targets t.txt", "eigen g.txt --count 1 --normalised"]
    {
        folder.run(&format!("{command} --quiet")).exits(0, &["1 self-loop is dropped", IGNORED]);
    }
    let table = folder.run("hitting g.txt --targets t.txt --directed").succeeds();
    assert_close(&column(&table, 1), &[7.0, 1.0, 0.0], 1e-7);
    // The visits solve v = 1 + v P / 2.
    let table = folder.run("pagerank g.txt --directed --damping 0.5").succeeds();
    assert_close(&column(&table, 1), &[12.0 / 31.0, 8.0 / 31.0, 11.0 / 31.0], 1e-7);
}

/// The edges 1>2, 2>3 and 4>3 in every format, and whether the file says that they are directed.
fn arcs() -> Vec<(&'static str, String, bool)> {
    let each =
        |edge: fn(u32, u32) -> String| [(1, 2), (2, 3), (4, 3)].map(|(u, v)| edge(u, v)).concat();
    let nodes = |node: fn(u32) -> String| [1, 2, 3, 4].map(node).concat();
    let (plain, tags) = (
        each(|u, v| format!("{u} {v}\n")),
        each(|u, v| format!("<edge source='{u}' target='{v}'/>")),
    );
    let elements = nodes(|u| format!("<node id='{u}'/>"));
    let gml = nodes(|u| format!("node [ id {u} ]\n"))
        + &each(|u, v| format!("edge [ source {u} target {v} ]\n"));
    let json = r#""nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}], "links":
        [{"source": 1, "target": 2}, {"source": 2, "target": 3}, {"source": 4, "target": 3}]"#;
    vec![
        ("plain.txt", plain.clone(), false),
        ("snap.txt", format!("# Directed graph: snap.txt\n{plain}"), true),
        ("out.konect", format!("% asym unweighted\n{plain}"), true),
        (
            "gephi.csv",
            "Source,Target,Type\n".to_string() + &each(|u, v| format!("{u},{v},Directed\n")),
            true,
        ),
        ("g.adjlist", "1 2\n2 3\n3\n4 3\n".into(), false),
        ("g.sif", each(|u, v| format!("{u} pd {v}\n")), false),
        ("g.tgf", format!("1\n2\n3\n4\n#\n{plain}"), false),
        ("g.gr", "p sp 4 3\n".to_string() + &each(|u, v| format!("a {u} {v} 1\n")), true),
        ("g.net", format!("*Vertices 4\n*Arcs\n{plain}"), true),
        ("g.mtx", market(4, &each(|u, v| format!("{u} {v} 1\n"))), true),
        ("table.csv", ",1,2,3,4\n1,0,1,0,0\n2,0,0,1,0\n3,0,0,0,0\n4,0,0,1,0\n".into(), true),
        ("g.gml", format!("graph [ directed 1\n{gml}]"), true),
        (
            "g.graphml",
            format!("<graphml><graph edgedefault='directed'>{elements}{tags}</graph></graphml>"),
            true,
        ),
        (
            "g.gexf",
            format!(
                "<gexf><graph defaultedgetype='directed'><nodes>{elements}</nodes><edges>{tags}</edges></graph></gexf>"
            ),
            true,
        ),
        ("g.json", format!(r#"{{"directed": true, {json}}}"#), true),
    ]
}

#[test]
fn every_reader_keeps_direction_when_asked_and_warns_when_not() {
    for (name, text, is_stated) in arcs() {
        let folder = Folder::with(&[(name, &text)]);
        let table = folder.run(&format!("pagerank {name} --directed")).succeeds();
        assert_close(&column(&table, 1), &[0.1375, 0.2544, 0.4706, 0.1375], 1e-4);
        let run = folder.run(&format!("pagerank {name} --quiet"));
        assert_eq!(run.stderr.contains(IGNORED), is_stated, "{name}: {run:?}");
        assert_close(&column(&run.succeeds(), 1), &[0.1754, 0.3246, 0.3246, 0.1754], 1e-4);
    }
}

#[test]
fn an_undirected_edge_goes_both_ways() {
    for (name, text) in [
        ("out.konect", "% sym posweighted\n1 2 1\n3 2 3\n"),
        ("snap.txt", "# Undirected graph: snap.txt\n1 2 1\n3 2 3\n"),
        (
            "gephi.csv",
            "Source,Target,Type,Weight\n1,2,Undirected,1\n3,2,Directed,3\n2,3,Directed,3\n",
        ),
        ("g.net", "*Vertices 3\n*Edges\n3 2 3\n*Arcs\n1 2\n2 1\n"),
        ("g.col", "p edge 3 2\ne 1 2 1\ne 3 2 3\n"),
        ("g.graph", "3 2 1\n2 1\n1 1 3 3\n2 3\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 3\n"),
    ] {
        let folder = Folder::with(&[(name, text), ("t.txt", "1\n")]);
        let table = folder.run(&format!("hitting {name} --targets t.txt --directed")).succeeds();
        assert_close(&column(&table, 1), &[0.0, 7.0, 8.0], 1e-6);
    }
}

#[test]
fn solve_takes_rows_or_columns_that_dominate() {
    let folder = Folder::with(&[("b.txt", "1\n1\n1\n")]);
    let cases = [
        ("1 1 1\n1 2 -1\n2 2 1\n2 3 -1\n3 1 -0.5\n3 3 1\n", "directed", [6.0, 5.0, 4.0]),
        ("1 1 1\n1 2 -2\n2 2 2\n2 3 -1\n3 1 -0.5\n3 3 1\n", "directed", [6.0, 2.5, 4.0]),
        ("1 1 -1\n1 2 1\n2 2 -1\n2 3 1\n3 1 0.5\n3 3 -1\n", "negated", [-6.0, -5.0, -4.0]),
        (
            "1 1 1\n1 2 -1\n2 1 -0.5\n2 2 1\n2 3 -0.5\n3 2 -0.5\n3 3 1\n",
            "symmetric",
            [9.0, 8.0, 5.0],
        ),
    ];
    for (entries, treatment, expected) in cases {
        folder.write("a.mtx", market(3, entries));
        let run = folder.run("solve a.mtx b.txt");
        run.exits(0, &[treatment]);
        assert_close(&crate::support::numbers(&run.stdout), &expected, 1e-7);
        let by_kmp = folder.run("solve a.mtx b.txt --solver kmp");
        by_kmp.exits(if treatment == "symmetric" { 0 } else { 2 }, &["symmetric"]);
    }
}

#[test]
fn a_singular_system_is_solved_or_its_closed_class_named() {
    let matrix = market(4, "1 1 2\n1 2 -1\n2 2 1\n2 3 -1\n3 3 1\n3 4 -1\n4 2 -1\n4 4 1\n");
    let folder =
        Folder::with(&[("a.mtx", &matrix), ("b.txt", "1\n1\n1\n-2\n"), ("c.txt", "1\n1\n1\n1\n")]);
    let run = folder.run("solve a.mtx b.txt");
    run.exits(0, &["singular"]);
    let x = crate::support::numbers(&run.stdout);
    assert_close(&[2.0 * x[0] - x[1], x[1] - x[2], x[2] - x[3]], &[1.0; 3], 1e-8);
    folder.run("solve a.mtx c.txt").exits(2, &["closed class of row 2 (3 rows)"]);
    let table = folder.run("bench a.mtx --solver auto,cmg").succeeds();
    assert_eq!(table.matches("solved").count(), 2, "{table}");
}
