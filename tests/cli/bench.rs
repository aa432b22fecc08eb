//! `lowstretch bench`.

use std::collections::HashMap;

use crate::support::Folder;

/// The rows of CSV without quotes, by heading.
fn rows(csv: &str) -> Vec<HashMap<&str, &str>> {
    let (header, body) = csv.split_once('\n').unwrap();
    body.lines().map(|line| header.split(',').zip(line.split(',')).collect()).collect()
}

#[test]
fn families_give_a_table_csv_and_a_plot() {
    let folder = Folder::with(&[]);
    let arguments = "bench --solver cmg,jacobi --family grid2d,expander --sizes 400,6400 \
                     --columns 2 --repeats 2 --tol 1e-10 --csv b.csv --svg b.svg";
    let table = folder.run(arguments).succeeds();
    let (csv, svg) = (folder.text("b.csv"), folder.text("b.svg"));
    assert!(table.split_whitespace().eq(csv.trim_end().split([',', '\n'])), "{table}\n{csv}");
    let rows = rows(&csv);
    assert_eq!(rows.len(), 8);
    for row in &rows {
        let number = |heading| row[heading].parse::<f64>().unwrap();
        assert!(row["verdict"] == "solved" && number("residual") <= 1.05e-10, "{row:?}");
        assert!(number("iterations") >= 1.0 && number("solve_s") > 0.0, "{row:?}");
        // No solver gets by without a few vectors, and none needs a hundred times the matrix.
        assert!((8.0..1000.0).contains(&number("bytes_per_nonzero")), "{row:?}");
        assert!(svg.contains(&format!("{}, m^{}", row["solver"], row["exponent"])), "{row:?}");
    }
}

#[test]
fn files_are_matrices_or_graphs() {
    let folder = Folder::with(&[("g.txt", "a b 2\nb c 1\nx y 5\n")]);
    folder.run("generate roads --nodes 900 --laplacian -o a.mtx").succeeds();
    for (arguments, nodes) in [("a.mtx", "900"), ("--laplacian g.txt --rhs-kind point", "5")] {
        folder.run(&format!("bench {arguments} --solver auto -o b.csv --svg b.svg")).succeeds();
        let csv = folder.text("b.csv");
        let found: Vec<_> = rows(&csv).iter().map(|row| (row["nodes"], row["verdict"])).collect();
        assert_eq!(found, [(nodes, "solved")]);
    }
    folder.run("bench a.mtx -o a.mtx --solver auto").exits(2, &["a.mtx is an input"]);
}

#[test]
fn a_solver_over_the_time_limit_is_skipped_at_larger_sizes() {
    let folder = Folder::with(&[]);
    let arguments = "bench --solver jacobi --family roads --sizes 900,400 --time-limit 1e-9";
    folder.run(&format!("{arguments} -o b.csv")).succeeds();
    let csv = folder.text("b.csv");
    let found: Vec<_> = rows(&csv).iter().map(|row| (row["nodes"], row["verdict"])).collect();
    assert_eq!(found, [("400", "timed out"), ("900", "skipped")]);
}

#[test]
fn bad_arguments_are_named_and_write_nothing() {
    let folder = Folder::with(&[]);
    for (arguments, cause) in [
        ("--solver magic", "no solver `magic`"),
        ("--family torus", "grid2d"),
        ("--solver cmg --sizes 1", "number of nodes is 1"),
        ("--solver cmg --columns 0", "columns is 0"),
        ("--time-limit 0", "positive number of seconds"),
        ("--solver cmg missing.mtx", "missing.mtx"),
        ("--svg -", "only one output"),
    ] {
        folder.run(&format!("bench {arguments} --csv b.csv")).exits(2, &[cause]);
    }
    assert_eq!(folder.files(), [""; 0]);
}
