//! The parameters and the map that MIDI may change, as the plugin or the command holds them.

use super::binding::Binding;
use crate::engine::{Engine, Hooks};
use crate::params::{Id, Values};

pub(crate) trait Panel {
    /// Returns the values that the engine is to play.
    fn values(&self) -> &Values;
    /// Returns a value as the user set it, before any modulation by a host.
    fn unmodulated(&self, id: Id) -> f64;
    /// Returns what Stretch goes back to when the loop is no longer held still.
    fn moving_stretch(&self) -> f64;
    /// Changes a parameter, which the engine hears of in `update_engine`.
    fn store(&mut self, id: Id, value: f64);
    /// A switch or a pedal has been learned, or a switch has shown which kind it is.
    fn keep(&mut self, binding: Binding);

    fn update_engine(&self, engine: &mut Engine, hooks: &mut dyn Hooks) {
        engine.set_settings(&self.values().settings(), hooks);
    }

    /// Changes a parameter, for the engine too, from the next frame.
    fn set(&mut self, id: Id, value: f64, engine: &mut Engine, hooks: &mut dyn Hooks) {
        self.store(id, value);
        self.update_engine(engine, hooks);
    }

    /// Moves Stretch off its end once the engine has let go of Hold still by itself.
    fn follow_hold(&mut self, engine: &mut Engine, hooks: &mut dyn Hooks) {
        if self.values().is_still() && !engine.is_held() {
            self.set(Id::Stretch, self.moving_stretch(), engine, hooks);
        }
    }
}
