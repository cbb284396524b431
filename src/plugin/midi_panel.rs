//! How MIDI reaches the plugin's parameters and its map, on the audio thread.

use super::host_params::HostParams;
use super::param_reader::ParamReader;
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

    fn unmodulated(&self, id: Id) -> f64 {
        self.params.unmodulated(id)
    }

    fn moving_stretch(&self) -> f64 {
        self.params.set_aside().get(Id::Stretch)
    }

    fn store(&mut self, id: Id, value: f64) {
        // A glide may pass through many values of Stretch within one block.
        if id == Id::Stretch {
            self.params.follow_stretch();
        }
        self.params.store(id, value);
        self.params.shared.midi.note_switched_value(id);
        self.reader.reread(id, self.params);
    }

    fn keep(&mut self, binding: Binding) {
        self.params.shared.midi.keep(binding);
    }
}
