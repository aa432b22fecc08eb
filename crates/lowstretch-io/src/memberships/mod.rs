//! Seed and truth files: which nodes belong to which communities.

mod attribute;
mod collector;
mod columns;
mod json;
mod layout;
mod no_label;
mod write;

use lowstretch::counted;

use self::collector::Collector;
pub use self::layout::Layout;
use self::layout::Shape;
pub use self::no_label::NoLabel;
pub use self::write::{write_drawn_memberships, write_memberships};
use crate::graph::parse_document;
use crate::text::{Line, Record, is_integer, is_missing};
use crate::{Error, GraphFormat, Names, Result, Source};

/// One node in one community.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Membership {
    /// The node's number.
    pub node: usize,
    /// The community's number.
    pub community: usize,
    /// From 0 to 1, if the file gives one.
    pub affinity: Option<f64>,
    /// The line that lists it, counted from 1.
    pub line: usize,
}

/// The content of a seed or truth file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Memberships {
    /// The nodes that the file lists, including those in no community.
    pub nodes: Names,
    /// The communities. Without names in the file, they are called 0, 1 and so on.
    pub communities: Names,
    /// Sorted by node and then community, without repeats. There is at least one.
    pub entries: Vec<Membership>,
    /// How the file was understood.
    pub notes: Vec<String>,
    /// Those of the notes that tell of a guess which can change the answer.
    pub warnings: Vec<String>,
    file: String,
    naming: Naming,
}

/// How a file says which node it means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Naming {
    #[default]
    Names,
    /// By its vertex number in a Pajek network.
    Vertices,
    /// By the order of the lines.
    Order,
}

/// Memberships whose nodes are numbered as in a graph.
#[derive(Debug)]
#[non_exhaustive]
pub struct Located {
    /// The memberships of the nodes that the graph has, sorted by node and then community.
    pub entries: Vec<Membership>,
    /// Names the first node that the graph lacks, if there is one, and counts the others.
    pub unknown: Option<Error>,
    /// Tells of names that were matched although they are spelt otherwise, as `7` and `7.0` are.
    pub warnings: Vec<String>,
}

impl Memberships {
    /// Gives the nodes of a file that only counts them the names that they have in `graph`. Any
    /// other file stays as it is.
    pub fn named_after(mut self, graph: &Names) -> Result<Self> {
        let (count, vertices) =
            (self.nodes.len(), graph.1.as_ref().map(|details| &details.vertices));
        let numbered = |first| {
            graph
                .iter()
                .all(|name| Names::consecutive(first, count).index_of(&name.to_string()).is_some())
        };
        let order = match (self.naming, vertices.filter(|vertices| !vertices.is_empty())) {
            (Naming::Names, _) | (Naming::Vertices, None) => return Ok(self),
            (_, Some(vertices)) if vertices.len() == count => vertices.clone(),
            (Naming::Order, None) if graph.len() == count => (0..count).collect(),
            // An edge list leaves out isolated nodes.
            (Naming::Order, None) if numbered(0) != numbered(1) => {
                self.nodes = Names::consecutive(numbered(1).into(), count);
                self.entries
                    .retain(|entry| graph.find(&self.nodes.get(entry.node).to_string()).is_some());
                return Ok(Self { naming: Naming::Names, ..self });
            }
            _ => {
                let error = Error::new(
                    self.file,
                    format!(
                        "it has {}, one to a line, for {}",
                        counted(count, "label", "labels"),
                        counted(graph.len(), "node", "nodes")
                    ),
                );
                return Err(
                    error.remedy("give a label for each node, or `node community` on each line")
                );
            }
        };
        if vertices.is_none() && !graph.texts().all(is_integer) {
            let warning = "the labels are given to the nodes in their order of first appearance; \
                           to be sure, write `node community` on each line";
            self.notes.push(warning.into());
            self.warnings.push(warning.into());
        }
        let names = Names::from_texts(order.into_iter().map(|node| graph.get(node).to_string()));
        Ok(Self { nodes: names.expect("a graph's names differ"), naming: Naming::Names, ..self })
    }

    /// Looks the nodes up in a graph's names.
    pub fn locate(&self, graph: &Names) -> Located {
        let numbers: Vec<_> = self.nodes.iter().map(|name| graph.find(&name.to_string())).collect();
        let located =
            |entry: &Membership| Some(Membership { node: numbers[entry.node]?, ..*entry });
        let mut entries: Vec<_> = self.entries.iter().filter_map(located).collect();
        entries.sort_by_key(|entry| entry.node);

        let lost: Vec<_> =
            self.entries.iter().filter(|entry| numbers[entry.node].is_none()).collect();
        let unknown = lost.iter().min_by_key(|entry| entry.line).map(|first| {
            let name = self.nodes.get(first.node).to_string();
            let mut cause = graph.describe_unknown(&name);
            if first.line == 1 && name.parse::<f64>().is_err() {
                cause += " (if this is a header, call its columns `node` and `community`)";
            }
            match lost.chunk_by(|a, b| a.node == b.node).count() - 1 {
                0 => {}
                1 => cause += ", nor is 1 more",
                others => cause += &format!(", nor are {others} more"),
            }
            Error::new(&self.file, cause).at_line(first.line)
        });
        let respelt = self.nodes.iter().find_map(|name| graph.respelling(&name.to_string()));
        Located { entries, unknown, warnings: Vec::from_iter(respelt) }
    }
}

/// Reads seed and truth files.
#[derive(Clone, Copy, Debug, Default)]
pub struct MembershipReader<'a> {
    layout: Option<Layout>,
    graph: Option<&'a Names>,
    attribute: Option<&'a str>,
    columns: &'a [String],
    no_label: NoLabel<'a>,
}

