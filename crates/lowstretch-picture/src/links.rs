//! The graph of communities: each is linked to the few with which it has most in common.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::Picture;

/// The links that each group chooses.
const LINKS_EACH: usize = 3;

#[derive(Clone, Copy)]
pub struct Link {
    pub ends: [usize; 2],
    pub weight: f64,
}

/// Links among the first `count` groups by the weight of the edges between them, heaviest first.
pub fn by_edges(picture: &Picture, count: usize) -> Vec<Link> {
    heaviest(picture, count, |node| {
        let is_between = move |&(other, _): &_| picture.groups.shared(node, other).is_none();
        picture.graph.edges_of(node).filter(is_between)
    })
}

/// Likewise, by the members that they share.
pub fn by_members(picture: &Picture, count: usize) -> Vec<Link> {
    heaviest(picture, count, |node| std::iter::once((node, 1.0)))
}

/// Each `(other, weight)` in a node's `ties` adds to the links from its groups to those of `other`.
fn heaviest<I: Iterator<Item = (usize, f64)>>(
    picture: &Picture,
    count: usize,
    ties: impl Fn(usize) -> I + Sync,
) -> Vec<Link> {
    let groups_of = |node| picture.groups.of(node).iter().map(|own| own.0).filter(|&g| g < count);
    let mut members = vec![Vec::new(); count];
    for node in 0..picture.graph.node_count() {
        groups_of(node).for_each(|group| members[group].push(node));
    }
    let chosen_by = |(group, members): (usize, &Vec<usize>)| {
        let mut totals = BTreeMap::new();
        for (other, weight) in members.iter().flat_map(|&node| ties(node)) {
            for end in groups_of(other).filter(|&end| end != group) {
                *totals.entry(end).or_insert(0.0) += weight;
            }
        }
        let link = |(end, weight): (usize, f64)| Link {
            ends: [group.min(end), group.max(end)],
            weight: weight.min(f64::MAX),
        };
        let mut links: Vec<_> = totals.into_iter().map(link).collect();
        links.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        links.into_iter().take(LINKS_EACH)
    };
    let mut links: Vec<_> = members.par_iter().enumerate().flat_map_iter(chosen_by).collect();
    links.sort_by_key(|link| link.ends);
    links.dedup_by_key(|link| link.ends);
    links.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    links
}
