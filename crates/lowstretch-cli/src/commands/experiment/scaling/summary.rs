//! The points of the ledger as series of costs, and the reasons why series end early.

use lowstretch_bench::Panel;
use lowstretch_bench::scaling::{self, Cost, Series};

use crate::terminal::counted;

use super::point::{Axis, Point, Verdict};

/// Each solver's points along `axis`, smallest first, by family and then by solver.
fn grouped(points: &[Point], axis: Axis) -> Vec<Vec<&Point>> {
    let mut all: Vec<Vec<&Point>> = Vec::new();
    for point in points.iter().filter(|point| point.sweep == axis) {
        match all
            .iter_mut()
            .find(|own| own[0].family == point.family && own[0].solver == point.solver)
        {
            Some(own) => own.push(point),
            None => all.push(vec![point]),
        }
    }
    all
}

fn cost(point: &Point) -> Option<Cost> {
    let mut cost = Cost::default();
    (cost.nodes, cost.edges, cost.communities) = (point.nodes?, point.edges?, point.communities);
    (cost.seconds, cost.iterations, cost.peak_bytes) =
        (point.seconds?, point.iterations?, point.peak_bytes);
    (cost.setup_operations, cost.solve_operations) =
        (point.setup_operations?, point.solve_operations?);
    (point.verdict == Verdict::Solved).then_some(cost)
}

fn series(points: &[Point], axis: Axis) -> Vec<Series> {
    let along = if axis == Axis::Edges { scaling::Axis::Edges } else { scaling::Axis::Communities };
    let of = |own: Vec<&Point>| {
        let mut series = Series::new(&own[0].family, &own[0].solver, along);
        own.into_iter().filter_map(cost).for_each(|cost| series.push(cost));
        series
    };
    grouped(points, axis).into_iter().map(of).collect()
}

/// What became of the first point that was not solved.
fn shortfall(points: Vec<&Point>) -> Option<String> {
    let point = points.iter().find(|point| point.verdict != Verdict::Solved)?;
    let Point { family, solver, why, .. } = point;
    let skipped = if point.verdict == Verdict::Skipped { "skipped, since " } else { "" };
    Some(format!("- `{solver}` on `{family}` at {}: {skipped}{why}.\n", point.place()))
}

/// A table for each axis.
pub fn tables(points: &[Point]) -> String {
    let table = |axis| {
        let along = || points.iter().filter(move |point| point.sweep == axis);
        let Point { communities, target_edges, seeds, .. } =
            along().min_by_key(|point| point.is_lfr())?;
        let seeds = counted(*seeds, "seed", "seeds");
        let mut setting = match axis {
            Axis::Edges => format!("m, at k = {communities} with {seeds}"),
            Axis::Communities => format!("k, at m = {target_edges:e} with {seeds}"),
            Axis::Top => format!(
                "k for each node's {} largest affinities, at m = {target_edges:e} with {seeds}",
                Point::TOP
            ),
        };
        if along().any(Point::is_lfr) {
            let others = if along().all(Point::is_lfr) { "m" } else { &setting };
            setting = format!("{others} (`lfr` has its own communities, with a tenth as seeds)");
        }
        let table = scaling::table(&series(points, axis));
        let text =
            format!("Exponents in {setting}, and their 95% confidence intervals:\n\n{table}");
        let shortfalls: String = grouped(points, axis).into_iter().filter_map(shortfall).collect();
        Some(if shortfalls.is_empty() { text } else { text + "\n" + &shortfalls })
    };
    [Axis::Edges, Axis::Communities, Axis::Top]
        .into_iter()
        .filter_map(table)
        .collect::<Vec<_>>()
        .join("\n")
}

pub fn panels(points: &[Point], axis: Axis) -> Vec<Panel> {
    scaling::panels(&series(points, axis))
}
