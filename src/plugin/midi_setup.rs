//! An instance's MIDI map, and the control that is being learned, as every thread sees them.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};

use crate::io::FileError;
use crate::io::folder::Folder;
use crate::midi::{Binding, Map, Target, default_map};
use crate::params::Id;

const NOT_LEARNING: usize = usize::MAX;

/// The window, a project's load and the audio thread's MIDI learn all write to it. Each binding is
/// one atomic word, so none of them waits for another.
pub struct MidiSetup {
    /// The binding in each target's slot. Zero is no binding.
    bindings: [AtomicU64; Target::SLOTS],
    /// A target's slot, or `NOT_LEARNING`.
    learning: AtomicUsize,
    /// The audio thread has yet to see a change.
    is_new: AtomicBool,
    /// The host has yet to hear of a change.
    is_edited: AtomicBool,
    /// The window has yet to show that MIDI has set a parameter.
    has_switched_value: AtomicBool,
    /// One bit for each parameter that MIDI has set since the audio thread last looked.
    set_by_midi: [AtomicU64; Id::ALL.len().div_ceil(64)],
}

impl MidiSetup {
    pub(super) fn new() -> Self {
        let setup = Self {
            bindings: [const { AtomicU64::new(0) }; _],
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

    /// The next switch to be pressed is for this button, or the next pedal to be moved for this
    /// knob. None cancels that.
    pub fn learn(&self, button: Option<Id>) {
        self.learn_target(button.map(Target::from));
    }

    pub fn learn_target(&self, target: Option<Target>) {
        self.learning.store(target.and_then(Target::slot).unwrap_or(NOT_LEARNING), SeqCst);
        self.is_new.store(true, SeqCst);
    }

    pub fn learning(&self) -> Option<Id> {
        self.learning_target().map(Target::parameter)
    }

    pub fn learning_target(&self) -> Option<Target> {
        Target::in_slot(self.learning.load(SeqCst))
    }

    pub fn forget(&self, button: Id) {
        self.forget_target(button.into());
    }

    pub fn forget_target(&self, target: Target) {
        if self.word_of(target).is_some_and(|word| word.swap(0, SeqCst) != 0) {
            self.note_edit();
        }
    }

    /// Sets where a knob stands with its pedal at each end, as shares of the knob's travel.
    pub fn set_range(&self, knob: Id, shares: [f64; 2]) {
        let target = Target::Knob(knob);
        let change = |bits| Some(Binding::from_bits(target, bits)?.with_range(shares).to_bits());
        if self.word_of(target).is_some_and(|word| word.try_update(SeqCst, SeqCst, change).is_ok())
        {
            self.note_edit();
        }
    }

    /// Writes the map to `home`, for new instances to start with.
    pub fn make_default_in(&self, home: &Folder) -> Result<(), FileError> {
        default_map::write(&self.map(), home)
    }

    pub(super) fn map(&self) -> Map {
        let binding = |target| Binding::from_bits(target, self.word_of(target)?.load(SeqCst));
        Target::all().filter_map(binding).collect()
    }

    /// Takes the map from a project or the default, without marking the project as changed.
    pub(super) fn load(&self, map: &Map) {
        for (slot, word) in self.bindings.iter().enumerate() {
            let binding = Target::in_slot(slot).and_then(|target| map.of(target));
            word.store(binding.map_or(0, Binding::to_bits), SeqCst);
        }
        self.is_new.store(true, SeqCst);
    }

    /// Keeps a binding that the audio thread has learned, and ends the learning of its target.
    pub(super) fn keep(&self, binding: Binding) {
        let Some(slot) = binding.target().slot() else { return };
        let mut map = self.map();
        let before = map.clone();
        map.bind(binding);
        let replaced = before.bindings().iter().filter(|old| !map.bindings().contains(old));
        replaced.for_each(|old| self.forget_target(old.target()));
        self.bindings[slot].store(binding.to_bits(), SeqCst);
        self.learning.compare_exchange(slot, NOT_LEARNING, SeqCst, SeqCst).ok();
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

    fn word_of(&self, target: Target) -> Option<&AtomicU64> {
        self.bindings.get(target.slot()?)
    }

    fn note_edit(&self) {
        self.is_new.store(true, SeqCst);
        self.is_edited.store(true, SeqCst);
    }
}
