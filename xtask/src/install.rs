//! Copies the bundles to where hosts look for plugins.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};

use crate::build::Build;
use crate::bundle;
use crate::bundler::FORMATS;
use crate::project::files_in;

/// How many replaced copies of a library may still be loaded by hosts.
const MOST_SET_ASIDE: usize = 16;

pub fn run() -> Result<()> {
    let bundles = bundle::make(&[Build::native()])?;
    for format in FORMATS {
        let own = own_folder(format).context("there is no home folder")?;
        install(&bundles.path(format), shared_folder(format).as_deref(), &own)?;
    }
    Ok(())
}

/// On Windows, some hosts look for a VST3 only among the plugins that all users share.
fn shared_folder(format: &str) -> Option<PathBuf> {
    let common =
        std::env::var_os("COMMONPROGRAMFILES").filter(|_| cfg!(windows) && format == "vst3");
    Some(Path::new(&common?).join("VST3"))
}

fn own_folder(format: &str) -> Option<PathBuf> {
    Some(if cfg!(windows) {
        dirs::data_local_dir()?.join(r"Programs\Common").join(format.to_uppercase())
    } else if cfg!(target_os = "macos") {
        dirs::home_dir()?.join("Library/Audio/Plug-Ins").join(format.to_uppercase())
    } else {
        dirs::home_dir()?.join(format!(".{format}"))
    })
}

/// Installs into the `shared` folder, or into the user's `own` if they may not write there.
fn install(bundle: &Path, shared: Option<&Path>, own: &Path) -> Result<()> {
    let name = bundle.file_name().context("a bundle has a name")?;
    let copy_into = |folder: &Path| {
        let destination = folder.join(name);
        copy(bundle, &destination)
            .with_context(|| format!("could not install {}", destination.display()))
            .inspect(|()| println!("Installed {}", destination.display()))
    };
    match shared.map(copy_into) {
        // An older copy among the user's own would be found first.
        Some(Ok(())) if !own.join(name).exists() => return Ok(()),
        Some(Err(error)) => eprintln!(
            "warning: {error:#}\nSome hosts look only there. For them, run this again as an administrator."
        ),
        Some(Ok(())) | None => {}
    }
    copy_into(own)
}

/// Each file is moved into place: writing over a library would crash a host that has it loaded.
fn copy(source: &Path, destination: &Path) -> Result<()> {
    for file in files_in(source)? {
        let target: PathBuf =
            destination.components().chain(file.strip_prefix(source)?.components()).collect();
        fs::create_dir_all(target.parent().context("a plugin folder has a parent")?)?;
        let staged = target.with_added_extension("new");
        let result = fs::copy(&file, &staged).and_then(|_| replace(&target, &staged));
        fs::remove_file(&staged).ok();
        result?;
    }
    Ok(())
}

/// Windows neither replaces nor deletes a library that is loaded, but it does rename one. So that
/// one is set aside, and a later install deletes it.
fn replace(target: &Path, staged: &Path) -> io::Result<()> {
    let asides: Vec<PathBuf> = (0..MOST_SET_ASIDE)
        .map(|count| target.with_added_extension(format!("old{count}")))
        .collect();
    asides.iter().for_each(|aside| drop(fs::remove_file(aside)));
    let Err(refusal) = fs::rename(staged, target) else { return Ok(()) };
    let aside = asides.iter().find(|aside| target.is_file() && !aside.exists()).ok_or(refusal)?;
    fs::rename(target, aside)?;
    fs::rename(staged, target).inspect_err(|_| drop(fs::rename(aside, target)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names_in(folder: &Path) -> Vec<String> {
        let name = |file: PathBuf| file.file_name().unwrap().to_string_lossy().into_owned();
        files_in(folder).unwrap().into_iter().map(name).collect()
    }

    #[test]
    fn a_failed_install_leaves_nothing_behind() {
        let (folder, new) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
        let in_the_way = folder.path().join("Lethe.clap");
        fs::create_dir(&in_the_way).unwrap();
        fs::write(in_the_way.join("precious"), "").unwrap();
        assert!(copy(new.path(), &in_the_way).is_err());
        assert_eq!(names_in(folder.path()), ["precious"]);
    }

    #[test]
    fn the_shared_folder_is_preferred_and_no_older_copy_is_left_to_hide_it() {
        let place = tempfile::tempdir().unwrap();
        let [bundle, shared, own] = ["Lethe.vst3", "shared", "own"].map(|it| place.path().join(it));
        let installed = |folder: &Path| fs::read_to_string(folder.join("Lethe.vst3")).ok();
        let install_as = |version: &str, shared: &Path| {
            fs::write(&bundle, version).unwrap();
            install(&bundle, Some(shared), &own).unwrap();
        };
        install_as("1", &shared);
        assert_eq!([installed(&shared), installed(&own)], [Some("1".into()), None]);
        // No folder can be made inside a file.
        install_as("2", &bundle.join("refused"));
        assert_eq!(installed(&own), Some("2".into()));
        install_as("3", &shared);
        assert_eq!([installed(&shared), installed(&own)], [Some("3".into()), Some("3".into())]);
    }

    #[test]
    #[cfg(windows)]
    fn a_plugin_that_a_host_has_loaded_is_replaced() {
        let (folder, new) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
        let installed = folder.path().join("Lethe.clap");
        fs::write(new.path(), "new").unwrap();
        // The test's own program stands in for a loaded library: it is mapped in the same way.
        fs::copy(std::env::current_exe().unwrap(), &installed).unwrap();
        let loaded = unsafe { libloading::Library::new(&installed) }.unwrap();
        copy(new.path(), &installed).unwrap();
        assert_eq!(fs::read(&installed).unwrap(), b"new");
        assert!(!names_in(folder.path()).contains(&"Lethe.clap.new".into()));

        drop(loaded);
        copy(new.path(), &installed).unwrap();
        assert_eq!(names_in(folder.path()), ["Lethe.clap"]);
    }
}
