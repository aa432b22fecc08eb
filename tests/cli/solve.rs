//! `solve`.

use std::fmt::Write;

use crate::support::{Folder, assert_close, numbers};

fn two_by_two([a, b, c, d]: [f64; 4]) -> String {
    format!(
        "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 {a}\n1 2 {b}\n2 1 {c}\n2 2 {d}\n"
    )
}

/// A path of 200 unit edges, a unit current through it, and the potentials that result.
fn long_path() -> (Folder, Vec<f64>) {
    let (mut edges, mut b) = (String::new(), String::from("1\n"));
    for node in 1..=200 {
        writeln!(edges, "{} {node}", node - 1).unwrap();
        b += if node < 200 { "0\n" } else { "-1\n" };
    }
    (
        Folder::with(&[("g.txt", &edges), ("b.txt", &b)]),
        (0..=200).map(|i| f64::from(100 - i)).collect(),
    )
}

#[test]
fn every_solver_solves_a_laplacian() {
    let (folder, expected) = long_path();
    for solver in lowstretch::solver_names() {
        let command =
            format!("solve g.txt b.txt --laplacian --solver {solver} --tol 1e-11 --levels");
        assert_close(&numbers(&folder.run(&command).succeeds()), &expected, 1e-6);
    }
}

#[test]
fn solves_many_columns_and_reports() {
    let folder = Folder::with(&[
        ("a.mtx", &two_by_two([2.0, -1.0, -1.0, 2.0])),
        ("b.txt", "3 0 0\n0 3 0\n"),
    ]);
    let run = folder.run("solve a.mtx b.txt -o x.mtx --solver jacobi --report r.json --quiet");
    assert_eq!((run.code, run.stdout.as_str(), run.stderr.as_str()), (Some(0), "", ""));
    let x = folder.text("x.mtx");
    let values = x.strip_prefix("%%MatrixMarket matrix array real general\n2 3\n").unwrap();
    assert_close(&numbers(values), &[2.0, 1.0, 1.0, 2.0, 0.0, 0.0], 1e-7);

    let report = folder.json("r.json");
    assert_eq!(
        (&report["nodes"], &report["edges"], &report["columns"]),
        (&2.into(), &1.into(), &3.into())
    );
    assert_eq!((&report["solver"], &report["converged"]), (&"jacobi".into(), &true.into()));
    assert!(report["residual"].as_f64().unwrap() <= 1e-8);
    for phase in ["read", "compute", "write"] {
        assert!(report["seconds"][phase].as_f64().unwrap() > 0.0);
    }
    assert_eq!(report["peak_memory_bytes"].is_u64(), cfg!(target_os = "linux"));
}

#[test]
fn rows_follow_the_order_of_the_names() {
    for (edges, b, expected) in [
        ("10 9\n9 9 \n10 100\n", "1\n0\n-1\n", [1.0, 0.0, -1.0]),
        ("middle left\nmiddle right\n", "0\n1\n-1\n", [0.0, 1.0, -1.0]),
    ] {
        let x = Folder::with(&[("b.txt", b)]).run_with_input("solve - b.txt --laplacian", edges);
        assert_close(&numbers(&x.succeeds()), &expected, 1e-7);
    }
}

#[test]
fn a_projection_is_reported() {
    let folder = Folder::with(&[("g.txt", "0 1\n1 2\n2 0\n"), ("b.txt", "1\n0\n0\n")]);
    let run = folder.run("solve g.txt b.txt --laplacian --report r.json --quiet");
    run.exits(0, &["projected"]);
    assert_close(&numbers(&run.stdout), &[2.0 / 9.0, -1.0 / 9.0, -1.0 / 9.0], 1e-8);
    assert_close(
        &[folder.json("r.json")["projected"].as_f64().unwrap()],
        &[3f64.sqrt().recip()],
        1e-12,
    );
}

#[test]
fn an_unconverged_solve_writes_its_best_result() {
    let (folder, _) = long_path();
    let flags = "--solver jacobi --max-iterations 5 -o x.txt --history h.csv --report r.json";
    folder.run(&format!("solve g.txt b.txt --laplacian {flags}")).exits(3, &["5 iterations"]);
    let x = numbers(&folder.text("x.txt"));
    assert!(x.len() == 201 && x[0] > x[200]);
    assert_eq!(folder.json("r.json")["converged"], false);
    let history = folder.text("h.csv");
    assert!(history.starts_with("column,iteration,residual\n1,0,1\n"), "{history}");
    assert_eq!(history.lines().count(), 7);
}

