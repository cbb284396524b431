//! The release archive.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::build::{Build, System};
use crate::project::{self, files_in, root, target};
use crate::{bundle, licences};

const DOCUMENTS: [&str; 5] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "assets"];

/// Returns the archive, which holds one folder of its own name. More than one build makes it
/// universal, on macOS.
pub fn make(builds: &[Build]) -> Result<PathBuf> {
    let system = builds[0].system;
    // The command comes first. Building it displaces the plugin's library, which later tasks reuse.
    let commands = builds.iter().map(|build| build.command()).collect::<Result<Vec<_>>>()?;
    let bundles = bundle::make(builds)?;
    let command = bundles.folder.join(system.command_name());
    bundle::combine(&commands, &command)?;
    if system == System::MacOs {
        bundle::sign(&command)?;
    }

    let processor = if let [only] = builds { only.processor() } else { "universal" };
    let name = format!("lethe-{}-{}-{processor}", project::version(), system.name());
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
    add("THIRD-PARTY-LICENSES.txt".as_ref(), licences::text(builds[0])?.as_bytes(), 0o644)?;
    for file in files_in(&bundles.folder)? {
        add(file.strip_prefix(&bundles.folder)?, &fs::read(&file)?, 0o755)?;
    }
    for document in DOCUMENTS {
        for file in files_in(&root().join(document))? {
            add(file.strip_prefix(root())?, &fs::read(&file)?, 0o644)?;
        }
    }
    zip.finish()?;
    println!("Wrote {}", path.display());
    Ok(path)
}
