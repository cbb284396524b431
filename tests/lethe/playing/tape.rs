//! Speed, reverse, Play, the threshold and Follow Tempo.

use lethe::dsp::Frame;
use lethe::engine::{Action, Phase};
use lethe::experiment::chords::STUDIES;
use lethe::experiment::likeness::{Profile, likeness};
use lethe::params::Id;

use crate::support::RATE_HZ;
use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{
    amplitude_at, assert_no_click, assert_same_bits, clip, frames, noise, null_db, peak, phrase,
    rms_db, silence, sine, take_named,
};
use crate::support::workspace::Workspace;

const SPEEDS: [f64; 8] = [0.25, 0.4, 0.5, 0.943874, 1.05946, 2.0, 3.3, 4.0];

fn plain(take: &[Frame], changes: &[(Id, f64)]) -> Rig {
    Rig::with_take(take, &[&PLAIN_LOOPER[..], changes].concat())
}

/// What is left of `audio` once the tone at `hz` has been taken out, in dB of a full 0.2 tone.
fn residue_db(audio: &[Frame], hz: f64) -> f64 {
    let waves = |index: usize| (std::f64::consts::TAU * hz * index as f64 / RATE_HZ).sin_cos();
    let sum = |term: &dyn Fn(f64, f64, f64) -> f64| -> f64 {
        audio
            .iter()
            .enumerate()
            .map(|(index, frame)| term(frame[0].into(), waves(index).0, waves(index).1))
            .sum()
    };
    let [ss, cc, sc] = [sum(&|_, s, _| s * s), sum(&|_, _, c| c * c), sum(&|_, s, c| s * c)];
    let [xs, xc] = [sum(&|x, s, _| x * s), sum(&|x, _, c| x * c)];
    let [a, b] = [xs * cc - xc * sc, xc * ss - xs * sc].map(|weight| weight / (ss * cc - sc * sc));
    10.0 * (sum(&|x, s, c| (x - a * s - b * c).powi(2)) / audio.len() as f64 / 0.02).log10()
}

/// The centre of each burst, in frames.
fn hits(audio: &[Frame]) -> Vec<f64> {
    let loud: Vec<(usize, f64)> = audio
        .iter()
        .map(|frame| f64::from(frame[0]).powi(2))
        .enumerate()
        .filter(|(_, power)| *power > 1e-6)
        .collect();
    let centre = |hit: &[(usize, f64)]| {
        hit.iter().map(|(index, power)| *index as f64 * power).sum::<f64>()
            / hit.iter().map(|(_, power)| power).sum::<f64>()
    };
    loud.chunk_by(|a, b| b.0 - a.0 < 500).map(centre).collect()
}

/// A smooth bump, centred on `frame`.
fn add_hit(audio: &mut [Frame], frame: usize) {
    for offset in 0..=40 {
        audio[frame + offset - 20] =
            [0.4 * (std::f32::consts::PI * offset as f32 / 40.0).sin().powi(2); 2];
    }
}

#[test]
fn pitch_is_exact_and_aliasing_is_under_70_db_in_both_directions() {
    for (speed, reverse) in itertools::iproduct!(SPEEDS, [0.0, 1.0]) {
        for hz in [1000.0, 5000.0, 13_000.0, 21_000.0] {
            let output =
                plain(&sine(hz, 0.5), &[(Id::Speed, speed), (Id::Reverse, reverse)]).listen(0.7);
            let output = &output[frames(0.2)..];
            // A cent off, nothing would cancel. Above the Nyquist frequency, nothing may be there.
            let left_db = if hz * speed < 23_000.0 {
                residue_db(output, hz * speed)
            } else {
                rms_db(output) + 17.0
            };
            assert!(left_db < -70.0, "{hz} Hz at {speed}: {left_db} dB");
            if hz * speed.max(1.0) < 13_500.0 {
                assert!(
                    (amplitude_at(output, hz * speed) / 0.2 - 1.0).abs() < 0.01,
                    "{hz} Hz at {speed}"
                );
            }
        }
    }
}

