use std::collections::{BTreeMap, HashSet};

use crate::affinity::{figure, labelled, rows};
use crate::support::{Folder, assert_close};

const HEADER: &str = "node\tcommunity\tconfidence";

#[test]
fn a_tie_goes_to_the_first_community_and_unreached_nodes_get_none() {
    let table = figure().run("detect g.txt --seeds s.txt --method harmonic").succeeds();
    let (labels, confidences) = labelled(&rows(&table, HEADER));
    assert_eq!(labels, "a:left b:left c:left d:right e:right x: y:");
    assert_close(&confidences, &[1.0, 0.75, 0.5, 0.75, 1.0, 0.0, 0.0], 1e-6);
}

#[test]
fn overlap_gives_a_row_to_each_membership_and_is_read_again_as_seeds() {
    let folder = figure();
    let expected = "a:left b:left c:left c:right d:right e:right x: y:";
    folder.run("detect g.txt --seeds s.txt --method harmonic --overlap -o found.tsv").succeeds();
    assert_eq!(labelled(&rows(&folder.text("found.tsv"), HEADER)).0, expected);

    let again = folder.run("detect g.txt --seeds found.tsv --method harmonic --overlap").succeeds();
    let (labels, confidences) = labelled(&rows(&again, HEADER));
    assert_eq!((labels.as_str(), &confidences[..6]), (expected, &[1.0; 6][..]));
}

#[test]
fn rounds_add_seeds() {
    let folder = figure();
    let table = folder.run("detect g.txt --seeds s.txt --method harmonic --rounds 2").succeeds();
    assert_close(&labelled(&rows(&table, HEADER)).1, &[1.0, 1.0, 0.5, 1.0, 1.0, 0.0, 0.0], 1e-6);
    folder
        .run("detect g.txt --seeds s.txt --rounds 2 --growth 0.1")
        .exits(2, &["growth", "above 1"]);
}

#[test]
fn the_demo_needs_no_file_and_finds_the_planted_communities() {
    let folder = Folder::with(&[]);
    for (flags, least) in [("", 0.9), ("--nodes 1000 --mixing 0.1 --overlap-fraction 0.1", 0.8)] {
        let scores = folder.run(&format!("demo {flags} --report r.json")).succeeds();
        let nmi = folder.json("r.json")["nmi_lfk"].as_f64().unwrap();
        assert!(nmi > least && scores.contains("nmi_lfk\t"), "{scores}");
    }
    folder.run("demo --fraction 2").exits(2, &["fraction"]);
}

#[test]
fn refined_is_the_default_and_reports_its_held_out_seeds() {
    let folder = Folder::with(&[]);
    let model = "--nodes 500 --mixing 0.5 --min-community 20 --max-community 60";
    folder.run(&format!("generate lfr {model} -o .")).succeeds();
    folder.run("seeds graph.txt truth.txt --fraction 0.05 -o seeds.tsv").succeeds();
    let table = folder.run("detect graph.txt --seeds seeds.tsv --report r.json").succeeds();
    assert_eq!(table, folder.run("detect graph.txt --seeds seeds.tsv --method refined").succeeds());
    let report = folder.json("r.json");
    assert!(report["approximated"] == false && report["held_out_accuracy"].as_f64().unwrap() > 0.8);
}

#[test]
fn poisson_learning_is_a_method_without_overlap_or_rounds() {
    let (folder, detect) = (figure(), "detect g.txt --seeds s.txt --method poisson");
    let labels = labelled(&rows(&folder.run(detect).succeeds(), HEADER)).0;
    assert!(labels.starts_with("a:left b:left") && labels.ends_with("d:right e:right x: y:"));
    folder.run(&format!("{detect} --overlap")).exits(2, &["--method refined"]);
    folder.run(&format!("{detect} --rounds 3")).exits(2, &["--method harmonic"]);
}

