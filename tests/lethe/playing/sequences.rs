//! Sequences that a player makes, with a player's timing.

use clack_host::events::event_types::TransportFlags;
use clack_host::utils::BeatTime;
use lethe::dsp::Frame;
use lethe::engine::{Action, Phase};
use lethe::params::Id;

use crate::playing::overdub::overdub;
use crate::support::host::{Host, transport_at};
use crate::support::rig::{PLAIN_LOOPER, Rig};
use crate::support::sound::{
    amplitude_at, assert_no_click, frames, noise, peak, rms_db, scaled, silence, sine,
};

const ONE_BAR: (Id, f64) = (Id::Sync, 1.0);

fn plain(changes: &[(Id, f64)]) -> Rig {
    Rig::new(&[&PLAIN_LOOPER[..], changes].concat())
}

fn tap(rig: &mut Rig) {
    [Action::PedalDown, Action::PedalUp].into_iter().for_each(|action| rig.act(action));
}

fn spike_after(seconds: f64, length_seconds: f64) -> Vec<Frame> {
    let mut audio = silence(length_seconds);
    audio[frames(seconds)] = [0.5; 2];
    audio
}

fn spike_seconds(audio: &[Frame]) -> Vec<f64> {
    let spikes = audio.iter().zip(0..).filter(|(frame, _)| frame[0] > 0.2);
    spikes.map(|(_, index)| (f64::from(index) / 48.0).round() / 1e3).collect()
}

#[test]
fn undo_swaps_to_the_other_take_after_back() {
    let (mut rig, takes) = (plain(&[]), [1, 2].map(|seed| noise(seed, 0.5)));
    takes.iter().for_each(|take| rig.load_take(take));
    for (action, expected) in
        [(Action::Back, 0), (Action::Undo, 1), (Action::Undo, 0), (Action::Back, 1)]
    {
        rig.act(action);
        assert!(rig.take().as_ref() == Some(&takes[expected]), "{action:?}");
    }
}

#[test]
fn a_recording_that_clear_interrupts_is_one_step_back_and_the_loop_is_two() {
    let mut rig = Rig::with_take(&noise(1, 0.5), &[]);
    rig.act(Action::StartRecording);
    rig.play(&noise(2, 0.7));
    rig.act(Action::Clear);
    for expected in [noise(2, 0.7), noise(1, 0.5)] {
        rig.act(Action::Back);
        assert!(rig.take() == Some(expected));
    }
}

#[test]
fn no_number_of_splices_drops_an_overdub() {
    let mut rig = plain(&[(Id::AutoCapture, 0.0)]);
    rig.act(Action::StartRecording);
    rig.play(&scaled(&sine(50.0, 59.0), 0.1));
    rig.act(Action::StopRecording);
    let pitch_hz = |layer: u32| f64::from(200 + 50 * layer);
    for layer in 0..40 {
        overdub(&mut rig, &sine(pitch_hz(layer), 0.6));
        for (reverse, seconds) in [(1.0, 0.1), (0.0, 0.6)] {
            rig.listen(0.1);
            rig.set(Id::Reverse, reverse);
            rig.listen(seconds);
        }
    }
    let looped = rig.circular();
    let mut moments = looped.chunks(frames(0.2));
    for layer in 0..40 {
        assert!(
            moments.any(|moment| amplitude_at(moment, pitch_hz(layer)) > 0.19),
            "layer {layer}"
        );
    }
}

#[test]
fn trimming_keeps_the_overdubs_and_the_notes_on_their_beats() {
    let mut rig = plain(&[(Id::Sync, 2.0), (Id::AutoCapture, 0.0)]);
    rig.roll_from(0.0, 120.0);
    rig.play(&spike_after(2.5, 4.0));
    rig.act(Action::Freeze);
    overdub(&mut rig, &spike_after(3.0, 4.0));
    rig.listen(4.0);
    rig.load(rig.engine.state().trimmed(1.9..4.0).unwrap());
    assert_eq!(spike_seconds(&rig.listen(4.0)), [0.5, 1.0, 2.5, 3.0]);
}

