//! `suggest` and `interactive`.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;

use crate::support::{Folder, Run};

const PATH: (&str, &str) = ("path.txt", "a b\nb c\nc d\nd e\ne f\nf g\n");
const ENDS: (&str, &str) = ("ends.txt", "a L\ng R\n");
const LABEL: &str = "interactive path.txt -o labels.tsv";

/// Types a line, and waits until it is confirmed.
fn answer(child: &mut Child, line: &str) {
    writeln!(child.stdin.as_mut().unwrap(), "{line}").unwrap();
    let mut said = BufReader::with_capacity(1, child.stderr.as_mut().unwrap()).lines();
    assert!(said.any(|line| line.unwrap().contains("saved: ")));
}

#[test]
fn suggest_names_the_middle_first_and_never_a_seed() {
    let folder = Folder::with(&[PATH, ENDS]);
    let table = folder.run("suggest path.txt --seeds ends.txt --count 99").succeeds();
    let mut rows: Vec<_> = table.lines().collect();
    assert!(rows[0] == "node\tguess" && rows[1].starts_with("d\t"), "{table}");
    rows.drain(..2);
    rows.sort_unstable();
    assert_eq!(rows, ["b\tL", "c\tL", "e\tR", "f\tR"]);
    assert_eq!(folder.run("suggest path.txt -n 1").succeeds(), "node\tguess\nb\t\n");
}

#[test]
fn answers_are_saved_changed_and_undone() {
    let folder = Folder::with(&[PATH, ("ends.txt", "a L 0.5\ng R 1\n")]);
    let typed =
        "L, new one\n:node b\nwrong\n:undo\n\"L\"\n:remove g\n:node z\n:what\n\x1b[A\n,\n\n";
    let run = folder.run_with_input(&format!("{LABEL} --seeds ends.txt"), typed);
    run.exits(0, &["`new one` is a new", "`z` is not in", "no command", "control character"]);
    let saved =
        "node\tcommunity\taffinity\na\tL\t0.5\nb\t\"\"\"L\"\"\"\t1\nd\tL\t1\nd\tnew one\t1\n";
    let saved = format!("# lowstretch labels format 1\n{saved}");
    assert_eq!(folder.text("labels.tsv"), saved);

    folder.run(LABEL).exits(0, &["going on from labels.tsv"]);
    assert_eq!(folder.text("labels.tsv"), saved);
    folder.run("detect path.txt --seeds labels.tsv").succeeds();
}

#[test]
fn a_kill_loses_no_label() {
    let folder = Folder::with(&[PATH]);
    // An empty start, and then a table without rows.
    folder.run(LABEL).succeeds();
    for labelled in 1..=7 {
        let mut child = folder.command(LABEL).spawn().unwrap();
        answer(&mut child, ["x", "y"][labelled % 2]);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(folder.text("labels.tsv").lines().count(), 2 + labelled);
    }
    folder.run_with_input(LABEL, "x\n").exits(0, &["Every node is labelled", "choose a node"]);
}

#[test]
fn labels_from_elsewhere_are_never_overwritten() {
    let folder = Folder::with(&[PATH, ENDS, ("other.tsv", "node\tcommunity\na\tL\nz\tR\n")]);
    folder.run("interactive path.txt -o ends.txt").exits(2, &["give it as --seeds"]);
    assert_eq!(folder.text("ends.txt"), ENDS.1);
    folder.run("interactive path.txt -o other.tsv").exits(2, &["`z` is not in the graph"]);
    folder.run("interactive path.txt -o -").exits(2, &["regular file"]);
    folder.run("interactive path.txt -o labels.json").exits(2, &[".tsv or .csv"]);
    folder.run("interactive - -o labels.tsv").exits(2, &["standard input"]);

    let mut first = folder.command(LABEL).spawn().unwrap();
    answer(&mut first, "x");
    folder.run_with_input(LABEL, "y\n").succeeds();
    let both = folder.text("labels.tsv");
    writeln!(first.stdin.as_mut().unwrap(), "z").unwrap();
    Run::from(first.wait_with_output().unwrap()).exits(1, &["not saved: ", "another program"]);
    assert_eq!(folder.text("labels.tsv"), both);
}

#[test]
fn from_a_pipe_keys_and_numbers_are_names_and_nothing_is_asked() {
    let folder = Folder::with(&[PATH, ("ends.txt", "a Sales\ng R\n")]);
    let typed = ":node b\n:y\n:node c\ny\n:node d\nq\n:node e\nsales\n:node f\n1\n";
    let run = folder.run_with_input(&format!("{LABEL} --seeds ends.txt"), typed);
    run.exits(0, &["guess: Sales (confidence ", "`sales` is a new community, beside `Sales`"]);
    assert_eq!(run.stdout, "");
    assert_eq!(labels(&folder), "a Sales,b Sales,c y,d q,e sales,f 1,g R");
}

/// The rows of the file of labels, on one line.
fn labels(folder: &Folder) -> String {
    Vec::from_iter(folder.text("labels.tsv").lines().skip(2)).join(",").replace('\t', " ")
}

