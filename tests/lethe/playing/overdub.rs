//! What is played over the loop stays in it.

use lethe::dsp::Frame;
use lethe::engine::{Action, LoopState, NoHooks, Origin};
use lethe::params::Id;
use lethe::params::presets::Preset;

use crate::support::RATE_HZ;
use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{
    amplitude_at, assert_no_click, frames, null_db, peak, rms_db, scaled, silence, sine, take_named,
};

pub fn overdub(rig: &mut Rig, audio: &[Frame]) -> Vec<Frame> {
    rig.set(Id::Overdub, 1.0);
    let heard = rig.play(audio);
    rig.set(Id::Overdub, 0.0);
    heard
}

#[test]
fn a_phrase_played_over_a_tick_stays_at_least_as_well_as_with_no_sustain() {
    for harmony in [0.0, 0.7] {
        let [with, without] = [1.0, 0.0].map(|sustain| {
            let values = Preset::named("palimpsest").unwrap().values();
            let mut rig = Rig::at_rate(
                RATE_HZ,
                values.with(&[WET_ONLY, (Id::Sustain, sustain), (Id::Harmony, harmony)]),
            );
            rig.play(&take_named("tick-then-phrase"));
            [(); 6].map(|()| rms_db(&rig.listen(6.0)))
        });
        assert!(
            with.iter().zip(without).all(|(with, without)| *with > without.max(-40.0) - 0.5),
            "{with:?} {without:?}"
        );
    }
}

#[test]
fn harmony_keeps_an_overdubs_notes_beside_the_takes() {
    for (id, on) in [(Id::AmpLive, 1.0), (Id::Overdub, 1.0)] {
        let mut rig = Rig::with_take(&sine(262.0, 2.0), &[WET_ONLY, (Id::Harmony, 1.0)]);
        rig.listen(4.7);
        rig.set(id, on);
        rig.play(&sine(740.0, 2.0));
        rig.set(id, 0.0);
        rig.listen(90.0);
        let late = rig.listen(8.0);
        let near = |hz: f64| {
            late.chunks(frames(0.1)).map(|moment| amplitude_at(moment, hz).powi(2)).sum::<f64>()
        };
        assert!(
            (0.25..4.0).contains(&(near(740.0) / near(262.0))),
            "{id:?}: {}",
            near(740.0) / near(262.0)
        );
    }
}

#[test]
fn twenty_overdubs_are_all_still_there_at_their_own_level() {
    let tone = |layer: u32| scaled(&sine(f64::from(101 + 37 * layer), 1.0), 0.1);
    let mut rig = Rig::with_take(&tone(0), &PLAIN_LOOPER);
    let mut output = rig.listen(1.0);
    for layer in 1..=20 {
        output.extend(overdub(&mut rig, &tone(layer)));
        output.extend(rig.listen(0.37));
    }
    assert_no_click(&output);
    let last = rig.listen(3.0).split_off(frames(2.0));
    for layer in 0..=20 {
        let level_db = 20.0 * (amplitude_at(&last, f64::from(101 + 37 * layer)) / 0.02).log10();
        assert!(level_db.abs() < 0.5, "layer {layer} is at {level_db} dB");
    }
}

#[test]
fn loud_overdubs_never_pass_the_limit_and_while_eroding_stop_adding_up() {
    for erosion in [0.0, 1.0] {
        let take = sine(110.0, 1.0);
        let mut rig = Rig::with_take(&take, &[WET_ONLY, (Id::Erosion, erosion)]);
        assert!(peak(&overdub(&mut rig, &take.repeat(20))) < 0.892);
        let rise_db = rms_db(&rig.listen(10.0)) - rms_db(&take);
        assert_eq!(rise_db < 9.0, erosion > 0.0, "{rise_db} dB");
    }
}

