//! With Chase From, the loop's age follows the song's time.

use lethe::dsp::Frame;
use lethe::dsp::tape::Tape;
use lethe::engine::{BarLock, Chasing, LoopState, Transport};
use lethe::params::{Id, Values};
use lethe::plugin::Processor;
use lethe::session::Session;
use nice_plug::prelude::Params;

use super::overdub::overdub;
use crate::support::rig::{FOG, Rig, WET_ONLY};
use crate::support::sound::*;
use crate::support::workspace::Workspace;
use crate::support::{RATE_HZ, on_audio_thread};

const CHASE: [(Id, f64); 3] = [WET_ONLY, (Id::ChaseFrom, 1.25), (Id::Dissolve, 10.0)];

fn take() -> LoopState {
    let bars = BarLock { origin_beats: 0.0, length_beats: 4.0 };
    LoopState::of_take(Tape::from_clip(&clip(phrase(2.0))), Some(bars))
}

fn chasing(changes: &[(Id, f64)]) -> Rig {
    let mut rig = Rig::new(&[&CHASE[..], changes].concat());
    rig.load(take());
    rig
}

fn bounce(rig: &mut Rig, from_seconds: f64, seconds: f64) -> Vec<Frame> {
    rig.reset();
    rig.roll_from(2.0 * from_seconds, 120.0);
    rig.listen(seconds)
}

#[test]
fn a_bounce_from_any_later_time_is_the_same_as_one_from_the_top() {
    let cases: [&[(Id, f64)]; 6] = [
        &[],
        &[FOG, (Id::LowCut, 200.0), (Id::Wet, 6.0)],
        &[(Id::Sync, 1.0), (Id::Transport, 2.0)],
        &[(Id::Speed, 0.7), (Id::Reverse, 1.0)],
        &[(Id::Stretch, 4.0)],
        &[(Id::Transport, 0.0)],
    ];
    for changes in cases {
        let whole = bounce(&mut chasing(changes), 0.0, 30.0);
        assert_eq!(peak(&whole[..frames(1.25)]), 0.0);
        let mut rig = chasing(changes);
        rig.listen(3.0);
        for from_seconds in [1.25, 25.1, 7.3] {
            let part = bounce(&mut rig, from_seconds, 2.0);
            let null = null_db(&part, &whole[frames(from_seconds)..][..part.len()]);
            assert!(null < -60.0, "{null} dB from {from_seconds} s with {changes:?}");
        }
        // Each pass of a host's cycle fades in.
        for _ in 0..2 {
            rig.roll_from(14.6, 120.0);
            let part = &rig.listen(2.0)[frames(0.5)..];
            assert!(null_db(part, &whole[frames(7.8)..][..part.len()]) < -60.0, "{changes:?}");
        }
    }
}

#[test]
fn overdubs_are_part_of_every_later_chase() {
    let mut rig = chasing(&[(Id::LayerFade, 30.0)]);
    bounce(&mut rig, 2.0, 1.0);
    overdub(&mut rig, &sine(1000.0, 1.0));
    let [first, second] = [(); 2].map(|()| bounce(&mut rig, 1.25, 12.0));
    assert!(amplitude_at(&first[frames(2.0)..frames(2.5)], 1000.0) > 0.03);
    assert_same_bits(&first, &second);
}

#[test]
fn the_loop_says_that_it_waits_and_plays_when_the_chase_is_switched_off() {
    let mut rig = chasing(&[(Id::ChaseFrom, 600.0)]);
    assert_eq!(peak(&bounce(&mut rig, 5.0, 1.0)), 0.0);
    assert_eq!(rig.engine.status().chasing, Some(Chasing::Waiting));
    rig.set(Id::ChaseFrom, -1.0);
    assert!(rms_db(&rig.listen(1.0)) > -40.0 && rig.engine.status().chasing.is_none());
}

#[test]
fn in_real_time_the_worker_catches_up_and_a_new_seek_cancels_that() {
    let whole = bounce(&mut chasing(&[]), 0.0, 45.0);
    let (mut processor, mut tasks) = Processor::new();
    let (params, values) = (processor.params(), Values::default().with(&CHASE));
    for (id, value) in CHASE {
        let position = id.spec().kind.scale().position(value) as f32;
        // SAFETY: `params` is alive, and this is how nice-plug sets a parameter.
        unsafe { params.pointer(id)._internal_set_normalized_value(position) };
    }
    let session = Session { parameters: values.to_stored(), memory: take(), editor: None };
    params.deserialize_fields(&[("session".into(), session.to_text())].into());
    processor.activate(RATE_HZ, 2).unwrap();
    let mut play = |from_seconds: f64, seconds: f64, worker_rests_blocks: usize| -> Vec<Frame> {
        let block = |index: usize| {
            let beats = 2.0 * (from_seconds + index as f64 / 100.0);
            let (tempo_bpm, position_beats) = (Some(120.0), Some(beats));
            let transport =
                Transport { rolling: true, tempo_bpm, position_beats, beats_per_bar: None };
            let [mut left, mut right] = [[0.0; 480]; 2];
            on_audio_thread(|| processor.process(&mut [&mut left, &mut right], transport));
            if index % worker_rests_blocks == worker_rests_blocks - 1 {
                tasks.run();
            }
            left.into_iter().zip(right).map(Frame::from)
        };
        (0..(seconds * 100.0) as usize).flat_map(block).collect()
    };
    // A stalled worker leaves silence, and an hour's catching up is given up at the next seek.
    assert_eq!(peak(&play(30.0, 1.0, usize::MAX)), 0.0);
    assert_eq!(peak(&play(3600.0, 0.1, 3)), 0.0);
    for (from_seconds, worker_rests_blocks) in [(40.0, 2), (12.0, 2), (12.0, 15), (0.0, 2)] {
        let part = &play(from_seconds, 3.0, worker_rests_blocks)[frames(1.5)..];
        let null = null_db(part, &whole[frames(from_seconds + 1.5)..][..part.len()]);
        assert!(null < -60.0, "{null} dB from {from_seconds} s");
    }
}

#[test]
fn the_command_starts_its_song_where_it_is_told() {
    let workspace = Workspace::new();
    let whole = workspace.render("take.wav --set chaseFrom=0:02 --seconds 12");
    let part = workspace.render("take.wav --set chaseFrom=0:02 --start 0:09 --seconds 3");
    assert!(peak(&whole[..frames(2.0)]) == 0.0 && rms_db(&part) > -40.0);
    assert_same_bits(&part, &whole[frames(9.0)..]);
}
