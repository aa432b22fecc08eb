use crate::affinity::{figure, labelled, rows};
use crate::support::{Folder, assert_close};

#[test]
fn nodes_in_neither_file_count_when_their_number_is_given() {
    let folder = Folder::with(&[("a.cmty", "0 1 2\n3 4\n"), ("b.cmty", "0 1\n3 4\n")]);
    for (flag, exact) in [("", [0.716269, 0.716269]), ("--nodes 10", [0.781243, 0.728763])] {
        folder.run(&format!("score a.cmty b.cmty {flag} --report r.json")).succeeds();
        let report = folder.json("r.json");
        assert_close(
            &["nmi_lfk", "nmi_max"].map(|key| report[key].as_f64().unwrap()),
            &exact,
            1e-6,
        );
    }
    folder.run("score a.cmty b.cmty --nodes 4").exits(2, &["--nodes", "5"]);
}

#[test]
fn scores_what_detect_wrote() {
    let folder = figure();
    folder.write("truth.txt", "e right\nd right\nc right\nb left\na left\n");
    folder.run("detect g.txt --seeds s.txt --method harmonic -o found.csv").succeeds();
    let table = folder.run("score found.csv truth.txt --graph g.txt --seeds s.txt").succeeds();
    let (measures, values) = labelled(&rows(&table, "measure\tvalue"));
    assert_eq!(measures, "nmi nmi_lfk nmi_max f1 accuracy modularity");
    assert_close(&values[3..], &[0.8, 2.0 / 3.0, 0.6 - 0.25 - 0.09 - 0.02], 1e-12);
}

#[test]
fn other_names_for_the_same_communities_agree_fully_but_have_no_accuracy() {
    let folder = Folder::with(&[("a.txt", "1 p\n2 p\n3 q\n"), ("b.txt", "3 7\n2 8\n1 8\n")]);
    let table = folder.run("score a.txt b.txt").succeeds();
    let (measures, values) = labelled(&rows(&table, "measure\tvalue"));
    assert_eq!(measures, "nmi nmi_lfk nmi_max f1");
    assert_close(&values, &[1.0; 4], 1e-12);
}

#[test]
fn a_truth_that_labels_few_nodes_draws_a_warning_and_can_be_scored_alone() {
    let folder =
        Folder::with(&[("a.txt", "1 p\n2 p\n3 q\n4 q\n5 p\n6 q\n"), ("b.txt", "1 p\n2 p\n3 q\n")]);
    folder.run("score a.txt b.txt").exits(0, &["3 of the 6 nodes", "--only-labelled"]);
    let run = folder.run("score a.txt b.txt --only-labelled --report r.json");
    assert!(!run.stderr.contains("warning"));
    assert_close(&labelled(&rows(&run.succeeds(), "measure\tvalue")).1, &[1.0; 5], 1e-12);
    assert_eq!(folder.json("r.json")["nodes"], 3);
}
