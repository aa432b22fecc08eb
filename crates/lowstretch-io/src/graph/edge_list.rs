//! Edge lists, as SNAP, KONECT, Network Repository, NetworkX and spreadsheets write them.

use lowstretch::counted;

use super::edge_columns::{Columns, Heading, SOURCES, TARGETS};
use super::edges::{COLUMN, Direction, EdgeCollector, Edges, Listing, ROW};
use super::{GraphReader, dictionary};
use crate::notes::Notes;
use crate::text::{Line, Record, Records, is_heading, is_number, quote, scan};
use crate::{Names, Result, Source};

pub(super) fn read(
    reader: &GraphReader,
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Notes,
) -> Result<Listing> {
    let konect = konect_kind(source);
    let mut records = Records::new(source.lines(), notes);
    if reader.header != Some(false) {
        records.skip_to_header([SOURCES, TARGETS], notes);
    }
    let header = Heading::take(reader, &mut records, notes)?;
    let Some(first) = records.clone().next().transpose()? else {
        return Ok(edges.finish());
    };
    let sample = records.sample();
    let mut columns = match &header {
        _ if !reader.columns.is_empty() => {
            Columns::chosen(reader, header.as_ref().map(|h| &h.0), &first, notes)?
        }
        Some((header, heading)) => Columns::under(reader, header, *heading, &sample, notes)?,
        None => {
            // KONECT and Network Repository put a time after the weight.
            let timed = konect.is_some() || source.extension() == "edges";
            let most = if reader.unweighted { usize::MAX } else { 3 + usize::from(timed) };
            let columns = Columns::by_position(&sample, &first, most, notes);
            columns.check_width(&first).map(|()| columns)?
        }
    };
    if reader.unweighted {
        columns.weight = None;
    }
    // Only under a header can a row of a table of integers be mistaken for a comment.
    let has_hashtags = header.is_some() && records.check_comments(notes)?;
    // Gephi says of each edge whether it is directed.
    let kind = header.as_ref().and_then(|(header, _)| header.column_titled(&["type"]));
    let kind = kind.filter(|&column| called(first.field(column)) != Direction::Unstated);
    let mut listing = match (!has_hashtags && kind.is_none())
        .then(|| columns.scan(&records, first.fields.len()))
        .flatten()
    {
        Some(listing) => listing,
        None => {
            if header.is_none() {
                records.check_comments(notes)?;
            }
            for record in records.clone() {
                let record = record?;
                edges.hint_direction(kind.map_or(Direction::Unstated, |k| called(record.field(k))));
                columns.add(&record, &mut edges)?;
            }
            edges.finish()
        }
    };
    if let Some(promised) = promised_edges(source).filter(|&promised| promised > listing.records())
    {
        let found = listing.records();
        notes.warn(format!(
            "the header promises {}, but {}; see that the file is whole",
            counted(promised, "edge", "edges"),
            counted(found, "follows", "follow")
        ));
    }
    if header.is_none()
        && reader.header.is_none()
        && konect.is_none()
        && may_be_header(&sample, &listing)
    {
        let (number, text) = (first.line.number, quote(first.line.text));
        notes.push(format!("line {number}, {text}, is taken as an edge (see --edge-header)"));
    }
    if reader.two_mode || (konect == Some("bip") && reader.format.is_none()) {
        notes.push(format!(
            "the two columns hold two kinds of node, called `{ROW}NAME` and `{COLUMN}NAME`"
        ));
        return Ok(listing.into_two_modes());
    } else if konect == Some("sym") {
        listing.call_undirected(reader.directed);
    } else if konect == Some("asym") || snap_kind(source) == Direction::Directed {
        listing.direction = Direction::Directed;
    } else if snap_kind(source) == Direction::Undirected && reader.directed {
        listing.call_undirected(true);
    }
    Ok(listing)
}

fn called(word: &str) -> Direction {
    match word.to_ascii_lowercase().as_str() {
        "directed" => Direction::Directed,
        "undirected" | "mutual" => Direction::Undirected,
        _ => Direction::Unstated,
    }
}

/// What SNAP's opening comment says, as in `# Directed graph: web-Google.txt`.
fn snap_kind(source: &Source) -> Direction {
    match source.first_line().map(|line| line.words()).as_deref() {
        Some(["#", word, graph, ..]) if graph.starts_with("graph") => called(word),
        _ => Direction::Unstated,
    }
}

