//! The licences of everything that is compiled into a release.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::{MetadataCommand, Package};
use spdx::{Expression, ParseMode};

use crate::build::Build;
use crate::project::{files_in, root};
use crate::shell::output;

/// The `vst3` crate is generated from Steinberg's interfaces, and does not carry their notice.
const STEINBERG: &str = "2025, Steinberg Media Technologies GmbH";
const TRADEMARK: &str = "VST is a registered trademark of Steinberg Media Technologies GmbH.";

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
        for licence in texts_of(package)? {
            users_of_text.entry(licence).or_default().insert(package.name.as_str());
        }
    }
    let steinberg = format!("{}\n\n{TRADEMARK}", standard_texts("MIT", STEINBERG)?.concat());
    users_of_text.entry(steinberg).or_default().insert("the VST 3 interfaces");
    for (licence, users) in users_of_text {
        let users = users.into_iter().collect::<Vec<_>>().join(", ");
        write!(text, "\n{:=<80}\nUsed by {users}\n\n{licence}\n", "")?;
    }
    Ok(text)
}

/// A crate that holds no licence file gets the standard text of each licence that it names.
fn texts_of(package: &Package) -> Result<Vec<String>> {
    let files = files_in(&package.manifest_path.as_std_path().with_file_name(""))?;
    let read = |file: &PathBuf| Ok(String::from_utf8_lossy(&fs::read(file)?).trim().to_owned());
    let own = files.iter().filter(|file| is_licence(file) || is_font_licence(file));
    let mut texts = own.map(read).collect::<Result<Vec<_>>>()?;
    if !files.iter().any(|file| is_licence(file)) {
        let holders = match &package.authors[..] {
            [] => format!("the authors of {}", package.name),
            authors => authors.join(", "),
        };
        let named = package.license.as_deref().context("it names none");
        let standard = named.and_then(|expression| standard_texts(expression, &holders));
        texts.extend(standard.with_context(|| format!("{} has no licence text", package.name))?);
    }
    Ok(texts)
}

fn standard_texts(expression: &str, holders: &str) -> Result<Vec<String>> {
    let expression = Expression::parse_mode(expression, ParseMode::LAX)?;
    let text = |required: &spdx::expression::ExpressionReq| {
        let id = required.req.license.id().context("it names a licence of its own")?;
        Ok(with_holders(id.text().trim(), holders))
    };
    expression.requirements().map(text).collect()
}

/// The short licences start with a specimen of a copyright notice, which is replaced.
fn with_holders(text: &str, holders: &str) -> String {
    let notice = format!("Copyright (c) {holders}");
    let is_specimen = |line: &str| line.starts_with("Copyright") && line.contains("<year>");
    let lines = text.lines().map(|line| if is_specimen(line) { &notice } else { line });
    lines.collect::<Vec<_>>().join("\n")
}

/// The fonts' licences are text files beside the fonts.
fn is_font_licence(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "txt")
        && file.parent().is_some_and(|folder| folder.ends_with("fonts"))
}

fn is_licence(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    ["licen", "copying", "notice", "unlicense"].iter().any(|start| name.starts_with(start))
        && !name.ends_with(".rs")
}

#[cfg(all(test, not(windows)))]
mod tests {
    use super::*;

    #[test]
    fn every_crate_and_steinberg_have_a_licence_text() {
        let text = text(Build::native()).unwrap();
        let (list, texts) = text.split_once("\n=====").unwrap();
        let users = texts.lines().filter_map(|line| line.strip_prefix("Used by "));
        let users: BTreeSet<&str> = users.flat_map(|line| line.split(", ")).collect();
        let listed = list.lines().skip(2).filter(|line| !line.starts_with(' '));
        let listed: BTreeSet<&str> = listed.filter_map(|line| line.split(' ').next()).collect();
        assert!(listed.contains("nice-plug") && listed.contains("egui"));
        assert_eq!(listed.difference(&users).collect::<Vec<_>>(), [""; 0].each_ref());
        assert!(texts.contains("Copyright (c) 2025, Steinberg Media Technologies GmbH"));
        let nice_plug = texts.split("Used by ").find(|part| part.starts_with("nice-plug")).unwrap();
        assert!(nice_plug.contains("Permission to use") && !nice_plug.contains("<year>"));
    }
}
