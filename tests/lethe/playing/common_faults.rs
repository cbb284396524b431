//! What users report of other loopers and feedback effects.

use clack_host::prelude::ProcessStatus;
use lethe::dsp::Frame;
use lethe::params::Id;

use crate::support::host::Host;
use crate::support::rig::{PLAIN_LOOPER, Rig, WET_ONLY};
use crate::support::sound::{
    assert_no_click, assert_same_bits, frames, noise, peak, phrase, rms_db, silence, sine,
};

#[test]
fn inserting_during_playback_makes_no_blast() {
    let input = sine(110.0, 6.0)[109..].to_vec();
    for live in [0.0, 1.0] {
        let mut rig = Rig::new(&[(Id::BufDur, 1.0), (Id::AmpLive, live), WET_ONLY]);
        rig.roll_from(37.3, 120.0);
        let output = rig.play(&input);
        assert_eq!(peak(&output[..frames(1.0)]) > 0.0, live > 0.0);
        assert!(peak(&output[..frames(0.04)]) <= 0.2 && peak(&output) < 0.892);
        assert_no_click(&[silence(0.01), output].concat());
    }
}

#[test]
fn a_bad_sample_is_heard_as_one_silent_sample_and_nothing_more() {
    let render = |sample: f32| {
        let mut input = phrase(1.0).repeat(6);
        (input[frames(0.3)], input[frames(2.3)]) = ([sample; 2], [sample; 2]);
        Rig::new(&[(Id::BufDur, 1.0), (Id::AmpLive, 0.5), WET_ONLY]).play(&input)
    };
    let clean = render(0.0);
    for bad in [f32::NAN, f32::INFINITY, -1e30] {
        assert!(render(bad) == clean, "{bad}");
    }
}

#[test]
fn neither_the_seam_nor_dc_grows_over_500_passes() {
    let take: Vec<Frame> =
        sine(110.0, 0.2523).iter().map(|frame| frame.map(|sample| sample / 2.0 + 0.05)).collect();
    for changes in
        [&[(Id::Tone, 1.0), (Id::Explore, 0.0), (Id::Erosion, 0.02)][..], &PLAIN_LOOPER, &[]]
    {
        let mut rig = Rig::with_take(&take, changes);
        let output = rig.listen(500.0 * 0.2523);
        assert_eq!(rig.engine.status().passes, 500);
        let last = &output[output.len() - 20 * take.len()..];
        // The loop may have moved to other pitches, so the seam is judged against the rest of it.
        let bend = |from: usize, count: usize| {
            crate::support::sound::sharpest_bend(&last[from..][..count]).0
        };
        let at_seams = (1..20).map(|pass| bend(pass * take.len() - 8, 16)).fold(0.0, f32::max);
        let between =
            (0..20).map(|pass| bend(pass * take.len() + 8, take.len() - 16)).fold(0.0, f32::max);
        assert!(at_seams <= 1.1 * between, "{at_seams} at the seam, {between} elsewhere");
        let offset = last.iter().map(|frame| f64::from(frame[0])).sum::<f64>() / last.len() as f64;
        assert!(
            offset.abs() < if rig.values.is_on(Id::Erosion) { 0.001 } else { 0.05 },
            "{offset}"
        );
    }
}

/// The benchmarks show the cost; this shows that there are no subnormals to pay for.
#[test]
fn a_fading_loop_reaches_true_silence_without_passing_through_subnormals() {
    let mut rig = Rig::with_take(&phrase(0.5), &[(Id::Sustain, 0.0), (Id::Feedback, 0.3)]);
    for _ in 0..120 {
        let audio = [rig.listen(0.5), rig.circular()].concat();
        assert!(
            !audio
                .as_flattened()
                .iter()
                .any(|sample| sample.is_subnormal() || (sample * sample).is_subnormal())
        );
    }
    assert_eq!((peak(&rig.listen(1.0)), peak(&rig.circular())), (0.0, 0.0));
    assert!(rig.engine.status().faded);
}

#[test]
fn the_host_is_told_not_to_sleep_through_a_rest() {
    let mut host = Host::new();
    host.set(&[(Id::BufDur, 20.0)]);
    host.play(&silence(0.1));
    assert_eq!(host.audio().status, ProcessStatus::ContinueIfNotQuiet);
    host.play(&noise(1, 0.1));
    for _ in 0..39 {
        host.play(&silence(1.0));
        assert_eq!(host.audio().status, ProcessStatus::Continue);
    }
    assert!(rms_db(&host.play(&silence(1.5))) > -50.0);
}

#[test]
fn a_bounce_is_the_same_as_playback() {
    let render = |block_frames: usize, pause_micros: u64| {
        let (mut host, mut output) = (Host::new(), Vec::new());
        host.set(&[(Id::BufDur, 0.5), (Id::WarmUpCycles, 12.0)]);
        for (step, part) in phrase(1.0).repeat(4).chunks(12_000).enumerate() {
            host.set(&[(Id::AmpFixed, step as f64 / 16.0)]);
            for block in part.chunks(block_frames) {
                output.extend(host.audio().block(block));
                std::thread::sleep(std::time::Duration::from_micros(pause_micros));
            }
        }
        output
    };
    assert_same_bits(&render(12_000, 0), &render(256, 2000));
}

#[test]
fn removing_one_of_several_instances_straight_after_automation_never_crashes() {
    let input = noise(1, 0.4);
    let started = || {
        let mut host = Host::bundled();
        host.set(&[(Id::BufDur, 0.25)]);
        host.play(&input);
        host
    };
    let mut hosts: Vec<Host> = (0..3).map(|_| started()).collect();
    for round in 0..500 {
        for host in &mut hosts {
            host.set(&[(Id::AmpFixed, 0.5), (Id::C22, f64::from(round % 9) / 10.0)]);
            assert!(peak(&host.audio().block(&silence(0.11))) > 0.0);
        }
        hosts.swap_remove(round as usize % 3);
        hosts.push(started());
    }
}
