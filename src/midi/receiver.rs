//! Plays MIDI on the engine. Nothing here allocates.

use super::binding::{BUTTONS, Binding, Source, SourceKind, SwitchKind, is_on};
use super::buttons::{Effect, press};
use super::learner::Learner;
use super::map::Map;
use super::message::{ALL_NOTES_OFF, ALL_SOUND_OFF, Message, RESET_CONTROLLERS, SUSTAIN};
use super::switch::Switch;
use crate::dsp::frames_in;
use crate::engine::{BOUNCE_SECONDS, Engine, Hooks, KeyEvent, NoteId};
use crate::params::{Id, Values};

/// A host lifts the sustain pedal within this time of stopping the song.
const HOST_RESET_SECONDS: f64 = 0.1;

/// The parameters and the map that MIDI may change, as the plugin or the command holds them.
pub(crate) trait Panel {
    fn values(&self) -> &Values;
    /// Returns what Stretch goes back to when the loop is no longer held still.
    fn moving_stretch(&self) -> f64;
    /// Changes a parameter, for the engine too, from the next frame.
    fn set(&mut self, id: Id, value: f64, engine: &mut Engine, hooks: &mut dyn Hooks);
    /// A switch has been learned, or has shown which kind it is.
    fn keep(&mut self, binding: Binding);

    /// Moves Stretch off its end once the engine has let go of Hold still by itself.
    fn follow_hold(&mut self, engine: &mut Engine, hooks: &mut dyn Hooks) {
        if self.values().is_still() && !engine.is_held() {
            self.set(Id::Stretch, self.moving_stretch(), engine, hooks);
        }
    }
}

#[derive(Default)]
pub(crate) struct Receiver {
    map: Map,
    /// The switches are in the order of [`BUTTONS`], each with the note that last pressed it.
    switches: [(Switch, Option<NoteId>); BUTTONS.len()],
    learner: Option<Learner>,
    frame: u64,
    #[cfg(feature = "plugin")]
    is_rolling: bool,
    /// The frame at which the song last stopped.
    stopped_at: Option<u64>,
}

impl Receiver {
    /// Replaces the map. A switch whose binding is unchanged keeps its on or off state.
    pub fn set_map(&mut self, map: Map) {
        for new in map.bindings().iter().filter(|new| !self.map.bindings().contains(new)) {
            self.switches[slot(new.button)] = Default::default();
        }
        self.map = map;
    }

    /// The next switch to be pressed is for `button`. None ends the learning.
    pub fn learn(&mut self, button: Option<Id>) {
        if self.learner.as_ref().map(|learner| learner.button) != button {
            self.learner = button.map(Learner::new);
        }
    }

    /// Call this before the messages of each block.
    #[cfg(feature = "plugin")]
    pub fn follow_song(&mut self, is_rolling: bool) {
        if std::mem::replace(&mut self.is_rolling, is_rolling) && !is_rolling {
            self.stopped_at = Some(self.frame);
        }
    }

    /// Returns whether time has to pass for a switch to be learned.
    pub fn is_busy(&self) -> bool {
        self.learner.as_ref().is_some_and(Learner::has_begun)
    }

    /// Call this for every run of frames between two messages.
    pub fn advance(&mut self, frames: usize, rate_hz: f64, panel: &mut dyn Panel) {
        self.frame += frames as u64;
        let learned = self.learner.as_mut().and_then(|learner| learner.advance(frames, rate_hz));
        if let Some((binding, is_on)) = learned {
            self.learner = None;
            self.switches[slot(binding.button)] = (Switch::resting(is_on), None);
            self.map.bind(binding);
            panel.keep(binding);
        }
    }