#[test]
fn without_seeds_the_communities_are_numbered_from_the_largest() {
    let clique = |nodes: &str| {
        let pairs = nodes.chars().flat_map(|u| nodes.chars().map(move |v| format!("{u} {v}\n")));
        pairs.collect::<String>()
    };
    let folder = Folder::with(&[("g.txt", &(clique("abcde") + "e f\n" + &clique("fghijk")))]);
    let table = folder.run("detect g.txt --no-seeds --report r.json --plot p.svg").succeeds();
    assert_eq!(labelled(&rows(&table, HEADER)).0, "a:2 b:2 c:2 d:2 e:2 f:1 g:1 h:1 i:1 j:1 k:1");
    assert_eq!(folder.json("r.json")["communities"], 2);
    folder.run("detect g.txt").exits(2, &["--seeds"]);
    folder.run("detect g.txt --no-seeds --seeds g.txt").exits(2, &["--no-seeds"]);
}

#[test]
fn the_summary_has_the_sizes_and_leaves_the_solver_to_verbose() {
    let (folder, detect) = (figure(), "detect g.txt --seeds s.txt --method harmonic");
    let said = |flags: &str| {
        let output = folder.command(&format!("{detect} {flags}")).output().unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    let plain = said("--report r.json");
    let sizes = "2 communities\n  left: 3 nodes\n  right: 2 nodes\n  in none: 2 nodes\n";
    assert!(plain.contains(sizes) && !plain.contains("iteration"), "{plain}");
    assert_eq!(folder.json("r.json")["sizes"]["right"], 2);
    assert!(said("--verbose").contains("iteration"));
}

#[test]
fn an_iteration_limit_ends_in_exit_code_3_with_the_best_result() {
    let path: String = (1..300).map(|node| format!("{} {node}\n", node - 1)).collect();
    let folder = Folder::with(&[("g.txt", &path), ("s.txt", "0 left\n299 right\n")]);
    for (number, command) in
        ["affinity", "detect", "detect --method poisson", "suggest"].iter().enumerate()
    {
        let flags = format!("--solver jacobi --max-iterations 2 -o {number}.tsv --report r.json");
        let run = folder.run(&format!("{command} g.txt --seeds s.txt {flags}"));
        run.exits(3, &["not converged", "--max-iterations"]);
        assert_eq!(folder.json("r.json")["converged"], false);
        assert!(folder.text(&format!("{number}.tsv")).starts_with("node"));
    }
}

/// Twelve cliques of six nodes in a row.
fn cliques() -> Folder {
    let pairs = (0..72).flat_map(|u| (0..u).map(move |v| (u, v)));
    let edges = pairs.filter(|&(u, v)| u / 6 == v / 6 || u == v + 1);
    Folder::with(&[("g.txt", &edges.map(|(u, v)| format!("{u} {v}\n")).collect::<String>())])
}

/// The nodes of a community in a table of results.
fn members(table: &str, community: &str) -> Vec<String> {
    let cells = table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    cells.filter(|row| row[1] == community).map(|row| row[0].to_string()).collect()
}

#[test]
fn partial_leaves_nodes_outside_and_takes_a_negative_label_for_none() {
    let folder = cliques();
    folder.write("s.txt", "node community\n13 7\n14 7\n40 -1\n50 -2\n");
    for flags in ["", "--overlap --plot p.svg", "--method refined"] {
        let run =
            folder.run(&format!("detect g.txt --seeds s.txt --partial --report r.json {flags}"));
        run.exits(0, &["7: 6 nodes", "in none: 66 nodes"]);
        assert!(!run.stderr.contains("--partial"), "{}", run.stderr);
        assert_eq!(members(&run.stdout, "7"), ["12", "13", "14", "15", "16", "17"]);
        let report = folder.json("r.json");
        assert_eq!([&report["communities"], &report["seeds"], &report["in_none"]], [1, 2, 66]);
    }
}

#[test]
fn partial_refuses_the_flags_that_it_cannot_honour() {
    let folder = figure();
    let flags = "--method harmonic,--method poisson,--rounds 2,--solver cmg,--tol 0.1,--certify";
    for flag in flags.split(',').chain(["--max-iterations 9"]) {
        let run = folder.run(&format!("detect g.txt --seeds s.txt --partial {flag}"));
        run.exits(2, &["--partial", flag.split(' ').next().unwrap()]);
    }
    folder.run("detect g.txt --partial").exits(2, &["--seeds"]);
    folder.run("detect g.txt --partial --no-seeds").exits(2, &["--no-seeds"]);
}

#[test]
fn without_partial_a_warning_recommends_it_where_nodes_seem_to_be_outside() {
    let folder = cliques();
    let detect = |seeds: String| {
        folder.write("s.txt", seeds);
        folder.run("detect g.txt --seeds s.txt")
    };
    let seeds_in = |cliques: &[usize]| -> String {
        let of = |clique: usize| (1..5).map(move |at| format!("{} c{clique}\n", 6 * clique + at));
        cliques.iter().copied().flat_map(of).collect()
    };
    detect(seeds_in(&[2])).exits(0, &["only one community", "--partial"]);
    detect(seeds_in(&[2, 8])).exits(0, &["far from all seeds", "--partial"]);
    assert!(!detect(seeds_in(&Vec::from_iter(0..12))).stderr.contains("--partial"));
}

#[test]
fn without_seeds_there_are_levels_to_choose_from() {
    let folder = cliques();
    let run = folder.run("detect g.txt --no-seeds --report r.json");
    run.exits(0, &["--level 0", "12 communities"]);
    let report = folder.json("r.json");
    assert!(report["level"] == 0 && report["levels"][0] == 12 && report["has_structure"] == true);
    assert!(!run.stderr.contains("random"));

    folder.run("detect g.txt --no-seeds --level 1 --report r.json").succeeds();
    assert_eq!(folder.json("r.json")["communities"], report["levels"][1]);
    folder.run("detect g.txt --no-seeds --level 9").exits(2, &["no --level 9", "0 has 12"]);
    folder.run("detect g.txt --level 1").exits(2, &["--no-seeds"]);
    folder.run("detect g.txt --seeds g.txt --level 1").exits(2, &["--level"]);
}

#[test]
fn a_graph_without_structure_is_called_random() {
    let mut state = 1_u64;
    let mut node = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % 200
    };
    let edges: String = (0..600).map(|_| format!("{} {}\n", node(), node())).collect();
    let folder = Folder::with(&[("g.txt", &edges)]);
    let run = folder.run("detect g.txt --no-seeds --report r.json");
    run.exits(0, &["no more structure than a random one"]);
    assert_eq!(folder.json("r.json")["has_structure"], false);
}

