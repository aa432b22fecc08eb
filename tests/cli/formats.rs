//! The formats of results.

use serde_json::json;

use crate::support::Folder;

const DETECT: &str = "detect g.txt --seeds s.txt --method harmonic";

fn folder() -> Folder {
    Folder::with(&[("g.txt", "a b\nc d\ne f\n"), ("s.txt", "a red\nc blue\n")])
}

#[test]
fn communities_are_written_in_every_format_and_read_again() {
    let folder = folder();
    for name in ["f.tsv", "f.csv", "f.json", "f.cmty", "f.cmty.txt.gz", "f.circles", "f.graphml"] {
        folder.run(&format!("{DETECT} -o {name}")).succeeds();
        folder.run(&format!("score {name} f.tsv --report r.json")).succeeds();
        assert_eq!(folder.json("r.json")["f1"], 1.0, "{name}");
    }
    assert_eq!(folder.text("f.cmty"), "a b\nc d\n");
    assert_eq!(folder.text("f.circles"), "red a b\nblue c d\n");
    assert_eq!(folder.json("f.json")[4], json!({"node": "e", "community": null, "confidence": 0}));
    folder.run("info f.graphml --report r.json").succeeds();
    assert_eq!(folder.json("r.json")["edges"], 3);
}

#[test]
fn a_flag_overrides_the_name() {
    let folder = folder();
    assert_eq!(folder.run(&format!("{DETECT} --output-format cmty")).succeeds(), "a b\nc d\n");
    folder.run("affinity g.txt --seeds s.txt --output-format json -o a.txt").succeeds();
    assert_eq!(folder.json("a.txt")[0], json!({"node": "a", "red": 1, "blue": 0}));
    folder.write("b.txt", "0 0\n".repeat(6));
    folder.run("solve g.txt b.txt --laplacian --output-format json -o x").succeeds();
    assert_eq!(folder.json("x"), json!(vec![[0, 0]; 6]));
}

#[test]
fn a_format_that_cannot_hold_the_result_is_refused_before_reading() {
    for arguments in ["solve a b -o x.graphml", "detect a --seeds b -o x.npy", "tree a -o x.cmty"] {
        folder().run(arguments).exits(2, &["cannot be written as", ".json"]);
    }
}

#[test]
fn a_code_page_can_be_named() {
    let run = |flag| folder().run_with_input(&format!("info - {flag}"), b"\xd0\xe8\xe3\xe0 b\n");
    assert!(["Рига", "--encoding"].iter().all(|word| run("").succeeds().contains(word)));
    assert!(run("--encoding windows-1251").succeeds().contains("Рига"));
}

#[test]
fn a_spreadsheet_of_friendships_needs_no_flags() {
    let friends = ("friends.csv", "Person,Friend\nAnn,Bob\nBob,Cy\nCy,Dee\n");
    let folder = Folder::with(&[friends, ("labels.csv", "Person,Group\nAnn,choir\nDee,club\n")]);
    let found = folder.run("detect friends.csv --seeds labels.csv").succeeds();
    let rows: Vec<_> = found.lines().skip(1).map(|row| row.rsplit_once('\t').unwrap().0).collect();
    assert_eq!(rows, ["Ann\tchoir", "Bob\tchoir", "Cy\tclub", "Dee\tclub"]);

    folder.write("labels.csv", "Who,What\nAnn,choir\nDee,club\n");
    folder.run("detect friends.csv --seeds labels.csv").exits(2, &["if this is a header"]);
}

#[test]
fn a_result_is_written_in_the_format_that_is_named_and_reads_back() {
    let folder = Folder::with(&[("g.txt", "1 2\n2 3\n3 4\n"), ("s.txt", "1 a\n4 b\n")]);
    for (format, start) in [
        ("parquet", "PAR1"),
        ("arrow", "ARROW1"),
        ("feather", "ARROW1"),
        ("jsonl", "{\"node\""),
        ("xlsx", "PK"),
    ] {
        folder.run(&format!("detect g.txt --seeds s.txt -o f.{format}")).succeeds();
        folder.run(&format!("detect g.txt --seeds s.txt --output-format {format} -o f")).succeeds();
        for name in [&format!("f.{format}"), "f"] {
            assert!(
                std::fs::read(folder.path(name)).unwrap().starts_with(start.as_bytes()),
                "{name}"
            );
            let table = folder.run(&format!("affinity g.txt --seeds {name}")).succeeds();
            assert_eq!(table, "node\ta\tb\n1\t1\t0\n2\t1\t0\n3\t0\t1\n4\t0\t1\n", "{format}");
        }
    }
}

#[test]
fn a_workbook_holds_infinity_and_is_refused_early_if_too_long() {
    let folder = Folder::with(&[
        ("g.txt", "1 2\n3 4\n"),
        ("t.txt", "1\n"),
        ("big.net", "*Vertices 1048576\n*Edges\n1 2\n"),
    ]);
    folder.run("hitting g.txt --targets t.txt -o h.xlsx").succeeds();
    folder.run("pagerank g.txt --seeds h.xlsx").exits(2, &["line 4", "a value is inf"]);
    folder.run("pagerank big.net --seeds absent.txt -o p.xlsx").exits(2, &["1,048,576 rows"]);
}
