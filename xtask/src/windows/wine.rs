//! A Wine prefix that holds nothing but what Windows itself would.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::project::{empty_folder, root};
use crate::{debian, shell};

/// A Wine prefix. Dropping it ends every program that runs in it.
pub struct Prefix(PathBuf);

impl Prefix {
    pub fn create(folder: PathBuf) -> Result<Self> {
        debian::need(&["wine", "wine64"])?;
        eprintln!("Making an empty Wine prefix");
        let prefix = Self(empty_folder(folder)?);
        shell::run(prefix.enter(Command::new("wineboot").arg("--init")).env_remove("DISPLAY"))?;
        // The registry is saved when the server ends.
        shell::run(prefix.enter(Command::new("wineserver").arg("--wait")))?;
        prefix.supply_random_numbers()?;
        Ok(prefix)
    }

    pub fn drive_c(&self) -> PathBuf {
        self.0.join("drive_c")
    }

    /// Makes any Wine that `command` starts use this prefix.
    pub fn enter<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("WINEPREFIX", &self.0).envs([
            ("WINEDEBUG", "-all"),
            // No offers to download .NET or a browser, no menu entries on the user's desktop, and
            // no debugger's dialog to wait on after a crash.
            ("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe,winedbg.exe="),
            // Otherwise Wine cannot name a file outside ASCII.
            ("LC_ALL", "C.UTF-8"),
        ])
    }

    /// Sets the screen's DPI. The second registry value stops Wine from making every program
    /// per-monitor aware, which baseview mistakes for unaware on a Windows as old as Wine's.
    pub fn set_dpi(&self, dpi: u32) -> Result<()> {
        for (name, value) in [("LogPixels", dpi), ("DpiScalingVer", 0x1000)] {
            let mut reg = Command::new("wine");
            reg.args(["reg", "add", r"HKCU\Control Panel\Desktop", "/f", "/t", "REG_DWORD"]);
            reg.args(["/v", name, "/d", &value.to_string()]).env_remove("DISPLAY");
            shell::run(self.enter(&mut reg))?;
        }
        self.stop()
    }

    pub fn stop(&self) -> Result<()> {
        // The result is ignored, as the command fails when nothing is running.
        self.enter(Command::new("wineserver").arg("--kill")).status()?;
        shell::run(self.enter(Command::new("wineserver").arg("--wait")))
    }

    /// Rust imports this library, which every Windows since 10 has and Wine 8 lacks.
    fn supply_random_numbers(&self) -> Result<()> {
        let library = self.drive_c().join("windows/system32/bcryptprimitives.dll");
        if library.exists() {
            return Ok(());
        }
        let source = root().join("xtask/src/windows/bcryptprimitives.c");
        let mut compiler = Command::new("x86_64-w64-mingw32-gcc");
        shell::run(compiler.args(["-shared", "-o"]).args([library, source]).arg("-ladvapi32"))
    }
}

impl Drop for Prefix {
    fn drop(&mut self) {
        self.stop().ok();
    }
}