#[test]
#[ignore = "needs the public data in LOWSTRETCH_DATA"]
fn three_seeds_each_recover_the_complexes_of_yeast() {
    let folder = Folder::with(&[]);
    let graph = folder.copy_public("communities/yeast/KroganCore.txt");
    let complexes = folder.text(&folder.copy_public("communities/yeast/CYC_complexes.txt"));
    let edges = folder.text(&graph);
    let proteins: HashSet<&str> = edges.split_whitespace().collect();
    let complexes = complexes.lines().map(|line| {
        line.split_whitespace().filter(|name| proteins.contains(name)).collect::<Vec<_>>()
    });
    let complexes: Vec<_> = complexes.filter(|own| own.len() >= 6).collect();
    let mut seeds = String::new();
    for (id, own) in complexes.iter().enumerate() {
        seeds.extend((0..3).map(|at| format!("{} c{id}\n", own[at * own.len() / 3])));
    }
    folder.write("s.txt", seeds);
    let table = folder.run(&format!("detect {graph} --seeds s.txt --partial --overlap")).succeeds();
    let scores = complexes.iter().enumerate().map(|(id, own)| f1(&table, &format!("c{id}"), own));
    let mean = scores.sum::<f64>() / complexes.len() as f64;
    assert!(mean > 0.58, "{mean}");
}

fn f1(table: &str, community: &str, truth: &[impl AsRef<str>]) -> f64 {
    let found = members(table, community);
    let common = truth.iter().filter(|own| found.iter().any(|node| node == own.as_ref())).count();
    2.0 * common as f64 / (found.len() + truth.len()) as f64
}

