//! Footswitches and keys, through the plugin's processor.

use lethe::dsp::Frame;
use lethe::io::folder::Folder;
use lethe::midi::is_learnable;
use lethe::params::{Id, Kind};
use nice_plug::prelude::Params;
use proptest::prelude::*;

use crate::support::rig::PLAIN_LOOPER;
use crate::support::sound::{amplitude_at, assert_same_bits, frames, peak, silence, sine};
use crate::support::studio::Studio;
use crate::support::{on_audio_thread, seeded};

const PITCHES_HZ: [f64; 2] = [110.0, 170.0];

/// Each message has its time in `input`, in seconds.
pub fn play(studio: &mut Studio, input: &[Frame], midi: &[(f64, [u8; 3])]) -> Vec<Frame> {
    let mut output = Vec::new();
    for block in input.chunks(480) {
        let span = output.len()..output.len() + block.len();
        let due = midi.iter().filter(|(seconds, _)| span.contains(&frames(*seconds)));
        let due = due.map(|(seconds, bytes)| (frames(*seconds) - span.start, *bytes));
        let [mut left, mut right] =
            [0, 1].map(|side| block.iter().map(|frame| frame[side]).collect::<Vec<_>>());
        let Studio { processor, transport, .. } = studio;
        on_audio_thread(|| {
            processor.process_with_midi(&mut [&mut left, &mut right], *transport, due)
        });
        output.extend(left.into_iter().zip(right).map(Frame::from));
    }
    output
}