    pub fn receive(
        &mut self,
        message: Message,
        engine: &mut Engine,
        panel: &mut dyn Panel,
        hooks: &mut dyn Hooks,
    ) {
        let sent = Source::of(message);
        let is_learned =
            (self.learner.as_mut().zip(sent)).is_some_and(|(learner, (source, value))| {
                learner.receive(source, value, engine.rate_hz())
            });
        let bound = self.map.find(message).zip(sent).filter(|_| !is_learned);
        if let Some((binding, (_, value))) = bound {
            self.switches[slot(binding.button)].1 =
                if let Message::NoteOn(voice) = message { Some(voice) } else { None };
            self.move_switch(binding, value, engine, panel, hooks);
        }
        let Some(event) = key_event(message) else { return };
        // Harmony gets every release, as the key may have gone down before it was learned as a
        // switch.
        let is_hold = matches!(event, KeyEvent::Press(_) | KeyEvent::Sustain { is_down: true, .. });
        if !(is_hold && (is_learned || bound.is_some())) {
            engine.play_key(event);
        }
        let pattern = match event {
            KeyEvent::Release(pattern) => pattern,
            KeyEvent::ReleaseAll { channel } => NoteId { channel, ..NoteId::default() },
            _ => return,
        };
        // A release that names no key lets go of a switch too, or its press would become a hold.
        for binding in self.map.clone().bindings() {
            let voice = &mut self.switches[slot(binding.button)].1;
            if binding.switch == SwitchKind::Momentary
                && voice.take_if(|voice| pattern.matches(*voice)).is_some()
            {
                self.move_switch(*binding, 0, engine, panel, hooks);
            }
        }
    }

    fn move_switch(
        &mut self,
        mut binding: Binding,
        value: u8,
        engine: &mut Engine,
        panel: &mut dyn Panel,
        hooks: &mut dyn Hooks,
    ) {
        if value == 0 && self.is_lifted_by_host(binding, engine.rate_hz()) {
            return;
        }
        let (switch, _) = &mut self.switches[slot(binding.button)];
        let kind = switch.decide(binding.switch, value);
        if std::mem::replace(&mut binding.switch, kind) != kind {
            self.map.bind(binding);
            panel.keep(binding);
        }
        // Ignore the note-off that a host adds for a switch that sends only note-ons.
        if (binding.source.kind, kind, value) == (SourceKind::Note, SwitchKind::PressOnly, 0) {
            return;
        }
        let bounce_frames = frames_in(BOUNCE_SECONDS, engine.rate_hz()) as u64;
        let Some(stroke) = switch.follow(kind, value, self.frame, bounce_frames) else { return };
        match press(binding, stroke, panel.values(), panel.moving_stretch()) {
            Some(Effect::Act(action)) => engine.act(action, hooks),
            Some(Effect::Toggle(button)) => engine.toggle(button),
            Some(Effect::Set(id, value)) => panel.set(id, value, engine, hooks),
            None => {}
        }
    }

    /// Returns whether this may be the sustain-off that a host sends on stopping the song. Any
    /// switch but a plain momentary one would take that for a press.
    fn is_lifted_by_host(&self, Binding { source, switch, .. }: Binding, rate_hz: f64) -> bool {
        let is_recent = |at: u64| self.frame - at < frames_in(HOST_RESET_SECONDS, rate_hz) as u64;
        (source.kind, source.number) == (SourceKind::Cc, SUSTAIN)
            && switch != SwitchKind::Momentary
            && self.stopped_at.is_some_and(is_recent)
    }
}

fn slot(button: Id) -> usize {
    BUTTONS.iter().position(|id| *id == button).unwrap_or(0)
}

/// Returns what `message` means to Harmony.
fn key_event(message: Message) -> Option<KeyEvent> {
    match message {
        Message::NoteOn(voice) => Some(KeyEvent::Press(voice)),
        Message::NoteOff(voice) => Some(KeyEvent::Release(voice)),
        Message::Control { channel, number, value } => match number {
            SUSTAIN => Some(KeyEvent::Sustain { channel, is_down: is_on(value) }),
            RESET_CONTROLLERS => Some(KeyEvent::Sustain { channel, is_down: false }),
            ALL_SOUND_OFF | ALL_NOTES_OFF => Some(KeyEvent::ReleaseAll { channel }),
            _ => None,
        },
        Message::Program { .. } => None,
    }
}
