//! METIS graphs: after a header, line `i` lists the neighbours of node `i`.

use lowstretch::counted;

use super::edges::{EdgeCollector, Listing};
use crate::text::{Line, quote};
use crate::{Result, Source};

const REMEDY: &str = "see that the file is whole; if it is not METIS, pass {graph-format}";

pub(super) fn read(source: &Source, mut edges: EdgeCollector) -> Result<Listing> {
    let mut lines = source.lines();
    let Some(top) = lines.next_data() else { return Ok(edges.finish()) };
    let header = Header::parse(&top)?;
    top.check_declared_nodes(header.nodes, lines.rest().len())?;
    let mut listed = 0;
    // A blank line is a node without neighbours.
    for (node, line) in lines.filter(|line| !line.is_comment()).enumerate() {
        let words = line.words();
        listed = header.nodes.min(node + 1);
        if node >= header.nodes && !words.is_empty() {
            let cause = format!(
                "the header promises {}, but more follow",
                counted(header.nodes, "node", "nodes")
            );
            return Err(line.fault(cause, REMEDY));
        }
        for edge in words.get(header.node_fields..).unwrap_or_default().chunks(header.edge_fields) {
            if edge.len() < header.edge_fields {
                return Err(line.fault("the last neighbour has no weight", REMEDY));
            }
            let weight = edge.get(1).map(|weight| line.real(weight)).transpose()?;
            let neighbour = line.index(edge[0], header.nodes)?;
            edges.add_numbered(&line, node as u32, neighbour, weight)?;
        }
    }
    if listed < header.nodes {
        let cause = format!(
            "the header promises {}, but {}",
            counted(header.nodes, "node", "nodes"),
            counted(listed, "follows", "follow")
        );
        return Err(
            top.fault(cause, &format!("a node without neighbours needs an empty line; {REMEDY}"))
        );
    } else if edges.len() != header.edges.saturating_mul(2) {
        let (promised, found) =
            (counted(header.edges, "edge", "edges"), counted(edges.len(), "follows", "follow"));
        let cause = format!("the header promises {promised}, each twice, but {found}");
        return Err(top.fault(cause, REMEDY));
    }
    let listing = edges.finish_numbered(header.nodes);
    if !listing.edges.has_symmetric_pattern() {
        return Err(source.fault("not every edge is listed at both its ends", REMEDY));
    }
    Ok(listing)
}

struct Header {
    nodes: usize,
    edges: usize,
    /// The sizes and weights that open a node's line.
    node_fields: usize,
    edge_fields: usize,
}

impl Header {
    /// `nodes edges [flags [weights per node]]`. The three binary digits of the flags announce
    /// node sizes, node weights and edge weights.
    fn parse(line: &Line) -> Result<Self> {
        let fault = || line.fault(format!("{} is not a METIS header", quote(line.text)), REMEDY);
        let numbers: Vec<usize> = line
            .words()
            .iter()
            .map(|word| word.parse().map_err(|_| fault()))
            .collect::<Result<_>>()?;
        let (nodes, edges, flags, node_weights) = match numbers[..] {
            [nodes, edges] => (nodes, edges, 0, 1),
            [nodes, edges, flags] => (nodes, edges, flags, 1),
            [nodes, edges, flags, node_weights] => (nodes, edges, flags, node_weights.max(1)),
            _ => return Err(fault()),
        };
        match [flags / 100, flags / 10 % 10, flags % 10] {
            [sizes @ 0..=1, weighted_nodes @ 0..=1, weighted_edges @ 0..=1] => Ok(Self {
                nodes,
                edges,
                node_fields: sizes.saturating_add(weighted_nodes * node_weights),
                edge_fields: 1 + weighted_edges,
            }),
            _ => Err(fault()),
        }
    }
}
