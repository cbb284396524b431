//! Plays MIDI on the engine. Nothing here allocates.

use super::binding::{Binding, Role};
use super::buttons::{Effect, press};
use super::gesture::{Contact, Switch, SwitchKind};
use super::knobs::Knobs;
use super::learner::Learner;
use super::map::Map;
use super::message::{ALL_NOTES_OFF, ALL_SOUND_OFF, Message, RESET_CONTROLLERS, SUSTAIN};
use super::panel::Panel;
use super::source::{Source, SourceKind};
use super::target::Target;
use crate::dsp::frames_in;
use crate::engine::{Engine, Hooks, KeyEvent, NoteId};

/// A host lifts the sustain pedal within this time of stopping the song.
const HOST_RESET_SECONDS: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Receiver {
    map: Map,
    switches: Switches,
    knobs: Knobs,
    learner: Option<Learner>,
    frame: u64,
    #[cfg(feature = "plugin")]
    is_rolling: bool,
    /// The frame at which the song last stopped.
    stopped_at: Option<u64>,
}

/// The switch in each target's slot, with the note that last pressed it.
struct Switches([(Switch, Option<NoteId>); Target::SLOTS]);

impl Default for Switches {
    fn default() -> Self {
        Self([Default::default(); _])
    }
}

impl Switches {
    fn of(&mut self, binding: Binding) -> &mut (Switch, Option<NoteId>) {
        &mut self.0[binding.target().slot().unwrap_or(0)]
    }
}

impl Receiver {
    /// Replaces the map. A switch or a pedal that stays in it is still known to be where it was.
    pub fn set_map(&mut self, map: Map) {
        let old = std::mem::replace(&mut self.map, map);
        for target in Target::all() {
            // A new range is no new pedal.
            let [old, new] =
                [&old, &self.map].map(|map| map.of(target).map(|it| it.with_range([0.0, 1.0])));
            if let Some(changed) = new.or(old).filter(|_| old != new) {
                self.rest(changed, None);
            }
        }
    }

    /// The next switch to be pressed, or pedal to be moved, is for `target`. None ends the learning.
    pub fn learn(&mut self, target: Option<Target>) {
        if self.learner.as_ref().map(|learner| learner.target) != target {
            self.learner = target.map(Learner::new);
        }
    }

    /// Call this before the messages of each block.
    #[cfg(feature = "plugin")]
    pub fn follow_song(&mut self, is_rolling: bool) {
        if std::mem::replace(&mut self.is_rolling, is_rolling) && !is_rolling {
            self.stopped_at = Some(self.frame);
        }
    }

    /// Returns whether time has to pass, for a switch to be learned or a knob to glide.
    pub fn is_busy(&self) -> bool {
        self.knobs.is_busy() || self.learner.as_ref().is_some_and(Learner::is_waiting)
    }

    /// Call this after the messages of a frame. Returns how many frames may be played before the
    /// next call.
    pub fn turn_knobs(
        &mut self,
        engine: &mut Engine,
        panel: &mut dyn Panel,
        hooks: &mut dyn Hooks,
    ) -> usize {
        if self.knobs.turn(panel, self.frame, engine.rate_hz()) {
            panel.update_engine(engine, hooks);
        }
        self.knobs.due_at().map_or(usize::MAX, |due| (due - self.frame) as usize)
    }

    /// Takes a pedal's message that is `frames_ahead`, if it would do nothing before the knobs' next
    /// step, and returns whether it has. A block then need not be split at every one of them.
    #[cfg(feature = "plugin")]
    pub fn receive_early(
        &mut self,
        message: Message,
        frames_ahead: usize,
        rate_hz: f64,
        panel: &dyn Panel,
    ) -> bool {
        let frame = self.frame + frames_ahead as u64;
        if self.learner.is_none()
            && self.knobs.is_between_steps_until(frame)
            && key_event(message).is_none()
            && let Message::Control { value, .. } = message
            && let Some(Binding { button, role: Role::Knob(travel), .. }) = self.map.find(message)
        {
            self.knobs.receive((button, travel), value, panel, frame, rate_hz);
            return true;
        }
        false
    }

