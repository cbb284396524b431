//! No order of buttons and knobs, however it is timed, clicks, falls silent or depends on the block
//! size. The input is a low tone, so that any click stands out.

use lethe::dsp::Frame;

use lethe::engine::{Action, Phase};
use lethe::params::Id;
use proptest::prelude::*;

use crate::support::rig::{Rig, WET_ONLY};
use crate::support::seeded;
use crate::support::sound::{CLICK, frames, peak, scaled, sharpest_bend, soft_sine};

#[derive(Clone, Copy, Debug)]
enum Move {
    Press(Action),
    Set(Id, f64),
    StartOrStopSong,
}

fn any_move() -> impl Strategy<Value = Move> {
    use Action::*;
    let presses =
        [Freeze, Freeze, Freeze, Clear, Back, Back, Forward, Undo, Rewind, PedalTap, Multiply];
    let switches = [Record, Overdub, Play, PedalHeld].map(|switch| [switch(true), switch(false)]);
    let knobs: [(Id, &[f64]); 9] = [
        (Id::Scene, &[0.0, 0.0, 1.0, 1.0, 2.0]),
        (Id::LayerFade, &[5.0, f64::INFINITY]),
        (Id::Crossfade, &[0.0, 0.3, 4.0]),
        (Id::Stretch, &[1.0, 1.0, 8.0, 80.0, 80.0]),
        (Id::Speed, &[0.5, 0.8, 1.0, 2.0]),
        (Id::Reverse, &[0.0, 1.0]),
        (Id::Scatter, &[0.0, 0.5, 1.0]),
        (Id::Dissolve, &[0.0, 3.0]),
        (Id::Recall, &[0.0, 0.6]),
    ];
    let sets = knobs.into_iter().flat_map(|(id, all)| all.iter().map(move |it| Move::Set(id, *it)));
    let presses = presses.into_iter().chain(switches.into_iter().flatten()).map(Move::Press);
    prop::sample::select(presses.chain(sets).chain([Move::StartOrStopSong]).collect::<Vec<_>>())
}

/// A player's timing: two things at once, a slip of the foot, or a while of listening.
fn any_wait() -> impl Strategy<Value = usize> {
    prop_oneof![Just(0), 1..frames(0.03), frames(0.03)..frames(0.3), frames(0.3)..frames(2.0)]
}

fn perform(moves: &[(Move, usize)], block_frames: usize) -> Result<Vec<Frame>, TestCaseError> {
    let mut rig = Rig::new(&[WET_ONLY, (Id::BufDur, 0.6)]);
    rig.block_frames = block_frames;
    let tone = scaled(&soft_sine(93.0, 2.0 * moves.len() as f64 + 1.0), 0.5);

    let mut output = rig.play(&tone[..frames(1.0)]);
    for &(step, wait_frames) in moves {
        match step {
            Move::Press(action) => rig.act(action),
            Move::Set(id, value) => rig.set(id, value),
            Move::StartOrStopSong if rig.transport.rolling => rig.stop(),
            Move::StartOrStopSong => rig.roll_from(0.0, 120.0),
        }
        let is_playing = |rig: &Rig| {
            let status = rig.engine.status();
            status.has_take && !status.is_stopped && status.phase != Phase::Paused
        };
        let (was_playing, is_rolling) = (is_playing(&rig), rig.transport.rolling);
        let heard = rig.play(&tone[output.len()..][..wait_frames]);
        // While a take is being recorded, the phase does not say whether the song has paused.
        let is_recording = matches!(rig.engine.status().phase, Phase::Recording { .. });
        if was_playing
            && is_playing(&rig)
            && (is_rolling || !is_recording)
            && wait_frames > frames(0.6)
        {
            let latest = &heard[wait_frames - frames(0.3)..];
            prop_assert!(peak(latest) > 0.003, "silence from a playing loop, after {:?}", step);
        }
        output.extend(heard);
    }
    Ok(output)
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn no_order_of_moves_clicks_or_silences_a_playing_loop(
        moves in prop::collection::vec((any_move(), any_wait()), 1..24),
        block_frames in 17usize..700,
    ) {
        let output = perform(&moves, 480)?;
        let (bend, frame) = sharpest_bend(&output);
        prop_assert!(bend < CLICK, "a click of {bend} at frame {frame}");
        let other = perform(&moves, block_frames)?;
        prop_assert_eq!(output.iter().zip(&other).position(|(a, b)| a != b), None, "block size");
    }
}
