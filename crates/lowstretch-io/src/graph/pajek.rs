//! Pajek networks: `*Vertices`, then sections of edges, of lists of neighbours or of a matrix.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use lowstretch::counted;

use super::document::{Document, Element};
use super::edges::{Direction, EdgeCollector, Listing};
use crate::names::Details;
use crate::notes::Notes;
use crate::text::{Line, Lines, Separator, expand_entities, is_number, quote};
use crate::{Result, Source};

const SHAPES: [&str; 9] =
    ["ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"];

/// The parts of a project.
pub(super) const PROJECT: [&str; 6] =
    ["*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"];

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Preamble,
    Vertices,
    Edges,
    Lists,
    Matrix,
}

struct Network<'a> {
    nodes: usize,
    /// The nodes of the first kind in a two-mode network, whose matrix has a row for each.
    first_mode: Option<usize>,
    /// The lines of the vertices, with their indices and the fields after those.
    vertices: Vec<(u32, Line<'a>, Vec<Cow<'a, str>>)>,
    /// The values read so far in a matrix section.
    cells: usize,
    edges: EdgeCollector,
    /// What follows the network in a project.
    rest: Option<Lines<'a>>,
}

pub(super) fn read(source: &Source, edges: EdgeCollector, notes: &mut Notes) -> Result<Listing> {
    let mut network = parse(source, edges, notes)?;
    let by_label = network.number_labels();
    notes.push(super::naming(by_label));
    let edges = std::mem::take(&mut network.edges);
    let mut listing = if by_label { edges.finish() } else { edges.finish_numbered(network.nodes) };
    let document = network.document(by_label, &[]);
    let details = document.details(&document.names(notes)?, &listing.names);
    let vertices = if by_label { details.vertices } else { Vec::new() };
    listing.names.details = Some(Arc::new(Details { vertices, ..details }));
    Ok(listing)
}

/// The vertices, with the pairs of keyword and value on their lines, such as `ic Red`. The classes
/// of a partition, in a project or in a `.clu` file of its own, are their `community`.
pub(super) fn vertices(source: &Source) -> Result<Document<'_>> {
    let mut network = if source.extension() == "clu" {
        Network { rest: Some(source.lines()), ..Network::new(EdgeCollector::default()) }
    } else {
        let mut network = parse(source, EdgeCollector::default(), &mut Notes::new(None))?;
        let before = Some(source.lines()).filter(|lines| {
            lines.clone().next_data().is_some_and(|top| opens_with(&top, "*partition"))
        });
        network.rest = network.rest.and_then(after_partition_keyword).or(before);
        network
    };
    let by_label = network.number_labels();
    let classes =
        network.rest.take().map_or(Ok(Vec::new()), |rest| partition(rest, network.nodes))?;
    let is_partition = network.nodes == 0;
    let mut document = network.document(by_label, &classes);
    document.is_partition = is_partition;
    Ok(document)
}

fn opens_with(line: &Line, keyword: &str) -> bool {
    line.text
        .trim_ascii_start()
        .get(..keyword.len())
        .is_some_and(|s| s.eq_ignore_ascii_case(keyword))
}

/// The lines after the first `*Partition`, unless it belongs to a later network.
fn after_partition_keyword(mut lines: Lines) -> Option<Lines> {
    let line = lines.find(|line| opens_with(line, "*partition") || opens_with(line, "*network"))?;
    opens_with(&line, "*partition").then_some(lines)
}

/// After `*Vertices N`, a line with the class of each. A network of `nodes` vertices, if that is
/// not zero, must have as many.
fn partition(lines: Lines, nodes: usize) -> Result<Vec<Line>> {
    let mut lines = lines.filter(Line::is_data).skip_while(|line| opens_with(line, "*partition"));
    let Some(top) = lines.next() else { return Ok(Vec::new()) };
    let promised = top.count(top.words().get(1).unwrap_or(&""))?;
    let mut classes: Vec<_> = lines.take_while(|line| !opens_with(line, "*")).collect();
    for line in &mut classes {
        line.text = line.text.trim_ascii();
        line.real(line.text)?;
    }
    top.check_promise(("class", "classes"), promised, classes.len())?;
    if nodes != 0 && nodes != promised {
        let cause = format!(
            "the partition has {}, but the network has {nodes}",
            counted(promised, "vertex", "vertices")
        );
        return Err(top.fault(cause, "put the network's own partition first"));
    }
    Ok(classes)
}

fn parse<'a>(source: &'a Source, edges: EdgeCollector, notes: &mut Notes) -> Result<Network<'a>> {
    let mut network = Network::new(edges);
    let mut lines = source.lines();
    let mut section = Section::Preamble;
    // A project may open with partitions and vectors.
    if let Some(top) = lines
        .clone()
        .next_data()
        .filter(|top| PROJECT[1..].iter().any(|part| opens_with(top, part)))
    {
        lines.find(|line| opens_with(line, "*network")).ok_or_else(|| {
            top.fault(
                "this project holds no network",
                "give a file with *Network or *Vertices and edges",
            )
        })?;
    }
    while let (rest, Some(line)) = (lines.clone(), lines.next_data()) {
        let words = line.words();
        let Some(keyword) = words[0].strip_prefix('*') else {
            network.add(section, &line)?;
            continue;
        };
        network.end(section, source)?;
        network.edges.set_direction(Direction::stated(!opens_with(&line, "*edges")));
        section = match (keyword.to_ascii_lowercase().as_str(), section) {
            ("network", Section::Preamble) => Section::Preamble,
            ("vertices", Section::Preamble) => {
                network.nodes = line.count(words.get(1).unwrap_or(&""))?;
                line.check_declared_nodes(network.nodes, lines.rest().len())?;
                let first_mode = words.get(2).and_then(|word| word.parse().ok());
                network.first_mode = first_mode.filter(|first| (1..network.nodes).contains(first));
                Section::Vertices
            }
            ("edges" | "arcs", _) => Section::Edges,
            ("edgeslist" | "arcslist", _) => Section::Lists,
            ("matrix", _) => Section::Matrix,
            _ if PROJECT.iter().any(|part| opens_with(&line, part)) => {
                notes.push(format!("the project from line {} on is ignored", line.number));
                return Ok(Network { rest: Some(rest), ..network });
            }
            _ => {
                return Err(line.fault(
                    format!("the section {} is not understood here", quote(words[0])),
                    "give *Vertices once, then *Edges, *Arcs, their lists or *Matrix",
                ));
            }
        };
    }
    network.end(section, source)?;
    Ok(network)
}