    /// Call this for every run of frames that has been played.
    pub fn advance(&mut self, frames: usize, rate_hz: f64, panel: &mut dyn Panel) {
        self.frame += frames as u64;
        let seconds = frames as f64 / rate_hz;
        if let Some((new, value)) = self.learner.as_mut().and_then(|it| it.advance(seconds)) {
            // A knob keeps its range when it is given another pedal.
            let range = self.map.of(new.target()).and_then(Binding::range);
            let binding = range.map_or(new, |range| new.with_range(range));
            self.learner = None;
            self.rest(binding, Some(value));
            self.map.bind(binding);
            panel.keep(binding);
        }
    }

    /// Forgets all of a switch or a pedal but the value that it is known to rest at.
    fn rest(&mut self, binding: Binding, value: Option<u8>) {
        match binding.role {
            Role::Switch(_) => {
                *self.switches.of(binding) = (value.map(Switch::resting).unwrap_or_default(), None);
            }
            Role::Knob(_) => self.knobs.reset(binding.button, value),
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
        let is_learned = (self.learner.as_mut().zip(sent))
            .is_some_and(|(learner, (source, value))| learner.receive(source, value));
        let bound = self.map.find(message).zip(sent).filter(|_| !is_learned);
        if let Some((binding, (_, value))) = bound {
            self.switches.of(binding).1 =
                if let Message::NoteOn(voice) = message { Some(voice) } else { None };
            self.play(binding, value, engine, panel, hooks);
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
            let voice = &mut self.switches.of(*binding).1;
            if is_momentary(*binding) && voice.take_if(|voice| pattern.matches(*voice)).is_some() {
                self.play(*binding, 0, engine, panel, hooks);
            }
        }
    }

    fn play(
        &mut self,
        mut binding: Binding,
        value: u8,
        engine: &mut Engine,
        panel: &mut dyn Panel,
        hooks: &mut dyn Hooks,
    ) {
        let (frame, rate_hz) = (self.frame, engine.rate_hz());
        let known = match binding.role {
            _ if value == 0 && self.is_lifted_by_host(binding, rate_hz) => return,
            Role::Knob(travel) => {
                return self.knobs.receive((binding.button, travel), value, panel, frame, rate_hz);
            }
            Role::Switch(contact) => contact,
        };
        let (switch, _) = self.switches.of(binding);
        let contact = switch.decide(known, value);
        if contact != known {
            binding.role = Role::Switch(contact);
            self.map.bind(binding);
            panel.keep(binding);
        }
        // Ignore the note-off that a host adds for a switch that sends only note-ons.
        let kind = contact.kind;
        if (binding.source.kind, kind, value) == (SourceKind::Note, SwitchKind::PressOnly, 0) {
            return;
        }
        let Some(stroke) = switch.follow(contact, value, frame, rate_hz) else { return };
        match press(binding.target(), kind, stroke, panel.values(), panel.moving_stretch()) {
            Some(Effect::Act(action)) => engine.act(action, hooks),
            Some(Effect::Toggle(button)) => engine.toggle(button),
            Some(Effect::Set(id, value)) => panel.set(id, value, engine, hooks),
            None => {}
        }
    }

    /// Returns whether this may be the sustain-off that a host sends on stopping the song. Anything
    /// but a plain momentary switch would take that for the player's doing.
    fn is_lifted_by_host(&self, binding: Binding, rate_hz: f64) -> bool {
        let is_recent = |at: u64| self.frame - at < frames_in(HOST_RESET_SECONDS, rate_hz) as u64;
        binding.source.is_cc(SUSTAIN)
            && !is_momentary(binding)
            && self.stopped_at.is_some_and(is_recent)
    }
}

fn is_momentary(binding: Binding) -> bool {
    matches!(binding.role, Role::Switch(Contact { kind: SwitchKind::Momentary, .. }))
}

/// Returns what `message` means to Harmony.
fn key_event(message: Message) -> Option<KeyEvent> {
    match message {
        Message::NoteOn(voice) => Some(KeyEvent::Press(voice)),
        Message::NoteOff(voice) => Some(KeyEvent::Release(voice)),
        Message::Control { channel, number, value } => match number {
            SUSTAIN => Some(KeyEvent::Sustain { channel, is_down: value >= 64 }),
            RESET_CONTROLLERS => Some(KeyEvent::Sustain { channel, is_down: false }),
            ALL_SOUND_OFF | ALL_NOTES_OFF => Some(KeyEvent::ReleaseAll { channel }),
            _ => None,
        },
        Message::Program { .. } => None,
    }
}
