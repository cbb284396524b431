//! Short fades that hide a cut, and the least that makes a tape into a loop.

use super::meters::{energy, peak};
use super::tape::Heading;
use super::{Frame, SILENT_TICK, TICK_FRAMES, Tick, frames_in};

/// Long enough to silence a click, and short enough to spare an attack.
pub const SEAM_SECONDS: f64 = 0.005;

/// A start that is this many times louder than the end comes out of silence.
const ENTRANCE_RATIO: f32 = 4.0;
/// A join may bend this much more sharply than the sound on either side of it does.
const BEND_TOLERANCE: f32 = 1.5;
/// A hit has lost half of its peak this many seams after it began.
const HIT_SEAMS: usize = 5;
/// It is also bright: it moves by this share of its peak in one frame, as a tone of 400 Hz does.
const HIT_SLOPE: f32 = 0.05;
const ENDING_FRAMES: usize = 32;
const MOST_LIFT: f32 = 2.0;

/// An S-shaped fade of a fixed length.
#[derive(Clone, Copy, Debug)]
pub struct Fade {
    pub frames: usize,
}

impl Fade {
    pub fn new(seconds: f64, rate_hz: f64) -> Self {
        Self { frames: frames_in(seconds, rate_hz) }
    }

    /// The gain `distance` frames from the cut. Opposite fades sum to one.
    pub fn gain(self, distance: usize) -> f32 {
        let share = ((distance as f32 + 0.5) / self.frames as f32).min(1.0);
        share * share * (3.0 - 2.0 * share)
    }

    /// Fades in audio that begins `frames_since_cut` frames after a cut.
    pub fn fade_in(self, audio: &mut [Frame], frames_since_cut: usize) {
        for (frame, distance) in audio.iter_mut().zip(frames_since_cut..self.frames) {
            *frame = frame.map(|sample| sample * self.gain(distance));
        }
    }

    /// Crosses from `old` to `audio`, which both begin `frames_since_cut` frames after a cut.
    pub(crate) fn cross_from(self, old: &[Frame], audio: &mut [Frame], frames_since_cut: usize) {
        for ((frame, old), distance) in audio.iter_mut().zip(old).zip(frames_since_cut..self.frames)
        {
            let gain = self.gain(distance);
            *frame = [0, 1].map(|side| gain * frame[side] + (1.0 - gain) * old[side]);
        }
    }

    /// Fades out audio that begins `frames_to_cut` frames before a cut, and silences the rest.
    pub fn fade_out(self, audio: &mut [Frame], frames_to_cut: usize) {
        let untouched = frames_to_cut.saturating_sub(self.frames);
        for (index, frame) in audio.iter_mut().enumerate().skip(untouched) {
            let distance = frames_to_cut.checked_sub(index + 1);
            let gain = distance.map_or(0.0, |distance| self.gain(distance));
            *frame = frame.map(|sample| sample * gain);
        }
    }
}

/// How a tape's end gets to its start.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Seam {
    /// It runs straight on.
    Joined,
    /// The end fades out. A start that is an attack is left as it was played.
    Entrance { is_attack: bool },
    /// The end crosses over to a tone that runs into the start, so the level holds.
    Bridged {
        lead_ins: [LeadIn; 2],
        /// What the middle is raised by, where the two would partly cancel.
        lift: f32,
    },
}

/// A sinusoid with the value, the slope and the mean pitch of a start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LeadIn {
    value: f32,
    slope: f32,
    radians_per_frame: f32,
}

impl LeadIn {
    fn of(start: &[Frame], side: usize) -> Self {
        let (mut energy, mut slope_energy) = (f32::MIN_POSITIVE, 0.0);
        for pair in start.windows(2) {
            energy += pair[0][side].powi(2);
            slope_energy += (pair[1][side] - pair[0][side]).powi(2);
        }
        let radians_per_frame = (slope_energy / energy).sqrt().clamp(1e-3, 1.5);
        Self { value: start[0][side], slope: start[1][side] - start[0][side], radians_per_frame }
    }

    fn is_silent(self) -> bool {
        self.value == 0.0 && self.slope == 0.0
    }

    fn at(self, frames_before: usize) -> f32 {
        let (sine, cosine) = (self.radians_per_frame * frames_before as f32).sin_cos();
        self.value * cosine - self.slope / self.radians_per_frame * sine
    }
}

