//! DIMACS graphs: a line `p KIND NODES EDGES`, then a line `a` or `e` for each edge.

use super::GraphReader;
use super::edges::{Direction, EdgeCollector, Listing};
use crate::notes::Notes;
use crate::text::{Line, is_number, quote};
use crate::{Result, Source};

fn statements(source: &Source) -> impl Iterator<Item = Line<'_>> {
    let is_comment =
        |line: &Line| matches!(line.text.split_ascii_whitespace().next(), Some("c" | "C"));
    source.lines().filter(move |line| line.is_data() && !is_comment(line))
}

/// The problem line, with its counts of nodes and edges.
pub(super) fn problem(source: &Source) -> Option<(Line<'_>, usize, usize)> {
    let line = statements(source).next()?;
    let ["p" | "P", _, nodes, edges] = line.words()[..] else { return None };
    Some((line, nodes.parse().ok()?, edges.parse().ok()?))
}

pub(super) fn read(
    reader: &GraphReader,
    source: &Source,
    mut edges: EdgeCollector,
    notes: &mut Notes,
) -> Result<Listing> {
    let (top, nodes, promised) = problem(source).ok_or_else(|| {
        source.fault("there is no problem line", "begin with `p edge NODES EDGES`")
    })?;
    if top.words()[1].eq_ignore_ascii_case("sp") {
        reader.warn_of_lengths("length", notes);
    }
    for line in statements(source).skip(1) {
        edges.hint_direction(Direction::stated(line.text.starts_with(['a', 'A'])));
        match line.words()[..] {
            ["a" | "e" | "A" | "E", u, v, ref weight @ ..] => {
                if weight.len() > 1 && edges.takes_weights() {
                    return Err(line.fault(
                        "this arc has several values, such as bounds and a cost",
                        "keep one as its weight, or pass {unweighted=}",
                    ));
                }
                let weight = weight.first().map(|weight| line.real(weight)).transpose()?;
                edges.add_numbered(&line, line.index(u, nodes)?, line.index(v, nodes)?, weight)?;
            }
            // The PACE challenges leave the letter out.
            [u, v] if is_number(u) => {
                edges.add_numbered(&line, line.index(u, nodes)?, line.index(v, nodes)?, None)?;
            }
            // Sources, sinks, weights and coordinates of nodes, and the parameters of a generator.
            ["n" | "v" | "d" | "x" | "N" | "V" | "D" | "X", ..] => {}
            _ => {
                return Err(line.fault(
                    format!("{} is not a DIMACS edge", quote(line.text)),
                    "write `e U V` or `a U V WEIGHT`",
                ));
            }
        }
    }
    top.check_promise(("edge", "edges"), promised, edges.len())?;
    top.check_declared_nodes(nodes, 2 * edges.len())?;
    Ok(edges.finish_numbered(nodes))
}
