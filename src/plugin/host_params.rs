//! The parameter table as nice-plug parameters, and the way into and out of the host's project.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use nice_plug::params::InternalParamMut;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use super::midi_setup::MidiSetup;
use super::near_misses::{self, NearMisses};
use super::pending_events::PendingEvents;
use super::shared::Shared;
use super::state::project;
use crate::params::{Id, Kind, Override, Scale, SetAside, Spec, Values};

/// Carries the triggers from [`filter_state`] to the rest of the same load. It is never stored.
const TRIGGERS_FIELD: &str = "triggers-on";

pub struct HostParams {
    params: Box<[HostParam]>,
    near_misses: [NearMisses; Id::ALL.len()],
    aside: SetAside,
    seen_stretch_bits: AtomicU64,
    /// A project was loaded with Overdub on, before the first activation.
    has_stored_overdub: AtomicBool,
    pub(super) pending: Arc<PendingEvents>,
    pub(super) shared: Arc<Shared>,
}

enum HostParam {
    Float(FloatParam),
    Int(IntParam),
    Bool(BoolParam),
}

impl HostParam {
    fn new(id: Id, pending: Arc<PendingEvents>) -> Self {
        let Spec { name, kind, default, .. } = *id.spec();
        let Scale { min, max, .. } = kind.scale();
        // A value that is out of range is refused, as nice-plug would take the nearest without a word.
        let parse = move |text: &str| kind.parse_typed(text).filter(|value| kind.holds(*value));
        let parse_switch = Arc::new(move |text: &str| Some(parse(text)? > 0.0));
        match kind {
            Kind::Trigger => {
                let callback = Arc::new(move |on| pending.note_trigger(id, on));
                let param = BoolParam::new(name, false).with_string_to_value(parse_switch);
                Self::Bool(param.with_callback(callback))
            }
            Kind::Switch => {
                let param = BoolParam::new(name, default > 0.0).with_string_to_value(parse_switch);
                let param = param.with_callback(Arc::new(move |_| pending.note_change()));
                Self::Bool(if id == Id::Bypass { param.make_bypass() } else { param })
            }
            Kind::Count { .. } | Kind::Choice(_) => {
                let range = IntRange::Linear { min: min as i32, max: max as i32 };
                let parse = move |text: &str| parse(text).map(|value| value as i32);
                Self::Int(
                    IntParam::new(name, default as i32, range)
                        .with_callback(Arc::new(move |_| pending.note_change()))
                        .with_value_to_string(Arc::new(move |value| kind.format(value.into())))
                        .with_string_to_value(Arc::new(parse)),
                )
            }
            _ => {
                let parse = move |text: &str| parse(text).map(|value| value as f32);
                let misses = NearMisses::of(id);
                let format =
                    move |value| kind.format(misses.meant_by(value).unwrap_or(value.into()));
                Self::Float(
                    FloatParam::new(name, default as f32, near_misses::range_of(id))
                        .with_callback(Arc::new(move |_| pending.note_change()))
                        .with_value_to_string(Arc::new(format))
                        .with_string_to_value(Arc::new(parse)),
                )
            }
        }
    }

    fn pointer(&self) -> ParamPtr {
        match self {
            Self::Float(param) => param.as_ptr(),
            Self::Int(param) => param.as_ptr(),
            Self::Bool(param) => param.as_ptr(),
        }
    }

    fn modulated(&self) -> f32 {
        match self {
            Self::Float(param) => param.value(),
            Self::Int(param) => param.value() as f32,
            Self::Bool(param) => param.value().into(),
        }
    }

    fn unmodulated(&self) -> f64 {
        match self {
            Self::Float(param) => param.unmodulated_plain_value().into(),
            Self::Int(param) => param.unmodulated_plain_value().into(),
            Self::Bool(param) => param.unmodulated_plain_value().into(),
        }
    }
}

