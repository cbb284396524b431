//! Builds Lethe for Windows on Debian, and tests it under Wine.

mod wine;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::build::{Build, WINDOWS};
use crate::bundler::Naming;
use crate::project::{empty_folder, target};
use crate::{debian, package, shell};
use wine::Prefix;

/// Wide enough for the window at 150%.
const SCREEN: &str = "-screen 0 1920x1200x24";

pub fn build() -> Result<Build> {
    debian::need(&["gcc-mingw-w64-x86-64"])?;
    Build::cross(WINDOWS)
}

pub fn run(test_filter: &[&str]) -> Result<()> {
    let build = build()?;
    debian::need(&debian::DISPLAY_PACKAGES)?;
    let archive = package::make(&[build])?;
    let prefix = Prefix::create(target().join("windows/prefix"))?;
    let unpacked = unpack(&archive, &prefix.drive_c())?;

    let test = |arguments: &str, harness: &[&str]| {
        let mut cargo = build.cargo(arguments);
        cargo.arg("--").args(harness).args(test_filter);
        cargo.env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
        prefix.enter(cargo.env("LETHE_CLAP", unpacked.join(Naming::read()?.bundle("clap"))));
        shell::run(&mut shell::under_xvfb(&cargo, SCREEN))?;
        // Wine is stopped, as its desktop belongs to the X display that has just closed.
        prefix.stop()
    };
    test("test --package lethe --tests --no-fail-fast", &[])?;
    for dpi in [144, 96] {
        prefix.set_dpi(dpi)?;
        test(
            "test --package lethe --test lethe",
            &["--ignored", "--test-threads=1", "--nocapture"],
        )?;
    }
    test("test --package xtask", &[])?;
    if test_filter.is_empty() {
        compare_with_linux(&prefix, &unpacked.join("lethe.exe"))?;
    }
    Ok(())
}

/// Returns the folder that the archive holds.
fn unpack(archive: &Path, into: &Path) -> Result<PathBuf> {
    zip::ZipArchive::new(File::open(archive)?)?.extract(into)?;
    Ok(into.join(archive.file_stem().context("the archive has a name")?))
}

/// Each system renders the demo's take, and carries on from the session that each of them saved.
fn compare_with_linux(prefix: &Prefix, windows_command: &Path) -> Result<()> {
    let linux_command = Build::native().test_command()?;
    let scratch = empty_folder(target().join("windows/renders"))?;
    let run = |system: &str, arguments: &str| {
        let mut lethe = shell::command(&linux_command);
        if system == "windows" {
            lethe = shell::command("wine");
            prefix.enter(lethe.arg(windows_command));
        }
        let arguments = arguments.replace("SYSTEM", system);
        shell::output(lethe.args(arguments.split(' ')).current_dir(&scratch))
    };
    run("windows", "demo --seconds 10 -o take.wav")?;
    for arguments in [
        "render take.wav --seconds 120 --save-session SYSTEM.lethe",
        "render take.wav --seconds 120 --preset paper",
        "render --session linux.lethe --seconds 30",
        "render --session windows.lethe --seconds 30",
    ] {
        let [linux, windows] = ["linux", "windows"].map(|system| {
            run(system, &format!("{arguments} -o SYSTEM.wav"))?;
            anyhow::Ok(fs::read(scratch.join(format!("{system}.wav")))?)
        });
        ensure!(linux? == windows?, "Windows and Linux differ in `lethe {arguments}`");
        println!("The same bytes on Windows and Linux: lethe {arguments}");
    }
    Ok(())
}
