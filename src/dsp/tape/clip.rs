//! Audio in plain memory, for work away from the audio thread.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Async, Fft, FixedAsync, FixedSync, Resampler};
use rubato::{SincInterpolationParameters, WindowFunction};

use crate::dsp::{Frame, SILENCE, frames_in, is_mono};

const RESAMPLER_CHUNK_FRAMES: usize = 2048;

/// Stereo audio in a plain vector, as files are read and written. Cloning it copies the audio.
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    pub rate_hz: f64,
    pub frames: Vec<Frame>,
}

impl Clip {
    pub fn seconds(&self) -> f64 {
        self.frames.len() as f64 / self.rate_hz
    }

    /// Returns whether the two sides are the same, bit for bit.
    pub fn is_mono(&self) -> bool {
        is_mono(&self.frames)
    }

    /// Returns the same sound, with the same pitch and duration, at another rate.
    ///
    /// # Panics
    /// If either rate is not positive.
    pub fn resampled(self, rate_hz: f64) -> Self {
        if rate_hz == self.rate_hz || self.frames.is_empty() {
            return Self { rate_hz, ..self };
        }
        let input = InterleavedSlice::new(self.frames.as_flattened(), 2, self.frames.len())
            .expect("frames hold two channels");
        let samples = resampler(self.rate_hz, rate_hz)
            .process_all(&input, self.frames.len(), None)
            .expect("the resampler sizes its own output")
            .take_data();
        let mut frames = samples.as_chunks().0.to_vec();
        frames.resize(frames_in(self.seconds(), rate_hz), SILENCE);
        Self { rate_hz, frames }
    }
}

/// Makes a stereo resampler: by FFT between the usual rates, which is several times faster, and by
/// windowed sinc between any others.
///
/// # Panics
/// If either rate is not positive.
pub fn resampler(from_hz: f64, to_hz: f64) -> Box<dyn Resampler<f32>> {
    if from_hz % 50.0 == 0.0 && to_hz % 50.0 == 0.0 {
        let (from, to, window) =
            (from_hz as usize, to_hz as usize, WindowFunction::BlackmanHarris2);
        // 40 ms is an even number of frames at both rates, so the latency is a whole number.
        let fft = Fft::new_custom(from, to, from / 25, 1, 2, window, FixedSync::Both);
        return Box::new(fft.expect("rates are positive"));
    }
    let sinc = SincInterpolationParameters::new(256, WindowFunction::BlackmanHarris2);
    let ratio = to_hz / from_hz;
    let any = Async::new_sinc(ratio, 1.0, &sinc, RESAMPLER_CHUNK_FRAMES, 2, FixedAsync::Input);
    Box::new(any.expect("rates are positive"))
}
