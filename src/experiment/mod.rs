//! `lethe experiment`: the paper's validation, the controls that it leaves as future work, and the
//! tests of the Anchor model. Every run is seeded, so the numbers are the same each time.

pub mod chords;
pub mod dissolve;
pub mod drift;
pub mod endurance;
mod figures;
mod following;
pub mod harmony;
mod judge;
pub mod likeness;
mod loudness;
pub mod probe;
mod scatter;
pub mod signals;
mod statistics;
pub mod steering;
mod table;
pub mod trial;
pub mod wander;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use indicatif::ParallelProgressIterator;
use rayon::prelude::*;

use crate::dsp::tape::clip::Clip;
use crate::io::folder::{AUDIO_EXTENSIONS, Folder};
use crate::io::staged::StagedFile;
use crate::io::{InFile, audio};
use crate::params::{Id, Values};
use signals::Signal;
use table::Table;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The paper's 45 runs
    Paper,
    /// The same runs with the discriminator or the bias taken away
    Controls,
    /// Whether a displaced matrix finds its way back to the DNA
    Recovery,
    /// Returning against fleeing
    Memory,
    /// Level over an hour, tuning and colour. Not run unless named
    Endurance,
    /// The notes, progression and rhythm that are left after five minutes and an hour. Not run unless named
    Harmony,
    /// How the rhythm falls over the Dissolve time, and the D score with it. Not run unless named
    Dissolve,
    /// Where the loop goes in a quarter of an hour. Not run unless named
    Wander,
    /// Whether Memory works with other weights in place of the learned ones. Not run unless named
    Judge,
    /// What a take dissolves into. Not run unless named
    Scatter,
    /// Whether takes on one seed make different journeys, and what the D score follows. Not run unless named
    Journeys,
    /// How soon and how cleanly a chord on the input is followed. Not run unless named
    Chords,
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Take every audio file in this folder: beside the built-in signals, or for endurance in their place
    #[arg(long, value_name = "DIR")]
    audio: Option<PathBuf>,
    /// Where to write the CSV files and figures
    #[arg(short, long, value_name = "DIR", default_value = "lethe-experiment")]
    output: PathBuf,
    /// The parts to run, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "paper,controls,recovery,memory")]
    parts: Vec<Part>,
    /// The values of scatter for dissolve, wander, judge, scatter, journeys and chords
    #[arg(long, value_delimiter = ',', default_value = "0,1", value_parser = parse_scatter)]
    scatter: Vec<f64>,
}

fn parse_scatter(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|it| (0.0..=1.0).contains(it)).ok_or("it must be from 0 to 1")
}

/// Returns the defaults, with the two values that most parts vary.
fn values(scatter: f64, seed: u32) -> Values {
    Values::default().with(&[(Id::Scatter, scatter), (Id::Seed, seed.into())])
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let own = args.audio.as_deref().map(read_folder).transpose()?.unwrap_or_default();
    std::fs::create_dir_all(&args.output).in_file(&args.output)?;
    let save =
        |name: &str, bytes: &[u8]| StagedFile::create(&args.output.join(name))?.commit_with(bytes);
    let publish = |name: &str, runs: Table, summary: Table| -> Result<()> {
        save(&format!("{name}_runs.csv"), &runs.to_csv()?)?;
        save(&format!("{name}_summary.csv"), &summary.to_csv()?)?;
        crate::report::print(&format!("{summary}\n"))
    };
    let signals = signals::of_the_paper();
    let all = [signals.clone(), own.clone()].concat();

    if args.parts.contains(&Part::Paper) {
        let runs = drift::run(&signals, &drift::PAPER)?;
        publish("paper", drift::runs_table(&runs), drift::beside_the_paper(&runs))?;
        crate::report::print(&format!(
            "{}\n",
            drift::summary("Tests of Δ base c22 against zero", &runs)
        ))?;
        save("delta_c22.png", &figures::drift_by_signal(&runs)?)?;
        save("c22_c33.png", &figures::self_feedback_over_time(&runs)?)?;
        if !own.is_empty() {
            let runs = drift::run(&own, &drift::PAPER)?;
            publish(
                "own_audio",
                drift::runs_table(&runs),
                drift::summary("The same conditions on your audio", &runs),
            )?;
        }
    }
    if args.parts.contains(&Part::Controls) {
        let runs = drift::run(&signals, &drift::CONTROLS)?;
        publish(
            "controls",
            drift::runs_table(&runs),
            drift::summary("Controls, on the fixed source", &runs),
        )?;
    }
    if args.parts.contains(&Part::Recovery) {
        let (runs, summary) = steering::recovery_tables(&all)?;
        publish("recovery", runs, summary)?;
    }
    if args.parts.contains(&Part::Memory) {
        let (runs, summary) = steering::memory_tables(&all)?;
        publish("memory", runs, summary)?;
    }
    if args.parts.contains(&Part::Endurance) {
        let (runs, summary) = endurance::tables(if own.is_empty() { &signals } else { &own })?;
        publish("endurance", runs, summary)?;
    }
    type Tables = fn(&[Signal], &[f64]) -> Result<(Table, Table)>;
    let musical: [(Part, &str, Tables); 7] = [
        (Part::Harmony, "harmony", |music, _| harmony::tables(music)),
        (Part::Dissolve, "dissolve", dissolve::tables),
        (Part::Scatter, "scatter", scatter::tables),
        (Part::Wander, "wander", wander::tables),
        (Part::Journeys, "journeys", scatter::journey_tables),
        (Part::Judge, "judge", judge::tables),
        (Part::Chords, "chords", following::tables),
    ];
    for (_, name, tables) in musical.into_iter().filter(|(part, ..)| args.parts.contains(part)) {
        let (runs, summary) = tables(&music(&own), &args.scatter)?;
        publish(name, runs, summary)?;
    }
    crate::report::print(&format!("Wrote the results to {}\n", args.output.display()))
}

/// Returns the built-in progressions and then `own`, at the rate that the measures are defined at.
fn music(own: &[Signal]) -> Vec<Signal> {
    let studies = chords::STUDIES.map(|study| Signal::new(study.name, study.clip(), false));
    let resampled = |signal: &Signal| {
        Signal::new(&signal.name, Clip::clone(&signal.clip).resampled(likeness::RATE_HZ), false)
    };
    studies.into_iter().chain(own.iter().map(resampled)).collect()
}

fn read_folder(folder: &Path) -> Result<Vec<Signal>> {
    std::fs::read_dir(folder).in_file(folder)?;
    let mut signals = Vec::new();
    for entry in Folder(folder.to_owned()).list(&AUDIO_EXTENSIONS) {
        let (clip, warning) = audio::read_take(&entry.path)?;
        warning.inspect(|warning| eprintln!("warning: {}: {warning}", entry.path.display()));
        signals.push(Signal::new(
            &entry.path.file_name().unwrap_or_default().to_string_lossy(),
            clip,
            false,
        ));
    }
    ensure!(!signals.is_empty(), "{}: it holds no audio files", folder.display());
    Ok(signals)
}

/// Runs `work` on all cores, and keeps the results in the order of `plans`.
fn in_parallel<P: Sync, R: Send>(
    label: &'static str,
    plans: &[P],
    work: impl Fn(&P) -> Result<R> + Sync + Send,
) -> Result<Vec<R>> {
    plans
        .par_iter()
        .progress_with(crate::report::progress_bar(label, plans.len() as u64))
        .map(work)
        .collect()
}