pub fn map(studio: &Studio) -> Vec<String> {
    let bindings = studio.params.midi().bindings();
    bindings.iter().map(|binding| format!("{:?}: {binding}", binding.button)).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Contact {
    Momentary,
    Latching,
    PressOnly,
}

/// A player with one switch, whose contacts bounce.
struct Player {
    studio: Studio,
    contact: Contact,
    /// The first is sent first.
    messages: [[u8; 3]; 2],
}

impl Player {
    fn learning(button: Id, contact: Contact, messages: [[u8; 3]; 2]) -> Self {
        let studio = Studio::new(&[&PLAIN_LOOPER[..], &[(Id::AutoCapture, 0.0)]].concat());
        let mut player = Self { studio, contact, messages };
        player.studio.params.midi().learn(Some(button));
        player.press(0.31, &silence(1.5));
        assert_eq!(player.studio.params.midi().learning(), None);
        player
    }

    /// At the start of `input`.
    fn press(&mut self, held_seconds: f64, input: &[Frame]) -> Vec<Frame> {
        let [down, up] = self.messages;
        let mut midi = vec![(0.0, down), (0.002, up), (0.005, down)];
        match self.contact {
            Contact::Momentary => midi.extend(
                [(0.0, up), (0.003, down), (0.006, up)].map(|(late, it)| (held_seconds + late, it)),
            ),
            Contact::Latching => self.messages.reverse(),
            Contact::PressOnly => _ = midi.remove(1),
        }
        play(&mut self.studio, input, &midi)
    }

    fn tap(&mut self, input: &[Frame]) -> Vec<Frame> {
        self.press(0.087, input)
    }

    /// Which of the pitches are in the loop.
    fn hears(&mut self) -> [bool; 2] {
        let output = play(&mut self.studio, &silence(2.0), &[]);
        PITCHES_HZ.map(|hz| amplitude_at(&output[frames(1.0)..], hz) > 0.05)
    }
}

const CC: [[u8; 3]; 2] = [[0xB2, 20, 127], [0xB2, 20, 0]];
const NOTE: [[u8; 3]; 2] = [[0x90, 36, 90], [0x80, 36, 64]];

#[test]
fn the_host_lifting_the_sustain_pedal_at_a_stop_is_no_press() {
    let [off, on] = [0, 127].map(|value| [0xB0, 64, value]);
    let mut player = Player::learning(Id::Pedal, Contact::Momentary, [off, on]);
    player.studio.transport.rolling = true;
    player.tap(&sine(PITCHES_HZ[0], 1.0));
    player.tap(&silence(1.0));
    player.studio.transport.rolling = false;
    play(&mut player.studio, &silence(2.0), &[(0.0, off)]);
    player.studio.transport.rolling = true;
    assert_eq!(player.hears(), [true, false]);
}

#[test]
fn every_kind_of_switch_is_learned_from_one_press_and_runs_the_whole_looper() {
    use Contact::*;
    for (contact, messages, expected) in [
        (Momentary, CC, "CC 20, channel 3, momentary"),
        (Momentary, [CC[1], CC[0]], "CC 20, channel 3, momentary, reversed"),
        (Latching, CC, "CC 20, channel 3, latching"),
        (Latching, [CC[1], CC[0]], "CC 20, channel 3, latching"),
        (PressOnly, CC, "CC 20, channel 3, press only"),
        (Momentary, NOTE, "Note 36, channel 1, momentary"),
        (Latching, NOTE, "Note 36, channel 1, latching"),
        (PressOnly, NOTE, "Note 36, channel 1, press only"),
        (PressOnly, [[0xCF, 7, 0]; 2], "Program 7, channel 16, press only"),
    ] {
        let mut player = Player::learning(Id::Pedal, contact, messages);
        player.tap(&sine(PITCHES_HZ[0], 1.0));
        player.tap(&silence(1.0));
        assert_eq!(player.hears(), [true, false], "{expected}");
        assert_eq!(player.studio.take().unwrap().len(), frames(1.0), "{expected}");
        player.tap(&sine(PITCHES_HZ[1], 1.0));
        player.tap(&silence(1.0));
        assert_eq!(player.hears(), [true, true], "{expected}");
        player.tap(&silence(0.23));
        player.tap(&silence(0.77));
        assert_eq!(player.hears(), [false, false], "{expected}");
        player.tap(&silence(1.0));
        assert_eq!(player.hears(), [true, true], "{expected}");
        if contact == Momentary {
            player.press(1.2, &silence(2.0));
            assert_eq!(player.hears(), [true, false], "{expected}");
        }
        assert_eq!(map(&player.studio), [format!("Pedal: {expected}")]);
    }
}

#[test]
fn record_overdub_and_play_change_over_at_each_press() {
    for contact in [Contact::Momentary, Contact::Latching, Contact::PressOnly] {
        let mut player = Player::learning(Id::Record, contact, CC);
        player.tap(&sine(PITCHES_HZ[0], 1.0));
        player.tap(&silence(1.0));
        assert_eq!(player.hears(), [true, false]);
        for (button, after_one, after_two) in
            [(Id::Overdub, [true; 2], [true; 2]), (Id::Play, [false; 2], [true; 2])]
        {
            player.studio.params.midi().learn(Some(button));
            player.tap(&silence(2.0));
            player.tap(&sine(PITCHES_HZ[1], 1.0));
            assert_eq!(player.hears(), after_one, "{button:?}");
            player.tap(&silence(1.0));
            assert_eq!(player.hears(), after_two, "{button:?}");
            assert_eq!(map(&player.studio).len(), 2, "the switch has one button, beside the Pedal");
        }
    }
}

#[test]
fn a_switch_turns_reverse_and_throws_stretch_between_still_and_what_it_was() {
    let still = Id::Stretch.spec().kind.scale().max;
    for (button, before, after) in [(Id::Reverse, 0.0, 1.0), (Id::Stretch, 4.0, still)] {
        let mut player = Player::learning(button, Contact::Momentary, CC);
        player.studio.set(button, before);
        for expected in [after, before, after] {
            player.tap(&silence(0.3));
            assert!((player.studio.params.values().get(button) - expected).abs() < 1e-3);
        }
    }
}

#[test]
fn a_switch_can_be_learned_for_every_trigger_and_for_no_knob() {
    let mut triggers = Id::ALL.into_iter().filter(|id| id.spec().kind == Kind::Trigger);
    assert!(triggers.all(is_learnable) && !is_learnable(Id::Erosion));
}

#[test]
fn learning_passes_over_what_hosts_and_controllers_send_beside_the_switch() {
    let mut studio = Studio::new(&[]);
    studio.params.midi().learn(Some(Id::Clear));
    let stop = [[0x80, 60, 0], [0xB0, 64, 0], [0xB0, 123, 0]].map(|bytes| (0.0, bytes));
    play(&mut studio, &silence(2.0), &stop);
    assert_eq!(studio.params.midi().learning(), Some(Id::Clear));
    let program = [[0xB0, 0, 0], [0xB0, 32, 1], [0xC0, 9, 0]].map(|bytes| (0.0, bytes));
    play(&mut studio, &silence(0.1), &program);
    assert_eq!(map(&studio)[1], "Clear: Program 9, channel 1, press only");

    studio.params.midi().learn(Some(Id::Undo));
    let travel = [9, 40, 80, 127, 90, 30, 0].into_iter().zip(0..);
    let travel: Vec<_> =
        travel.map(|(value, n)| (0.03 * f64::from(n), [0xB0, 64, value])).collect();
    play(&mut studio, &silence(0.5), &travel);
    assert_eq!(map(&studio)[1], "Undo: CC 64, channel 1, momentary");
}

#[test]
fn the_map_is_saved_with_the_project_and_an_old_project_has_none() {
    let player = Player::learning(Id::Freeze, Contact::Momentary, NOTE);
    let both =
        ["Pedal: CC 80, any channel, as Pedal Mode says", "Freeze: Note 36, channel 1, momentary"];
    let mut fields = player.studio.params.serialize_fields();
    let reopened = Studio::new(&[]);
    reopened.params.deserialize_fields(&fields);
    assert_eq!(map(&reopened), both);
    assert_eq!(reopened.params.serialize_fields()["midi"], fields["midi"]);
    reopened.params.deserialize_fields(&Default::default());
    reopened.params.midi().forget(Id::Pedal);
    assert_eq!(map(&reopened), both[1..]);

    fields.remove("midi").unwrap();
    reopened.params.deserialize_fields(&fields);
    assert!(map(&reopened).is_empty());
}

#[test]
fn a_switch_that_is_down_as_a_project_opens_does_nothing() {
    let mut player = Player::learning(Id::Pedal, Contact::Momentary, CC);
    player.tap(&sine(PITCHES_HZ[0], 1.0));
    player.tap(&silence(1.0));
    let fields = player.studio.params.serialize_fields();
    let reopen = |studio: &mut Studio, midi: &[(f64, [u8; 3])]| {
        studio.params.deserialize_fields(&fields);
        play(studio, &sine(PITCHES_HZ[1], 2.0), midi);
        play(studio, &silence(1.0), &[])
    };
    let untouched = reopen(&mut Studio::new(&PLAIN_LOOPER), &[]);
    assert!(peak(&untouched) > 0.1);
    assert_same_bits(&reopen(&mut Studio::new(&PLAIN_LOOPER), &[(1.5, CC[1])]), &untouched);
    play(&mut player.studio, &silence(0.1), &[(0.0, CC[0])]);
    assert_same_bits(&reopen(&mut player.studio, &[(0.0, CC[0]), (1.5, CC[1])]), &untouched);
}

#[test]
fn the_default_map_reaches_the_command_and_a_bad_one_is_named() {
    let workspace = crate::support::workspace::Workspace::new();
    let player = Player::learning(Id::Play, Contact::Momentary, NOTE);
    player.studio.params.midi().make_default_in(&Folder(workspace.path("home"))).unwrap();
    std::fs::write(workspace.path("stop.mid"), crate::midi::files::file_of(&[(0.5, NOTE[0])]))
        .unwrap();
    let render = || {
        let mut command =
            workspace.command("render take.wav --midi stop.mid --seconds 1 -o out.wav");
        command.env("LETHE_HOME", workspace.path("home")).output().unwrap()
    };
    assert!(render().status.success());
    let output = lethe::io::audio::read_take(&workspace.path("out.wav")).unwrap().0.frames;
    assert!(peak(&output[..frames(0.5)]) > 0.01 && peak(&output[frames(0.9)..]) < 1e-3);

    let path = workspace.path("home/midi-map.json");
    let edited = std::fs::read_to_string(&path).unwrap().replace("36", "200");
    std::fs::write(&path, format!("\u{feff}{edited}")).unwrap();
    let message = String::from_utf8(render().stderr).unwrap();
    assert!(message.contains("midi-map.json") && message.contains("0 to 127"), "{message}");
}

#[test]
fn a_learned_note_does_not_reach_harmony() {
    let [with, without] = [&[(0.1, NOTE[0])][..], &[]].map(|midi| {
        let mut player = Player::learning(Id::Forward, Contact::Momentary, NOTE);
        player.studio.set(Id::HarmonyFrom, 2.0);
        player.studio.set(Id::AutoCapture, 1.0);
        player.studio.set(Id::BufDur, 1.0);
        play(&mut player.studio, &[sine(440.0, 1.0), silence(0.5)].concat(), &[]);
        let output = play(&mut player.studio, &silence(2.0), midi);
        assert!(amplitude_at(&output, 440.0) > 0.05);
        output
    });
    assert_same_bits(&with, &without);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn no_stream_of_midi_allocates_or_breaks_the_sound(
        runs in prop::collection::vec(
            (0..Id::ALL.len(), any::<bool>(), prop::collection::vec((0x80..0xD0u8, 62..67u8, any::<u8>()), 0..300)),
            1..8,
        ),
    ) {
        let mut studio = Studio::new(&[(Id::HarmonyFrom, 2.0), (Id::BufDur, 0.5)]);
        for (button, is_knob, bytes) in runs {
            let mut buttons = Id::ALL.into_iter().filter(|id| is_learnable(*id)).cycle();
            // A louder Dry would pass the bound by itself.
            let knob = Some(Id::ALL[button]).filter(|id| *id != Id::Dry);
            studio.params.midi().learn(if is_knob { knob } else { buttons.nth(button) });
            let timed = |((status, a, b), n): ((u8, u8, u8), u32)| (0.004 * f64::from(n), [status & 0xF1, a, b]);
            let midi: Vec<_> = bytes.into_iter().zip(0..).map(timed).collect();
            prop_assert!(peak(&play(&mut studio, &sine(220.0, 1.3), &midi)) < 1.2);
        }
    }
}