#[test]
fn an_overdub_comes_back_as_from_tape() {
    let ping = |hz: f64| -> Vec<Frame> {
        let fall = |(index, frame): (usize, Frame)| {
            frame.map(|sample| {
                sample * (index as f32 / 480.0).min(1.0) * (-(index as f32) / 2400.0).exp()
            })
        };
        sine(hz, 0.4).into_iter().enumerate().map(fall).collect()
    };
    let take = scaled(&sine(50.0, 2.0), 1e-3);
    let loudest = |audio: &[Frame]| {
        (0..audio.len()).max_by(|a, b| audio[*a][0].total_cmp(&audio[*b][0])).unwrap()
    };

    let mut slow = Rig::with_take(&take, &[&PLAIN_LOOPER[..], &[(Id::Speed, 0.5)]].concat());
    slow.listen(1.0);
    overdub(&mut slow, &ping(500.0));
    slow.listen(3.0);
    let stored = slow.circular();
    assert!(loudest(&stored).abs_diff(frames(0.505)) < frames(0.002));
    let (fast, played) = (
        amplitude_at(&stored[frames(0.5)..frames(0.7)], 1000.0),
        amplitude_at(&ping(500.0), 500.0),
    );
    assert!((fast / played - 1.0).abs() < 0.03, "{fast} for {played}");

    let mut reversed = Rig::with_take(&take, &[&PLAIN_LOOPER[..], &[(Id::Reverse, 1.0)]].concat());
    reversed.listen(0.4);
    overdub(&mut reversed, &[silence(0.1), ping(500.0)].concat());
    reversed.listen(2.0);
    let mut backwards = reversed.circular()[frames(1.1)..frames(1.5)].to_vec();
    backwards.reverse();
    assert!(null_db(&backwards, &ping(500.0)) < -30.0);
}

#[test]
fn an_overdub_is_saved_as_soon_as_it_ends_or_the_song_stops() {
    let endings: [fn(&mut Rig); 2] = [|rig| rig.set(Id::Overdub, 0.0), Rig::stop];
    for end in endings {
        let mut rig = Rig::with_take(&sine(110.0, 4.0), &PLAIN_LOOPER);
        rig.roll_from(0.0, 120.0);
        rig.listen(1.0);
        rig.set(Id::Overdub, 1.0);
        rig.play(&sine(440.0, 1.0));
        let edits = rig.engine.edit_count();
        end(&mut rig);
        rig.play(&sine(440.0, 0.05));
        assert!(rig.engine.edit_count() > edits);
        assert!(
            (amplitude_at(&rig.circular()[frames(1.0)..frames(2.0)], 440.0) - 0.2).abs() < 0.005
        );
        assert_no_click(&rig.circular());
    }
}

#[test]
fn an_overdub_is_one_edit_and_rewinding_it_away_is_another() {
    let mut rig = Rig::with_take(&sine(110.0, 2.0), &[]);
    let edits = rig.engine.edit_count();
    overdub(&mut rig, &sine(440.0, 0.5));
    rig.listen(5.0);
    assert_eq!(rig.engine.edit_count(), edits + 1);
    (0..2).for_each(|_| rig.act(Action::Rewind));
    assert_eq!(rig.engine.edit_count(), edits + 2);
}

#[test]
fn an_overdub_that_back_ended_stays_off_when_the_rate_changes() {
    let mut rig = Rig::with_take(&sine(110.0, 1.0), &[]);
    rig.set(Id::Overdub, 1.0);
    rig.play(&sine(440.0, 0.5));
    rig.act(Action::Back);
    let mut next = Rig::at_rate(RATE_HZ, rig.values);
    next.engine.take_over(rig.engine.hand_over());
    assert!(!next.engine.status().is_overdubbing);
}

#[test]
fn no_overdub_begins_while_the_rate_changes() {
    let mut rig = Rig::with_take(&sine(110.0, 1.0), &[]);
    let mut next = Rig::at_rate(RATE_HZ, rig.values.with(&[(Id::Overdub, 1.0)]));
    next.engine.take_over(rig.engine.hand_over());
    assert!(!next.engine.status().is_overdubbing);
}

#[test]
fn opening_a_project_in_an_overdub_is_no_edit() {
    let mut rig = Rig::with_take(&sine(110.0, 2.0), &[]);
    rig.set(Id::Overdub, 1.0);
    rig.play(&sine(440.0, 0.5));
    let edits = rig.engine.edit_count();
    rig.engine.load(LoopState::default(), Origin::Project, &mut NoHooks);
    assert_eq!(rig.engine.edit_count(), edits);
}

#[test]
fn with_no_take_overdub_does_nothing() {
    let mut rig = Rig::new(&[WET_ONLY, (Id::AutoCapture, 0.0)]);
    assert_eq!(peak(&overdub(&mut rig, &sine(220.0, 3.0))), 0.0);
    rig.act(Action::Back);
    assert_eq!((rig.take(), peak(&rig.play(&silence(1.0)))), (None, 0.0));
}
