//! Picks out the switch that a player presses, or the pedal that they move, from all that is sent.

use arrayvec::ArrayVec;

use super::binding::{Binding, Role, Travel};
use super::gesture::Burst;
use super::source::{Source, SourceKind};
use super::target::Target;

/// With more sources than this, the one that has been quiet for longest is forgotten.
const MOST_SOURCES: usize = 16;
/// A controller with 14 bits sends its fine steps on the CC that is this much higher.
const FINE_OFFSET: u8 = 32;

pub(super) struct Learner {
    pub target: Target,
    bursts: ArrayVec<Burst, MOST_SOURCES>,
}

impl Learner {
    pub fn new(target: Target) -> Self {
        Self { target, bursts: ArrayVec::new() }
    }

    /// Returns whether time has to pass for it to make up its mind.
    pub fn is_waiting(&self) -> bool {
        self.bursts.iter().any(|burst| !burst.is_over())
    }

    /// Returns whether the message may belong to what is being learned.
    pub fn receive(&mut self, source: Source, value: u8) -> bool {
        if self.is_for_a_knob() && source.kind != SourceKind::Cc {
            return false;
        }
        match self.bursts.iter_mut().find(|burst| burst.source == source) {
            Some(burst) => burst.add(value),
            // Ignore the release of a note that was already down when learning began.
            None if source.kind == SourceKind::Note && value == 0 => return false,
            None => {
                if let Err(full) = self.bursts.try_push(Burst::new(source, value)) {
                    let quietest = (self.bursts.iter_mut())
                        .max_by(|a, b| a.quiet_seconds.total_cmp(&b.quiet_seconds));
                    quietest.into_iter().zip([full.element()]).for_each(|(old, new)| *old = new);
                }
            }
        }
        true
    }

    /// Once the source is known, returns its binding and the last value that it sent.
    pub fn advance(&mut self, seconds: f64) -> Option<(Binding, u8)> {
        self.bursts.iter_mut().for_each(|burst| burst.advance(seconds));
        let role = |burst: &Burst| match self.is_for_a_knob() {
            true => burst.is_sweep().then_some(Role::Knob(Travel::WHOLE)),
            false => burst.press().map(Role::Switch),
        };
        let mut bursts = self.bursts.iter().filter(|burst| !self.is_accompaniment(burst.source));
        bursts.find_map(|it| Some((Binding::new(self.target, it.source, role(it)?), it.last)))
    }

    fn is_for_a_knob(&self) -> bool {
        matches!(self.target, Target::Knob(_))
    }

    /// A pad may send a CC with its note, a foot controller a bank with its program, and a pedal
    /// its fine steps with its coarse ones.
    fn is_accompaniment(&self, source: Source) -> bool {
        let leads = |other: &Burst| match other.source.kind {
            SourceKind::Cc => {
                other.source.number < FINE_OFFSET
                    && Source { number: other.source.number + FINE_OFFSET, ..other.source }
                        == source
                    && self.is_for_a_knob()
                    && !other.is_over()
            }
            _ => !other.is_over() || other.press().is_some(),
        };
        source.kind == SourceKind::Cc && self.bursts.iter().any(leads)
    }
}
