//! The Debian packages that the checks need.

use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::shell::{output, run};

/// An X display with software OpenGL and a Japanese font, and a way to type and click on it.
pub const DISPLAY_PACKAGES: [&str; 12] = [
    "fontconfig",
    "fonts-vlgothic",
    "libegl1",
    "libgl1",
    "libgl1-mesa-dri",
    "libglx-mesa0",
    "libx11-xcb1",
    "libxcursor1",
    "libxkbcommon-x11-0",
    "xauth",
    "xdotool",
    "xvfb",
];

pub fn is_installed(package: &str) -> bool {
    output(Command::new("dpkg-query").args(["-W", "-f=${Status}", package]))
        .is_ok_and(|status| status.ends_with(" installed"))
}

/// Installs whichever of these are missing. It fails rather than remove another to make room.
pub fn need(packages: &[&str]) -> Result<()> {
    output(Command::new("dpkg-query").arg("--version")).context("this task runs only on Debian")?;
    let missing: Vec<&str> =
        packages.iter().copied().filter(|package| !is_installed(package)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let is_root = output(Command::new("id").arg("-u"))?.trim() == "0";
    let apt = |arguments: &[&str]| {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        run(command
            .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-y"])
            .args(arguments)
            .stdout(Stdio::null()))
    };
    eprintln!("Installing {}", missing.join(" "));
    let install = [&["install", "--no-install-recommends", "--no-remove"], &missing[..]].concat();
    apt(&["update"])
        .and_then(|()| apt(&install))
        .context("the packages that this task needs could not be installed")
}
