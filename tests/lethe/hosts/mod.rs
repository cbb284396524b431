//! The plugin in a host, through CLAP and VST3.

mod bounces;
mod browser;
mod calls;
mod clap_plugin;
mod footprint;
mod parameters;
mod projects;
mod set_values;
mod undo;
mod vst3_midi;
mod vst3_state;
