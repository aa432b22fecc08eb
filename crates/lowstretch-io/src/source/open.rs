//! From a file to its content, through any containers.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use lowstretch::Spelling;

use super::fetch::Fetch;
use super::{
    Body, CodePage, Source, Sparse, archive, columnar, compression, decode, npy, workbook,
};
use crate::limits::MAX_CONTAINERS;
use crate::notes::Notes;
use crate::{Error, Result};

/// Opens inputs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Opener {
    code_page: Option<CodePage>,
    memory: Option<u64>,
    spell: Option<Spelling>,
}

impl Opener {
    /// Sets the encoding of text that is neither UTF-8 nor UTF-16. By default it is guessed.
    #[must_use]
    pub fn code_page(self, code_page: Option<CodePage>) -> Self {
        Self { code_page, ..self }
    }

    /// Gives up on content of more than so many bytes, as being out of memory.
    #[must_use]
    pub fn memory(self, memory: Option<u64>) -> Self {
        Self { memory, ..self }
    }

    /// Sets how notes and warnings spell options.
    #[doc(hidden)]
    pub fn spelling(self, spell: Spelling) -> Self {
        Self { spell: Some(spell), ..self }
    }

    /// Reads a file, or standard input if `path` is `-`. Where no file has that name, `FILE#PART` is
    /// a member of an archive or a sheet of a workbook.
    pub fn open(&self, path: &Path) -> Result<Source> {
        if path == "-" {
            return self.fetch("standard input".into(), io::stdin(), 0, None);
        }
        let (path, part) = Self::split(path);
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Error::unreadable(&name, &error))?;
        let size = file.metadata().map_or(0, |found| found.len());
        self.fetch(name, file, size, part)
    }

    /// The file that [`open`](Self::open) reads for `path`, and the part of it.
    pub fn split(path: &Path) -> (&Path, Option<&str>) {
        let text = path.to_str().filter(|_| !path.exists()).unwrap_or_default();
        let splits =
            text.match_indices('#').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
        splits.into_iter().find(|(file, _)| file.is_file()).unwrap_or((path, None))
    }

    /// Reads a stream to its end. `name` appears in errors and hints at the format.
    pub fn read(&self, name: impl Into<String>, input: impl Read) -> Result<Source> {
        self.fetch(name.into(), input, 0, None)
    }

    pub(super) fn fetch(
        &self,
        file: String,
        input: impl Read,
        size: u64,
        mut part: Option<&str>,
    ) -> Result<Source> {
        let fetch = Fetch::new(&file, self.memory.unwrap_or(u64::MAX));
        let (mut name, mut bytes) = (file.clone(), fetch.file(input, size)?);
        let mut notes = Notes::new(self.spell);
        for _ in 0..MAX_CONTAINERS {
            let is_zip = bytes.starts_with(b"PK\x03\x04");
            let mut zip = is_zip.then(|| archive::open_zip(&fetch, &bytes)).transpose()?;
            let has = |member| zip.as_ref().is_some_and(|zip| zip.index_for_name(member).is_some());
            let (is_book, is_sparse) = (
                has("xl/workbook.xml") || bytes.starts_with(workbook::XLS_MAGIC),
                has("format.npy"),
            );
            let fault = |cause, advice| Err(Error::new(&name, cause).advise(advice));
            if !is_book && (has("META-INF/manifest.xml") || has("[Content_Types].xml")) {
                return fault(
                    "this is an OpenDocument or Office file, but no .xlsx workbook",
                    "save it as .xlsx or CSV",
                );
            }
            let body = if is_book {
                zip.iter_mut().try_for_each(|zip| archive::check_expansion(&fetch, zip))?;
                Body::Workbook(sheets_named(&fetch, &bytes, part)?)
            } else if let Some(zip) = zip.as_ref().filter(|_| is_sparse) {
                Body::Sparse(Sparse::read(&fetch, zip)?)
            } else if compression::kind(&bytes).is_some() {
                bytes = fetch.part(&bytes[..], 0, "compressed")?;
                continue;
            } else if is_zip || archive::is_tar(&bytes) {
                let (member, content) = match zip {
                    Some(zip) => archive::of_zip(&fetch, zip, part.take())?,
                    None => archive::of_tar(&fetch, &bytes, part.take())?,
                };
                (name, bytes) = (format!("{name}#{member}"), content);
                continue;
            } else if part.is_some() {
                return fault("this is no archive or workbook", "drop the `#` and what follows it");
            } else if bytes.starts_with(npy::MAGIC) {
                Body::Npy(bytes)
            } else if bytes.starts_with(columnar::PARQUET) {
                Body::Table(columnar::parquet(&fetch, bytes)?)
            } else if bytes.starts_with(columnar::ARROW_FILE)
                || bytes.starts_with(columnar::ARROW_STREAM)
            {
                Body::Table(columnar::arrow(&fetch, &bytes)?)
            } else {
                Body::Text(decode::text(&name, bytes, self.code_page, &mut notes)?)
            };
            return Ok(Source::new(name, body, notes));
        }
        let cause = format!("archives are nested deeper than the limit of {MAX_CONTAINERS}");
        Err(Error::new(file, cause).remedy("unpack it first"))
    }
}

/// The `wanted` sheet, or all. There is at least one.
fn sheets_named(fetch: &Fetch, bytes: &[u8], wanted: Option<&str>) -> Result<Vec<workbook::Sheet>> {
    let is_wanted = |sheet: &workbook::Sheet| {
        wanted.is_none_or(|name| name.to_lowercase() == sheet.name.to_lowercase())
    };
    let (sheets, others): (Vec<_>, Vec<_>) =
        workbook::sheets(fetch, bytes)?.into_iter().partition(is_wanted);
    let names = Vec::from_iter(others.iter().map(|sheet| sheet.name.as_str()));
    if sheets.is_empty() {
        Err(archive::no_such_part(fetch.name, "sheet", &names, wanted))
    } else {
        Ok(sheets)
    }
}
