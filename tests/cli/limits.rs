//! Input past a limit, under a cap on memory and processor time.

#![cfg(target_os = "linux")]

use std::fs::File;
use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{Folder, Run};

fn capped(folder: &Folder, mebibytes: usize, arguments: &str) -> Run {
    let kibibytes = mebibytes << 10;
    let script =
        format!("ulimit -v {kibibytes}; ulimit -t 30; exec \"$0\" {arguments} --threads 2");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_lowstretch")]).current_dir(folder.path(""));
    shell.env_remove("RUST_BACKTRACE").output().unwrap().into()
}

#[test]
fn input_past_a_limit_is_refused_within_512_mib() {
    let header = "%%MatrixMarket matrix coordinate real general";
    let folder = Folder::with(&[
        ("deep.gml", &"graph [".repeat(100_000)),
        ("entries.mtx", &format!("{header}\n9 9 1000000000000\n1 1 1\n")),
        ("columns.mtx", &format!("{header}\n9 1000000000 1\n1 1 1\n")),
        ("rows.mtx", &format!("{header}\n200000000 1 1\n1 1 1\n")),
        ("nodes.net", "*Vertices 2000000000\n"),
    ]);
    let mut member = GzEncoder::new(Vec::new(), Compression::best());
    member.write_all(&[b'\n'; 1 << 20]).unwrap();
    folder.write("bomb.gz", member.finish().unwrap().repeat(4096));
    File::create(folder.path("huge")).unwrap().set_len(33 << 30).unwrap();
    for (file, phrase) in [
        ("bomb.gz", "100 times"),
        ("huge", "32 GiB"),
        ("/dev/zero", "64 MiB"),
        ("deep.gml", "nesting"),
        ("entries.mtx", "but 1 follows"),
        ("columns.mtx", "too many"),
        ("rows.mtx", "too many"),
        ("nodes.net", "declares"),
    ] {
        capped(&folder, 512, &format!("info {file}")).exits(2, &[file, phrase]);
    }
}

#[test]
fn running_out_of_memory_is_a_failure_of_the_system() {
    let folder = Folder::with(&[("g.net", "*Vertices 16000000\n"), ("old.txt", "old")]);
    File::create(folder.path("large")).unwrap().set_len(1 << 30).unwrap();
    for file in ["g.net", "large"] {
        capped(&folder, 128, &format!("info {file} -o old.txt")).exits(1, &["out of memory"]);
    }
    assert_eq!(folder.text("old.txt"), "old");
    assert_eq!(folder.files(), ["g.net", "large", "old.txt"]);
}

#[test]
fn a_dense_result_beyond_the_cap_is_refused_with_a_fitting_remedy() {
    let pairs: String =
        (0..10_000).map(|pair| format!("{} {}\n", 2 * pair, 2 * pair + 1)).collect();
    let folder = Folder::with(&[("g.txt", &pairs), ("s.txt", &pairs)]);
    capped(&folder, 512, "affinity g.txt --seeds s.txt").exits(1, &["--top"]);
    capped(&folder, 512, "suggest g.txt --seeds s.txt").exits(1, &["fewer communities"]);
}

#[test]
fn a_solve_that_outgrows_the_memory_is_a_failure_of_the_system() {
    let edges = (0..200_000).flat_map(|u| [1, 447].map(|step| format!("{u} {}\n", u + step)));
    let b = format!("1\n-1\n{}", "0\n".repeat(200_445));
    let folder = Folder::with(&[("g.txt", &edges.collect::<String>()), ("b.txt", &b)]);
    let program = std::fs::metadata(env!("CARGO_BIN_EXE_lowstretch")).unwrap().len() as usize >> 20;
    for mebibytes in [8, 16, 24].map(|more| program + more) {
        let command = "solve g.txt b.txt --laplacian --solver kmp -o x.txt";
        capped(&folder, mebibytes, command).exits(1, &["out of memory"]);
    }
}
