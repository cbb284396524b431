//! How long a take lasts, and where on the host's timeline it lies.

use super::Scene;
use super::transport::BarLock;
use crate::dsp::pool::longest_tape_frames;

/// The length of a synced take in beats, and of a beat in frames.
fn synced_length(scene: &Scene) -> Option<(f64, f64)> {
    let mut beats =
        f64::from(scene.settings.sync_bars?) * scene.transport.beats_per_bar.unwrap_or(4.0);
    let frames_per_beat = scene.transport.frames_per_beat(scene.rate_hz)?;
    while beats * frames_per_beat > longest_tape_frames(scene.rate_hz) as f64 {
        beats /= 2.0;
    }
    Some((beats, frames_per_beat))
}

pub(super) fn take_frames(scene: &Scene) -> usize {
    match synced_length(scene) {
        Some((beats, frames_per_beat)) => (beats * frames_per_beat).round() as usize,
        None => {
            scene.frames_in(scene.settings.take_seconds).min(longest_tape_frames(scene.rate_hz))
        }
    }
}

/// A take made with the transport stopped has no place of its own, and starts on the first bar.
pub(super) fn bar_lock(frames_ago: usize, scene: &Scene) -> Option<BarLock> {
    let (length_beats, frames_per_beat) = synced_length(scene)?;
    let origin =
        scene.transport.position_beats.map(|now| now - frames_ago as f64 / frames_per_beat);
    Some(BarLock { origin_beats: origin.unwrap_or(0.0), length_beats })
}
