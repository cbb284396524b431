//! The bundles' name and identifier, which `bundler.toml` gives.

use std::fs;

use anyhow::{Context, Result, ensure};

use crate::project::root;

const FILE: &str = "bundler.toml";
pub const FORMATS: [&str; 2] = ["clap", "vst3"];

#[derive(Debug)]
pub struct Naming {
    pub name: String,
    pub identifier: String,
}

impl Naming {
    pub fn read() -> Result<Self> {
        let read = || Self::parse(&fs::read_to_string(root().join(FILE))?);
        read().with_context(|| format!("could not read {FILE}"))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let table: toml::Table = text.parse()?;
        let field = |key: &str| -> Result<String> {
            let value = table.get("lethe").and_then(|lethe| lethe.get(key)?.as_str());
            let value = value.with_context(|| format!("`[lethe]` has no `{key}`"))?;
            // The name becomes part of a path and of a property list, so it must be plain.
            let is_plain = |letter: char| letter.is_alphanumeric() || " .-_".contains(letter);
            ensure!(
                value.starts_with(char::is_alphanumeric) && value.chars().all(is_plain),
                "`{key}` must start with a letter or digit, and hold only those, spaces and `.-_`"
            );
            Ok(value.into())
        };
        Ok(Self { name: field("name")?, identifier: field("identifier")? })
    }

    /// Returns a bundle's name, such as `Lethe.clap`.
    pub fn bundle(&self, format: &str) -> String {
        format!("{}.{format}", self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_or_unsafe_name_is_refused_with_its_cause() {
        for (text, cause) in [
            ("[lethe]\nname = 'Lethe'", "has no `identifier`"),
            ("[lethe]\nname = '../Lethe'\nidentifier = 'a.b'", "`name` must start"),
        ] {
            assert!(Naming::parse(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