#[test]
fn the_period_is_right_to_a_sample_and_reverse_plays_the_end_first() {
    let mut take = silence(0.25);
    add_hit(&mut take, 3000);
    for (speed, reverse) in itertools::iproduct!(SPEEDS, [0.0, 1.0]) {
        let mut rig = plain(&take, &[(Id::Speed, speed), (Id::Reverse, reverse)]);
        let hits = hits(&rig.listen(5.0 / speed));
        let first = if reverse > 0.0 { 8999.0 } else { 3000.0 };
        assert_eq!(hits.len(), 20);
        for (pass, hit) in hits.into_iter().enumerate() {
            assert!(
                (hit - (first + 12_000.0 * pass as f64) / speed).abs() < 1.0,
                "pass {pass} at {speed}: {hit}"
            );
        }
    }
}

#[test]
fn a_trip_to_half_speed_and_reverse_leaves_a_held_loop_untouched_and_it_plays_exactly_again() {
    let take = [silence(0.02), noise(1, 0.46), silence(0.02)].concat();
    let mut rig = plain(&take, &[]);
    for (id, value) in [(Id::Speed, 0.5), (Id::Reverse, 1.0), (Id::Reverse, 0.0), (Id::Speed, 1.0)]
    {
        rig.listen(0.77);
        rig.set(id, value);
    }
    let output = rig.listen(2.0).split_off(frames(0.5));
    assert_same_bits(&rig.circular(), &take);
    assert!(output.windows(take.len()).any(|window| window == take));
}

#[test]
fn speed_glides_over_the_inertia_and_turns_with_no_click() {
    for inertia in [0.0, 0.05, 1.0] {
        let mut rig = plain(&sine(110.0, 1.0), &[(Id::Inertia, inertia), (Id::AmpLive, 0.3)]);
        let (input, mut output) = (sine(70.0, 12.0), Vec::new());
        for (id, value) in [
            (Id::Speed, 2.0),
            (Id::Reverse, 1.0),
            (Id::Speed, 1.0),
            (Id::Reverse, 0.0),
            (Id::Speed, 0.25),
            (Id::Speed, 1.0),
        ] {
            output.extend(rig.play(&input[output.len()..][..frames(1.31)]));
            rig.set(id, value);
        }
        output.extend(rig.play(&input[output.len()..]));
        assert_no_click(&output);
    }
    let mut rig = plain(&sine(1000.0, 1.0), &[(Id::Inertia, 2.0)]);
    rig.listen(0.1);
    rig.set(Id::Speed, 2.0);
    assert!(amplitude_at(&rig.listen(1.01)[frames(0.99)..], 1500.0) > 0.19);
}

#[test]
fn the_loop_can_be_cleared_with_no_click_at_any_moment_of_its_return_to_speed_1() {
    for delay_frames in (2300..3000).step_by(37) {
        let mut rig = plain(&sine(110.0, 1.0), &[(Id::Speed, 0.5)]);
        let mut heard = rig.listen(0.2);
        rig.set(Id::Speed, 1.0);
        heard.extend(rig.play(&vec![[0.0; 2]; delay_frames]));
        rig.act(Action::Clear);
        heard.extend(rig.listen(0.1));
        assert_no_click(&heard[frames(0.1)..]);
    }
}

#[test]
fn a_reversed_half_speed_loop_dissolves_and_keeps_its_notes_at_the_new_pitch() {
    let take = STUDIES[0].clip();
    let mut rig =
        Rig::with_take(&take.frames, &[(Id::Speed, 0.5), (Id::Reverse, 1.0), (Id::Wander, 0.0)]);
    rig.listen(120.0);
    let mut heard = clip(rig.listen(4.0));
    heard.rate_hz *= 2.0;
    let notes = Profile::of(&heard.resampled(RATE_HZ).frames).notes;
    assert!(likeness(&notes, &Profile::of(&take.frames).notes) > 0.7);
    assert!(null_db(&rig.circular(), &take.frames) > 0.0);
    assert_eq!(rig.engine.state().take.as_ref().unwrap().past_passes().count(), 7);
}

