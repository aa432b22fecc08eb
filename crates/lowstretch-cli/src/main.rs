//! The `lowstretch` command.

mod commands;
mod context;
mod failure;
mod inputs;
mod memory;
mod options;
mod output;
mod report;
mod seeded;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use lowstretch_bench::CountingAllocator;
use mimalloc::MiMalloc;

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The first touch of fresh memory can cost more than a solve, so the allocator is one that reuses
/// what was freed. It is counted for `bench`.
#[global_allocator]
static ALLOCATOR: CountingAllocator<MiMalloc> = CountingAllocator::new(MiMalloc);

/// Solve Laplacian and SDD systems, and find communities from a few labelled nodes.
#[derive(Parser)]
#[command(name = "lowstretch", version, after_help = failure::EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    common: options::CommonOptions,
}

fn run(Arguments { command, common }: Arguments) -> Result<()> {
    let context = Context::new(&common)?;
    let result = command.run(&context);
    if matches!(result, Ok(()) | Err(Failure::NotConverged(_))) {
        context.finish()?;
    }
    result
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::say(format_args!("error: {failure}"));
            failure.exit_code()
        }
    }
}
