//! The stress sweep. `solvers` runs every solver on random hard systems, for `solve` and for affinities.
//! `jobs` runs every other job on small graphs, hard and highly symmetric ones, against dense algebra.
//! `directed` runs the jobs of directed graphs.
//!
//! `cargo run --release --example stress -- [solvers|jobs|directed] [SYSTEMS] [LARGEST] [FIRST_SEED]`

mod check;
mod directed;
mod jobs;
mod systems;

use std::ops::Range;
use std::process::ExitCode;

use check::Run;
use jobs::{Ending, JOBS};
use rayon::prelude::*;

/// The runs of `auto` that took over twice as long as another solver, each with the fastest.
fn slow(runs: &[Run]) -> impl Iterator<Item = (&Run, &Run)> {
    runs.iter().filter(|run| run.solver == "auto").filter_map(|auto| {
        let rivals = runs.iter().filter(|run| run.job == auto.job && run.converged);
        let best = rivals.min_by(|a, b| a.seconds.total_cmp(&b.seconds))?;
        (auto.seconds > 2.0 * best.seconds).then_some((auto, best))
    })
}

/// A millisecond is easily disturbed, so where `auto` seems slow, every solver gets a second try.
fn timed(seed: u64, largest: usize) -> Vec<Run> {
    let mut runs = check::runs(seed, largest);
    if slow(&runs).next().is_some() {
        let both = runs.iter_mut().zip(check::runs(seed, largest));
        both.for_each(|(run, again)| run.seconds = run.seconds.min(again.seconds));
    }
    runs
}

/// Each system runs on one thread, so that its times can be compared.
fn sweep(seeds: Range<u64>, largest: usize) -> Vec<Vec<Run>> {
    let one = |seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
        let work = || pool.install(|| timed(seed, largest));
        // Waiting on a thread of its own keeps this worker from starting another system meanwhile.
        std::thread::scope(|scope| scope.spawn(work).join().expect("no solver panics"))
    };
    seeds.into_par_iter().map(one).collect()
}

fn faults(systems: &[Vec<Run>]) -> Vec<&str> {
    systems.iter().flatten().filter_map(|run| run.fault.as_deref()).collect()
}

fn main() -> ExitCode {
    let mut words = std::env::args().skip(1).peekable();
    let only = words.next_if(|word| ["solvers", "jobs", "directed"].contains(&word.as_str()));
    let Ok(numbers) = words.map(|text| text.parse()).collect::<Result<Vec<u64>, _>>() else {
        eprintln!("usage: stress [solvers|jobs|directed] [SYSTEMS] [LARGEST] [FIRST_SEED]");
        return ExitCode::from(2);
    };
    let [count, largest, first] =
        std::array::from_fn(|k| *numbers.get(k).unwrap_or(&[2000, 10_000, 0][k]));
    let (seeds, mut faults) = (first..first + count, Vec::new());
    let is_asked = |part: &str| only.as_deref().is_none_or(|only| only == part);
    if is_asked("solvers") {
        faults.extend(solvers(seeds.clone(), largest.max(1000) as usize));
    }
    if is_asked("jobs") {
        faults.extend(jobs(seeds.clone(), DENSE.min(largest as usize)));
    }
    if is_asked("directed") {
        faults.extend(directed(seeds, largest as usize));
    }
    println!("Faults: {}\n{}", faults.len(), faults.join("\n"));
    ExitCode::from(u8::from(!faults.is_empty()))
}

/// The most nodes for dense algebra.
const DENSE: usize = 500;

fn jobs(seeds: Range<u64>, largest: usize) -> Vec<String> {
    tabulate(&JOBS.map(|job| job.0), seeds, |seed| jobs::endings(seed, largest))
}

/// Every other graph is small enough for dense algebra.
fn directed(seeds: Range<u64>, largest: usize) -> Vec<String> {
    let largest = |seed| if seed % 2 == 0 { largest.min(DENSE) } else { largest };
    tabulate(&directed::JOBS.map(|job| job.0), seeds, |seed| directed::endings(seed, largest(seed)))
}

/// Prints a table of the jobs, and returns their faults.
fn tabulate(
    jobs: &[&str],
    seeds: Range<u64>,
    endings: impl Fn(u64) -> Vec<(usize, Ending)> + Send + Sync,
) -> Vec<String> {
    faer::set_global_parallelism(faer::Par::Seq);
    let all: Vec<_> = seeds.into_par_iter().flat_map_iter(endings).collect();
    println!("| Job | Cases | Right | Said that it failed |\n|---|--:|--:|--:|");
    for (index, job) in jobs.iter().enumerate() {
        let own = || all.iter().filter(|ending| ending.0 == index);
        let [right, declined] =
            [Ending::Right, Ending::Declined].map(|kind| own().filter(|own| own.1 == kind).count());
        println!("| {job} | {} | {right} | {declined} |", own().count());
    }
    let fault = |(_, ending)| if let Ending::Fault(fault) = ending { Some(fault) } else { None };
    all.into_iter().filter_map(fault).collect()
}

/// Prints a table of the solvers, and returns their faults.
fn solvers(seeds: Range<u64>, largest: usize) -> Vec<String> {
    let systems = sweep(seeds, largest);
    println!(
        "| Solver | Job | Converged | Median iterations | Most | Seconds |\n|---|---|--:|--:|--:|--:|"
    );
    for (at, Run { solver, job, .. }) in systems.first().into_iter().flatten().enumerate() {
        let all = || systems.iter().filter_map(|runs| runs.get(at));
        let mut counts: Vec<_> =
            all().filter(|run| run.converged).map(|run| run.iterations).collect();
        counts.sort_unstable();
        let [median, most] =
            [counts.get(counts.len() / 2), counts.last()].map(|n| *n.unwrap_or(&0));
        let seconds: f64 = all().map(|run| run.seconds).sum();
        println!("| `{solver}` | {job} | {} | {median} | {most} | {seconds:.1} |", counts.len());
    }
    let slow: Vec<_> = systems.iter().flat_map(|runs| slow(runs)).collect();
    for (Run { system, job, seconds, .. }, best) in &slow {
        let (rival, ratio) = (&best.solver, seconds / best.seconds);
        eprintln!("{system}, {job}: {rival} is {ratio:.1} times as fast as auto");
    }
    println!(
        "\n`auto` took over twice the best named solver's time on {} of {} jobs.",
        slow.len(),
        2 * systems.len()
    );
    faults(&systems).into_iter().map(String::from).collect()
}

#[test]
fn a_slice_of_the_sweep_has_no_faults() {
    assert_eq!(faults(&sweep(0..48, 3000)), [""; 0]);
}

#[test]
fn a_slice_of_the_jobs_has_no_faults() {
    assert_eq!(jobs(0..60, 250), [""; 0]);
}

#[test]
fn a_slice_of_the_directed_jobs_has_no_faults() {
    assert_eq!(directed(0..48, 1500), [""; 0]);
}

/// Its lowest value is so low that an unshifted inverse drowns all others, and the next vector lies on one node.
#[test]
fn a_narrow_kernel_hides_no_eigenvalue() {
    assert_eq!(jobs(2169..2170, DENSE), [""; 0]);
}
