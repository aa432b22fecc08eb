//! Three small formats that look much like an edge list: SIF, LGL and TGF.

use std::collections::{HashMap, HashSet};

use super::edges::{Direction, EdgeCollector, Listing};
use crate::notes::Notes;
use crate::table::{Record, Records};
use crate::text::{Line, Lines, Separator, is_heading, is_integer, is_number, quote};
use crate::{Result, Source};

/// The lines on which a guess rests.
const SAMPLE: usize = 1000;

/// The kinds of interaction that Cytoscape's manual names, and some common ones.
#[rustfmt::skip]
const INTERACTIONS: &[&str] = &[
    "pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interactswith", "activates", "inhibits",
];

/// Tabs separate the fields if there are any, so that names may hold spaces.
fn sif_records(source: &Source) -> Records<'_> {
    let mut records = source.records(&mut Notes::new(None));
    let tabs = source.lines().rest().contains('\t');
    records.separator = if tabs { Separator::Byte(b'\t') } else { Separator::Blanks };
    records
}

/// Whether each line is a node, a kind of interaction and its targets. The kinds are known ones, or
/// else repeated words before targets that cannot be weights.
pub(super) fn is_sif(source: &Source) -> bool {
    let records = source.records(&mut Notes::new(None));
    let sample = records.sample();
    let edges = Vec::from_iter(sample.iter().filter(|record| record.fields.len() > 1));
    let kinds: HashSet<_> = edges.iter().map(|record| &**record.field(1)).collect();
    let is_kind = |name: &str| kinds.contains(name);
    let fits = |record: &&Record| {
        record.fields.len() > 2
            && !is_number(record.field(1))
            && !is_kind(record.field(0))
            && !is_kind(record.field(2))
    };
    let named = |record: &&Record| record.real(2).is_err() && !record.field(2).starts_with('{');
    !edges.is_empty()
        && records.has_headings().is_none()
        && edges.iter().all(fits)
        && !edges[0].line.is_from_csv()
        && (kinds.iter().all(|kind| is_heading(kind, INTERACTIONS))
            || (3 * kinds.len() <= edges.len() && edges.iter().all(named) && targets_recur(&edges)))
}

/// Whether some target is a source too, as a third column of labels would not be.
fn targets_recur(edges: &[&Record]) -> bool {
    let sources: HashSet<_> = edges.iter().map(|record| &**record.field(0)).collect();
    edges.iter().any(|record| sources.contains(&**record.field(2)))
}

pub(super) fn read_sif(source: &Source, mut edges: EdgeCollector) -> Result<Listing> {
    for record in sif_records(source) {
        let record = record?;
        let node = record.required(0, "node")?;
        record.line.check_name(node)?;
        edges.names.number(node);
        if record.fields.len() > 1 {
            record.required(2, "target")?;
        }
        let targets = record.fields.iter().skip(2).filter(|target| !target.is_empty());
        targets.into_iter().try_for_each(|target| edges.add(&record.line, node, target, None))?;
    }
    Ok(edges.finish())
}

/// The node that a line of LGL opens, as `# name` does.
fn lgl_node<'a>(line: &Line<'a>) -> Option<&'a str> {
    if let ["#", name] = line.words()[..] { Some(name) } else { None }
}

/// Whether lines `# node` head lines `neighbour [weight]` that cannot be edges under a comment.
pub(super) fn is_lgl(source: &Source) -> bool {
    let lines = Vec::from_iter(source.lines().filter(|line| !line.text.is_empty()).take(SAMPLE));
    let rows =
        Vec::from_iter(lines.iter().filter(|line| lgl_node(line).is_none()).map(Line::words));
    let fits = |row: &Vec<&str>| {
        !row[0].contains([',', ';', '#'])
            && (row.len() == 1 || (row.len() == 2 && is_number(row[1])))
    };
    let is_fraction = |word: &&str| !is_integer(word);
    lines.first().is_some_and(|top| lgl_node(top).is_some())
        && !rows.is_empty()
        && rows.iter().all(fits)
        && (rows.iter().any(|row| row.len() == 1)
            || (rows.iter().any(|row| row.get(1).is_some_and(is_fraction))
                && rows.iter().all(|row| !row[0].contains('.')))
            || (lines.len() > rows.len() + 1
                && lines[1].is_data()
                && rows.iter().all(|row| !is_number(row[0]))))
}