#[test]
fn it_says_when_labels_no_longer_change_the_guesses() {
    let folder = Folder::with(&[]);
    folder.run("generate planted --nodes 200 --communities 2 --mixing 0.02 -o .").succeeds();
    let truth = folder.text("truth.txt");
    let mut rows: Vec<_> = truth.lines().filter_map(|row| row.split_once('\t')).collect();
    rows.sort_by_key(|row| row.1);
    let answer = |at: usize| format!(":node {}\n{}\n", rows[at].0, rows[at].1);
    let label = |count: usize, file: &str| {
        // Any number of labels in the first community says nothing, and the second one changes much.
        let typed: String = (93..).take(count).map(answer).collect();
        folder.run_with_input(&format!("interactive graph.txt -o {file}"), typed)
    };
    let early = label(12, "early.tsv");
    early.exits(0, &["8 labels; mean confidence", "the last label changed"]);
    assert!(!early.stderr.contains("you can stop"), "{}", early.stderr);
    label(20, "late.tsv").exits(0, &["you can stop"]);
}

#[cfg(unix)]
#[test]
fn the_next_command_runs_as_printed_on_the_same_graph() {
    let edges = "year,x,y\n1,a,b\n2,b,c\n3,c,d\n";
    let folder = Folder::with(&[("it's.csv", edges), ("found.tsv", "kept")]);
    let command = "interactive it's.csv --edge-columns x,y --unweighted -o labels.tsv";
    let run = folder.run_with_input(command, ":node a\nNA\n:node d\nR\n");
    run.exits(0, &["labels.tsv: 2 labelled nodes in 2 communities"]);
    let next = run.stderr.lines().last().unwrap();
    let next = next.replacen("lowstretch", env!("CARGO_BIN_EXE_lowstretch"), 1);
    let mut shell = std::process::Command::new("sh");
    Run::from(shell.args(["-c", &next]).current_dir(folder.path("")).output().unwrap()).succeeds();
    assert!(folder.text("found-2.tsv").contains("\nb\tNA\t"));
    assert!(folder.path("found.html").exists() && folder.text("found.tsv") == "kept");
}

/// Types at a pseudo-terminal, which util-linux's `script` provides. Each group of keys waits for a
/// prompt. Returns all that was shown.
#[cfg(target_os = "linux")]
fn type_at_a_terminal(folder: &Folder, arguments: &str, keys: &[&str]) -> String {
    use std::io::Read;
    use std::process::{Command, Stdio};

    let command = format!("'{}' {arguments}", env!("CARGO_BIN_EXE_lowstretch"));
    let mut script = Command::new("script");
    script.args(["-qec", &command, "/dev/null"]).current_dir(folder.path("")).env("TERM", "xterm");
    let mut child = script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut keyboard, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut shown = Vec::new();
    // The editor turns on bracketed paste whenever it begins to read a line.
    for keys in keys {
        let mut byte = [0];
        while screen.read_exact(&mut byte).is_ok() {
            shown.push(byte[0]);
            if shown.ends_with(b"\x1b[?2004h") {
                break;
            }
        }
        keyboard.write_all(keys.as_bytes()).unwrap();
    }
    screen.read_to_end(&mut shown).unwrap();
    assert!(child.wait().unwrap().success());
    String::from_utf8(shown).unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn at_a_terminal_keys_numbers_and_slips_create_no_community() {
    for ending in ["q\r", "\x03", "\x04"] {
        let folder = Folder::with(&[PATH, ("ends.txt", "a Sales\ng Legal\n")]);
        let keys = [
            [":node b\r", "y\r"].as_slice(),
            &[":node c\r", "7\r", "n\r", "sales\r", "y\r"],
            &[":node d\r", "sale\r", "\r", "Sale\r", "n\r"],
            &[":node e\r", "le\t\r"],
            &[":node f\r", "2\r", ending],
        ];
        let shown =
            type_at_a_terminal(&folder, &format!("{LABEL} --seeds ends.txt"), &keys.concat());
        assert_eq!(labels(&folder), "a Sales,b Sales,c Sales,d Sale,e Legal,f Legal,g Legal");
        for phrase in
            ["[1] Sales, [2] Legal", "Did you mean `Sales`?", "lowstretch detect path.txt"]
        {
            assert!(shown.contains(phrase), "no `{phrase}` in: {shown}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn at_a_terminal_a_name_wins_over_a_key_or_a_number() {
    let folder = Folder::with(&[PATH, ("ends.txt", "a 2\nd y\ng 1\n")]);
    let keys = [":node b\r", "1\r", ":node c\r", ":2\r", ":node f\r", "y\r", "q\r"];
    let shown = type_at_a_terminal(&folder, &format!("{LABEL} --seeds ends.txt"), &keys);
    assert_eq!(labels(&folder), "a 2,b 1,c y,d y,f y,g 1");
    assert!(shown.contains("2, [:2] y, 1") && shown.contains(":y accepts"), "{shown}");
}
