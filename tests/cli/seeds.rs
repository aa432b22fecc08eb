use crate::affinity::rows;
use crate::support::Folder;

#[test]
fn draws_a_repeatable_share_of_each_community() {
    let path: String = (1..100).map(|node| format!("{} {node}\n", node - 1)).collect();
    let side = |node: usize| if node < 61 { "west" } else { "east" };
    let truth: String = (0..100).map(|node| format!("{node} {}\n", side(node))).collect();
    let folder = Folder::with(&[("g.txt", &path), ("t.txt", &truth)]);
    let draw = |flags| folder.run(&format!("seeds g.txt t.txt --fraction 0.1 {flags}")).succeeds();

    let table = draw("");
    let rows = rows(&table, "node\tcommunity");
    assert!(rows.iter().all(|row| row[1] == side(row[0].parse().unwrap())));
    assert_eq!((rows.iter().filter(|row| row[1] == "west").count(), rows.len()), (7, 11));
    assert!(table == draw("") && table != draw("--rng-seed 1"));

    draw("--uniform -o s.txt");
    folder.run("detect g.txt --seeds s.txt --report r.json").succeeds();
    assert_eq!(folder.json("r.json")["seeds"], 11);
    folder.run("seeds g.txt t.txt --fraction 10").exits(2, &["at most 1"]);
}
