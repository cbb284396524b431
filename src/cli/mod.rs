//! The `lethe` command.

mod automation;
mod demo;
mod inspect;
mod live;
mod midi;
mod output;
mod overlaps;
mod plot;
mod records;
mod render;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

#[doc(hidden)]
pub use crate::experiment;
use crate::params::manual;
use crate::params::presets::Family;
use crate::report::print;

/// A looper that forgets: a take dissolves through a feedback network that a controller reshapes.
#[derive(Parser)]
#[command(name = "lethe", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Let a take dissolve, and write the result as WAV or FLAC
    Render(Box<render::Args>),
    /// Render a take that Lethe synthesises, to a WAV file and a picture
    Demo(demo::Args),
    /// Run the paper's experiment, its missing controls and the recovery test
    Experiment(experiment::Args),
    /// List the parameters that --set and --at take
    Params {
        /// Write the manual's page, with what each one does
        #[arg(long)]
        markdown: bool,
    },
    /// List the factory presets
    Presets,
    /// Show what a session holds
    Inspect {
        #[arg(value_name = "FILE.lethe")]
        session: PathBuf,
    },
}

pub fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Render(args) => render::run(&args),
        Command::Demo(args) => demo::run(&args),
        Command::Experiment(args) => experiment::run(&args),
        Command::Params { markdown } => {
            print(&if markdown { manual::markdown() } else { manual::listing() })
        }
        Command::Presets => print(&Family::ALL.map(list_presets).join("\n")),
        Command::Inspect { session } => print(&inspect::describe(&session)?),
    }
}

/// The heading is written as a comment, so that every other line begins with a preset's name.
fn list_presets(family: Family) -> String {
    let lines = family.presets().map(|(_, it)| format!("{:<15} {}\n", it.name, it.description));
    format!("# {}\n{}", family.title(), lines.collect::<String>())
}
