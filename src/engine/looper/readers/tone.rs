//! `tone`, without Harmony: an equaliser that gives each octave its share of the take again.

use crate::dsp::filters::octave_eq::OctaveEq;
use crate::dsp::filters::octave_fit::{Fit, Fitter};
use crate::dsp::metering::octave_meter::Bands;
use crate::dsp::{Frame, frames_in};
use crate::engine::looper::level::band_changes_db;
use crate::engine::state::Take;

const GLIDE_SECONDS: f64 = 0.05;

pub(super) struct Tone {
    /// The value of `tone` that the equaliser was last fitted for.
    amount: f64,
    fit: Option<Fit>,
    fitter: Fitter,
    equaliser: OctaveEq,
    glide_frames: usize,
}

impl Tone {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            amount: 0.0,
            fit: None,
            fitter: Fitter::new(rate_hz),
            equaliser: OctaveEq::new(rate_hz),
            glide_frames: frames_in(GLIDE_SECONDS, rate_hz),
        }
    }

    pub fn release(&mut self) {
        (self.amount, self.fit) = (0.0, None);
    }

    /// Has the equaliser glide to what the take's last pass calls for.
    pub fn fit(&mut self, amount: f64, take: &Take) {
        let changes = band_changes_db(&take.progress.compensation, amount);
        self.amount = amount;
        self.fit = changes.map(|(shares, changes_db)| self.fitter.fit(&shares, &changes_db));
        let boosts = self.fit.map(|fit| fit.boosts).unwrap_or_default();
        self.equaliser.glide_to(&boosts, self.glide_frames);
    }

    /// Empties the filters, and ends their glide.
    pub fn restart(&mut self) {
        self.equaliser.restart();
    }

    pub fn is_fitted_for(&self, amount: f64) -> bool {
        self.amount == amount
    }

    pub fn is_on(&self) -> bool {
        self.amount > 0.0
    }

    pub fn is_flat(&self) -> bool {
        self.equaliser.is_flat()
    }

    pub fn level_db(&self) -> f64 {
        self.fit.map_or(0.0, |fit| fit.level_db)
    }

    pub fn bands(&self) -> Option<Bands> {
        self.fit.map(|fit| fit.bands)
    }

    pub fn process(&mut self, audio: &mut [Frame]) {
        self.equaliser.process(audio);
    }

    pub fn end_tick(&mut self) {
        if !self.equaliser.is_flat() {
            self.equaliser.flush_subnormals();
        }
    }
}
