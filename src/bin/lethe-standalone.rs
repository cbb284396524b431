//! Lethe with a microphone and no DAW.

use std::process::ExitCode;

fn main() -> ExitCode {
    // `cargo run` passes on the scratch folder that it gives the tests, and this is no test.
    if std::env::var("LETHE_HOME").is_ok_and(|home| Some(&*home) == option_env!("LETHE_HOME")) {
        // SAFETY: There is no other thread yet.
        unsafe { std::env::remove_var("LETHE_HOME") };
    }
    let ran = nice_plug::nice_export_standalone::<lethe::plugin::Lethe>();
    if ran { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
