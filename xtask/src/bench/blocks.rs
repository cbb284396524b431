//! Instructions in each 64-frame block of the audio thread. Unlike a time, this count is the same
//! whatever else the machine is doing.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::options::{Options, find};
use crate::build::Build;
use crate::project::{empty_folder, target};
use crate::{bundle, debian, shell};

/// A take of 10 s, and three and a half passes of it.
const SECONDS: usize = 45;
const BLOCKS_PER_SECOND: usize = 48_000 / 64;
const LIBRARY_NAMES: [&str; 2] = ["Lethe.clap", "liblethe.so"];

struct Count {
    mean: f64,
    heaviest: u64,
    heaviest_at_seconds: f64,
}

pub fn run(options: &Options) -> Result<()> {
    debian::need(&["valgrind"])?;
    let mut cases: Vec<(String, PathBuf, &[&str])> = Vec::new();
    if let Some(folder) = options.against {
        cases.push(("The other build".into(), find(folder, &LIBRARY_NAMES)?, &[]));
    }
    let library = match options.build {
        Some(folder) => find(folder, &LIBRARY_NAMES)?,
        None => bundle::make(&[Build::native()])?.clap_library(),
    };
    cases.push(("This build".into(), library.clone(), &[]));
    for settings in &options.cases {
        cases.push((format!("This build, `{}`", settings.join(" ")), library.clone(), settings));
    }
    shell::run(&mut Build::native().cargo("build --release --package clap-driver"))?;
    let scratch = empty_folder(target().join("bench/blocks"))?;

    println!("\n| Instructions in a block | Mean | Of the first | Heaviest | Of the first | At |");
    println!("| --- | --- | --- | --- | --- | --- |");
    let mut first = None;
    for (index, (name, library, settings)) in cases.iter().enumerate() {
        let profile = scratch.join(format!("callgrind.{index}"));
        let Count { mean, heaviest, heaviest_at_seconds } = count(library, settings, &profile)?;
        let (first_mean, first_heaviest) = *first.get_or_insert((mean, heaviest));
        println!(
            "| {name} | {mean:.0} | {:.2} | {heaviest} | {:.2} | {heaviest_at_seconds:.3} s |",
            mean / first_mean,
            heaviest as f64 / first_heaviest as f64,
        );
    }
    Ok(())
}

/// Leaves callgrind's `profile`, which has a part for each block.
fn count(library: &Path, settings: &[&str], profile: &Path) -> Result<Count> {
    let mut valgrind = shell::command("valgrind");
    valgrind
        .args(["--quiet", "--tool=callgrind", "--combine-dumps=yes", "--collect-atstart=no"])
        // Collection is switched for one thread, so the worker's instructions are left out.
        .args(["--toggle-collect=counted_block", "--dump-after=counted_block", "--dump-line=no"])
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(target().join("release/clap-driver"));
    shell::output(valgrind.arg(library).arg(SECONDS.to_string()).args(settings))?;

    let mut blocks = Vec::new();
    for line in BufReader::new(File::open(profile)?).lines() {
        blocks.extend(line?.strip_prefix("totals: ").map(str::parse::<u64>).transpose()?);
    }
    // The last part is what follows the last block.
    blocks.pop();
    ensure!(
        blocks.len() == SECONDS * BLOCKS_PER_SECOND && !blocks.contains(&0),
        "callgrind did not count every block"
    );
    let heaviest = blocks.iter().enumerate().max_by_key(|(_, count)| **count);
    let (index, heaviest) = heaviest.context("there are no blocks")?;
    Ok(Count {
        mean: blocks.iter().sum::<u64>() as f64 / blocks.len() as f64,
        heaviest: *heaviest,
        heaviest_at_seconds: index as f64 / BLOCKS_PER_SECOND as f64,
    })
}
