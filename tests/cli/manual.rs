//! The help, the keys of the reports, and every command that the help or the manual shows.

use std::path::Path;
use std::{env, fs};

use crate::support::Folder;

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

/// Small files under the names that the examples use.
fn files() -> Folder {
    let folder = Folder::with(&[
        ("pairs.txt", "1 2\n3 4\n"),
        ("nodes.txt", "1\n5\n9\n"),
        ("targets.txt", "1\n5\n"),
        ("fixed.tsv", "1\t0\n2\t5\n"),
    ]);
    for command in [
        "generate lfr --nodes 300 --mixing 0.2 -o .",
        "seeds graph.txt truth.txt --fraction 0.1 -o seeds.tsv",
        "detect graph.txt --seeds seeds.tsv -o found.tsv",
        "generate path --nodes 300 --laplacian -o matrix.mtx --rhs rhs.mtx",
        "generate path --nodes 300 -o path.txt.gz --rhs currents.npy",
    ] {
        folder.run(command).succeeds();
    }
    folder
}

/// The help of a command and of all those below it, each with its command.
fn helps(folder: &Folder, command: &str) -> Vec<(String, String)> {
    let output = folder.command(&format!("{command} --help")).env("COLUMNS", "100").output();
    let help = String::from_utf8(output.unwrap().stdout).unwrap();
    let is_list = |part: &&str| part.starts_with("Commands:") || part.starts_with("Models with");
    let below: Vec<_> = (help.split("\n\n").filter(is_list).flat_map(|list| list.lines().skip(1)))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|&name| !name.is_empty() && name != "help")
        .flat_map(|name| helps(folder, &format!("{command} {name}")))
        .collect();
    [vec![(command.to_string(), help)], below].concat()
}

/// After a change that breaks no script, run this with `UPDATE_SNAPSHOTS=1`.
#[test]
fn the_help_and_the_keys_that_its_examples_report_match_the_snapshot() {
    let (folder, mut found) = (files(), String::new());
    for (command, help) in helps(&folder, "") {
        let example = help.split_once("Example:\n  lowstretch ").expect(&command).1;
        let example = example.lines().next().unwrap();
        assert!(example.starts_with(command.trim()), "{example}");
        let flag = if example.contains("--report") { "" } else { "--report report.json" };
        folder.run(&format!("{example} {flag}")).succeeds();
        let report = folder.json("report.json");
        let mut keys: Vec<_> = report.as_object().unwrap().keys().map(String::as_str).collect();
        keys.retain(|&key| key != "peak_memory_bytes"); // on Linux only
        keys.sort_unstable();
        found += &format!("$ lowstretch{command} --help\n{help}\nReport: {}\n\n", keys.join(" "));
    }
    let found: String = found.lines().map(|line| format!("{}\n", line.trim_end())).collect();
    let path = root().join("tests/snapshots/help.txt");
    if env::var_os("UPDATE_SNAPSHOTS").is_some() {
        fs::write(&path, &found).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap();
    found.lines().zip(expected.lines()).for_each(|(found, expected)| assert_eq!(found, expected));
    assert_eq!(found.lines().count(), expected.lines().count());
}

/// The fenced blocks of a page, each as its info string and its text.
fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = fs::read_to_string(page).unwrap().replace("\\\n", "");
    let fenced = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(info, text)| (info.to_string(), text.to_string())).collect()
}

/// A block marked `sh long` would take minutes, so only its options are checked.
#[test]
fn the_commands_of_the_manual_run() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages.filter(|page| page.is_file() && !page.ends_with("tutorial.md")) {
        let folder = files();
        for (info, block) in blocks(&page).iter().filter(|(info, _)| info.starts_with("sh")) {
            let only_check = if info == "sh long" { "--help" } else { "" };
            for line in block.lines().filter_map(|line| line.strip_prefix("lowstretch ")) {
                let arguments = line.split(" #").next().unwrap();
                let run = folder.run(&format!("{arguments} {only_check}"));
                assert_eq!(run.code, Some(0), "lowstretch {line}: {}", run.stderr);
                commands += 1;
            }
        }
    }
    assert!(commands >= 30, "only {commands} commands were found");
}

/// Whether `shown` is `printed`, where `...` stands for any text that was left out.
#[cfg(unix)]
fn is_excerpt(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once("...") else { return shown == printed };
    let Some(printed) = printed.strip_prefix(start) else { return false };
    // A line of dots alone may also stand for no line at all.
    let is_line = start.is_empty() || start.ends_with('\n');
    let rest = if is_line { rest.strip_prefix('\n').unwrap_or(rest) } else { rest };
    (0..=printed.len()).filter_map(|from| printed.get(from..)).any(|tail| is_excerpt(rest, tail))
}

/// Types a page's `sh` blocks into a shell in `place`, beside a copy of the samples. A `text` block
/// shows what the block before it printed. Returns how many of those there were.
#[cfg(unix)]
fn follow(page: &str, folder: &Folder, place: &str) -> usize {
    fs::create_dir(folder.path("samples")).unwrap();
    for sample in ["samples/shop.csv", "samples/seeds.csv"] {
        fs::copy(root().join(sample), folder.path(sample)).unwrap();
    }
    let (mut printed, mut outputs) = (None::<String>, 0);
    for (info, block) in blocks(&root().join(page)) {
        if let Some(printed) = printed.take().filter(|_| info == "text") {
            assert!(is_excerpt(&block, &printed), "{page} shows\n{block}\nin place of\n{printed}");
            outputs += 1;
        } else if info == "sh" {
            let typed = block.replace("cargo run --release -p lowstretch-cli --", "lowstretch");
            let script = format!("exec 2>&1; lowstretch() {{ \"$BINARY\" \"$@\"; }}\n{typed}");
            let mut shell = std::process::Command::new("sh");
            shell.args(["-ec", &script]).env("BINARY", env!("CARGO_BIN_EXE_lowstretch"));
            let run = shell.current_dir(folder.path(place)).output().unwrap();
            printed = Some(crate::support::Run::from(run).succeeds());
        }
    }
    outputs
}

#[cfg(unix)]
#[test]
fn the_readme_prints_what_it_shows() {
    let folder = files();
    assert_eq!(follow("README.md", &folder, ""), 1);
    assert!(folder.path("shop.html").exists());
    let (_, program) =
        blocks(&root().join("README.md")).into_iter().find(|block| block.0 == "rust").unwrap();
    let example = fs::read_to_string(root().join("crates/lowstretch/examples/circuit.rs")).unwrap();
    assert!(example.ends_with(&program), "the README's program is not the example");
}

#[cfg(unix)]
#[test]
fn the_tutorial_prints_what_it_shows() {
    let folder = Folder::with(&[]);
    assert!(follow("docs/tutorial.md", &folder, "samples") >= 9);
    assert!(folder.text("samples/shop.svg").contains("flask"));
}

#[test]
fn completions_know_the_commands_and_their_options() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish"] {
        let script = folder.run(&format!("completions {shell}")).succeeds();
        assert!(script.contains("sparsify") && script.contains("no-seeds"), "{shell}");
    }
}
