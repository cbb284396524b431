//! No order of buttons loses sound. The plugin is played beside a model, and each note has a pitch
//! of its own, so that what sounds tells which notes the loop holds.

mod model;
mod scenes;
mod sound;

use std::f64::consts::{PI, TAU};

use lethe::dsp::Frame;
use lethe::dsp::fade::Fade;
use lethe::params::Id;
use proptest::prelude::*;

use crate::support::host::{Host, transport_at};
use crate::support::rig::PLAIN_LOOPER;
use crate::support::sound::{CLICK, frames, scaled, sharpest_bend, silence, sine};
use crate::support::{RATE_HZ, seeded};
use model::{By, Model, Move, Notes};

const MOST_MOVES: usize = 14;
const NOTE_SECONDS: f64 = 0.3;

fn pitch_hz(note: usize) -> f64 {
    100.0 + 45.0 * note as f64
}

/// Finds the notes that sound at any moment of `audio`.
fn notes_in(audio: &[Frame]) -> Notes {
    let samples: Vec<f64> = audio.iter().step_by(16).map(|frame| frame[0].into()).collect();
    let amplitude = |moment: &[f64], hz: f64| {
        let along = |wave: fn(f64) -> f64| -> f64 {
            let term = |(sample, n): (&f64, f64)| {
                sample * (PI * n / 300.0).sin().powi(2) * wave(TAU * hz * 16.0 * n / RATE_HZ)
            };
            moment.iter().zip((0..).map(f64::from)).map(term).sum()
        };
        along(f64::sin).hypot(along(f64::cos)) / 75.0
    };
    let is_heard = |note: &usize| {
        samples.windows(300).step_by(150).any(|moment| amplitude(moment, pitch_hz(*note)) > 0.01)
    };
    (0..MOST_MOVES).filter(is_heard).collect()
}

struct Player {
    host: Host,
    model: Model,
    output: Vec<Frame>,
    /// No loop is longer than the longest recording.
    longest_frames: usize,
    recording_start: usize,
}

impl Player {
    fn new(crossfade_seconds: f64) -> Self {
        let mut host = Host::new();
        host.set(
            &[&PLAIN_LOOPER[..], &[(Id::BufDur, 1.0), (Id::Crossfade, crossfade_seconds)]].concat(),
        );
        host.play(&silence(0.1));
        let (model, output) = (Model::default(), Vec::new());
        Self { host, model, output, longest_frames: frames(1.0), recording_start: 0 }
    }

    fn wait(&mut self, seconds: f64) {
        self.output.extend(self.host.play(&silence(seconds)));
    }

    fn play(&mut self, note: usize) {
        let (mut audio, swell) =
            (scaled(&sine(pitch_hz(note), NOTE_SECONDS), 0.2), Fade { frames: 960 });
        swell.fade_in(&mut audio, 0);
        swell.fade_out(&mut audio, frames(NOTE_SECONDS));
        self.output.extend(self.host.play(&audio));
        self.model.play(note);
    }

    fn assert_no_click(&self) -> Result<(), TestCaseError> {
        let (bend, frame) = sharpest_bend(&self.output);
        prop_assert!(bend < CLICK, "a click of {bend} at frame {frame}");
        Ok(())
    }

    /// A worn switch chatters for 6 ms at each end of a press.
    fn press_pedal(&mut self, seconds: f64, bounces: bool) {
        for (value, seconds) in [(1.0, seconds), (0.0, 0.08)] {
            for value in [value, 1.0 - value].into_iter().filter(|_| bounces) {
                self.host.set(&[(Id::Pedal, value)]);
                self.wait(0.003);
            }
            self.host.set(&[(Id::Pedal, value)]);
            self.wait(seconds);
        }
    }

