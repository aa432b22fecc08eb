//! `info`, and through it the way that every command reads its files.

use serde_json::{Value, json};

use crate::support::Folder;

/// Asserts that the report of `info ARGUMENTS` has each key of `expected`, with its value.
#[track_caller]
pub fn assert_reports(folder: &Folder, arguments: &str, expected: Value) {
    folder.run(&format!("info {arguments} --report report.json")).succeeds();
    let report = folder.json("report.json");
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&report[key], value, "{key} of {arguments}");
    }
}

#[test]
fn counts_what_was_dropped_and_merged() {
    let folder = Folder::with(&[("g.txt", "# note\n1 2 1\n2 1 3\n2 2 1\n3 4 0\n4 5 0.5\n")]);
    let expected = json!({
        "nodes": 5, "edges": 2, "edge_records": 5, "self_loops": 1, "zero_weights": 1,
        "merged_edges": 1, "components": 3, "isolated_nodes": 1, "greatest_weight": 3.0,
    });
    assert_reports(&folder, "g.txt", expected);
}

#[test]
fn large_ids_are_names() {
    let text = Folder::with(&[]).run_with_input("info -", "1 9000000000\n").succeeds();
    let lines: Vec<_> =
        text.lines().map(|l| l.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for line in ["nodes 2", "first node 1", "last node 9000000000"] {
        assert!(lines.iter().any(|found| found == line), "{text}");
    }
}

#[test]
fn tells_the_kinds_of_file_apart() {
    let folder = Folder::with(&[
        ("l.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 1\n2 1 -1\n2 2 1\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n"),
        ("b.mtx", "%%MatrixMarket matrix array real general\n2 1\n1\n-1\n"),
        ("b.txt", "1\n-1\n"),
        ("seeds.txt", "1 A\n1 B\n2 A\n"),
        ("pairs.txt", "1 2\n3 2\n"),
    ]);
    assert_reports(&folder, "l.mtx", json!({"content": "matrix", "laplacian": true, "edges": 1}));
    assert_reports(&folder, "a.mtx", json!({"content": "graph", "sdd": false, "nodes": 3}));
    assert_reports(&folder, "b.mtx", json!({"content": "columns", "rows": 2}));
    assert_reports(&folder, "b.txt", json!({"content": "columns", "rows": 2}));
    assert_reports(&folder, "seeds.txt", json!({"communities": 2, "overlapping_nodes": 1}));
    assert_reports(&folder, "pairs.txt", json!({"content": "graph", "edges": 2}));
    assert_reports(&folder, "pairs.txt --as communities", json!({"communities": 1}));
}

#[test]
fn bad_weights_name_the_edge_and_its_line() {
    for (weight, phrase) in
        [("-1", "negative weight -1"), ("NaN", "NaN"), ("inf", "inf"), ("1e999", "inf")]
    {
        let folder = Folder::with(&[("g.txt", &format!("# note\n0 1 1\n1 2 {weight}\n"))]);
        folder.run("info g.txt").exits(2, &["g.txt, line 3", "edge 1-2", phrase]);
    }
}

#[test]
fn truncated_and_lying_files_are_refused() {
    let file =
        |sizes| format!("%%MatrixMarket matrix coordinate real general\n{sizes}\n1 1 1\n2 2 1\n");
    for (sizes, phrase) in [
        ("2 2 3", "promises 3 entries, but 2 follow"),
        ("2 2 1000000000000", "promises 1000000000000 entries, but 2 follow"),
        ("2000000000 2000000000 2", "declares 2000000000 nodes"),
        ("2000000000 2000000000 1000000000000", "promises 1000000000000 entries"),
    ] {
        Folder::with(&[("a.mtx", &file(sizes))])
            .run("info a.mtx")
            .exits(2, &["a.mtx, line 2", phrase]);
    }
}

#[test]
fn a_cut_off_gzip_is_refused() {
    let folder = Folder::with(&[("g.txt", "1 2\n")]);
    folder.run("info g.txt -o whole.gz").succeeds();
    let whole = std::fs::read(folder.path("whole.gz")).unwrap();
    for kept in [whole.len() / 2, whole.len() - 1] {
        folder.write("cut.gz", &whole[..kept]);
        folder.run("info cut.gz").exits(2, &["cut.gz", "cut off"]);
    }
}

#[test]
fn a_missing_file_is_bad_input() {
    Folder::with(&[]).run("info absent.txt").exits(2, &["absent.txt"]);
}

#[test]
fn names_cannot_steer_the_terminal() {
    let folder = Folder::with(&[("g.txt", "\u{1b}[2J b 1\n"), ("bad.txt", "\u{1b}[2J b -1\n")]);
    for run in [folder.run("info g.txt"), folder.run("info bad.txt")] {
        let printed = run.stdout + &run.stderr;
        assert!(printed.contains("[2J") && !printed.contains('\u{1b}'), "{printed}");
    }
}
