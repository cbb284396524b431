//! One footswitch runs the looper, through the bundled plugin.

use lethe::dsp::Frame;
use lethe::dsp::fade::Fade;
use lethe::dsp::level::admit_all;
use lethe::params::Id;
use serde_json::json;

use crate::support::host::{Host, json_of, state_of};
use crate::support::rig::PLAIN_LOOPER;
use crate::support::sound::{
    amplitude_at, assert_no_click, assert_same_bits, frames, silence, sine,
};

const PITCHES_HZ: [f64; 3] = [60.0, 110.0, 170.0];

/// It swells in and out, so that any click is Lethe's.
fn note(index: usize, seconds: f64) -> Vec<Frame> {
    let (mut audio, swell) = (vec![[0.0; 2]; frames(seconds)], Fade { frames: 480 });
    admit_all(&sine(PITCHES_HZ[index], seconds), &mut audio);
    swell.fade_in(&mut audio, 0);
    swell.fade_out(&mut audio, frames(seconds));
    audio
}

struct Guitarist {
    host: Host,
    is_latching: bool,
    is_down: bool,
    output: Vec<Frame>,
}

impl Guitarist {
    fn new(mut host: Host, is_latching: bool) -> Self {
        host.set(&PLAIN_LOOPER);
        host.set(&[(Id::PedalMode, is_latching.into())]);
        Self { host, is_latching, is_down: false, output: Vec::new() }
    }

    fn play(&mut self, audio: &[Frame]) -> &[Frame] {
        let start = self.output.len();
        self.output.extend(self.host.play(audio));
        &self.output[start..]
    }

    fn flip(&mut self) {
        self.is_down = !self.is_down;
        self.host.set(&[(Id::Pedal, self.is_down.into())]);
    }

    /// A tap at the start of `audio`.
    fn tap(&mut self, audio: &[Frame]) {
        self.flip();
        self.play(&audio[..frames(0.1)]);
        if !self.is_latching {
            self.flip();
        }
        self.play(&audio[frames(0.1)..]);
    }

    fn layer(&mut self, index: usize) {
        self.tap(&note(index, 1.0));
        self.tap(&silence(1.0));
    }

    fn double_tap(&mut self) {
        self.tap(&note(2, 0.2));
        self.tap(&silence(0.8));
    }

    fn hold(&mut self) {
        self.flip();
        self.play(&note(2, 1.2));
        self.flip();
        self.play(&silence(0.8));
    }

    fn hears(&mut self) -> [bool; 3] {
        let audio = self.play(&silence(1.0));
        PITCHES_HZ.map(|hz| amplitude_at(audio, hz) > 0.02)
    }
}

#[test]
fn taps_record_play_overdub_stop_and_start_with_either_kind_of_switch() {
    // The second is the same code linked in, where an allocation would be caught.
    for (host, is_latching) in itertools::iproduct!([Host::bundled, Host::new], [false, true]) {
        let mut player = Guitarist::new(host(), is_latching);
        player.layer(0);
        assert!(player.host.take() == Some(note(0, 1.0)));
        assert_eq!(player.hears(), [true, false, false]);
        player.layer(1);
        assert_eq!(player.hears(), [true, true, false]);
        player.double_tap();
        assert_eq!(player.hears(), [false; 3]);
        player.tap(&silence(1.0));
        assert_eq!(player.hears(), [true, true, false], "the double tap left nothing behind");
        assert_no_click(&player.output);
    }
}

#[test]
fn a_hold_steps_back_a_layer_at_a_time_and_clears_a_stopped_loop() {
    for host in [Host::bundled, Host::new] {
        let mut player = Guitarist::new(host(), false);
        player.host.set(&[(Id::AutoCapture, 0.0)]);
        (0..3).for_each(|index| player.layer(index));
        for expected in [[true, true, false], [true, false, false], [true, false, false]] {
            player.hold();
            assert_eq!(player.hears(), expected);
        }
        player.double_tap();
        player.hold();
        assert_eq!((player.host.take(), player.hears()), (None, [false; 3]));
        player.hold();
        assert_eq!(player.hears(), [true, false, false]);
        assert_no_click(&player.output);
    }
}

#[test]
fn a_latching_switch_that_stays_down_is_no_hold() {
    let mut player = Guitarist::new(Host::new(), true);
    player.tap(&note(0, 3.0));
    player.tap(&silence(1.0));
    assert_eq!(player.host.take().unwrap().len(), frames(3.0));
}

#[test]
fn a_project_keeps_the_new_controls_and_a_held_switch_in_it_does_nothing() {
    for is_latching in [false, true] {
        let mut player = Guitarist::new(Host::new(), is_latching);
        player.layer(0);
        player.host.set(&[
            (Id::Speed, 0.5),
            (Id::Reverse, 1.0),
            (Id::Threshold, -30.0),
            (Id::Recall, 0.2),
        ]);
        player.play(&silence(0.1));
        let mut project = json_of(&player.host.save());
        let [mut released, mut held] = [Host::new(), Host::new()];
        released.load(&state_of(&project));
        for key in ["pedal", "back", "forward"] {
            project["params"][key] = json!({"bool": true});
        }
        held.load(&state_of(&project));
        let heard = held.play(&sine(500.0, 3.0));
        assert_same_bits(&heard, &released.play(&sine(500.0, 3.0)));
        assert!(amplitude_at(&heard, PITCHES_HZ[0] / 2.0) > 0.15);
        assert_eq!(held.session().parameters, player.host.session().parameters);
    }
}