#[test]
fn play_fades_the_loop_out_holds_it_and_fades_it_back_in() {
    let mut rig = plain(&sine(110.0, 1.0), &[(Id::Erosion, 0.1), (Id::FadeTime, 2.0)]);
    let before = rig.listen(1.5);
    rig.set(Id::Play, 0.0);
    let falling = rig.listen(2.1);
    let held = rig.circular();
    assert!((rms_db(&falling[frames(0.9)..frames(1.1)]) - rms_db(&before) + 12.0).abs() < 2.0);
    assert_eq!((peak(&falling[frames(2.0)..]), peak(&rig.listen(5.0))), (0.0, 0.0));
    assert!(rig.engine.status().is_stopped && rig.circular() == held);
    rig.set(Id::Play, 1.0);
    let rising = rig.listen(3.0);
    assert!(rms_db(&rising[..frames(0.2)]) + 30.0 < rms_db(&rising[frames(2.0)..]));
    assert_no_click(&[before, falling, rising].concat());
}

#[test]
fn play_is_obeyed_though_it_moved_while_the_rate_was_changing() {
    for (before, after) in [(1.0, 0.0), (0.0, 1.0)] {
        let mut rig = plain(&sine(110.0, 1.0), &[]);
        rig.set(Id::Play, before);
        rig.listen(0.5);
        let mut next = Rig::at_rate(RATE_HZ, rig.values.with(&[(Id::Play, after)]));
        next.engine.take_over(rig.engine.hand_over());
        assert_eq!(rms_db(&next.listen(0.5)) > -100.0, after == 1.0);
    }
}

#[test]
fn the_threshold_catches_a_quiet_player_and_waits_out_hum() {
    for (threshold_db, is_captured) in [(-50.0, false), (-65.0, true)] {
        let mut rig = Rig::new(&[(Id::Threshold, threshold_db)]);
        rig.play(&take_named("quiet"));
        assert_eq!(rig.engine.status().phase != Phase::Armed, is_captured);
    }
    let mut rig = Rig::new(&[(Id::Threshold, -35.0), (Id::BufDur, 1.5)]);
    rig.play(&take_named("hum"));
    assert!(rms_db(&rig.take().unwrap()) > -30.0);

    let workspace = Workspace::new();
    std::fs::copy(crate::support::fixture("files/quiet.flac"), workspace.path("quiet.flac"))
        .unwrap();
    for (flags, warns) in [("", true), (" --set threshold=-65", false)] {
        let output =
            workspace.spawn(&format!("render --live quiet.flac -o out.wav --seconds 3{flags}"));
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("nothing was captured"), warns);
    }
}

/// One bar at 88, recorded from beat 0, with a hit just after each eighth note.
struct Band {
    rig: Rig,
    beats_per_bar: f64,
    output: Vec<Frame>,
    /// The host's position at each frame of the output.
    beats: Vec<f64>,
}

const HIT_BEATS: f64 = 0.02;

impl Band {
    fn new(beats_per_bar: f64, follow_tempo: f64) -> Self {
        let changes = [(Id::Sync, 1.0), (Id::AutoCapture, 0.0), (Id::FollowTempo, follow_tempo)];
        let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &changes].concat());
        let mut bar = silence(beats_per_bar * 60.0 / 88.0);
        for eighth in 0..(2.0 * beats_per_bar) as u32 {
            add_hit(&mut bar, frames((f64::from(eighth) / 2.0 + HIT_BEATS) * 60.0 / 88.0));
        }
        rig.transport.beats_per_bar = Some(beats_per_bar);
        rig.roll_from(0.0, 88.0);
        rig.play(&bar);
        rig.act(Action::Freeze);
        Self { rig, beats_per_bar, output: Vec::new(), beats: Vec::new() }
    }

    /// The tempo is a function of the bars played, and is given to Lethe once a block.
    fn play(&mut self, bars: f64, bpm: impl Fn(f64) -> f64) {
        let start = self.rig.transport.position_beats.unwrap();
        while let Some(now) = self.rig.transport.position_beats
            && now < start + bars * self.beats_per_bar
        {
            let bpm = bpm((now - start) / self.beats_per_bar);
            let frames_left =
                ((start + bars * self.beats_per_bar - now) * 60.0 / bpm * RATE_HZ).ceil() as usize;
            self.rig.transport.tempo_bpm = Some(bpm);
            let block = self.rig.play(&vec![[0.0; 2]; frames_left.min(480)]);
            self.beats
                .extend((0..block.len()).map(|frame| now + frame as f64 / RATE_HZ * bpm / 60.0));
            self.output.extend(block);
        }
    }

    /// For each hit since the last call: its place in beats, and a beat's length in seconds.
    fn hits(&mut self) -> Vec<(f64, f64)> {
        let (output, beats) = (std::mem::take(&mut self.output), std::mem::take(&mut self.beats));
        let place = |hit: f64| {
            (beats[hit as usize], 1.0 / (RATE_HZ * (beats[hit as usize + 1] - beats[hit as usize])))
        };
        hits(&output).into_iter().map(place).collect()
    }

    #[track_caller]
    fn assert_on_the_grid(&mut self, bars: f64) {
        let hits = self.hits();
        assert!(
            (hits.len() as f64 - 2.0 * bars * self.beats_per_bar).abs() <= 1.0,
            "{}",
            hits.len()
        );
        for (beats, beat_seconds) in hits {
            let late_beats = (beats - HIT_BEATS + 0.25).rem_euclid(0.5) - 0.25;
            assert!(
                (late_beats * beat_seconds).abs() < 0.002,
                "{late_beats} beats late at {beats}"
            );
        }
    }
}

