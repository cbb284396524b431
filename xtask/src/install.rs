//! Copies the bundles to where hosts look for the user's own plugins.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::shell::{BUNDLES, bundle, bundled, files_in};

pub fn run() -> Result<()> {
    bundle()?;
    for (name, folder) in
        BUNDLES.into_iter().zip(plugin_folders().context("there is no home folder")?)
    {
        let destination = folder.join(name);
        copy(&bundled(name), &destination)
            .with_context(|| format!("could not install {}", destination.display()))?;
        println!("Installed {}", destination.display());
    }
    Ok(())
}

/// In the order of [`BUNDLES`].
fn plugin_folders() -> Option<[PathBuf; 2]> {
    let (parent, names) = if cfg!(windows) {
        (dirs::data_local_dir()?.join(r"Programs\Common"), ["CLAP", "VST3"])
    } else if cfg!(target_os = "macos") {
        (dirs::home_dir()?.join("Library/Audio/Plug-Ins"), ["CLAP", "VST3"])
    } else {
        (dirs::home_dir()?, [".clap", ".vst3"])
    };
    Some(names.map(|name| parent.join(name)))
}

/// Each file is moved into place: writing over a library would crash a host that has it loaded.
fn copy(source: &Path, destination: &Path) -> Result<()> {
    for file in files_in(source)? {
        let target: PathBuf =
            destination.components().chain(file.strip_prefix(source)?.components()).collect();
        fs::create_dir_all(target.parent().context("a plugin folder has a parent")?)?;
        let staged = target.with_added_extension("new");
        fs::copy(&file, &staged)?;
        fs::rename(&staged, &target)?;
    }
    Ok(())
}
