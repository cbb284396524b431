//! Makes sure that no output of a render lands on an input, or on another output.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

pub(super) fn refuse(inputs: &[PathBuf], outputs: &[PathBuf]) -> Result<()> {
    for (index, output) in outputs.iter().enumerate() {
        let is_same = |other: &PathBuf| resolved(other) == resolved(output);
        if inputs.iter().any(is_same) {
            bail!(
                "{}: it is an input, and would be replaced; choose another name",
                output.display()
            );
        }
        ensure!(
            !outputs[..index].iter().any(is_same),
            "{}: it is named as two outputs",
            output.display()
        );
    }
    Ok(())
}

/// Returns one spelling for a file, whether or not it exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder =
        |path: PathBuf| Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    let new = || std::path::absolute(path).ok().and_then(in_folder);
    fs::canonicalize(path).ok().or_else(new).unwrap_or_else(|| path.to_owned())
}
