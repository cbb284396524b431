//! How takes are made, undone and cleared.

use lethe::engine::{Action, Phase};
use lethe::params::Id;

use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{assert_same_bits, frames, noise, peak, phrase, rms_db, silence, sine};

#[test]
fn the_first_sound_starts_a_take_with_its_attack_whole() {
    let mut rig = Rig::new(&[&PLAIN_LOOPER[..], &[(Id::BufDur, 0.5)]].concat());
    rig.play(&vec![[0.003, -0.003]; frames(1.0)]);
    assert_eq!(rig.engine.status().phase, Phase::Armed);
    let hit = noise(1, 0.1);
    let output = rig.play(&[hit.clone(), silence(1.0)].concat());
    assert_eq!(rig.take().unwrap().len(), frames(0.5));
    assert_same_bits(&output[frames(0.5)..][..hit.len()], &hit);
}

#[test]
fn a_take_with_silent_ends_loops_unchanged() {
    let take = [silence(0.02), noise(1, 0.3), silence(0.02)].concat();
    assert_same_bits(&Rig::with_take(&take, &PLAIN_LOOPER).listen(3.0 * 0.34), &take.repeat(3));
}

#[test]
fn record_keeps_exactly_what_was_played_while_the_old_loop_plays_on() {
    let (mut rig, played) = (Rig::with_take(&sine(220.0, 0.5), &[WET_ONLY]), noise(1, 1.23));
    rig.play(&noise(2, 0.4));
    rig.act(Action::StartRecording);
    assert!(rms_db(&rig.play(&played)) > -25.0);
    rig.act(Action::StopRecording);
    assert_same_bits(&rig.take().unwrap(), &played);
}

#[test]
fn record_stops_by_itself_after_a_minute() {
    let (mut rig, played) = (Rig::new(&[]), noise(1, 61.5));
    rig.act(Action::StartRecording);
    rig.play(&played);
    assert_same_bits(&rig.take().unwrap(), &played[..frames(60.0)]);
}

#[test]
fn freeze_takes_the_last_seconds_even_twice_in_a_row() {
    let (mut rig, played) = (Rig::new(&[(Id::BufDur, 2.0), (Id::AutoCapture, 0.0)]), noise(1, 5.5));
    for (from, to) in [(0.0, 5.0), (5.0, 5.5)] {
        rig.play(&played[frames(from)..frames(to)]);
        rig.act(Action::Freeze);
        assert_same_bits(&rig.take().unwrap(), &played[frames(to - 2.0)..frames(to)]);
    }
}

#[test]
fn freeze_from_the_output_takes_what_lethe_played() {
    let mut rig = Rig::with_take(&phrase(1.0), &[WET_ONLY, (Id::BufDur, 1.5)]);
    let heard = rig.play(&noise(1, 4.0));
    rig.set(Id::FreezeFrom, 1.0);
    rig.act(Action::Freeze);
    assert_same_bits(&rig.take().unwrap(), &heard[frames(2.5)..]);
}

#[test]
fn silence_never_replaces_a_take() {
    let take = phrase(1.0);
    let mut rig = Rig::with_take(&take, &[]);
    rig.listen(2.0);
    rig.act(Action::Freeze);
    assert_eq!((rig.take(), rig.engine.status().refused_takes), (Some(take), 1));
}

#[test]
fn undo_swaps_back_to_the_evolved_loop_and_forward_again() {
    let (first, second) = (phrase(1.0), noise(1, 0.5));
    let mut rig = Rig::with_take(&first, &[(Id::BufDur, 0.5)]);
    rig.listen(3.0);
    rig.play(&second);
    let evolved = rig.circular();
    rig.act(Action::Freeze);
    rig.listen(1.0);
    rig.act(Action::Undo);
    assert_eq!((rig.take(), rig.circular()), (Some(first), evolved));
    rig.act(Action::Undo);
    assert_eq!(rig.take(), Some(second));
}

