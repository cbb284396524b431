//! Keys, as MIDI numbers them, and the partials in a spectrum.

use crate::dsp::Frame;

const A4_KEY: f64 = 69.0;
const A4_HZ: f64 = 440.0;

pub fn key_of(hz: f64) -> f64 {
    A4_KEY + 12.0 * (hz / A4_HZ).log2()
}

pub fn hz_of(key: f64) -> f64 {
    A4_HZ * ((key - A4_KEY) / 12.0).exp2()
}

/// Returns the frequency and the power of each local maximum, with both sides together.
pub fn peaks(powers: &[Frame], bin_hz: f64) -> impl Iterator<Item = (f64, f32)> {
    powers.array_windows().zip(1..).filter_map(move |(three, bin): (&[Frame; 3], u32)| {
        let [below, power, above] = three.map(|[left, right]| (left + right) / 2.0);
        let total = below + power + above;
        // Under a sine window, the three bins' centroid is within a few cents of the partial.
        (power > below && power >= above)
            .then(|| ((f64::from(bin) + f64::from((above - below) / total)) * bin_hz, total))
    })
}
