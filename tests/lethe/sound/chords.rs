//! Harmony follows the chord that a player means, at the player's tuning.

use std::f64::consts::TAU;

use lethe::dsp::Frame;
use lethe::dsp::spectral::spectrum::Spectrum;
use lethe::engine::{Action, Note};
use lethe::params::{Id, Values};

use crate::support::rig::{Rig, WET_ONLY};
use crate::support::sound::{frames, noise, silence};
use crate::support::{RATE_HZ, fixture, on_audio_thread};

const FROM_INPUT: [(Id, f64); 2] = [WET_ONLY, (Id::HarmonyFrom, 1.0)];
const FROM_MIDI: [(Id, f64); 2] = [WET_ONLY, (Id::HarmonyFrom, 2.0)];
const A_MAJOR: [u8; 3] = [57, 61, 64];

fn recording(name: &str) -> Vec<Frame> {
    let path = fixture(&format!("chords/{name}.flac"));
    lethe::io::audio::read_take(&path).unwrap().0.resampled(RATE_HZ).frames
}

/// A string with a weak fundamental and a strong fifth harmonic, struck at `start` seconds.
fn pluck(audio: &mut [Frame], key: u8, a_hz: f64, start: f64, seconds: f64) {
    const HARMONICS: [f64; 8] = [0.6, 1.0, 0.6, 0.3, 0.45, 0.2, 0.1, 0.1];
    let hz = a_hz * ((f64::from(key) - 69.0) / 12.0).exp2();
    for (frame, index) in audio[frames(start)..].iter_mut().take(frames(seconds)).zip(0..) {
        let time = f64::from(index) / RATE_HZ;
        // Each harmonic follows from the two before it, which saves most of the sines.
        let (sine, cosine) = (TAU * hz * time).sin_cos();
        let (mut sum, mut last, mut now) = (0.0, 0.0, sine);
        for amplitude in HARMONICS {
            (sum, last, now) = (sum + amplitude * now, now, 2.0 * cosine * now - last);
        }
        let envelope = (time / 0.005).min((seconds - time) / 0.03).min(1.0) / (1.0 + 2.0 * time);
        *frame = frame.map(|sample| sample + (0.04 * envelope * sum) as f32);
    }
}

/// The keys are not struck quite together.
fn strummed(keys: &[u8], a_hz: f64, seconds: f64) -> Vec<Frame> {
    let mut audio = silence(seconds);
    for (key, index) in keys.iter().zip(0..) {
        let late = 0.027 * f64::from(index);
        pluck(&mut audio, *key, a_hz, late, seconds - late);
    }
    audio
}

fn classes(keys: &[u8]) -> [bool; 12] {
    std::array::from_fn(|class| keys.iter().any(|key| usize::from(key % 12) == class))
}

fn followed(rig: &Rig) -> [bool; 12] {
    rig.engine.status().chord.unwrap_or_default().weights.map(|weight| weight > 0.0)
}

/// The mean power of each bin from 200 Hz to 4 kHz, with its pitch as a MIDI note number.
fn pitches(audio: &[Frame]) -> Vec<(f64, f64)> {
    let mut spectrum = Spectrum::with_window(16_384, RATE_HZ);
    let bin_hz = spectrum.bin_hz();
    let windows = audio.windows(16_384).step_by(4096);
    let powers = windows.flat_map(|window| spectrum.powers(window).into_iter().zip(0..));
    let powers = powers.map(|(power, bin)| (f64::from(bin) * bin_hz, f64::from(power)));
    let powers = powers.filter(|(hz, _)| (200.0..4000.0).contains(hz));
    powers.map(|(hz, power)| (69.0 + 12.0 * (hz / 440.0).log2(), power)).collect()
}

/// The notes of `keys` are in the sound, and no others.
#[track_caller]
pub fn assert_pad(audio: &[Frame], keys: &[u8]) {
    let mut powers = [0.0; 12];
    pitches(audio).into_iter().for_each(|(key, power)| powers[key.round() as usize % 12] += power);
    let strongest = powers.into_iter().fold(0.0, f64::max);
    assert_eq!(powers.map(|power| power > 0.15 * strongest), classes(keys), "{powers:?}");
}

/// How far the sound lies above the keys that go with `a_hz`.
fn cents_above(audio: &[Frame], a_hz: f64) -> f64 {
    let (pitches, offset) = (pitches(audio), 12.0 * (a_hz / 440.0).log2());
    let along = |wave: fn(f64) -> f64| {
        pitches.iter().map(|(key, power)| power * wave(TAU * (key - offset))).sum::<f64>()
    };
    100.0 * along(f64::sin).atan2(along(f64::cos)) / TAU
}

fn keys(rig: &mut Rig, note: fn(u8) -> Note, keys: &[u8]) {
    on_audio_thread(|| keys.iter().for_each(|key| rig.engine.play_note(note(*key))));
}

#[test]
fn a_triad_keeps_its_third_in_every_key_with_or_without_a_bass() {
    let mut rig = Rig::with_take(&noise(1, 1.0), &FROM_INPUT);
    for root in (0..12).map(|fifths| 53 + 7 * fifths % 12) {
        for third in [3, 4] {
            let triad = [root, root + third, root + 7];
            for keys in [&triad[..], &[&[36 + root % 12], &triad[..]].concat()] {
                rig.play(&strummed(keys, 440.0, 0.8));
                assert_eq!(followed(&rig), classes(keys), "{keys:?}");
            }
        }
    }
    rig.play(&recording("d-minor-over-bass"));
    assert_eq!(followed(&rig), classes(&[62, 65, 69]));
}

