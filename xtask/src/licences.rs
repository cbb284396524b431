//! The licences of everything that is compiled into a release.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::Result;
use cargo_metadata::MetadataCommand;

use crate::build::Build;
use crate::project::{files_in, root};
use crate::shell::output;

pub fn text(build: Build) -> Result<String> {
    let metadata = MetadataCommand::new().current_dir(root()).exec()?;
    let tree = output(&mut build.cargo("tree --package lethe --edges normal --prefix none"))?;
    let used: BTreeSet<(&str, &str)> = tree
        .lines()
        .filter_map(|line| line.split(' ').next().zip(line.split(' ').nth(1)))
        .collect();

    let mut text = String::from(
        "Lethe is built with these Rust crates. The texts of their licences follow the list.\n\n",
    );
    let mut users_of_text: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for package in metadata.packages.iter().filter(|package| package.source.is_some()) {
        if !used.contains(&(package.name.as_str(), &format!("v{}", package.version))) {
            continue;
        }
        let licence = package.license.as_deref().unwrap_or("see its text below");
        writeln!(text, "{} {}: {licence}", package.name, package.version)?;
        for detail in package.repository.iter().chain(&package.authors) {
            writeln!(text, "    {detail}")?;
        }
        for file in files_in(package.manifest_path.as_std_path().with_file_name("").as_path())? {
            if is_licence(&file) {
                let licence = String::from_utf8_lossy(&fs::read(&file)?).trim().to_owned();
                users_of_text.entry(licence).or_default().insert(package.name.as_str());
            }
        }
    }
    for (licence, users) in users_of_text {
        let users = users.into_iter().collect::<Vec<_>>().join(", ");
        write!(text, "\n{:=<80}\nUsed by {users}\n\n{licence}\n", "")?;
    }
    Ok(text)
}

/// The fonts keep theirs in text files beside them.
fn is_licence(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_beside_a_font =
        name.ends_with(".txt") && file.parent().is_some_and(|folder| folder.ends_with("fonts"));
    let is_named_so =
        ["licen", "copying", "notice", "unlicense"].iter().any(|start| name.starts_with(start));
    is_beside_a_font || (is_named_so && !name.ends_with(".rs"))
}
