//! What `detect` was asked for, and which method that means.

use super::Message;
use crate::{Affinity, BlockModel, Cover, Growth, Prior, Reported, Result, Rule};

/// A method that labels every node from seeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// [`Affinity::refined`].
    Refined,
    /// [`Affinity::iterate`].
    Harmonic,
    /// [`Affinity::poisson`].
    Poisson,
}

/// The way to meet a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// [`BlockModel::hierarchy`].
    Unseeded,
    /// [`Partial`](crate::Partial).
    Partial,
    /// [`Request::label`].
    Seeded(Method),
}

impl Plan {
    /// Whether the labels come from probabilities for the seeds' communities, and not from affinities.
    pub fn has_probabilities(self) -> bool {
        !matches!(self, Self::Unseeded | Self::Seeded(Method::Harmonic))
    }
}

/// The options of `detect`, under the names that users know. `None` is an option that was not given.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "the front ends document them")]
pub struct Request {
    pub has_seeds: bool,
    pub method: Option<Method>,
    pub overlap: bool,
    pub directed: bool,
    pub partial: bool,
    pub level: Option<usize>,
    pub rounds: Option<usize>,
    pub growth: Growth,
    pub prior: Option<Prior>,
    pub audit: bool,
    pub top: Option<usize>,
    pub rng_seed: u64,
    /// The options of the solves that are not at their defaults.
    pub solving: Vec<&'static str>,
}

impl Request {
    /// Notes which options of the solves were changed.
    pub fn solve_with(&mut self, solver: &str, tol: f64, certify: bool, is_limited: bool) {
        let options = [
            ("{solver}", solver != "auto"),
            ("{tol}", tol != Affinity::DEFAULT_TOL),
            ("{certify}", certify),
            ("{max-iterations}", is_limited),
        ];
        self.solving = options.into_iter().filter(|own| own.1).map(|own| own.0).collect();
    }

    /// The plan, or why the options do not go together.
    pub fn plan(&self) -> std::result::Result<Plan, Message> {
        let method = self.method();
        let plan = match (self.has_seeds, self.partial) {
            (false, _) => Plan::Unseeded,
            (true, true) => Plan::Partial,
            (true, false) => Plan::Seeded(method),
        };
        let (is_refined, is_iterated) = (method == Method::Refined, self.rounds > Some(1));
        let chosen = if self.method.is_some() { "that {method}" } else { "{rounds}" };
        let weighing = if self.audit { "{audit}" } else { "{prior}" };
        let refusal = match plan {
            Plan::Unseeded | Plan::Partial | Plan::Seeded(Method::Poisson) if self.directed => {
                "{directed} needs seeds, and {method=refined} or {method=harmonic}, without {partial}".into()
            }
            Plan::Unseeded if self.partial => {
                "{partial} grows communities around seeds, so it needs some".into()
            }
            Plan::Unseeded if !is_refined => format!("{chosen} needs seeds"),
            Plan::Partial | Plan::Seeded(_) if self.level.is_some() => {
                "only a detection without seeds has levels; drop {level} or the seeds".into()
            }
            Plan::Partial if !is_refined => {
                format!("{chosen} labels every node, and {{partial}} need not; drop one")
            }
            Plan::Partial if !self.solving.is_empty() => {
                format!("no solver runs with {{partial}}; drop {}", self.solving.join(" and "))
            }
            _ if is_iterated && method != Method::Harmonic => {
                "{rounds} is the paper's iteration; drop it, or use {method=harmonic}".into()
            }
            Plan::Seeded(Method::Poisson) if self.overlap => {
                "Poisson learning gives a node one community; for overlap use {method=refined}"
                    .into()
            }
            _ if (self.audit || self.prior.is_some()) && plan != Plan::Seeded(Method::Refined) => {
                format!("{weighing} needs seeds and {{method=refined}}, without {{partial}}")
            }
            _ => return Ok(plan),
        };
        Err(Message(refusal))
    }

    fn method(&self) -> Method {
        self.method.unwrap_or(if self.rounds.is_some() {
            Method::Harmonic
        } else {
            Method::Refined
        })
    }

    /// The settings of the block model, with seeds or without.
    pub fn model(&self) -> BlockModel {
        let Self { overlap, rng_seed, prior, audit, .. } = *self;
        BlockModel { overlap, rng_seed, prior, audit }
    }

    /// Whether the other ranks of a team must [assist](Affinity::assist).
    pub fn is_shared(&self) -> bool {
        self.plan() == Ok(Plan::Seeded(Method::Harmonic)) && self.top.is_none()
    }

    /// Labels every node that a seed reaches.
    pub fn label(&self, mut affinity: Affinity) -> Result<Reported<Cover>> {
        affinity.team = affinity.team.filter(|_| self.is_shared());
        affinity.likeliest = self.top;
        match self.method() {
            Method::Refined => affinity.refined(self.model()),
            Method::Poisson => affinity.poisson(),
            Method::Harmonic => {
                let rule = if self.overlap { Rule::Gap } else { Rule::Largest };
                affinity.iterate(rule, self.rounds.unwrap_or(1), self.growth)
            }
        }
    }
}
