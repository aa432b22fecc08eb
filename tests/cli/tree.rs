//! `lowstretch tree`.

use crate::support::{Folder, assert_close, numbers};

/// A square whose weakest edge is a-d, and a separate edge.
const GRAPH: &str = "a b 4\nb c 2\nc d 1\nd a 0.5\nx y 3\n";

#[test]
fn writes_the_tree_by_name_and_reports_its_stretch() {
    let folder = Folder::with(&[("g.txt", GRAPH)]);
    let run = folder.run("tree g.txt --tree max-weight --report r.json");
    run.exits(0, &["max-weight: 4 edges", "mean 0.975"]);
    assert_eq!(run.stdout, "a\tb\t4\nb\tc\t2\nc\td\t1\nx\ty\t3\n");
    let report = folder.json("r.json");
    let keys = ["total_stretch", "mean_stretch", "max_stretch", "components", "tree_edges"];
    let found = keys.map(|key| report[key].as_f64().unwrap());
    assert_close(&found, &[4.875, 0.975, 1.0, 2.0, 4.0], 1e-12);
}

#[test]
fn writes_the_stretch_of_every_edge() {
    let folder = Folder::with(&[("g.txt", GRAPH)]);
    folder.run("tree g.txt --stretch -o s.csv").succeeds();
    let expected = "source,target,stretch\na,b,1\na,d,0.875\nb,c,1\nc,d,1\nx,y,1\n";
    assert_eq!(folder.text("s.csv"), expected);
}

#[test]
fn every_tree_spans_a_ring_and_reads_back() {
    let ring: String = (0..50).map(|u| format!("{u} {}\n", (u + 1) % 50)).collect();
    let folder = Folder::with(&[("ring.txt", &ring)]);
    for tree in ["centred", "akpw", "random-prim", "max-weight", "shortest-path"] {
        folder.run(&format!("tree ring.txt --tree {tree} -o t.mtx --report r.json")).succeeds();
        assert_eq!(folder.json("r.json")["tree"], tree);
        assert_eq!(folder.json("r.json")["max_stretch"], 49.0);
        assert_eq!(numbers(&folder.run("tree t.mtx").succeeds()).len(), 2 * 49);
    }
    let seeded = |seed| folder.run(&format!("tree ring.txt --tree random-prim --rng-seed {seed}"));
    let trees = [1, 1, 2].map(|seed| seeded(seed).succeeds());
    assert!(trees[0] == trees[1] && trees[0] != trees[2]);
}

#[test]
fn refuses_bad_arguments_and_writes_nothing() {
    let folder = Folder::with(&[("g.txt", GRAPH)]);
    folder.run("tree g.txt --tree oak -o t.txt").exits(2, &["oak", "akpw"]);
    folder.run("tree g.txt -o t.npy").exits(2, &["t.npy", ".csv"]);
    folder.run("tree g.txt --stretch -o t.mtx").exits(2, &["t.mtx", ".csv"]);
    folder.run("tree g.txt -o g.txt").exits(2, &["is an input"]);
    assert_eq!(folder.files(), ["g.txt"]);
}
