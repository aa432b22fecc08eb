//! `lowstretch experiment scaling`: whether affinities cost `O(k m log n)`.
//!
//! Each point runs in a process of its own, since only a process can be stopped during a set-up,
//! and only a fresh one has a peak of memory that is its own.

mod ledger;
mod point;
mod summary;
mod sweep;
mod worker;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use lowstretch_affinity::Team;
use lowstretch_bench::write_figure;
use lowstretch_gen::Family;

use self::ledger::Ledger;
use self::point::{Axis, Point, Verdict};
use self::sweep::Sweep;
use crate::cluster::{self, Dealer};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::inputs::GraphOptions;
use crate::options::{self, RngSeed};
use crate::{output, report};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for scaling.csv and the figures. Points that it already holds are not run again
    #[arg(short, long, value_name = "DIR", default_value = "scaling")]
    output: PathBuf,
    /// Small defaults, which take seconds: up to 3e4 edges and 32 communities
    #[arg(long)]
    quick: bool,
    /// The solvers to compare
    #[arg(long = "solver", value_name = "NAMES", value_delimiter = ',')]
    #[arg(default_value = "kmp,auto,jacobi,cholesky")]
    solvers: Vec<String>,
    /// The families of graphs. lfr has its own communities, so that k grows with m [default:
    /// expander,roads, unless --graph is given]
    #[arg(long = "family", value_name = "NAMES", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(families()))]
    families: Vec<String>,
    /// A graph of your own, of which ever larger connected parts are measured; may be repeated
    #[arg(long = "graph", value_name = "FILE")]
    graphs: Vec<PathBuf>,
    /// The sweep in m
    #[arg(long, value_name = "EDGES", value_delimiter = ',', value_parser = count)]
    #[arg(default_value = "1e4,3e4,1e5,3e5,1e6,3e6,1e7,3e7")]
    #[arg(default_values_if("quick", "true", ["1e3", "3e3", "1e4", "3e4"]))]
    edges: Vec<usize>,
    /// The communities during the sweep in m
    #[arg(long, value_name = "K", default_value = "4", value_parser = count)]
    at_communities: usize,
    /// The sweep in k
    #[arg(long, value_name = "K", value_delimiter = ',', value_parser = count)]
    #[arg(default_value = "2,4,16,32,64,128,256,512,1024")]
    #[arg(default_values_if("quick", "true", ["2", "4", "16", "32"]))]
    communities: Vec<usize>,
    /// A further sweep in k, which computes only each node's two largest affinities
    #[arg(long, value_name = "K", value_delimiter = ',', value_parser = count)]
    top_communities: Vec<usize>,
    /// The edges during the sweep in k
    #[arg(long, value_name = "EDGES", default_value = "5e4", value_parser = count)]
    #[arg(default_value_if("quick", "true", "5e3"))]
    at_edges: usize,
    /// A sweep has this many seeds for each community of its largest k
    #[arg(long, value_name = "N", default_value = "1")]
    seeds_each: NonZeroUsize,
    /// The time that one point may take, set-up included
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = positive)]
    time_limit: f64,
    /// The resident memory that one point may take, its graph included
    #[arg(long, value_name = "GB", default_value = "12", value_parser = positive)]
    memory_limit: f64,
    /// The largest absolute error of an affinity
    #[arg(long, default_value = "1e-6", value_parser = options::tolerance)]
    tol: f64,
    #[command(flatten)]
    rng_seed: RngSeed,
    /// Measure this one point, given as JSON, on the graph that standard input holds
    #[arg(long, hide = true)]
    worker: Option<String>,
    #[command(flatten)]
    reading: GraphOptions,
}

fn families() -> impl Iterator<Item = &'static str> {
    Family::ALL.iter().map(|family| family.name()).chain([Point::LFR])
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    options::tolerance(text).map_err(|_| "a positive number is needed")
}

