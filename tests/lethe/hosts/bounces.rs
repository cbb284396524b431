//! A bounce waits for Chase From to catch up, however the host says that it is one.

use lethe::dsp::Frame;
use lethe::params::Id;

use crate::support::RATE_HZ;
use crate::support::host::{Host, transport_at};
use crate::support::rig::WET_ONLY;
use crate::support::sound::{frames, null_db, phrase, rms_db, silence};
use crate::support::vst3_host::{Offer, Vst3Host};

const START_SECONDS: f64 = 2.6;
const BLOCK_FRAMES: usize = 480;

fn project() -> Vec<u8> {
    let mut host = Host::new();
    host.set(&[WET_ONLY, (Id::BufDur, 1.0), (Id::ChaseFrom, 0.0)]);
    host.play(&phrase(1.2));
    host.save()
}

/// `bounce` plays the song from its first time to its second, in seconds.
fn assert_waits(mut bounce: impl FnMut(f64, f64) -> Vec<Frame>) {
    let end = START_SECONDS + 0.3;
    let expected = bounce(0.0, end).split_off(frames(START_SECONDS));
    assert!(rms_db(&expected) > -45.0);
    assert!(null_db(&bounce(START_SECONDS, end), &expected) < -60.0);
}

#[test]
fn a_clap_follows_the_render_mode_with_no_restart() {
    let project = project();
    let play = |modes: &[bool], start: f64, end: f64| {
        let mut host = Host::bundled();
        host.load(&project);
        modes.iter().for_each(|is_offline| host.set_offline(*is_offline));
        let mut output = Vec::new();
        for frame in (frames(start)..frames(end)).step_by(BLOCK_FRAMES) {
            host.audio().transport = Some(transport_at(0, 2.0 * frame as f64 / RATE_HZ, 120.0));
            output.extend(host.audio().block(&[[0.0; 2]; BLOCK_FRAMES]));
        }
        output
    };
    assert_waits(|start, end| play(&[true], start, end));
    let first_block = |modes| rms_db(&play(modes, START_SECONDS, START_SECONDS + 0.01));
    assert!(first_block(&[true, false]) < first_block(&[true]) - 20.0);
}

#[test]
fn a_vst3_follows_the_mode_in_its_set_up_or_in_its_blocks() {
    let project = project();
    for is_in_blocks in [true, false] {
        assert_waits(|start, end| {
            let mut host = Vst3Host::new(Offer::Instance);
            host.load(&project[8..]);
            assert!(is_in_blocks || host.set_up(RATE_HZ, true));
            (host.is_offline, host.song_frame) = (is_in_blocks, Some(frames(start)));
            host.play(&vec![[0.0; 2]; frames(end) - frames(start)])
        });
    }
}

#[test]
fn a_vst3_refuses_a_rate_at_set_up_if_it_could_not_start_at_it() {
    let mut host = Vst3Host::new(Offer::Instance);
    for (rate_hz, is_accepted) in
        [(44_100.0, true), (1_234_567.8, false), (f64::NAN, false), (0.0, false)]
    {
        assert_eq!(host.set_up(rate_hz, false), is_accepted, "{rate_hz}");
        host.play(&silence(0.01));
    }
}
