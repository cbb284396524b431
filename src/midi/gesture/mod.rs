//! Turns untidy messages into presses and positions. Real switches bounce, wobble and repeat, and
//! real pedals flicker while nobody touches them.

mod burst;
mod pedal;
mod switch;

pub(super) use burst::Burst;
pub(super) use pedal::Pedal;
pub(super) use switch::{Contact, Stroke, Switch, SwitchKind};

/// A pedal at rest may send values that are this far apart.
const FLICKER_STEPS: u8 = 2;
