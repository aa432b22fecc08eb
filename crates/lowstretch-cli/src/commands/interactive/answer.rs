//! What a line of input means.

use lowstretch_io::Names;

/// The commands, as completion offers them.
pub const COMMANDS: [&str; 7] = [":yes", ":new ", ":node ", ":remove ", ":undo", ":help", ":quit"];

pub const HELP: &str = "\
Give a node's community, or several with commas between. An empty line skips the node.
  :yes          accept the guess
  :new NAME     give the node a community of exactly this name
  :node NAME    label a node of your choice, or label it anew
  :remove NAME  take a node's labels away
  :undo         take back the last change
  :help         show this, and the communities
  :quit         end, as Ctrl-D and Ctrl-C do; every answer is saved already";

/// What only a person at a terminal can do.
pub const KEYS: &str = "\
A number picks that choice, and Tab completes a name. The keys y, u, ? and q stand for :yes, :undo,
:help and :quit. Where a community's name hides a key or a number, type a colon first: :y or :2.";

#[derive(Debug, PartialEq)]
pub enum Answer<'a> {
    /// Names, among which a person may also give the numbers of choices.
    Communities(Vec<&'a str>),
    /// One name, to be taken as it is.
    New(&'a str),
    /// The number of a choice.
    Choice(&'a str),
    Accept,
    Reject,
    Skip,
    Node(usize),
    Remove(usize),
    Undo,
    Help,
    Quit,
}

impl<'a> Answer<'a> {
    /// A line without a colon in front is always names. The error says what is wrong with the line.
    pub fn parse(line: &'a [u8], nodes: &Names, communities: &[String]) -> Result<Self, String> {
        let text = str::from_utf8(line).map_err(|_| "that is not UTF-8 text")?.trim();
        if text.contains(char::is_control) {
            return Err("that holds a control character, such as an arrow key sends".into());
        } else if text.is_empty() {
            return Ok(Self::Skip);
        } else if communities.iter().any(|known| known == text) {
            // A name from a file may hold a comma, or start with a colon.
            return Ok(Self::Communities(vec![text]));
        }
        let Some(command) = text.strip_prefix(':') else {
            let names = text.split(',').map(name);
            return names.collect::<Result<_, _>>().map(Self::Communities);
        };
        let node = |name: &str| {
            nodes.index_of(name.trim()).ok_or(format!("node `{}` is not in the graph", name.trim()))
        };
        match command.split_once(' ').unwrap_or((command, "")) {
            ("node", name) => node(name).map(Self::Node),
            ("remove", name) => node(name).map(Self::Remove),
            ("new", text) => name(text).map(Self::New),
            ("h", "") => Ok(Self::Help),
            (number, "") if is_number(number) => Ok(Self::Choice(number)),
            _ => Self::of_key(command)
                .ok_or_else(|| format!("there is no command `{text}`; :help lists them")),
        }
    }

    /// What a person means by a word that is no community's name.
    pub fn of_key(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "y" | "yes" => Some(Self::Accept),
            "n" | "no" => Some(Self::Reject),
            "skip" => Some(Self::Skip),
            "u" | "undo" => Some(Self::Undo),
            "?" | "help" => Some(Self::Help),
            "q" | "quit" | "exit" => Some(Self::Quit),
            _ => None,
        }
    }
}

fn name(text: &str) -> Result<&str, String> {
    let name = text.trim();
    if name.is_empty() || name.starts_with(':') {
        return Err("a community's name cannot be empty, or start with a colon".into());
    }
    Ok(name)
}

pub fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
