//! Turns bytes into text whose lines end in LF or CRLF.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::notes::Notes;
use crate::{Error, Result};

/// Formats that are not read: how they start, and what they are.
const BINARY: [(&[u8], &str); 10] = [
    (b"MATLAB", "a MATLAB file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"FEA1", "Feather of version 1"),
    (b"SQLite format", "an SQLite database"),
    (b"%PDF", "a PDF document"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"Rar!\x1a", "a RAR archive"),
    (b"X\n\0\0\0", "an R data file"),
    (b"\x80\x04\x95", "a Python pickle"),
    (b"\x80\x05\x95", "a Python pickle"),
];

/// An encoding of text, such as a Windows code page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(&'static Encoding);

impl CodePage {
    /// The encoding with a label such as `windows-1251`, `latin2`, `macintosh` or `shift_jis`.
    /// UTF-16 needs no label, and has none here.
    pub fn named(label: &str) -> Option<Self> {
        let encoding = Encoding::for_label_no_replacement(label.as_bytes());
        encoding.filter(|encoding| encoding.is_ascii_compatible()).map(Self)
    }
}

/// `code_page` applies to text that is neither UTF-8 nor UTF-16.
pub(super) fn text(
    name: &str,
    bytes: Vec<u8>,
    code_page: Option<CodePage>,
    notes: &mut Notes,
) -> Result<String> {
    let fault = |cause: String, advice: &str| Error::new(name, cause).advise(advice);
    if let Some((_, kind)) = BINARY.iter().find(|(start, _)| bytes.starts_with(start))
        && (bytes.contains(&0) || str::from_utf8(&bytes).is_err())
    {
        return Err(fault(
            format!("this is {kind}, which is not read"),
            "export it as a table such as CSV",
        ));
    }
    // The libraries know UTF-16 only by its byte-order mark.
    let wide = match bytes[..] {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    let mut text = match (String::from_utf8(bytes), wide) {
        (Ok(text), None) => text,
        (bytes, _) => {
            let bytes = bytes.map_or_else(|error| error.into_bytes(), String::into_bytes);
            let stated = wide.or(code_page.or_else(|| declared(&bytes)).map(|page| page.0));
            let (text, used, is_lossy) = stated.unwrap_or_else(|| guess(&bytes)).decode(&bytes);
            // A file that was joined from UTF-8 and another encoding has no one reading.
            let is_mixed = used == WINDOWS_1252
                && stated.is_none()
                && data(&bytes).any(|line| str::from_utf8(line).is_ok());
            if is_mixed
                || is_lossy
                    && (used != UTF_8 || data(&bytes).any(|line| str::from_utf8(line).is_err()))
            {
                return Err(fault(
                    format!("this is not all {} text", used.name()),
                    "save it as UTF-8, or see {encoding}",
                ));
            }
            let is_guess = stated.is_none() && used.output_encoding() != UTF_8;
            let advice = if is_guess { "if names look wrong, pass {encoding}" } else { "" };
            notes.remark(
                is_guess && used != WINDOWS_1252,
                format!("decoded as {}", used.name()),
                advice,
            );
            text.into()
        }
    };
    // DOS ends a text with Ctrl-Z, and the old Mac OS a line with CR alone.
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if memchr::memchr_iter(b'\r', text.as_bytes())
        .any(|at| text.as_bytes().get(at + 1) != Some(&b'\n'))
    {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    let Some(zero) = memchr::memchr(0, text.as_bytes()) else { return Ok(text) };
    let error = fault(
        "a zero byte marks this as binary data or damaged text".into(),
        "save it as UTF-8 text",
    );
    Err(error.at_line(1 + text[..zero].matches('\n').count()))
}

/// The encoding in an XML declaration.
fn declared(bytes: &[u8]) -> Option<CodePage> {
    let start = bytes[..bytes.len().min(200)].strip_prefix(b"<?xml")?.utf8_chunks().next()?;
    CodePage::named(start.valid().split_once("encoding")?.1.split(['"', '\'']).nth(1)?)
        .filter(|page| page.0 != UTF_8)
}

/// The lines that tell of the encoding. Comments do not, since they are often older than the data.
fn data(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines.filter(|line| !line.is_ascii() && !b"#%".contains(&line[0]))
}

/// A Western domain makes Windows-1252 win where a few names leave it open.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    data(bytes).for_each(|line| _ = detector.feed(line, false));
    detector.guess(Some(b"fr"), Utf8Detection::Allow)
}
