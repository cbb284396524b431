//! The one owner of the loop's level.
//!
//! It measures each pass as it is written, and teaches the take's [`Compensation`], whose gains
//! hold for a whole pass. Within a pass it keeps a runaway in bounds.

mod statistics;

use self::statistics::PassStatistics;
use super::{Sources, stages};
use crate::dsp::Frame;
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::meters::energy;
use crate::dsp::metering::octave_meter::{Bands, OctaveMeter};
use crate::dsp::metering::short_term::ShortTermLevel;
use crate::dsp::smoothing::smoother::{BlockRamp, Ramp, Smoother, amplify};
use crate::engine::context::Context;
use crate::engine::restore::{Compensation, PassSummary, Restorer};
use crate::engine::settings::Amps;
use crate::engine::state::Take;

const MAKE_UP_GLIDE_SECONDS: f64 = 0.05;
/// The guard falls within a tick, and recovers over this time.
const GUARD_RECOVERY_SECONDS: f64 = 0.1;
const SHORTEST_FALL_FRAMES: f64 = 128.0;
/// The cap is as quick as it can be without a click.
const CAP_FRAMES: usize = 32;
/// An overdub is raised by at most 18 dB.
const MOST_OVERDUB_GAIN: f64 = 8.0;
/// Less of a pass than this says too little about its spectrum.
const SHORTEST_METERED_SECONDS: f64 = 0.25;

pub(super) struct Leveller {
    make_up: Smoother,
    guard: Smoother,
    cap: Smoother,
    overdub_gain: BlockRamp,
    source: ShortTermLevel,
    written: ShortTermLevel,
    overdubbed: ShortTermLevel,
    pub pass: PassStatistics,
    take_meter: OctaveMeter,
    loop_meter: OctaveMeter,
    is_metering_loop: bool,
    restored_bands: Option<Bands>,
}

fn make_up_gain(compensation: &Compensation, context: &Context) -> f64 {
    db_to_gain(compensation.write_gain_db(context.settings.sustain))
}

impl Leveller {
    pub fn new(context: &Context) -> Self {
        Self {
            make_up: Smoother::at(1.0),
            guard: Smoother::at(1.0),
            cap: Smoother::at(1.0),
            overdub_gain: BlockRamp::at(0.0),
            source: ShortTermLevel::default(),
            written: ShortTermLevel::default(),
            overdubbed: ShortTermLevel::default(),
            pass: PassStatistics::default(),
            take_meter: OctaveMeter::new(context.rate_hz),
            loop_meter: OctaveMeter::new(context.rate_hz),
            is_metering_loop: false,
            restored_bands: None,
        }
    }

    pub fn start(&mut self, compensation: &Compensation, context: &Context) {
        [self.make_up, self.guard, self.cap] =
            [make_up_gain(compensation, context), 1.0, 1.0].map(Smoother::at);
        (self.overdub_gain, self.source, self.written, self.overdubbed) = Default::default();
    }

    pub fn begin_pass(&mut self, restorer: &Restorer, context: &Context) {
        self.pass = PassStatistics::default();
        self.take_meter.clear();
        self.loop_meter.clear();
        self.is_metering_loop = restorer.equaliser_tone(context) > 0.0;
    }

    pub fn retarget(&mut self, compensation: &Compensation, context: &Context) {
        let frames = context.frames_in(MAKE_UP_GLIDE_SECONDS);
        self.make_up.line_to(make_up_gain(compensation, context), frames);
    }

    /// Measures what a tick was played from, and returns the energy of the stored loop in it.
    pub fn measure_sources(
        &mut self,
        frames: usize,
        erosion: f64,
        amps: Amps,
        sources: &Sources,
    ) -> f64 {
        let Sources { take, mixer, context, .. } = *sources;
        let (energies, is_new) =
            (mixer.energies(frames), !take.progress.compensation.knows_the_take());
        self.pass.count_sources(&energies, amps, erosion);
        let new_energy = if is_new { energies.stored } else { 0.0 };
        self.source.add(new_energy + energies.live, frames, context.rate_hz);
        self.restored_bands = sources.restorer.restored_bands();
        if is_new {
            self.take_meter.feed(&mixer.stored[..frames]);
        }
        energies.stored
    }

