//! The `lethe` command.

mod automation;
mod canvas;
mod demo;
pub mod experiment;
mod inspect;
mod live;
mod overlaps;
mod plot;
mod records;
mod render;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};

use crate::params::{manual, presets};

/// A looper that forgets: a take dissolves through a feedback network that a controller reshapes.
#[derive(Parser)]
#[command(name = "lethe", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Let a take dissolve, and write the result as a WAV file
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
        Command::Presets => {
            let line =
                |preset: &presets::Preset| format!("{:<15} {}\n", preset.name, preset.description);
            print(&presets::FACTORY.iter().map(line).collect::<String>())
        }
        Command::Inspect { session } => print(&inspect::describe(&session)?),
    }
}

/// A reader that stops early, such as `head`, is no error.
fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Drawn only on a terminal.
fn progress_bar(label: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:12} {wide_bar} {percent:>3}% {eta:>4}")
        .expect("a fixed template");
    ProgressBar::new(steps)
        .with_style(style)
        .with_message(label)
        .with_finish(indicatif::ProgressFinish::AndClear)
}
