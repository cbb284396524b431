//! The one owner of the loop's level.
//!
//! It measures each pass as it is written, and teaches the take's [`Compensation`], whose gains
//! hold for a whole pass. Within a pass it keeps a runaway in bounds.

use super::Sources;
use crate::dsp::Frame;
use crate::dsp::math::lanes::{bound, rewrite_ramped};
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::meters::energy;
use crate::dsp::metering::short_term::ShortTermLevel;
use crate::dsp::smoothing::smoother::{BlockRamp, Ramp, Smoother, amplify};
use crate::engine::context::Context;
use crate::engine::settings::Amps;
use crate::engine::state::{Compensation, PassStatistics, Spectra};

const MAKE_UP_GLIDE_SECONDS: f64 = 0.05;
/// These multiply the loudest source's energy: the guard starts at 4.8 dB, and aims under 5.9 dB.
/// Compensation aims each pass below that, but only learns of a runaway when the pass is over.
const KNEE: f64 = 3.0;
const CAP: f64 = 3.9;
/// What gets past while a gain is still falling may fill the buffer to this, which is under 6 dB.
const LIMIT: f64 = 3.97;
/// Past the knee, one tick may use at most this share of the room that is left.
const TICK_SHARE: f64 = 0.25;
/// The guard falls within a tick, and recovers over this time.
const GUARD_RECOVERY_SECONDS: f64 = 0.1;
const SHORTEST_FALL_FRAMES: f64 = 128.0;
/// The cap is as quick as it can be without a click.
const CAP_FRAMES: usize = 32;
/// An overdub or a part of a pass is raised by at most 18 dB, as a whole pass is.
const MOST_GAIN: f64 = 8.0;
/// Less of a pass than this says too little about its spectrum.
const SHORTEST_METERED_SECONDS: f64 = 0.25;

#[derive(Default)]
pub(super) struct Leveller {
    pub pass: PassStatistics,
    make_up: Smoother,
    guard: Smoother,
    cap: Smoother,
    overdub_gain: BlockRamp,
    source: ShortTermLevel,
    written: ShortTermLevel,
    overdubbed: ShortTermLevel,
}

fn make_up_target(context: &Context) -> f64 {
    db_to_gain(context.compensation().write_gain_db(context.settings.sustain))
}

impl Leveller {
    pub fn new(context: &Context) -> Self {
        let [make_up, guard, cap] = [make_up_target(context), 1.0, 1.0].map(Smoother::at);
        Self { make_up, guard, cap, ..Self::default() }
    }

    pub fn retarget(&mut self, context: &Context) {
        self.make_up.line_to(make_up_target(context), context.frames_in(MAKE_UP_GLIDE_SECONDS));
    }

    /// Measures what a tick was played from, and returns the energy of the stored loop in it.
    pub fn measure_sources(
        &mut self,
        frames: usize,
        erosion: f64,
        amps: Amps,
        sources: &Sources,
    ) -> f64 {
        let (Sources { take, mixer, context, .. }, pass) = (*sources, &mut self.pass);
        let fed = |source: &[Frame], amp: f64| {
            if amp > 0.0 { amp * amp * energy(&source[..frames]) } else { 0.0 }
        };
        let (stored, restored) = (fed(&mixer.stored, 1.0), fed(&mixer.restored, 1.0));
        let (frozen, live) = (fed(&mixer.frozen, amps.fixed), fed(&mixer.live, amps.live));
        pass.stored += stored;
        pass.restored += restored;
        pass.live += live;
        pass.from_loop += restored * ((1.0 - erosion).powi(2) + (erosion * amps.circular).powi(2));
        pass.from_elsewhere += erosion * erosion * (live + frozen);
        let new = if take.progress.compensation.knows_the_take() { 0.0 } else { stored };
        self.source.add(new + live, frames, context.rate_hz);
        stored
    }

    pub fn make_up_gain(&self) -> f64 {
        self.make_up.value()
    }

    /// Makes up the loss that Sustain foresees, as far as the budget and the loudest moment allow.
    pub fn make_up(&mut self, audio: &mut [Frame], energy: f64, sources: &Sources) {
        let (compensation, context) = (&sources.take.progress.compensation, sources.context);
        let frames = audio.len();
        let make_up = self.make_up.run(frames);
        let aimed_energy = energy * self.make_up.value().powi(2);
        self.written.add(aimed_energy, frames, context.rate_hz);
        let ceiling_power = compensation.peak_power.max(self.source.peak_power);
        let evenness =
            if compensation.knows_the_take() { self.written.allowance(ceiling_power) } else { 1.0 };
        let allowance = self.allowance(aimed_energy, sources);
        let guard = allowance.min(1.0 + context.settings.sustain * (evenness - 1.0)).sqrt();
        let recovery_frames = context.frames_in(GUARD_RECOVERY_SECONDS);
        // A tick may be a single frame, in which a deep fall would click.
        let fall = self.guard.value() - guard;
        let fall_frames = frames.max((fall * SHORTEST_FALL_FRAMES) as usize);
        self.guard.line_to(guard, if fall > 0.0 { fall_frames } else { recovery_frames });
        let guard = self.guard.run(frames);
        rewrite_ramped!(audio, [], [make_up, guard] from 0, bound(make_up * guard * audio));
    }

