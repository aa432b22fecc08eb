//! Which columns of a table hold the node, the community and the affinity, by their headings and
//! their content.

use super::MembershipReader;
use super::layout::{Layout, Shape};
use crate::Result;
use crate::notes::Notes;
use crate::table::{NODES, Record, Sample, Table};
use crate::text::{is_heading, is_integer, quote};

#[rustfmt::skip]
pub(super) const COMMUNITIES: &[&str] = &[
    "community", "communities", "communityid", "cluster", "class", "group", "target", "modularityclass",
];
const AFFINITIES: &[&str] = &["affinity", "weight", "probability", "strength"];

pub(super) fn holds_fraction(record: &Record, column: usize) -> bool {
    !record.field(column).is_gap()
        && !is_integer(record.field(column))
        && record.real(column).is_ok()
}

/// The columns that the reader was told to take.
pub(super) fn chosen(reader: &MembershipReader, table: &Table) -> Result<Shape> {
    let Some(top) = table.header.as_ref().or(table.sample.first()) else {
        return Ok(Shape::Labels);
    };
    let ([node, community], affinity) = top.columns_named(reader.columns, "seed-columns")?;
    Ok(Shape::Columns { node, community, affinity, width: usize::MAX })
}

/// The shape of the rows under a header.
pub(super) fn under(
    reader: &MembershipReader,
    table: &Table,
    header: &Record,
    notes: &mut Notes,
) -> Result<Shape> {
    let (width, rows, index) = (header.width(), &table.sample[..], table.index(2));
    let named = header.column_titled(COMMUNITIES);
    // The attribute may be meant for another file.
    let titled = match reader.attribute.map(|name| header.column_named(name, "attribute")) {
        Some(Err(error)) if named.is_none() && width > 2 => return Err(error),
        asked => asked.and_then(Result::ok).or(named),
    };
    let label = header.column_titled(&["label", "labels"]);
    let affinity = header.column_titled(AFFINITIES).filter(|&k| Some(k) != titled);
    let is_share = |row: &Record, k| row.amount(k).is_ok_and(|share| (0.0..=1.0).contains(&share));
    let are_shares = |first| rows.iter().all(|row| (first..width).all(|k| is_share(row, k)));
    let is_open = titled.or(label).or(affinity).is_none();
    let node = match is_open
        && index > 0
        && (rows.len() > 2 || !rows.is_numeric(index))
        && header.column_titled(NODES).is_none()
        && are_shares(index)
    {
        true => index - 1,
        false => table.node_column(&[titled.or(label.filter(|_| width == 2)), affinity], notes),
    };
    if is_open && width > node + 2 && are_shares(node + 1) {
        return Ok(Shape::Matrix {
            header: header.fields.iter().map(|cell| cell.to_string()).collect(),
            node,
        });
    }
    let others = Vec::from_iter((index..width).filter(|&k| k != node && Some(k) != affinity));
    let usual = label.filter(|&k| k != node).or(others.first().copied()).unwrap_or(1);
    let community = titled.map_or_else(|| community(header, rows, usual, &others, notes), Ok)?;
    // `detect` writes how sure it is of a membership, which is no affinity.
    let third = node.max(community) + 1;
    let fractions = header.column_titled(&["confidence"]).is_none()
        && third <= index + 2
        && width <= third + 1
        && rows
            .iter()
            .any(|row| holds_fraction(row, third) && (width == third || is_share(row, third)));
    let affinity = affinity.or(fractions.then_some(third));
    notes.push(header.describe_roles(&[
        ("node", Some(node)),
        ("community", Some(community)),
        ("affinity", affinity),
    ]));
    if (node, community, affinity, width) == (0, 1, None, 2)
        && rows.iter().any(|row| row.width() > 2)
    {
        return Ok(Shape::Lists(Layout::NodePerLine));
    }
    Ok(Shape::Columns {
        node,
        community,
        affinity,
        width: width.max(if fractions { third + 1 } else { 2 }),
    })
}

/// A column that differs in every row names no community, if another repeats values or has gaps.
fn community(
    header: &Record,
    rows: &[Record],
    usual: usize,
    others: &[usize],
    notes: &mut Notes,
) -> Result<usize> {
    let groups = |&k: &usize| {
        (1..rows.len()).contains(&rows.distinct(k).len())
            && !rows.has_fractions(k)
            && !is_heading(header.field(k), &["confidence"])
    };
    let option = |&k: &usize| format!("{{attribute={}}}", header.column_name(k));
    let mut rivals = others.iter().copied().filter(|&k| k != usual);
    let grouping = Vec::from_iter(rivals.clone().filter(groups));
    let (chosen, other) = match grouping[..] {
        _ if groups(&usual) => (usual, grouping.first().copied()),
        [] => (usual, rivals.find(|&k| !rows.iter().any(|row| holds_fraction(row, k)))),
        [only] => (only, Some(usual)),
        _ => {
            let options = Vec::from_iter(grouping.iter().take(8).map(option)).join(", or ");
            return Err(header
                .line
                .fault("several columns could hold the communities", &format!("pass {options}")));
        }
    };
    if let Some(other) = other {
        let guess = format!("{} is taken as the community", quote(header.field(chosen)));
        notes.doubt(guess, &format!("for another column, pass the like of {}", option(&other)));
    }
    Ok(chosen)
}
