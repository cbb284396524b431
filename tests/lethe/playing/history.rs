//! Nothing that was played is lost: `back` and `forward` reach it.

use itertools::Itertools;
use lethe::dsp::Frame;
use lethe::dsp::tape::{Tape, TapeId};
use lethe::engine::{Action, LoopState, NoHooks, Origin};
use lethe::params::presets::FACTORY;
use lethe::params::{Id, Values};
use lethe::session::Session;
use proptest::prelude::*;

use crate::playing::overdub::overdub;
use crate::support::host::{Host, Layout};
use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{
    CLICK, amplitude_at, clip, frames, noise, phrase, scaled, sharpest_bend, silence, sine,
};
use crate::support::{on_audio_thread, seeded};

fn record(rig: &mut Rig, audio: &[Frame]) -> Vec<Frame> {
    rig.act(Action::StartRecording);
    let heard = rig.play(audio);
    rig.act(Action::StopRecording);
    heard
}

#[test]
fn back_reaches_the_loop_past_any_number_of_scraps() {
    let mut rig = Rig::with_take(&phrase(1.0), &[]);
    for scrap in 0..30 {
        record(&mut rig, &noise(scrap, 0.1));
        rig.listen(0.1);
    }
    (0..5).for_each(|_| rig.act(Action::Back));
    assert_eq!(rig.take(), Some(phrase(1.0)));
}

#[test]
fn back_returns_an_overdub_that_rewind_or_restart_dropped() {
    let drops: [fn(&mut Rig); 3] = [
        |rig| rig.act(Action::Rewind),
        |rig| [Action::Rewind, Action::Undo].into_iter().for_each(|action| rig.act(action)),
        |rig| rig.roll_from(0.0, 120.0),
    ];
    for drop in drops {
        let changes =
            [&PLAIN_LOOPER[..], &[(Id::Erosion, 0.5), (Id::AmpLive, 1.0), (Id::Transport, 2.0)]];
        let mut rig = Rig::with_take(&sine(110.0, 2.0), &changes.concat());
        // Not even a whole pass.
        rig.play(&sine(440.0, 1.0));
        drop(&mut rig);
        rig.listen(0.1);
        rig.act(Action::Back);
        assert!(amplitude_at(&rig.circular()[..frames(1.0)], 440.0) > 0.05);
    }
}

#[test]
fn back_returns_the_loop_that_undo_brought_into_an_overdub() {
    let mut rig = Rig::with_take(&phrase(1.0), &PLAIN_LOOPER);
    record(&mut rig, &noise(1, 0.5));
    rig.set(Id::Overdub, 1.0);
    rig.act(Action::Undo);
    rig.play(&sine(440.0, 1.5));
    rig.act(Action::Back);
    assert!(rig.circular() == phrase(1.0));
}

#[test]
fn a_new_take_after_back_loses_nothing_that_lay_ahead() {
    let (mut rig, takes) = (Rig::new(&[]), [1, 2, 3, 4].map(|seed| noise(seed, 0.3)));
    takes[..3].iter().for_each(|take| drop(record(&mut rig, take)));
    (0..2).for_each(|_| rig.act(Action::Back));
    record(&mut rig, &takes[3]);
    for expected in [0, 2, 1] {
        rig.act(Action::Back);
        assert_eq!(rig.take().as_ref(), Some(&takes[expected]));
    }
}

#[test]
fn back_takes_an_overdub_out_without_losing_the_loops_place() {
    let take = [silence(0.1), noise(1, 1.8), silence(0.1)].concat();
    let mut rig = Rig::with_take(&take, &PLAIN_LOOPER);
    overdub(&mut rig, &sine(440.0, 2.5));
    rig.act(Action::Back);
    assert!(rig.listen(1.0)[frames(0.02)..] == take[frames(0.52)..frames(1.5)]);
}

#[test]
fn a_take_that_auto_capture_was_switched_off_on_is_one_step_back() {
    let mut rig = Rig::new(&[]);
    rig.play(&noise(1, 0.5));
    rig.set(Id::AutoCapture, 0.0);
    rig.act(Action::Back);
    assert_eq!(rig.take(), Some(noise(1, 0.5)));
}

#[test]
fn the_history_survives_a_change_of_sample_rate() {
    let mut host = Host::new();
    for seed in 1..4 {
        host.set(&[(Id::Record, 1.0)]);
        host.play(&noise(seed, 0.5));
        host.set(&[(Id::Record, 0.0)]);
        host.play(&silence(1.2));
    }
    host.activate(Layout::Stereo, 44_100.0);
    for (button, seed) in [(Id::Back, 2), (Id::Back, 1), (Id::Forward, 2)] {
        host.set(&[(button, 1.0), (button, 0.0)]);
        host.play(&silence(0.1));
        assert_eq!(host.take(), Some(noise(seed, 0.5)));
    }
}

#[test]
fn with_the_longest_takes_room_is_made_for_every_recording_and_pass() {
    let seconds_at_2_khz = |seconds: f64| seconds * 2000.0 / 48_000.0;
    let mut rig = Rig::at_rate(2000.0, Values::default());
    let takes: Vec<_> = (0..12).map(|seed| noise(seed, seconds_at_2_khz(60.0))).collect();
    for take in &takes {
        record(&mut rig, take);
        assert_eq!(rig.take().as_ref(), Some(take));
        rig.listen(241.0);
        let state = rig.engine.state().take.as_ref().unwrap();
        assert!(state.progress.passes == 4 && state.past_passes().count() <= 2);
    }
    for take in takes.iter().rev().skip(1).take(8) {
        rig.act(Action::Back);
        assert_eq!(rig.take().as_ref(), Some(take));
    }
}

