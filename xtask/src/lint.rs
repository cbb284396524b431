//! Clippy for the other systems. It links nothing, so it needs neither's SDK.

use anyhow::Result;

use crate::build::{Build, MACOS, WINDOWS};
use crate::shell;

pub fn run() -> Result<()> {
    for triple in [WINDOWS].into_iter().chain(MACOS) {
        eprintln!("Checking for {triple}");
        let mut clippy = Build::cross(triple)?.cargo("clippy --workspace --all-targets");
        shell::run(clippy.args(["--", "-D", "warnings"]))?;
    }
    Ok(())
}
