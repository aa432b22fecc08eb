//! Where the communities of `detect` go: a table or a graph file, and a picture.

use std::path::PathBuf;

use lowstretch_io::{OutputFormat, write_memberships};

use crate::context::Context;
use crate::failure::Result;
use crate::output::{FormatOption, Output};
use crate::picture::{Picture, PlotOptions, Subject};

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
    picture: Option<Picture>,
}

impl OutputOptions {
    pub fn open(&self, context: &Context) -> Result<Outputs> {
        let output = context.output(self.output.as_deref())?;
        let format = self.format.of(&output, OutputFormat::MEMBERSHIPS)?;
        Ok(Outputs { output, format, picture: self.plot.open(context)? })
    }
}

impl Outputs {
    pub fn save(self, context: &Context, subject: &Subject) -> Result<()> {
        if let Some(picture) = self.picture {
            picture.draw(context, subject)?;
        }
        let Subject { graph, found, nodes, communities, .. } = *subject;
        context.save(self.output, |output| {
            let of = |node| (found.of(node), found.confidences(node));
            write_memberships(output, self.format, graph, nodes, communities, of)
        })
    }
}
