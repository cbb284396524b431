//! The one line that says what is going on and what to do next.

use super::Telemetry;
use crate::engine::Phase;
use crate::params::{Id, Values};

/// The state in a few words, and then the advice.
pub fn line(telemetry: &Telemetry, values: &Values) -> (String, &'static str) {
    let status = &telemetry.live.status;
    let is_fed =
        [Id::AmpCircular, Id::AmpFixed, Id::AmpLive].into_iter().any(|id| values.is_on(id));
    let (state, advice) = match status.phase {
        _ if values.is_on(Id::Bypass) => ("Bypassed", "Switch Bypass off, under Details."),
        Phase::Recording { seconds, by_hand: true, .. } => {
            return (format!("Recording {seconds:.1} s"), "Record or Pedal starts the loop.");
        }
        Phase::Recording { seconds, limit_seconds, .. } => {
            return (
                format!("Recording {seconds:.1} of {limit_seconds:.1} s"),
                "Keep playing, or press Freeze to loop it now.",
            );
        }
        _ if telemetry.holds_unreadable_project => {
            ("Saved take unreadable", "It is kept until you Record, Freeze or Clear.")
        }
        _ if telemetry.tapes.is_some() && !status.has_take => {
            ("Take loaded", "It will play when your DAW runs the track.")
        }
        Phase::Armed => ("Waiting for sound", "Play above the threshold to start a take."),
        Phase::Empty => ("No take", "Press Record, play and press Freeze, or raise Live."),
        Phase::Paused if status.is_stopped => ("Stopped", "Press Play here, and in your DAW."),
        Phase::Paused => ("Paused with the transport", "Press play in your DAW to go on."),
        _ if status.has_take && status.is_stopped => ("Stopped", "Press Play, or tap the pedal."),
        _ if status.has_take && status.is_overdubbing => {
            ("Overdubbing", "Play along. Back takes it out again.")
        }
        _ if status.has_take && values.is_on(Id::Recall) => {
            ("Recalling the past", "Nothing erodes until Recall is back at Now.")
        }
        _ if !is_fed => ("Silent", "Raise Circular, Fixed or Live."),
        _ if status.faded => ("The loop has faded", "Press Rewind to bring the take back."),
        Phase::Learning { share } => {
            let advice = if status.has_take {
                "Listen: this is what it will remember."
            } else {
                "Play for a few seconds."
            };
            return (format!("Learning the DNA, {:.0}%", 100.0 * share), advice);
        }
        Phase::Evolving if !status.has_take => {
            ("Evolving live", "Play on, or press Freeze to keep a phrase.")
        }
        Phase::Evolving if !values.is_on(Id::Erosion) => {
            ("Holding the loop", "Raise Erosion to let it go on dissolving.")
        }
        Phase::Evolving if values.is_on(Id::FollowTempo) && !values.is_on(Id::Sync) => {
            ("Evolving", "Follow Tempo needs a take made with Sync.")
        }
        Phase::Evolving => ("Evolving", "Let it dissolve, overdub, or drag Recall."),
    };
    (state.into(), advice)
}
