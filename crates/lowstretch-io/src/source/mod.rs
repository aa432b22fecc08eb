//! A file's content, decompressed and decoded.

mod archive;
mod compression;
mod decode;
mod fetch;
mod open;
mod rows;
mod sparse;
mod workbook;

use std::path::Path;

pub use self::decode::CodePage;
pub use self::open::Opener;
use crate::market::Header;
use crate::notes::Notes;
use crate::text::{Line, Lines, Record, Records};
use crate::{Error, Result};

/// Text that would be misread as a table: how it starts, in lower case and without blanks, and
/// what it is.
const FOREIGN: [(&str, &str); 13] = [
    ("<!doctypehtml", "a web page"),
    ("<html", "a web page"),
    ("versionhttps://git-lfs", "a Git LFS pointer"),
    ("digraph{", "Graphviz DOT"),
    ("graph{", "Graphviz DOT"),
    ("strictgraph", "Graphviz DOT"),
    ("nodedef>", "GDF"),
    ("dln=", "UCINET DL"),
    ("dlnr=", "UCINET DL"),
    ("*nodedata", "VNA"),
    ("leda.graph", "LEDA"),
    (">>graph6<<", "graph6"),
    ("(tlp", "Tulip"),
];

/// Formats that only their extensions give away.
const FOREIGN_EXTENSIONS: [(&[&str], &str); 5] = [
    (&["dot", "gv"], "Graphviz DOT"),
    (&["g6", "s6"], "graph6"),
    (&["rb", "rua", "rsa", "psa", "hb"], "Rutherford-Boeing"),
    (&["cx", "cx2"], "Cytoscape's CX"),
    (&["hgr"], "a hypergraph of hMETIS"),
];

const MEMBERSHIP_HINTS: [&str; 8] =
    [".gmt", "seeds", "truth", "labels", "cmty", "community.", ".clu", ".circles"];

/// The whole content of an input, ready for one of the readers.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    /// Lines end in LF or CRLF. Empty for a NumPy file.
    text: String,
    npy: Option<Vec<u8>>,
    /// Whether the text was made from cells, with tabs between them.
    from_cells: bool,
    /// The sheets of a workbook, until one is chosen.
    sheets: Vec<workbook::Sheet>,
    /// What a matrix's first row is called: 0 if it comes from Python, and otherwise 1.
    pub(crate) first_index: usize,
    notes: Notes,
}

/// What a file most likely holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// A graph, which is also the guess for plain text that shows nothing else.
    Graph,
    /// A square Matrix Market matrix, which may stand for a graph.
    Matrix,
    /// Dense columns.
    Block,
    /// Seeds or communities.
    Memberships,
}

/// The extension that picks a file's format: in lower case, and looking through that of
/// a compression such as `.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name =
        compression::EXTENSIONS.iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_string()
}

impl Source {
    fn new(name: String, text: String) -> Self {
        let (sheets, notes) = Default::default();
        Self { name, text, npy: None, from_cells: false, sheets, first_index: 1, notes }
    }

    /// Reads a file, or standard input if `path` is `-`, with the default [`Opener`].
    pub fn open(path: &Path) -> Result<Self> {
        Opener::default().open(path)
    }

    /// Content that is already in memory. `name` appears in errors and hints at the format.
    pub fn from_bytes(name: impl Into<String>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let bytes = bytes.as_ref();
        Opener::default().fetch(name.into(), bytes, bytes.len() as u64, None)
    }

    /// What the file most likely holds.
    pub fn content(&self) -> Content {
        match Header::parse(self) {
            Ok(header) if header.rows == header.columns => Content::Matrix,
            Ok(_) => Content::Block,
            Err(_) if self.npy.is_some() => Content::Block,
            Err(_) if self.is_json() && self.opening().starts_with('{') => Content::Graph,
            Err(_) if self.is_json() => Content::Memberships,
            Err(_) => self.plain_content(),
        }
    }

