//! An instance's MIDI map, and the button that is being learned, as every thread sees them.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::SeqCst};

use crate::io::FileError;
use crate::io::folder::Folder;
use crate::midi::{BUTTONS, Binding, Map, default_map};
use crate::params::Id;

const NOT_LEARNING: usize = usize::MAX;

/// The window, a project's load and the audio thread's MIDI learn all write to it. Each binding is
/// one atomic word, so none of them waits for another.
pub struct MidiSetup {
    /// The bindings are in the order of [`BUTTONS`]. Zero is no binding.
    bindings: [AtomicU32; BUTTONS.len()],
    /// An index into [`BUTTONS`], or `NOT_LEARNING`.
    learning: AtomicUsize,
    /// The audio thread has yet to see a change.
    is_new: AtomicBool,
    /// The host has yet to hear of a change.
    is_edited: AtomicBool,
    /// The host has yet to hear that a switch has set a parameter.
    has_switched_value: AtomicBool,
    /// One bit for each parameter that MIDI has set since the audio thread last looked.
    set_by_midi: [AtomicU64; Id::ALL.len().div_ceil(64)],
}

impl MidiSetup {
    pub(super) fn new() -> Self {
        let setup = Self {
            bindings: Default::default(),
            learning: AtomicUsize::new(NOT_LEARNING),
            is_new: AtomicBool::new(false),
            is_edited: AtomicBool::new(false),
            has_switched_value: AtomicBool::new(false),
            set_by_midi: Default::default(),
        };
        setup.load(&Map::factory());
        setup
    }

    pub fn bindings(&self) -> Vec<Binding> {
        self.map().bindings().to_vec()
    }

    /// The next switch to be pressed is for this button. None cancels that.
    pub fn learn(&self, button: Option<Id>) {
        self.learning.store(button.and_then(place_of).unwrap_or(NOT_LEARNING), SeqCst);
        self.is_new.store(true, SeqCst);
    }

    pub fn learning(&self) -> Option<Id> {
        BUTTONS.get(self.learning.load(SeqCst)).copied()
    }

    pub fn forget(&self, button: Id) {
        if place_of(button).is_some_and(|place| self.bindings[place].swap(0, SeqCst) != 0) {
            self.note_edit();
        }
    }

    /// Writes the map to `home`, for new instances to start with.
    pub fn make_default_in(&self, home: &Folder) -> Result<(), FileError> {
        default_map::write(&self.map(), home)
    }

    pub(super) fn map(&self) -> Map {
        let bindings = BUTTONS.into_iter().zip(&self.bindings);
        bindings
            .filter_map(|(button, bits)| Binding::from_bits(button, bits.load(SeqCst)))
            .collect()
    }

    /// Takes the map from a project or the default, without marking the project as changed.
    pub(super) fn load(&self, map: &Map) {
        for (button, bits) in BUTTONS.into_iter().zip(&self.bindings) {
            let binding = map.bindings().iter().find(|binding| binding.button == button);
            bits.store(binding.map_or(0, |binding| binding.to_bits()), SeqCst);
        }
        self.is_new.store(true, SeqCst);
    }

    /// Keeps a binding that the audio thread has learned, and ends the learning of that button.
    pub(super) fn keep(&self, binding: Binding) {
        let Some(place) = place_of(binding.button) else { return };
        let mut map = self.map();
        let before = map.clone();
        map.bind(binding);
        let replaced = before.bindings().iter().filter(|old| !map.bindings().contains(old));
        replaced.for_each(|old| self.forget(old.button));
        self.bindings[place].store(binding.to_bits(), SeqCst);
        self.learning.compare_exchange(place, NOT_LEARNING, SeqCst, SeqCst).ok();
        self.note_edit();
    }

    /// Tells the audio thread whether anything has changed since the last call.
    pub(super) fn acknowledge_changes(&self) -> bool {
        self.is_new.swap(false, SeqCst)
    }

    /// Tells the worker whether the map has been edited since the last call.
    pub(super) fn acknowledge_edits(&self) -> bool {
        self.is_edited.swap(false, SeqCst)
    }

    /// The audio thread calls this when MIDI has set a parameter.
    pub(super) fn note_switched_value(&self, id: Id) {
        self.set_by_midi[id as usize / 64].fetch_or(1 << (id as usize % 64), SeqCst);
        self.has_switched_value.store(true, SeqCst);
    }

    /// Returns each parameter that MIDI has set since the last call, so that the host can be told.
    pub(super) fn drain_set_parameters(&self) -> impl Iterator<Item = Id> + use<> {
        let words = self.set_by_midi.each_ref().map(|word| word.swap(0, SeqCst));
        let is_set = move |id: &Id| words[*id as usize / 64] >> (*id as usize % 64) & 1 == 1;
        Id::ALL.into_iter().filter(is_set)
    }

    /// Tells the worker whether a switch has set a parameter since the last call.
    pub(super) fn acknowledge_switched_values(&self) -> bool {
        self.has_switched_value.swap(false, SeqCst)
    }

    fn note_edit(&self) {
        self.is_new.store(true, SeqCst);
        self.is_edited.store(true, SeqCst);
    }
}

fn place_of(button: Id) -> Option<usize> {
    BUTTONS.iter().position(|id| *id == button)
}
