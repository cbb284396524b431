//! The chord of the keys that are held, by fingers or by a sustain pedal.

use arrayvec::ArrayVec;

use super::Chord;
use crate::dsp::frames_in;

/// Fingers leave a chord one by one. Only keys that stay down for longer are a chord of their own.
const RELEASE_SECONDS: f64 = 0.15;
/// With more notes down than this, the oldest is let go.
const MOST_VOICES: usize = 128;
const CHANNELS: usize = 16;

/// Names one note, or is a pattern that matches many. A field that is None matches anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NoteId {
    /// Channels are from 0 to 15.
    pub channel: Option<u8>,
    pub key: Option<u8>,
    /// The host's number for the note.
    pub id: Option<i32>,
}

impl NoteId {
    pub fn of_key(key: u8) -> Self {
        Self { channel: Some(0), key: Some(key), id: None }
    }

    pub fn matches(self, other: Self) -> bool {
        fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
            a.zip(b).is_none_or(|(a, b)| a == b)
        }
        // A release that gives only an ID must not match notes that have no ID.
        let is_named = self.key.is_some() || self.id.is_none() || other.id.is_some();
        agree(self.channel, other.channel)
            && agree(self.key, other.key)
            && agree(self.id, other.id)
            && is_named
    }

    fn key_bit(self) -> u128 {
        self.key.and_then(|key| 1u128.checked_shl(key.into())).unwrap_or(0)
    }

    fn channel_index(self) -> usize {
        usize::from(self.channel.unwrap_or(0)) % CHANNELS
    }
}

/// A channel of None is every channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyEvent {
    Press(NoteId),
    Release(NoteId),
    #[cfg_attr(not(any(feature = "cli", feature = "plugin")), expect(dead_code))]
    Sustain {
        channel: Option<u8>,
        is_down: bool,
    },
    /// Lets go of the keys, and of the sustain pedal.
    ReleaseAll {
        channel: Option<u8>,
    },
}

pub(super) struct Keys {
    /// The notes that are down, oldest first.
    voices: ArrayVec<NoteId, MOST_VOICES>,
    /// For each channel whose pedal is down, a bit for each key that it holds.
    sustained: [Option<u128>; CHANNELS],
    /// A bit for each key of the chord.
    sounding: u128,
    release_frames: usize,
    release_frames_left: Option<usize>,
}

impl Keys {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            voices: ArrayVec::new(),
            sustained: [None; _],
            sounding: 0,
            release_frames: frames_in(RELEASE_SECONDS, rate_hz),
            release_frames_left: None,
        }
    }

    pub fn clear(&mut self) {
        self.play(KeyEvent::ReleaseAll { channel: None });
        (self.sounding, self.release_frames_left) = (0, None);
    }

    pub fn play(&mut self, event: KeyEvent) {
        let before = self.held();
        match event {
            KeyEvent::Press(voice) if voice.key_bit() == 0 => {}
            KeyEvent::Press(voice) => {
                if self.voices.is_full() {
                    self.voices.remove(0);
                }
                self.voices.push(voice);
                self.sounding = self.held();
            }
            KeyEvent::Release(pattern) => self.release(pattern),
            KeyEvent::Sustain { channel, is_down } => self.set_pedals(channel, is_down),
            KeyEvent::ReleaseAll { channel } => {
                self.release(NoteId { channel, ..NoteId::default() });
                self.set_pedals(channel, false);
            }
        }
        if before & !self.held() != 0 {
            self.release_frames_left = Some(self.release_frames);
        }
    }

    pub fn frames_left(&self) -> usize {
        self.release_frames_left.unwrap_or(usize::MAX)
    }

    pub fn advance(&mut self, frames: usize) {
        self.release_frames_left = self.release_frames_left.map(|left| left.saturating_sub(frames));
        if self.release_frames_left.take_if(|left| *left == 0).is_some() && self.held() != 0 {
            self.sounding = self.held();
        }
    }

    pub fn chord(&self) -> Option<Chord> {
        const EVERY_C: u128 = 0x001_001_001_001_001_001_001_001_001_001_001;
        (self.sounding != 0).then(|| Chord {
            weights: std::array::from_fn(|class| {
                f32::from(self.sounding & (EVERY_C << class) != 0)
            }),
            lowest_key: self.sounding.trailing_zeros() as u8,
        })
    }

    fn held(&self) -> u128 {
        let down = self.voices.iter().map(|voice| voice.key_bit());
        down.chain(self.sustained.iter().flatten().copied()).fold(0, |keys, more| keys | more)
    }

    /// In a legato change, a key that two chords share is struck again before it is let go. So
    /// where no ID tells two such notes apart, each needs a release of its own.
    fn release(&mut self, pattern: NoteId) {
        let mut has_released_one = false;
        self.voices.retain(|voice| {
            let is_counted = voice.id.is_none() && pattern.key.is_some();
            let is_spared = is_counted && has_released_one && pattern.channel.is_some();
            let is_released = pattern.matches(*voice) && !is_spared;
            if is_released && let Some(keys) = &mut self.sustained[voice.channel_index()] {
                *keys |= voice.key_bit();
            }
            has_released_one |= is_released;
            !is_released
        });
    }

    fn set_pedals(&mut self, channel: Option<u8>, is_down: bool) {
        for (index, keys) in (0..).zip(&mut self.sustained) {
            if channel.is_none_or(|channel| channel == index) {
                *keys = is_down.then(|| keys.unwrap_or(0));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::KeyEvent::*;
    use super::*;

    fn on(channel: u8, key: u8) -> NoteId {
        NoteId { channel: Some(channel), key: Some(key), id: None }
    }

    fn held_after(events: &[KeyEvent]) -> Vec<u8> {
        let mut keys = Keys::new(48_000.0);
        events.iter().for_each(|event| keys.play(*event));
        (0..128).filter(|key| keys.held() >> key & 1 == 1).collect()
    }

    #[test]
    fn a_key_on_two_channels_is_held_until_its_last_release() {
        let events = [Press(on(0, 60)), Press(on(1, 60)), Release(on(0, 60)), Release(on(0, 60))];
        assert_eq!(held_after(&events), [60]);
        assert!(held_after(&[&events[..], &[Release(on(1, 60))]].concat()).is_empty());
    }

    #[test]
    fn a_pedal_holds_its_own_channel_until_it_is_lifted_or_there_is_a_panic() {
        let (channel, strike) = (Some(0), |voice| [Press(voice), Release(voice)]);
        let pedal = [Sustain { channel, is_down: true }];
        let held = [&pedal[..], &strike(on(0, 60)), &strike(on(1, 62)), &pedal].concat();
        assert_eq!(held_after(&held), [60]);
        for end in [Sustain { channel, is_down: false }, ReleaseAll { channel }] {
            assert!(held_after(&[&held[..], &[end], &strike(on(0, 64))].concat()).is_empty());
        }
    }
}
