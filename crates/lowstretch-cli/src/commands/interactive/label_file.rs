//! The file of labels, which is at every moment a whole table of all that were confirmed.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use lowstretch_affinity::Seeds;
use lowstretch_io::{Delimiter, MembershipReader, Names, NoLabel, Source, TableWriter};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::labels::{locate, seeds_of};
use crate::output::Output;

/// The first line, which readers of seeds skip as a comment.
const TITLE: &str = "# lowstretch labels format 1";
const HEADER: [&str; 3] = ["node", "community", "affinity"];

pub struct LabelFile {
    path: PathBuf,
    delimiter: Delimiter,
    /// What the file held when it was last read or written.
    content: Vec<u8>,
}

impl LabelFile {
    /// Refuses a file of any other form than its own, since saving would rewrite it.
    pub fn open(output: &Output) -> Result<Self> {
        let (path, delimiter) = (output.path().to_path_buf(), output.delimiter()?);
        let refuse = |cause| Err(Failure::Input(format!("{}: {cause}", path.display())));
        if output.target().is_none()
            || path.extension().is_some_and(|e| e.eq_ignore_ascii_case("gz"))
        {
            return refuse("the labels need a regular file that is not compressed");
        }
        let content = content_of(&path)?;
        let delimiter = match delimiter {
            Delimiter::Tab | Delimiter::Comma => delimiter,
            // Labels that were begun under such a name are separated by tabs.
            Delimiter::JsonLines | Delimiter::Parquet | Delimiter::Arrow if !content.is_empty() => {
                Delimiter::Tab
            }
            _ => {
                return refuse(
                    "the labels are kept as a table of text; end the name in .tsv or .csv",
                );
            }
        };
        let table = table_of(&content);
        if table.starts_with(b"# lowstretch labels") {
            return refuse("these labels have a newer format; use the version that wrote them");
        }
        let first_line = table.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let first_line = String::from_utf8_lossy(first_line);
        let titles: Vec<_> = first_line.trim_end().split(['\t', ',']).collect();
        if !content.is_empty() && titles != HEADER && titles != HEADER[..2] {
            return refuse(
                "this is not a table of node and community that can be added to; \
                 give it as --seeds, and the output another name",
            );
        }
        Ok(Self { path, delimiter, content })
    }

    /// The saved seeds and the names of their communities, if there are any.
    pub fn read(&self, context: &Context, nodes: &Names) -> Result<Option<(Seeds, Vec<String>)>> {
        if !table_of(&self.content).trim_ascii_end().contains(&b'\n') {
            return Ok(None);
        }
        // Whatever was typed is a community, even `NA`.
        let only_empty = [String::new()];
        let reader =
            MembershipReader::default().no_label(NoLabel::default().spellings(&only_empty));
        let file = reader.graph(Some(nodes)).read(Source::open(&self.path)?)?;
        let entries = locate(context, &file, nodes, Some("see that the files belong together"))?;
        let communities = file.communities.iter().map(|name| name.to_string()).collect();
        Ok(Some((seeds_of(file.communities.len(), &entries)?, communities)))
    }

    /// Replaces the file by a whole new one, and waits until the disk has it.
    pub fn save(&mut self, seeds: &Seeds, nodes: &Names, communities: &[String]) -> Result<()> {
        if content_of(&self.path)? != self.content {
            return Err(Failure::System(format!(
                "another program changed {}, so it is left as it is; start again to go on from it",
                self.path.display()
            )));
        }
        let rows: Vec<_> = (seeds.iter())
            .flat_map(|(node, labels)| {
                labels.iter().map(move |&(id, affinity)| (node, id, affinity))
            })
            .collect();
        let graded = rows.iter().any(|&(.., affinity)| affinity != 1.0);
        let mut content = format!("{TITLE}\n").into_bytes();
        let mut table = TableWriter::new(&mut content, self.delimiter);
        table.header(&HEADER[..2 + usize::from(graded)])?;
        table.rows(rows.len(), |at, row| {
            let (node, community, affinity) = rows[at];
            row.text(nodes.get(node)).text(&communities[community as usize]);
            if graded {
                row.number(affinity);
            }
            row.end();
        })?;
        let mut output = Output::new(Some(&self.path))?;
        output.write_all(&content)?;
        output.commit()?;
        self.content = content;
        Ok(File::options().write(true).open(&self.path)?.sync_all()?)
    }
}

/// What follows the title. A table that the user wrote has none, and a spreadsheet may pad it.
fn table_of(content: &[u8]) -> &[u8] {
    let first_line = content.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_title = String::from_utf8_lossy(first_line).trim_end().trim_end_matches(',') == TITLE;
    if is_title { &content[first_line.len()..] } else { content }
}

/// A missing file is an empty one.
fn content_of(path: &Path) -> io::Result<Vec<u8>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        read => read.map_err(|e| io::Error::new(e.kind(), format!("{}: {e}", path.display()))),
    }
}
