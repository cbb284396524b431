//! The one owner of the loop's level. No other part works out a gain from what the loop measures.
//!
//! The [`Leveller`] holds the gains in force, and measures each pass as it is written. At the end of
//! the pass [`learning`] updates the take's [`Compensation`], from which [`gains`] gives the next
//! ones. Within a pass, the leveller only keeps a runaway in bounds.

mod gains;
mod learning;

pub(super) use self::gains::{
    band_changes_db, heard_gain, heard_power, layers_gain, loop_over_fresh, loop_over_unworn,
};
use self::gains::{read_gain_db, write_gain_db};
use self::learning::PassStatistics;
pub(super) use self::learning::Spectra;
use super::sources::{Sources, Stage};
use crate::dsp::math::lanes::{bound, rewrite_ramped};
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::meters::energy;
use crate::dsp::metering::short_term::ShortTermLevel;
use crate::dsp::smoothing::smoother::{BlockRamp, Ramp, Smoother, amplify};
use crate::dsp::{Frame, frames_in};
use crate::engine::environment::Environment;
use crate::engine::settings::Amps;
use crate::engine::state::{Compensation, Take};

/// More than this would keep a loop alive that the user is fading out.
const MOST_GAIN_DB: f64 = 18.0;
const MOST_CUT_DB: f64 = 60.0;
/// An overdub or a part of a pass is raised by at most 18 dB, as a whole pass is.
const MOST_GAIN: f64 = 8.0;
const GLIDE_SECONDS: f64 = 0.05;
/// The buffer may hold at most four times (6 dB over) the energy of the loudest source. The guard
/// starts to turn the writing down at the knee, and aims to stay under the cap.
const KNEE: f64 = 3.0;
const CAP: f64 = 3.9;
/// What gets past while a gain is still falling may fill the buffer to this.
const LIMIT: f64 = 3.97;
/// Past the knee, one tick may use at most this share of the room that is left.
const TICK_SHARE: f64 = 0.25;
/// The guard falls within a tick, and recovers over this time.
const GUARD_RECOVERY_SECONDS: f64 = 0.1;
const SHORTEST_FALL_FRAMES: f64 = 128.0;
/// The cap is as quick as it can be without a click.
const CAP_FRAMES: usize = 32;
/// Less of a pass than this says too little about its spectrum.
const SHORTEST_METERED_SECONDS: f64 = 0.25;

#[derive(Default)]
pub(super) struct Leveller {
    rate_hz: f64,
    pass: PassStatistics,
    read: Smoother,
    make_up: Smoother,
    guard: Smoother,
    cap: Smoother,
    overdub_gain: BlockRamp,
    source: ShortTermLevel,
    written: ShortTermLevel,
    overdubbed: ShortTermLevel,
}

/// Returns the gains for reading and for writing. The equaliser's own effect on the level is taken
/// out, so that `tone` is only colour.
fn targets(compensation: &Compensation, equaliser_db: f64, sustain: f64) -> [f64; 2] {
    [read_gain_db(compensation, sustain) - equaliser_db, write_gain_db(compensation, sustain)]
        .map(db_to_gain)
}

impl Leveller {
    pub fn new(take: Option<&Take>, equaliser_db: f64, env: &Environment) -> Self {
        let compensation = take.map(|take| take.progress.compensation).unwrap_or_default();
        let [read, make_up] =
            targets(&compensation, equaliser_db, env.settings.sustain).map(Smoother::at);
        let [guard, cap] = [Smoother::at(1.0); 2];
        Self { rate_hz: env.rate_hz, read, make_up, guard, cap, ..Self::default() }
    }

    pub fn retarget(&mut self, take: &Take, equaliser_db: f64, env: &Environment) {
        let targets = targets(&take.progress.compensation, equaliser_db, env.settings.sustain);
        for (gain, target) in [&mut self.read, &mut self.make_up].into_iter().zip(targets) {
            gain.line_to(target, env.frames_in(GLIDE_SECONDS));
        }
    }

