//! Whether a method is too slow.

/// The fewest iterations from which anything is forecast.
const LEAST_GRACE: usize = 12;
/// A method gets at least one in this many of its allowed iterations before the first forecast.
const GRACE_SHARE: usize = 8;
/// Progress is examined after this many iterations, and again each time that their number doubles.
const FIRST_CHECK: usize = 32;
/// A distance that keeps more than this share between two checks is level.
const LEVEL: f64 = 0.5;

/// How long to stay with a method while it makes progress.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    /// The iterations before the first forecast. The residual falls fast at first on every graph.
    grace: usize,
    /// The most iterations that may be forecast to remain.
    pub(crate) remaining: usize,
}

impl Patience {
    /// Gives up once more than `remaining` iterations are forecast, but not within the first `grace`.
    pub(crate) fn new(remaining: usize, grace: usize) -> Self {
        Self { remaining, grace: grace.max(LEAST_GRACE).max(remaining / GRACE_SHARE) }
    }
}

/// How the distance of one column has fallen under one method.
pub(super) struct Pace {
    patience: Option<Patience>,
    /// The lowest distance so far, after each iteration.
    lows: Vec<f64>,
}

impl Pace {
    pub(super) fn new(patience: Option<Patience>) -> Self {
        Self { patience, lows: Vec::new() }
    }

    pub(super) fn iterations(&self) -> usize {
        self.lows.len()
    }

    pub(super) fn low(&self) -> f64 {
        self.lows.last().copied().unwrap_or(f64::INFINITY)
    }

    pub(super) fn record(&mut self, distance: f64) {
        self.lows.push(distance.min(self.low()));
    }

    /// Replaces the latest low by what was really reached.
    pub(super) fn correct(&mut self, distance: f64) {
        self.lows.last_mut().into_iter().for_each(|low| *low = distance);
    }

    /// If a check is due, whether the distance has stayed level since the last.
    pub(super) fn check(&self) -> Option<bool> {
        let done = self.iterations();
        done.is_power_of_two()
            .then(|| done >= FIRST_CHECK && self.low() > LEVEL * self.lows[done / 2 - 1])
    }

    /// Whether too many iterations remain, at the rate of the later half of those so far.
    pub(super) fn is_too_slow(&self, tolerance: f64) -> bool {
        let done = self.iterations();
        self.patience.filter(|patience| done >= patience.grace).is_some_and(|patience| {
            let (then, now) = (self.lows[done / 2 - 1], self.low());
            (now / tolerance).ln() * (done - done / 2) as f64
                > (then / now).ln() * patience.remaining as f64
        })
    }
}
