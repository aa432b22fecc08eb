//! The command that turns the labels into communities.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{Args, Command, CommandFactory};

use crate::inputs::GraphOptions;

/// A line for a POSIX shell. Labels of one community say nothing of the rest, hence `--partial`.
pub fn next_command(graph: &Path, labels: &Path, communities: usize) -> String {
    let path = |path: &Path| {
        let text = path.display().to_string();
        quoted(&if text.starts_with('-') { format!("./{text}") } else { text })
    };
    let mut words = vec!["lowstretch detect".into(), path(graph), "--seeds".into(), path(labels)];
    words.extend(reading_flags());
    words.extend((communities == 1).then(|| "--partial".into()));
    words.extend(["-o".into(), unused_name("tsv"), "--plot".into(), unused_name("html")]);
    words.join(" ")
}

/// The flags with which this run has read the graph. Without them, `detect` could see another one.
fn reading_flags() -> Vec<String> {
    let matches = crate::Arguments::command().get_matches();
    let Some((_, given)) = matches.subcommand() else {
        return Vec::new();
    };
    let reading = GraphOptions::augment_args(Command::new(""));
    let encoding = clap::Arg::new("encoding").long("encoding");
    let mut flags = Vec::new();
    for flag in reading.get_arguments().chain([&encoding]) {
        let (id, long) = (flag.get_id().as_str(), flag.get_long().unwrap_or_default());
        if given.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        let values = given.get_raw(id).into_iter().flatten();
        let values: Vec<_> = values.map(|value| value.to_string_lossy()).collect();
        flags.push(match flag.get_action().takes_values() {
            true => format!("--{long}={}", quoted(&values.join(","))),
            false => format!("--{long}"),
        });
    }
    flags
}

/// A command that is pasted unread must replace none of the user's files.
fn unused_name(extension: &str) -> String {
    let numbered = (2..).map(|number| format!("found-{number}.{extension}"));
    let mut names = [format!("found.{extension}")].into_iter().chain(numbered);
    names.find(|name| !Path::new(name).exists()).expect("there is no end of names")
}

/// An argument never holds a zero byte, which is all that cannot be quoted.
fn quoted(word: &str) -> String {
    shlex::try_quote(word).unwrap_or_default().into()
}
