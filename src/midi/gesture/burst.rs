//! A run of messages from one source, and what a player must have done to send it.

use super::FLICKER_STEPS;
use super::switch::{Contact, SwitchKind};
use crate::engine::BOUNCE_SECONDS;
use crate::midi::message::SUSTAIN;
use crate::midi::source::{Source, SourceKind};

/// A switch that has sent no release by now never sends one, and its burst is over.
const LONGEST_PRESS_SECONDS: f64 = 1.0;
/// A pad's note comes within this time of its CC, and a pedal's next value within this of its last.
const SETTLE_SECONDS: f64 = 0.05;
/// No foot keeps tapping as fast as this, so the switch must be repeating by itself.
const SLOWEST_REPEAT_SECONDS: f64 = 0.26;
/// Values this far apart are no drift.
const PLAIN_STEPS: u8 = 16;
/// A pedal must move this far to be learned for a knob.
const SWEEP_STEPS: u8 = 8;
/// Hosts and MIDI files send these as a song starts or stops: the bank, modulation, volume, balance,
/// pan, expression, the effect sends, and registered parameters with their data.
const SENT_BY_HOSTS: [u8; 15] = [0, 32, 1, 7, 8, 10, 11, 91, 93, 6, 38, 98, 99, 100, 101];

/// What a source sent before its present burst.
#[derive(Clone, Copy, Default, PartialEq)]
enum Earlier {
    #[default]
    Nothing,
    OneValue(u8),
    Flicker,
}

pub(in crate::midi) struct Burst {
    pub source: Source,
    earlier: Earlier,
    first: u8,
    pub last: u8,
    low: u8,
    high: u8,
    /// It has sent more than two different values.
    has_travel: bool,
    /// How often it has changed its value, and how often repeated it. Bounces count as neither.
    moves: u32,
    repeats: u32,
    /// The shortest and the longest wait for a repeat.
    repeat_seconds: [f64; 2],
    /// The time since the last message.
    pub quiet_seconds: f64,
    /// The time since the last value that was more than a flicker, and that value.
    still: (f64, u8),
}

impl Burst {
    pub fn new(source: Source, value: u8) -> Self {
        Self {
            source,
            earlier: Earlier::Nothing,
            first: value,
            last: value,
            low: value,
            high: value,
            has_travel: false,
            moves: 0,
            repeats: 0,
            repeat_seconds: [f64::INFINITY, 0.0],
            quiet_seconds: 0.0,
            still: (0.0, value),
        }
    }

    pub fn add(&mut self, value: u8) {
        if self.is_over() {
            *self = Self { earlier: self.summary(), ..Self::new(self.source, value) };
            return;
        }
        let wait = std::mem::take(&mut self.quiet_seconds);
        if wait >= BOUNCE_SECONDS && value == self.last {
            self.repeats = self.repeats.saturating_add(1);
            self.repeat_seconds =
                [self.repeat_seconds[0].min(wait), self.repeat_seconds[1].max(wait)];
        } else if wait >= BOUNCE_SECONDS {
            self.moves = self.moves.saturating_add(1);
        }
        if value.abs_diff(self.still.1) > FLICKER_STEPS {
            self.still = (0.0, value);
        }
        self.has_travel |= self.low != self.high && value != self.low && value != self.high;
        (self.last, self.low, self.high) = (value, self.low.min(value), self.high.max(value));
    }

    pub fn advance(&mut self, seconds: f64) {
        self.quiet_seconds += seconds;
        self.still.0 += seconds;
    }

    pub fn is_over(&self) -> bool {
        self.quiet_seconds >= LONGEST_PRESS_SECONDS
    }

    pub fn is_sweep(&self) -> bool {
        self.has_travel && self.high - self.low >= SWEEP_STEPS
    }

    /// Returns the switch that was pressed, once that is certain.
    pub fn press(&self) -> Option<Contact> {
        if self.has_travel {
            self.press_with_travel()
        } else if self.source.kind == SourceKind::Program {
            let contact = Contact::standard(SwitchKind::PressOnly);
            (self.quiet_seconds >= BOUNCE_SECONDS).then_some(contact)
        } else if self.first != self.last {
            self.press_and_release()
        } else {
            self.press_alone().filter(|_| self.is_over() && self.moves == 0)
        }
    }

