//! Drives the release bundles in other people's hosts. The checks are in `xtask/hosts`.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::shell::{self, bundle, bundled, cargo, clap_library, need_packages, root, target};

/// DawDreamer links to OpenGL even with no window.
const HOST_PACKAGES: [&str; 3] = ["ardour", "libgl1", "python3-venv"];
const WINDOW_PACKAGES: [&str; 9] = [
    "libegl1",
    "libgl1-mesa-dri",
    "libglx-mesa0",
    "libx11-xcb1",
    "libxcursor1",
    "libxkbcommon-x11-0",
    "xauth",
    "xdotool",
    "xvfb",
];

pub fn run(with_window: bool) -> Result<()> {
    need_packages(&HOST_PACKAGES)?;
    bundle()?;
    let checks = root().join("xtask/hosts");
    let mut pytest = Command::new(python()?);
    pytest.args(["-B", "-m", "pytest", "-v", "-p", "no:cacheprovider"]).arg(&checks);
    shell::run(pytest.env("LETHE_VST3", bundled("Lethe.vst3")))?;
    if with_window {
        need_packages(&WINDOW_PACKAGES)?;
        window_tests(true)?;
        window_tests(false)?;
    }
    Ok(())
}

fn python() -> Result<PathBuf> {
    let folder = target().join("hosts/venv");
    let python = folder.join("bin/python");
    if !python.exists() {
        shell::run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
    }
    let install = [
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-r",
        "xtask/hosts/requirements.txt",
    ];
    shell::run(Command::new(&python).args(install))?;
    Ok(python)
}

/// On a display of their own, with no desktop portal, and `xtask/hosts/zenity` for a file dialog.
fn window_tests(has_gl: bool) -> Result<()> {
    let (server_options, filter) =
        if has_gl { ("", "--skip without_gl") } else { ("-extension GLX", "without_gl") };
    let scratch = target().join("hosts/window");
    fs::remove_dir_all(&scratch).ok();
    fs::create_dir_all(&scratch)?;
    let mut path = OsString::from(root().join("xtask/hosts:"));
    path.push(std::env::var_os("PATH").unwrap_or_default());
    let tests = cargo(&format!(
        "test --workspace --locked --test lethe -- --ignored --test-threads 1 --nocapture {filter}"
    ));
    shell::run(
        Command::new("xvfb-run")
            .args([
                "--auto-servernum",
                "--server-args",
                &format!("-screen 0 1280x800x24 {server_options}"),
            ])
            .arg(tests.get_program())
            .args(tests.get_args())
            .envs((!has_gl).then_some(("__EGL_VENDOR_LIBRARY_FILENAMES", "none")))
            // Otherwise glibc keeps each window thread's freed memory apart, which looks like a leak.
            .env("MALLOC_ARENA_MAX", "1")
            .env("PATH", path)
            .env("DBUS_SESSION_BUS_ADDRESS", "disabled:")
            .env("LETHE_CLAP", clap_library())
            .env("LETHE_HOME", &scratch)
            .env("LETHE_TEST_DIALOG", scratch.join("dialog-is-open")),
    )
}
