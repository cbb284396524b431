//! Lethe with a microphone and no DAW.

use std::process::ExitCode;

fn main() -> ExitCode {
    let ran = nice_plug::nice_export_standalone::<lethe::plugin::Lethe>();
    if ran { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