    /// Makes the move, and returns what then sounds, unless a take is being recorded.
    fn make(&mut self, step: Move, last_note: Option<usize>, bounces: bool) -> Option<Notes> {
        self.model.make(step, last_note);
        let Model { record_switch, overdub_switch, is_play_off, is_rolling, .. } = self.model;
        let mut press = |id: Id| self.host.set(&[(id, 1.0), (id, 0.0)]);
        match step {
            Move::Freeze => press(Id::Freeze),
            Move::Rewind => press(Id::Rewind),
            Move::Undo => press(Id::Undo),
            Move::Clear => press(Id::Clear),
            Move::Back => press(Id::Back),
            Move::Forward => press(Id::Forward),
            Move::Record => self.host.set(&[(Id::Record, record_switch.into())]),
            Move::Overdub => self.host.set(&[(Id::Overdub, overdub_switch.into())]),
            Move::Play => self.host.set(&[(Id::Play, (!is_play_off).into())]),
            Move::Tap => self.press_pedal(0.08, bounces),
            Move::DoubleTap => (0..2).for_each(|_| self.press_pedal(0.08, bounces)),
            Move::Hold => self.press_pedal(1.1, bounces),
            Move::Multiply => {
                press(Id::Multiply);
                self.longest_frames *= 2;
            }
            Move::StartOrStopSong | Move::Wait => {}
            Move::Reopen => {
                let project = self.host.save();
                // The old instance is cut off, which is no click of Lethe's.
                let end = self.output.len().min(960);
                let start = self.output.len() - end;
                Fade { frames: 960 }.fade_out(&mut self.output[start..], end);
                self.host = Host::new();
                self.host.load(&project);
            }
        }
        self.host.audio().transport = is_rolling.then(|| transport_at(0, 0.0, 120.0));
        self.wait(0.4);
        if matches!(self.model.recording, Some((By::Switch | By::Pedal, _))) {
            self.longest_frames = self.longest_frames.max(self.output.len() - self.recording_start);
            return None;
        }
        self.wait(0.7);
        self.model.close();
        let start = self.output.len();
        self.wait(self.longest_frames as f64 / RATE_HZ + 0.6);
        self.recording_start = self.output.len();
        Some(notes_in(&self.output[start..]))
    }
}

fn any_move() -> impl Strategy<Value = Move> {
    use Move::*;
    prop::sample::select(vec![
        Record,
        Record,
        Overdub,
        Overdub,
        Play,
        Freeze,
        Rewind,
        Undo,
        Clear,
        Back,
        Back,
        Forward,
        Tap,
        Tap,
        Tap,
        DoubleTap,
        Hold,
        StartOrStopSong,
        Reopen,
    ])
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn what_sounds_is_what_the_model_says_and_back_reaches_all_that_was_played(
        moves in prop::collection::vec((prop::bool::weighted(0.7), any_move(), any::<bool>()), 1..=MOST_MOVES),
        crossfade_seconds in prop::sample::select(vec![0.0, 0.5]),
    ) {
        let mut player = Player::new(crossfade_seconds);
        for (note, (plays, step, bounces)) in moves.into_iter().enumerate() {
            // A recording or an overdub is in the project once it has ended, or has gone round.
            if step == Move::Reopen && player.model.recording.is_some() {
                continue;
            }
            let note = (plays && step != Move::Reopen).then_some(note);
            note.inspect(|note| player.play(*note));
            if let Some(heard) = player.make(step, note, bounces) {
                prop_assert_eq!(heard, player.model.sounding(), "after {:?}: {:?}", step, player.model);
            }
        }
        let mut reached = Notes::new();
        if player.model.recording.is_some() {
            player.make(Move::Freeze, None, false);
        }
        // However it was silenced, this has the loop play.
        for _ in 0..2 - usize::from(player.model.is_play_off) {
            reached.extend(player.make(Move::Play, None, false).unwrap());
        }
        if !player.model.is_rolling {
            reached.extend(player.make(Move::StartOrStopSong, None, false).unwrap());
        }
        for step in [Move::Forward, Move::Back] {
            while player.model.can_step(step) {
                let heard = player.make(step, None, false).unwrap();
                prop_assert_eq!(&heard, &player.model.sounding(), "walking {:?}", step);
                reached.extend(heard);
            }
        }
        prop_assert_eq!(&reached, &player.model.kept);
        player.assert_no_click()?;
    }
}
