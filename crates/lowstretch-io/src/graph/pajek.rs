//! Pajek networks: `*Vertices`, then sections of edges, of lists of neighbours or of a matrix.

use std::borrow::Cow;

use super::edges::{EdgeCollector, Listing};
use crate::text::{Line, Separator, quote};
use crate::{Result, Source};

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
    labels: Vec<(u32, Cow<'a, str>)>,
    /// The values read so far in a matrix section.
    cells: usize,
    edges: EdgeCollector,
}

pub(super) fn read(
    source: &Source,
    edges: EdgeCollector,
    notes: &mut Vec<String>,
) -> Result<Listing> {
    let mut network = Network { nodes: 0, labels: Vec::new(), cells: 0, edges };
    let mut lines = source.lines();
    let mut section = Section::Preamble;
    while let Some(line) = lines.next_data() {
        let words = line.words();
        let Some(keyword) = words[0].strip_prefix('*') else {
            network.add(section, &line)?;
            continue;
        };
        network.end(section, source)?;
        section = match (keyword.to_ascii_lowercase().as_str(), section) {
            ("network", Section::Preamble) => Section::Preamble,
            ("vertices", Section::Preamble) => {
                network.nodes = line.count(words.get(1).unwrap_or(&""))?;
                line.check_declared_nodes(network.nodes, lines.rest().len())?;
                Section::Vertices
            }
            ("edges" | "arcs", _) => Section::Edges,
            ("edgeslist" | "arcslist", _) => Section::Lists,
            ("matrix", _) => Section::Matrix,
            ("network" | "partition" | "vector" | "permutation" | "cluster", _) => {
                notes.push(format!("the project from line {} on is ignored", line.number));
                return Ok(network.finish(notes));
            }
            _ => {
                let error =
                    line.error(format!("the section {} is not understood here", quote(words[0])));
                return Err(
                    error.remedy("give *Vertices once, then *Edges, *Arcs, their lists or *Matrix")
                );
            }
        };
    }
    network.end(section, source)?;
    Ok(network.finish(notes))
}

impl<'a> Network<'a> {
    fn add(&mut self, section: Section, line: &Line<'a>) -> Result<()> {
        let (words, nodes) = (line.words(), self.nodes);
        let node = |column: usize| line.index(words.get(column).unwrap_or(&""), nodes);
        match section {
            Section::Preamble => {
                Err(line.error("this comes before *Vertices").remedy("begin it with %"))
            }
            Section::Vertices => {
                let (node, label) = (node(0)?, Separator::Blanks.split(line)?.into_iter().nth(1));
                self.labels.extend(label.map(|label| (node, label)));
                Ok(())
            }
            Section::Edges => {
                // Keywords for drawing, such as `c Red`, may stand where a weight would.
                let is_keyword =
                    |word: &str| word.starts_with(char::is_alphabetic) && line.real(word).is_err();
                let weight =
                    words.get(2).filter(|word| !is_keyword(word)).map(|word| line.real(word));
                self.edges.add_numbered(line, node(0)?, node(1)?, weight.transpose()?)
            }
            Section::Lists => (1..words.len())
                .try_for_each(|k| self.edges.add_numbered(line, node(0)?, node(k)?, None)),
            Section::Matrix => words.iter().try_for_each(|word| {
                let (cell, weight) = (self.cells, line.real(word)?);
                self.cells += 1;
                // Values beyond the matrix are only counted, for the error at its end.
                if weight == 0.0 || cell >= nodes.saturating_mul(nodes) {
                    return Ok(());
                }
                self.edges.add_numbered(
                    line,
                    (cell / nodes) as u32,
                    (cell % nodes) as u32,
                    Some(weight),
                )
            }),
        }
    }

    fn end(&mut self, section: Section, source: &Source) -> Result<()> {
        let (nodes, cells) = (self.nodes, std::mem::take(&mut self.cells));
        if section != Section::Matrix || cells == nodes.saturating_mul(nodes) {
            return Ok(());
        }
        let error = source.error(format!("the matrix of {nodes} vertices has {cells} values"));
        Err(error.remedy("give a value for each pair of vertices"))
    }

    fn finish(mut self, notes: &mut Vec<String>) -> Listing {
        self.labels.sort_by_key(|&(node, _)| node);
        let mut labels = self.labels.iter().zip(0..);
        let distinct = self.labels.len() == self.nodes
            && labels.all(|((node, label), index)| {
                *node == index && self.edges.names.number(label) == index
            });
        notes.push(super::naming(distinct));
        if distinct { self.edges.finish() } else { self.edges.finish_numbered(self.nodes) }
    }
}
