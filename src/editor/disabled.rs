//! Which controls do nothing just now, because of another control.
//!
//! Such a control is drawn grey, with the reason in place of its caption. It can still be moved, so
//! that it can be set up beforehand.

use super::guidance::is_stretched;
use crate::params::{Id, Override, Values};

/// Below this Feedback, Sustain runs out of gain, and the loop does fade.
const LEAST_SUSTAINED_FEEDBACK: f64 = 0.2;

/// Returns a few words that name the control that has disabled `id`, if any has.
pub fn reason(id: Id, values: &Values) -> Option<&'static str> {
    let is_off = |id: Id| !values.is_on(id);
    let is_paper = values.is_on(Id::Model);
    let is_sustained =
        values.get(Id::Sustain) == 1.0 && values.get(Id::Feedback) >= LEAST_SUSTAINED_FEEDBACK;
    // Harmony also says where fragments are cut, and that needs no Tone.
    let scatters = values.is_on(Id::Scatter) && values.is_on(Id::Erosion);
    match id {
        Id::Feedback if is_sustained => Some("Sustain is at 1"),
        Id::Dissolve | Id::Scatter | Id::Feedback => why_nothing_wears(values),
        Id::Wander | Id::Memory if is_paper => Some("Paper model"),
        Id::ArchiveThreshold if !is_paper => Some("Anchor model"),
        Id::Harmony if is_off(Id::Tone) && !scatters => Some("Tone is at 0"),
        Id::HarmonyFrom if is_off(Id::Harmony) => Some("Harmony is at 0"),
        Id::HarmonyFrom if is_off(Id::Tone) => Some("Tone is at 0"),
        Id::Transport if values.settings().chase_from_seconds.is_some() => Some("Chase From is on"),
        Id::Room if is_off(Id::RoomOn) => Some("Room On is off"),
        Id::Dry | Id::Wet if values.is_on(Id::Bypass) => Some("Bypass is on"),
        _ => None,
    }
}

fn why_nothing_wears(values: &Values) -> Option<&'static str> {
    let causes = [
        (Override::CleanLooper.is_on(values), "Clean looper on"),
        (!values.is_on(Id::Erosion), "Erosion is at 0"),
        (values.is_still(), "Hold still is on"),
        (is_stretched(values), "Stretch is up"),
        (values.is_on(Id::Recall), "Recall is up"),
    ];
    causes.into_iter().find_map(|(holds, words)| holds.then_some(words))
}
