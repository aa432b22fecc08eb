//! A file's content, decompressed and decoded.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;

use crate::block::NPY_MAGIC;
use crate::market::Header;
use crate::text::{Line, Lines, Record, Records};
use crate::{Error, Result};

/// Containers that are not opened: where their signature lies, the signature, and their name.
const CONTAINERS: [(usize, &[u8], &str); 5] = [
    (0, b"PK\x03\x04", "zip archive, spreadsheet or .npz file"),
    (4, b"1AY&SY", "bzip2 file"),
    (0, b"\xfd7zXZ", "xz file"),
    (0, b"\x28\xb5\x2f\xfd", "zstd file"),
    (257, b"ustar", "tar archive"),
];

const MEMBERSHIP_HINTS: [&str; 7] =
    ["seeds", "truth", "labels", "cmty", "community.", ".clusters", ".circles"];

/// The whole content of an input, ready for one of the readers.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    /// Lines end in LF or CRLF. Empty for a NumPy file.
    text: String,
    npy: Option<Vec<u8>>,
    notes: Vec<String>,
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

/// The extension that picks a file's format: in lower case, and looking through `.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_string()
}

impl Source {
    /// Reads a file, or standard input if `path` is `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (name, bytes) = if path == "-" {
            let mut bytes = Vec::new();
            ("standard input".to_string(), io::stdin().read_to_end(&mut bytes).map(|_| bytes))
        } else {
            (path.display().to_string(), std::fs::read(path))
        };
        let bytes = bytes.map_err(|error| Error::unreadable(&name, &error))?;
        Self::from_bytes(name, bytes)
    }

    /// Content that is already in memory. `name` appears in errors and hints at the format.
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let mut source =
            Self { name: name.into(), text: String::new(), npy: None, notes: Vec::new() };
        let mut bytes = bytes.into();
        if bytes.starts_with(b"\x1f\x8b") {
            bytes = source.gunzip(&bytes)?;
        }
        if bytes.starts_with(NPY_MAGIC) {
            source.npy = Some(bytes);
        } else {
            source.text = source.decode(bytes)?;
        }
        Ok(source)
    }

    /// What the file most likely holds.
    pub fn content(&self) -> Content {
        match Header::parse(self) {
            Ok(header) if header.rows == header.columns => Content::Matrix,
            Ok(_) => Content::Block,
            Err(_) if self.npy.is_some() => Content::Block,
            Err(_) => self.plain_content(),
        }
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

    fn gunzip(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut plain = Vec::new();
        match MultiGzDecoder::new(bytes).read_to_end(&mut plain) {
            Ok(_) => Ok(plain),
            Err(error) if error.kind() == ErrorKind::OutOfMemory => {
                Err(Error::unreadable(&self.name, &error))
            }
            Err(error) => Err(self
                .error(format!("the gzip data is cut off or damaged ({error})"))
                .remedy("fetch or compress the file again")),
        }
    }

    fn decode(&mut self, mut bytes: Vec<u8>) -> Result<String> {
        let wide = match bytes[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        if let Some(encoding) = wide {
            bytes = self.transcode(encoding, &bytes)?.into_bytes();
        }
        if bytes.starts_with("\u{feff}".as_bytes()) {
            bytes.drain(..3);
        }
        let mut from = 0;
        while let Some(at) = memchr::memchr2(b'\r', 0, &bytes[from..]).map(|at| from + at) {
            if bytes[at] == 0 {
                return Err(self.not_text(&bytes));
            }
            if bytes.get(at + 1) != Some(&b'\n') {
                bytes[at] = b'\n';
            }
            from = at + 1;
        }
        String::from_utf8(bytes).or_else(|error| self.transcode(WINDOWS_1252, error.as_bytes()))
    }

    fn transcode(&mut self, encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
        self.notes.push(format!("decoded as {}", encoding.name()));
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.map(Into::into).ok_or_else(|| self.not_text(bytes))
    }

    fn not_text(&self, bytes: &[u8]) -> Error {
        let signed =
            |at: usize, signature| bytes.get(at..).is_some_and(|b| b.starts_with(signature));
        match CONTAINERS.iter().find(|(at, signature, _)| signed(*at, signature)) {
            Some((.., kind)) => (self.error(format!("this is a {kind}")))
                .remedy("unpack or export it as text; only gzip is opened directly"),
            None => {
                self.error("this is binary data or damaged text").remedy("save it as UTF-8 text")
            }
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether the file's own name, without its folders, contains `hint` in any letter case.
    pub(crate) fn name_hints(&self, hint: &str) -> bool {
        let name = Path::new(&self.name).file_name().unwrap_or_default();
        name.to_string_lossy().to_lowercase().contains(hint)
    }

    pub(crate) fn npy(&self) -> Option<&[u8]> {
        self.npy.as_deref()
    }

    /// Refuses a NumPy file where `wanted` must be text.
    pub(crate) fn require_text(&self, wanted: &str) -> Result<()> {
        self.npy.as_ref().map_or(Ok(()), |_| {
            Err(self
                .error(format!("a NumPy array cannot be read as {wanted}"))
                .remedy("save it as text"))
        })
    }

    /// What was found out while decoding, to which a reader adds its own remarks.
    pub(crate) fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }

    pub(crate) fn lines(&self) -> Lines<'_> {
        Lines::new(&self.name, &self.text)
    }

    /// The first line that is not blank.
    pub(crate) fn first_line(&self) -> Option<Line<'_>> {
        self.lines().find(|line| !line.text.is_empty())
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        Error::new(&self.name, cause)
    }
}
