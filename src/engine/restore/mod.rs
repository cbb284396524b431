//! Puts the loop's level, colour and notes right as it is read: `sustain`, `tone` and `harmony`.

mod compensation;
mod harmony;

use super::Context;
use crate::dsp::Frame;
use crate::dsp::filters::octave_eq::OctaveEq;
use crate::dsp::filters::octave_fit::{Fit, Fitter};
use crate::dsp::math::lanes::rewrite;
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::octave_meter::Bands;
use crate::dsp::smoothing::smoother::{Ramp, Smoother};

use harmony::Harmony;

pub(super) use compensation::{Compensation, PassSummary};
pub(super) use harmony::{Ahead, revoice};

const GLIDE_SECONDS: f64 = 0.05;

pub(super) struct Restorer {
    /// `fit` was made for this value of `tone`.
    tone: f64,
    fit: Option<Fit>,
    fitter: Fitter,
    equaliser: OctaveEq,
    harmony: Harmony,
    gain: Smoother,
    ramp: Ramp,
}

impl Restorer {
    pub fn new(context: &Context) -> Self {
        Self {
            tone: context.settings.tone,
            fit: None,
            fitter: Fitter::new(context.rate_hz),
            equaliser: OctaveEq::new(context.rate_hz),
            harmony: Harmony::new(context),
            gain: Smoother::at(1.0),
            ramp: Ramp::default(),
        }
    }

    pub fn start(&mut self, compensation: &Compensation, loop_frames: usize, context: &Context) {
        self.harmony.start(loop_frames, context);
        self.begin_pass(compensation, context);
        self.equaliser.restart();
        self.gain = Smoother::at(self.target_gain(compensation, context));
    }

    pub fn begin_pass(&mut self, compensation: &Compensation, context: &Context) {
        self.refit(compensation, context);
        self.retarget(compensation, context);
    }

    pub fn retarget(&mut self, compensation: &Compensation, context: &Context) {
        if self.tone != self.equaliser_tone(context) {
            self.refit(compensation, context);
        }
        self.gain
            .line_to(self.target_gain(compensation, context), context.frames_in(GLIDE_SECONDS));
    }

    /// Returns each octave's share of the loop as it is heard.
    pub fn restored_bands(&self) -> Option<Bands> {
        self.fit.map(|fit| fit.bands)
    }

    /// Returns `tone`, or zero while Harmony is keeping the colour.
    pub fn equaliser_tone(&self, context: &Context) -> f64 {
        if self.harmony.is_on(context) { 0.0 } else { context.settings.tone }
    }

    /// Returns the gain that the stored loop is read with.
    pub fn gain(&self) -> f64 {
        self.gain.value()
    }

    pub fn plan(&mut self, frames: usize, ahead: Option<&impl Ahead>, context: &Context) {
        if let Some(ahead) = ahead {
            self.harmony.plan(ahead, context);
        }
        self.ramp = self.gain.plan(frames);
    }

    /// Returns whether the tick that is planned needs nothing done to it.
    pub fn is_idle(&self) -> bool {
        self.ramp.is_constant(1.0) && self.equaliser.is_flat() && !self.harmony.is_sounding()
    }

    pub fn process(&mut self, offset: usize, stored: &[Frame], restored: &mut [Frame]) {
        let (gain, mut done) = (self.ramp, 0);
        while done < restored.len() {
            let (start, correction) = (offset + done, self.harmony.correction(offset + done));
            let frames = correction.len().min(restored.len() - done);
            let (part, stored) = (&mut restored[done..][..frames], &stored[done..]);
            rewrite!(part, [stored, correction], |group| {
                (stored + correction) * group.ramp(gain, start)
            });
            done += frames;
        }
        self.equaliser.process(restored);
    }

    pub fn advance(&mut self, frames: usize) {
        self.gain.advance(frames);
        self.harmony.advance(frames);
        if !self.equaliser.is_flat() {
            self.equaliser.flush_subnormals();
        }
    }

    fn refit(&mut self, compensation: &Compensation, context: &Context) {
        self.tone = self.equaliser_tone(context);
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
