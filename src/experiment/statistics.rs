//! Summaries of a sample, and the paper's three two-sided tests of one against zero.

use statrs::distribution::{Binomial, DiscreteCDF};
use statrs::statistics::{Data, OrderStatistics, RankTieBreaker, Statistics};
use statrs::stats_tests::ttest_onesample::ttest_onesample;
use statrs::stats_tests::{Alternative, NaNPolicy};

use super::likeness::likeness;

pub(super) fn median(values: &[f64]) -> f64 {
    Data::new(values.to_vec()).median()
}

/// Leaves out the figures that a take lacks, such as the progression of one under a second long.
pub(super) fn median_of_finite(values: impl Iterator<Item = f64>) -> f64 {
    median(&values.filter(|value| value.is_finite()).collect::<Vec<_>>())
}

pub(super) fn centile(values: &[f64], centile: usize) -> f64 {
    Data::new(values.to_vec()).percentile(centile)
}

pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

pub(super) fn smallest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

/// Returns the furthest that any value is from the first.
pub(super) fn swing(values: &[f64]) -> f64 {
    largest(values.iter().map(|value| (value - values[0]).abs()))
}

/// Returns None if either series never changes.
pub(super) fn correlation(a: &[f64], b: &[f64]) -> Option<f64> {
    let varies = |values: &[f64]| values.iter().any(|value| *value != values[0]);
    (varies(a) && varies(b)).then(|| likeness(a, b))
}

/// Returns t and p, or None if the sample never changes.
pub(super) fn t_test(values: &[f64]) -> Option<(f64, f64)> {
    let varies = values.std_dev() > 0.0;
    varies.then(|| {
        ttest_onesample(values.to_vec(), 0.0, Alternative::TwoSided, NaNPolicy::Error).ok()
    })?
}

/// Returns the exact p of Wilcoxon's signed-rank test, leaving out zeros.
pub(super) fn wilcoxon(values: &[f64]) -> Option<f64> {
    let values = nonzero(values)?;
    let ranks = Data::new(values.iter().map(|value| value.abs()).collect::<Vec<_>>())
        .ranks(RankTieBreaker::Average);
    // The ranks are doubled, so that tied ones are whole.
    let ranks: Vec<usize> = ranks.iter().map(|rank| (2.0 * rank) as usize).collect();
    let total: usize = ranks.iter().sum();
    let positive: usize =
        ranks.iter().zip(&values).filter(|(_, value)| **value > 0.0).map(|(rank, _)| rank).sum();

    let mut chances = vec![0.0; total + 1];
    chances[0] = 1.0;
    for rank in ranks {
        for sum in (0..=total).rev() {
            chances[sum] =
                (chances[sum] + sum.checked_sub(rank).map_or(0.0, |rest| chances[rest])) / 2.0;
        }
    }
    Some(f64::min(1.0, 2.0 * chances[..=positive.min(total - positive)].iter().sum::<f64>()))
}

/// Returns the exact p of the sign test, leaving out zeros.
pub(super) fn sign_test(values: &[f64]) -> Option<f64> {
    let values = nonzero(values)?;
    let (count, positive) =
        (values.len() as u64, values.iter().filter(|value| **value > 0.0).count() as u64);
    Some((2.0 * Binomial::new(0.5, count).ok()?.cdf(positive.min(count - positive))).min(1.0))
}

fn nonzero(values: &[f64]) -> Option<Vec<f64>> {
    Some(values.iter().copied().filter(|value| *value != 0.0).collect::<Vec<_>>())
        .filter(|kept| !kept.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are SciPy's.
    #[test]
    fn the_three_tests_agree_with_a_reference() {
        let sample = [0.12, -0.03, 0.25, 0.08, 0.19, -0.11, 0.31, 0.05, 0.14, 0.22];
        let (t, p) = t_test(&sample).unwrap();
        assert!((t - 2.986785).abs() < 1e-5 && (p - 0.015280).abs() < 1e-6, "{t} {p}");
        assert!((wilcoxon(&sample).unwrap() - 0.019531).abs() < 1e-6);
        assert!((sign_test(&sample).unwrap() - 0.109375).abs() < 1e-6);
    }

    #[test]
    fn a_sample_of_zeros_has_nothing_to_test() {
        assert_eq!(
            (t_test(&[0.0; 5]), wilcoxon(&[0.0; 5]), sign_test(&[0.0; 5])),
            (None, None, None)
        );
    }
}
