//! The release archive.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::licences;
use crate::shell::{self, BUNDLES, bundle, bundled, command_binary, files_in, root, target};

const DOCUMENTS: [&str; 5] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "assets"];

/// `universal` is for macOS, and needs both of its Rust targets.
pub fn run(universal: bool) -> Result<()> {
    let command = if universal {
        let arguments = ["bundle-universal", "lethe", "--release", "--locked"];
        nice_plug_xtask::main_with_args("cargo xtask", arguments.map(String::from))?;
        signed_alone(&bundled("Lethe.app/Contents/MacOS/Lethe"))?
    } else {
        bundle()?;
        command_binary()
    };
    let metadata = MetadataCommand::new().exec()?;
    let lethe = metadata.root_package().context("the project has no root package")?;
    let name =
        format!("lethe-{}-{OS}-{}", lethe.version, if universal { "universal" } else { ARCH });
    let path = target().join("package").join(format!("{name}.zip"));
    fs::create_dir_all(target().join("package"))?;

    let mut zip = ZipWriter::new(File::create(&path)?);
    let mut add = |inside: &Path, bytes: &[u8], mode: u32| -> Result<()> {
        zip.start_file_from_path(
            Path::new(&name).join(inside),
            SimpleFileOptions::default().unix_permissions(mode),
        )?;
        Ok(zip.write_all(bytes)?)
    };
    add(format!("lethe{EXE_SUFFIX}").as_ref(), &fs::read(command)?, 0o755)?;
    add("THIRD-PARTY-LICENSES.txt".as_ref(), licences::text(&metadata)?.as_bytes(), 0o644)?;
    let parts: [(PathBuf, &[&str], u32); 2] =
        [(bundled(""), &BUNDLES, 0o755), (root().into(), &DOCUMENTS, 0o644)];
    for (folder, names, mode) in parts {
        for name in names {
            for file in files_in(&folder.join(name))? {
                add(file.strip_prefix(&folder)?, &fs::read(&file)?, mode)?;
            }
        }
    }
    zip.finish()?;
    println!("Wrote {}", path.display());
    Ok(())
}

/// The signature that a program has inside a macOS bundle does not hold outside it.
fn signed_alone(program: &Path) -> Result<PathBuf> {
    let copy = target().join("lethe-universal");
    fs::copy(program, &copy)?;
    shell::run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(&copy))?;
    Ok(copy)
}
