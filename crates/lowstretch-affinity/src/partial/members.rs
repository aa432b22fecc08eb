//! From a sweep and its likely sizes to the members of the community.

use super::pagerank::Region;
use super::size::Sizes;
use super::sweep::Sweep;

/// A node beyond the cut joins if its ties to the community are this share of a typical member's.
const TIES: f64 = 1.0 / 3.0;

/// The nodes beside the seeds, each with the odds that it belongs: those up to the median size,
/// and those that are well tied to them.
///
/// The posterior takes the order of the sweep for true, so it is too sure. A logistic regression on
/// labelled networks gave the weights that temper it. A sharp bend speaks for the cut, and a low
/// conductance against it, since a union of communities has that too.
pub(super) fn members(region: &Region, sweep: &Sweep, sizes: &Sizes) -> Vec<(usize, f64)> {
    let size = sizes.quantile(0.5);
    let (bend, conductance) = (sweep.bend(size).min(1.0), sweep.prefix(size).conductance);
    let of_cut = (1.7 * bend.sqrt() + 2.7 * conductance - 1.8).exp();
    let member = |position: usize| {
        let within = sizes.exceeds(position);
        (sweep.order[position], of_cut * ((within + 0.02) / (1.02 - within)).powf(0.45))
    };
    let tied = well_tied(region, sweep, size).into_iter().map(|place| (place, of_cut));
    let all = (sweep.seeds..size).map(member).chain(tied);
    all.map(|(place, odds)| (region.sites[place].node, odds)).collect()
}

/// The sites beyond the cut that have many edges into it, both in weight and for their degree. A
/// sweep misses the nodes of several communities, since they raise the conductance of each.
fn well_tied(region: &Region, sweep: &Sweep, size: usize) -> Vec<usize> {
    let (inner, prefix) = (&sweep.order[..size], sweep.prefix(size));
    let (mut ties, mut edges) = (vec![0.0; region.sites.len()], vec![0_u32; region.sites.len()]);
    for &place in inner {
        for (end, probability) in region.steps(place) {
            ties[end] += probability * region.sites[place].volume;
            edges[end] += 1;
        }
    }
    let mut own: Vec<f64> = inner.iter().map(|&place| ties[place]).collect();
    let median = *own.select_nth_unstable_by(size / 2, f64::total_cmp).1;
    // By chance alone, a node has the share `prefix.volume` of its edges there.
    let share = prefix.volume + TIES * (1.0 - prefix.conductance - prefix.volume).max(0.0);
    inner.iter().for_each(|&place| edges[place] = 0);
    let is_tied = |&place: &usize| {
        edges[place] > 1 && ties[place] >= (TIES * median).max(share * region.sites[place].volume)
    };
    (0..ties.len()).filter(is_tied).collect()
}
