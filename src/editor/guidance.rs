//! The two lines over the loop, which say what is going on and what to do next.

use super::telemetry::Telemetry;
use super::words;
use crate::engine::{Chasing, Phase, Status};
use crate::params::{Id, Override, Values};

/// Clarity is the share of the unworn take in the loop. Below this, the loop counts as a pad.
const AUDIBLE_CLARITY: f32 = 0.3;
/// Wander never raises the clarity this high. Only a new take or an overdub does.
const FRESH_CLARITY: f32 = 0.9;

pub fn is_stretched(values: &Values) -> bool {
    values.settings().stretch > 1.0
}

fn is_clean(values: &Values) -> bool {
    Override::CleanLooper.is_on(values)
}

/// Returns the state in a few words, and then the advice.
pub fn line(telemetry: &Telemetry, values: &Values) -> (String, &'static str) {
    let status = &telemetry.live.status;
    let is_fed =
        [Id::AmpCircular, Id::AmpFixed, Id::AmpLive].into_iter().any(|id| values.is_on(id));
    let (state, advice) = match status.phase {
        _ if values.is_on(Id::Bypass) => ("Bypassed", "Switch Bypass off, under Details."),
        Phase::Recording { seconds, by_hand: true, .. } => {
            return (format!("Recording {seconds:.1} s"), "Press Record again to loop it.");
        }
        Phase::Recording { seconds, limit_seconds, .. } => {
            return (
                format!("Recording {seconds:.1} of {limit_seconds:.1} s"),
                "Keep playing, or press Record to loop it now.",
            );
        }
        _ if telemetry.holds_unreadable_project => {
            ("Saved take unreadable", "It stays in the project until you Record, Freeze or Clear.")
        }
        _ if telemetry.tapes.is_some() && !status.has_take => {
            ("Take loaded", "It will play when your DAW runs the track.")
        }
        Phase::Armed | Phase::Empty if !values.is_on(Id::Play) => {
            ("Stopped", "Press Play, or your next take will be silent.")
        }
        _ if status.chasing == Some(Chasing::CatchingUp) => {
            ("Catching up with the song", "Lethe works out what the take has become, and fades in.")
        }
        _ if status.chasing == Some(Chasing::Waiting) => {
            return (
                format!("Waiting for {}", words::song_time(values.get(Id::ChaseFrom))),
                "The take comes in at that song time. Chase From is under Details.",
            );
        }
        _ if let Some(scene) = status.next_scene => {
            let letter = words::scene_letter(scene);
            return (format!("Scene {letter} is next"), "It comes in on the next bar line.");
        }
        Phase::Armed | Phase::Empty if status.full_scenes.contains(&true) => {
            return in_an_empty_scene(status);
        }
        Phase::Armed => ("Waiting for sound", "Play something, and Lethe will loop it."),
        Phase::Empty => ("No take", "Press Record, and play."),
        Phase::Paused if status.is_stopped => ("Stopped", "Press Play here, and in your DAW."),
        Phase::Paused => (
            "Paused with the transport",
            "Press play in your DAW. To tie Dissolve to the song, see Details.",
        ),
        _ if status.has_take && status.is_stopped => ("Stopped", "Press Play, or tap the pedal."),
        _ if status.has_take && !values.is_on(Id::AmpCircular) => {
            ("Circular is down", "The loop is silent. Raise Circular, under Details, to hear it.")
        }
        _ if !is_fed => ("Silent", "Raise Circular, Fixed or Live, under Details."),
        _ if !status.has_take => ("Echoing what you play", "Press Freeze to loop a phrase."),
        _ => playing(telemetry, values),
    };
    (state.into(), advice)
}

fn in_an_empty_scene(status: &Status) -> (String, &'static str) {
    let advice = match (status.phase == Phase::Armed, status.old_loop.is_some()) {
        (true, true) => "Play something. The old loop plays on until the new one is made.",
        (true, false) => "Play something, and Lethe will loop it here.",
        (false, true) => "Press Record. The old loop plays on until the new one is made.",
        (false, false) => "Press Record, and play.",
    };
    (format!("Scene {} is empty", words::scene_letter(status.scene)), advice)
}

fn playing(telemetry: &Telemetry, values: &Values) -> (&'static str, &'static str) {
    let status = &telemetry.live.status;
    if status.is_overdubbing && is_stretched(values) {
        ("Overdub is waiting", "Nothing is added while the loop is held or stretched.")
    } else if status.is_overdubbing && values.settings().layer_fade_seconds.is_some() {
        ("Overdubbing", "Play along. Older layers fade away under what you add.")
    } else if status.is_overdubbing {
        ("Overdubbing", "Play along. Back takes it out. Layer Fade lets older layers go.")
    } else if values.is_still() {
        ("Holding still", "Nothing wears, and Overdub waits. Press Hold still to go on.")
    } else if is_stretched(values) {
        ("Stretched", "Nothing wears, and Overdub waits, until Stretch is back at 1.")
    } else if values.is_on(Id::Recall) {
        ("Recalling the past", "Nothing wears until Recall is back at 0.")
    } else if status.faded {
        ("The loop has faded", "Rewind, under Details, brings the take back.")
    } else if is_clean(values)
        && status.passes > 0
        && telemetry.history.here().clarity < FRESH_CLARITY
    {
        ("Looping", "It stays as worn as it is. Rewind, under Details, brings the take back.")
    } else if is_clean(values) {
        ("Looping", "Nothing wears. Switch Clean looper off to let it dissolve.")
    } else if !values.is_on(Id::Erosion) {
        ("Looping", "Nothing wears while Erosion, under Details, is at 0.")
    } else if values.is_on(Id::FollowTempo) && !values.is_on(Id::Sync) {
        (forgetting(telemetry, values).0, "Follow Tempo needs a take made with Sync.")
    } else {
        forgetting(telemetry, values)
    }
}

fn forgetting(telemetry: &Telemetry, values: &Values) -> (&'static str, &'static str) {
    let history = &telemetry.history;
    let clarity = history.here().clarity;
    let is_rising = history.trail.iter().rev().nth(2).is_some_and(|then| then.clarity < clarity);
    let status = &telemetry.live.status;
    let is_dissolving = status.passes == 0 || status.seconds_to_dissolve > 0.0;
    let wanders = values.is_on(Id::Wander) && !values.is_on(Id::Model);
    if !is_dissolving && wanders && (AUDIBLE_CLARITY..FRESH_CLARITY).contains(&clarity) && is_rising
    {
        ("Surfacing", "The take is coming back. Memory sets how near it stays.")
    } else if is_dissolving {
        ("Dissolving", "The take is wearing into a pad. The big knob sets how long that takes.")
    } else if wanders && clarity > AUDIBLE_CLARITY {
        ("Wandering", "The take is sinking into the pad again. Memory sets how near it stays.")
    } else if wanders {
        ("Wandering", "The pad is roaming, in key. Recall brings the take back.")
    } else {
        ("Dissolved", "The take has become a pad. Recall brings it back.")
    }
}
