//! `lowstretch sparsify`.

use crate::support::{Folder, assert_close, numbers};

const NODES: usize = 150;

fn clique() -> Folder {
    let edges = (0..NODES).flat_map(|u| (0..u).map(move |v| format!("{u} {v}\n")));
    Folder::with(&[("g.txt", &edges.collect::<String>())])
}

fn number(folder: &Folder, key: &str) -> f64 {
    folder.json("r.json")[key].as_f64().unwrap()
}

#[test]
fn sampling_by_resistance_keeps_degrees_and_the_spectrum() {
    let folder = clique();
    let edges =
        numbers(&folder.run("sparsify g.txt --epsilon 0.9 --condition --report r.json").succeeds());
    assert_eq!(number(&folder, "kept_edges"), (edges.len() / 3) as f64);
    assert!(number(&folder, "kept_edges") < 0.4 * number(&folder, "edges"));
    let mut degrees = [0.0; NODES];
    for edge in edges.chunks(3) {
        edge[..2].iter().for_each(|&node| degrees[node as usize] += edge[2] / NODES as f64);
    }
    assert_close(&degrees, &[1.0; NODES], 0.5);
    // Each node's indicator is a test vector, so its degree lies inside the measured range.
    let range = number(&folder, "smallest_eigenvalue")..number(&folder, "largest_eigenvalue");
    assert!(degrees.iter().all(|degree| range.contains(&degree.recip())), "{range:?}");
    assert!(range.start > 1.0 / 1.9 && range.end < 1.0 / 0.1, "{range:?}");
}

#[test]
fn the_incremental_sparsifier_scales_the_chosen_tree() {
    let folder = Folder::with(&[("g.txt", "0 1 4\n1 2 2\n0 2 1\n")]);
    let run = folder.run("sparsify g.txt --method incremental --tree max-weight --tree-scale 10");
    let mut edges: Vec<_> = run.stdout.lines().collect();
    edges.sort_unstable();
    assert_eq!(edges, ["0\t1\t40", "0\t2\t1", "1\t2\t20"], "{run:?}");
}

#[test]
fn smaller_subtrees_keep_more_edges_and_precondition_better() {
    let edges = (0..400).flat_map(|u| [(u, u / 20 * 20 + (u + 1) % 20), (u, (u + 20) % 400)]);
    let torus: String = edges.map(|(u, v)| format!("{u} {v}\n")).collect();
    let folder = Folder::with(&[("g.txt", &torus)]);
    for method in ["augmented", "spielman-teng", "stratified"] {
        let [small, large] = [3, 100].map(|size| {
            let flags = format!("--method {method} --subtree-size {size} --condition");
            folder.run(&format!("sparsify g.txt {flags} --report r.json")).succeeds();
            (number(&folder, "kept_edges"), number(&folder, "condition_number"))
        });
        assert!(small.0 > large.0 && large.0 >= 399.0 && small.1 < large.1, "{small:?} {large:?}");
    }
}

#[test]
fn a_sample_that_falls_apart_is_pointed_out() {
    let run = clique().run("sparsify g.txt --oversampling 0.02 --condition");
    run.exits(0, &["warning", "raise --oversampling", "condition number inf"]);
}

#[test]
fn refuses_bad_settings_and_writes_nothing() {
    let folder = Folder::with(&[("g.txt", "a b\n")]);
    let run = |flags: &str| folder.run(&format!("sparsify g.txt -o h.txt {flags}"));
    run("--epsilon 1.5").exits(2, &["epsilon is 1.5"]);
    run("--oversampling 0").exits(2, &["oversampling is 0"]);
    run("--tree akpw").exits(2, &["--tree does not apply", "--epsilon"]);
    run("--method augmented --epsilon 0.3").exits(2, &["--epsilon does not apply"]);
    run("--method augmented --subtree-size 0").exits(2, &["subtree size is 0"]);
    run("--method incremental --share 0").exits(2, &["share"]);
    run("--steps 5").exits(2, &["--condition"]);
    assert_eq!(folder.files(), ["g.txt"]);
}