    /// An error if the process would not be granted about the memory that a reader needs. The parsers of
    /// other crates cannot survive a refusal, so a program that must asks first.
    #[doc(hidden)]
    pub fn check_memory(&self) -> Result<()> {
        let sheets = self.sheets.iter().map(|sheet| sheet.text.len());
        let bytes = self.text.len() + sheets.max().unwrap_or(0) + self.npy().map_or(0, <[u8]>::len);
        let opening = self.opening();
        let needed = match self.is_json() {
            true => 36 * bytes,
            false if opening.starts_with('<') || opening.contains("graph[") => 10 * bytes,
            // Tables of names weigh most in a small file.
            false => 2 * bytes + (12 * bytes).min(1 << 26),
        };
        let refused = |_| Error::unreadable(&self.name, &std::io::ErrorKind::OutOfMemory.into());
        lowstretch::within_memory(needed, || ()).map_err(refused)
    }

    /// `1 2` may be an edge or a membership, so here the file's name counts.
    fn plain_content(&self) -> Content {
        let sample = Records::new(self.lines(), &mut Vec::new()).sample();
        let titled = |record: &Record| record.column_titled(&["community"]).is_some();
        let single = |record: &Record| record.fields.len() == 1 && record.real(0).is_ok();
        if MEMBERSHIP_HINTS.iter().any(|hint| self.name_hints(hint))
            || sample.first().is_some_and(titled)
        {
            Content::Memberships
        } else if !sample.is_empty() && sample.iter().all(single) {
            Content::Block
        } else {
            Content::Graph
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn extension(&self) -> String {
        extension(Path::new(&self.name))
    }

    /// Whether the file's own name, without its folders, contains `hint` in any letter case.
    pub(crate) fn name_hints(&self, hint: &str) -> bool {
        let name = Path::new(&self.name).file_name().unwrap_or_default();
        name.to_string_lossy().to_lowercase().contains(hint)
    }

    pub(crate) fn npy(&self) -> Option<&[u8]> {
        self.npy.as_deref()
    }

    /// The first few characters outside comments, in lower case and without blanks.
    pub(crate) fn opening(&self) -> String {
        let characters = self.lines().filter(Line::is_data).flat_map(|line| line.text.chars());
        let characters = characters.filter(|character| !character.is_whitespace());
        characters.take(24).map(|character| character.to_ascii_lowercase()).collect()
    }

    pub(crate) fn is_json(&self) -> bool {
        let opening = self.opening();
        ["[{", "[[", "[]", "{\""].iter().any(|start| opening.starts_with(start))
            || (!self.from_cells && self.extension() == "json")
    }

    /// Refuses a file of a known kind that cannot hold what is `wanted`.
    pub(crate) fn require_plain(&self, wanted: &str) -> Result<()> {
        let (opening, extension) = (self.opening(), self.extension());
        let by_content = FOREIGN.iter().find(|(start, _)| opening.starts_with(start));
        let by_name = FOREIGN_EXTENSIONS.iter().find(|(all, _)| all.contains(&extension.as_str()));
        let kind = match by_content.map(|found| found.1).or(by_name.map(|found| found.1)) {
            Some(kind) => kind,
            None if self.is_json() => "JSON",
            None => return Ok(()),
        };
        let error = self.error(format!("this is {kind}, which cannot be read as {wanted}"));
        Err(error.remedy("see that it is the right file, and export it as a table such as CSV"))
    }

    /// What was found out while decoding, to which a reader adds its own remarks.
    pub(crate) fn notes(&self) -> Notes {
        self.notes.clone()
    }

    pub(crate) fn lines(&self) -> Lines<'_> {
        Lines::new(&self.name, &self.text, self.from_cells)
    }

    /// The first line that is not blank.
    pub(crate) fn first_line(&self) -> Option<Line<'_>> {
        self.lines().find(|line| !line.text.is_empty())
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(&self.name, cause)
    }
}