    /// This is the last resort, for a burst too sudden for the guard. Returns the energy left.
    pub fn cap(&mut self, audio: &mut [Frame], stored_energy: f64, sources: &Sources) -> f64 {
        let [buffer, loudest] = self.buffer_and_source(sources);
        let [aim, most] = [CAP, LIMIT].map(|times| (times * loudest - buffer).max(stored_energy));
        let mut left = energy(audio);
        self.cap.line_to(if left > aim { (aim / left).sqrt() } else { 1.0 }, CAP_FRAMES);
        if self.cap.value() != 1.0 || self.cap.is_moving() {
            self.cap.apply(1, audio);
            left = energy(audio);
        }
        if left > most {
            // Here the limit matters more than a click does.
            amplify(Ramp::constant((most / left).sqrt()), 0, audio);
            left = most;
        }
        self.pass.looped += left;
        left
    }

    /// Adds the input so that it comes back as it was played, though the loop is read with a gain.
    pub fn overdub(
        &mut self,
        audio: &mut [Frame],
        punch: f64,
        looped_energy: f64,
        sources: &Sources,
    ) {
        let Sources { mixer, read_gain, context, .. } = *sources;
        let input = &mixer.live[..audio.len()];
        let gain = self.overdub_gain.run(punch * read_gain.recip().min(MOST_GAIN), input.len());
        if !gain.is_constant(0.0) {
            rewrite_ramped!(audio, [input], [gain] from 0, bound(audio + gain * input));
            let sum_energy = energy(audio);
            self.pass.overdub_input += energy(input);
            self.pass.overdub += sum_energy - looped_energy;
            self.pass.heard_overdub += (sum_energy - looped_energy) * read_gain * read_gain;
            self.overdubbed.add(sum_energy * read_gain * read_gain, input.len(), context.rate_hz);
        }
    }

    pub fn has_changed_loop(&self) -> bool {
        self.pass.is_eroded || self.pass.overdub != 0.0
    }

    /// Learns from a whole pass. A loop that is not being rewritten keeps the gains that it had.
    pub fn learn(
        &self,
        compensation: &mut Compensation,
        spectra: &Spectra,
        seconds: f64,
        is_rewriting: bool,
        rate_hz: f64,
    ) {
        let pass = &self.pass;
        if is_rewriting || !compensation.knows_the_take() {
            compensation.learn(pass, spectra, seconds, rate_hz);
            compensation.note_peak(self.source.peak_power);
        } else if self.has_changed_loop() {
            let written = pass.written().max(0.0);
            compensation.note_held(written / rate_hz, pass.heard_overdub / rate_hz);
        }
        compensation.note_peak(self.overdubbed.peak_power);
    }

    /// Returns the gain that brings part of a pass back to the level of its sources.
    pub fn part_gain(&self, sustain: f64) -> f64 {
        let pass = &self.pass;
        let ratio = (pass.stored.max(pass.live) + pass.overdub) / pass.written();
        if pass.is_eroded && ratio >= 0.0 {
            ratio.min(ratio.powf(sustain)).sqrt().min(MOST_GAIN)
        } else {
            1.0
        }
    }

    /// A part says too little about the whole to learn gains from, so only its energy is noted.
    pub fn note_part(
        &self,
        compensation: &mut Compensation,
        spectra: &Spectra,
        seconds: f64,
        gain: f64,
        rate_hz: f64,
    ) {
        let pass = &self.pass;
        let gained = (gain * gain * pass.written() - pass.stored) / rate_hz;
        compensation.note_held((compensation.held_energy + gained).max(0.0), gained);
        compensation.note_peak(self.source.peak_power.max(self.overdubbed.peak_power));
        if pass.is_eroded {
            // An equaliser that is not fitted again would pile its boost up on a part played often.
            compensation.loop_shares =
                spectra.written.filter(|_| seconds >= SHORTEST_METERED_SECONDS);
        }
    }

    /// Returns the power gain for a tick that would otherwise add `energy`.
    fn allowance(&self, energy: f64, sources: &Sources) -> f64 {
        let [buffer, loudest] = self.buffer_and_source(sources);
        if energy == 0.0 || buffer + energy <= KNEE * loudest {
            return 1.0;
        }
        let (room, slack) = ((CAP * loudest - buffer).max(0.0), (CAP - KNEE) * loudest);
        (room / slack.max(f64::MIN_POSITIVE)).min(TICK_SHARE * room / energy).min(1.0)
    }

    /// Until the take has been read to its end, the part read so far stands in for it.
    fn buffer_and_source(&self, Sources { take, context, .. }: &Sources) -> [f64; 2] {
        let (compensation, pass) = (&take.progress.compensation, &self.pass);
        let unread = (compensation.held_energy * context.rate_hz - pass.stored).max(0.0);
        let is_known = compensation.knows_the_take();
        let take =
            if is_known { compensation.loudest_energy * context.rate_hz } else { pass.stored };
        [pass.looped + unread, take.max(pass.live)]
    }
}
