//! Outputs appear whole or not at all, whatever the command.

#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use rustix::fs::{Mode, OFlags};

use crate::support::{Folder, Run};

const SOLVE: &str = "solve g.txt b.txt --laplacian --quiet";
const ANSWER: &str = "0\n0\n";

fn folder() -> Folder {
    Folder::with(&[("g.txt", "0 1\n"), ("b.txt", ANSWER), ("old.txt", "old")])
}

/// The answer for a zero right-hand side on 300,000 nodes outgrows any pipe or buffer.
fn large_folder() -> Folder {
    let folder = folder();
    folder.write(
        "g.txt",
        "%%MatrixMarket matrix coordinate pattern symmetric\n300000 300000 1\n2 1\n",
    );
    folder.write("b.txt", "%%MatrixMarket matrix coordinate real general\n300000 1 0\n");
    folder
}

#[test]
fn a_failure_leaves_older_files_untouched() {
    let folder = folder();
    folder.write("b.txt", "0\nzero\n");
    folder.run(&format!("{SOLVE} -o old.txt --report r.json")).exits(2, &["b.txt, line 2"]);
    assert_eq!(folder.text("old.txt"), "old");
    assert_eq!(folder.files(), ["b.txt", "g.txt", "old.txt"]);
}

#[test]
fn a_write_that_fails_halfway_leaves_nothing() {
    let folder = large_folder();
    let limited = format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {SOLVE} -o old.txt");
    let mut shell = Command::new("sh");
    shell.args(["-c", &limited, env!("CARGO_BIN_EXE_lowstretch")]).current_dir(folder.path(""));
    Run::from(shell.output().unwrap()).exits(1, &["cannot write old.txt"]);
    assert_eq!(folder.text("old.txt"), "old");
    assert_eq!(folder.files(), ["b.txt", "g.txt", "old.txt"]);
}

#[test]
fn a_signal_while_writing_leaves_nothing() {
    let folder = large_folder();
    folder.write("b.txt", "%%MatrixMarket matrix coordinate real general\n300000 24 0\n");
    // Only a draft without a name can vanish with a process that is given no say.
    let flags = OFlags::TMPFILE | OFlags::WRONLY;
    let has_unnamed = rustix::fs::open(folder.path(""), flags, Mode::empty()).is_ok();
    for signal in [2, if has_unnamed { 9 } else { 15 }] {
        folder.write("old.txt", "old");
        let arguments = format!("{SOLVE} --solver jacobi -o old.txt");
        let mut child = folder.command(&arguments).spawn().unwrap();
        while !is_writing(child.id()) && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        if child.try_wait().unwrap().is_none() {
            let kill = format!("kill -{signal} {}", child.id());
            Command::new("sh").args(["-c", &kill]).output().unwrap();
        }
        let (status, text) = (child.wait().unwrap(), folder.text("old.txt"));
        // On a busy machine the command may finish before the signal arrives.
        assert!((status.signal() == Some(signal) && text == "old") || text.len() == 300_000 * 48);
        assert_eq!(folder.files(), ["b.txt", "g.txt", "old.txt"]);
    }
}

/// Whether a process has a file open that is larger than any of its inputs.
fn is_writing(process: u32) -> bool {
    let mut open = fs::read_dir(format!("/proc/{process}/fd")).into_iter().flatten().flatten();
    open.any(|file| fs::metadata(file.path()).is_ok_and(|found| found.len() > 1 << 17))
}

#[test]
fn an_unwritable_output_is_noticed_before_the_input_is_read() {
    for flag in ["-o", "--report", "--history"] {
        let run = |path| folder().run(&format!("solve absent.mtx b.txt {flag} {path}"));
        run("missing/x.txt").exits(2, &["cannot write missing/x.txt", "folder"]);
        run(".").exits(2, &["cannot write ."]);
    }
}