impl<'a> Network<'a> {
    fn new(edges: EdgeCollector) -> Self {
        Self { nodes: 0, first_mode: None, vertices: Vec::new(), cells: 0, edges, rest: None }
    }

    fn document(mut self, by_label: bool, classes: &[Line<'a>]) -> Document<'a> {
        let mut document = Document::default();
        let listed = self.vertices.iter().map(|&(node, ..)| node).collect::<HashSet<_>>();
        let unlisted = classes.iter().zip(0..).filter(|(_, node)| !listed.contains(node));
        self.vertices.extend(unlisted.map(|(&line, node)| (node, line, Vec::new())));
        for (node, line, fields) in self.vertices {
            let mut fields = fields.into_iter();
            let (label, number) = (fields.next(), || (node + 1).to_string().into());
            let id = label.clone().filter(|_| by_label).unwrap_or_else(number);
            let label = label.filter(|_| !by_label).map(|label| ("label".into(), label));
            let is_drawing =
                |field: &Cow<str>| is_number(field) || SHAPES.contains(&field.as_ref());
            let mut fields = fields.skip_while(is_drawing);
            let pairs = std::iter::from_fn(|| fields.next().zip(fields.next()));
            let class =
                classes.get(node as usize).map(|line| ("community".into(), line.text.into()));
            let attributes =
                [("id".into(), id)].into_iter().chain(label).chain(class).chain(pairs).collect();
            document.nodes.push(Element { line, attributes });
        }
        document
    }

    fn add(&mut self, section: Section, line: &Line<'a>) -> Result<()> {
        let (mut words, nodes) = (line.words(), self.nodes);
        // In a network of several relations, `2:` says to which an edge belongs.
        if section == Section::Edges && words[0].ends_with(':') {
            words.remove(0);
        }
        let node = |column: usize| line.index(words.get(column).unwrap_or(&""), nodes);
        match section {
            Section::Preamble => Err(line.fault("this comes before *Vertices", "begin it with %")),
            Section::Vertices => {
                let fields = Separator::Blanks.split::<Cow<str>>(line)?.into_iter().skip(1);
                self.vertices.push((node(0)?, *line, fields.map(expand_entities).collect()));
                Ok(())
            }
            Section::Edges => {
                // Keywords for drawing, such as `c Red`, or times may stand where a weight would.
                let is_keyword = |word: &str| {
                    word.starts_with(|c: char| c.is_alphabetic() || c == '[')
                        && line.real(word).is_err()
                };
                let weight =
                    words.get(2).filter(|word| !is_keyword(word)).map(|word| line.real(word));
                self.edges.add_numbered(line, node(0)?, node(1)?, weight.transpose()?)
            }
            Section::Lists => (1..words.len())
                .try_for_each(|k| self.edges.add_numbered(line, node(0)?, node(k)?, None)),
            Section::Matrix => words.iter().try_for_each(|word| {
                let (cell, weight) = (self.cells, line.real(word)?);
                self.cells += 1;
                let (rows, columns) = self.matrix_shape();
                // Values beyond the matrix are only counted, for the error at its end.
                if weight == 0.0 || cell >= rows.saturating_mul(columns) {
                    return Ok(());
                }
                let (u, v) = (cell / columns, nodes - columns + cell % columns);
                self.edges.add_numbered(line, u as u32, v as u32, Some(weight))
            }),
        }
    }

    fn matrix_shape(&self) -> (usize, usize) {
        self.first_mode.map_or((self.nodes, self.nodes), |first| (first, self.nodes - first))
    }

    fn end(&mut self, section: Section, source: &Source) -> Result<()> {
        let ((rows, columns), cells) = (self.matrix_shape(), std::mem::take(&mut self.cells));
        if section != Section::Matrix || cells == rows.saturating_mul(columns) {
            return Ok(());
        }
        Err(source.fault(
            format!("the {rows} x {columns} matrix has {}", counted(cells, "value", "values")),
            "give a value for each pair of vertices",
        ))
    }

    /// Numbers the labels in the order of the vertices, and says whether each has one of its own.
    fn number_labels(&mut self) -> bool {
        self.vertices.sort_by_key(|&(node, ..)| node);
        self.vertices.len() == self.nodes
            && self.vertices.iter().zip(0..).all(|((node, _, fields), index)| {
                let label = fields.first().filter(|label| !label.is_empty());
                *node == index && label.is_some_and(|label| self.edges.names.number(label) == index)
            })
    }
}