impl Seam {
    pub fn of(tape: Heading, fade: Fade) -> Self {
        let frames = edge_frames(tape, fade);
        let (start, end) =
            (edge(tape, 0, fade), edge(tape, tape.frames().saturating_sub(frames), fade));
        let (start, end) = (&start[..frames], &end[..frames]);
        if peak(start) > ENTRANCE_RATIO * peak(end) {
            return Self::Entrance { is_attack: starts_with_attack(tape, fade) };
        }
        if joins(end, start) { Self::Joined } else { Self::bridge(start, end, fade) }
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

    /// Whether the start needs a fade on every pass.
    pub fn fades_start(self) -> bool {
        matches!(self, Self::Entrance { is_attack: false })
    }

    /// Treats audio that begins `frames_to_seam` frames before the seam.
    pub fn close(self, fade: Fade, audio: &mut [Frame], frames_to_seam: usize) {
        if !matches!(self, Self::Joined) {
            fade.fade_out(audio, frames_to_seam);
        }
        let Self::Bridged { lead_ins, lift } = self else { return };
        let distances = (1..=frames_to_seam).rev();
        for (frame, distance) in
            audio.iter_mut().zip(distances).skip(frames_to_seam.saturating_sub(fade.frames))
        {
            let gain = 1.0 - fade.gain(distance - 1);
            let hump = 1.0 + 4.0 * lift * gain * (1.0 - gain);
            *frame = [0, 1].map(|side| hump * (frame[side] + gain * lead_ins[side].at(distance)));
        }
    }
}

/// Whether a tape rises out of silence by itself, or begins with a hit.
fn starts_with_attack(tape: Heading, fade: Fade) -> bool {
    let start = &edge(tape, 0, fade)[..edge_frames(tape, fade)];
    peak(&start[..1]) <= steepest_slope(start) || starts_with_hit(tape, fade)
}

fn starts_with_hit(tape: Heading, fade: Fade) -> bool {
    let start = &edge(tape, 0, fade)[..edge_frames(tape, fade)];
    steepest_slope(start) > HIT_SLOPE * peak(start)
        && 2.0 * peak(&edge(tape, HIT_SEAMS * fade.frames, fade)) < peak(start)
}

/// Whether a tape may follow silence with no fade. A tone that was cut out of a longer one may
/// not, even at a zero crossing.
pub(crate) fn enters_by_itself(tape: Heading, fade: Fade) -> bool {
    let start = &edge(tape, 0, fade)[..edge_frames(tape, fade)];
    match Seam::of(tape, fade) {
        Seam::Entrance { .. } => true,
        Seam::Joined => starts_with_attack(tape, fade),
        Seam::Bridged { .. } => {
            starts_with_hit(tape, fade)
                || (starts_with_attack(tape, fade) && joins(&SILENT_TICK[..2], start))
        }
    }
}

/// What is looked at beside a seam, and silence after it.
fn edge(tape: Heading, position: usize, fade: Fade) -> Tick {
    let mut audio = SILENT_TICK;
    tape.read(position, &mut audio[..edge_frames(tape, fade)]);
    audio
}

fn edge_frames(tape: Heading, fade: Fade) -> usize {
    fade.frames.min(tape.frames()).clamp(3, TICK_FRAMES)
}

/// The last moment of a signal, from which to guess how it would go on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ending {
    newest_first: [Frame; ENDING_FRAMES],
}

impl Ending {
    pub fn follow(&mut self, audio: &[Frame]) {
        let kept = self.newest_first.len().saturating_sub(audio.len());
        self.newest_first.copy_within(..kept, audio.len().min(ENDING_FRAMES));
        self.newest_first
            .iter_mut()
            .zip(audio.iter().rev())
            .for_each(|(last, frame)| *last = *frame);
    }

    pub fn scaled(self, gain: f32) -> Self {
        Self { newest_first: self.newest_first.map(|frame| frame.map(|sample| gain * sample)) }
    }

    /// A tone that carries it on with no kink, from `frames_since` after its end.
    pub fn carry_on(&self, frames_since: usize, output: &mut [Frame]) {
        let tones = [0, 1].map(|side| LeadIn::of(&self.newest_first, side));
        for (frame, distance) in output.iter_mut().zip(frames_since + 1..) {
            *frame = tones.map(|tone| if tone.is_silent() { 0.0 } else { tone.at(distance) });
        }
    }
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
