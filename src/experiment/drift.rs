//! The paper's validation (section 6), and the same runs under control conditions.

use anyhow::Result;
use statrs::statistics::Statistics;

use super::signals::Signal;
use super::statistics::{correlation, sign_test, t_test, wilcoxon};
use super::table::{Table, as_text, or_none, row};
use super::trial::Trial;
use crate::control::Variant;
use crate::control::coefficients::{C22, C33, START};
use crate::params::Id;
use crate::params::presets::Preset;

pub(super) const RUN_SECONDS: f64 = 180.0;
const REPETITIONS: usize = 3;

pub struct Condition {
    pub name: &'static str,
    circular: bool,
    changes: &'static [(Id, f64)],
    variant: Variant,
}

const FIXED: Condition =
    Condition { name: "Fixed GAN", circular: false, changes: &[], variant: Variant::Standard };

pub static PAPER: [Condition; 3] = [
    FIXED,
    Condition { name: "Ablation", changes: &[(Id::GeneratorRate, 0.0)], ..FIXED },
    Condition { name: "Circular GAN", circular: true, ..FIXED },
];

pub static CONTROLS: [Condition; 5] = [
    Condition { name: "Frozen discriminator", changes: &[(Id::DiscriminatorRate, 0.0)], ..FIXED },
    Condition { name: "Random discriminator", variant: Variant::RandomDiscriminator, ..FIXED },
    Condition { name: "Unbiased perturbation", variant: Variant::Unbiased, ..FIXED },
    Condition { name: "Random walk", variant: Variant::RandomWalk, ..FIXED },
    Condition { name: "Bias as written", variant: Variant::BiasAsWritten, ..FIXED },
];

/// The paper's Table 2 gives mean D, σ reward, correlation and Δ base c22, in [`PAPER`]'s order.
const PUBLISHED: [[&str; 4]; 3] = [
    ["0.441", "0.061", "-0.995", "+0.102 ± 0.067"],
    ["0.446", "0.065", "n.a.", "0.000"],
    ["0.433", "0.089", "-0.969", "+0.101 ± 0.081"],
];

pub struct Run {
    pub condition: &'static str,
    pub signal: String,
    pub seed: usize,
    pub mean_score: f64,
    pub reward_deviation: f64,
    /// The base c22 and c33 at every cycle.
    pub self_feedback: [Vec<f64>; 2],
}

impl Run {
    pub fn c22_drift(&self) -> f64 {
        self.self_feedback[0].last().map_or(0.0, |last| last - START[C22])
    }

    fn correlation(&self) -> Option<f64> {
        correlation(&self.self_feedback[0], &self.self_feedback[1])
    }
}

/// Runs every signal three times under every condition, each signal with seeds of its own.
pub fn run(signals: &[Signal], conditions: &[Condition]) -> Result<Vec<Run>> {
    let numbered = || signals.iter().flat_map(|signal| [signal; REPETITIONS]).zip(1..);
    let plans: Vec<_> = conditions
        .iter()
        .flat_map(|condition| numbered().map(move |run| (condition, run)))
        .collect();
    super::in_parallel("Drift", &plans, |&(condition, (signal, seed))| {
        let source = [
            (Id::AmpCircular, f64::from(condition.circular)),
            (Id::AmpFixed, f64::from(!condition.circular)),
        ];
        let values = Preset::named("paper")?
            .values()
            .with(&source)
            .with(condition.changes)
            .with(&[(Id::Seed, seed as f64)]);
        let mut trial = Trial::new(&signal.clip, &values, condition.variant)?;
        trial.skip(RUN_SECONDS);
        let steps = trial.finish();
        Ok(Run {
            condition: condition.name,
            signal: signal.name.clone(),
            seed,
            mean_score: steps.iter().filter_map(|step| step.judgement.score).mean(),
            reward_deviation: steps.iter().filter_map(|step| step.judgement.reward).std_dev(),
            self_feedback: [C22, C33]
                .map(|index| steps.iter().map(|step| step.base[index]).collect()),
        })
    })
}

pub(super) fn by_condition(runs: &[Run]) -> impl Iterator<Item = &[Run]> {
    runs.chunk_by(|a, b| a.condition == b.condition)
}

pub(super) fn drifts(runs: &[Run]) -> Vec<f64> {
    runs.iter().map(Run::c22_drift).collect()
}

fn mean_score(runs: &[Run]) -> String {
    format!("{:.3}", runs.iter().map(|run| run.mean_score).mean())
}

pub(super) fn mean_drift(runs: &[Run]) -> String {
    format!("{:+.3} ± {:.3}", drifts(runs).mean(), drifts(runs).std_dev())
}

pub(super) fn runs_table(runs: &[Run]) -> Table {
    let header =
        ["condition", "signal", "seed", "mean_d", "reward_sd", "corr_c22_c33", "delta_base_c22"];
    let mut table = Table::new("Runs", &header);
    for run in runs {
        let correlation = run.correlation().map_or(String::new(), |value| value.to_string());
        row!(
            table,
            run.condition,
            as_text(&run.signal),
            run.seed,
            run.mean_score,
            run.reward_deviation,
            correlation,
            run.c22_drift()
        );
    }
    table
}

/// As in the paper, σ reward and the correlation are of one run on white noise.
pub(super) fn beside_the_paper(runs: &[Run]) -> Table {
    let header =
        ["Condition", "From", "Mean D", "σ reward (WN)", "Corr c22/c33 (WN)", "Δ base c22"];
    let mut table = Table::new("The paper's Table 2, and Lethe's Paper model", &header);
    for (runs, [score, deviation, correlation, drift]) in by_condition(runs).zip(PUBLISHED) {
        let noise = &runs[0];
        row!(table, noise.condition, "paper", score, deviation, correlation, drift);
        let (deviation, correlation) =
            (format!("{:.3}", noise.reward_deviation), or_none(noise.correlation(), 3));
        row!(
            table,
            noise.condition,
            "Lethe",
            mean_score(runs),
            deviation,
            correlation,
            mean_drift(runs)
        );
    }
    table
}

pub(super) fn summary(title: &str, runs: &[Run]) -> Table {
    let header =
        ["Condition", "Mean D", "Δ base c22", "Positive", "t", "p (t)", "p (Wilcoxon)", "p (sign)"];
    let mut table = Table::new(title, &header);
    for runs in by_condition(runs) {
        let drifts = drifts(runs);
        let positive =
            format!("{} of {}", drifts.iter().filter(|drift| **drift > 0.0).count(), drifts.len());
        let (t, p) = t_test(&drifts).unzip();
        let [p, wilcoxon, sign] = [p, wilcoxon(&drifts), sign_test(&drifts)].map(|p| match p {
            Some(p) if p < 1e-4 => "< 0.0001".into(),
            _ => or_none(p, 4),
        });
        row!(
            table,
            runs[0].condition,
            mean_score(runs),
            mean_drift(runs),
            positive,
            or_none(t, 2),
            p,
            wilcoxon,
            sign
        );
    }
    table
}
