//! Where a controller's 128 steps put a knob.
//!
//! No step lies on a speed of 1, and a worn pedal never quite reaches its ends. Yet many knobs act
//! differently there: Recall stops the dissolve at anything above zero, and Wet is silent only at
//! its very end. So the steps beside an end or a notch count as that.

use super::Id;

const LAST_STEP: u8 = 127;
/// So many steps beside each end count as that end.
const END_STEPS: u8 = 2;

/// Returns how far a controller has gone, from 0 to 1.
pub(crate) fn controller_share(step: u8) -> f64 {
    match step {
        ..=END_STEPS => 0.0,
        _ if step >= LAST_STEP - END_STEPS => 1.0,
        _ => f64::from(step) / f64::from(LAST_STEP),
    }
}

impl Id {
    fn notches(self) -> &'static [f64] {
        match self {
            Self::Speed => &[0.5, 1.0, 2.0],
            Self::Dry | Self::Wet | Self::Memory => &[0.0],
            _ => &[],
        }
    }

    /// Returns the knob's position for a controller that spans its travel between two shares, and
    /// the value of any notch that it has fallen into.
    pub(crate) fn place_of_controller(self, step: u8, [from, to]: [f64; 2]) -> (f64, Option<f64>) {
        let share = controller_share(step);
        let position = from * (1.0 - share) + to * share;
        let notch = self.notch_near(position, (to - from).abs());
        (notch.map_or(position, |value| self.spec().kind.scale().position(value)), notch)
    }

    /// Returns each position that a host sends for a controller beside an end or a notch, with the
    /// value that is meant. Some hosts send the middle as exactly a half.
    #[cfg(feature = "plugin")]
    pub(crate) fn near_misses(self) -> impl Iterator<Item = (f64, f64)> {
        let scale = self.spec().kind.scale();
        let steps = (1..LAST_STEP).filter_map(move |step| {
            let (position, share) =
                (f64::from(step) / f64::from(LAST_STEP), controller_share(step));
            let end = (share != position).then(|| scale.value(share));
            Some((position, end.or(self.notch_near(position, 1.0))?))
        });
        steps.chain(self.notch_near(0.5, 1.0).map(|notch| (0.5, notch)))
    }

    /// Returns a notch that is within one step, for a controller that covers `span` of the travel.
    fn notch_near(self, position: f64, span: f64) -> Option<f64> {
        let distance = |notch: f64| (self.spec().kind.scale().position(notch) - position).abs();
        self.notches().iter().copied().find(|notch| distance(*notch) < span / f64::from(LAST_STEP))
    }
}
