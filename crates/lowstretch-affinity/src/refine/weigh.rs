//! The regression on the hidden seeds, which turns the evidence on a node into probabilities.
//!
//! It is a conditional logit, or with overlap a logistic regression for each membership. Its unknowns
//! are corrections to the fitted prior, so with no hidden seed the prior's answer stands.

use rayon::prelude::*;

use super::features::{Choice, Evidence, Fitted, REST, SCORES, Score, weighted};
use super::minimise::minimise;

/// The corrections that all communities share: one for each score, and the sharpness.
const SHARED: usize = SCORES + 1;

/// A community's own: its bias, and its tastes for the two degrees.
const OWN: usize = 3;

/// The scores along the edges and against them, and the kinds of company there.
const SIDES: usize = 6;
const SIDE_COMPANIES: usize = 4;

/// Direction counts only if, in a cross-validation on so many parts, it gains by so many standard errors.
const PARTS: usize = 3;
const STANDARD_ERRORS: f64 = 2.0;

/// With more communities, too few seeds meet each pair of them to tell anything.
const MAX_PAIRED: usize = 128;

/// The evidence on a node whose communities are known.
#[derive(Clone, Debug)]
pub struct Example {
    /// The node.
    pub node: usize,
    /// What a run that did not know its communities made of it.
    pub evidence: Evidence,
    /// Its communities, the strongest first.
    pub truth: Vec<u32>,
}

impl Example {
    /// 1 for each choice that is right, and else 0.
    pub fn targets(&self, overlap: bool) -> Vec<f32> {
        let truth = &self.truth[..if overlap { self.truth.len() } else { 1 }];
        let choices = self.evidence.choices.iter().map(|choice| choice.community);
        let is_listed = choices.clone().any(|id| truth.contains(&id));
        choices.map(|id| f32::from(truth.contains(&id) || (id == REST && !is_listed))).collect()
    }
}

/// Turns log-odds into probabilities.
pub fn to_probabilities(odds: &mut [f32], overlap: bool) {
    if overlap {
        return odds.iter_mut().for_each(|odds| *odds = 1.0 / (1.0 + (-*odds).min(80.0).exp()));
    }
    let best = odds.iter().copied().fold(f32::MIN, f32::max);
    odds.iter_mut().for_each(|odds| *odds = (*odds - best).max(-80.0).exp());
    let total: f32 = odds.iter().sum();
    odds.iter_mut().for_each(|odds| *odds /= total);
}

/// The negative log-probability of the targets.
pub fn loss(probabilities: &[f32], targets: &[f32], overlap: bool) -> f64 {
    let chance = |(&p, &target): (&f32, &f32)| match target > 0.0 {
        true => Some(p),
        false => overlap.then_some(1.0 - p + 1e-6),
    };
    -probabilities.iter().zip(targets).filter_map(chance).map(|p| f64::from(p.ln())).sum::<f64>()
}

/// How much a regression makes of the edges' direction.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Ignored,
    /// The scores of the walks, and each community's taste for a node's balance.
    Scores,
    /// Also its taste for each other community, along the edges and against them.
    Pairs,
}

/// The corrections to the prior.
#[derive(Clone, Debug)]
pub struct Weights {
    corrections: Vec<f32>,
    communities: usize,
    overlap: bool,
    /// Where the corrections for direction start, if there are any.
    direction: Option<usize>,
}

impl Weights {
    /// The most probable corrections. `offsets` holds the log-odds by which each community is commoner
    /// among the examples than among the other nodes.
    pub(super) fn fit(
        fitted: &Fitted,
        leeway: f32,
        examples: &[&Example],
        offsets: &[f32],
        overlap: bool,
    ) -> Self {
        let fit = |examples: &[&Example], model| {
            Self::fit_model(fitted, leeway, examples, offsets, overlap, model)
        };
        // Each example's loss under a fit to the other parts.
        let losses = |model| -> Vec<f64> {
            let of_part = |part: usize| {
                let others = examples.iter().enumerate().filter(|own| own.0 % PARTS != part);
                let (weights, mut p) =
                    (fit(&Vec::from_iter(others.map(|own| *own.1)), model), Vec::new());
                examples.iter().skip(part).step_by(PARTS).map(move |example| {
                    weights.probabilities(&example.evidence, offsets, &mut p);
                    loss(&p, &example.targets(overlap), overlap)
                })
            };
            (0..PARTS).flat_map(of_part).collect()
        };
        let (mut best, mut most) = (Direction::Ignored, 0.0);
        if examples.iter().any(|example| example.evidence.balance.is_some()) {
            let without = losses(best);
            for model in [Direction::Scores, Direction::Pairs] {
                let gains =
                    Vec::from_iter(without.iter().zip(losses(model)).map(|(old, new)| old - new));
                let error = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
                let sure = gains.iter().sum::<f64>() - STANDARD_ERRORS * error;
                if sure > most {
                    (best, most) = (model, sure);
                }
            }
        }
        fit(examples, best)
    }

