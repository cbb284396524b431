//! How long a take lasts, and where on the host's timeline it lies.

use crate::dsp::tape::pool::longest_tape_frames;
use crate::engine::environment::Environment;
use crate::engine::state::Progress;
use crate::engine::transport::{BarLock, Song};

/// Returns the length of a synced take in beats, and of a beat in frames.
fn synced_length(env: &Environment) -> Option<(f64, f64)> {
    let mut beats = f64::from(env.settings.sync_bars?) * env.song.bar.length_beats;
    let frames_per_beat = env.song.transport.frames_per_beat(env.rate_hz)?;
    while beats * frames_per_beat > longest_tape_frames(env.rate_hz) as f64 {
        beats /= 2.0;
    }
    Some((beats, frames_per_beat))
}

pub(super) fn take_frames(env: &Environment) -> usize {
    match synced_length(env) {
        Some((beats, frames_per_beat)) => (beats * frames_per_beat).round() as usize,
        None => env.frames_in(env.settings.take_seconds).min(longest_tape_frames(env.rate_hz)),
    }
}

/// Places a take that began `frames_ago` on the timeline, if it is synced. One that is made with
/// the transport stopped has no place of its own, and starts on the first bar.
pub(super) fn progress_of(frames_ago: usize, env: &Environment) -> Progress {
    let Some((length_beats, frames_per_beat)) = synced_length(env) else {
        return Progress::default();
    };
    let Song { transport, bar, .. } = env.song;
    let origin = transport.position_beats.map(|now| now - frames_ago as f64 / frames_per_beat);
    let bars = Some(BarLock { origin_beats: origin.unwrap_or(0.0), length_beats });
    Progress { bars, tempo_bpm: transport.tempo_bpm, bar: Some(bar), ..Progress::default() }
}
