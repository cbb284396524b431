//! Lethe's promises, tested from outside. One binary, because each would link the whole plugin.

mod support;

mod any_order;
mod architecture;
mod awkward_files;
mod capture;
mod chords;
mod clap_plugin;
mod command_line;
mod dropped_files;
mod editor;
mod editor_files;
mod editor_playing;
mod faults;
mod file_names;
mod footprint;
mod forgetting;
mod formats;
mod harmony;
mod history;
mod host_calls;
mod host_undo;
mod midi;
mod midi_files;
mod midi_in_hosts;
mod overdub;
mod paper;
mod parameters;
mod pedal;
mod playing;
mod projects;
mod recall;
mod recovered;
mod repeatability;
mod safety;
mod seams;
mod sessions;
mod steering;
mod stretch;
mod sync;
mod tape;
mod transport;
mod vst3_state;
mod wander;
#[cfg(target_os = "linux")]
mod window;
#[cfg(target_os = "linux")]
mod window_and_host;
#[cfg(windows)]
mod window_on_windows;

#[global_allocator]
static ALLOCATOR: support::Allocator = support::Allocator;
