//! What the commands say of their jobs.

use crate::support::Folder;

#[test]
fn one_of_anything_is_singular() {
    let folder = Folder::with(&[
        ("g.txt", "a b\n"),
        ("path.txt", "a b\nb c\nc d\n"),
        ("seed.txt", "a L\n"),
        ("lost.txt", "a L\nx L\ny L\n"),
        ("node.txt", "a\n"),
        ("fixed.txt", "a 1\n"),
        ("one.txt", "1\n"),
        ("b.txt", "1\n-1\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n"),
        ("short.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n"),
    ]);
    for (command, phrases) in [
        (
            "seeds g.txt seed.txt --fraction 1",
            &["1 node, 1 community\n", "1 seed from 1 community"][..],
        ),
        ("tree g.txt", &["2 nodes, 1 edge\n", ": 1 edge;"]),
        ("sparsify g.txt --condition --steps 1", &["1 of 1 edge\n", "1 Lanczos step\n"]),
        ("resistance g.txt --pairs g.txt", &["1 pair\n"]),
        ("resistance g.txt --columns 1", &["from 1 solve,"]),
        ("eigen g.txt", &["1 eigenvalue:"]),
        ("pagerank g.txt --seeds node.txt", &["node.txt: 1 node\n"]),
        ("solve a.mtx one.txt", &["1 row, 1 entry\n"]),
        ("solve a.mtx b.txt", &["the matrix has 1 row;"]),
        ("solve short.mtx one.txt", &["promises 1 entry, but 0 follow;"]),
        ("solve g.txt --laplacian --fixed fixed.txt", &["1 fixed node\n"]),
        (
            "solve path.txt --laplacian --fixed fixed.txt --solver jacobi --max-iterations 1",
            &["after 1 iteration; the", "after 1 iteration; allow"],
        ),
        ("affinity g.txt --seeds lost.txt", &["nor is 1 more"]),
        ("generate path --nodes 2", &["2 nodes, 1 edge\n"]),
    ] {
        let said = folder.run(command).stderr;
        assert!(phrases.iter().all(|phrase| said.contains(phrase)), "{command}: {said}");
    }
}

#[test]
fn a_ranking_names_its_top_and_a_solve_its_measure() {
    let folder = Folder::with(&[("g.txt", "a b\nb c\nb d\nd e\n"), ("b.txt", "1\n0\n0\n0\n-1\n")]);
    folder.run("pagerank g.txt").exits(0, &["highest PageRank: b (3.576e-1), d ("]);
    folder.run("closeness g.txt").exits(0, &["highest closeness: b (8.000e-1), d (6.667e-1), "]);
    folder.run("solve g.txt b.txt --laplacian").exits(0, &["the relative residual is"]);
    folder.run("solve g.txt b.txt --laplacian --norm energy").exits(0, &["A-norm is at most"]);
}
