//! The plugin in a host, through CLAP and VST3.

mod calls;
mod clap_plugin;
mod footprint;
mod parameters;
mod projects;
mod undo;
mod vst3_state;
