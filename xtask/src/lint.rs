//! Clippy for the other systems. It links nothing, so it needs neither's SDK.

use anyhow::Result;

use crate::build::{Build, MACOS, WINDOWS};
use crate::shell;

pub fn run() -> Result<()> {
    for triple in [WINDOWS].into_iter().chain(MACOS) {
        eprintln!("Checking for {triple}");
        let mut clippy = Build::cross(triple)?.cargo("clippy --workspace --all-targets");
        clippy.args(["--", "-D", "warnings"]);
        // Under MinGW, Clippy 1.96 raises this lint even for initialisers that are already `const`.
        clippy.args((triple == WINDOWS).then_some("-Aclippy::missing_const_for_thread_local"));
        shell::run(&mut clippy)?;
    }
    Ok(())
}