pub(super) fn read_lgl(source: &Source, mut edges: EdgeCollector) -> Result<Listing> {
    let mut open = None;
    edges.set_direction(Direction::Undirected);
    for line in source.lines().filter(|line| !line.text.is_empty()) {
        match (lgl_node(&line), open, &line.words()[..]) {
            (Some(node), ..) => {
                line.check_name(node)?;
                edges.names.number(node);
                open = Some(node);
            }
            (_, Some(node), [neighbour, weight @ ..]) if weight.len() < 2 => {
                let weight = weight.first().map(|weight| line.real(weight)).transpose()?;
                edges.add(&line, node, neighbour, weight)?;
            }
            _ => {
                return Err(line.fault(
                    format!("{} is no line of LGL", quote(line.text)),
                    "write `# node`, and under it `neighbour [weight]`",
                ));
            }
        }
    }
    Ok(edges.finish())
}

/// The id that opens a line of TGF, and the rest.
fn tgf_id<'a>(line: &Line<'a>) -> (&'a str, &'a str) {
    line.text.split_once([' ', '\t']).map_or((line.text, ""), |(id, rest)| (id, rest.trim_ascii()))
}

/// Takes the lines above the `#`.
fn tgf_nodes<'a>(lines: &mut Lines<'a>) -> impl Iterator<Item = Line<'a>> {
    lines.take_while(|line| line.text != "#").filter(Line::is_data)
}

/// Whether lines that declare distinct nodes come before a lone `#`, and edges among them after it.
pub(super) fn is_tgf(source: &Source) -> bool {
    let (mut lines, mut ids) = (source.lines(), HashSet::new());
    let declares = |line: Line<'_>| !is_number(tgf_id(&line).1);
    tgf_nodes(&mut lines).all(|line| declares(line) && ids.insert(tgf_id(&line).0))
        && lines.next_data().is_some_and(
            |edge| matches!(edge.words()[..], [u, v, ..] if ids.contains(u) && ids.contains(v)),
        )
        && ids.iter().all(|id| is_integer(id))
}

/// Nodes are named by their labels, if all differ. What follows an edge's ends is its label.
pub(super) fn read_tgf(
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Notes,
) -> Result<Listing> {
    let mut lines = source.lines();
    let nodes = Vec::from_iter(tgf_nodes(&mut lines));
    let labels: HashSet<_> =
        nodes.iter().map(|line| tgf_id(line).1).filter(|label| !label.is_empty()).collect();
    let (by_label, mut names) = (labels.len() == nodes.len(), HashMap::new());
    notes.push(super::naming(by_label));
    for line in &nodes {
        let (id, label) = tgf_id(line);
        let name = if by_label { label } else { id };
        line.check_name(name)?;
        edges.names.number(name);
        if names.insert(id, name).is_some() {
            return Err(line.fault(
                format!("the id {} is declared twice", quote(id)),
                "give each node an id of its own",
            ));
        }
    }
    for line in lines.filter(Line::is_data) {
        let words = line.words();
        let end = |k: usize| {
            let unknown =
                || line.error(format!("{} does not join two declared nodes", quote(line.text)));
            words
                .get(k)
                .and_then(|id| names.get(id))
                .ok_or_else(|| unknown().remedy("declare them above the `#`"))
        };
        edges.add(&line, end(0)?, end(1)?, None)?;
    }
    Ok(edges.finish())
}
