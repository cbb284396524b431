//! `lethe demo`: four plucked chords, left to dissolve into a pad, wander off and surface again.

use std::path::PathBuf;

use anyhow::Result;

use super::automation::parse_time;
use super::render;
use crate::dsp::tape::Tape;
use crate::engine::LoopState;
use crate::experiment::chords;
use crate::session::Session;

/// On this seed, five minutes show the pad falling in pitch, the take returning, and the pad
/// rising.
const SEED: u32 = 4;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Where to write the sound. The picture goes beside it, as .png
    #[arg(short, long, value_name = "OUT.wav", default_value = "lethe-demo.wav")]
    output: PathBuf,
    /// The length of the result
    #[arg(long, value_name = "TIME", default_value_t = 300.0, value_parser = parse_time)]
    seconds: f64,
    /// Use a factory preset (see `lethe presets`)
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let is_piped = super::output::is_standard_output(&args.output);
    anyhow::ensure!(!is_piped, "the demo writes two files, so it cannot use standard output");
    let picture = args.output.with_extension("png");
    let render = render::Args {
        output: args.output.clone(),
        seconds: args.seconds,
        preset: args.preset.clone(),
        seed: Some(SEED),
        plot: Some(picture.clone()),
        block_size: render::DEFAULT_BLOCK_FRAMES,
        ..Default::default()
    };
    let memory = LoopState::of_take(Tape::from_clip(&chords::DEMO.clip()), None);
    render::render(&render, Session { memory, ..Session::default() }.into())?;
    crate::report::print(&format!("Wrote {} and {}\n", args.output.display(), picture.display()))
}
