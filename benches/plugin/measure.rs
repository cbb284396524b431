//! Timing and reporting.

use std::time::Instant;

pub fn report(measure: &str, result: f64, budget: impl Into<Option<f64>>, unit: &str) {
    let comparison = |budget: f64| format!("{budget:.2} {unit} | {:.2}", result / budget);
    let comparison = budget.into().map_or("|".into(), comparison);
    println!("| {measure} | {result:.2} {unit} | {comparison} |");
}

pub fn micros(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    1e6 * start.elapsed().as_secs_f64()
}

pub fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share) as usize]
}

pub fn median_micros(rounds: usize, mut work: impl FnMut()) -> f64 {
    percentile((0..rounds).map(|_| micros(&mut work)).collect(), 0.5)
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