#[test]
fn an_exact_start_needs_no_iteration_in_any_format() {
    let (folder, expected) = long_path();
    for x in ["x.npy", "x.mtx.gz", "x.csv"] {
        folder
            .run(&format!("solve g.txt b.txt --laplacian --norm energy --tol 1e-12 -o {x}"))
            .succeeds();
        let again =
            folder.run(&format!("solve g.txt b.txt --laplacian --start {x} --report r.json"));
        assert_close(&numbers(&again.succeeds()), &expected, 1e-6);
        assert_eq!(folder.json("r.json")["iterations"], 0);
    }
}

#[test]
fn faults_of_the_matrix_count_from_one() {
    for (entries, phrase) in [
        ([3.0, -1.0, 2.0, 3.0], "entry (1, 2) is -1, but entry (2, 1) is 2"),
        ([3.0, -2.0, -2.0, -1.0], "row 2 is not diagonally dominant"),
        ([3.0, -2.0, -2.0, f64::NAN], "line 6"),
    ] {
        let folder = Folder::with(&[("a.mtx", &two_by_two(entries)), ("b.txt", "1\n1\n")]);
        folder.run("solve a.mtx b.txt").exits(2, &["a.mtx", phrase]);
    }
}

#[test]
fn likely_mix_ups_are_named() {
    let folder = Folder::with(&[
        ("laplacian.mtx", &two_by_two([1.0, -1.0, -1.0, 1.0])),
        ("adjacency.mtx", &two_by_two([0.0, 2.0, 2.0, 0.0])),
        ("edges.txt", "0 1\n"),
        ("b.txt", "1\n-1\n"),
        ("row.txt", "1 -1\n"),
    ]);
    let negative = ["line 4", "negative weight -1", "Laplacian", "without --laplacian"];
    folder.run("solve laplacian.mtx b.txt --laplacian").exits(2, &negative);
    folder.run("solve adjacency.mtx b.txt").exits(2, &["adjacency matrix", "--laplacian"]);
    folder.run("solve edges.txt b.txt").exits(2, &["if this is a graph", "--laplacian"]);
    folder.run("solve laplacian.mtx row.txt").exits(2, &["row.txt", "1 x 2", "transpose"]);
    folder.run("solve laplacian.mtx b.txt --unweighted").exits(2, &["--laplacian"]);
    folder.run("solve laplacian.mtx b.txt --solver magic").exits(2, &["magic", "jacobi"]);
    folder.run("solve laplacian.mtx b.txt --tol 0").exits(2, &["positive"]);
    folder.run_with_input("solve - - --laplacian", "0 1\n").exits(2, &["only one input"]);
}

#[test]
fn the_thread_count_changes_no_bit() {
    let (folder, _) = long_path();
    let x = |threads| {
        folder.run(&format!("solve g.txt b.txt --laplacian --threads {threads}")).succeeds()
    };
    assert_eq!(x(1), x(3));
}

#[test]
fn the_report_gives_the_settings_that_ran() {
    let folder = Folder::with(&[("g.txt", "a b\nb c\nx y\n"), ("b.txt", "1\n0\n-1\n1\n1\n")]);
    let run =
        folder.run("solve g.txt b.txt --laplacian --solver approx-chol:copies=3 --report r.json");
    run.exits(0, &["sums to 2.000e0 on the component of `x`"]);
    let report = folder.json("r.json");
    assert_eq!(
        [&report["solver"], &report["solver_spec"]],
        ["approx-chol", "approx-chol:copies=3"]
    );
    folder.run("solve g.txt b.txt --laplacian --solver kmp:tre=akpw").exits(2, &["`tre`", "tree"]);
    folder.write("w.txt", "a b 10\nb c 10\n");
    folder.run("sparsify w.txt --method incremental --tree-scale 1e308").exits(2, &["tree scale"]);
}

#[test]
fn a_laplacian_printed_with_six_digits_is_a_laplacian() {
    let matrix = |middle: &str, [a, b]: [&str; 2]| {
        let banner = "%%MatrixMarket matrix coordinate real symmetric";
        format!("{banner}\n3 3 5\n1 1 {a}\n2 1 -{a}\n2 2 {middle}\n3 2 -{b}\n3 3 {b}\n")
    };
    let folder = Folder::with(&[
        ("rounded.mtx", &matrix("0.476191", ["0.333333", "0.142857"])),
        ("shifted.mtx", &matrix("2.000001", ["1", "1"])),
        ("b.txt", "1\n0\n0\n"),
    ]);
    folder.run("solve rounded.mtx b.txt -o x.txt").exits(0, &["rounding", "projected"]);
    assert_close(&numbers(&folder.text("x.txt")), &[19.0 / 9.0, 1.0 / 9.0, -20.0 / 9.0], 1e-4);
    let x = numbers(&folder.run("solve shifted.mtx b.txt").succeeds());
    assert_close(&x, &[1e6 + 1.0, 1e6, 1e6], 1e-2);
}
