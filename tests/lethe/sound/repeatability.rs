//! The same input gives the same samples, however the host cuts it up and the worker keeps up.

use std::time::{Duration, Instant};

use lethe::control::random::{RandomSource, Seeded};
use lethe::dsp::Frame;
use lethe::engine::Action;
use lethe::params::Id;
use lethe::plugin::{Worker, WorkerTasks};

use crate::support::rig::Rig;
use crate::support::sound::{assert_same_bits, frames, null_db, phrase, silence, sine};
use crate::support::studio::Studio;

const SETUP: [(Id, f64); 3] = [(Id::BufDur, 0.7), (Id::WarmUpCycles, 15.0), (Id::AmpLive, 0.3)];

/// Capture, automation, a change of model, a freeze from the output, an undo, limiting, a
/// followed chord, the tape and the pedal.
fn perform(
    studio: &mut Studio,
    mut block_frames: impl FnMut() -> usize,
    mut after_block: impl FnMut(),
) -> Vec<Frame> {
    let script = [
        (0.91, Id::AmpFixed, 0.6),
        (0.9103, Id::C22, -0.8),
        (1.7, Id::Room, 333.0),
        (3.1, Id::Model, 1.0),
        (3.7, Id::Wet, 6.0),
        (4.4, Id::Erosion, 0.4),
        (4.9, Id::Tone, 1.0),
        (5.2, Id::FreezeFrom, 1.0),
        (5.2, Id::Freeze, 1.0),
        (5.9, Id::Model, 0.0),
        (6.3, Id::Undo, 1.0),
        (6.4, Id::Dissolve, 2.0),
        (6.4, Id::Wander, 1.0),
        (6.5, Id::LowCut, 200.0),
        (6.6, Id::AmpCircular, 0.3),
        (6.7, Id::Echoes, 0.1),
        (6.8, Id::HighCut, 900.0),
        (7.0, Id::AmpCircular, 1.0),
        (7.3, Id::Bypass, 1.0),
        (7.5, Id::Bypass, 0.0),
        (8.0, Id::Seed, 2.0),
        (8.2, Id::HarmonyFrom, 1.0),
        (8.3, Id::Stretch, 3.0),
        (8.6, Id::Stretch, 80.0),
        (8.9, Id::Stretch, 1.0),
        (9.0, Id::Speed, 0.6),
        (9.3, Id::Overdub, 1.0),
        (9.6, Id::Reverse, 1.0),
        (10.1, Id::Inertia, 0.4),
        (10.1, Id::Speed, 3.1),
        (10.7, Id::Overdub, 0.0),
        (10.9, Id::Recall, 0.4),
        (11.2, Id::Reverse, 0.0),
        (11.3, Id::Speed, 1.0),
        (12.0, Id::FadeTime, 0.2),
        (12.0, Id::Play, 0.0),
        (12.5, Id::Pedal, 1.0),
        (13.7, Id::Back, 1.0),
        (13.7, Id::Threshold, -30.0),
        (14.0, Id::Forward, 1.0),
        (14.0, Id::FollowTempo, 1.0),
    ];
    let input: Vec<Frame> =
        phrase(1.5).repeat(10).iter().map(|frame| frame.map(|sample| 3.0 * sample)).collect();
    let mut output = Vec::new();
    let mut play_until = |seconds: f64, studio: &mut Studio| {
        while output.len() < frames(seconds) {
            let end = (output.len() + block_frames()).min(frames(seconds));
            output.extend(studio.block(&input[output.len()..end]));
            after_block();
        }
    };
    for (seconds, id, value) in script {
        play_until(seconds, studio);
        studio.set(id, value);
    }
    play_until(15.0, studio);
    output
}

fn without_worker(block_frames: impl FnMut() -> usize) -> Vec<Frame> {
    let mut studio = Studio::new(&SETUP);
    studio.tasks = None;
    let output = perform(&mut studio, block_frames, || ());
    assert_eq!(studio.processor.steps_by_worker().0, 0);
    output
}

#[test]
fn block_size_changes_no_sample() {
    let reference = without_worker(|| 512);
    for size in [1, 37, 16_384] {
        assert_same_bits(&without_worker(|| size), &reference);
    }
    let mut random = Seeded::new(5);
    assert_same_bits(&without_worker(|| 1 + random.slot(2000)), &reference);
}

#[test]
fn block_size_changes_no_sample_when_follow_tempo_goes_off_just_before_a_bar_line() {
    let [short, long] = [37, 480].map(|block_frames| {
        let mut rig = Rig::new(&[(Id::Sync, 1.0), (Id::FollowTempo, 1.0), (Id::AutoCapture, 0.0)]);
        rig.block_frames = block_frames;
        rig.roll_from(0.0, 120.0);
        rig.play(&phrase(2.0));
        rig.act(Action::Freeze);
        for (bpm, seconds) in [(150.0, 0.8), (120.0, 0.996)] {
            rig.transport.tempo_bpm = Some(bpm);
            rig.listen(seconds);
        }
        rig.set(Id::FollowTempo, 0.0);
        rig.listen(5.0)
    });
    assert_same_bits(&short, &long);
}

#[test]
fn the_worker_changes_no_sample_whether_prompt_or_stalled() {
    let reference = without_worker(|| 512);
    for (run_every_blocks, expected_share) in [(1, 0.95..1.01), (23, 0.1..0.9)] {
        let mut studio = Studio::new(&SETUP);
        let (mut tasks, mut blocks) = (studio.tasks.take().unwrap(), 0);
        let after_block = || {
            blocks += 1;
            (blocks % run_every_blocks == 0).then(|| WorkerTasks::run(&mut tasks));
        };
        assert_same_bits(&perform(&mut studio, || 512, after_block), &reference);
        let (by_worker, steps) = studio.processor.steps_by_worker();
        assert!(
            expected_share.contains(&(by_worker as f64 / steps as f64)),
            "{by_worker} of {steps}"
        );
    }
}

#[test]
fn at_real_time_pace_the_worker_does_the_steps() {
    let mut studio = Studio::new(&[(Id::BufDur, 0.25)]);
    let _worker = Worker::spawn(studio.tasks.take().unwrap()).unwrap();
    for block in [sine(220.0, 0.3), silence(2.7)].concat().chunks(frames(0.01)) {
        // A late block is not made up for, so a busy machine only gives the worker longer.
        let due = Instant::now() + Duration::from_millis(10);
        studio.block(block);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }
    let (by_worker, steps) = studio.processor.steps_by_worker();
    assert!(steps >= 25 && by_worker * 10 >= steps * 8, "{by_worker} of {steps}");
}

#[test]
fn rewind_plays_the_same_again_and_another_seed_does_not() {
    let mut rig = Rig::with_take(&phrase(1.0), &[]);
    let first = rig.listen(6.0);
    rig.act(Action::Rewind);
    // The old loop's tail lies over the first 10 ms.
    assert_same_bits(&rig.listen(6.0)[frames(0.01)..], &first[frames(0.01)..]);
    rig.set(Id::Seed, 2.0);
    rig.act(Action::Rewind);
    assert!(null_db(&rig.listen(6.0), &first) > -10.0);
}
