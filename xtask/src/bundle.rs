//! Lays the plugin's library out as each format wants it on each system.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::build::{Build, System};
use crate::bundler::{FORMATS, Naming};
use crate::project::{self, target};
use crate::shell;

/// A folder that holds a bundle for each of [`FORMATS`].
pub struct Bundles {
    pub folder: PathBuf,
    naming: Naming,
    system: System,
    processor: &'static str,
}

/// More than one build makes universal bundles, on macOS.
pub fn make(builds: &[Build]) -> Result<Bundles> {
    let (system, processor) = (builds[0].system, builds[0].processor());
    let folder = match system {
        own if own == Build::native().system => target().join("bundled"),
        other => target().join(format!("bundled-{}", other.name())),
    };
    let naming = Naming::read()?;
    let libraries = builds.iter().map(|build| build.plugin()).collect::<Result<Vec<_>>>()?;
    let bundles = Bundles { folder: project::empty_folder(folder)?, naming, system, processor };
    bundles.lay_out(&libraries, &project::version())?;
    if system == System::MacOs {
        FORMATS.iter().try_for_each(|format| sign(&bundles.path(format)))?;
    }
    let names = FORMATS.map(|format| bundles.naming.bundle(format));
    eprintln!("     Bundled {} in {}", names.join(" and "), bundles.folder.display());
    Ok(bundles)
}

impl Bundles {
    pub fn path(&self, format: &str) -> PathBuf {
        self.folder.join(self.naming.bundle(format))
    }

    /// Returns the file that a CLAP host loads.
    pub fn clap_library(&self) -> PathBuf {
        match self.system {
            System::MacOs => self.path("clap").join("Contents/MacOS").join(&self.naming.name),
            System::Linux | System::Windows => self.path("clap"),
        }
    }

    fn vst3_library(&self) -> PathBuf {
        let name = &self.naming.name;
        self.path("vst3").join("Contents").join(match (self.system, self.processor) {
            (System::Linux, "x86") => format!("i386-linux/{name}.so"),
            (System::Linux, processor) => format!("{processor}-linux/{name}.so"),
            (System::MacOs, _) => format!("MacOS/{name}"),
            (System::Windows, "aarch64") => format!("arm64-win/{name}.vst3"),
            (System::Windows, processor) => format!("{processor}-win/{name}.vst3"),
        })
    }

    fn lay_out(&self, libraries: &[PathBuf], version: &str) -> Result<()> {
        for destination in [self.clap_library(), self.vst3_library()] {
            fs::create_dir_all(destination.parent().context("a bundle lies in a folder")?)?;
            combine(libraries, &destination)?;
        }
        if self.system == System::MacOs {
            for format in FORMATS {
                let contents = self.path(format).join("Contents");
                fs::write(contents.join("PkgInfo"), "BNDL????")?;
                fs::write(
                    contents.join("Info.plist"),
                    property_list(&self.naming, format, version),
                )?;
            }
        }
        Ok(())
    }
}

/// Copies one binary, or joins several into a universal one.
pub fn combine(binaries: &[PathBuf], destination: &Path) -> Result<()> {
    match binaries {
        [only] => Ok(fs::copy(only, destination).map(drop)?),
        _ => shell::run(
            Command::new("lipo").args(["-create", "-output"]).arg(destination).args(binaries),
        ),
    }
}

/// Signs the bundle ad hoc, because Apple silicon runs nothing unsigned.
pub fn sign(path: &Path) -> Result<()> {
    shell::run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))
}

/// `.cargo/config.toml` sets this for the compiler too.
const OLDEST_MACOS: &str = env!("MACOSX_DEPLOYMENT_TARGET");

/// Each format has an identifier of its own, because macOS keeps one loaded bundle for each.
fn property_list(Naming { name, identifier }: &Naming, format: &str, version: &str) -> String {
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>CFBundleExecutable</key><string>{name}</string>
  <key>CFBundleIdentifier</key><string>{identifier}.{format}</string>
  <key>CFBundleInfoDictionaryVersion</key><string>6.0</string>
  <key>CFBundleName</key><string>{name}</string>
  <key>CFBundlePackageType</key><string>BNDL</string>
  <key>CFBundleShortVersionString</key><string>{version}</string>
  <key>CFBundleVersion</key><string>{version}</string>
  <key>LSMinimumSystemVersion</key><string>{OLDEST_MACOS}</string>
  <key>NSHighResolutionCapable</key><true/>
</dict>
</plist>
"#
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn laid_out(system: System) -> tempfile::TempDir {
        laid_out_as(Naming::read().unwrap(), system)
    }

    fn laid_out_as(naming: Naming, system: System) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        let library = tempfile::NamedTempFile::new().unwrap();
        let bundles = Bundles { folder: folder.path().into(), naming, system, processor: "x86_64" };
        bundles.lay_out(&[library.path().into()], "3.4.5").unwrap();
        folder
    }

    #[test]
    fn each_system_finds_its_libraries() {
        for (system, clap, vst3) in [
            (System::Linux, "Lethe.clap", "x86_64-linux/Lethe.so"),
            (System::Windows, "Lethe.clap", "x86_64-win/Lethe.vst3"),
            (System::MacOs, "Lethe.clap/Contents/MacOS/Lethe", "MacOS/Lethe"),
        ] {
            let folder = laid_out(system);
            assert!(folder.path().join(clap).is_file(), "{system:?}");
            assert!(folder.path().join("Lethe.vst3/Contents").join(vst3).is_file(), "{system:?}");
        }
    }

    #[test]
    fn another_name_and_identifier_reach_every_part_of_a_bundle() {
        let naming = Naming::parse("[lethe]\nname = 'Styx'\nidentifier = 'org.styx'").unwrap();
        let folder = laid_out_as(naming, System::MacOs);
        for format in FORMATS {
            let contents = folder.path().join(format!("Styx.{format}/Contents"));
            assert!(contents.join("MacOS/Styx").is_file());
            let list = fs::read_to_string(contents.join("Info.plist")).unwrap();
            assert!(list.contains(&format!(">org.styx.{format}<")));
            assert!(!list.to_lowercase().contains("lethe"));
        }
    }

    #[test]
    fn the_macos_bundles_carry_lethes_own_name_and_version() {
        let folder = laid_out(System::MacOs);
        for format in ["clap", "vst3"] {
            let path = folder.path().join(format!("Lethe.{format}/Contents/Info.plist"));
            let list = fs::read_to_string(path).unwrap();
            assert!(list.contains(&format!("Identifier</key><string>audio.lethe.lethe.{format}<")));
            assert_eq!(list.matches("<string>3.4.5</string>").count(), 2);
            assert!(list.contains("LSMinimumSystemVersion</key><string>11.0<"));
        }
    }
}