    /// The pedal must have gone out and come back, and it rests at the end where it now is.
    fn press_with_travel(&self) -> Option<Contact> {
        let span = self.high - self.low;
        let (kind, far) = match self.last {
            last if last - self.low <= span / 4 => (SwitchKind::Momentary, self.high),
            last if self.high - last <= span / 4 => (SwitchKind::Reversed, self.low),
            _ => return None,
        };
        let is_press = far.abs_diff(self.first) >= PLAIN_STEPS && self.is_plain(span / 2);
        (is_press && self.still.0 >= SETTLE_SECONDS)
            .then(|| Contact::between(kind, self.low, self.high))
    }

    fn press_and_release(&self) -> Option<Contact> {
        let kind =
            if self.first > self.last { SwitchKind::Momentary } else { SwitchKind::Reversed };
        let contact = Contact::between(kind, self.first, self.last);
        let is_certain = match self.source.kind {
            SourceKind::Cc if contact.has_standard_values() => self.quiet_seconds >= SETTLE_SECONDS,
            SourceKind::Cc => self.is_over(),
            _ => self.quiet_seconds >= BOUNCE_SECONDS,
        };
        (is_certain && self.is_change_over(self.first, self.moves)).then_some(contact)
    }

    /// One value says little, so all but a switch's usual two wait for a second press.
    fn press_alone(&self) -> Option<Contact> {
        let press_only = Contact::standard(SwitchKind::PressOnly);
        let [shortest, longest] = self.repeat_seconds;
        match self.earlier {
            Earlier::OneValue(earlier) if earlier != self.last && !self.is_sustain_off() => self
                .is_change_over(earlier, 1)
                .then(|| Contact::between(SwitchKind::Latching, earlier, self.last)),
            _ if self.is_sent_by_hosts() || self.is_sustain_off() => None,
            Earlier::Flicker => None,
            _ if self.repeats > 1 && shortest <= SLOWEST_REPEAT_SECONDS => {
                Some(Contact { repeat_centiseconds: (150.0 * longest).ceil() as u8, ..press_only })
            }
            Earlier::OneValue(_) => Some(press_only),
            Earlier::Nothing if self.repeats > 0 => Some(press_only),
            Earlier::Nothing => {
                matches!(self.last, 0 | 127).then_some(Contact::standard(SwitchKind::Undecided))
            }
        }
    }

    /// Returns whether it takes a switch to go from `before` to the last value. One that sends 1
    /// and 0 differs from a flicker only in doing so once, and in lying still afterwards.
    fn is_change_over(&self, before: u8, moves: u32) -> bool {
        let steps = before.abs_diff(self.last);
        let is_faint = moves == 1
            && self.earlier != Earlier::Flicker
            && !self.is_sent_by_hosts()
            && (steps > FLICKER_STEPS || self.last == 0);
        self.is_plain(steps) || is_faint
    }

    fn is_plain(&self, steps: u8) -> bool {
        steps >= if self.is_sent_by_hosts() { 3 * PLAIN_STEPS } else { PLAIN_STEPS }
    }

    fn is_sent_by_hosts(&self) -> bool {
        SENT_BY_HOSTS.iter().any(|number| self.source.is_cc(*number))
    }

    /// Hosts lift the sustain pedal whenever they stop.
    fn is_sustain_off(&self) -> bool {
        self.source.is_cc(SUSTAIN) && self.high < 64
    }

    /// Returns what to remember of a burst that was no press.
    fn summary(&self) -> Earlier {
        match self.earlier {
            _ if self.is_sustain_off() => Earlier::Nothing,
            Earlier::Nothing if self.low == self.high => Earlier::OneValue(self.last),
            Earlier::OneValue(value) if self.low == self.high => match value.abs_diff(self.last) {
                1..=FLICKER_STEPS => Earlier::Flicker,
                _ => Earlier::OneValue(self.last),
            },
            _ if self.high - self.low <= FLICKER_STEPS => Earlier::Flicker,
            _ => Earlier::Nothing,
        }
    }
}
