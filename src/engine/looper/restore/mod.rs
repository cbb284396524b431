//! Puts the loop's level, colour and notes right as it is read: `sustain`, `tone` and `harmony`.

mod harmony;

use crate::dsp::Frame;
use crate::dsp::filters::octave_eq::OctaveEq;
use crate::dsp::filters::octave_fit::{Fit, Fitter};
use crate::dsp::math::lanes::rewrite_ramped;
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::octave_meter::OctaveMeter;
use crate::dsp::smoothing::smoother::Smoother;
use crate::engine::context::Context;
use crate::engine::state::{Spectra, Take};

use harmony::Harmony;

pub(super) use harmony::{Lookahead, revoice};

const GLIDE_SECONDS: f64 = 0.05;

pub(super) struct Restorer {
    /// `fit` was made for this value of `tone`.
    tone: f64,
    fit: Option<Fit>,
    fitter: Fitter,
    equaliser: OctaveEq,
    harmony: Harmony,
    gain: Smoother,
    take_meter: OctaveMeter,
    loop_meter: OctaveMeter,
    is_metering_loop: bool,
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
            take_meter: OctaveMeter::new(context.rate_hz),
            loop_meter: OctaveMeter::new(context.rate_hz),
            is_metering_loop: false,
        }
    }

    pub fn start(&mut self, loop_frames: usize, context: &Context) {
        self.harmony.start(loop_frames, context);
        self.begin_pass(context);
        self.equaliser.restart();
        self.gain = Smoother::at(self.target_gain(context));
    }

    pub fn begin_pass(&mut self, context: &Context) {
        self.refit(context);
        self.take_meter.clear();
        self.loop_meter.clear();
        self.is_metering_loop = self.tone > 0.0;
    }

    pub fn retarget(&mut self, context: &Context) {
        if self.tone != self.equaliser_tone(context) {
            self.refit(context);
        }
        self.gain.line_to(self.target_gain(context), context.frames_in(GLIDE_SECONDS));
    }

    /// Returns the gain that the stored loop is read with.
    pub fn gain(&self) -> f64 {
        self.gain.value()
    }

    pub fn plan(&mut self, frames: usize, ahead: &Lookahead, context: &Context) {
        self.harmony.plan(ahead, context);
        self.gain.plan(frames);
    }

    /// Puts right a piece of the loop that begins `offset` frames into the tick.
    pub fn process(&mut self, offset: usize, stored: &[Frame], restored: &mut [Frame]) {
        let (gain, correction) = (self.gain.ramp(), &self.harmony.correction()[offset..]);
        rewrite_ramped!(restored, [stored, correction], [gain] from offset, {
            gain * (stored + correction)
        });
        self.equaliser.process(restored);
    }

    /// Meters a tick, which read `stored` and wrote `written`.
    pub fn measure(&mut self, stored: &[Frame], written: &[Frame], take: &Take) {
        if !take.progress.compensation.knows_the_take() {
            self.take_meter.feed(stored);
        }
        if self.is_metering_loop {
            self.loop_meter.feed(written);
        }
    }

    pub fn advance(&mut self, frames: usize) {
        self.gain.advance(frames);
        self.harmony.advance(frames);
        if !self.equaliser.is_flat() {
            self.equaliser.flush_subnormals();
        }
    }

    /// Returns what the meters have made of the pass, which must be over.
    pub fn read_meters(&mut self) -> Spectra {
        let (frozen, written) = (self.take_meter.take_shares(), self.loop_meter.take_shares());
        Spectra { frozen, restored: self.fit.map(|fit| fit.bands), written }
    }

    /// Returns `tone`, or zero while Harmony is keeping the colour.
    fn equaliser_tone(&self, context: &Context) -> f64 {
        if self.harmony.is_on(context) { 0.0 } else { context.settings.tone }
    }

    fn refit(&mut self, context: &Context) {
        self.tone = self.equaliser_tone(context);
        let changes = context.compensation().band_changes_db(self.tone);
        self.fit = changes.map(|(shares, changes_db)| self.fitter.fit(&shares, &changes_db));
        self.equaliser.glide_to(
            &self.fit.map(|fit| fit.boosts).unwrap_or_default(),
            context.frames_in(GLIDE_SECONDS),
        );
    }

    /// The equaliser's own effect on the level is taken out, so that `tone` is only colour.
    fn target_gain(&self, context: &Context) -> f64 {
        let level_db = context.compensation().read_gain_db(context.settings.sustain);
        db_to_gain(level_db - self.fit.map_or(0.0, |fit| fit.level_db))
    }
}