#[test]
fn an_output_never_replaces_an_input_or_another_output() {
    let folder = folder();
    symlink("g.txt", folder.path("link.txt")).unwrap();
    for flags in ["-o b.txt", "-o ./g.txt", "-o link.txt", "--report g.txt"] {
        folder.run(&format!("{SOLVE} {flags}")).exits(2, &["is an input"]);
    }
    let mut redirected = folder.command("info - -o g.txt");
    redirected.stdin(File::open(folder.path("g.txt")).unwrap());
    Run::from(redirected.output().unwrap()).exits(2, &["is an input"]);
    folder.run(&format!("{SOLVE} -o x.txt --report ./x.txt")).exits(2, &["two outputs"]);
    assert_eq!((folder.text("g.txt").as_str(), folder.text("b.txt").as_str()), ("0 1\n", ANSWER));
}

#[test]
fn links_and_permissions_survive() {
    let folder = folder();
    fs::set_permissions(folder.path("old.txt"), Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [("link.txt", "old.txt"), ("dangling.txt", "new.txt")] {
        symlink(target, folder.path(link)).unwrap();
        folder.run(&format!("{SOLVE} -o {link}")).succeeds();
        assert!(folder.path(link).is_symlink());
        assert_eq!(folder.text(target), ANSWER);
    }
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("old.txt"), mode("new.txt")), (0o640, mode("g.txt")));
}

#[test]
fn devices_and_pipes_are_written_in_place() {
    let folder = folder();
    assert_eq!(folder.run(&format!("{SOLVE} -o /dev/null --report /dev/null")).succeeds(), "");
    assert_eq!(folder.run(&format!("{SOLVE} -o /dev/stdout")).succeeds(), ANSWER);
    folder.run(&format!("{SOLVE} -o /dev/full")).exits(1, &["cannot write /dev/full"]);

    let mut appending = folder.command(&format!("{SOLVE} -o /dev/stdout"));
    appending.stdout(File::options().append(true).open(folder.path("old.txt")).unwrap());
    Run::from(appending.output().unwrap()).succeeds();
    assert_eq!(folder.text("old.txt"), format!("old{ANSWER}"));

    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let pipe = folder.path("pipe");
    let reader = std::thread::spawn(|| fs::read_to_string(pipe).unwrap());
    folder.run(&format!("{SOLVE} -o pipe")).succeeds();
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), ANSWER);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = large_folder();
    let mut child = folder.command(SOLVE).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.code, run.stderr.as_str()), (Some(0), ""));
}

#[test]
fn a_generated_pair_is_replaced_together() {
    let folder = Folder::with(&[("graph.txt", "old")]);
    symlink("/dev/full", folder.path("truth.txt")).unwrap();
    for arguments in [
        "generate lfr --nodes 300 --mixing 0.2 --min-community 20 --max-community 100 -o .",
        "generate grid2d --nodes 9 -o graph.txt --rhs truth.txt",
    ] {
        folder.run(arguments).exits(1, &["cannot write", "truth.txt"]);
        assert_eq!(folder.text("graph.txt"), "old");
    }
    // These parameters are impossible, which only drawing would show.
    let impossible = "generate lfr --nodes 300 --mixing 0 --min-community 3 --max-community 3";
    folder.run(&format!("{impossible} -o graph.txt/below")).exits(2, &["cannot create the folder"]);
}

#[test]
fn plots_and_suggestions_are_guarded_like_any_output() {
    let folder = Folder::with(&[("g.svg", "=a b\n"), ("s.txt", "b @x\n")]);
    for command in ["detect g.svg --seeds s.txt --plot", "suggest g.svg --seeds s.txt -o"] {
        folder.run(&format!("{command} g.svg")).exits(2, &["is an input"]);
        folder.run(&format!("{command} missing/p.svg")).exits(2, &["folder"]);
    }
    folder.run("suggest g.svg --seeds s.txt -o next.csv").succeeds();
    assert_eq!(folder.text("next.csv"), "node,guess\n'=a,'@x\n");
    for (answer, saved) in [("+y\n", "'=a,'+y\nb,'@x\n"), (":remove b\n", "'=a,'+y\n")] {
        folder.run_with_input("interactive g.svg --seeds s.txt -o l.csv", answer).succeeds();
        assert_eq!(
            folder.text("l.csv"),
            format!("# lowstretch labels format 1\nnode,community\n{saved}")
        );
    }
}
