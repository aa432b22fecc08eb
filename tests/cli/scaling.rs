//! `experiment scaling`.

use std::collections::HashMap;

use crate::support::Folder;

const SMALL: &str = "experiment scaling --edges 1e3,3e3,9e3 --communities 16,32,64 --at-edges 2e3";

/// Each row of the CSV, by heading.
fn points(folder: &Folder) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(folder.path("scaling/scaling.csv")).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

fn verdicts(folder: &Folder, sweep: &str) -> Vec<String> {
    let points = points(folder).into_iter().filter(|point| point["sweep"] == sweep);
    points.map(|point| point["verdict"].clone()).collect()
}

/// The exponent of the operations in table number `table`.
fn exponent(fits: &str, table: usize, family: &str, solver: &str) -> f64 {
    let start = format!("| `{family}` | `{solver}` |");
    let row = fits.lines().filter(|line| line.starts_with(&start)).nth(table).unwrap();
    let (exponent, _margin) = row.split('|').nth(4).unwrap().split_once('±').unwrap();
    exponent.trim().parse().unwrap()
}

#[test]
fn counted_operations_tell_linear_growth_from_worse() {
    let folder = Folder::with(&[]);
    let fits = folder.run(&format!("{SMALL} --solver kmp,jacobi,cholesky")).succeeds();
    assert!(exponent(&fits, 0, "expander", "kmp") < 1.35, "{fits}");
    assert!(exponent(&fits, 0, "roads", "jacobi") > 1.35, "{fits}");
    assert!(exponent(&fits, 0, "expander", "cholesky") > 2.0, "{fits}");
    assert!((exponent(&fits, 1, "expander", "jacobi") - 1.0).abs() < 0.15, "{fits}");

    assert_eq!(folder.text("scaling/fits.md"), fits);
    assert!(folder.text("scaling/edges.svg").contains("jacobi, m^"));
    assert!(folder.text("scaling/communities.svg").contains("jacobi, k^"));
    assert_eq!(points(&folder).len(), 36);
    for point in points(&folder) {
        let number = |heading: &str| point[heading].parse::<f64>().unwrap();
        assert!((number("edges") / number("target_edges") - 1.0).abs() < 0.1, "{point:?}");
        assert!(number("error_bound") <= 1e-6, "{point:?}");
    }
}

#[test]
fn a_second_run_adds_only_what_is_missing() {
    let folder = Folder::with(&[]);
    let command = |solver| format!("{SMALL} --family roads --solver {solver}");
    let fits = folder.run(&command("kmp")).succeeds();
    let first = folder.text("scaling/scaling.csv");
    folder.run(&command("jacobi")).succeeds();
    assert_eq!(folder.run(&command("kmp")).succeeds(), fits);
    assert!(folder.text("scaling/scaling.csv").starts_with(&first));
    assert_eq!(points(&folder).len(), 12);

    for other in [first.replace("\n1,", "\n0,"), "notes\n".into(), "a,b\n1,2\n".into()] {
        folder.write("scaling/scaling.csv", &other);
        folder.run(&command("kmp")).exits(2, &["cannot resume", "scaling.csv"]);
        assert_eq!(folder.text("scaling/scaling.csv"), other);
    }
}

#[test]
fn a_limit_ends_a_series_until_it_is_raised() {
    let folder = Folder::with(&[]);
    let command = |limit| format!("{SMALL} --family roads --solver kmp {limit}");
    let fits = folder.run(&command("--time-limit 1e-9")).succeeds();
    assert!(fits.contains("at m = 1e3: passed 0.000000001 s"), "{fits}");
    assert_eq!(verdicts(&folder, "edges"), ["timed-out", "skipped", "skipped"]);
    if cfg!(target_os = "linux") {
        folder.run(&command("--memory-limit 1e-4")).succeeds();
        assert_eq!(verdicts(&folder, "communities"), ["out-of-memory", "skipped", "skipped"]);
    }
    folder.run(&command("")).succeeds();
    assert_eq!(verdicts(&folder, "edges"), ["solved"; 3]);
}

#[test]
fn impossible_settings_are_refused_before_anything_runs() {
    let folder = Folder::with(&[]);
    let run = |flags| folder.run(&format!("experiment scaling {flags}"));
    run("--at-edges 100").exits(2, &["too few for 1024 seeds"]);
    run("--edges 1.5").exits(2, &["whole number"]);
    run("--solver none").exits(2, &["no solver `none`"]);
    assert!(folder.files().is_empty());
}

#[test]
fn lfr_graphs_and_parts_of_a_file_are_swept_and_resumed() {
    let folder = Folder::with(&[]);
    folder.run("generate delaunay --nodes 2000 -o mesh.txt").succeeds();
    let command = "experiment scaling --edges 3e3,5e3,9e3,2e4 --communities 2,4 --at-edges 2e3 \
                   --solver cmg --family lfr --graph mesh.txt";
    let fits = folder.run(command).succeeds();
    // Its communities grow with the graph, so the claim itself is quadratic in m.
    assert!(exponent(&fits, 0, "lfr", "cmg") > 1.6, "{fits}");
    let own = points(&folder).into_iter().filter(|point| point["family"].starts_with("mesh.txt"));
    let edges: Vec<f64> = own.map(|point| point["edges"].parse().unwrap()).collect();
    assert!(
        edges.len() == 5 && (edges[3] / 5e3 - 1.0).abs() < 0.01 && edges[4] < 6000.0,
        "{edges:?}"
    );
    assert_eq!(folder.run(command).succeeds(), fits);
}

#[test]
fn the_largest_affinities_cost_less_than_a_column_for_each_community() {
    let folder = Folder::with(&[]);
    let sizes = "--edges 1e3 --communities 2 --top-communities 200,400,800,1600 --at-edges 2e4";
    let fits = folder
        .run(&format!("experiment scaling {sizes} --family expander --solver jacobi --tol 0.05"))
        .succeeds();
    assert_eq!(verdicts(&folder, "top"), ["solved"; 4]);
    assert!(exponent(&fits, 2, "expander", "jacobi") < 0.5, "{fits}");
    assert!(folder.path("scaling/top.svg").exists());
}