/// A folder with the graph of handwritten digits and their classes, and the nodes of each class.
fn usps() -> (Folder, Vec<Vec<String>>) {
    let folder = Folder::with(&[]);
    folder.copy_public("communities/usps/usps10_graph.txt.gz");
    let labels = folder.text(&folder.copy_public("communities/usps/usps_label.txt"));
    let (mut classes, mut truth) = (BTreeMap::<_, Vec<_>>::new(), String::new());
    for (node, label) in labels.lines().enumerate() {
        classes.entry(label).or_default().push(node.to_string());
        truth += &format!("{node} {label}\n");
    }
    folder.write("truth.txt", truth);
    (folder, classes.into_values().collect())
}

#[test]
#[ignore = "needs the public data in LOWSTRETCH_DATA"]
fn five_seeds_find_a_digit_better_than_a_sweep_cut() {
    // What `sweep_cut` of benches/peers/partial.py reaches from the same seeds.
    const SWEEP_CUT: f64 = 0.677;
    let (folder, classes) = usps();
    let score = |own: &Vec<String>| {
        folder.write("s.txt", own[..5].iter().map(|u| format!("{u} mine\n")).collect::<String>());
        f1(
            &folder.run("detect usps10_graph.txt.gz --seeds s.txt --partial").succeeds(),
            "mine",
            own,
        )
    };
    let mean = classes.iter().map(score).sum::<f64>() / classes.len() as f64;
    assert!(mean > SWEEP_CUT + 0.04, "{mean}");
}

#[test]
#[ignore = "needs the public data in LOWSTRETCH_DATA"]
fn without_seeds_the_digits_are_found_about_as_well_as_by_leiden() {
    let (folder, _) = usps();
    folder.run("detect usps10_graph.txt.gz --no-seeds -o found.tsv").succeeds();
    folder.run("score found.tsv truth.txt --report r.json").succeeds();
    let score = folder.json("r.json")["nmi"].as_f64().unwrap();
    assert!(score > 0.83, "{score}");
}

#[test]
#[ignore = "needs the public data in LOWSTRETCH_DATA"]
fn confidences_hold_with_overlap_on_a_real_network() {
    let folder = Folder::with(&[]);
    let graph = folder.copy_public("communities/wiki/Wiki_edgelist.txt");
    let labels = folder.copy_public("communities/wiki/wiki_labels.txt");
    let text = folder.text(&labels);
    let truth: BTreeMap<_, _> =
        text.lines().filter_map(|line| line.trim().split_once(char::is_whitespace)).collect();
    let (mut bins, mut count) = ([0.0_f64; 10], 0.0);
    for draw in 0..4 {
        let seeds: BTreeMap<_, _> = truth.iter().skip(draw).step_by(10).collect();
        folder.write("s.txt", String::from_iter(seeds.iter().map(|(u, c)| format!("{u} {c}\n"))));
        let table = folder.run(&format!("detect {graph} --seeds s.txt --overlap")).succeeds();
        for row in rows(&table, HEADER).iter().filter(|row| !seeds.contains_key(&row[0])) {
            let confidence: f64 = row[2].parse().unwrap();
            let bin = ((10.0 * confidence) as usize).min(9);
            bins[bin] += confidence - f64::from(truth[row[0]] == row[1]);
            count += 1.0;
        }
    }
    let error = bins.iter().map(|sum| sum.abs()).sum::<f64>() / count;
    assert!(count > 8000.0 && error < 0.05, "{error} on {count} memberships");
}

/// Seeds for the first six of the twelve cliques, one of them mislabelled, and one lone seed.
fn audited() -> Folder {
    let folder = cliques();
    let label = |node: usize| format!("{node} c{}\n", if node == 8 { 4 } else { node / 6 });
    folder.write(
        "s.txt",
        (0..36).filter(|node| node % 6 > 0).chain([70]).map(label).collect::<String>(),
    );
    folder
}

