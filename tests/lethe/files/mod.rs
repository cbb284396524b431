//! Audio files, sessions, recovered takes and the command that reads and writes them.

mod awkward;
mod command_line;
mod formats;
mod names;
mod recovered;
mod seamless;
pub mod sessions;
