//! Speed and memory, of this build and of another beside it.

mod blocks;
mod options;
mod render;

use anyhow::Result;

use crate::build::Build;
use crate::shell;
use options::{Options, PLUGIN_PARTS, USAGE};

pub fn run(arguments: &[&str]) -> Result<()> {
    if arguments.contains(&"--help") {
        println!("{USAGE}");
        return Ok(());
    }
    let options = Options::parse(arguments)?;
    if ["render", "baseline", "stretch"].into_iter().any(|part| options.wants(part)) {
        render::run(&options)?;
    }
    if options.wants("blocks") {
        blocks::run(&options)?;
    }
    let parts: Vec<&str> = PLUGIN_PARTS.into_iter().filter(|part| options.wants(part)).collect();
    if !parts.is_empty() {
        let bench = "bench --bench plugin --no-default-features --features plugin";
        shell::run(Build::native().cargo(bench).arg("--").args(parts))?;
    }
    Ok(())
}
