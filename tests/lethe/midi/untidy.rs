//! Real switches, and all else that is sent while one is being learned.

use lethe::midi::Target;
use lethe::params::Id;
use nice_plug::prelude::Params;

use super::processor::{map, play};
use crate::support::sound::silence;
use crate::support::studio::Studio;

type Midi = Vec<(f64, [u8; 3])>;

/// One value after another, from `start`.
fn run(number: u8, start: f64, period: f64, values: &[u8]) -> Midi {
    let timed = |(value, n)| (start + period * f64::from(n), [0xB0, number, value]);
    values.iter().copied().zip(0..).map(timed).collect()
}

fn send(studio: &mut Studio, parts: &[Midi]) {
    let mut midi = parts.concat();
    midi.sort_by(|a, b| a.0.total_cmp(&b.0));
    play(studio, &silence(midi.last().unwrap().0 + 1.2), &midi);
}

/// The switch for the next scene counts its presses.
fn learning_next_scene() -> Studio {
    let studio = Studio::new(&[]);
    studio.params.midi().forget(Id::Pedal);
    studio.params.midi().learn(Some(Id::Scene));
    studio
}

fn scene(studio: &Studio) -> f64 {
    studio.params.values().get(Id::Scene)
}

#[test]
fn learning_waits_through_a_hosts_mixer_and_an_idle_pedal() {
    let mut studio = learning_next_scene();
    for rest in [0, 40, 63, 126] {
        let flicker = |number, period| run(number, 0.0, period, &[rest + 1, rest].repeat(2));
        let mixer = [run(7, 0.0, 0.0, &[100]), run(10, 0.0, 0.0, &[64]), run(11, 0.1, 0.0, &[127])];
        send(&mut studio, &[mixer.concat(), flicker(4, 0.03), flicker(16, 0.7)]);
        assert_eq!(studio.params.midi().learning(), Some(Id::Scene), "{rest}");
    }
    send(&mut studio, &[run(4, 0.0, 0.05, &[0, 1].repeat(9)), run(20, 0.3, 0.2, &[127, 0])]);
    assert_eq!(map(&studio), ["Scene: CC 20, channel 1, momentary"]);
}

#[test]
fn each_untidy_switch_is_learned_and_then_acts_once_a_press_in_a_reopened_project_too() {
    let hit = vec![(0.002, [0x99, 38, 90]), (0.1, [0x89, 38, 0])];
    let wobble = [10, 40, 63, 64, 63, 64, 90, 127, 90, 64, 63, 64, 63, 30, 0];
    for (press, expected) in [
        ([run(16, 0.0, 0.001, &[127, 0]), hit].concat(), "Note 38, channel 10, momentary"),
        (run(20, 0.0, 0.1, &[127, 127, 127, 127, 127, 0]), "CC 20, channel 1, momentary"),
        (run(20, 0.0, 0.1, &[127; 5]), "CC 20, channel 1, press only"),
        (run(20, 0.0, 0.2, &[1, 0]), "CC 20, channel 1, momentary"),
        (run(20, 0.0, 0.2, &[127, 100]), "CC 20, channel 1, momentary"),
        (run(20, 0.0, 0.2, &[100, 127]), "CC 20, channel 1, momentary, reversed"),
        (run(20, 0.0, 0.04, &wobble), "CC 20, channel 1, momentary"),
        (run(20, 0.0, 0.04, &wobble.map(|it| 127 - it)), "CC 20, channel 1, momentary, reversed"),
    ] {
        let (mut studio, press) = (learning_next_scene(), [press]);
        send(&mut studio, &press);
        assert_eq!(map(&studio), [format!("Scene: {expected}")], "{press:?}");
        let mut reopened = Studio::new(&[]);
        reopened.params.deserialize_fields(&studio.params.serialize_fields());
        for (studio, count) in [(&mut studio, 3), (&mut reopened, 2)] {
            for presses in 1..=count {
                send(studio, &press);
                assert_eq!(scene(studio), f64::from(presses), "{press:?}");
            }
        }
    }
}

#[test]
fn a_latching_switch_with_values_of_its_own_is_learned_from_two_presses() {
    for values in [[1, 0], [100, 127], [90, 90]] {
        let mut studio = learning_next_scene();
        for (value, expected) in values.repeat(2).into_iter().zip([0.0, 0.0, 1.0, 2.0]) {
            send(&mut studio, &[run(20, 0.0, 0.0, &[value])]);
            assert_eq!(scene(&studio), expected, "{values:?}");
        }
    }
}

#[test]
fn each_scene_has_a_switch_of_its_own_and_the_next_after_d_is_a() {
    let mut studio = learning_next_scene();
    let program = |number| [vec![(0.0, [0xC0, number, 0])]];
    send(&mut studio, &program(9));
    for scene in 0..4 {
        studio.params.midi().learn_target(Some(Target::Scene(scene)));
        send(&mut studio, &program(scene));
    }
    let (fields, mut studio) = (studio.params.serialize_fields(), Studio::new(&[]));
    assert!(fields["midi"].contains("\"sceneC\""));
    studio.params.deserialize_fields(&fields);
    for (number, expected) in [(2, 2.0), (2, 2.0), (9, 3.0), (9, 0.0), (3, 3.0), (1, 1.0)] {
        send(&mut studio, &program(number));
        assert_eq!(scene(&studio), expected);
    }
}
