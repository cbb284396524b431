//! `lethe demo`: four bars of guitar, left to come apart into fragments.

mod guitar;
mod piece;

use std::path::PathBuf;

use anyhow::Result;

use super::automation::{Change, parse_time};
use super::render;
use crate::dsp::tape::Tape;
use crate::engine::LoopState;
use crate::params::Id;
use crate::session::Session;

const SEED: u32 = 4;
/// Without a preset, the take dissolves in half the usual time, so that a minute tells the story.
const DISSOLVE_SECONDS: f64 = 30.0;
/// It also stays near the guitar's own register.
const KNOBS: [(Id, f64); 2] = [(Id::Dissolve, DISSOLVE_SECONDS), (Id::Wander, 0.15)];
/// A demo that outlasts the dissolve ends by fading out over this time.
const ENDING_SECONDS: f64 = 5.0;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Where to write the sound. The picture goes beside it, as .png
    #[arg(short, long, value_name = "OUT.wav", default_value = "lethe-demo.wav")]
    output: PathBuf,
    /// The length of the result
    #[arg(long, value_name = "TIME", default_value_t = 60.0, value_parser = parse_time)]
    seconds: f64,
    /// Use a factory preset (see `lethe presets`)
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let is_piped = super::output::is_standard_output(&args.output);
    anyhow::ensure!(!is_piped, "the demo writes two files, so it cannot use standard output");
    let picture = args.output.with_extension("png");
    let ending = [(Id::FadeTime, ENDING_SECONDS), (Id::Play, 0.0)].map(|(id, value)| Change {
        seconds: args.seconds - ENDING_SECONDS - 1.0,
        id,
        value,
    });
    let render = render::Args {
        set: if args.preset.is_none() { KNOBS.into() } else { Vec::new() },
        at: ending.into_iter().filter(|change| change.seconds > DISSOLVE_SECONDS).collect(),
        output: args.output.clone(),
        seconds: args.seconds,
        preset: args.preset.clone(),
        seed: Some(SEED),
        plot: Some(picture.clone()),
        block_size: render::DEFAULT_BLOCK_FRAMES,
        ..Default::default()
    };
    let memory = LoopState::of_take(Tape::from_clip(&piece::clip()), None);
    render::render(&render, Session { memory, ..Session::default() }.into())?;
    crate::report::print(&format!("Wrote {} and {}\n", args.output.display(), picture.display()))
}
