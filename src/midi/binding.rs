//! One switch or pedal, and the control that it works.

use std::fmt;

use super::gesture::{Contact, SwitchKind};
use super::source::{Source, SourceKind};
use super::target::Target;
use crate::params::Id;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    /// The parameter that it works, which may be a knob's.
    pub button: Id,
    target: Target,
    pub(super) source: Source,
    pub(super) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Switch(Contact),
    Knob(Travel),
}

/// Where a knob stands with its pedal at each end, in millionths of the knob's travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Travel([u32; 2]);

impl Travel {
    const PARTS: f64 = 1e6;
    pub const WHOLE: Self = Self([0, Self::PARTS as u32]);

    pub fn new(shares: [f64; 2]) -> Self {
        Self(shares.map(|share| (share.clamp(0.0, 1.0) * Self::PARTS).round() as u32))
    }

    pub fn shares(self) -> [f64; 2] {
        self.0.map(|parts| f64::from(parts) / Self::PARTS)
    }
}

impl Binding {
    pub(super) fn new(target: Target, source: Source, role: Role) -> Self {
        Self { button: target.parameter(), target, source, role }
    }

    pub fn target(self) -> Target {
        self.target
    }

    /// Returns where a knob stands with its pedal at each end, as shares of the knob's travel. A
    /// switch has no range.
    pub fn range(self) -> Option<[f64; 2]> {
        match self.role {
            Role::Knob(travel) => Some(travel.shares()),
            Role::Switch(_) => None,
        }
    }

    /// Returns whether the two have the same target or the same source, and so cannot share a map.
    pub(super) fn replaces(self, other: Self) -> bool {
        self.target == other.target || self.source.overlaps(other.source)
    }

    pub(crate) fn with_range(self, shares: [f64; 2]) -> Self {
        match self.role {
            Role::Knob(_) => Self { role: Role::Knob(Travel::new(shares)), ..self },
            Role::Switch(_) => self,
        }
    }

    /// Packs all but the target into a word that threads can share. It is never zero.
    pub(crate) fn to_bits(self) -> u64 {
        let Source { kind, number, channel } = self.source;
        let source = [(kind as u8 + 1) << 5 | channel.unwrap_or(ANY_CHANNEL), number];
        let role = match self.role {
            Role::Switch(Contact { kind, low, high, repeat_centiseconds }) => {
                u32::from_le_bytes([kind as u8, low, high, repeat_centiseconds]).into()
            }
            Role::Knob(Travel([from, to])) => u64::from(from) << 24 | u64::from(to),
        };
        role << 16 | u64::from(u16::from_le_bytes(source))
    }

    pub(crate) fn from_bits(target: Target, bits: u64) -> Option<Self> {
        use {SourceKind::*, SwitchKind::*};
        let [status, number, switch, low, high, repeat_centiseconds, ..] = bits.to_le_bytes();
        let kind = [Note, Cc, Program].into_iter().find(|it| *it as u8 + 1 == status >> 5)?;
        let channel = Some(status & 0x1F).filter(|channel| *channel != ANY_CHANNEL);
        let role = if let Target::Knob(_) = target {
            Role::Knob(Travel([bits >> 40, bits >> 16 & 0xFF_FFFF].map(|parts| parts as u32)))
        } else {
            let kinds = [Momentary, Reversed, Latching, PressOnly, Undecided, PedalMode];
            let kind = kinds.into_iter().find(|it| *it as u8 == switch)?;
            Role::Switch(Contact { kind, low, high, repeat_centiseconds })
        };
        Some(Self::new(target, Source { kind, number, channel }, role))
    }
}

const ANY_CHANNEL: u8 = 16;

impl fmt::Display for Binding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Role::Switch(contact) = self.role else { return self.source.fmt(out) };
        let kind = match contact.kind {
            SwitchKind::Momentary => "momentary",
            SwitchKind::Reversed => "momentary, reversed",
            SwitchKind::Latching => "latching",
            SwitchKind::PressOnly => "press only",
            SwitchKind::Undecided => "latching or press only",
            SwitchKind::PedalMode => "as Pedal Mode says",
        };
        write!(out, "{}, {kind}", self.source)
    }
}
