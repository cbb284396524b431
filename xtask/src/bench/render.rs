//! User CPU of `lethe render`, beside another build, the SuperCollider baseline and Csound.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use wait4::Wait4;

use super::options::{Options, find};
use crate::build::Build;
use crate::debian;
use crate::project::{empty_folder, root, target};
use crate::shell::{command, output};

const SECONDS: u32 = 600;
const RATE_HZ: u32 = 48_000;
const ROUNDS: usize = 21;
const TAKE: &str = "take.wav";
const RENDERED: &str = "out.wav";
const PAULSTRETCH: &str = "Csound, `paulstretch` by 8";

struct Case {
    name: String,
    command: Command,
    /// The name of the case that this one is compared with, if that is run.
    reference: String,
}

pub fn run(options: &Options) -> Result<()> {
    let other = options.against.map(|folder| find(folder, &["lethe"])).transpose()?;
    let lethe = match options.build {
        Some(folder) => find(folder, &["lethe"])?,
        None => Build::native().command()?,
    };
    let scratch = empty_folder(target().join("bench/render"))?;
    output(command(&lethe).args(["demo", "--seconds", "10", "-o"]).arg(scratch.join(TAKE)))?;

    let mut cases = Vec::new();
    if options.wants("baseline") {
        debian::need(&["supercollider-language", "supercollider-server"])?;
        cases.extend([baseline("audio", &scratch)?, baseline("control", &scratch)?]);
    }
    for preset in ["paper", "default"] {
        let mut reference = baseline_name("control");
        let mut add = |name: String, lethe: &Path| {
            let reference = std::mem::replace(&mut reference, name.clone());
            cases.push(Case { name, command: render(lethe, preset, &[]), reference });
        };
        other.iter().for_each(|other| add(format!("The other build, `{preset}`"), other));
        add(format!("This build, `{preset}`"), &lethe);
    }
    if options.wants("stretch") {
        debian::need(&["csound"])?;
        cases.push(paulstretch());
        for reference in ["This build, `default`", PAULSTRETCH] {
            let command = render(&lethe, "default", &["stretch=8"]);
            cases.push(Case {
                name: "This build, `stretch=8`".into(),
                command,
                reference: reference.into(),
            });
        }
    }
    cases.extend(options.cases.iter().map(|settings| Case {
        name: format!("This build, `{}`", settings.join(" ")),
        command: render(&lethe, "default", settings),
        reference: "This build, `default`".into(),
    }));
    let seconds = time(&mut cases, &scratch)?;
    print_table(&cases, &seconds);
    Ok(())
}

fn render(lethe: &Path, preset: &str, settings: &[&str]) -> Command {
    let mut render = command(lethe);
    render.args(["render", TAKE, "-o", RENDERED, "--preset", preset]);
    render.args(["--seconds", &SECONDS.to_string()]);
    render.args(settings.iter().flat_map(|setting| ["--set", setting]));
    render
}

fn baseline_name(rate: &str) -> String {
    format!("SuperCollider, glides at {rate} rate")
}

fn baseline(rate: &str, scratch: &Path) -> Result<Case> {
    let score = scratch.join(format!("{rate}.osc"));
    let mut sclang = Command::new("sclang");
    sclang.args([root().join("benches/baseline.scd"), scratch.join(TAKE)]);
    sclang.args([&SECONDS.to_string(), rate]).arg(&score);
    // sclang needs no display, and Qt's sandbox does not start as root.
    output(sclang.env("QT_QPA_PLATFORM", "offscreen").env("QTWEBENGINE_DISABLE_SANDBOX", "1"))?;
    let mut command = Command::new("scsynth");
    command.args(["-i", "1", "-o", "2", "-N"]).arg(score);
    command.args(["_", RENDERED, &RATE_HZ.to_string(), "WAV", "float"]);
    Ok(Case { name: baseline_name(rate), command, reference: String::new() })
}

fn paulstretch() -> Case {
    let mut command = Command::new("csound");
    command.args(["-o", RENDERED, "-W", "-f", "-d", "-m0", "--logfile=csound.log"]);
    command.args([
        format!("--omacro:TAKE={TAKE}"),
        format!("--smacro:SECONDS={SECONDS}"),
        "--omacro:STRETCH=8".into(),
    ]);
    command.arg(root().join("benches/paulstretch.csd")).stderr(Stdio::null());
    Case { name: PAULSTRETCH.into(), command, reference: String::new() }
}

/// Returns each case's seconds in each round. The cases take turns, so that a busy spell slows them
/// all.
fn time(cases: &mut [Case], scratch: &Path) -> Result<Vec<Vec<f64>>> {
    let mut times = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        for (Case { command, .. }, times) in cases.iter_mut().zip(&mut times) {
            let usage = command.current_dir(scratch).stdout(Stdio::null()).spawn()?.wait4()?;
            ensure!(usage.status.success(), "{command:?} failed");
            let bytes = fs::metadata(scratch.join(RENDERED))?.len();
            ensure!(bytes >= 8 * u64::from(SECONDS * RATE_HZ), "{command:?} stopped early");
            fs::remove_file(scratch.join(RENDERED))?;
            times.push(usage.rusage.utime.as_secs_f64());
        }
    }
    Ok(times)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn print_table(cases: &[Case], seconds: &[Vec<f64>]) {
    println!("\n| User CPU for {SECONDS} s | ns a frame | Ratio | To |\n| --- | --- | --- | --- |");
    for (Case { name, reference, .. }, own_seconds) in cases.iter().zip(seconds) {
        let nanos = 1e9 * median(own_seconds.iter().copied()) / f64::from(SECONDS * RATE_HZ);
        let comparison = match cases.iter().position(|case| case.name == *reference) {
            Some(index) => {
                let ratios = own_seconds.iter().zip(&seconds[index]).map(|(own, its)| own / its);
                format!("{:.2} | {reference}", median(ratios))
            }
            None => "|".into(),
        };
        println!("| {name} | {nanos:.1} | {comparison} |");
    }
}