#[test]
fn making_room_leaves_an_import_alone() {
    let mut rig = Rig::at_rate(2000.0, Values::default());
    rig.load_take(&phrase(1.0));
    for seed in 0..7 {
        record(&mut rig, &noise(seed, 2.5));
        overdub(&mut rig, &noise(seed, 2.6));
    }
    while rig.engine.status().can_go_back {
        rig.act(Action::Back);
    }
    assert!(rig.take() == Some(phrase(1.0)));
}

#[test]
fn making_room_leaves_the_past_of_an_imported_session_alone() {
    let past = |rig: &Rig| rig.engine.state().take.as_ref().unwrap().past_passes().count();
    let mut rig = Rig::at_rate(2000.0, Values::default());
    record(&mut rig, &noise(9, 2.5));
    rig.listen(200.0);
    let (passes, memory) = (past(&rig), rig.engine.state().clone());
    let saved = Session { parameters: rig.values.to_stored(), memory, editor: None }.to_bytes();
    // The pool is then all but full of plain takes, and the overdub needs more.
    for seed in 0..12 {
        record(&mut rig, &noise(seed, 2.5));
        rig.listen(61.0);
    }
    rig.load(Session::from_bytes(&saved).unwrap().memory);
    rig.set(Id::BufDur, 60.0);
    rig.set(Id::Overdub, 1.0);
    rig.play(&noise(1, 2.4));
    assert!(passes > 0 && past(&rig) == passes);
}

#[derive(Clone, Debug)]
enum Change {
    Take,
    Overdub,
    Rewind,
    Import,
    Project,
    Clear,
    Preset(usize),
}

fn any_change() -> impl Strategy<Value = Change> {
    use Change::*;
    prop_oneof![
        6 => prop::sample::select(vec![Take, Overdub, Overdub, Rewind, Import, Project, Clear]),
        1 => (0..FACTORY.len()).prop_map(Preset),
    ]
}

/// The take, and whether anything has been played over it.
fn identity(rig: &Rig) -> Option<(TapeId, bool)> {
    rig.engine.state().take.as_ref().map(|take| (take.frozen.stored().id(), take.is_overdubbed()))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn back_reaches_each_of_the_last_eight_changes_and_forward_returns(
        changes in prop::collection::vec((any_change(), 0.3..0.7), 1..16),
    ) {
        let input = scaled(&sine(61.0, 40.0), 0.2);
        let mut rig = Rig::new(&[WET_ONLY, (Id::AutoCapture, 0.0)]);
        let (mut output, mut left_behind, mut projects) = (Vec::new(), Vec::new(), Vec::new());
        // Two takes come first, so that there is always a step to go back to.
        for (change, seconds) in [(Change::Take, 0.3), (Change::Take, 0.3)].into_iter().chain(changes) {
            let audio = &input[output.len()..][..frames(seconds)];
            let loop_id = |rig: &Rig| rig.engine.state().take.as_ref().map(|take| take.circular().stored().id());
            let (before, is_worn) = (identity(&rig), loop_id(&rig) != identity(&rig).map(|(take, _)| take));
            let is_a_step = match change {
                Change::Preset(index) => {
                    rig.values = FACTORY[index].applied_while_playing(&rig.values).with(&[(Id::AmpLive, 0.0)]);
                    rig.set(WET_ONLY.0, WET_ONLY.1);
                    false
                }
                Change::Take => { output.extend(record(&mut rig, audio)); true }
                Change::Overdub => { output.extend(overdub(&mut rig, audio)); true }
                Change::Rewind => { rig.act(Action::Rewind); is_worn }
                Change::Import => { rig.load_take(audio); true }
                Change::Clear => { rig.act(Action::Clear); true }
                Change::Project => {
                    projects.push(LoopState::of_take(Tape::from_clip(&clip(audio.to_vec())), None));
                    on_audio_thread(|| rig.engine.load(projects.last().unwrap().clone(), Origin::Project, &mut NoHooks));
                    true
                }
            };
            left_behind.extend(before.filter(|_| is_a_step));
            output.extend(rig.play(&input[output.len()..][..frames(seconds)]));
        }
        let (end, mut reached) = (identity(&rig), Vec::new());
        while rig.engine.status().can_go_back {
            rig.act(Action::Back);
            output.extend(rig.play(&input[output.len()..][..700]));
            reached.push(identity(&rig));
        }
        let steps = reached.len();
        // Older steps may have been thinned out. Those that differ only in wear have one identity.
        let reached: Vec<_> = reached.into_iter().take(8).flatten().dedup().collect();
        let expected: Vec<_> = left_behind.into_iter().rev().dedup().collect();
        prop_assert!(!reached.is_empty() && expected.starts_with(&reached), "{reached:?} of {expected:?}");
        prop_assert!(reached.len() == expected.len() || steps >= 8, "only {steps} steps were kept");
        for _ in 0..steps {
            rig.act(Action::Forward);
            output.extend(rig.play(&input[output.len()..][..700]));
        }
        prop_assert_eq!(identity(&rig), end);
        prop_assert!(!rig.engine.status().can_go_forward);
        let (bend, frame) = sharpest_bend(&output);
        prop_assert!(bend < CLICK, "a click of {bend} at frame {frame}");
    }
}
