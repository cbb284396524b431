//! The paper's two figures, from Lethe's runs.

use anyhow::Result;
use plotters::prelude::*;
use statrs::statistics::Statistics;

use super::drift::{RUN_SECONDS, Run, by_condition, drifts, mean_drift};
use super::statistics::t_test;
use crate::control::CYCLES_PER_SECOND;
use crate::report::canvas::{self, COLOURS, FONT};

/// Draws Δ base c22 per signal with its standard deviation, for the fixed source and its ablation.
pub(super) fn drift_by_signal(runs: &[Run]) -> Result<Vec<u8>> {
    let names: Vec<&str> =
        runs.chunk_by(|a, b| a.signal == b.signal).map(|runs| runs[0].signal.as_str()).collect();
    let count = names.len() / by_condition(runs).count();
    canvas::png(900, 540, |root| {
        let span = canvas::span(drifts(runs).into_iter(), -0.02..0.35);
        let mut chart = canvas::bare_chart(root, -0.5..count as f64 - 0.5, span, "Signal")?;
        let name = |x: &f64| {
            if (x - x.round()).abs() < 0.01 {
                names[x.round() as usize].into()
            } else {
                String::new()
            }
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_x_mesh()
            .max_light_lines(0)
            .label_style(FONT)
            .x_labels(count)
            .x_label_formatter(&name);
        mesh.x_desc("Signal (three runs each; * is p < 0.05)").y_desc("Δ base c22").draw()?;
        for (runs, (shift, colour)) in
            by_condition(runs).zip([(-0.18, COLOURS[3]), (0.18, COLOURS[1])])
        {
            for (index, runs) in runs.chunk_by(|a, b| a.signal == b.signal).enumerate() {
                let (x, drifts) = (index as f64 + shift, drifts(runs));
                let (mean, deviation) = (drifts.iter().mean(), drifts.iter().std_dev());
                chart.draw_series([Rectangle::new(
                    [(x - 0.16, -0.001), (x + 0.16, mean + 0.001)],
                    colour.filled(),
                )])?;
                if let Some((_, p)) = t_test(&drifts) {
                    chart.draw_series([ErrorBar::new_vertical(
                        x,
                        mean - deviation,
                        mean,
                        mean + deviation,
                        BLACK,
                        10,
                    )])?;
                    let star = if p < 0.05 { "*" } else { "" };
                    chart.draw_series([Text::new(
                        star,
                        (x + 0.04, mean + deviation),
                        (FONT.0, 28),
                    )])?;
                }
            }
            canvas::line(
                &mut chart,
                std::iter::empty(),
                colour,
                &format!("{}: {}", runs[0].condition, mean_drift(runs)),
            )?;
        }
        canvas::legend(&mut chart, SeriesLabelPosition::UpperLeft)
    })
}

/// Draws base c22 and c33 in the first run on white noise, under each condition.
pub(super) fn self_feedback_over_time(runs: &[Run]) -> Result<Vec<u8>> {
    let shown: Vec<&Run> = by_condition(runs).map(|runs| &runs[0]).collect();
    let span = canvas::span(shown.iter().flat_map(|run| run.self_feedback.concat()), 0.5..0.7);
    canvas::png(900, 720, |root| {
        for (area, run) in root.split_evenly((shown.len(), 1)).iter().zip(&shown) {
            let mut chart =
                canvas::chart(area, 0.0..RUN_SECONDS, span.clone(), ["Seconds", run.condition])?;
            for (values, (name, colour)) in
                run.self_feedback.iter().zip([("base c22", COLOURS[0]), ("base c33", COLOURS[1])])
            {
                let seconds = (1..).map(|cycle| f64::from(cycle) / CYCLES_PER_SECOND);
                canvas::line(&mut chart, seconds.zip(values.iter().copied()), colour, name)?;
            }
            canvas::legend(&mut chart, SeriesLabelPosition::LowerLeft)?;
        }
        Ok(())
    })
}
