//! Drives the release bundles in other people's hosts. The checks are in `xtask/hosts`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::build::Build;
use crate::project::{empty_folder, root, target};
use crate::{bundle, debian, shell};

/// DawDreamer links to OpenGL even with no window.
const HOST_PACKAGES: [&str; 3] = ["ardour", "libgl1", "python3-venv"];

pub fn run(with_window: bool) -> Result<()> {
    debian::need(&HOST_PACKAGES)?;
    let bundles = bundle::make(&[Build::native()])?;
    let checks = root().join("xtask/hosts");
    let mut pytest = shell::command(python()?);
    pytest.args(["-B", "-m", "pytest", "-v", "-p", "no:cacheprovider"]).arg(&checks);
    shell::run(pytest.env("LETHE_VST3", bundles.path("vst3")))?;
    locked_memory_test()?;
    if with_window {
        debian::need(&debian::DISPLAY_PACKAGES)?;
        window_tests(&bundles.clap_library(), true)?;
        window_tests(&bundles.clap_library(), false)?;
    }
    Ok(())
}

fn python() -> Result<PathBuf> {
    let folder = target().join("hosts/venv");
    let python = folder.join("bin/python");
    if !python.exists() {
        shell::run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
    }
    let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"];
    shell::run(
        Command::new(&python).args(install).arg(root().join("xtask/hosts/requirements.txt")),
    )?;
    Ok(python)
}

/// Runs alone, because it locks the memory of its whole process.
fn locked_memory_test() -> Result<()> {
    let may_lock = "[ $(id -u) = 0 ] || [ $(ulimit -l) = unlimited ]";
    if shell::run(Command::new("sh").args(["-c", may_lock])).is_err() {
        eprintln!("warning: the test of locked memory was NOT run: this user may lock too little");
        return Ok(());
    }
    let mut test = Build::native().cargo("test --workspace --test lethe");
    shell::run(test.args(["--", "--ignored", "--nocapture", "a_host_that_locks_its_memory"]))
}

/// Runs the tests of the real window on a display of their own. They get no desktop portal, and
/// `xtask/hosts/zenity` stands in for the file dialog.
fn window_tests(clap: &Path, has_gl: bool) -> Result<()> {
    let (server_options, filter) =
        if has_gl { ("", "window:: --skip without_gl") } else { ("-extension GLX", "without_gl") };
    let scratch = empty_folder(target().join("hosts/window"))?;
    let mut path = OsString::from(root().join("xtask/hosts:"));
    path.push(std::env::var_os("PATH").unwrap_or_default());
    let mut tests = Build::native().cargo("test --workspace --test lethe");
    tests
        .args(format!("-- --ignored --test-threads 1 --nocapture {filter}").split(' '))
        .envs((!has_gl).then_some(("__EGL_VENDOR_LIBRARY_FILENAMES", "none")))
        // Otherwise glibc keeps each window thread's freed memory apart, which looks like a leak.
        .env("MALLOC_ARENA_MAX", "1")
        .env("PATH", path)
        .env("DBUS_SESSION_BUS_ADDRESS", "disabled:")
        .env("LETHE_CLAP", clap)
        .env("LETHE_TEST_DIALOG", scratch.join("dialog-is-open"));
    shell::run(&mut shell::under_xvfb(&tests, &format!("-screen 0 1280x800x24 {server_options}")))
}