#[test]
fn with_follow_tempo_every_beat_is_on_the_grid() {
    for beats_per_bar in [4.0, 3.5] {
        let mut band = Band::new(beats_per_bar, 1.0);
        band.play(1.0, |_| 88.0);
        band.play(2.0, |_| 105.0);
        band.play(32.0, |bars| 105.0 - 45.0 * bars / 32.0);
        band.play(2.0, |_| 140.0);
        band.assert_on_the_grid(37.0);

        band.rig.stop();
        band.rig.listen(0.2);
        band.rig.roll_from(-2.0 * beats_per_bar, 97.0);
        band.play(4.0, |_| 97.0);
        band.assert_on_the_grid(4.0);
    }
}

#[test]
fn without_it_the_downbeat_is_on_the_bar_line() {
    for beats_per_bar in [4.0, 3.5] {
        let mut band = Band::new(beats_per_bar, 0.0);
        band.play(1.0, |_| 88.0);
        band.play(2.0, |_| 105.0);
        band.play(32.0, |bars| 105.0 - 45.0 * bars / 32.0);
        band.play(1.5, |_| 140.0);
        let late_seconds = |(beats, beat_seconds): (f64, f64)| {
            beats.rem_euclid(beats_per_bar) * beat_seconds - HIT_BEATS * 60.0 / 88.0
        };
        let on_time = band.hits().into_iter().map(late_seconds).filter(|late| late.abs() < 0.002);
        assert_eq!(on_time.count(), 37);
    }
}

#[test]
fn back_at_speed_1_a_synced_loop_finds_its_bar() {
    for (follow_tempo, bpm) in [(0.0, 88.0), (1.0, 101.0)] {
        for (id, away, back) in [(Id::Speed, 0.7, 1.0), (Id::Reverse, 1.0, 0.0)] {
            let mut band = Band::new(4.0, follow_tempo);
            for (value, bars) in [(back, 0.3), (away, 1.1), (back, 0.1)] {
                band.rig.set(id, value);
                band.play(bars, |_| bpm);
            }
            band.hits();
            band.play(2.0, |_| bpm);
            band.assert_on_the_grid(2.0);
        }
    }
}

#[test]
fn inside_a_shorter_cycle_of_the_host_the_part_that_plays_erodes_at_its_own_level() {
    let take = phrase(2.0).repeat(2);
    let mut rig = Rig::new(&[WET_ONLY, (Id::Sync, 3.0), (Id::AutoCapture, 0.0)]);
    rig.roll_from(0.0, 240.0);
    rig.play(&take);
    rig.act(Action::Freeze);
    for _ in 0..40 {
        rig.roll_from(0.0, 240.0);
        rig.listen(2.0);
    }
    let (stored, half) = (rig.circular(), frames(2.0));
    assert_eq!(rig.engine.status().phase, Phase::Evolving);
    assert!(null_db(&stored[..half], &take[..half]) > -3.0);
    assert!((rms_db(&stored[..half]) - rms_db(&take[..half])).abs() < 1.5);
    assert_same_bits(&stored[half + frames(0.02)..], &take[half + frames(0.02)..]);
}
