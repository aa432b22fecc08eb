//! `lowstretch generate`.

use lowstretch_gen::Family;

use crate::support::{Folder, assert_close, numbers};

#[test]
fn every_family_is_written_exactly() {
    let folder = Folder::with(&[]);
    for &family in Family::ALL {
        let text = folder.run(&format!("generate {family} --nodes 300 --rng-seed 7")).succeeds();
        let graph = family.generate(300, 7).unwrap();
        let fields = 2 + usize::from(graph.is_weighted());
        let edges =
            graph.edges().flat_map(|(u, v, w)| [u as f64, v as f64, w].into_iter().take(fields));
        assert_close(&numbers(&text), &edges.collect::<Vec<_>>(), 0.0);
    }
}

#[test]
fn every_format_can_be_solved_with_its_right_hand_side() {
    let folder = Folder::with(&[]);
    let graph = Family::Roads.generate(400, 0).unwrap();
    for (written, read) in [
        ("-o g.txt", "--laplacian g.txt"),
        ("-o g.mtx.gz --rhs-kind point", "--laplacian g.mtx.gz"),
        ("-o a.mtx --laplacian", "a.mtx"),
    ] {
        folder.run(&format!("generate roads --nodes 400 {written} --rhs b.txt")).succeeds();
        let x = numbers(&folder.run(&format!("solve {read} b.txt --tol 1e-11")).succeeds());
        let flow = |u: usize| graph.edges_of(u).map(|(v, weight)| weight * (x[u] - x[v])).sum();
        assert_close(
            &(0..400).map(flow).collect::<Vec<_>>(),
            &numbers(&folder.text("b.txt")),
            1e-10,
        );
    }
}

#[test]
fn community_models_write_a_graph_and_its_truth() {
    let folder = Folder::with(&[]);
    let lfr = "lfr --min-community 10 --max-community 50 --overlap-fraction 0.1 --memberships 2";
    for (model, memberships) in [(lfr, 1100), ("planted --communities 4", 1000)] {
        let arguments = "--nodes 1000 --mixing 0.2 -o new/folder --report r.json";
        let run = folder.run(&format!("generate {model} {arguments}"));
        let truth = numbers(&folder.text("new/folder/truth.txt"));
        assert_eq!(truth.len(), 2 * memberships);
        let mut homes = vec![Vec::new(); 1000];
        truth.chunks(2).for_each(|pair| homes[pair[0] as usize].push(pair[1]));
        let ends = numbers(&folder.text("new/folder/graph.txt"));
        assert_eq!(folder.json("r.json")["edges"], ends.len() / 2);
        let crosses = |edge: &&[f64]| {
            homes[edge[0] as usize].iter().all(|c| !homes[edge[1] as usize].contains(c))
        };
        let mixing = ends.chunks(2).filter(crosses).count() as f64 / (ends.len() / 2) as f64;
        assert_close(&[mixing], &[0.2], 0.015);

        let (mut degrees, mut strangers) = ([0.0; 1000], [0.0; 1000]);
        for edge in ends.chunks(2) {
            for &end in edge {
                degrees[end as usize] += 1.0;
                strangers[end as usize] += f64::from(crosses(&edge));
            }
        }
        let mixing = strangers.iter().zip(degrees).map(|(s, d)| s / d).sum::<f64>() / 1000.0;
        let [least, most] =
            [f64::min, f64::max].map(|pick| degrees.into_iter().reduce(pick).unwrap());
        let reported = ["mixing", "mean_degree", "min_degree", "max_degree"]
            .map(|key| folder.json("r.json")[key].as_f64().unwrap());
        assert_close(&reported, &[mixing, ends.len() as f64 / 1000.0, least, most], 1e-12);
        run.exits(
            0,
            &[&format!("mixing {mixing:.3} (asked for 0.2)"), &format!("greatest {most}")],
        );
    }
}

#[test]
fn impossible_requests_are_named_and_write_nothing() {
    let folder = Folder::with(&[("file", "kept")]);
    let tiny = "--mean-degree 3 --max-degree 3 --mixing 0 --min-community 3 --max-community 3";
    for (arguments, cause) in [
        ("", "required"),
        ("grid2d -o file", "--nodes"),
        ("torus --nodes 9 -o file", "grid2d"),
        ("path --nodes 1 -o file", "number of nodes is 1"),
        ("path --nodes 9 -o file --rhs b.txt --columns 0", "columns is 0"),
        ("path --nodes 9 -o file --laplacian", "ends in .mtx"),
        ("path --nodes 9 --rhs -", "standard output"),
        (&format!("lfr --nodes 300 {tiny} -o new"), "largest community has 3 nodes"),
        ("lfr --nodes 300 --mixing -0.1 -o new", "mixing is -0.1"),
        ("lfr --nodes 300 --degree-exponent -2 -o new", "degree exponent is -2"),
        ("lfr --nodes 300 --community-exponent nan -o new", "community exponent is NaN"),
        ("lfr --nodes 300 --degree-exponent 0 -o new", "mean degree at least 25.50"),
        ("lfr --nodes 300 -o file", "cannot create the folder file"),
        ("planted --nodes 30 --communities 20 -o new", "20 communities"),
    ] {
        folder.run(&format!("generate {arguments}")).exits(2, &[cause]);
    }
    assert_eq!((folder.files(), folder.text("file")), (vec!["file".into()], "kept".into()));
}