    pub fn make_up_gain(&self) -> f64 {
        self.make_up.value()
    }

    /// Sustain learns the network's loss from this, before anything unworn is mixed in.
    pub fn measure_worn(&mut self, audio: &[Frame]) -> f64 {
        let energy = energy(audio);
        self.pass.raw += energy;
        energy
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
        let allowance = self.pass.allowance(aimed_energy, compensation, context.rate_hz);
        let guard = allowance.min(1.0 + context.settings.sustain * (evenness - 1.0)).sqrt();
        let recovery_frames = context.frames_in(GUARD_RECOVERY_SECONDS);
        // A tick may be a single frame, in which a deep fall would click.
        let fall = self.guard.value() - guard;
        let fall_frames = frames.max((fall * SHORTEST_FALL_FRAMES) as usize);
        self.guard.line_to(guard, if fall > 0.0 { fall_frames } else { recovery_frames });
        stages::make_up(make_up, self.guard.run(frames), audio);
    }

    /// This is the last resort, for a burst too sudden for the guard. Returns the energy left.
    pub fn cap(&mut self, audio: &mut [Frame], stored_energy: f64, sources: &Sources) -> f64 {
        let room = self.pass.room(&sources.take.progress.compensation, sources.context.rate_hz);
        let [aim, most] = room.map(|room| room.max(stored_energy));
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
        let Sources { mixer, restorer, context, .. } = *sources;
        let (frames, read_gain) = (audio.len(), restorer.gain());
        let gain = self.overdub_gain.run(punch * read_gain.recip().min(MOST_OVERDUB_GAIN), frames);
        if !gain.is_constant(0.0) {
            stages::overdub(gain, &mixer.live, audio);
            let sum_energy = energy(audio);
            self.pass.count_overdub(
                energy(&mixer.live[..frames]),
                sum_energy - looped_energy,
                read_gain,
            );
            self.overdubbed.add(sum_energy * read_gain * read_gain, frames, context.rate_hz);
        }
    }

    pub fn measure_written(&mut self, audio: &[Frame]) {
        if self.is_metering_loop {
            self.loop_meter.feed(audio);
        }
    }

    /// Learns from a whole pass. A loop that is not being rewritten keeps the gains that it had.
    pub fn learn(&mut self, take: &mut Take, seconds: f64, is_rewriting: bool, context: &Context) {
        let compensation = &mut take.progress.compensation;
        let is_new = !compensation.knows_the_take();
        let summary = PassSummary {
            seconds,
            peak_power: self.source.peak_power,
            frozen_shares: is_new.then(|| self.take_meter.take_shares()).flatten(),
            restored_bands: self.restored_bands,
            written_shares: self.is_metering_loop.then(|| self.loop_meter.take_shares()).flatten(),
            ..self.pass.summary(context.rate_hz)
        };
        if is_rewriting || is_new {
            compensation.learn(&summary);
        } else if self.pass.has_changed_loop() {
            compensation.note_held(summary.written_energy, summary.overdub_energy);
        }
        compensation.note_peak(self.overdubbed.peak_power);
    }

    /// A part says too little about the whole to learn gains from, so only its energy is noted.
    pub fn note_part(&self, compensation: &mut Compensation, context: &Context) {
        let gained = self.pass.level_part(context.settings.sustain).1 / context.rate_hz;
        compensation.note_held((compensation.held_energy + gained).max(0.0), gained);
        compensation.note_peak(self.source.peak_power.max(self.overdubbed.peak_power));
        if self.pass.is_eroded {
            // An equaliser that is not fitted again would pile its boost up on a part played often.
            compensation.loop_shares = None;
        }
    }

    /// Once the pass is over, the part's spectrum can be read off the meter too.
    pub fn note_last_part(&mut self, compensation: &mut Compensation, seconds: f64) {
        if self.pass.is_eroded && seconds >= SHORTEST_METERED_SECONDS {
            compensation.loop_shares = self.loop_meter.take_shares();
        }
    }
}
