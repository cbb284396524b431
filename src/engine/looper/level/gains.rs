//! Every gain that follows from what Sustain and Tone have learned.
//!
//! What a pass did is only known once it is over. So the loop is put right exactly as it is read
//! again, and only the loss that can be foreseen is made up as it is written. Each gain holds for a
//! whole pass, so rests stay rests.

use super::learning::{LONG_PASS_SECONDS, band_differences_db};
use super::{MOST_CUT_DB, MOST_GAIN_DB};
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::octave_meter::{Bands, Shares};
use crate::engine::state::{Compensation, Take};

/// Whatever `sustain` says, a pass is aimed no higher than this above the loudest source.
const HIGHEST_AIM_DB: f64 = 4.0;
/// However short the pass, Tone applies at least this share of its correction.
const LEAST_TRUST: f64 = 0.25;

/// Returns the gain that brings `energy` to the level that Sustain holds.
fn restoring_db(compensation: &Compensation, energy: f64, sustain: f64) -> f64 {
    (-sustain * compensation.level_db(energy)).clamp(-MOST_CUT_DB, MOST_GAIN_DB)
}

/// Returns the gain on the loop as it is read.
pub(super) fn read_gain_db(compensation: &Compensation, sustain: f64) -> f64 {
    restoring_db(compensation, compensation.loop_energy, sustain)
}

/// Returns the linear gain at which a stored pass is heard, when it is not equalised.
pub(in crate::engine::looper) fn heard_gain(compensation: &Compensation, sustain: f64) -> f64 {
    db_to_gain(read_gain_db(compensation, sustain))
}

/// Returns the mean power at which a pass of so many seconds is heard, once that is known.
pub(in crate::engine::looper) fn heard_power(
    take: &Take,
    seconds: f64,
    sustain: f64,
) -> Option<f64> {
    let it = &take.progress.compensation;
    it.knows_the_take().then(|| heard_gain(it, sustain).powi(2) * it.held_energy / seconds)
}

/// Returns the gain on the next pass as it is written.
pub(super) fn write_gain_db(it: &Compensation, sustain: f64) -> f64 {
    let restored_db = it.level_db(it.loop_energy) + read_gain_db(it, sustain);
    let foreseen_db = it.drift_db + it.circular_share * restored_db;
    let headroom_db = HIGHEST_AIM_DB + it.level_db(it.loudest_energy) - foreseen_db;
    (-sustain * it.drift_db).min(headroom_db).clamp(-MOST_CUT_DB, MOST_GAIN_DB)
}

/// Returns the gain that holds the layers at the loop's level, so that overdubs weigh alike in both.
pub(in crate::engine::looper) fn layers_gain(compensation: &Compensation, sustain: f64) -> f64 {
    db_to_gain(restoring_db(compensation, compensation.unworn_energy(), sustain))
}

/// Returns the stored loop's energy over that of the take with its overdubs.
pub(in crate::engine::looper) fn loop_over_unworn(take: &Take) -> f64 {
    loop_over(take, take.progress.compensation.unworn_energy())
}

/// Returns the stored loop's energy over that of the loop as it was when it was last played into.
pub(in crate::engine::looper) fn loop_over_fresh(take: &Take) -> f64 {
    loop_over(take, take.fresh_energy())
}

fn loop_over(take: &Take, energy: f64) -> f64 {
    let it = &take.progress.compensation;
    if it.knows_the_take() && energy > 0.0 { it.held_energy / energy } else { 1.0 }
}

/// Returns the loop's spectrum, and how much each octave of it should change as it is read.
pub(in crate::engine::looper) fn band_changes_db(
    compensation: &Compensation,
    tone: f64,
) -> Option<(Shares, Bands)> {
    let take = compensation.take.filter(|_| tone > 0.0)?;
    let (take_bands, shares) = take.bands.zip(compensation.loop_shares)?;
    let strength = tone * (take.seconds / LONG_PASS_SECONDS).clamp(LEAST_TRUST, 1.0);
    let errors_db = band_differences_db(&shares.bands(), &take_bands);
    let change_db = |band: usize| -strength * (errors_db[band] + compensation.band_drifts_db[band]);
    Some((shares, std::array::from_fn(change_db)))
}
