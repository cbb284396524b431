//! Puts the loop's level and colour right as it is read, by what [`Upkeep`] says.

use multiversion::multiversion;

use super::Scene;
use super::upkeep::Upkeep;
use crate::dsp::Frame;
use crate::dsp::glide::{Glide, Ramp, elapsed};
use crate::dsp::level::db_to_gain;
use crate::dsp::octave_eq::OctaveEq;
use crate::dsp::octave_fit::{Fit, Fitter};
use crate::dsp::octave_meter::Bands;

const GLIDE_SECONDS: f64 = 0.05;

pub(super) struct Restorer {
    /// The `tone` that `fit` was made for.
    tone: f64,
    fit: Option<Fit>,
    fitter: Fitter,
    equaliser: OctaveEq,
    gain: Glide,
    ramp: Ramp,
}

impl Restorer {
    pub fn new(scene: &Scene) -> Self {
        Self {
            tone: scene.settings.tone,
            fit: None,
            fitter: Fitter::new(scene.rate_hz),
            equaliser: OctaveEq::new(scene.rate_hz),
            gain: Glide::at(1.0),
            ramp: Ramp::default(),
        }
    }

    pub fn start(&mut self, upkeep: &Upkeep, scene: &Scene) {
        self.follow_upkeep(upkeep, scene);
        self.equaliser.restart();
        self.gain = Glide::at(self.target_gain(upkeep, scene));
    }

    pub fn follow_upkeep(&mut self, upkeep: &Upkeep, scene: &Scene) {
        self.refit(upkeep, scene);
        self.follow_settings(upkeep, scene);
    }

    pub fn follow_settings(&mut self, upkeep: &Upkeep, scene: &Scene) {
        if self.tone != scene.settings.tone {
            self.refit(upkeep, scene);
        }
        self.gain.line_to(self.target_gain(upkeep, scene), scene.frames_in(GLIDE_SECONDS));
    }

    /// Each octave's share of the loop as it is heard.
    pub fn restored_bands(&self) -> Option<Bands> {
        self.fit.map(|fit| fit.bands)
    }

    pub fn plan(&mut self, frames: usize) {
        self.ramp = self.gain.plan(frames);
    }

    /// Whether the tick that is planned needs nothing done to it.
    pub fn is_idle(&self) -> bool {
        self.ramp.is_constant(1.0) && self.equaliser.is_flat()
    }

    pub fn process(&mut self, offset: usize, stored: &[Frame], restored: &mut [Frame]) {
        amplify(self.ramp, offset, stored, restored);
        self.equaliser.process(restored);
    }

    pub fn advance(&mut self, frames: usize) {
        self.gain.advance(frames);
        self.equaliser.flush_subnormals();
    }

    fn refit(&mut self, upkeep: &Upkeep, scene: &Scene) {
        self.tone = scene.settings.tone;
        let changes = upkeep.band_changes_db(self.tone);
        self.fit = changes.map(|(shares, changes_db)| self.fitter.fit(&shares, &changes_db));
        self.equaliser.glide_to(
            &self.fit.map(|fit| fit.boosts).unwrap_or_default(),
            scene.frames_in(GLIDE_SECONDS),
        );
    }

    /// The equaliser's own effect on the level is taken out, so that `tone` is only colour.
    fn target_gain(&self, upkeep: &Upkeep, scene: &Scene) -> f64 {
        db_to_gain(
            upkeep.read_gain_db(scene.settings.sustain) - self.fit.map_or(0.0, |fit| fit.level_db),
        )
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn amplify(gain: Ramp, offset: usize, input: &[Frame], output: &mut [Frame]) {
    let times = elapsed(offset, output.len());
    for ((out, sample), time) in
        output.as_flattened_mut().iter_mut().zip(input.as_flattened()).zip(times)
    {
        *out = gain.at(*time) * sample;
    }
}
