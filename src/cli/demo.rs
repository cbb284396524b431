//! `lethe demo`: a short plucked phrase, left to dissolve.

use std::f64::consts::TAU;
use std::path::PathBuf;

use anyhow::Result;

use super::render;
use crate::dsp::SILENCE;
use crate::dsp::tape::Tape;
use crate::dsp::tape::clip::Clip;
use crate::engine::LoopState;
use crate::session::Session;

const RATE_HZ: f64 = 48_000.0;
const TAKE_SECONDS: f64 = 6.0;
/// Start in seconds, semitones above A2, and place from left (0) to right (1).
const PHRASE: [(f64, f64, f64); 9] = [
    (0.05, 0.0, 0.5),
    (0.55, 19.0, 0.3),
    (0.90, 24.0, 0.7),
    (1.40, 28.0, 0.4),
    (2.30, 26.0, 0.65),
    (2.95, 5.0, 0.5),
    (3.40, 21.0, 0.3),
    (3.75, 31.0, 0.75),
    (4.30, 23.0, 0.45),
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// Where to write the sound. The picture goes beside it, as .png
    #[arg(short, long, value_name = "OUT.wav", default_value = "lethe-demo.wav")]
    output: PathBuf,
    /// The length of the result
    #[arg(long, value_name = "N", default_value_t = 120.0)]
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
        plot: Some(picture.clone()),
        block_size: render::DEFAULT_BLOCK_FRAMES,
        ..Default::default()
    };
    let memory = LoopState::of_take(Tape::from_clip(&phrase()), None);
    render::render(&render, Session { memory, ..Session::default() })?;
    crate::report::print(&format!("Wrote {} and {}\n", args.output.display(), picture.display()))
}

fn phrase() -> Clip {
    let mut frames = vec![SILENCE; (TAKE_SECONDS * RATE_HZ) as usize];
    for (start_seconds, semitones, place) in PHRASE {
        let hz = 110.0 * (semitones / 12.0).exp2();
        for (index, frame) in frames[(start_seconds * RATE_HZ) as usize..].iter_mut().enumerate() {
            let sample = 0.16 * pluck(hz, index as f64 / RATE_HZ);
            frame[0] += (sample * (1.0 - place).sqrt()) as f32;
            frame[1] += (sample * place.sqrt()) as f32;
        }
    }
    Clip { rate_hz: RATE_HZ, frames }
}

/// A string, whose higher partials are weaker and die sooner.
fn pluck(hz: f64, seconds: f64) -> f64 {
    let partial = |number: f64| {
        (TAU * number * hz * seconds).sin() * (-seconds * (2.0 + 0.9 * number)).exp() / number
    };
    (seconds / 0.002).min(1.0) * (1..=12).map(|number| partial(number.into())).sum::<f64>()
}