    fn fit_model(
        fitted: &Fitted,
        leeway: f32,
        examples: &[&Example],
        offsets: &[f32],
        overlap: bool,
        model: Direction,
    ) -> Self {
        let communities = offsets.len() - 1;
        let mut deviations = [&fitted.deviations[..], &[fitted.sharpness]].concat();
        deviations.iter_mut().for_each(|deviation| *deviation *= leeway);
        deviations.extend([fitted.bias, fitted.degrees, fitted.degrees].repeat(communities));
        let pairs = if communities <= MAX_PAIRED { communities.pow(2) } else { 0 };
        deviations.extend(std::iter::repeat_n(fitted.pairs, pairs));
        let direction = (model != Direction::Ignored).then_some(deviations.len());
        if direction.is_some() {
            // Each varies as much as its nearest relative without direction.
            let side = [Score::Far, Score::FarLift, Score::Near]
                .map(|own| leeway * fitted.deviations[own as usize]);
            deviations.extend(side.repeat(2));
            deviations.extend(std::iter::repeat_n(fitted.degrees, communities));
            deviations.extend(std::iter::repeat_n(
                fitted.pairs * f32::from(model == Direction::Pairs),
                SIDE_COMPANIES * pairs,
            ));
        }
        // The unknowns are in units of their deviations, so that their prior is standard normal.
        let with = |x: &[f64]| {
            let corrections = x.iter().zip(&deviations).map(|(&x, unit)| x as f32 * unit).collect();
            Self { corrections, communities, overlap, direction }
        };
        let targets = examples.iter().map(|example| (&example.evidence, example.targets(overlap)));
        let examples: Vec<_> = targets.filter(|own| overlap || own.1.contains(&1.0)).collect();

        // The loss, and its first or second derivatives, in a fixed order of summation.
        let derive = |x: &[f64], second: bool| {
            let weights = with(x);
            let of_chunk = |chunk: &[(&Evidence, Vec<f32>)]| {
                let (mut value, mut sums, mut p) = (0.0, vec![0.0_f32; x.len()], Vec::new());
                for (evidence, targets) in chunk {
                    weights.probabilities(evidence, offsets, &mut p);
                    value += loss(&p, targets, overlap);
                    weights.derive(evidence, &p, (!second).then_some(targets), &mut sums);
                }
                (value, sums)
            };
            let parts: Vec<_> = examples.par_chunks(512).map(of_chunk).collect();
            let sum = |at: usize| parts.iter().map(|part| f64::from(part.1[at])).sum::<f64>();
            let of_unknown = |(at, (x, &unit)): (usize, (&f64, &f32))| match second {
                true => 1.0 + f64::from(unit * unit) * sum(at),
                false => x + f64::from(unit) * sum(at),
            };
            let prior = x.iter().map(|x| x * x / 2.0);
            let value = parts.iter().map(|part| part.0).chain(prior).sum::<f64>();
            (value, x.iter().zip(&deviations).enumerate().map(of_unknown).collect::<Vec<_>>())
        };
        let curvature = derive(&vec![0.0; deviations.len()], true).1;
        with(&minimise(&curvature, |x| derive(x, false)))
    }