#[test]
fn the_end_of_a_loop_outlasts_a_faster_tempo() {
    for (erosion, step_seconds) in [(0.0, 0.0), (0.2, 0.0), (0.2, 0.7)] {
        let mut rig = plain(&[ONE_BAR, (Id::Erosion, erosion)]);
        rig.roll_from(0.0, 120.0);
        let mut output = rig.play(&sine(110.0, 2.0 + step_seconds));
        rig.transport.tempo_bpm = Some(180.0);
        output.extend(overdub(&mut rig, &silence(0.1)));
        output.extend(overdub(&mut rig, &scaled(&sine(60.0, 4.0), 0.1)));
        rig.transport.tempo_bpm = Some(120.0);
        output.extend(rig.listen(6.0));
        assert!(amplitude_at(&rig.circular()[frames(1.6)..frames(1.9)], 110.0) > 0.15);
        assert_no_click(&output);
    }
}

#[test]
fn a_tap_or_the_record_button_closes_an_automatic_take_unless_it_has_only_just_begun() {
    let presses: [fn(&mut Rig); 2] = [tap, |rig| rig.act(Action::Record(false))];
    for press in presses {
        let mut rig = plain(&[]);
        rig.play(&noise(1, 2.0));
        press(&mut rig);
        assert!(rig.take() == Some(noise(1, 2.0)) && rms_db(&rig.listen(1.0)) > -30.0);

        let mut early = plain(&[]);
        early.play(&noise(1, 0.1));
        press(&mut early);
        early.play(&noise(2, 1.0));
        press(&mut early);
        assert!(early.take() == Some(noise(2, 1.0)));
    }
}

#[test]
fn a_freeze_starts_with_the_sound_unless_it_is_synced() {
    for (sync, seconds) in [(0.0, 5.005), (3.0, 8.0)] {
        let mut rig = plain(&[(Id::Sync, sync), (Id::AutoCapture, 0.0)]);
        rig.roll_from(0.0, 120.0);
        rig.play(&[noise(1, 3.0), scaled(&noise(2, 9.0), 0.01), noise(3, 5.0)].concat());
        rig.act(Action::Freeze);
        assert_eq!(rig.take().unwrap().len(), frames(seconds));
    }
}

#[test]
fn a_closing_tap_that_lands_after_the_bar_line_starts_no_overdub() {
    for late_seconds in [0.0, 0.01, 0.15] {
        let mut rig = plain(&[ONE_BAR]);
        rig.roll_from(0.0, 120.0);
        tap(&mut rig);
        rig.play(&sine(110.0, 2.0 + late_seconds));
        tap(&mut rig);
        rig.play(&sine(440.0, 3.0));
        assert!(amplitude_at(&rig.listen(2.0), 440.0) < 0.01);
        tap(&mut rig);
        assert!(rig.engine.status().is_overdubbing);
    }
}

#[test]
fn a_bouncing_latching_switch_makes_one_tap() {
    let mut rig = Rig::with_take(&noise(1, 1.0), &[(Id::PedalMode, 1.0)]);
    for action in [Action::PedalDown, Action::PedalUp, Action::PedalDown] {
        rig.act(action);
        rig.listen(0.003);
    }
    rig.listen(0.5);
    assert!(rig.engine.status().is_overdubbing && !rig.engine.status().is_stopped);
}

