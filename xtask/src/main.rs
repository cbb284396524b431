//! `cargo xtask`: everything beyond `cargo build`.

mod assets;
mod bench;
mod build;
mod bundle;
mod bundler;
mod debian;
mod hosts;
mod install;
mod licences;
mod lint;
mod package;
mod project;
mod shell;
mod windows;

use anyhow::{Result, bail};

use build::{Build, System};

const USAGE: &str = "\
Usage: cargo xtask <TASK>

  install              build the plugins, and copy them into your plugin folders
  bundle               only build them, into target/bundled
  demo [ARGS]          run `lethe demo`, in the build that the tests use too
  test [ARGS]          run every test; ARGS go to `cargo test`
  package [--windows | --universal]
                       make the release archive in target/package: for this system, for Windows
                       from Debian, or on macOS for both of its processors

These run on Debian, and install the packages that they need:

  hosts [--headless]   drive the plugins in pedalboard, DawDreamer, Ardour and a real window
  formats [ARGS]       compare every audio format with FFmpeg, whole and damaged
  windows [ARGS]       make the Windows archive and test it under Wine; ARGS pick the tests
  assets               make the README's demo again: assets/demo.mp3 and assets/demo.png
  cross-clippy         run clippy for Windows and both macOS targets
  bench [OPTIONS]      measure speed and memory; `bench --help` lists the options";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let native = Build::native();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["install"] => install::run(),
        ["bundle"] | ["bundle", "lethe", "--release"] => bundle::make(&[native]).map(drop),
        ["bundle-universal", "lethe", "--release"] => bundle::make(&Build::universal()?).map(drop),
        ["demo", ref rest @ ..] => {
            shell::run(shell::command(native.test_command()?).arg("demo").args(rest))
        }
        ["test", ref rest @ ..] => {
            let clap = bundle::make(&[native])?.clap_library();
            shell::run(native.cargo("test --workspace").args(rest).env("LETHE_CLAP", clap))
        }
        ["package"] => package::make(&[native]).map(drop),
        ["package", "--windows"] if native.system == System::Windows => {
            package::make(&[native]).map(drop)
        }
        ["package", "--windows"] => package::make(&[windows::build()?]).map(drop),
        ["package", "--universal"] => package::make(&Build::universal()?).map(drop),
        ["hosts"] => hosts::run(true),
        ["hosts", "--headless"] => hosts::run(false),
        ["formats", ref rest @ ..] => {
            debian::need(&["ffmpeg"])?;
            shell::run(native.cargo("test --workspace --test ffmpeg").arg("--").args(rest))
        }
        ["windows", ref rest @ ..] => windows::run(rest),
        ["assets"] => assets::make_demo(native),
        ["cross-clippy"] => lint::run(),
        ["bench", ref rest @ ..] => bench::run(rest),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("there is no task `{}`\n\n{USAGE}", arguments.join(" ")),
    }
}
