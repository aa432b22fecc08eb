//! `eigen`, `pagerank`, `closeness`, and the jobs that `solve` and `resistance` do by name.

use crate::support::{Folder, assert_close};

/// A path of three, and a pair apart from it.
const GRAPH: (&str, &str) = ("g.txt", "a b\nb c\nx y\n");

/// The last number of each row below the header.
fn last_column(table: &str) -> Vec<f64> {
    table.lines().skip(1).map(|row| row.rsplit('\t').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn eigen_leaves_out_the_zero_of_each_component() {
    let folder = Folder::with(&[GRAPH]);
    let table = folder.run("eigen g.txt --count 3 --report r.json").succeeds();
    let values = folder.json("r.json")["eigenvalues"].as_array().unwrap().clone();
    assert_close(
        &Vec::from_iter(values.iter().map(|v| v.as_f64().unwrap())),
        &[1.0, 2.0, 3.0],
        1e-9,
    );
    assert_close(&last_column(&table), &[-1.0, 2.0, -1.0, 0.0, 0.0].map(|v| v / 6f64.sqrt()), 1e-6);
    folder.run("eigen g.txt --count 4").exits(2, &["has 3"]);
}

#[test]
fn pagerank_takes_a_list_of_nodes_as_people_save_it() {
    let folder = Folder::with(&[GRAPH]);
    for seeds in [
        "x\n",
        "node\nx\n",
        "node,weight\r\nx,2\r\na,0\r\n",
        "Seeds\n\n,name\n0,x\n",
        "x\tred\n",
        "weight,node\n2,x\n0,a\n",
    ] {
        folder.write("seeds.csv", seeds);
        let table = folder.run("pagerank g.txt --seeds seeds.csv --damping 0.5").succeeds();
        assert_close(&last_column(&table), &[0.0, 0.0, 0.0, 2.0 / 3.0, 1.0 / 3.0], 1e-7);
    }
    folder.write("seeds.csv", "node,share\na,n/a\nb,2\n");
    folder.run("pagerank g.txt --seeds seeds.csv").exits(2, &["line 2", "not a number"]);
    folder.write("seeds.csv", "a\nz\n");
    folder.run("pagerank g.txt --seeds seeds.csv").exits(2, &["line 2", "`z`"]);
    folder.run("pagerank g.txt --damping 1").exits(2, &["damping"]);
}

#[test]
fn closeness_and_resistances_stay_within_components() {
    let folder = Folder::with(&[GRAPH, ("among.txt", "a\nc\nx\n")]);
    let table = folder.run("closeness g.txt").succeeds();
    assert_close(&last_column(&table), &[2.0 / 3.0, 1.0, 2.0 / 3.0, 1.0, 1.0], 1e-6);
    let ohms = last_column(&folder.run("resistance g.txt --among among.txt").succeeds());
    assert!((ohms[0] - 2.0).abs() < 1e-6 && ohms[1..] == [f64::INFINITY; 2], "{ohms:?}");
}

#[test]
fn solve_holds_fixed_nodes_and_writes_currents() {
    let folder = Folder::with(&[
        GRAPH,
        ("fixed.csv", "node,volts\nc,-2\na,8\ny,1\n"),
        ("b.csv", "node,amps\nx,3\n"),
    ]);
    let x = folder.run("solve --laplacian g.txt --fixed fixed.csv").succeeds();
    assert_close(&last_column(&x), &[8.0, 3.0, -2.0, 1.0, 1.0], 1e-7);
    folder.run("solve --laplacian g.txt b.csv --fixed fixed.csv --currents i.tsv").succeeds();
    assert_close(&last_column(&folder.text("i.tsv")), &[5.0, 5.0, 3.0], 1e-7);
    folder.write("fixed.csv", "1\n2\n3\n4\n5\n");
    folder.run("solve --laplacian g.txt --fixed fixed.csv").exits(2, &["a node and its value"]);
}

#[test]
fn solve_says_how_it_took_a_matrix() {
    let market = |rows: &str| {
        format!("%%MatrixMarket matrix array real general\n3 3\n{}\n", rows.replace(' ', "\n"))
    };
    let folder = Folder::with(&[("b.txt", "0\n0\n1\n")]);
    folder.write("a.mtx", market("1 -1 0 0 2 0 0 -1 1"));
    let x = folder.run("solve a.mtx b.txt --report r.json").succeeds();
    assert_close(&crate::support::numbers(&x), &[0.0, 0.5, 1.0], 1e-8);
    assert!(folder.json("r.json")["treatment"].as_str().unwrap().contains("identity rows"));
    folder.write("a.mtx", market("1 -2 0 -2 1 -2 0 -2 1"));
    folder.run("solve a.mtx b.txt").exits(2, &["indefinite"]);
}

#[test]
fn solve_bounds_voltages_and_currents_and_warns_of_a_free_component() {
    let folder =
        Folder::with(&[("g.txt", "a b 1\nb c 1e-20\nc d 1\nx y 1\n"), ("fixed.txt", "a 1\nd 0\n")]);
    let run =
        folder.run("solve --laplacian g.txt --fixed fixed.txt --currents i.tsv --report r.json");
    run.exits(0, &["2 nodes have no path to a fixed node"]);
    assert_close(&last_column(&folder.text("i.tsv")), &[1e-20, 1e-20, 1e-20, 0.0], 1e-28);
    assert!(folder.json("r.json")["error_bound"].as_f64().unwrap() <= 1e-8);
}

#[test]
fn only_a_tolerance_that_was_given_is_held_against_rounding() {
    let folder =
        Folder::with(&[("g.txt", "a b 1.1\nb c 0.7\nc d 1e-11\n"), ("b.txt", "a 0.3\nd -0.3\n")]);
    folder
        .run("solve --laplacian g.txt b.txt --report r.json")
        .exits(0, &["rounding allows no better"]);
    assert_eq!(folder.json("r.json")["converged"], false);
    folder.run("solve --laplacian g.txt b.txt --tol 1e-8").exits(3, &["stagnated"]);
}

#[test]
fn a_printed_normalised_laplacian_is_singular() {
    let entries = "1 1 1\n2 2 1\n3 3 1\n4 4 1\n2 1 -0.707107\n3 2 -0.5\n4 3 -0.707107\n";
    let matrix = format!("%%MatrixMarket matrix coordinate real symmetric\n4 4 7\n{entries}");
    let run =
        Folder::with(&[("a.mtx", &matrix), ("b.txt", "1\n0\n0\n0\n")]).run("solve a.mtx b.txt");
    run.exits(0, &["rounding of their digits"]);
    assert_close(&crate::support::numbers(&run.stdout)[..1], &[35.0 / 36.0], 1e-5);
}
