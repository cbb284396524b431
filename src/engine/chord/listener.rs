//! Hears which chord is being played on the input.

use rustfft::FftPlanner;

use super::Chord;
use crate::dsp::pitch::{key_of, peaks};
use crate::dsp::stft::{Stft, Workspace};
use crate::dsp::{Frame, SILENCE, frames_in};

/// Rounded up to a power of two frames. That parts a third from about C2 up.
const WINDOW_SECONDS: f64 = 0.15;
const LOWEST_HZ: f64 = 55.0;
const HIGHEST_HZ: f64 = 2200.0;
/// Peaks under this share of the strongest are not counted.
const WEAKEST_PEAK: f32 = 0.01;
/// What a note's third harmonic is taken to add to the class a fifth above it.
const FIFTH_SHARE: f32 = 0.15;
const WEAKEST_CLASS: f32 = 0.08;
/// Drums and noise spread over more classes than any chord.
const MOST_CLASSES: usize = 6;
/// A window that has lost more than this of the last one's power holds only a release.
const RELEASE_RATIO: f32 = 4.0;

pub(super) struct Listener {
    stft: Stft,
    workspace: Workspace,
    bin_hz: f64,
    input: Box<[Frame]>,
    filled_frames: usize,
    powers: Box<[Frame]>,
    last_power: f32,
    chord: Option<Chord>,
}

impl Listener {
    pub fn new(rate_hz: f64) -> Self {
        let frames = frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two();
        let stft = Stft::new(frames, frames / 2, &mut FftPlanner::new());
        Self {
            workspace: Workspace::new(std::slice::from_ref(&stft)),
            bin_hz: rate_hz / frames as f64,
            input: vec![SILENCE; frames].into(),
            filled_frames: 0,
            powers: vec![SILENCE; stft.bins()].into(),
            last_power: 0.0,
            chord: None,
            stft,
        }
    }

    pub fn clear(&mut self) {
        (self.filled_frames, self.last_power, self.chord) = (0, 0.0, None);
    }

    pub fn chord(&self) -> Option<Chord> {
        self.chord
    }

    pub fn frames_left(&self) -> usize {
        self.input.len() - self.filled_frames
    }

    /// At most [`frames_left`](Self::frames_left). Sound under the peak level `threshold` is a rest.
    pub fn process(&mut self, input: &[Frame], threshold: f32) {
        self.input[self.filled_frames..][..input.len()].copy_from_slice(input);
        self.filled_frames += input.len();
        if self.frames_left() == 0 {
            self.workspace.frames.copy_from_slice(&self.input);
            self.filled_frames /= 2;
            self.input.copy_within(self.filled_frames.., 0);
            self.stft.apply_window(&mut self.workspace);
            self.stft.transform(&mut self.workspace);
            self.stft.follow_powers(&self.workspace, 1.0, &mut self.powers);
            self.chord = self.recognise(threshold).or(self.chord);
        }
    }

    fn recognise(&mut self, threshold: f32) -> Option<Chord> {
        let bins = ((HIGHEST_HZ / self.bin_hz) as usize).min(self.powers.len());
        let powers = &self.powers[..bins];
        let notes = || peaks(powers, self.bin_hz).filter(|(hz, _)| *hz >= LOWEST_HZ);
        let (total, strongest) =
            notes().fold((0.0, 0.0f32), |(sum, most), (_, power)| (sum + power, most.max(power)));
        let last_power = std::mem::replace(&mut self.last_power, total);
        if total <= threshold * threshold || RELEASE_RATIO * total < last_power {
            return None;
        }
        let (mut classes, mut lowest_key) = ([0.0f32; 12], u8::MAX);
        for (hz, power) in notes().filter(|(_, power)| *power > WEAKEST_PEAK * strongest) {
            let key = key_of(hz).round() as u8;
            classes[usize::from(key % 12)] += power;
            lowest_key = lowest_key.min(key);
        }
        let own: [f32; 12] =
            std::array::from_fn(|class| classes[class] - FIFTH_SHARE * classes[(class + 5) % 12]);
        let most = own.into_iter().fold(0.0, f32::max);
        let weights =
            own.map(|power| if power > WEAKEST_CLASS * most { (power / most).sqrt() } else { 0.0 });
        let count = weights.iter().filter(|weight| **weight > 0.0).count();
        (1..=MOST_CLASSES).contains(&count).then_some(Chord { weights, lowest_key })
    }
}
