//! Lines of input: edited and completed at a terminal, and taken as they are from anywhere else.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, IsTerminal, Write};

use lowstretch_io::Names;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Editor, Helper};

use super::answer::COMMANDS;
use crate::terminal::{printable, say};

pub struct Input<'a> {
    /// It draws on standard output, so there is none unless that is the terminal too.
    editor: Option<Editor<Completion<'a>, DefaultHistory>>,
    /// The further lines of a text that was pasted.
    pasted: VecDeque<String>,
}

impl<'a> Input<'a> {
    pub fn new(nodes: &'a Names) -> io::Result<Self> {
        let mut editor = None;
        if io::stdin().is_terminal() && io::stdout().is_terminal() {
            let config = Config::builder().completion_type(CompletionType::List);
            let config = config.completion_show_all_if_ambiguous(true).auto_add_history(true);
            let created = Editor::with_config(config.build()).map_err(io::Error::other)?;
            editor.insert(created).set_helper(Some(Completion { nodes, communities: Vec::new() }));
        }
        Ok(Self { editor, pasted: VecDeque::new() })
    }

    /// Whether a person types. A script cannot see a menu or answer a question that it did not expect.
    pub fn is_typed(&self) -> bool {
        io::stdin().is_terminal()
    }

    /// The next line, in which Tab completes these `communities`, or `None` at the end of the input.
    pub fn line(&mut self, prompt: &str, communities: &[String]) -> io::Result<Option<Vec<u8>>> {
        let Some(editor) = &mut self.editor else {
            return plain_line(prompt);
        };
        if let Some(completion) = editor.helper_mut() {
            completion.communities = communities.to_vec();
        }
        while self.pasted.is_empty() {
            match editor.readline(prompt) {
                Ok(text) if text.is_empty() => self.pasted.push_back(text),
                Ok(text) => self.pasted.extend(text.lines().map(String::from)),
                Err(ReadlineError::Eof | ReadlineError::Interrupted) => return Ok(None),
                Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                    say("that is not UTF-8 text");
                }
                Err(error) => return Err(io::Error::other(error)),
            }
        }
        Ok(self.pasted.pop_front().map(String::into_bytes))
    }
}

fn plain_line(prompt: &str) -> io::Result<Option<Vec<u8>>> {
    // As with any message, there is nowhere to report a failure of standard error.
    let _ = write!(io::stderr(), "{prompt}");
    let mut line = Vec::new();
    if io::stdin().lock().read_until(b'\n', &mut line)? == 0 {
        say("");
        return Ok(None);
    }
    Ok(Some(line))
}

struct Completion<'a> {
    nodes: &'a Names,
    communities: Vec<String>,
}

impl Completion<'_> {
    /// Where the last name of `typed` begins, and all that it may become.
    fn candidates(&self, typed: &str) -> (usize, Vec<String>) {
        let after = |command| typed.strip_prefix(command);
        let (begun, names): (_, Box<dyn Iterator<Item = String>>) =
            if let Some(begun) = after(":node ").or(after(":remove ")) {
                (begun, Box::new(self.nodes.iter().map(|name| name.to_string())))
            } else if typed.starts_with(':') {
                (typed, Box::new(COMMANDS.into_iter().map(String::from)))
            } else {
                let begun = typed.rsplit(',').next().unwrap_or_default();
                (begun, Box::new(self.communities.iter().cloned()))
            };
        let begun = begun.trim_start();
        let lower = begun.to_lowercase();
        // The editor prints a candidate as it is, and a terminal would obey its control characters.
        let fits =
            |name: &String| name.to_lowercase().starts_with(&lower) && printable(name) == *name;
        (typed.len() - begun.len(), names.filter(fits).collect())
    }
}

impl Completer for Completion<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.candidates(&line[..cursor]))
    }
}

impl Hinter for Completion<'_> {
    type Hint = String;
}

impl Highlighter for Completion<'_> {}
impl Validator for Completion<'_> {}
impl Helper for Completion<'_> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn communities_commands_and_nodes_are_completed() {
        let nodes = Names::from_texts(["Ann", "Bob", "Anke"]).unwrap();
        let communities = ["Sales", "Legal", "Sa\x1b[2J"].map(String::from).to_vec();
        let completion = Completion { nodes: &nodes, communities };
        let complete = |typed| {
            let (start, names) = completion.candidates(typed);
            (start, names.join("|"))
        };
        assert_eq!(complete("sa"), (0, "Sales".into()));
        assert_eq!(complete("Sales, l"), (7, "Legal".into()));
        assert_eq!(complete(":n"), (0, ":new |:node ".into()));
        assert_eq!(complete(":remove an"), (8, "Ann|Anke".into()));
    }
}
