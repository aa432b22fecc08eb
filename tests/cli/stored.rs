//! Files as a release stored them. Every later release must open them, so these texts never change.

use crate::support::Folder;

#[test]
fn labels_of_format_1() {
    let stored = "# lowstretch labels format 1\nnode,community,affinity\na,L,0.5\nd,\"x, y\",1\n";
    let folder = Folder::with(&[("path.txt", "a b\nb c\nc d\n"), ("labels.csv", stored)]);
    let label = || folder.run_with_input("interactive path.txt -o labels.csv", ":node b\nL\n");
    // A spreadsheet pads the first line, and a user may leave it out.
    for title in ["# lowstretch labels format 1\n", "# lowstretch labels format 1,,\r\n", ""] {
        folder.write("labels.csv", title.to_string() + stored.split_once('\n').unwrap().1);
        label().exits(0, &["going on from labels.csv"]);
        assert_eq!(folder.text("labels.csv"), stored.replace("\nd,", "\nb,L,1\nd,"));
    }
    let found = folder.run("detect path.txt --seeds labels.csv").succeeds();
    assert!(found.contains("\nd\t\"x, y\"\t"), "{found}");

    let newer = stored.replace("format 1", "format 12");
    folder.write("labels.csv", &newer);
    label().exits(2, &["newer format"]);
    assert_eq!(folder.text("labels.csv"), newer);
}

#[test]
fn scores_and_peers_of_format_1() {
    let scores = "\
# lowstretch experiment paper, format 1: --rng-seed 0 --solver auto --tol 1e-6 --growth 1.15
nodes,min_community,max_community,mixing,overlap_fraction,graph,graph_seed,rule,seed_fraction,rounds,lfk_nmi
300,20,100,0.05,0,0,16030316591648754348,largest,0.05,1,1
";
    let peers = "\
# lowstretch peers format 1
method,nodes,min_community,max_community,mixing,overlap_fraction,graph,graph_seed,lfk_nmi
infomap,300,20,100,0.05,0,0,16030316591648754348,1.0
";
    let folder = Folder::with(&[("scores.csv", scores), ("peers.csv", peers)]);
    let resume = "experiment paper disjoint --quick --nodes 300 --graphs 1 -o . --peers peers.csv";
    folder.run(resume).exits(0, &["1 was stored"]);
    assert!(folder.text("scores.csv").starts_with(scores));
    assert!(folder.text("disjoint-peers.svg").contains("infomap"));

    folder.write("peers.csv", peers.replace("format 1", "format 12"));
    folder.run(resume).exits(2, &["newer format"]);
}

#[test]
fn scaling_of_version_1() {
    let stored = "\
version,sweep,family,solver,target_edges,communities,seeds,tolerance,rng_seed,threads,time_limit,memory_limit,verdict,nodes,edges,ran,seconds,peak_bytes,iterations,setup_operations,solve_operations,error_bound,why
1,edges,roads,kmp,1000,4,4,1e-6,0,1,60.0,12000000000,solved,841,1004,kmp,0.001132625,9129984,2,4387,77040,6.827930102365839e-10,
";
    let folder = Folder::with(&[("scaling.csv", stored)]);
    let sweeps = "--edges 1e3,2e3 --communities 2,4 --at-edges 1e3 --solver kmp --family roads";
    folder.run(&format!("experiment scaling {sweeps} --threads 1 -o .")).succeeds();
    let resumed = folder.text("scaling.csv");
    assert!(resumed.contains(stored.lines().last().unwrap()), "{resumed}");
    assert_eq!(resumed.lines().count(), 1 + 4);
}
