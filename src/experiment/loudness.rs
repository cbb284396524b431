//! Gated loudness, as ITU-R BS.1770 defines it.

use ebur128::{EbuR128, Mode};

use super::likeness::RATE_HZ;
use crate::dsp::Frame;

pub(super) fn lufs(audio: &[Frame]) -> f64 {
    let measure = || {
        let mut meter = EbuR128::new(2, RATE_HZ as u32, Mode::I)?;
        meter.add_frames_f32(audio.as_flattened())?;
        meter.loudness_global()
    };
    measure().expect("stereo at 48 kHz can be measured")
}
