//! `lowstretch resistance`.

use crate::support::{Folder, assert_close};

/// A triangle, a bridge of weight 4, and a separate edge.
const GRAPH: &str = "a b 1\nb c 1\nc a 1\nc d 4\nx y 1\n";

/// The pairs of a table, joined by hyphens, and their resistances.
fn rows(table: &str) -> (Vec<String>, Vec<f64>) {
    let row = |line: &str| {
        let (pair, value) = line.rsplit_once('\t').unwrap();
        (pair.replace('\t', "-"), value.parse::<f64>().unwrap())
    };
    table.strip_prefix("source\ttarget\tresistance\n").unwrap().lines().map(row).unzip()
}

#[test]
fn pairs_come_back_in_their_order() {
    let pairs = "source,target\n# a comment\nd,a\nb,b\na,b\na,x\n";
    let folder = Folder::with(&[("g.txt", GRAPH), ("pairs.csv", pairs)]);
    for asked in ["d a b b a b a x", "--pairs pairs.csv", "--pairs pairs.csv --solver jacobi"] {
        let run = folder.run(&format!("resistance g.txt {asked} --report r.json"));
        let (pairs, values) = rows(&run.succeeds());
        assert_eq!(pairs, ["d-a", "b-b", "a-b", "a-x"]);
        assert_close(&values[..3], &[11.0 / 12.0, 0.0, 2.0 / 3.0], 1e-6);
        assert_eq!(values[3], f64::INFINITY);
        assert_eq!(folder.json("r.json")["converged"], true);
    }
}

#[test]
fn without_pairs_all_edges_are_estimated() {
    let folder = Folder::with(&[("g.txt", GRAPH)]);
    let run = folder.run("resistance g.txt --columns 5000 --report r.json");
    run.exits(0, &["at most 2.0%"]);
    let (pairs, values) = rows(&run.stdout);
    assert_eq!(pairs, ["a-b", "a-c", "b-c", "c-d", "x-y"]);
    assert_close(&values, &[2.0 / 3.0, 2.0 / 3.0, 2.0 / 3.0, 0.25, 1.0], 0.04);
    assert_eq!(folder.json("r.json")["sketched"], true);
}

#[test]
fn an_unreachable_tolerance_still_writes_the_best_values() {
    let folder = Folder::with(&[("g.txt", "0 1 0.3\n1 2 1e-6\n2 3 0.7\n")]);
    let run = folder.run("resistance g.txt 0 3 --tol 1e-30 --report r.json");
    run.exits(3, &["not converged"]);
    assert_close(&rows(&run.stdout).1, &[1e6 + 1.0 / 0.3 + 1.0 / 0.7], 1e-3);
    assert_eq!(folder.json("r.json")["converged"], false);
}

#[test]
fn refuses_bad_pairs_and_writes_nothing() {
    let files = [("g.txt", GRAPH), ("none.txt", "# a b\n"), ("odd.txt", "a b\nc\n")];
    let folder = Folder::with(&files);
    let run = |asked: &str| {
        folder.run_with_input(&format!("resistance g.txt -o r.tsv {asked}"), "a b\nc z\n")
    };
    run("a b c").exits(2, &["`c` has no partner"]);
    run("a z").exits(2, &["g.txt", "no node `z`"]);
    run("--pairs -").exits(2, &["line 2", "not in the graph"]);
    run("--pairs odd.txt").exits(2, &["odd.txt, line 2"]);
    run("--pairs none.txt").exits(2, &["no pairs"]);
    run("a b --columns 4").exits(2, &["--columns"]);
    run("--columns 0").exits(2, &["--columns"]);
    assert_eq!(folder.files(), files.map(|(name, _)| name));
}
