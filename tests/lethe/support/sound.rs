//! Test signals, and measures that share no code with Lethe's own.

use std::f64::consts::TAU;

use lethe::control::random::{RandomSource, Seeded};
use lethe::dsp::Frame;
use lethe::dsp::tape::clip::Clip;

use super::RATE_HZ;

/// A sine of 0.2 at 110 Hz bends by 0.00004 from frame to frame, and a cut in it by up to 0.2.
pub const CLICK: f32 = 0.005;

pub fn frames(seconds: f64) -> usize {
    (seconds * RATE_HZ).round() as usize
}

pub fn silence(seconds: f64) -> Vec<Frame> {
    vec![[0.0; 2]; frames(seconds)]
}

pub fn sine_at(rate_hz: f64, hz: f64, seconds: f64) -> Vec<Frame> {
    let sample = |index: usize| (0.2 * (TAU * hz * index as f64 / rate_hz).sin()) as f32;
    (0..(seconds * rate_hz).round() as usize).map(|index| [sample(index); 2]).collect()
}

pub fn sine(hz: f64, seconds: f64) -> Vec<Frame> {
    sine_at(RATE_HZ, hz, seconds)
}

/// A sine that begins and ends with no click.
pub fn soft_sine(hz: f64, seconds: f64) -> Vec<Frame> {
    let (mut audio, fade) = (sine(hz, seconds), lethe::dsp::fade::Fade { frames: 480 });
    fade.fade_in(&mut audio, 0);
    fade.fade_out(&mut audio, frames(seconds));
    audio
}

/// Different on the two sides.
pub fn noise(seed: u32, seconds: f64) -> Vec<Frame> {
    let mut random = Seeded::new(seed);
    (0..frames(seconds)).map(|_| [(); 2].map(|()| random.between(-0.1, 0.1) as f32)).collect()
}

/// Plucked notes with a little pick noise, and a rest at the end.
pub fn phrase(seconds: f64) -> Vec<Frame> {
    let mut audio = silence(seconds);
    let pick = noise(7, 0.03);
    for (note, hz) in [131.0, 294.0, 196.0, 523.0, 349.0, 165.0].into_iter().enumerate() {
        let start = frames(0.01 + seconds * note as f64 / 8.0);
        for (index, frame) in audio[start..].iter_mut().enumerate().take(frames(1.5)) {
            let time = index as f64 / RATE_HZ;
            let partials: f64 =
                (1..9).map(f64::from).map(|n| (TAU * n * hz * time).sin() / n).sum();
            let tone = (0.12 * partials * (-6.0 * time).exp()) as f32;
            let click = pick.get(index).copied().unwrap_or_default();
            *frame = [frame[0] + tone + click[0], frame[1] + 0.7 * tone + click[1]];
        }
    }
    audio
}

/// One of `fixtures/files`.
pub fn take_named(name: &str) -> Vec<Frame> {
    lethe::io::audio::read_take(&super::fixture(&format!("files/{name}.flac"))).unwrap().0.frames
}

/// The amplitude of a steady tone at `hz` in the left channel.
pub fn amplitude_at(audio: &[Frame], hz: f64) -> f64 {
    let left: Vec<Frame> = audio.iter().map(|frame| [frame[0]; 2]).collect();
    (2.0 * share_at(audio, hz, RATE_HZ)).sqrt() * 10f64.powf(rms_db(&left) / 20.0)
}

pub fn scaled(audio: &[Frame], gain: f32) -> Vec<Frame> {
    audio.iter().map(|frame| frame.map(|sample| gain * sample)).collect()
}

pub fn clip(frames: Vec<Frame>) -> Clip {
    Clip { rate_hz: RATE_HZ, frames }
}

pub fn rms_db(audio: &[Frame]) -> f64 {
    let energy: f64 = audio.as_flattened().iter().map(|sample| f64::from(*sample).powi(2)).sum();
    10.0 * (energy / (2 * audio.len()) as f64).log10()
}

/// Infinite if any sample is not finite.
pub fn peak(audio: &[Frame]) -> f32 {
    let magnitude = |sample: &f32| if sample.is_finite() { sample.abs() } else { f32::INFINITY };
    audio.as_flattened().iter().map(magnitude).fold(0.0, f32::max)
}

/// How far below `reference` the difference between the two is.
pub fn null_db(audio: &[Frame], reference: &[Frame]) -> f64 {
    assert_eq!(audio.len(), reference.len());
    let difference: Vec<Frame> =
        audio.iter().zip(reference).map(|(a, b)| [a[0] - b[0], a[1] - b[1]]).collect();
    rms_db(&difference) - rms_db(reference)
}

/// The largest second difference, and the frame that it is at.
pub fn sharpest_bend(audio: &[Frame]) -> (f32, usize) {
    let bend = |three: &[Frame]| {
        peak(&[[0, 1].map(|side| three[0][side] - 2.0 * three[1][side] + three[2][side])])
    };
    audio
        .windows(3)
        .map(bend)
        .zip(1..)
        .fold((0.0, 0), |worst, bend| if bend.0 > worst.0 { bend } else { worst })
}

#[track_caller]
pub fn assert_no_click(audio: &[Frame]) {
    let (bend, frame) = sharpest_bend(audio);
    assert!(bend < CLICK, "a click of {bend} at frame {frame}");
}

#[track_caller]
pub fn assert_same_bits(a: &[Frame], b: &[Frame]) {
    assert_eq!(a.len(), b.len());
    let first = a.iter().zip(b).position(|(a, b)| a.map(f32::to_bits) != b.map(f32::to_bits));
    assert_eq!(first, None, "the first frame that differs");
}

/// The share of the left channel's energy that is a steady tone at `hz`.
pub fn share_at(audio: &[Frame], hz: f64, rate_hz: f64) -> f64 {
    let left = || audio.iter().map(|frame| f64::from(frame[0]));
    let along = |wave: fn(f64) -> f64| {
        left().zip(0..).map(|(x, n)| x * wave(TAU * hz * f64::from(n) / rate_hz)).sum::<f64>()
    };
    2.0 * (along(f64::sin).powi(2) + along(f64::cos).powi(2))
        / audio.len() as f64
        / left().map(|x| x * x).sum::<f64>()
}

#[test]
fn the_click_check_catches_a_cut() {
    let tone = sine(110.0, 0.2523);
    assert_no_click(&tone);
    assert!(sharpest_bend(&tone.repeat(2)).0 > 10.0 * CLICK);
}
