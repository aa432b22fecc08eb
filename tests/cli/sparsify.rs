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
    run("--steps 5").exits(2, &["--condition"]);
    assert_eq!(folder.files(), ["g.txt"]);
}
