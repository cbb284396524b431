//! `lethe inspect`.

use std::path::Path;

use anyhow::Result;

use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::meters::{energy, peak};
use crate::engine::{ResampledTape, Take};
use crate::io::InFile;
use crate::params::{Id, Values};
use crate::session::{SceneSet, Session};

pub(super) fn describe(path: &Path) -> Result<String> {
    let set = SceneSet::open(path)?;
    let session = Session::from(set.clone());
    let values = Values::from_stored(&session.parameters).in_file(path)?;
    let take = session.memory.take.as_ref();
    let mut lines = vec![
        format!("format      {}", Session::format_of(path)?),
        format!("take        {}", take.map_or("none".into(), |take| describe_audio(&take.frozen))),
        format!(
            "loop        {}",
            take.and_then(|take| take.evolved.as_ref()).map_or("none yet".into(), describe_audio)
        ),
        format!("passes      {}", take.map_or(0, |take| take.progress.passes)),
    ];
    let past: Vec<String> =
        take.into_iter().flat_map(Take::past_passes).map(|passes| passes.to_string()).collect();
    if !past.is_empty() {
        lines.push(format!("past        after {} passes", past.join(", ")));
    }
    if let Some(bars) = take.and_then(|take| take.progress.bars) {
        lines.push(format!(
            "synced      {} beats, from beat {:.3}",
            bars.length_beats, bars.origin_beats
        ));
    }
    lines.push(match &session.memory.controller {
        Some(controller) => format!(
            "controller  cycle {}, {}, {} slots of DNA",
            controller.cycle(),
            if controller.is_warmed_up() { "training" } else { "warming up" },
            controller.archive().slots().len(),
        ),
        None => "controller  at its seed".into(),
    });
    lines.push("scenes      (* is the one above)".into());
    for (scene, state) in set.scenes.iter().enumerate() {
        let mark = if scene == set.chosen() { '*' } else { ' ' };
        let content = state.take.as_ref().map_or("empty".into(), |take| {
            let overdubs = if take.is_overdubbed() { ", with overdubs" } else { "" };
            format!("{}, {} passes{overdubs}", describe_audio(&take.frozen), take.progress.passes)
        });
        lines.push(format!(
            "  {mark} {}       {content}",
            Id::Scene.spec().kind.format(scene as f64)
        ));
    }
    lines.push("parameters  (* differs from the default)".into());
    for id in Id::ALL.into_iter().filter(|id| id.is_part_of_the_sound()) {
        let (spec, value) = (id.spec(), values.get(id));
        let mark = if value == spec.default { ' ' } else { '*' };
        lines.push(format!("  {mark} {:<17} {}", spec.key, spec.kind.format(value)));
    }
    Ok(lines.join("\n") + "\n")
}

fn describe_audio(tape: &ResampledTape) -> String {
    let clip = tape.stored().to_clip();
    format!(
        "{:.3} s, {} Hz, {}, {:.1} dBFS RMS, {:.1} dBFS peak",
        clip.seconds(),
        clip.rate_hz,
        if clip.is_mono() { "mono" } else { "stereo" },
        power_to_db(energy(&clip.frames) / clip.frames.len() as f64),
        power_to_db(f64::from(peak(&clip.frames)).powi(2)),
    )
}