#[test]
fn after_a_bar_of_two_four_the_loop_is_on_the_hosts_bar_lines() {
    let mut host = Host::new();
    host.set(&[&PLAIN_LOOPER[..], &[ONE_BAR, (Id::AutoCapture, 0.0)]].concat());
    // The last bar is reached by a seek, after which only the host can say where its lines are.
    let bars = [(0.0, 4), (4.0, 4), (8.0, 2), (10.0, 4), (14.0, 4), (42.0, 4)];
    for (index, (start_beats, beats)) in bars.into_iter().enumerate() {
        let input =
            if index == 0 { spike_after(0.01, 2.0) } else { silence(f64::from(beats) / 2.0) };
        let mut output = Vec::new();
        for block in input.chunks(4000) {
            let mut transport =
                transport_at(0, start_beats + output.len() as f64 / 24_000.0, 120.0);
            transport.flags |= TransportFlags::HAS_TIME_SIGNATURE;
            (transport.bar_start, transport.time_signature_numerator) =
                (BeatTime::from_float(start_beats), beats);
            host.audio().transport = Some(transport);
            host.set(&[(Id::Freeze, f64::from(index > 0))]);
            // Automation splits the block, and nice-plug then counts the bar line by itself.
            host.audio().automate(2000, Id::MixLag, 0.05 + output.len() as f64 * 1e-6);
            output.extend(host.audio().block(block));
        }
        assert_eq!(spike_seconds(&output), [0.01][..index.min(1)], "bar {index}");
    }
}

#[test]
fn a_pickup_played_during_the_count_in_stays_on_its_beat() {
    let mut rig = plain(&[ONE_BAR]);
    rig.transport.tempo_bpm = Some(120.0);
    rig.play(&[silence(1.0), spike_after(0.0, 0.5)].concat());
    rig.roll_from(0.0, 120.0);
    rig.play(&spike_after(0.0, 2.0));
    assert_eq!(spike_seconds(&rig.listen(3.9)), [0.0, 1.5, 2.0, 3.5]);
}

#[test]
fn a_take_recorded_while_the_tempo_rises_ends_on_its_bar_and_keeps_near_the_grid() {
    let mut rig = plain(&[(Id::Sync, 2.0), (Id::FollowTempo, 1.0), (Id::AutoCapture, 0.0)]);
    rig.roll_from(0.0, 120.0);
    rig.listen(4.0);
    rig.act(Action::StartRecording);
    let mut next_beat = 8.5;
    while matches!(rig.engine.status().phase, Phase::Recording { .. }) {
        let is_due = rig.transport.position_beats.unwrap() >= next_beat;
        next_beat += f64::from(is_due);
        rig.play(&if is_due { spike_after(0.0, 0.001) } else { silence(0.001) });
        rig.transport.tempo_bpm = rig.transport.tempo_bpm.map(|bpm| bpm + 0.002);
    }
    assert!((rig.transport.position_beats.unwrap() - 16.0).abs() < 0.005);
    rig.roll_from(0.0, 120.0);
    let heard = spike_seconds(&rig.listen(4.0));
    assert!(
        heard.len() >= 8 && heard.iter().all(|at| (at % 0.5 - 0.25).abs() < 0.035),
        "{heard:?}"
    );
}

#[test]
fn a_loop_that_the_pedal_stopped_is_silent_until_a_new_take() {
    let mut rig =
        Rig::with_take(&noise(1, 1.0), &[&PLAIN_LOOPER[..], &[(Id::BufDur, 0.5)]].concat());
    for _ in 0..2 {
        tap(&mut rig);
        rig.listen(0.2);
    }
    assert_eq!(peak(&rig.listen(1.0)), 0.0);
    rig.act(Action::Clear);
    rig.play(&noise(2, 0.6));
    assert!(rms_db(&rig.listen(1.0)) > -30.0);
}

#[test]
fn restart_and_an_import_leave_an_ended_overdub_ended() {
    let mut rig = Rig::with_take(&sine(110.0, 1.0), &[(Id::Transport, 2.0), (Id::Overdub, 1.0)]);
    rig.listen(0.5);
    rig.act(Action::PedalTap);
    rig.listen(0.5);
    rig.roll_from(0.0, 120.0);
    rig.listen(0.5);
    assert!(!rig.engine.status().is_overdubbing);

    rig.set(Id::Overdub, 0.0);
    rig.act(Action::PedalTap);
    assert!(rig.engine.status().is_overdubbing);
    rig.load_take(&sine(170.0, 1.0));
    assert!(!rig.engine.status().is_overdubbing);
}
