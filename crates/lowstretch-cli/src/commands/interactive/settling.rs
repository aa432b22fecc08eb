//! The sign of when to stop: how sure the guesses are, and whether labels still change them.
//!
//! The rule is a variant of Bloodgood and Vijay-Shanker's "stabilizing predictions" (2009), with the
//! plain share of changed guesses in place of their kappa.

use lowstretch_affinity::{Result, Seeding};
use rand::SeedableRng;
use rand::seq::index;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The most nodes that are watched. A share of 1% is then some 40 of them.
const WATCHED: usize = 4000;

/// The guesses have settled when this many labels in a row each changed less than this share.
const QUIET_LABELS: usize = 5;
const QUIET_SHARE: f64 = 0.01;

pub struct Settling {
    /// A fixed sample of the nodes, each with its latest guess.
    watched: Vec<(usize, Option<usize>)>,
    /// The mean confidence in the watched nodes that have no label, if there are any.
    confidence: Option<f64>,
    /// The share of their guesses that each change of the seeds has altered.
    changes: Vec<f64>,
    seeds_surveyed: Option<usize>,
}

impl Settling {
    pub fn new(nodes: usize) -> Self {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let sample = index::sample(random, nodes, nodes.min(WATCHED));
        let watched = sample.into_iter().map(|node| (node, None)).collect();
        Self { watched, confidence: None, changes: Vec::new(), seeds_surveyed: None }
    }

    /// Looks at the guesses again, after the seeds have changed. With one community, guesses cannot
    /// change, so that says nothing.
    pub fn survey(&mut self, seeding: &mut Seeding, communities: usize) -> Result<()> {
        let (mut unlabelled, mut changed, mut confidence) = (0, 0, 0.0);
        for (node, last) in &mut self.watched {
            let guess = seeding.guess(*node)?;
            if !seeding.seeds().contains(*node) {
                unlabelled += 1;
                changed += usize::from(guess != *last);
                confidence += seeding.confidence(*node)?.unwrap_or(0.0);
            }
            *last = guess;
        }
        let is_telling = unlabelled > 0 && communities > 1;
        self.confidence = is_telling.then(|| confidence / unlabelled as f64);
        let seeds = seeding.seeds().len();
        let is_one_more = self.seeds_surveyed.replace(seeds).is_some_and(|last| last + 1 == seeds);
        if is_telling && is_one_more {
            self.changes.push(changed as f64 / unlabelled as f64);
        } else {
            self.changes.clear();
        }
        Ok(())
    }

    /// The state of the guesses in words, once there is anything to say.
    pub fn describe(&self) -> Option<String> {
        let mut text = format!("mean confidence {}", percent(self.confidence?));
        let quiet = self.changes.iter().rev().take_while(|&&share| share < QUIET_SHARE).count();
        if quiet >= QUIET_LABELS {
            text += &format!(
                "\nThe last {quiet} labels each changed under {} of the guesses, so one more will \
                 gain little. Unless a community is missing, you can stop.",
                percent(QUIET_SHARE)
            );
        } else if let Some(&share) = self.changes.last() {
            text += &format!("; the last label changed {} of the guesses", percent(share));
        }
        Some(text)
    }
}

/// Only certainty is 100%, and only nothing is 0%.
pub fn percent(share: f64) -> String {
    match share {
        _ if 0.0 < share && share < 0.01 => "under 1%".into(),
        _ if 0.99 < share && share < 1.0 => "over 99%".into(),
        _ => format!("{:.0}%", 100.0 * share),
    }
}
