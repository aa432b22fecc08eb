//! `lowstretch info`: says how a file is understood.

use std::io::Write;
use std::path::PathBuf;

use lowstretch::SddMatrix;
use lowstretch_io::{BlockFile, Content, GraphFile, MatrixFile, Memberships, Source};
use serde_json::Value;

use crate::context::Context;
use crate::failure::Result;
use crate::inputs::{GraphOptions, MembershipOptions};
use crate::terminal;

#[derive(clap::Args)]
pub struct Arguments {
    /// A graph, a matrix, right-hand sides, or seeds or communities
    file: PathBuf,
    /// What the file holds [default: told from its content and name]
    #[arg(long = "as", value_enum, value_name = "KIND")]
    kind: Option<Kind>,
    /// Where to write the description [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    memberships: MembershipOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Graph,
    Matrix,
    Columns,
    #[value(alias = "seeds", alias = "truth")]
    Communities,
}

enum File {
    Graph(GraphFile),
    /// With the same file read as a graph, if it can be.
    Matrix(MatrixFile, Option<GraphFile>),
    Columns(BlockFile),
    Communities(Memberships),
}

pub fn run(arguments: Arguments, context: &Context) -> Result<()> {
    let output = context.output(arguments.output.as_deref())?;
    let file = context.read(&arguments.file, |source| arguments.read(source))?;
    let mut facts = Facts::default();
    context.compute(|| match &file {
        File::Graph(file) => facts.of_graph(file),
        File::Matrix(file, graph) => facts.of_matrix(file, graph.as_ref()),
        File::Columns(file) => facts.of_columns(file),
        File::Communities(file) => facts.of_communities(file),
    });
    facts.values.iter().for_each(|(key, value)| context.report(key, value.clone()));
    context.report("notes", facts.notes.clone());
    context.save(output, |output| {
        let notes = facts.notes.into_iter().map(|note| ("note", note.into()));
        facts.values.into_iter().chain(notes).try_for_each(|(key, value)| {
            let value = value.as_str().map_or_else(|| value.to_string(), terminal::printable);
            writeln!(output, "{:20}{value}", key.replace('_', " "))
        })
    })
}

impl Arguments {
    fn read(&self, source: Source) -> lowstretch_io::Result<File> {
        let kind = self.kind.unwrap_or_else(|| match source.content() {
            _ if self.memberships.any_given() => Kind::Communities,
            _ if self.graph.any_given() => Kind::Graph,
            Content::Matrix => Kind::Matrix,
            Content::Block => Kind::Columns,
            Content::Memberships => Kind::Communities,
            _ => Kind::Graph,
        });
        Ok(match kind {
            Kind::Graph => File::Graph(self.graph.reader().read(source)?),
            Kind::Matrix => {
                let graph =
                    self.kind.is_none().then(|| self.graph.reader().read(source.clone()).ok());
                File::Matrix(lowstretch_io::read_matrix(source)?, graph.flatten())
            }
            Kind::Columns => File::Columns(lowstretch_io::read_block(source)?),
            Kind::Communities => File::Communities(self.memberships.reader().read(source)?),
        })
    }
}

/// What is printed, which is also what is reported.
#[derive(Default)]
struct Facts {
    values: Vec<(&'static str, Value)>,
    notes: Vec<String>,
}

impl Facts {
    fn add(&mut self, key: &'static str, value: impl Into<Value>) {
        self.values.push((key, value.into()));
    }

    fn of_graph(&mut self, GraphFile { graph, names, format, counts, notes, .. }: &GraphFile) {
        let degrees = (0..graph.node_count()).map(|node| graph.neighbours(node).len());
        self.add("content", "graph");
        self.add("format", format.to_string());
        self.add("nodes", graph.node_count());
        self.add("edges", graph.edge_count());
        self.add("first_node", names.get(0).to_string());
        self.add("last_node", names.get(names.len() - 1).to_string());
        self.add("edge_records", counts.records);
        self.add("self_loops", counts.self_loops);
        self.add("zero_weights", counts.zero_weights);
        self.add("merged_edges", counts.merged);
        self.add("weighted", graph.is_weighted());
        if graph.is_weighted() {
            let weights = graph.edges().map(|(.., weight)| weight);
            self.add("least_weight", weights.clone().fold(f64::INFINITY, f64::min));
            self.add("greatest_weight", weights.fold(0.0, f64::max));
        }
        let components = graph.components();
        let mut sizes = vec![0_usize; components.count()];
        components.labels().iter().for_each(|&label| sizes[label as usize] += 1);
        self.add("components", sizes.len());
        self.add("largest_component", sizes.into_iter().max());
        self.add("isolated_nodes", degrees.clone().filter(|&degree| degree == 0).count());
        self.add("greatest_degree", degrees.max());
        self.notes.extend_from_slice(notes);
    }

    /// A matrix that is not SDD but has no negative entry is described as a graph.
    fn of_matrix(&mut self, file: &MatrixFile, graph: Option<&GraphFile>) {
        let matrix = file.to_sdd();
        match (&matrix, graph) {
            (Err(_), Some(graph)) => self.of_graph(graph),
            _ => {
                self.add("content", "matrix");
                self.add("format", "Matrix Market");
                self.add("nodes", file.size());
                self.notes.extend_from_slice(file.notes());
            }
        }
        self.add("entries", file.entries());
        self.add("sdd", matrix.is_ok());
        match matrix {
            Ok(matrix) => self.of_sdd(&matrix),
            Err(_) if file.to_square().is_ok_and(|own| own.0.as_directed().is_some()) => {
                self.notes.push("not symmetric, but `solve` takes it as a directed system".into());
            }
            Err(error) => self.notes.push(format!("not an SDD matrix: {error}")),
        }
    }

    fn of_sdd(&mut self, matrix: &SddMatrix) {
        let rows = |holds: fn(&&f64) -> bool| matrix.surplus().iter().filter(holds).count();
        self.add("edges", (matrix.nonzeros() - matrix.size()) / 2);
        self.add("laplacian", matrix.graph().is_some() && rows(|&&surplus| surplus != 0.0) == 0);
        self.add("positive_couplings", matrix.graph().is_none());
        self.add("rows_with_surplus", rows(|&&surplus| surplus > 0.0));
        self.add("rows_slightly_short", rows(|&&surplus| surplus < 0.0));
        if let Some(graph) = matrix.graph() {
            self.add("components", graph.components().count());
        }
    }

    fn of_columns(&mut self, BlockFile { block, notes, .. }: &BlockFile) {
        let values = block.as_slice().iter().copied();
        self.add("content", "columns");
        self.add("rows", block.rows());
        self.add("columns", block.columns());
        self.add("least_value", values.clone().reduce(f64::min));
        self.add("greatest_value", values.reduce(f64::max));
        self.notes.extend_from_slice(notes);
    }

    fn of_communities(
        &mut self,
        Memberships { nodes, communities, entries, notes, .. }: &Memberships,
    ) {
        let mut sizes = vec![0_usize; communities.len()];
        entries.iter().for_each(|entry| sizes[entry.community] += 1);
        let per_node = entries.chunk_by(|a, b| a.node == b.node).map(<[_]>::len);
        self.add("content", "communities");
        self.add("nodes", nodes.len());
        self.add("communities", communities.len());
        self.add("memberships", entries.len());
        self.add("overlapping_nodes", per_node.filter(|&count| count > 1).count());
        self.add("smallest_community", sizes.iter().copied().min());
        self.add("largest_community", sizes.iter().copied().max());
        self.notes.extend_from_slice(notes);
    }
}
