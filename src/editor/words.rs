//! The controls' captions, their detents, and the values in their menus.

use crate::dsp::tape::pool::{LONGEST_TAPE_SECONDS, longest_tape_frames};
use crate::midi::Target;
use crate::params::Id;

/// Returns what a button is called where the map or a menu names it.
pub fn button_name(id: Id) -> &'static str {
    match id {
        Id::Stretch => "Hold still",
        _ => id.spec().name,
    }
}

pub fn target_name(target: Target) -> String {
    match target {
        Target::Button(Id::Scene) => "Next scene".into(),
        Target::Button(id) => button_name(id).into(),
        Target::Scene(scene) => format!("Scene {}", scene_letter(scene.into())),
        Target::Knob(id) => id.spec().name.into(),
    }
}

pub fn caption(id: Id) -> &'static str {
    match id {
        Id::Dissolve => "from take to pad",
        Id::Scatter => "fog to fragments",
        Id::Wander => "how far",
        Id::Memory => "near the take",
        Id::Harmony => "keeps chords",
        Id::AmpCircular => "the loop",
        Id::AmpFixed => "the unworn take",
        Id::AmpLive => "what you play",
        Id::Recall => "hear its past again",
        Id::Stretch => "slow, in tune",
        Id::Speed => "as on tape",
        Id::Echoes => "adds space",
        Id::LowCut => "less bass",
        Id::HighCut => "darker",
        Id::Wet => "Lethe's level",
        Id::AutoCapture => "a sound starts it",
        Id::Threshold => "how loud a sound",
        Id::BufDur => "unless you end it",
        Id::FreezeFrom => "you, or Lethe",
        Id::Sync => "the take's bars",
        Id::Transport => "when it stops",
        Id::FollowTempo => "speeds up as tape",
        Id::Erosion => "at 0 nothing wears",
        Id::Sustain => "holds the level",
        Id::Tone => "holds the colour",
        Id::Feedback => "into the next pass",
        Id::HarmonyFrom => "whose chords",
        Id::Room => "a note to settle on",
        Id::RoomOn => "or on no note",
        Id::KeepLoop => "under a low Circular",
        Id::MixLag => "of the faders",
        Id::Inertia => "of the tape",
        Id::FadeTime => "of Stop and Play",
        Id::Crossfade => "from the old loop",
        Id::LayerFade => "turn left to fade",
        Id::ChaseFrom => "where it starts",
        Id::Dry => "its level",
        Id::Bypass => "and nothing else",
        _ => "",
    }
}

/// Returns the round values that a control's menu offers, as they are hard to hit with a knob.
pub fn menu_values(id: Id) -> &'static [f64] {
    match id {
        Id::Dissolve => &[0.0, 10.0, 60.0, 300.0, 600.0, 1800.0, 3600.0],
        Id::LayerFade => &[10.0, 30.0, 60.0, 120.0, 300.0, 600.0],
        Id::Speed => &[0.25, 0.5, 1.0, 2.0, 4.0],
        Id::Stretch => &[1.0, 2.0, 4.0, 8.0, 16.0, 64.0],
        _ => &[],
    }
}

/// Returns the values that a control snaps to as it passes, unless Shift is held.
pub fn detents(id: Id) -> &'static [f64] {
    match id {
        Id::Dissolve => &[
            5.0, 10.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0, 180.0, 240.0, 300.0, 420.0, 600.0,
            900.0, 1200.0, 1500.0, 1800.0, 2700.0,
        ],
        Id::Memory | Id::Dry | Id::Wet => &[0.0],
        _ => menu_values(id),
    }
}

/// Describes what may be typed into a control.
pub fn accepted(id: Id) -> String {
    let example = match id {
        Id::Dissolve => ", such as 10 min",
        Id::ChaseFrom => ", such as 1:25",
        Id::Room => ", or a note such as A2",
        _ => "",
    };
    format!("{}{example}", id.spec().kind.describe_range())
}

/// Formats a time, such as "40 s", "2.5 min" or "1 h".
pub fn duration(seconds: f64) -> String {
    let (count, unit) = match seconds {
        ..60.0 => (seconds, "s"),
        ..3600.0 => (seconds / 60.0, "min"),
        _ => (seconds / 3600.0, "h"),
    };
    format!("{} {unit}", (10.0 * count).round() / 10.0)
}

/// Formats a time that is running out, such as "42 s" or "9:05".
pub fn countdown(seconds: f64) -> String {
    if seconds.ceil() <= 60.0 { format!("{} s", seconds.ceil()) } else { song_time(seconds.ceil()) }
}

/// Formats a place in the song, such as "1:25".
pub fn song_time(seconds: f64) -> String {
    Id::ChaseFrom.spec().kind.format(seconds)
}

pub fn scene_letter(scene: usize) -> String {
    Id::Scene.spec().kind.format(scene as f64)
}

/// Formats the length of the longest loop, which is shorter at the highest sample rates.
pub fn longest_loop(rate_hz: f64) -> String {
    let seconds = longest_tape_frames(rate_hz) as f64 / rate_hz;
    format!("{:.0} s", seconds.min(LONGEST_TAPE_SECONDS))
}
