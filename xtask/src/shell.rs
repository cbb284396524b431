//! Places in the project, and running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;

pub const BUNDLES: [&str; 2] = ["Lethe.clap", "Lethe.vst3"];

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the project")
}

/// Wherever Cargo has been told to build.
pub fn target() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let metadata = MetadataCommand::new().no_deps().exec();
        metadata.expect("Cargo has just read the same manifests").target_directory.into()
    });
    &FOLDER
}

pub fn bundled(name: &str) -> PathBuf {
    target().join("bundled").join(name)
}

/// The file that a host loads.
pub fn clap_library() -> PathBuf {
    bundled(if cfg!(target_os = "macos") {
        "Lethe.clap/Contents/MacOS/Lethe"
    } else {
        "Lethe.clap"
    })
}

pub fn command_binary() -> PathBuf {
    target().join(format!("release/lethe{}", std::env::consts::EXE_SUFFIX))
}

/// Builds the release bundles and the command.
pub fn bundle() -> Result<()> {
    nice_plug_xtask::main_with_args(
        "cargo xtask",
        ["bundle", "lethe", "--release", "--locked"].map(String::from),
    )
}

pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(arguments.split(' '));
    command
}

pub fn run(command: &mut Command) -> Result<()> {
    let status =
        command.status().with_context(|| format!("could not start {:?}", command.get_program()))?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}

pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .stdin(Stdio::null())
        .output()
        .with_context(|| format!("could not start {:?}", command.get_program()))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Installs whichever of these Debian packages are missing.
pub fn need_packages(packages: &[&str]) -> Result<()> {
    output(Command::new("dpkg-query").arg("--version")).context("this task runs only on Debian")?;
    let is_installed = |package: &&str| {
        output(Command::new("dpkg-query").args(["-W", "-f=${Status}", package]))
            .is_ok_and(|status| status.ends_with(" installed"))
    };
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
    apt(&["update"])
        .and_then(|()| apt(&[&["install", "--no-install-recommends"], &missing[..]].concat()))
        .context("the packages that this task needs could not be installed")
}

/// Every file in or below `path`, which may itself be a file.
pub fn files_in(path: &Path) -> Result<Vec<PathBuf>> {
    let entries = walkdir::WalkDir::new(path)
        .sort_by_file_name()
        .into_iter()
        .collect::<Result<Vec<_>, _>>()?;
    Ok(entries
        .into_iter()
        .filter(|entry| entry.file_type().is_file())
        .map(walkdir::DirEntry::into_path)
        .collect())
}
