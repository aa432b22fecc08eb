//! Where the communities of `detect` go: a table or a graph file, and a picture.

use std::path::PathBuf;

use lowstretch_io::{OutputFormat, write_drawn_memberships};

use crate::context::Context;
use crate::failure::Result;
use crate::output::{FormatOption, Output};
use crate::picture::{Plot, PlotOptions, Subject};

#[derive(clap::Args)]
pub struct OutputOptions {
    /// Rows of node, community and confidence: .csv, .json, .xlsx or else tab-separated. Or a community
    /// on each line: .cmty or .circles. Or .graphml or .gexf [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    format: FormatOption,
    #[command(flatten)]
    plot: PlotOptions,
}

/// Outputs that are known to be writable.
pub struct Outputs {
    output: Output,
    format: OutputFormat,
    plot: Option<Plot>,
}

impl OutputOptions {
    pub fn open(&self, context: &Context) -> Result<Outputs> {
        let output = context.output(self.output.as_deref())?;
        let format = self.format.of(&output, OutputFormat::MEMBERSHIPS)?;
        Ok(Outputs { output, format, plot: self.plot.open(context)? })
    }
}

impl Outputs {
    pub fn save(self, context: &Context, subject: &Subject) -> Result<()> {
        let holds_graph = matches!(self.format, OutputFormat::GraphMl | OutputFormat::Gexf);
        let mut looks = Vec::new();
        if holds_graph || self.plot.is_some() {
            let picture = subject.picture()?;
            if let Some(plot) = self.plot {
                plot.draw(context, &picture)?;
            }
            if holds_graph {
                let _progress = context.progress("laying out");
                looks = context.write(|| picture.appearances())?;
            }
        }
        let Subject { graph, found, nodes, communities, .. } = *subject;
        context.save(self.output, |output| {
            let of = |node| (found.of(node), found.confidences(node));
            write_drawn_memberships(output, self.format, graph, nodes, communities, of, &looks)
        })
    }
}
