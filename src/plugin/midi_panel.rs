//! How MIDI reaches the plugin's parameters and its map, on the audio thread.

use super::host_params::HostParams;
use super::param_reader::ParamReader;
use crate::engine::{Engine, Hooks};
use crate::midi::{Binding, Panel};
use crate::params::{Id, Values};

pub(super) struct MidiPanel<'a> {
    pub params: &'a HostParams,
    pub reader: &'a mut ParamReader,
}

impl Panel for MidiPanel<'_> {
    fn values(&self) -> &Values {
        self.reader.values()
    }

    fn moving_stretch(&self) -> f64 {
        self.params.set_aside().get(Id::Stretch)
    }

    fn set(&mut self, id: Id, value: f64, engine: &mut Engine, hooks: &mut dyn Hooks) {
        let position = id.spec().kind.scale().position(value) as f32;
        // SAFETY: The pointer lasts as long as `params`. This only stores to atomics, as nice-plug
        // does on this thread for the host's automation.
        unsafe { self.params.pointer(id)._internal_set_normalized_value(position) };
        self.params.shared.midi.note_switched_value(id);
        self.reader.reread(id, self.params);
        engine.set_settings(&self.reader.values().settings(), hooks);
    }

    fn keep(&mut self, binding: Binding) {
        self.params.shared.midi.keep(binding);
    }
}
