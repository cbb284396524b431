//! What the engine does as the host's song starts, stops, seeks and changes tempo.

use super::mode::Event;
use super::output::Output;
use super::pedal::Pedal;
use super::transport::Bar;
use super::{Engine, Hooks, Note, SongPlace, Transport, TransportMode};

impl Engine {
    /// Bar lines are counted from the start of the song, and through each change of metre.
    pub fn set_transport(&mut self, transport: Transport, _: &mut dyn Hooks) {
        self.set_transport_and_bar(transport, None);
    }

    /// Does what [`set_transport`](Self::set_transport) does, for a host that says where its bar
    /// began.
    pub fn set_transport_and_bar(&mut self, transport: Transport, bar_start_beats: Option<f64>) {
        self.set_song(transport, SongPlace { bar_start_beats, seconds: None });
    }

    /// Does the same, for a host that knows more. With `chaseFrom` set, a seek has the engine play
    /// the loop up to the new position before this returns, which a real-time thread cannot afford.
    pub fn set_song(&mut self, transport: Transport, place: SongPlace) {
        let (before, transport) = (self.env.song, transport.checked());
        self.env.song.update(transport, place, self.env.rate_hz);
        if transport.tempo_bpm != before.transport.tempo_bpm {
            self.change_tempo(before.transport.tempo_bpm);
        }
        match (before.transport.rolling, transport.rolling) {
            (true, false) => self.stop_song([Event::Interrupted, Event::SongStopped]),
            (false, true) => self.start_song(),
            (true, true) if before.rolls_on_to(&transport) => self.follow_bar(before.bar),
            (true, true) => self.station.voices.active().for_each(|voice| voice.align(&self.env)),
            (false, false) => {}
        }
        self.station.follow_scene(&self.env);
        self.follow_chase(self.env.song.has_seeked_from(&before));
    }

    fn start_song(&mut self) {
        self.station.capture.place_on_timeline(&self.env);
        if self.settings.transport_mode() == TransportMode::Restart {
            self.pedal = Pedal::new(self.env.rate_hz);
            self.output = Output::new(&self.settings, self.env.rate_hz);
            self.chords.clear();
            self.send([Event::Restarted]);
        } else {
            self.station.voices.active().for_each(|voice| voice.align(&self.env));
            self.send([Event::SongStarted]);
        }
    }

    /// The mode hears of `events` only if the loop follows the song.
    pub(super) fn stop_song(&mut self, events: impl IntoIterator<Item = Event>) {
        self.chords.play_note(Note::AllOff);
        if self.settings.transport_mode() != TransportMode::Free {
            self.send(events);
        }
    }

    fn change_tempo(&mut self, from_bpm: Option<f64>) {
        if let Some((from_bpm, to_bpm)) = from_bpm.zip(self.env.song.transport.tempo_bpm) {
            self.station.capture.change_tempo(to_bpm / from_bpm, &self.env);
        }
        self.station.voices.active().for_each(|voice| voice.change_tempo(&self.env));
    }

    /// A bar of another length moves the bar lines, and a synced loop with them.
    pub(super) fn follow_bar(&mut self, last_bar: Bar) {
        let Self { env, station, .. } = self;
        if env.song.bar != last_bar {
            let shifted = station.voices.active().filter(|it| it.has_shifted_since(last_bar, env));
            shifted.for_each(|voice| voice.align(env));
        }
    }
}
