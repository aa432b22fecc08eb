//! Whether rounding has parted an iteration from the truth, or has put an end to its progress.

/// A recomputed distance has drifted if it is this many times the believed one.
const DRIFTED: f64 = 1.5;
/// A run that drifted was undone if it left this share of the distance before it.
const UNDONE: f64 = 0.7;
/// So many runs that were undone, or steps that gained nothing, end a method's turn.
const MAX_STALLS: u32 = 2;
/// Within this factor of the trusted reduction, a residual that rises is recomputed at once. Under
/// wild weights, rounding outside the range of the matrix can mislead an inner iteration that early.
const SUSPECT: f64 = 50.0;
/// At this share of the trusted reduction only noise is left, on which an iteration can diverge.
const ONLY_NOISE: f64 = 0.01;
/// A gain below this share of `r . D^-1 r`, which is at most twice the error's energy, is none.
const NO_GAIN: f64 = 0.5e-6;
/// Noise at this many times the tolerance puts it out of any method's reach. Nearer, another may
/// round more luckily.
const OUT_OF_REACH: f64 = 10.0;
/// From this many times the tolerance, two methods that stop there have tried enough luck.
const OUT_OF_LUCK: f64 = 2.0;
/// Such noise ends a level solve once it is this share of the best distance.
const NEAR_NOISE: f64 = 1e-4;
/// Exact arithmetic takes at most one step for each unknown. A level solve gets this many, and a few more.
const STEPS_PER_UNKNOWN: usize = 40;
const SPARE_STEPS: usize = 4000;
/// Noise explains a distance of up to this many times its own,
const EXPLAINED: f64 = 2.0;
/// unless the distance is above this: then `x`, and so its noise, may be nothing but error.
const MEANINGLESS: f64 = 1e-3;
/// An iteration that is trusted further than this runs in `f64`.
const DOUBLE_PRECISION: f64 = 1e-8;

/// What the iteration believes after a step.
pub(in crate::driver) struct Believed {
    pub(in crate::driver) distance: f64,
    /// `r . D^-1 r`
    pub(in crate::driver) jacobi: f64,
    /// How far the step lowered the energy of the error.
    pub(in crate::driver) gain: f64,
}

/// The distance, and the energy of the error, that rounding `x` to `f64` accounts for.
pub(in crate::driver) struct Noise {
    pub(in crate::driver) distance: f64,
    pub(in crate::driver) energy: f64,
}

impl Noise {
    /// Whether an answer at this distance is as good as rounding allows.
    pub(super) fn explains(&self, distance: f64) -> bool {
        distance < MEANINGLESS && distance <= EXPLAINED * self.distance
    }
}

/// How far the iteration of one column can be trusted.
pub(super) struct Rounding {
    /// How far the residual may fall in one run before rounding could part it from the true one.
    trusted: f64,
    unknowns: usize,
    /// The distance at the start of the run.
    origin: f64,
    /// The latest step, with all the gain since the last check.
    believed: Believed,
    stalls: u32,
}

impl Rounding {
    pub(super) fn new(trusted: f64, unknowns: usize) -> Self {
        let believed = Believed { distance: f64::INFINITY, jacobi: 0.0, gain: 0.0 };
        Self { trusted, unknowns, origin: 1.0, believed, stalls: 0 }
    }

    pub(super) fn believed(&self) -> f64 {
        self.believed.distance
    }

    /// Peeling may have made the iteration's distance other than the measured one.
    pub(super) fn begin_run(&mut self, believed: f64, measured: f64) {
        (self.origin, self.believed.distance) = (believed.max(measured), believed);
    }

    /// Returns whether the step moved. Without a gain the preconditioner gave no direction, and
    /// another step would do the same.
    pub(super) fn record(&mut self, step: Believed) -> bool {
        let moved = step.gain > 0.0 && step.distance.is_finite();
        self.stalls += u32::from(!moved);
        self.believed = Believed { gain: self.believed.gain + step.gain, ..step };
        moved
    }

    pub(super) fn forget_gain(&mut self) {
        self.believed.gain = 0.0;
    }

    /// Takes the distance that a run really reached, and the best before it. Returns whether it fell short of
    /// what was believed. That is rounding's fault only if the `extrapolated` distance fell short too.
    pub(super) fn review(&mut self, now: f64, extrapolated: f64, before: f64) -> bool {
        let believed = DRIFTED * self.believed();
        self.stalls += u32::from(now.min(extrapolated) > believed && now > UNDONE * before);
        now > believed
    }

    pub(super) fn is_trusted(&self) -> bool {
        self.believed() > self.trusted * self.origin
    }

    /// Whether the believed distance has risen from `low`, near the end of what is trusted.
    pub(super) fn is_suspect(&self, low: f64) -> bool {
        self.believed() > low && self.believed() < SUSPECT * self.trusted * self.origin
    }

    /// No run aims below this distance.
    pub(super) fn floor(&self) -> f64 {
        ONLY_NOISE * self.trusted * self.origin
    }

    pub(super) fn has_stalled(&self) -> bool {
        self.stalls >= MAX_STALLS
    }

    /// Judges a distance that has stayed level. That alone means little: on a path it stays level
    /// until the very end, while the energy of the error falls at every step.
    pub(super) fn is_stuck(&mut self, noise: &Noise, best: f64, tol: f64, steps: usize) -> bool {
        let gain = std::mem::take(&mut self.believed.gain);
        gain <= (NO_GAIN * self.believed.jacobi).max(noise.energy)
            || noise.distance > (OUT_OF_REACH * tol).max(NEAR_NOISE * best)
            || steps > SPARE_STEPS + STEPS_PER_UNKNOWN * self.unknowns
    }

    /// Whether no method would get from a distance that noise explains to the tolerance. After `f32`
    /// the size of `x`, and so its noise, may itself be an error.
    pub(super) fn is_out_of_reach(&self, distance: f64, tol: f64, is_second: bool) -> bool {
        match distance / tol {
            OUT_OF_REACH.. => self.trusted < DOUBLE_PRECISION,
            excess => is_second && excess >= OUT_OF_LUCK,
        }
    }
}
