//! `lethe render` beside the SuperCollider baseline, and then the plugin's own benchmarks.

use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use wait4::Wait4;

use crate::shell::{self, bundle, cargo, command_binary, need_packages, output, target};

const SECONDS: u32 = 600;
const RATE_HZ: u32 = 48_000;
const ROUNDS: usize = 7;

pub fn run() -> Result<()> {
    need_packages(&["supercollider-language", "supercollider-server"])?;
    bundle()?;
    let scratch = target().join("bench");
    fs::create_dir_all(&scratch)?;
    let (take, rendered) = (scratch.join("take.wav"), scratch.join("out.wav"));
    output(Command::new(command_binary()).args(["demo", "--seconds", "10", "-o"]).arg(&take))?;

    let mut contenders = Vec::new();
    for rate in ["audio", "control"] {
        let score = scratch.join(format!("{rate}.osc"));
        let mut sclang = Command::new("sclang");
        sclang
            .arg("benches/baseline.scd")
            .arg(&take)
            .args([&SECONDS.to_string(), rate])
            .arg(&score);
        // It needs no display, and Qt's sandbox does not start as root.
        output(sclang.env("QT_QPA_PLATFORM", "offscreen").env("QTWEBENGINE_DISABLE_SANDBOX", "1"))?;
        let mut scsynth = Command::new("scsynth");
        scsynth.args(["-i", "1", "-o", "2", "-N"]).arg(score).arg("_").arg(&rendered).args([
            &RATE_HZ.to_string(),
            "WAV",
            "float",
        ]);
        contenders.push((format!("SuperCollider, glides at {rate} rate"), scsynth, Vec::new()));
    }
    for preset in ["paper", "default"] {
        let mut lethe = Command::new(command_binary());
        lethe
            .arg("render")
            .arg(&take)
            .args(["--preset", preset, "--seconds", &SECONDS.to_string(), "-o"])
            .arg(&rendered);
        contenders.push((format!("Lethe, `{preset}`"), lethe, Vec::new()));
    }
    // In turn, so that a slow spell of the machine falls on all alike.
    for _ in 0..ROUNDS {
        for (_, command, times) in &mut contenders {
            times.push(user_seconds(command)?);
            ensure!(
                fs::metadata(&rendered)?.len() >= 8 * u64::from(SECONDS * RATE_HZ),
                "{command:?} stopped early"
            );
            fs::remove_file(&rendered)?;
        }
    }

    let medians: Vec<f64> = contenders.iter_mut().map(|(_, _, times)| median(times)).collect();
    println!(
        "\n| User CPU for {SECONDS} s | ns a frame | Of the first | Of the second |\n| --- | --- | --- | --- |"
    );
    for ((name, ..), seconds) in contenders.iter().zip(&medians) {
        let nanos = 1e9 * seconds / f64::from(SECONDS * RATE_HZ);
        println!(
            "| {name} | {nanos:.1} | {:.2} | {:.2} |",
            seconds / medians[0],
            seconds / medians[1]
        );
    }
    println!();
    shell::run(&mut cargo("bench --locked --quiet --bench plugin"))
}

fn user_seconds(command: &mut Command) -> Result<f64> {
    let usage = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
    ensure!(usage.status.success(), "{command:?} failed");
    Ok(usage.rusage.utime.as_secs_f64())
}

fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