#[test]
fn a_cleared_take_can_be_undone_even_after_the_next_has_started_by_itself() {
    let take = phrase(1.0);
    let mut rig = Rig::with_take(&take, &[(Id::BufDur, 0.3), WET_ONLY]);
    rig.listen(0.5);
    rig.act(Action::Clear);
    rig.act(Action::Clear);
    assert_eq!(peak(&rig.listen(1.0)[frames(0.01)..]), 0.0);
    rig.play(&noise(1, 1.0));
    assert!(rig.take().is_some_and(|new| new != take));
    rig.act(Action::Undo);
    assert_eq!(rig.take(), Some(take));
}

#[test]
fn live_only_makes_no_take_and_learns_from_the_first_five_seconds_of_sound() {
    let mut rig = Rig::new(&[WET_ONLY, (Id::AutoCapture, 0.0), (Id::AmpLive, 1.0)]);
    rig.listen(8.0);
    assert_eq!(rig.engine.status().phase, Phase::Learning { share: 0.0 });
    assert!(rms_db(&rig.play(&noise(1, 4.9))) > -30.0);
    assert!(matches!(rig.engine.status().phase, Phase::Learning { .. }));
    rig.play(&noise(1, 0.3));
    assert_eq!((rig.engine.status().phase, rig.take()), (Phase::Evolving, None));
}

#[test]
fn the_longest_takes_with_undo_and_both_histories_fit() {
    let mut rig = Rig::at_rate(
        2000.0,
        lethe::params::Values::default().with(&[(Id::BufDur, 60.0), (Id::AmpLive, 0.2)]),
    );
    let mut held = Vec::new();
    for round in 0..5 {
        let played = noise(round, 170.0 * 2000.0 / 48_000.0);
        rig.play(&played);
        assert!(rig.engine.status().passes >= 1);
        // As a save that is under way would.
        held = vec![rig.engine.state().clone()];
        rig.act(Action::Freeze);
        assert_same_bits(&rig.take().unwrap(), &played[played.len() - 120_000..]);
    }
    drop(held);
}

#[test]
fn an_automatic_take_that_record_interrupts_is_one_undo_away() {
    let (mut rig, first) = (Rig::new(&[]), noise(1, 2.0));
    rig.play(&first);
    rig.act(Action::StartRecording);
    rig.play(&noise(2, 1.0));
    rig.act(Action::StopRecording);
    rig.act(Action::Undo);
    assert_eq!(rig.take(), Some(first));
}

#[test]
fn a_recording_that_clear_or_an_import_interrupts_is_one_undo_away() {
    let upsets: [fn(&mut Rig); 2] =
        [|rig| rig.act(Action::Clear), |rig| rig.load_take(&phrase(1.0))];
    for upset in upsets {
        let (mut rig, played) = (Rig::new(&[]), noise(1, 2.0));
        rig.act(Action::StartRecording);
        rig.play(&played);
        upset(&mut rig);
        rig.act(Action::Undo);
        assert_eq!(rig.take(), Some(played));
    }
}

#[test]
fn record_pressed_again_with_no_release_keeps_the_first_recording() {
    let (mut rig, played) = (Rig::new(&[]), noise(1, 1.0));
    rig.act(Action::StartRecording);
    rig.play(&played);
    rig.act(Action::StartRecording);
    assert_eq!(rig.take(), Some(played));
}

#[test]
fn switching_auto_capture_off_stops_a_take_that_it_started() {
    let mut rig = Rig::new(&[(Id::BufDur, 1.0)]);
    rig.play(&noise(1, 0.5));
    rig.set(Id::AutoCapture, 0.0);
    rig.play(&noise(1, 2.0));
    assert_eq!(rig.take(), None);
}

#[test]
fn undo_brings_back_the_dna_of_live_playing() {
    let mut rig = Rig::new(&[(Id::AutoCapture, 0.0), (Id::AmpLive, 1.0)]);
    rig.play(&noise(1, 7.0));
    rig.act(Action::Clear);
    assert_eq!(rig.engine.status().phase, Phase::Learning { share: 0.0 });
    rig.act(Action::Undo);
    assert_eq!(rig.engine.status().phase, Phase::Evolving);
}
