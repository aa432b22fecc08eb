//! The judge of one column: it keeps the best iterate, and gives the verdict.
//!
//! A solve alternates between a *review* of the recomputed residual and a *run* of iterations. The
//! *distance* is the residual in the norm of the [`Stop`]. [`Pace`] tells whether the method is too slow,
//! and [`Rounding`] whether it can go any further.

mod pace;
mod rounding;

use pace::Pace;
pub(crate) use pace::Patience;
use rounding::Rounding;
pub(super) use rounding::{Believed, Noise};

use crate::{ColumnOutcome, Status, Stop};

/// A run aims at this share of the tolerance, so that a little drift does not cost another,
const MARGIN: f64 = 0.98;
/// and at most at this share of the last measurement, so that a lack of progress means something.
const LEAST_STRIDE: f64 = 0.25;

/// A recomputed residual.
#[derive(Clone, Copy)]
pub(super) struct Distance {
    pub(super) reported: f64,
    /// The same, unless penalty rows add a test to the caller's.
    pub(super) judged: f64,
    /// The same again, but for the A-norm, which a run only extrapolates: there, what it would believe
    /// of this residual.
    pub(super) extrapolated: f64,
}

impl Distance {
    fn of(distance: f64) -> Self {
        Self { reported: distance, judged: distance, extrapolated: distance }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    /// Converged, cancelled, or at the iteration limit.
    Stopped(Status),
    TooSlow,
    Stuck,
    /// Rounding alone explains the residual, so no method can do much better.
    OutOfReach,
}

/// The iterate to return.
#[derive(Debug, PartialEq)]
pub(super) enum Better {
    Latest,
    Start,
    Saved(Vec<f64>),
}

pub(super) struct Monitor<'a> {
    stop: &'a Stop,
    outcome: &'a mut ColumnOutcome,
    pace: Pace,
    rounding: Rounding,
    pub(super) verdict: Option<Verdict>,
    measured: Distance,
    best: Option<(Distance, Better)>,
    active: bool,
    wants_review: bool,
    /// Whether the distance stayed level between the last two checks.
    level: bool,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        stop: &'a Stop,
        patience: Option<Patience>,
        trusted: f64,
        unknowns: usize,
        outcome: &'a mut ColumnOutcome,
    ) -> Self {
        Self {
            stop,
            outcome,
            pace: Pace::new(patience),
            rounding: Rounding::new(trusted, unknowns),
            verdict: None,
            measured: Distance::of(f64::INFINITY),
            best: None,
            active: false,
            wants_review: false,
            level: false,
        }
    }

    /// Takes a recomputed residual, and gives the verdict if one is due. `x` copies the iterate.
    pub(super) fn review(
        &mut self,
        measured: Distance,
        cancelled: bool,
        noise: impl Fn() -> Noise,
        x: impl FnOnce() -> Vec<f64>,
    ) {
        let (now, tol) = (measured.judged, self.stop.tol());
        let last = std::mem::replace(&mut self.measured, measured).judged;
        if self.stop.wants_history() && self.outcome.history.is_empty() {
            self.outcome.history.push(measured.reported);
        }
        let best = self.best.get_or_insert((measured, Better::Start)).0.judged;
        let drifted = self.rounding.review(now, measured.extrapolated, last.min(best));
        if drifted {
            self.pace.correct(now);
        }
        // A copy costs memory, so it is made only once something has gone wrong.
        if (drifted || self.level) && now < best && now > tol {
            self.best = Some((measured, Better::Saved(x())));
        }
        let stuck = self.rounding.has_stalled()
            || !now.is_finite()
            || (std::mem::take(&mut self.level)
                && self.rounding.is_stuck(&noise(), best.min(now), tol, self.pace.iterations()));
        self.verdict = if now <= tol {
            Some(Verdict::Stopped(Status::Converged))
        } else if self.verdict.is_some_and(|old| old != Verdict::Stopped(Status::Converged)) {
            self.verdict
        } else if cancelled {
            Some(Verdict::Stopped(Status::Cancelled))
        } else if self.is_at_limit() {
            Some(Verdict::Stopped(Status::IterationLimit))
        } else if stuck || self.pace.is_too_slow(tol) {
            // No later turn returns a worse iterate, so the mark stays.
            let (explained, is_second) = (noise().explains(now), self.outcome.limited_by_rounding);
            self.outcome.limited_by_rounding |= explained;
            Some(match stuck {
                true if explained && self.rounding.is_out_of_reach(now, tol, is_second) => {
                    Verdict::OutOfReach
                }
                true => Verdict::Stuck,
                false => Verdict::TooSlow,
            })
        } else {
            None
        };
    }

    /// Starts a run from the distance that the iteration sees.
    pub(super) fn begin_run(&mut self, distance: f64) {
        self.rounding.begin_run(distance, self.measured.judged);
        self.wants_review = false;
        self.active =
            self.verdict.is_none() && distance > self.goal() && self.rounding.is_trusted();
    }

    pub(super) fn record(&mut self, step: Believed) {
        if !self.active {
            return;
        }
        let (distance, low) = (step.distance, self.pace.low());
        self.outcome.iterations += 1;
        if self.stop.wants_history() {
            self.outcome.history.push(distance);
        }
        self.pace.record(distance);
        self.active = self.rounding.record(step) && distance > self.goal() && !self.is_at_limit();
        if let Some(level) = self.pace.check() {
            self.level = level;
            if !level {
                self.rounding.forget_gain();
            }
        }
        self.wants_review = self.level
            || self.rounding.is_suspect(low)
            || (self.active && self.pace.is_too_slow(self.stop.tol()));
    }

    /// A run lasts while some column can be trusted, and none wants a review.
    pub(super) fn run_goes_on(all: &[Self]) -> bool {
        all.iter().any(|one| one.active && one.rounding.is_trusted())
            && !all.iter().any(|one| one.wants_review)
    }

    /// The most iterations, and the worst distance, of the columns that are still being solved.
    pub(super) fn progress(all: &[Self]) -> (usize, f64) {
        all.iter().filter(|one| one.verdict.is_none()).fold((0, 0.0), |(most, worst), one| {
            (one.outcome.iterations.max(most), one.rounding.believed().max(worst))
        })
    }

    pub(super) fn is_active(&self) -> bool {
        self.active
    }

    pub(super) fn iterations(&self) -> usize {
        self.pace.iterations()
    }

    /// Why it gave up, if another method might finish.
    pub(super) fn hands_over(&self) -> Option<Verdict> {
        self.verdict.filter(|verdict| matches!(verdict, Verdict::TooSlow | Verdict::Stuck))
    }

    /// Fills in the outcome. A solve that was stopped stays where it stands, and one that gave up
    /// goes back to its best.
    pub(super) fn conclude(self) -> Better {
        let status = match self.verdict {
            Some(Verdict::Stopped(status)) => status,
            _ => Status::Stagnated,
        };
        let may_go_back = status == Status::Stagnated || !self.measured.judged.is_finite();
        let best = self.best.filter(|best| may_go_back && best.0.judged < self.measured.judged);
        let (Distance { judged, reported, .. }, better) =
            best.unwrap_or((self.measured, Better::Latest));
        let hides_failure = reported <= self.stop.tol() && status != Status::Converged;
        let residual = if hides_failure { judged } else { reported };
        (self.outcome.status, self.outcome.residual) = (status, residual);
        self.outcome.limited_by_rounding &= status == Status::Stagnated;
        if let Some(last) = self.outcome.history.last_mut() {
            *last = residual;
        }
        better
    }

    fn goal(&self) -> f64 {
        (MARGIN * self.stop.tol())
            .min(LEAST_STRIDE * self.measured.judged)
            .max(self.rounding.floor())
    }

    fn is_at_limit(&self) -> bool {
        self.stop.iteration_limit().is_some_and(|limit| self.outcome.iterations >= limit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a monitor from the distance 1. `believed` and `truth` give the distance at an iteration.
    fn watch(
        stop: &Stop,
        patience: Option<Patience>,
        gain: f64,
        [believed, truth]: [fn(f64) -> f64; 2],
    ) -> (Option<Verdict>, usize, Better) {
        let mut outcome = ColumnOutcome::new(Status::Cancelled, 0, 0.0);
        let mut all = [Monitor::new(stop, patience, 1e-9, 10_000, &mut outcome)];
        loop {
            let at = all[0].iterations() as f64;
            let now = Distance::of(truth(at));
            all[0].review(now, false, || Noise { distance: 1e-12, energy: 0.0 }, || vec![at]);
            if all[0].verdict.is_some() {
                let [monitor] = all;
                return (monitor.verdict, monitor.iterations(), monitor.conclude());
            }
            all[0].begin_run(now.judged);
            while Monitor::run_goes_on(&all) {
                let fall = believed(all[0].iterations() as f64 + 1.0) / believed(at);
                all[0].record(Believed { distance: now.judged * fall, jacobi: 1.0, gain });
            }
        }
    }

    const HALVING: fn(f64) -> f64 = |k| 0.5f64.powf(k);
    const CONVERGED: Option<Verdict> = Some(Verdict::Stopped(Status::Converged));

    #[test]
    fn a_level_residual_is_stuck_only_if_the_energy_is_level_too() {
        let path: fn(f64) -> f64 = |k| if k < 10_000.0 { 1.0 + k } else { 1e-9 };
        let stop = Stop::default();
        assert_eq!(watch(&stop, None, 1.0, [path; 2]), (CONVERGED, 10_000, Better::Latest));
        assert_eq!(watch(&stop, None, 1e-9, [path; 2]), (Some(Verdict::Stuck), 32, Better::Start));
        let at_limit = watch(&stop.max_iterations(50), None, 1.0, [path; 2]);
        assert_eq!(at_limit, (Some(Verdict::Stopped(Status::IterationLimit)), 50, Better::Latest));
    }

    #[test]
    fn the_forecast_leaves_only_a_slow_method() {
        let (stop, patience) = (Stop::default(), Some(Patience::new(100, 12)));
        assert_eq!(watch(&stop, patience, 1.0, [HALVING; 2]), (CONVERGED, 27, Better::Latest));
        let slow = watch(&stop, patience, 1.0, [|k| 0.9f64.powf(k); 2]);
        assert_eq!(slow, (Some(Verdict::TooSlow), 12, Better::Latest));
    }

    #[test]
    fn rounding_ends_a_solve_at_its_best_iterate() {
        let floor = |k: f64| HALVING(k).max(1e-12 * (1.0 + k / 200.0));
        let (verdict, _, better) = watch(&Stop::residual(1e-18), None, 1.0, [HALVING, floor]);
        assert_eq!((verdict, better), (Some(Verdict::OutOfReach), Better::Saved(vec![60.0])));
    }
}
