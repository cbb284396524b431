//! Puts a preset or a session into an instance, for the window and for a host's browser.

use super::host_params::HostParams;
use super::state::Fitted;
use crate::engine::{Origin, Phase};
use crate::params::{Id, Values};

/// Returns what `sound` should set. Any take plays on, and keeps its speed, direction and other
/// performance settings.
pub(super) fn keeping_performance(params: &HostParams, sound: Values) -> Values {
    let phase = params.shared.reports.lock().readout().status.phase;
    if matches!(phase, Phase::Recording { .. }) || params.shared.store.lock().state().take.is_some()
    {
        sound.performed_as(&params.values())
    } else {
        sound
    }
}

/// Makes no gestures, because a host may save its whole state at each. The host rereads the values
/// when it is next told of a change.
pub(super) fn set_without_gestures(params: &HostParams, values: &Values) {
    for id in params.values().differences_from(values) {
        let position = note_gesture(params, id, values.get(id));
        // SAFETY: The pointer lasts as long as `params`. This only stores to atomics.
        unsafe { params.pointer(id)._internal_set_normalized_value(position) };
    }
    params.shared.host.note_new_values();
    params.shared.repaint.request_repaint();
}

/// Notes a change for the host's undo, and returns `value` normalised from 0 to 1.
pub(super) fn note_gesture(params: &HostParams, id: Id, value: f64) -> f32 {
    let before = params.values().get(id);
    params.shared.store.lock().undo_points.note_gesture(id, before);
    id.spec().kind.scale().position(value) as f32
}

/// Plays `fitted`, as a change that Back reverses. `values` are those of its session.
pub(super) fn play(params: &HostParams, fitted: Fitted, values: Option<Values>) {
    params.pending.forget_presses();
    params.shared.store.lock().load(fitted, Origin::Import, values);
    params.shared.host.wake();
}