impl HostParams {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        let pending = Arc::<PendingEvents>::default();
        Self {
            params: Id::ALL.map(|id| HostParam::new(id, pending.clone())).into(),
            near_misses: Id::ALL.map(NearMisses::of),
            aside: SetAside::default(),
            seen_stretch_bits: Id::Stretch.spec().default.to_bits().into(),
            has_stored_overdub: AtomicBool::new(false),
            pending,
            shared,
        }
    }

    /// Returns the values as the user set them, before any modulation by the host.
    pub fn values(&self) -> Values {
        Values::default().with(&Id::ALL.map(|id| (id, self.params[id as usize].unmodulated())))
    }

    /// Returns the values that Hold still and Clean looper will bring back.
    pub(crate) fn set_aside(&self) -> &SetAside {
        self.follow_stretch();
        &self.aside
    }

    /// Sets each new Stretch aside, because automation can hold the loop still with no warning. An
    /// unchanged Stretch is passed over, or it would replace the value that an import has just set
    /// aside before the host has applied that import's parameters.
    pub(super) fn follow_stretch(&self) {
        let stretch = self.params[Id::Stretch as usize].unmodulated();
        if self.seen_stretch_bits.swap(stretch.to_bits(), Relaxed) != stretch.to_bits() {
            let values = Values::default().with(&[(Id::Stretch, stretch)]);
            self.aside.keep(Override::HoldStill, &values);
        }
    }

    pub fn midi(&self) -> &MidiSetup {
        &self.shared.midi
    }

    /// The pointer is valid for as long as `self` is.
    pub fn pointer(&self, id: Id) -> ParamPtr {
        self.params[id as usize].pointer()
    }

    /// Returns the value as the host has modulated it.
    pub(super) fn modulated(&self, id: Id) -> f32 {
        self.params[id as usize].modulated()
    }

    pub(super) fn unmodulated(&self, id: Id) -> f64 {
        self.params[id as usize].unmodulated()
    }

    /// Sets a parameter from the audio thread, to just the value that the command would use.
    pub(super) fn store(&self, id: Id, value: f64) {
        let value = id.spec().kind.tidy(value);
        // SAFETY: These only store to atomics, as nice-plug does on this thread for automation.
        unsafe {
            match &self.params[id as usize] {
                HostParam::Float(param) => param._internal_set_plain_value(value as f32),
                HostParam::Int(param) => param._internal_set_plain_value(value as i32),
                HostParam::Bool(param) => param._internal_set_plain_value(value > 0.0),
            }
        };
    }

    /// Moves a parameter onto an end or a notch that a controller has just missed. The parameter
    /// itself moves, so that a project is saved as it sounds.
    pub(super) fn settle_in_notch(&self, id: Id) {
        let meant = self.near_misses[id as usize].meant_by(self.unmodulated(id) as f32);
        meant.into_iter().for_each(|value| self.store(id, value));
    }

    pub(super) fn add_to_page(&self, id: Id, page: &mut impl RemoteControlsPage) {
        match &self.params[id as usize] {
            HostParam::Float(param) => page.add_param(param),
            HostParam::Int(param) => page.add_param(param),
            HostParam::Bool(param) => page.add_param(param),
        }
    }

    /// Switches Overdub off, so that a reopened project does not record into its loop. Until the
    /// first activation nothing can record, and a host reads back just what it has loaded.
    fn end_overdub_for_project(&self) {
        if self.shared.store.lock().has_started() {
            self.store(Id::Overdub, 0.0);
        } else {
            self.has_stored_overdub.store(self.values().is_on(Id::Overdub), Relaxed);
        }
    }

    /// Call this before an engine is made.
    pub(super) fn end_stored_overdub(&self) {
        if self.has_stored_overdub.swap(false, Relaxed) {
            self.store(Id::Overdub, 0.0);
            self.midi().note_switched_value(Id::Overdub);
        }
    }

    /// Sets the triggers as they were saved.
    fn restore_triggers(&self, is_on: impl Fn(Id) -> bool) {
        for (id, param) in Id::ALL.into_iter().zip(&self.params) {
            if let HostParam::Bool(param) = param
                && id.spec().kind == Kind::Trigger
            {
                // SAFETY: This is the call that nice-plug makes for each parameter, at the same
                // point of the same load. It only stores to atomics.
                unsafe { param._internal_set_plain_value(is_on(id)) };
            }
        }
    }
}

// SAFETY: The pointers are into a boxed slice that is never changed, so they last as `self` does.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Id::ALL.map(|id| (id.spec().key.into(), self.pointer(id), id.spec().group.name())).into()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        project::save(&self.shared.store, &self.values(), self.set_aside(), &self.midi().map())
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let keys_on = fields.get(TRIGGERS_FIELD).map_or("", String::as_str);
        let is_on = |id: Id| keys_on.split(' ').any(|key| key == id.spec().key);
        self.pending.note_project();
        if let Some(map) = project::midi_map(fields) {
            let report = |error| {
                self.shared
                    .report_error(format!("The project's MIDI map could not be read: {error}"));
            };
            self.midi().load(&map.map_err(report).unwrap_or_default());
        }
        let fingerprint = project::fingerprint(fields, is_on);
        if project::undo_gestures(&self.shared.store, fingerprint) {
            return;
        }
        self.pending.while_loading(|| self.restore_triggers(is_on));
        self.end_overdub_for_project();
        let fields = fields.iter().filter(|(name, _)| *name != TRIGGERS_FIELD);
        if let Err(error) = project::load(&self.shared.store, self.set_aside(), fields, fingerprint)
        {
            let message = format!("The project's take could not be opened: {error}");
            nice_plug::nice_error!("{message}");
            self.shared.report_error(message);
        }
    }
}

/// Returns the value that keeps the sound of a project that was saved before `id` existed.
fn released_value(id: Id) -> ParamValue {
    let value = id.value_before_it_existed();
    match id.spec().kind {
        Kind::Switch | Kind::Trigger => ParamValue::Bool(value > 0.0),
        Kind::Count { .. } | Kind::Choice(_) => ParamValue::I32(value as i32),
        _ => ParamValue::F32(value as f32),
    }
}

/// Brings stored values into range, which nice-plug does not. It also holds the triggers back:
/// nice-plug would set them as a host does, and a project saved with Clear on would clear itself.
pub(super) fn filter_state(state: &mut PluginState) {
    let is_a_project = state.fields.contains_key(project::SESSION_FIELD);
    let mut triggers_on = Vec::new();
    for id in Id::ALL {
        let spec = id.spec();
        let Scale { min, max, .. } = spec.kind.scale();
        match state.params.get_mut(spec.key) {
            Some(ParamValue::F32(value)) if value.is_nan() => *value = spec.default as f32,
            Some(ParamValue::F32(value)) => {
                *value = near_misses::exact(id, value.clamp(min as f32, max as f32));
            }
            Some(ParamValue::I32(value)) => *value = (*value).clamp(min as i32, max as i32),
            Some(ParamValue::Bool(on)) if spec.kind == Kind::Trigger => {
                triggers_on.extend(on.then_some(spec.key));
                state.params.remove(spec.key);
            }
            None if is_a_project && id.is_part_of_the_sound() => {
                state.params.insert(spec.key.into(), released_value(id));
            }
            _ => {}
        }
    }
    state.fields.insert(TRIGGERS_FIELD.into(), triggers_on.join(" "));
}
