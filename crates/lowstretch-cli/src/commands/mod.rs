//! The subcommands, one to a file. Each has its `Arguments` and a function
//! `run(Arguments, &Context) -> Result<()>`, which opens its outputs before it computes.

mod info;
mod solve;

use crate::context::Context;
use crate::failure::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Solve a symmetric diagonally dominant system, or one with a graph's Laplacian
    Solve(solve::Arguments),
    /// Say how a file is understood, and what it holds
    Info(info::Arguments),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Solve(arguments) => solve::run(arguments, context),
            Self::Info(arguments) => info::run(arguments, context),
        }
    }
}
