//! Makes sure that no output of a render lands on an input, or on another output.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::render::Args;
use crate::io::log;

pub(super) fn refuse(args: &Args) -> Result<()> {
    let logs = args.log_dir.iter().flat_map(|folder| log::FILE_NAMES.map(|name| folder.join(name)));
    let named = [Some(&args.output), args.save_session.as_ref(), args.plot.as_ref()];
    let outputs: Vec<PathBuf> = named.into_iter().flatten().cloned().chain(logs).collect();
    for (index, output) in outputs.iter().enumerate() {
        let is_same = |other: &PathBuf| resolved(other) == resolved(output);
        if [&args.take, &args.session, &args.live].into_iter().flatten().any(is_same) {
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

/// One spelling for a file, whether or not it exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder =
        |path: PathBuf| Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    let new = || std::path::absolute(path).ok().and_then(in_folder);
    fs::canonicalize(path).ok().or_else(new).unwrap_or_else(|| path.to_owned())
}
