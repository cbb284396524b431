//! Joins a tape's end to its start without a click, changing as little as possible.

use std::f64::consts::TAU;

use crate::dsp::metering::meters::{energy, peak};
use crate::dsp::tape::DirectedTape;
use crate::dsp::tape::extrapolation::LeadIn;
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES, Tick};

#[doc(hidden)]
pub use crate::dsp::smoothing::fade::Fade;

/// A seam is long enough to silence a click, and short enough to spare an attack.
pub const SEAM_SECONDS: f64 = 0.005;

/// A start that is this many times louder than the end comes out of silence.
const ENTRANCE_RATIO: f32 = 4.0;
/// A join may bend this much more sharply than the sound on either side of it does.
const BEND_TOLERANCE: f32 = 1.5;
/// A drum-like hit has lost half of its peak this many seam lengths after it began.
const HIT_SEAMS: usize = 5;
/// A hit is also bright: its slope is as steep as that of a tone at this frequency.
const HIT_HZ: f64 = 380.0;
const MOST_LIFT: f32 = 2.0;

/// How a tape's end gets to its start.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Seam {
    /// The end runs straight on into the start.
    Joined,
    /// The end fades out. A start that is an attack is left as it was played.
    Entrance { is_attack: bool },
    /// The end crosses over to a tone that runs into the start, so the level holds.
    Bridged {
        lead_ins: [LeadIn; 2],
        /// The middle is raised by this much, where the two would partly cancel.
        lift: f32,
    },
}

impl Seam {
    pub fn of(tape: DirectedTape, fade: Fade) -> Self {
        Start::of(tape, fade).seam()
    }

    fn bridge(start: &[Frame], end: &[Frame], fade: Fade) -> Self {
        let lead_ins = [0, 1].map(|side| LeadIn::of(start, side));
        let mut crossed = SILENT_TICK;
        let crossed = &mut crossed[..end.len()];
        crossed.copy_from_slice(end);
        Self::Bridged { lead_ins, lift: 0.0 }.close(fade, crossed, end.len());
        let shortfall =
            ((energy(start) + energy(end)) / (2.0 * energy(crossed))).sqrt() as f32 - 1.0;
        // The lift is a hump, whose mean is about half of its height.
        Self::Bridged {
            lead_ins,
            lift: if shortfall > 0.0 { (2.0 * shortfall).min(MOST_LIFT) } else { 0.0 },
        }
    }

    /// Returns whether the start needs a fade on every pass.
    pub fn fades_start(self) -> bool {
        matches!(self, Self::Entrance { is_attack: false })
    }

    /// Applies the seam to audio that begins `frames_to_seam` frames before it.
    pub fn close(self, fade: Fade, audio: &mut [Frame], frames_to_seam: usize) {
        if !matches!(self, Self::Joined) {
            fade.fade_out(audio, frames_to_seam);
        }
        let Self::Bridged { lead_ins, lift } = self else { return };
        let before_fade = frames_to_seam.saturating_sub(fade.frames);
        let distances = (1..=frames_to_seam - before_fade).rev();
        for (frame, distance) in audio.iter_mut().skip(before_fade).zip(distances) {
            let gain = 1.0 - fade.gain(distance - 1);
            let hump = 1.0 + 4.0 * lift * gain * (1.0 - gain);
            *frame = [0, 1].map(|side| hump * (frame[side] + gain * lead_ins[side].at(distance)));
        }
    }
}

/// Returns whether a tape can follow silence with no fade. A tone that was cut out of a longer one
/// cannot, even at a zero crossing.
pub(crate) fn enters_by_itself(tape: DirectedTape, fade: Fade) -> bool {
    let start = Start::of(tape, fade);
    match start.seam() {
        Seam::Entrance { .. } => true,
        Seam::Joined => start.is_attack(),
        Seam::Bridged { .. } => {
            start.is_hit() || (start.rises() && joins(&SILENT_TICK[..2], start.audio()))
        }
    }
}

/// The first moment of a tape.
struct Start<'a> {
    tape: DirectedTape<'a>,
    fade: Fade,
    edge: Tick,
}

impl<'a> Start<'a> {
    fn of(tape: DirectedTape<'a>, fade: Fade) -> Self {
        Self { tape, fade, edge: edge(tape, 0, fade) }
    }

    fn audio(&self) -> &[Frame] {
        &self.edge[..edge_frames(self.tape, self.fade)]
    }

    fn seam(&self) -> Seam {
        let start = self.audio();
        let end = edge(self.tape, self.tape.frames().saturating_sub(start.len()), self.fade);
        let end = &end[..start.len()];
        if peak(start) > ENTRANCE_RATIO * peak(end) {
            Seam::Entrance { is_attack: self.is_attack() }
        } else if joins(end, start) {
            Seam::Joined
        } else {
            Seam::bridge(start, end, self.fade)
        }
    }

    fn is_attack(&self) -> bool {
        self.rises() || self.is_hit()
    }

    /// Returns whether the sound rises out of silence by itself.
    fn rises(&self) -> bool {
        peak(&self.edge[..1]) <= steepest_slope(self.audio())
    }

    fn is_hit(&self) -> bool {
        let first_peak = peak(self.audio());
        let least_slope = (TAU * HIT_HZ / self.tape.rate_hz()) as f32 * first_peak;
        steepest_slope(self.audio()) > least_slope
            && 2.0 * peak(&edge(self.tape, HIT_SEAMS * self.fade.frames, self.fade)) < first_peak
    }
}

/// Returns the frames that are looked at beside a seam, with silence after them.
fn edge(tape: DirectedTape, position: usize, fade: Fade) -> Tick {
    let mut audio = SILENT_TICK;
    tape.read(position, &mut audio[..edge_frames(tape, fade)]);
    audio
}

fn edge_frames(tape: DirectedTape, fade: Fade) -> usize {
    fade.frames.min(tape.frames()).clamp(3, TICK_FRAMES)
}

/// Fades `before` out and `after` in, unless the one runs straight into the other.
pub(crate) fn hide_cut(before: &mut [Frame], after: &mut [Frame], fade: Fade) {
    if !joins(
        &before[before.len().saturating_sub(TICK_FRAMES)..],
        &after[..after.len().min(TICK_FRAMES)],
    ) {
        fade.fade_out(before, before.len());
        fade.fade_in(after, 0);
    }
}

fn joins(end: &[Frame], start: &[Frame]) -> bool {
    let ([.., a, b], [c, d, ..]) = (end, start) else { return true };
    sharpest_bend(&[*a, *b, *c, *d])
        <= BEND_TOLERANCE * sharpest_bend(start).max(sharpest_bend(end))
}

fn steepest_slope(audio: &[Frame]) -> f32 {
    let samples = audio.as_flattened();
    largest(samples.iter().zip(&samples[2..]).map(|(a, b)| b - a))
}

fn sharpest_bend(audio: &[Frame]) -> f32 {
    let samples = audio.as_flattened();
    largest(samples.iter().zip(&samples[2..]).zip(&samples[4..]).map(|((a, b), c)| a - 2.0 * b + c))
}

fn largest(values: impl Iterator<Item = f32>) -> f32 {
    f32::from_bits(values.map(|value| value.abs().to_bits()).fold(0, u32::max))
}
