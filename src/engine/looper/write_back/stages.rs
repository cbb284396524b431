//! The arithmetic of the write-back, a tick at a time.

use multiversion::multiversion;

use crate::dsp::Frame;
use crate::dsp::glide::{Ramp, elapsed};
use crate::dsp::level::{bound, flush};
use crate::dsp::meters::energy;
use crate::dsp::network::Taps;

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn sum_taps(feedback: Ramp, taps: &Taps, audio: &mut [Frame]) {
    let times = elapsed(0, audio.len());
    let [y1, d1, d2] = [&taps.y1, &taps.d1, &taps.d2].map(|tap| &tap.as_flattened()[..times.len()]);
    for (i, sample) in audio.as_flattened_mut()[..times.len()].iter_mut().enumerate() {
        *sample = flush(feedback.at(times[i]) * (y1[i] + d1[i] + d2[i]));
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn blend(new_share: Ramp, old: &[Frame], audio: &mut [Frame]) {
    if new_share.is_constant(1.0) {
        return;
    }
    let times = elapsed(0, audio.len());
    for ((sample, old), time) in
        audio.as_flattened_mut().iter_mut().zip(old.as_flattened()).zip(times)
    {
        let share = new_share.at(*time);
        *sample = flush((1.0 - share) * old + share * *sample);
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn make_up(level: Ramp, guard: Ramp, audio: &mut [Frame]) {
    let times = elapsed(0, audio.len());
    for (sample, time) in audio.as_flattened_mut().iter_mut().zip(times) {
        *sample = bound(level.at(*time) * guard.at(*time) * *sample);
    }
}

/// The last resort, for a burst too sudden for the guard's ramp. Returns the energy left.
pub(super) fn cap_energy(audio: &mut [Frame], most: f64) -> f64 {
    let found = energy(audio);
    if found > most {
        let gain = (most / found).sqrt() as f32;
        audio.as_flattened_mut().iter_mut().for_each(|sample| *sample = flush(*sample * gain));
    }
    found.min(most)
}

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn overdub(gain: Ramp, input: &[Frame], audio: &mut [Frame]) {
    let times = elapsed(0, audio.len());
    for ((sample, input), time) in
        audio.as_flattened_mut().iter_mut().zip(input.as_flattened()).zip(times)
    {
        *sample = bound(*sample + gain.at(*time) * input);
    }
}
