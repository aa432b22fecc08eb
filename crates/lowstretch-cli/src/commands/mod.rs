//! The subcommands, one to a file. Each has its `Arguments` and a function
//! `run(Arguments, &Context) -> Result<()>`, which opens its outputs before it computes.

use crate::context::Context;
use crate::failure::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {}
    }
}
