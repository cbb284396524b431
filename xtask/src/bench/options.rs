//! What `cargo xtask bench` is asked to measure.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

pub const USAGE: &str = "\
Usage: cargo xtask bench [PART]... [OPTION]...

Parts, which are all run if none is named:

  render     user CPU of `lethe render`
  baseline   the same, beside the bare signal path in SuperCollider
  stretch    the same for a stretched loop, beside Csound's `paulstretch`
  blocks     instructions in each block of the CLAP, under callgrind
  storage    memory, state, saving and loading after an hour; creating and importing
  timing     wall time of blocks: presses, fading and many instances
  knobs      wall time of blocks while MIDI turns sixteen knobs
  voices     wall time of crossfades, entering Stretch, idle scenes and catching up
  editor     building a frame of the window

Options, for render and blocks:

  --against FOLDER     measure another build too, such as an unpacked release archive: a folder
                       with `lethe`, and `Lethe.clap` or `liblethe.so`
  --build FOLDER       measure such a folder, instead of building this checkout
  --set ID=VALUE,...   add a case with these settings, on this build alone. May be repeated";

/// The parts that `benches/plugin` runs.
pub const PLUGIN_PARTS: [&str; 5] = ["storage", "timing", "knobs", "voices", "editor"];
const OWN_PARTS: [&str; 4] = ["render", "baseline", "stretch", "blocks"];

#[derive(Default)]
pub struct Options<'a> {
    parts: Vec<&'a str>,
    pub against: Option<&'a Path>,
    pub build: Option<&'a Path>,
    /// The settings of each further case.
    pub cases: Vec<Vec<&'a str>>,
}

impl<'a> Options<'a> {
    pub fn parse(arguments: &[&'a str]) -> Result<Self> {
        let (mut options, mut arguments) = (Self::default(), arguments.iter().copied());
        while let Some(argument) = arguments.next() {
            let mut value =
                || arguments.next().with_context(|| format!("{argument} needs a value"));
            match argument {
                "--against" => options.against = Some(Path::new(value()?)),
                "--build" => options.build = Some(Path::new(value()?)),
                "--set" => options.cases.push(value()?.split(',').collect()),
                part if OWN_PARTS.contains(&part) || PLUGIN_PARTS.contains(&part) => {
                    options.parts.push(part);
                }
                _ => bail!("there is no part or option `{argument}`\n\n{USAGE}"),
            }
        }
        if let Some(part) = PLUGIN_PARTS.into_iter().find(|part| options.wants(part)) {
            let cause = "always measures this checkout, so it cannot be run with --build";
            ensure!(options.build.is_none(), "`{part}` {cause}");
        }
        Ok(options)
    }

    pub fn wants(&self, part: &str) -> bool {
        self.parts.is_empty() || self.parts.contains(&part)
    }
}

/// Returns the first of `names` that is in a build's folder.
pub fn find(folder: &Path, names: &[&str]) -> Result<PathBuf> {
    let found = names.iter().map(|name| folder.join(name)).find(|path| path.is_file());
    let found =
        found.with_context(|| format!("{} has no {}", folder.display(), names.join(" or ")));
    Ok(std::path::absolute(found?)?)
}