    /// Sets `p` to the probability of each choice, with `offsets` added to the communities' log-odds.
    pub fn probabilities(&self, evidence: &Evidence, offsets: &[f32], p: &mut Vec<f32>) {
        let (shared, company) =
            (self.corrections.first_chunk().unwrap_or(&[0.0; SCORES]), company(evidence));
        p.clear();
        p.extend(evidence.choices.iter().map(|choice| {
            let mut odds = (1.0 + self.corrections[SCORES]) * choice.log_odds;
            self.own_terms(evidence, choice, &company, |at, x| odds += self.corrections[at] * x);
            odds + weighted(shared, &choice.scores)
                + offsets[self.communities.min(choice.community as usize)]
        }));
        to_probabilities(p, self.overlap);
    }

    /// Adds one example's part of the gradient, or without `targets` of the Hessian's diagonal.
    fn derive(&self, evidence: &Evidence, p: &[f32], targets: Option<&Vec<f32>>, sums: &mut [f32]) {
        let shared = |choice: &Choice| {
            let mut factors = [choice.log_odds; SHARED];
            factors[..SCORES].copy_from_slice(&choice.scores);
            factors
        };
        let (company, mut means) = (company(evidence), [0.0; SHARED]);
        for (choice, p) in
            evidence.choices.iter().zip(p).filter(|_| targets.is_none() && !self.overlap)
        {
            means.iter_mut().zip(shared(choice)).for_each(|(mean, x)| *mean += p * x);
        }
        for (at, (choice, &p)) in evidence.choices.iter().zip(p).enumerate() {
            let (linear, square) = targets.map_or((0.0, p), |targets| (p - targets[at], 0.0));
            let term = |x: f32| (linear + square * x) * x;
            let (factors, sums_of_shared) = (shared(choice), &mut sums[..SHARED]);
            (0..SHARED).for_each(|at| sums_of_shared[at] += term(factors[at] - means[at]));
            self.own_terms(evidence, choice, &company, |at, x| sums[at] += term(x));
        }
    }

    /// Visits the place and the factor of each correction that is a community's own, or for direction.
    #[inline]
    fn own_terms(
        &self,
        evidence: &Evidence,
        choice: &Choice,
        company: &[Company; 1 + SIDE_COMPANIES],
        mut visit: impl FnMut(usize, f32),
    ) {
        let (id, count) = (choice.community as usize, self.communities);
        if choice.community != REST {
            let factors = [1.0, evidence.degrees[0], evidence.degrees[1]];
            (SHARED + OWN * id..).zip(factors).for_each(|(at, x)| visit(at, x));
            for (other, share) in company[0].into_iter().filter(|_| count <= MAX_PAIRED) {
                visit(SHARED + (OWN + id) * count + other, share);
            }
            let Some((start, balance)) = self.direction.zip(evidence.balance) else { return };
            let scores = choice.sides.iter().flat_map(|side| [side.end, side.log_end, side.next]);
            (start..).zip(scores).for_each(|(at, x)| visit(at, x));
            visit(start + SIDES + id, balance);
            for (side, company) in company[1..].iter().enumerate().filter(|_| count <= MAX_PAIRED) {
                let first = start + SIDES + (1 + SIDE_COMPANIES * id + side) * count;
                company.iter().for_each(|&(other, share)| visit(first + other, share));
            }
        }
    }
}

/// The commonest communities among a node's neighbours, with their shares.
type Company = [(usize, f32); 3];

/// Among all neighbours; then along the edges and against them, among the neighbours and among the seeds there.
fn company(evidence: &Evidence) -> [Company; 1 + SIDE_COMPANIES] {
    let mut all = [Company::default(); 1 + SIDE_COMPANIES];
    all[0] = commonest(evidence, |own| own.scores[Score::Near as usize]);
    for at in (0..2).filter(|_| evidence.balance.is_some()) {
        all[1 + at] = commonest(evidence, |own| own.sides[at].next);
        all[3 + at] = commonest(evidence, |own| own.sides[at].seeds);
    }
    all
}

fn commonest(evidence: &Evidence, share: impl Fn(&Choice) -> f32) -> Company {
    let mut company = [(0, 0.0); 3];
    for choice in evidence.choices.iter().filter(|choice| choice.community != REST) {
        let mut entry = (choice.community as usize, share(choice));
        for place in &mut company {
            if entry.1 > place.1 {
                std::mem::swap(place, &mut entry);
            }
        }
    }
    company
}