fn count(text: &str) -> std::result::Result<usize, &'static str> {
    let whole = positive(text).ok().filter(|value| value.fract() == 0.0 && *value <= 1e9);
    whole.map(|value| value as usize).ok_or("a whole number from 1 to 1e9 is needed")
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    if let Some(point) = &arguments.worker {
        return worker::serve(point);
    }
    let sweeps = arguments.sweeps(context)?;
    output::create_folder(&arguments.output)?;
    let open = |name: &str| context.output(Some(&arguments.output.join(name)));
    let mut ledger = Ledger::open(open("scaling.csv")?.path())?;
    let mut figures =
        vec![(Axis::Edges, open("edges.svg")?), (Axis::Communities, open("communities.svg")?)];
    if !arguments.top_communities.is_empty() {
        figures.push((Axis::Top, open("top.svg")?));
    }
    let (table, shown) = (open("fits.md")?, context.output(None)?);
    if report::peak_memory_bytes().is_none() {
        context.warn("this system does not tell a process's memory, so only time is limited");
    }

    let (mut points, dealer) = (Vec::new(), Dealer::new());
    for sweep in &sweeps {
        points.extend(context.compute(|| sweep.run(&mut ledger, &dealer, context))?);
    }
    dealer.dismiss()?;
    let solved = points.iter().filter(|point| point.verdict == Verdict::Solved).count();
    context.report("runs", points.len());
    context.report("solved", solved);

    for (axis, figure) in figures {
        context.save(figure, |out| write_figure(&summary::panels(&points, axis), out))?;
    }
    let fits = summary::tables(&points);
    [table, shown]
        .into_iter()
        .try_for_each(|to| context.save(to, |to| to.write_all(fits.as_bytes())))
}

pub fn assist(team: &dyn Team) -> Result<()> {
    let mut bench = sweep::Bench::default();
    cluster::serve(team, |tasks| bench.measure(tasks, None))
}

impl Arguments {
    /// The sweeps in k come first, since they are the quicker.
    fn sweeps(&self, context: &Context) -> Result<Vec<Sweep>> {
        if self.tol >= 1.0 {
            return Err(Failure::Input("--tol must be below 1, since affinities are".into()));
        }
        let mut solvers: Vec<String> = Vec::new();
        for name in &self.solvers {
            let name = lowstretch::solver_named(name, 0)?.spec();
            solvers.extend((!solvers.contains(&name)).then_some(name));
        }
        let is_default = |name| {
            self.families.is_empty()
                && self.graphs.is_empty()
                && ["expander", "roads"].contains(&name)
        };
        let chosen = families()
            .filter(|&name| is_default(name) || self.families.iter().any(|own| own == name));
        let mut sources: Vec<_> = chosen.map(|name| (name.to_string(), None)).collect();
        for path in &self.graphs {
            let graph = self.reading.read(context, path)?.graph;
            // The size keeps another graph of that name from resuming this one's points.
            let name = path.file_name().unwrap_or_default().display();
            sources.push((format!("{name} ({} edges)", graph.edge_count()), Some(graph)));
        }
        let in_k = |counts: &[usize]| counts.iter().map(|&k| (self.at_edges, k)).collect();
        let in_m = self.edges.iter().map(|&m| (m, self.at_communities)).collect();
        let mut sweeps = Vec::new();
        for (axis, mut sizes) in [
            (Axis::Communities, in_k(&self.communities)),
            (Axis::Top, in_k(&self.top_communities)),
            (Axis::Edges, in_m),
        ] as [(_, Vec<_>); 3]
        {
            sizes.sort_unstable();
            sizes.dedup();
            let Some(&(_, most)) = sizes.last() else { continue };
            let shared = Point {
                sweep: axis,
                seeds: most.saturating_mul(self.seeds_each.get()),
                tolerance: self.tol,
                rng_seed: self.rng_seed.value,
                threads: rayon::current_num_threads(),
                time_limit: self.time_limit,
                memory_limit: (self.memory_limit * 1e9) as u64,
                ..Point::default()
            };
            for (family, whole) in
                sources.iter().filter(|(name, _)| axis == Axis::Edges || name != Point::LFR)
            {
                sweeps.push(Sweep::new(family, whole.clone(), &sizes, &solvers, &shared)?);
            }
        }
        Ok(sweeps)
    }
}
