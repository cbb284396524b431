//! Puts the loop's level and colour right as it is read, by what [`Compensation`] says.

mod compensation;

use multiversion::multiversion;

use super::Context;
use crate::dsp::Frame;
use crate::dsp::glide::{Glide, Ramp, elapsed};
use crate::dsp::level::db_to_gain;
use crate::dsp::octave_eq::OctaveEq;
use crate::dsp::octave_fit::{Fit, Fitter};
use crate::dsp::octave_meter::Bands;

pub(super) use compensation::{Compensation, PassSummary};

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
    pub fn new(context: &Context) -> Self {
        Self {
            tone: context.settings.tone,
            fit: None,
            fitter: Fitter::new(context.rate_hz),
            equaliser: OctaveEq::new(context.rate_hz),
            gain: Glide::at(1.0),
            ramp: Ramp::default(),
        }
    }

    pub fn start(&mut self, compensation: &Compensation, context: &Context) {
        self.follow_compensation(compensation, context);
        self.equaliser.restart();
        self.gain = Glide::at(self.target_gain(compensation, context));
    }

    pub fn follow_compensation(&mut self, compensation: &Compensation, context: &Context) {
        self.refit(compensation, context);
        self.follow_settings(compensation, context);
    }

    pub fn follow_settings(&mut self, compensation: &Compensation, context: &Context) {
        if self.tone != context.settings.tone {
            self.refit(compensation, context);
        }
        self.gain
            .line_to(self.target_gain(compensation, context), context.frames_in(GLIDE_SECONDS));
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

    fn refit(&mut self, compensation: &Compensation, context: &Context) {
        self.tone = context.settings.tone;
        let changes = compensation.band_changes_db(self.tone);
        self.fit = changes.map(|(shares, changes_db)| self.fitter.fit(&shares, &changes_db));
        self.equaliser.glide_to(
            &self.fit.map(|fit| fit.boosts).unwrap_or_default(),
            context.frames_in(GLIDE_SECONDS),
        );
    }

    /// The equaliser's own effect on the level is taken out, so that `tone` is only colour.
    fn target_gain(&self, compensation: &Compensation, context: &Context) -> f64 {
        db_to_gain(
            compensation.read_gain_db(context.settings.sustain)
                - self.fit.map_or(0.0, |fit| fit.level_db),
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
