//! The scores that are weighed, and the form of their prior weights.

/// What is known of a node and a community, in the order in which it becomes known.
#[derive(Clone, Copy, Debug)]
pub enum Score {
    /// The logarithm of the community's share of the seeds.
    Seeds,
    /// The affinity's lift times the community's seeds, as a share of the node's total.
    Affinity,
    /// The logarithm of the lift, beside the node's largest.
    Lift,
    /// The affinity as a standard score, on the node's own scale.
    Standing,
    /// The seeds' regression on the embedding, likewise.
    Regression,
    /// The cosine between the node and the community's centre in the embedding.
    Centre,
    /// The logarithm of its share of the nodes, as it was last guessed.
    Size,
    /// That of its volume.
    Volume,
    /// The log-odds of the guess from which the block model started.
    Guess,
    /// The block model's probability.
    Posterior,
    /// Its log-odds.
    PosteriorOdds,
    /// The mean probability among the neighbours.
    Near,
    /// The logarithm of that over the community's volume.
    NearLift,
    /// That times the logarithm of the node's degree.
    NearByDegree,
    /// The mean probability two steps away.
    Far,
    /// The logarithm of that over the community's volume.
    FarLift,
    /// 1 for the option that stands for all that is not listed; with overlap, for every choice.
    Rest,
    /// The logarithm of the number of communities that it stands for.
    RestCount,
}

/// Added before a logarithm, so that no one score can rule a community out.
pub(super) const FLOOR: f32 = 0.01;

/// The number of scores.
pub const SCORES: usize = Score::RestCount as usize + 1;

/// A value for each [`Score`].
pub type Scores = [f32; SCORES];

/// What a prior weight depends on: 1, and the scarcity of the seeds, which is 1 with one for each community.
pub type Context = [f32; 2];

/// A step at which scores become probabilities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// The first guess, from the seeds alone.
    Guess,
    /// The guess again, knowing the centres and sizes that the first gave.
    SelfTrained,
    /// The answer, where the block model fits the graph only loosely.
    Loose,
    /// The answer, where it fits, and its posterior was followed to the end.
    Fitting,
    /// The answer with overlap.
    Overlapping,
}

/// All that is fitted in advance.
#[derive(Clone, Debug)]
pub struct Fitted {
    /// For each [`Score`] and [`Stage`], the prior weight's coefficient for each part of the [`Context`].
    pub weights: [[Context; 5]; SCORES],
    /// The standard deviation of each score's weight among networks.
    pub deviations: Scores,
    /// That of a factor on all the weights.
    pub sharpness: f32,
    /// That of a community's bias.
    pub bias: f32,
    /// That of its taste for a node's degree, and for the degrees of its neighbours.
    pub degrees: f32,
    /// That of its taste for neighbours in each other community.
    pub pairs: f32,
}

/// A community that a node may be in.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// [`REST`] stands for all that are not listed.
    pub community: u32,
    /// What is known of it.
    pub scores: Scores,
    /// Their sum under the prior weights.
    pub log_odds: f32,
    /// In a directed graph, what is known of it along the edges, and against them.
    pub sides: [Side; 2],
}

/// What walks in one direction say of a community.
#[derive(Clone, Copy, Debug, Default)]
pub struct Side {
    /// The share of the damped walks that meet a seed which meet one of its own.
    pub end: f32,
    /// The logarithm of that.
    pub log_end: f32,
    /// Its mean probability one step on.
    pub next: f32,
    /// Its share of the seeds one step on.
    pub seeds: f32,
}

/// In place of a community, for all that are not listed.
pub const REST: u32 = u32::MAX;

/// All that is known of a node.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// Its possible communities, and last the rest, if there is any.
    pub choices: Vec<Choice>,
    /// Standard scores of the logarithm of its degree, and of the mean of its neighbours'.
    pub degrees: [f32; 2],
    /// In a directed graph, the logarithm of its edges out over its edges in.
    pub balance: Option<f32>,
}

/// The weighted sum of some scores.
#[inline]
pub fn weighted(weights: &Scores, scores: &Scores) -> f32 {
    weights.iter().zip(scores).map(|(weight, score)| weight * score).sum()
}
