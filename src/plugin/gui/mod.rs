//! The editor in a host: its window, its way to the plugin, and its file work.

mod bridge;
mod export;
pub(super) mod file_jobs;
mod file_manager;
mod file_runner;
mod render;
mod system_dialog;
mod window;

pub use bridge::EditorBridge;
pub(super) use window::Window;
