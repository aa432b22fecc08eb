//! Newton's method for the prior weights of one stage.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use lowstretch_affinity::fitting::{
    Context, Example, SCORES, Scores, loss, to_probabilities, weighted,
};
use rayon::prelude::*;

/// A coefficient for each score and each part of the context.
pub type Table = [Context; SCORES];

const PARTS: usize = size_of::<Context>() / size_of::<f32>();
const UNKNOWNS: usize = SCORES * PARTS;

/// The penalty on a coefficient, where each batch's mean loss counts once.
const RIDGE: f64 = 0.03;

/// The examples of one draw.
pub struct Batch {
    pub context: Context,
    pub overlap: bool,
    pub examples: Vec<Example>,
}

pub struct Derivatives {
    loss: f64,
    gradient: Scores,
    pub hessian: [Scores; SCORES],
}

impl Batch {
    /// Of the mean loss, by the weights that the table gives in this context.
    pub fn derivatives(&self, table: &Table) -> Derivatives {
        let weights = table.map(|parts| parts.iter().zip(self.context).map(|(a, b)| a * b).sum());
        let mut sums =
            Derivatives { loss: 0.0, gradient: [0.0; SCORES], hessian: [[0.0; SCORES]; SCORES] };
        let add = |sum: &mut Scores, factor: f32, x: &Scores| {
            sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += factor * x);
        };
        let share = 1.0 / self.examples.len() as f32;
        for example in &self.examples {
            let (choices, targets) = (&example.evidence.choices, example.targets(self.overlap));
            if !self.overlap && !targets.contains(&1.0) {
                continue;
            }
            let mut p: Vec<f32> =
                choices.iter().map(|own| weighted(&weights, &own.scores)).collect();
            to_probabilities(&mut p, self.overlap);
            sums.loss += f64::from(share) * loss(&p, &targets, self.overlap);
            let mut mean = [0.0; SCORES];
            if !self.overlap {
                choices.iter().zip(&p).for_each(|(own, &p)| add(&mut mean, p, &own.scores));
            }
            for ((choice, &p), target) in choices.iter().zip(&p).zip(targets) {
                let mut x = choice.scores;
                add(&mut x, -1.0, &mean);
                add(&mut sums.gradient, share * (p - target), &x);
                let spread = share * if self.overlap { p * (1.0 - p) } else { p };
                if spread > 1e-9 {
                    sums.hessian
                        .iter_mut()
                        .zip(x)
                        .for_each(|(row, own)| add(row, spread * own, &x));
                }
            }
        }
        sums
    }
}

/// The table of least loss, from `table`. The scores that are not `used` keep a weight of zero.
pub fn fit(batches: &[&Batch], used: &[bool; SCORES], mut table: Table) -> Table {
    let evaluate = |table: &Table| {
        let each: Vec<_> = batches.par_iter().map(|batch| batch.derivatives(table)).collect();
        let penalty: f64 = table.as_flattened().iter().map(|&x| f64::from(x * x)).sum();
        (each.iter().map(|own| own.loss).sum::<f64>() + RIDGE * penalty / 2.0, each)
    };
    let (mut value, mut each) = evaluate(&table);
    loop {
        let factor =
            |batch: &Batch, at: usize| batch.context[at % PARTS] * f32::from(used[at / PARTS]);
        let sum = |term: &dyn Fn(&Batch, &Derivatives) -> f32| -> f64 {
            batches.iter().zip(&each).map(|(batch, own)| f64::from(term(batch, own))).sum()
        };
        let gradient = Mat::from_fn(UNKNOWNS, 1, |i, _| {
            RIDGE * f64::from(table.as_flattened()[i])
                + sum(&|batch, own| factor(batch, i) * own.gradient[i / PARTS])
        });
        let hessian = Mat::from_fn(UNKNOWNS, UNKNOWNS, |i, j| {
            RIDGE * f64::from(i == j)
                + sum(&|batch, own| {
                    factor(batch, i) * factor(batch, j) * own.hessian[i / PARTS][j / PARTS]
                })
        });
        let step = hessian.llt(Side::Lower).expect("the ridge makes it definite").solve(&gradient);
        let attempt = |halvings: i32| {
            let mut next = table;
            for (at, x) in next.as_flattened_mut().iter_mut().enumerate() {
                *x -= (step[(at, 0)] * 0.5_f64.powi(halvings)) as f32;
            }
            let (lower, each) = evaluate(&next);
            (lower < value).then_some((next, lower, each))
        };
        let Some((next, lower, derivatives)) = (0..8).find_map(attempt) else { return table };
        if lower > value - 1e-3 * batches.len() as f64 {
            return next;
        }
        (table, value, each) = (next, lower, derivatives);
    }
}