#[test]
fn sevenths_single_notes_and_arpeggios_are_heard_within_a_second_at_any_rate() {
    let mut arpeggio = silence(1.0);
    for (key, start) in [(57, 0.0), (60, 0.22), (64, 0.39), (57, 0.62), (60, 0.79)] {
        pluck(&mut arpeggio, key, 440.0, start, 0.19);
    }
    let chords: [&[u8]; 5] =
        [&[55, 59, 62, 65], &[49], &[53, 57, 60, 64], &[40, 47, 52, 56, 59, 64], &[50, 53, 57, 60]];
    for rate_hz in [22_050.0, 44_100.0, 96_000.0] {
        let mut rig = Rig::at_rate(rate_hz, Values::default().with(&FROM_INPUT));
        let played = chords.into_iter().map(|keys| (strummed(keys, 440.0, 1.0), keys));
        for (audio, keys) in played.chain([(arpeggio.clone(), &[57, 60, 64][..])]) {
            rig.play(
                &[silence(0.7), audio]
                    .map(|it| crate::support::sound::clip(it).resampled(rate_hz).frames)
                    .concat(),
            );
            assert_eq!(followed(&rig), classes(keys), "{keys:?} at {rate_hz} Hz");
        }
    }
}

#[test]
fn drums_change_nothing() {
    // Noise over a tone that falls, as a kick, a snare and a tom have.
    let hit = |(hz, seed): (f64, u32)| {
        noise(seed, 0.3).into_iter().zip(0..).map(move |(frame, index)| {
            let time = f64::from(index) / RATE_HZ;
            let skin = 0.4 * (TAU * hz * (time + 0.03 * (1.0 - (-20.0 * time).exp()))).sin();
            frame.map(|it| ((skin + 3.0 * f64::from(it)) * (-14.0 * time).exp()) as f32)
        })
    };
    let drums: Vec<Frame> = [60.0, 190.0, 60.0, 60.0, 190.0, 130.0, 130.0, 98.0]
        .into_iter()
        .zip(0..)
        .flat_map(hit)
        .collect();
    let mut rig = Rig::with_take(&noise(1, 1.0), &FROM_INPUT);
    rig.play(&strummed(&A_MAJOR, 440.0, 1.0));
    for part in [drums, noise(2, 1.0)].concat().chunks(4096) {
        rig.play(part);
        assert_eq!(followed(&rig), classes(&A_MAJOR));
    }
}

#[test]
fn the_pad_is_in_tune_with_the_player_and_midi_chords_with_the_take() {
    let hiss = recording("hiss");
    let mut players: Vec<_> =
        [425.0, 427.5, 440.0, 446.0, 455.0].map(|hz| (strummed(&A_MAJOR, hz, 2.0), hz)).into();
    players.push((recording("a-major-at-432"), 432.0));
    for (played, a_hz) in players {
        let mut following = Rig::with_take(&hiss, &FROM_INPUT);
        following.play(&played);
        let mut keyed = Rig::with_take(&played, &FROM_MIDI);
        keys(&mut keyed, Note::On, &[62, 65, 69]);
        keyed.listen(2.0);
        for mut rig in [following, keyed] {
            let cents = cents_above(&rig.listen(4.0), a_hz);
            assert!(cents.abs() < 5.0, "{cents} cents at {a_hz} Hz");
        }
    }
    let mut untuned = Rig::with_take(&hiss, &FROM_MIDI);
    keys(&mut untuned, Note::On, &A_MAJOR);
    assert!(cents_above(&untuned.listen(6.0)[frames(2.0)..], 440.0).abs() < 5.0);
}

#[test]
fn a_legato_change_keeps_the_keys_that_both_chords_share() {
    let mut rig = Rig::with_take(&noise(1, 1.0), &FROM_MIDI);
    keys(&mut rig, Note::On, &A_MAJOR);
    rig.listen(0.5);
    keys(&mut rig, Note::On, &[61, 64, 68]);
    rig.listen(0.02);
    keys(&mut rig, Note::Off, &A_MAJOR);
    rig.listen(0.5);
    assert_eq!(followed(&rig), classes(&[61, 64, 68]));
}

#[test]
fn a_stuck_key_is_released_by_a_stop_a_rewind_or_a_clear() {
    let cures: [fn(&mut Rig); 3] =
        [Rig::stop, |rig| rig.act(Action::Rewind), |rig| rig.act(Action::Clear)];
    for (index, cure) in cures.into_iter().enumerate() {
        let mut rig = Rig::with_take(&noise(1, 1.0), &FROM_MIDI);
        rig.roll_from(0.0, 120.0);
        keys(&mut rig, Note::On, &[60]);
        rig.listen(0.1);
        cure(&mut rig);
        rig.listen(0.1);
        keys(&mut rig, Note::On, &A_MAJOR);
        rig.listen(0.1);
        assert_eq!(followed(&rig), classes(&A_MAJOR), "cure {index}");
    }
}
