//! Fits the stages in turn, since each one's scores depend on the weights of those before it.

use std::collections::BTreeMap;

use lowstretch_affinity::fitting::{Example, FITTED, Fitted, SCORES, Score, Stage};
use rayon::prelude::*;

use crate::newton::{self, Batch, Table};
use crate::tasks::Task;
use crate::{Result, Spread};

/// The nodes of each draw that the weights are fitted on.
const FITTED_ON: usize = 500;

/// Where the block model fits, its posterior already holds what the other scores say. Weights fitted on
/// those would cancel each other on the graphs of the fit, and not on others.
const WHERE_IT_FITS: [Score; 4] =
    [Score::Guess, Score::PosteriorOdds, Score::Rest, Score::RestCount];

/// The prior that all networks give, and for each family the one that the others give.
#[derive(Clone)]
pub struct Priors {
    pub all: Fitted,
    without: BTreeMap<String, Fitted>,
}

impl Priors {
    /// The spreads stay near those in use. The scores in `left_out` get no weight.
    pub fn fit(tasks: &[Task], left_out: &[Score]) -> Result<Self> {
        let mut used = [true; SCORES];
        left_out.iter().for_each(|&score| used[score as usize] = false);
        let all = Fitted { weights: Default::default(), ..FITTED };
        let families = tasks.iter().map(|task| (task.draw.network.family().into(), all.clone()));
        let mut priors = Self { without: families.collect(), all };
        for stages in [
            &[Stage::Guess][..],
            &[Stage::SelfTrained],
            &[Stage::Loose, Stage::Fitting, Stage::Overlapping],
        ] {
            // The guesses are of one community for each node.
            let tasks: Vec<_> =
                tasks.iter().filter(|task| stages.len() > 1 || !task.draw.overlap).collect();
            let of_task = |task: &&Task| priors.batch(task, stages[0], FITTED_ON);
            let batches: Vec<_> =
                tasks.par_iter().with_max_len(1).map(of_task).collect::<Result<_>>()?;
            for &stage in stages {
                let mut used = used;
                if stage == Stage::Fitting {
                    used = std::array::from_fn(|at| {
                        used[at] && WHERE_IT_FITS.iter().any(|&own| own as usize == at)
                    });
                }
                let beside = |family: &str| -> Vec<&Batch> {
                    let own = tasks.iter().zip(&batches).filter(|own| own.1.0 == stage);
                    own.filter(|own| own.0.draw.network.family() != family)
                        .map(|own| &own.1.1)
                        .collect()
                };
                let table = newton::fit(&beside(""), &used, Default::default());
                set(&mut priors.all, stage, table);
                for (family, prior) in &mut priors.without {
                    set(prior, stage, newton::fit(&beside(family), &used, table));
                }
                if stage == Stage::Loose {
                    priors.shape_deviations(&beside(""), &table, &used);
                }
            }
        }
        Ok(priors)
    }

    /// Makes each weight's deviation inversely proportional to how much its score varies among a node's
    /// choices. Their sum stays as it is.
    fn shape_deviations(&mut self, batches: &[&Batch], table: &Table, used: &[bool; SCORES]) {
        let each: Vec<_> = batches.iter().map(|batch| batch.derivatives(table).hessian).collect();
        let shape: [f32; SCORES] = std::array::from_fn(|at| {
            each.iter().map(|own| own[at][at]).sum::<f32>().max(1e-3).powf(-0.5)
        });
        let scale = FITTED.deviations.iter().sum::<f32>() / shape.iter().sum::<f32>();
        for prior in self.without.values_mut().chain([&mut self.all]) {
            prior.deviations = std::array::from_fn(|at| scale * shape[at] * f32::from(used[at]));
        }
    }

    /// The prior that knows nothing of a task's family.
    pub fn blind_to(&self, task: &Task) -> &Fitted {
        &self.without[task.draw.network.family()]
    }

    /// The first `count` of a task's judged nodes, at the stage `last` or else the final one.
    pub fn batch(&self, task: &Task, last: Stage, count: usize) -> Result<(Stage, Batch)> {
        let Task { draw, solved } = task;
        let nodes = &draw.judged[..count.min(draw.judged.len())];
        let (stage, context, evidence) = solved.evidence(self.blind_to(task), last, nodes)?;
        let example = |(&node, evidence)| Example {
            node,
            evidence,
            truth: draw.network.truth.of(node).into(),
        };
        let examples = nodes.iter().zip(evidence).map(example).collect();
        Ok((stage, Batch { context, overlap: draw.overlap, examples }))
    }

    pub fn scaled(&self, spread: Spread, factor: f32) -> Self {
        let mut scaled = self.clone();
        let all = scaled.without.values_mut().chain([&mut scaled.all]);
        all.flat_map(spread).for_each(|deviation| *deviation *= factor);
        scaled
    }
}

fn set(prior: &mut Fitted, stage: Stage, table: Table) {
    prior.weights.iter_mut().zip(table).for_each(|(row, parts)| row[stage as usize] = parts);
}
