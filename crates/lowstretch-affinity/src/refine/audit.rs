//! What came of hiding each seed.

use super::features::REST;
use super::fitted::FITTED;
use super::folds::ENOUGH;
use super::sizes::Sample;
use super::solved::Solved;
use super::weigh::{Example, Weights};
use crate::{Audited, Report};

/// Judges each half of the hidden seeds by a regression on the other, so that no seed vouches for itself.
pub(super) fn audit(solved: &Solved, sample: &Sample, spare: &[Example]) -> Report {
    let (seeds, mut report) = (&solved.seeds, solved.report.clone());
    let offsets = sample.offsets(&sample.counts);
    let fit = |half: usize| {
        let examples: Vec<_> =
            sample.hidden.iter().skip(1 - half).step_by(2).take(ENOUGH).collect();
        sample.regress(&FITTED, &examples)
    };
    let (weights, mut p) = (<[Weights; 2]>::from(rayon::join(|| fit(0), || fit(1))), Vec::new());
    let untested = |node: usize| {
        let community = seeds.ranked(node)[0] as usize;
        Audited { node, community, predicted: None, probability: None }
    };
    for (at, Example { node, evidence, truth }) in sample.hidden.iter().chain(spare).enumerate() {
        weights[at % 2].probabilities(evidence, &offsets, &mut p);
        let all = evidence.choices.iter().map(|choice| choice.community).zip(p.iter().copied());
        let listed = all.clone().filter(|own| own.0 != REST);
        let Some((predicted, _)) = listed.min_by(|a, b| b.1.total_cmp(&a.1)) else {
            report.audit.push(untested(*node));
            continue;
        };
        let community = if truth.contains(&predicted) { predicted } else { truth[0] };
        // A community that is not listed has its share of the rest.
        let unlisted = offsets.len().saturating_sub(p.len()).max(1) as f32;
        let rest = all.clone().find(|own| own.0 == REST).map_or(0.0, |own| own.1 / unlisted);
        let probability = all.clone().find(|own| own.0 == community).map_or(rest, |own| own.1);
        report.held_out += 1;
        report.held_out_right += usize::from(community == predicted);
        let (predicted, probability) = (Some(predicted as usize), Some(probability.into()));
        report.audit.push(Audited {
            predicted,
            probability,
            node: *node,
            community: community as usize,
        });
    }
    if solved.is_complete {
        report.audit.extend(seeds.iter().map(|(node, _)| untested(node)));
    }
    report.audit.sort_by_key(|seed| seed.node);
    report.audit.dedup_by_key(|seed| seed.node);
    let trust = |seed: &Audited| seed.probability.unwrap_or(f64::INFINITY);
    report.audit.sort_by(|a, b| trust(a).total_cmp(&trust(b)));
    report
}
