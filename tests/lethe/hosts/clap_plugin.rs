//! The plugin, through the CLAP interface.

use lethe::dsp::Frame;
use lethe::params::Id;

use crate::support::RATE_HZ;
use crate::support::host::{Host, Layout, clap_id};
use crate::support::rig::{PLAIN_LOOPER, WET_ONLY};
use crate::support::sound::{
    assert_no_click, assert_same_bits, frames, noise, null_db, peak, rms_db, share_at, silence,
    sine,
};

#[test]
fn the_bundle_loops_what_is_played_and_obeys_the_three_amplitudes() {
    // The second is the same code linked in, where an allocation would be caught.
    for mut host in [Host::bundled(), Host::new()] {
        host.set(&PLAIN_LOOPER[1..]);
        host.set(&[(Id::BufDur, 1.0)]);
        let take = sine(330.0, 1.0);
        assert_same_bits(&host.play(&take), &take);
        let mut hear = |circular, fixed, live| {
            host.set(&[
                WET_ONLY,
                (Id::AmpCircular, circular),
                (Id::AmpFixed, fixed),
                (Id::AmpLive, live),
            ]);
            host.play(&sine(1234.0, 4.0))[frames(3.3)..frames(3.8)].to_vec()
        };
        assert!(share_at(&hear(1.0, 0.0, 0.0), 330.0, RATE_HZ) > 0.9);
        assert!(share_at(&hear(0.0, 0.0, 1.0), 1234.0, RATE_HZ) > 0.9);
        assert!(share_at(&hear(0.0, 1.0, 0.0), 330.0, RATE_HZ) > 0.9);
        assert!(rms_db(&hear(0.0, 0.0, 0.0)) < -80.0);
    }
}

#[test]
fn dry_is_bit_exact_before_the_first_take_in_every_layout() {
    let mut input = noise(1, 2.0);
    input[..4].copy_from_slice(&[
        [-0.0, 0.0],
        [1e30, -1e30],
        [1.5, -7.0],
        [1e-30, f32::MIN_POSITIVE],
    ]);
    let left: Vec<Frame> = input.iter().map(|frame| [frame[0]; 2]).collect();
    for (layout, expected) in
        [(Layout::Stereo, &input), (Layout::MonoToStereo, &left), (Layout::Mono, &left)]
    {
        let mut host = Host::with(layout, RATE_HZ);
        // A host's round trip through its own 0 to 1 must come back as exactly unity.
        host.set(&[(Id::Dry, -3.0), (Id::Dry, 0.0)]);
        assert_same_bits(&host.play(&input), expected);
    }
}

#[test]
fn mono_is_the_mean_of_the_two_sides() {
    let [wide, mono] = [Layout::MonoToStereo, Layout::Mono].map(|layout| {
        let mut host = Host::with(layout, RATE_HZ);
        host.set(&[(Id::BufDur, 0.5)]);
        host.play(&[noise(1, 0.5), silence(2.0)].concat())
    });
    assert!(wide.iter().any(|[left, right]| left != right));
    assert!(
        null_db(
            &mono,
            &wide.iter().map(|[left, right]| [(left + right) / 2.0; 2]).collect::<Vec<_>>()
        ) < -120.0
    );
}

#[test]
fn automation_starts_on_its_own_sample_and_settles_in_mix_lag() {
    let mut host = Host::new();
    host.set(&PLAIN_LOOPER);
    host.set(&[(Id::AutoCapture, 0.0), (Id::AmpLive, 1.0)]);
    let steady = vec![[0.5; 2]; 4096];
    host.play(&steady.repeat(3));
    host.audio().automate(1234, Id::AmpLive, 0.0);
    let output = host.audio().block(&steady);
    assert_eq!(output.iter().position(|frame| frame[0] < 0.5), Some(1234));
    assert!((output[1234 + frames(0.05)][0] / 0.0005 - 1.0).abs() < 0.05);
    assert_no_click(&output);
}

#[test]
fn bypass_fades_to_exactly_the_input_and_back() {
    let mut host = Host::new();
    host.set(&[(Id::BufDur, 0.4), (Id::Dry, -12.0)]);
    let input = sine(110.0, 3.0);
    let mut output = Vec::new();
    for (second, bypass) in input.chunks(frames(1.0)).zip([0.0, 1.0, 0.0]) {
        host.set(&[(Id::Bypass, bypass)]);
        output.extend(host.play(second));
    }
    assert_same_bits(&output[frames(1.02)..frames(2.0)], &input[frames(1.02)..frames(2.0)]);
    assert!(null_db(&output[frames(2.0)..], &input[frames(2.0)..]) > -10.0);
    assert_no_click(&output);
}

#[test]
fn a_trigger_acts_on_its_rising_edge_however_short() {
    let mut host = Host::new();
    host.set(&[(Id::BufDur, 0.25), (Id::AutoCapture, 0.0)]);
    let played = noise(1, 1.0);
    host.play(&played);
    host.set(&[(Id::Freeze, 1.0), (Id::Freeze, 0.0), (Id::Freeze, 1.0)]);
    host.play(&noise(2, 1.0));
    host.set(&[(Id::Freeze, 1.0)]);
    assert!(peak(&host.play(&silence(0.1))) > 0.0);
    assert_same_bits(&host.take().unwrap(), &played[frames(0.75)..]);
    host.set(&[(Id::Clear, 1.0), (Id::Clear, 0.0)]);
    host.play(&silence(0.1));
    assert_eq!(host.take(), None);
}

#[test]
fn record_on_the_same_footswitch_as_clear_or_freeze_still_records() {
    for other in [Id::Clear, Id::Freeze] {
        let (mut host, played) = (Host::new(), noise(2, 0.6));
        host.play(&noise(1, 0.5));
        host.set(&[(Id::Record, 1.0), (other, 1.0)]);
        host.play(&played);
        host.set(&[(Id::Record, 0.0)]);
        host.play(&silence(0.1));
        assert_eq!(host.take(), Some(played));
    }
}

#[test]
fn the_host_sees_every_parameter_by_name_and_group_and_can_type_values() {
    let mut host = Host::new();
    let expected =
        Id::ALL.map(|id| (clap_id(id), id.spec().group.name(), id.spec().name.to_owned()));
    assert_eq!(host.parameters(), expected);
    for (id, typed, shown) in [
        (Id::Room, "a3", "220.0 Hz A3"),
        (Id::Wet, "-inf", "-inf dB"),
        (Id::MixLag, "250 ms", "250 ms"),
        (Id::MixLag, "100", "100 ms"),
        (Id::MixLag, "2", "2.00 s"),
        (Id::Sync, "4", "4 bars"),
        (Id::WarmUpCycles, "auto", "Auto"),
        (Id::AmpLive, "40%", "0.40"),
    ] {
        assert_eq!(host.retyped(id, typed), shown);
    }
}
