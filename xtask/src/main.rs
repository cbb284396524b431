//! `cargo xtask`: everything beyond `cargo build`.

mod bench;
mod hosts;
mod install;
mod licences;
mod package;
mod shell;

use anyhow::{Result, bail};

use shell::{bundle, cargo, run};

const USAGE: &str = "\
Usage: cargo xtask <TASK>

  bundle lethe --release   build Lethe.clap and Lethe.vst3 into target/bundled
  install                  build them, and copy them into your plugin folders
  test [ARGS]              build them, and run every test; ARGS go to `cargo test`
  hosts [--headless]       drive them in pedalboard, DawDreamer, Ardour and a real window (Debian)
  bench                    measure speed and memory against a SuperCollider baseline (Debian)
  package [--universal]    make the release archive in target/package; on macOS, for both processors";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    std::env::set_current_dir(shell::root())?;
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bundle" | "bundle-universal", ..] => {
            nice_plug_xtask::main_with_args("cargo xtask", arguments)
        }
        ["install"] => install::run(),
        ["test", ref rest @ ..] => {
            bundle()?;
            run(cargo("test --workspace --locked")
                .args(rest)
                .env("LETHE_CLAP", shell::clap_library()))
        }
        ["hosts"] => hosts::run(true),
        ["hosts", "--headless"] => hosts::run(false),
        ["bench"] => bench::run(),
        ["package"] => package::run(false),
        ["package", "--universal"] => package::run(true),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("there is no task `{}`\n\n{USAGE}", arguments.join(" ")),
    }
}
