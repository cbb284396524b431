//! Compiling Lethe, for this system or another.

use std::env::consts::ARCH;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::project::{root, target};
use crate::{debian, shell};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const MACOS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
/// Debian's recent Rust, with the source from which it builds any target's standard library.
const DEBIAN_RUST: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    Linux,
    MacOs,
    Windows,
}

#[derive(Clone, Copy)]
pub struct Build {
    pub system: System,
    /// None for a native build.
    triple: Option<&'static str>,
    uses_debian_rust: bool,
}

impl Build {
    pub fn native() -> Self {
        Self {
            system: System::named_in(std::env::consts::OS),
            triple: None,
            uses_debian_rust: false,
        }
    }

    /// Uses rustup's target where there is one, and otherwise Debian's Rust.
    pub fn cross(triple: &'static str) -> Result<Self> {
        let library = ["--print", "target-libdir", "--target", triple];
        let has_target =
            Path::new(shell::output(Command::new("rustc").args(library))?.trim()).is_dir();
        let add_target = || shell::run(Command::new("rustup").args(["target", "add", triple]));
        let uses_debian_rust =
            !has_target && (debian::is_installed(DEBIAN_RUST[0]) || add_target().is_err());
        if uses_debian_rust {
            debian::need(&DEBIAN_RUST)?;
        }
        Ok(Self { system: System::named_in(triple), triple: Some(triple), uses_debian_rust })
    }

    /// Returns a build for each of macOS's two processors.
    pub fn universal() -> Result<Vec<Self>> {
        ensure!(cfg!(target_os = "macos"), "only a Mac can link for macOS");
        MACOS.into_iter().map(Self::cross).collect()
    }

    pub fn processor(self) -> &'static str {
        self.triple.and_then(|triple| triple.split('-').next()).unwrap_or(ARCH)
    }

    /// `arguments` starts with one of Cargo's subcommands.
    pub fn cargo(self, arguments: &str) -> Command {
        let mut cargo = shell::command(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        if self.uses_debian_rust {
            // Cargo would look for its subcommand among rustup's first.
            let name = if arguments.starts_with("clippy") { "cargo-clippy" } else { "cargo" };
            cargo = shell::command(Path::new("/usr/bin").join(name));
            cargo.env("CARGO_TARGET_DIR", self.target_folder()).envs([
                ("CARGO", "/usr/bin/cargo"),
                ("RUSTC", "/usr/bin/rustc"),
                ("RUSTC_BOOTSTRAP", "1"),
                ("CARGO_UNSTABLE_BUILD_STD", "std,panic_abort"),
            ]);
        }
        cargo.current_dir(root()).args(arguments.split(' ')).arg("--locked");
        cargo.args(self.triple.iter().flat_map(|triple| ["--target", triple]));
        cargo
    }

    /// Builds the plugin's library for release, and nothing that only the command needs.
    pub fn plugin(self) -> Result<PathBuf> {
        shell::run(&mut self.cargo(
            "rustc --release --lib --crate-type cdylib --no-default-features --features plugin",
        ))?;
        Ok(self.product("release").join(match self.system {
            System::Linux => "liblethe.so",
            System::MacOs => "liblethe.dylib",
            System::Windows => "lethe.dll",
        }))
    }

    /// Builds the command for release.
    pub fn command(self) -> Result<PathBuf> {
        shell::run(&mut self.cargo("build --release --no-default-features --features cli"))?;
        Ok(self.product("release").join(self.system.command_name()))
    }

    /// Builds the very command that the tests run, so that nothing is compiled twice.
    pub fn test_command(self) -> Result<PathBuf> {
        // Asking for examples, of which there are none, gives every crate the features that it has
        // in the tests.
        shell::run(&mut self.cargo("build --workspace --bin lethe --examples"))?;
        Ok(self.product("debug").join(self.system.command_name()))
    }

    /// Two compilers in one folder would keep replacing each other's work.
    fn target_folder(self) -> PathBuf {
        if self.uses_debian_rust { target().join("cross") } else { target().to_owned() }
    }

    fn product(self, profile: &str) -> PathBuf {
        self.target_folder().join(self.triple.unwrap_or_default()).join(profile)
    }
}

impl System {
    fn named_in(name: &str) -> Self {
        match name {
            _ if name.contains("windows") => Self::Windows,
            _ if name.contains("macos") || name.contains("apple") => Self::MacOs,
            _ => Self::Linux,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Linux => "linux",
            Self::MacOs => "macos",
            Self::Windows => "windows",
        }
    }

    pub fn command_name(self) -> &'static str {
        if self == Self::Windows { "lethe.exe" } else { "lethe" }
    }
}