impl<'a> MembershipReader<'a> {
    /// Sets the layout. By default it is told from the content and the file's name, and a file
    /// that fits more than one is refused.
    #[must_use]
    pub fn layout(self, layout: Option<Layout>) -> Self {
        Self { layout, ..self }
    }

    /// Gives the names of a graph's nodes, which help to tell the layout.
    #[must_use]
    pub fn graph(self, graph: Option<&'a Names>) -> Self {
        Self { graph, ..self }
    }

    /// Names the column of a table, or the node attribute of a graph's file, that holds the
    /// communities. The default attribute is `community`.
    #[must_use]
    pub fn attribute(self, attribute: Option<&'a str>) -> Self {
        Self { attribute, ..self }
    }

    /// Picks a table's columns of node, community and optionally affinity, each by its heading or
    /// by its number from 1.
    #[must_use]
    pub fn columns(self, columns: &'a [String]) -> Self {
        Self { columns, ..self }
    }

    /// Sets which labels stand for none.
    #[must_use]
    pub fn no_label(self, no_label: NoLabel<'a>) -> Self {
        Self { no_label, ..self }
    }

    /// Reads a file.
    pub fn read(&self, source: Source) -> Result<Memberships> {
        let file = self.list(&source.table_for(&["seed", "node", "vert", "label", "truth"])?)?;
        self.graph.into_iter().try_fold(file, Memberships::named_after)
    }

    fn list(&self, source: &Source) -> Result<Memberships> {
        let mut notes = source.notes();
        if let Some(document) = parse_document(source, GraphFormat::guess(source, &mut notes)) {
            let collector = attribute::collect(source, &document?, self.attribute, &mut notes)?;
            return collector.finish(source, self.no_label, notes);
        } else if source.is_json() {
            return json::collect(source)?.finish(source, self.no_label, notes);
        }
        source.require_plain("seeds or communities")?;
        let mut collector = Collector::default();
        let (shape, records) = Shape::of(self, source, &mut notes)?;
        records.check_comments(&mut notes)?;
        notes.push(shape.description().to_string());
        let marked =
            |line: Line| line.text.starts_with("# lowstretch") || line.text.ends_with("confidence");
        collector.is_ours = source.first_line().is_some_and(marked)
            || !matches!(
                shape,
                Shape::Columns { .. } | Shape::Labels | Shape::Lists(Layout::NodePerLine)
            );
        collector.naming =
            if matches!(shape, Shape::Labels) { Naming::Order } else { Naming::Names };
        for (index, record) in records.enumerate() {
            shape.add(index, &record?, &mut collector)?;
        }
        collector.finish(source, self.no_label, notes)
    }
}

impl Shape<'_> {
    /// Adds the memberships in record number `index`.
    fn add(&self, index: usize, record: &Record, collector: &mut Collector) -> Result<()> {
        let line = &record.line;
        let from = |first| record.fields.iter().skip(first).filter(|field| !field.is_empty());
        match self {
            Self::Lists(Layout::NodePerLine) => {
                let node = record.required(0, "node")?;
                if record.fields.len() == 1 && record.line.text.ends_with([',', ';']) {
                    return collector.add(line, node, "", None);
                }
                record.required(1, "community")?;
                from(1).try_for_each(|community| collector.add(line, node, community, None))
            }
            Self::Lists(Layout::CommunityPerLine) => {
                let community = index.to_string();
                from(0).try_for_each(|node| collector.add(line, node, &community, None))
            }
            Self::Lists(Layout::NamedCommunityPerLine) => {
                let community = record.required(0, "community")?;
                from(1).try_for_each(|node| collector.add(line, node, community, None))
            }
            Self::Sets => {
                let community = record.required(0, "community")?;
                from(2).try_for_each(|node| collector.add(line, node, community, None))
            }
            Self::Labels => {
                check_width(record, 1)?;
                // `savetxt` writes 1 as 1.000000000000000000e+00.
                let label = record.field(0);
                let whole = label
                    .parse::<f64>()
                    .ok()
                    .filter(|number| label.contains("e+") && number.fract() == 0.0);
                collector.add(
                    line,
                    &index.to_string(),
                    &whole.map_or(label.into(), |whole| whole.to_string()),
                    None,
                )
            }
            &Self::Columns { node, community, affinity, width } => {
                check_width(record, width)?;
                let (node, community) = (record.required(node, "node")?, record.field(community));
                if community.is_empty() && collector.is_ours {
                    collector.add_node(node);
                    return Ok(());
                }
                let affinity = affinity.filter(|&k| {
                    !record.field(k).is_empty()
                        && !(is_missing(record.field(k))
                            && (community.is_empty() || is_missing(community)))
                });
                collector.add(line, node, community, affinity.map(|c| record.real(c)).transpose()?)
            }
            &Self::Matrix { ref header, node } => {
                check_width(record, header.fields.len())?;
                let name = record.required(node, "node")?;
                collector.add_node(name);
                (node + 1..header.fields.len()).try_for_each(|column| {
                    match record.real_or_truth(column)? {
                        0.0 => Ok(()),
                        affinity => collector.add(line, name, header.field(column), Some(affinity)),
                    }
                })
            }
        }
    }
}

fn check_width(record: &Record, width: usize) -> Result<()> {
    let found = record.fields.len();
    if found <= width {
        return Ok(());
    }
    let error = record.line.error(format!(
        "this line has {}, but the table has {width}",
        counted(found, "field", "fields")
    ));
    Err(error.remedy("give each membership a line of its own, and quote names with spaces"))
}
