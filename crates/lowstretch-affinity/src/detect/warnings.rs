//! What a user should know of a result before trusting it.

use lowstretch::{Graph, counted};

use super::Message;
use super::request::Request;
use crate::{Basis, Cover, Outsiders, Report, Reported, Result, Seeds};

/// Fewer hidden seeds cannot show that the graph does not help.
const FEWEST_HIDDEN: usize = 8;

impl Request {
    /// The warnings that need no result.
    pub fn warnings(&self, seeds: &Seeds) -> Vec<Message> {
        let mut warnings = Vec::new();
        let several = seeds.iter().filter(|&(node, _)| seeds.ranked(node).len() > 1).count();
        if several > 0 && !self.overlap {
            let seeds = counted(several, "seed has", "seeds have");
            warnings.push(format!(
                "{seeds} several communities, of which only the strongest or first is kept; \
                 {{overlap=}} keeps them all"
            ));
        }
        if !self.has_seeds && !self.solving.is_empty() {
            let options = self.solving.join(" and ");
            warnings.push(format!("no solver runs without seeds, so drop {options}"));
        }
        warnings.into_iter().map(Message).collect()
    }

    /// The warnings on what [`label`](Self::label) found.
    pub fn doubts(graph: &Graph, seeds: &Seeds, found: &Reported<Cover>) -> Result<Vec<Message>> {
        let Reported { value, report } = found;
        let approximated = (report.basis == Basis::LocalAffinities).then(|| {
            let communities = seeds.community_count();
            format!(
                "{communities} communities would take long to solve for on this graph, so short \
                 walks stood in for their affinities"
            )
        });
        let outsiders = Outsiders::suspect(graph, &seeds.members(), value)?;
        let outsiders =
            outsiders.map(|sign| format!("{sign}; {{partial=}} lets a node stay outside"));
        Ok([approximated, no_help(report), outsiders].into_iter().flatten().map(Message).collect())
    }
}

/// The graph helps if it beats the baseline by two standard errors, or halves its mistakes.
fn no_help(report: &Report) -> Option<String> {
    let (accuracy, baseline) = (report.held_out_accuracy()?, report.baseline_accuracy()?);
    let error = (baseline * (1.0 - baseline) / report.held_out as f64).sqrt();
    let is_close = accuracy - baseline < (2.0 * error).min((1.0 - baseline) / 2.0);
    (is_close && baseline < 1.0 && report.held_out >= FEWEST_HIDDEN).then(|| {
        format!(
            "the graph does not seem to help: it gets {:.0}% of the hidden seeds right, and always \
             guessing the commonest community gets {:.0}%",
            100.0 * accuracy,
            100.0 * baseline
        )
    })
}