/// Whether the comments on top show that this is an edge list.
pub(super) fn has_signature(source: &Source) -> bool {
    konect_kind(source).is_some() || promised_edges(source).is_some()
}

/// The count in SNAP's `# Nodes: 5 Edges: 7`, or in KONECT's second line.
fn promised_edges(source: &Source) -> Option<usize> {
    let mut comments = source.lines().take_while(|line| !line.is_data()).take(20);
    let count = |line: Line| match line.words()[..] {
        [_, "Nodes:", _, "Edges:", count] => count.parse().ok(),
        ["%", count, _, ..] if line.number == 2 && konect_kind(source).is_some() => {
            count.parse().ok()
        }
        _ => None,
    };
    comments.find_map(count)
}

/// Whether the first edge could be the counts of nodes and edges, or two words that never recur.
fn may_be_header(sample: &[Record], listing: &Listing) -> bool {
    let Some((first, rest @ [_, _, ..])) = sample.split_first() else { return false };
    let recurs = |name| rest.iter().any(|record| record.fields.contains(name));
    match [0, 1].map(|column| first.field(column).parse::<usize>()) {
        [Ok(nodes), Ok(edges)] => {
            edges == listing.edges.len() - 1 && nodes >= listing.names.len().saturating_sub(2)
        }
        _ => !first.fields.iter().any(|name| is_number(name) || recurs(name)),
    }
}

/// The first word of KONECT's opening comment.
fn konect_kind(source: &Source) -> Option<&str> {
    let kind = source.first_line()?.text.strip_prefix('%')?.split_ascii_whitespace().next()?;
    ["sym", "asym", "bip"].contains(&kind).then_some(kind)
}

/// Whether an edge between two of these names could pass for a header, or for another format.
pub(super) fn could_head(names: &Names) -> bool {
    const MARKUP: [char; 6] = ['[', '{', '<', '>', '=', ':'];
    names.texts().any(|name| is_heading(name, SOURCES) || name.contains(MARKUP))
        || (names.texts().any(is_number) && !names.texts().all(is_number))
}

impl Columns {
    /// The fast path, for integer ids in the first two of `fields` columns.
    fn scan(&self, records: &Records, fields: usize) -> Option<Listing> {
        let (text, separator) = (records.lines.rest(), records.separator);
        match (self.ends, self.weight, fields) {
            ([0, 1], None, 2) => {
                let mut chunks = scan::entries(text, separator, Some)?;
                Some(Listing::new(Names::of_integers(&mut chunks), Edges::Plain(chunks)))
            }
            ([0, 1], None | Some(2), 3) if self.width >= 3 => {
                let mut chunks =
                    scan::entries::<f64>(text, separator, |e| (e.value >= 0.0).then_some(e))?;
                let edges =
                    if self.weight.is_some() { Edges::Weighted } else { Edges::ignoring_weights };
                Some(Listing::new(Names::of_integers(&mut chunks), edges(chunks)))
            }
            _ => None,
        }
    }

    fn check_width(&self, record: &Record) -> Result<()> {
        let (found, width) = (record.fields.len(), self.width);
        if found <= width {
            return Ok(());
        }
        let cause = format!(
            "{} has {}, where an edge has {width}",
            quote(record.line.text),
            counted(found, "field", "fields")
        );
        Err(record.line.error(cause).remedy(
            "give a weight on every line or none, and quote names with spaces; or pass \
             --edge-columns to pick columns, or --graph-format adjacency for lists of neighbours",
        ))
    }

    fn add(&self, record: &Record, edges: &mut EdgeCollector) -> Result<()> {
        self.check_width(record)?;
        let (u, v) =
            (record.required(self.ends[0], "node")?, record.required(self.ends[1], "node")?);
        let weight = match self.weight {
            None => None,
            Some(column) if record.required(column, "weight")?.starts_with('{') => {
                dictionary::weight(&record.line, record.field(column))?
            }
            Some(column) => Some(record.real(column).map_err(|error| {
                error.remedy(
                    "write weights like 3, 0.25 or 1e-6; if this column holds none, pass \
                     --unweighted or --edge-columns; if this line is a header, --edge-header yes",
                )
            })?),
        };
        edges.add(&record.line, u, v, weight)
    }
}