    pub fn begin_pass(&mut self) {
        self.pass = PassStatistics::default();
    }

    pub fn plan_read_gain(&mut self, frames: usize) -> Ramp {
        self.read.plan(frames)
    }

    pub fn advance_read_gain(&mut self, frames: usize) {
        self.read.advance(frames);
    }

    /// Returns the gain that the stored loop is read with.
    pub fn read_gain(&self) -> f64 {
        self.read.value()
    }

    /// Returns the gain that [`make_up`](Self::make_up) is about to apply.
    pub fn make_up_gain(&self) -> f64 {
        self.make_up.value()
    }

    /// Measures what a tick was played from, and returns the energy of the stored loop in it.
    pub fn measure_sources(
        &mut self,
        frames: usize,
        sources: &Sources,
        (erosion, amps): (f64, Amps),
        compensation: &Compensation,
    ) -> f64 {
        let fed = |source: &[Frame], amp: f64| {
            if amp > 0.0 { amp * amp * energy(&source[..frames]) } else { 0.0 }
        };
        let stored = fed(sources.after(Stage::Stored), 1.0);
        let is_restored = sources.is_written(Stage::Restored);
        let restored = if is_restored { fed(sources.after(Stage::Restored), 1.0) } else { stored };
        let (frozen, live) = (fed(&sources.frozen, amps.fixed), fed(&sources.live, amps.live));
        let pass = &mut self.pass;
        pass.stored += stored;
        pass.restored += restored;
        pass.live += live;
        pass.from_loop += restored * ((1.0 - erosion).powi(2) + (erosion * amps.circular).powi(2));
        pass.from_elsewhere += erosion * erosion * (live + frozen);
        let new = if compensation.knows_the_take() { 0.0 } else { stored };
        self.source.add(new + live, frames, self.rate_hz);
        stored
    }

    /// Measures what the network made of a tick, from which Sustain learns the network's loss.
    /// Returns its energy.
    pub fn measure_worn(&mut self, audio: &[Frame], is_eroded: bool, is_bypassed: bool) -> f64 {
        let worn = energy(audio);
        self.pass.worn += worn;
        self.pass.is_eroded |= is_eroded;
        self.pass.is_bypassed |= is_bypassed;
        worn
    }

    /// Makes up the loss that Sustain foresees, as far as the buffer's limit and the take's loudest
    /// moment allow. `audio` has this `energy`.
    pub fn make_up(
        &mut self,
        audio: &mut [Frame],
        energy: f64,
        compensation: &Compensation,
        sustain: f64,
    ) {
        let frames = audio.len();
        let make_up = self.make_up.run(frames);
        let aimed_energy = energy * self.make_up.value().powi(2);
        self.written.add(aimed_energy, frames, self.rate_hz);
        let ceiling_power = compensation.peak_power.max(self.source.peak_power);
        let evenness =
            if compensation.knows_the_take() { self.written.allowance(ceiling_power) } else { 1.0 };
        let allowance = self.allowance(aimed_energy, compensation);
        let guard = allowance.min(1.0 + sustain * (evenness - 1.0)).sqrt();
        let recovery_frames = frames_in(GUARD_RECOVERY_SECONDS, self.rate_hz);
        // A tick may be a single frame, in which a deep fall would click.
        let fall = self.guard.value() - guard;
        let fall_frames = frames.max((fall * SHORTEST_FALL_FRAMES) as usize);
        self.guard.line_to(guard, if fall > 0.0 { fall_frames } else { recovery_frames });
        let guard = self.guard.run(frames);
        rewrite_ramped!(audio, [], [make_up, guard] from 0, bound(make_up * guard * audio));
    }