#[test]
fn the_audit_puts_a_mislabelled_seed_first_and_a_lone_one_last() {
    let folder = audited();
    let plain = folder.run("detect g.txt --seeds s.txt").succeeds();
    assert_eq!(
        plain,
        folder.run("detect g.txt --seeds s.txt --audit a.tsv --report r.json").succeeds()
    );
    let text = folder.text("a.tsv");
    let audit = rows(&text, "node\tcommunity\tpredicted\tprobability");
    assert_eq!((audit.len(), &audit[0][..3]), (31, &["8", "c4", "c1"][..]));
    assert_eq!(audit[30], ["70", "c11", "", ""]);
    let report = folder.json("r.json");
    assert!(report["held_out_by_community"]["c0"] == 1.0 && report["baseline_accuracy"] == 0.2);
    assert_eq!(report["held_out_by_community"]["c4"], 5.0 / 6.0);
    for flags in
        ["--audit a.tsv --method poisson", "--prior equal --partial", "--prior seeds --rounds 2"]
    {
        folder
            .run(&format!("detect g.txt --seeds s.txt {flags}"))
            .exits(2, &[&flags[..7], "--method refined"]);
    }
}

#[test]
fn top_lists_the_likeliest_communities_with_the_label_first() {
    let folder = figure();
    for method in ["refined", "harmonic", "poisson"] {
        let detect = format!("detect g.txt --seeds s.txt --method {method}");
        let [plain, top] =
            ["", "--top 2"].map(|flag| folder.run(&format!("{detect} {flag}")).succeeds());
        let (plain, top) = (rows(&plain, HEADER), rows(&top, HEADER));
        let of_b: Vec<_> = top.iter().filter(|row| row[0] == "b").cloned().collect();
        let (labels, probabilities) = labelled(&of_b);
        assert_eq!(labels, "b:left b:right");
        assert_close(
            &[probabilities[0], probabilities.iter().sum()],
            &[labelled(&plain).1[1], 1.0],
            1e-5,
        );
        assert_eq!(top.last(), plain.last());
    }
    folder.run("detect g.txt --seeds s.txt --top 2 -o found.cmty").exits(2, &[".cmty"]);
}

#[test]
fn a_seed_with_several_communities_draws_a_warning_without_overlap() {
    let folder = figure();
    folder.write("s.txt", "a left\na right\ne right\n");
    folder.run("detect g.txt --seeds s.txt").exits(0, &["1 seed has several", "--overlap"]);
    assert!(!folder.run("detect g.txt --seeds s.txt --overlap").stderr.contains("several"));
}

#[test]
fn the_options_of_the_solves_apply_to_the_default_method() {
    let folder = audited();
    folder
        .run("detect g.txt --seeds s.txt --certify --solver cmg --tol 1e-10 --report r.json")
        .succeeds();
    let report = folder.json("r.json");
    assert!(
        report["solver"] == "cmg" && report["certified"] == true && report["approximated"] == false
    );
    assert!(report["error_bound"].as_f64().unwrap() <= 1e-10);
}

#[test]
#[ignore = "needs the public data in LOWSTRETCH_DATA"]
fn the_sections_of_debian_keep_their_sizes_and_their_confidences_hold() {
    let folder = Folder::with(&[]);
    let graph = folder.copy_public("communities/debian/needs.csv.gz");
    let packages = folder.copy_public("communities/debian/packages.csv.gz");
    let detect =
        format!("detect {graph} --seeds {packages} --ignore-unknown-seeds --method poisson");
    let all = folder.run(&detect).succeeds();
    let truth: BTreeMap<_, _> = rows(&all, HEADER).iter().map(|row| (row[0], row[1])).collect();
    let seeds: BTreeMap<_, _> = truth.iter().step_by(47).collect();
    folder.write("s.tsv", String::from_iter(seeds.iter().map(|(u, c)| format!("{u}\t{c}\n"))));
    let table = folder.run(&format!("detect {graph} --seeds s.tsv")).succeeds();
    let found = rows(&table, HEADER);
    let libraries = truth.values().filter(|&&section| section == "libs").count();
    assert!(members(&table, "libs").len() < 3 * libraries / 2);
    let is_sure = |row: &&Vec<&str>| (0.8..0.9).contains(&row[2].parse::<f64>().unwrap());
    let sure: Vec<_> = found.iter().filter(is_sure).collect();
    let right =
        sure.iter().filter(|row| truth[row[0]] == row[1]).count() as f64 / sure.len() as f64;
    assert!(sure.len() > 1000 && right > 0.78, "{right} of {}", sure.len());
}