    /// Holds down a burst that was too sudden for the guard, and returns the energy that is left.
    pub fn cap(
        &mut self,
        audio: &mut [Frame],
        stored_energy: f64,
        compensation: &Compensation,
    ) -> f64 {
        let [buffer, loudest] = self.buffer_and_source(compensation);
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
        input: &[Frame],
        punch: f64,
        looped_energy: f64,
    ) {
        let read_gain = self.read_gain();
        let gain = self.overdub_gain.run(punch * read_gain.recip().min(MOST_GAIN), input.len());
        if !gain.is_constant(0.0) {
            rewrite_ramped!(audio, [input], [gain] from 0, bound(audio + gain * input));
            let sum_energy = energy(audio);
            self.pass.overdub_input += energy(input);
            self.pass.overdub += sum_energy - looped_energy;
            self.pass.heard_overdub += (sum_energy - looped_energy) * read_gain * read_gain;
            self.overdubbed.add(sum_energy * read_gain * read_gain, input.len(), self.rate_hz);
        }
    }

    pub fn has_changed_loop(&self) -> bool {
        self.pass.is_eroded || self.pass.is_fading || self.pass.overdub != 0.0
    }

    /// Layer Fade has changed this pass.
    pub fn note_fading(&mut self) {
        self.pass.is_fading = true;
    }

    /// Layer Fade has taken `energy` out of the layers. Sustain lets the level that overdubs had
    /// raised fall by as much, but never under the take's.
    pub fn let_fall(&self, compensation: &mut Compensation, energy: f64) {
        let aim_energy = compensation.aim_energy();
        if energy > 0.0 && aim_energy > 0.0 {
            compensation.raised_energy = (compensation.raised_energy - energy).max(0.0);
            if !self.pass.is_eroded {
                // A loop that does not wear keeps the gain that it is read with.
                compensation.loop_energy *= compensation.aim_energy() / aim_energy;
            }
        }
    }

    /// Learns from a whole pass. A loop that is not being rewritten keeps the gains that it had.
    pub fn learn(
        &self,
        compensation: &mut Compensation,
        spectra: &Spectra,
        seconds: f64,
        is_rewriting: bool,
    ) {
        let Self { pass, rate_hz, .. } = self;
        if is_rewriting || !compensation.knows_the_take() {
            compensation.learn(pass, spectra, seconds, *rate_hz);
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
    ) {
        let pass = &self.pass;
        let gained = (gain * gain * pass.written() - pass.stored) / self.rate_hz;
        compensation.note_held((compensation.held_energy + gained).max(0.0), gained);
        compensation.note_peak(self.source.peak_power.max(self.overdubbed.peak_power));
        if pass.is_eroded {
            // An equaliser that is not fitted again would pile its boost up on a part played often.
            compensation.loop_shares =
                spectra.written.filter(|_| seconds >= SHORTEST_METERED_SECONDS);
        }
    }

    /// Returns the power gain for a tick that would otherwise add `energy`.
    fn allowance(&self, energy: f64, compensation: &Compensation) -> f64 {
        let [buffer, loudest] = self.buffer_and_source(compensation);
        if energy == 0.0 || buffer + energy <= KNEE * loudest {
            return 1.0;
        }
        let (room, slack) = ((CAP * loudest - buffer).max(0.0), (CAP - KNEE) * loudest);
        (room / slack.max(f64::MIN_POSITIVE)).min(TICK_SHARE * room / energy).min(1.0)
    }

    /// Returns the energy in the buffer, and that of the loudest source. Until the take has been
    /// read to its end, the part read so far stands in for it.
    fn buffer_and_source(&self, compensation: &Compensation) -> [f64; 2] {
        let Self { pass, rate_hz, .. } = self;
        let unread = (compensation.held_energy * rate_hz - pass.stored).max(0.0);
        let is_known = compensation.knows_the_take();
        let take = if is_known { compensation.loudest_energy * rate_hz } else { pass.stored };
        [pass.looped + unread, take.max(pass.live)]
    }
}
