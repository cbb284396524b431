//! Writes the network's output back as the next pass.
//!
//! ```text
//! h   = DC-blocked feedbackGBuffer·(y1 + d1 + d2)
//! new = gain·((1 − erosion)·old + erosion·h) + overdub·input
//! ```

mod guards;
mod layers;
mod stages;
mod tally;

use self::guards::{Budget, GuardGain, Moment};
use self::layers::{Layers, Mix};
use self::stages::{blend, cap_energy, make_up, overdub, sum_taps};
use self::tally::Tally;
use super::mixer::Mixer;
use super::pass::Pass;
use crate::dsp::dc_blocker::DcBlocker;
use crate::dsp::glide::{Glide, Ramp, Track};
use crate::dsp::level::db_to_gain;
use crate::dsp::meters::energy;
use crate::dsp::network::Taps;
use crate::dsp::octave_meter::OctaveMeter;
use crate::dsp::splice::splice;
use crate::dsp::tape::Tape;
use crate::dsp::{SILENT_TICK, Tick};
use crate::engine::context::Context;
use crate::engine::restore::{Compensation, PassSummary, Restorer};
use crate::engine::state::{Reel, Take};

const GLIDE_SECONDS: f64 = 0.05;
/// An overdub has to catch the attack that it was switched on for.
const PUNCH_SECONDS: f64 = 0.005;
/// 18 dB.
const MOST_OVERDUB_GAIN: f64 = 8.0;
/// Less of a pass than this says too little about its spectrum.
const SHORTEST_METERED_SECONDS: f64 = 0.25;

struct Gains {
    feedback: Glide,
    erosion: Glide,
    level: Glide,
    /// Zero with `erosion`, when not even sustain and tone may touch the loop, and otherwise one.
    rewriting: Glide,
    overdub: Glide,
    stored_overdub: Track,
}

#[repr(align(64))]
pub(super) struct WriteBack {
    audio: Tick,
    /// In the order that it is played.
    tape: Tape,
    layers: Layers,
    gains: Gains,
    dc_blocker: DcBlocker,
    guard: GuardGain,
    source_moment: Moment,
    written_moment: Moment,
    overdubbed_moment: Moment,
    tally: Tally,
    take_meter: OctaveMeter,
    loop_meter: OctaveMeter,
    metering_loop: bool,
}

/// What a tick was played from.
pub(super) struct Sources<'a> {
    pub take: &'a Take,
    pub pass: &'a Pass,
    pub mixer: &'a Mixer,
    /// The gain at which the stored loop is heard.
    pub read_gain: f64,
}

impl Gains {
    fn targets(compensation: &Compensation, context: &Context) -> [f64; 5] {
        let settings = &context.settings;
        let level = db_to_gain(compensation.write_gain_db(settings.sustain));
        let is_eroding = settings.erosion > 0.0 && settings.recall == 0.0;
        [
            settings.buffer_feedback,
            settings.erosion,
            level,
            is_eroding.into(),
            context.is_overdubbing.into(),
        ]
    }

    fn new(compensation: &Compensation, context: &Context) -> Self {
        let [feedback, erosion, level, rewriting, overdub] =
            Self::targets(compensation, context).map(Glide::at);
        Self { feedback, erosion, level, rewriting, overdub, stored_overdub: Track::at(0.0) }
    }
}

impl WriteBack {
    pub fn new(context: &Context) -> Self {
        Self {
            audio: SILENT_TICK,
            tape: Tape::blank(&context.pool),
            layers: Layers::new(context),
            gains: Gains::new(&Compensation::default(), context),
            dc_blocker: DcBlocker::new(context.rate_hz),
            guard: GuardGain::new(context.rate_hz),
            source_moment: Moment::default(),
            written_moment: Moment::default(),
            overdubbed_moment: Moment::default(),
            tally: Tally::default(),
            take_meter: OctaveMeter::new(context.rate_hz),
            loop_meter: OctaveMeter::new(context.rate_hz),
            metering_loop: false,
        }
    }

    pub fn start(&mut self, compensation: &Compensation, restorer: &Restorer, context: &Context) {
        self.gains = Gains::new(compensation, context);
        self.dc_blocker.clear();
        self.guard = GuardGain::new(context.rate_hz);
        (self.source_moment, self.written_moment, self.overdubbed_moment) = Default::default();
        self.begin_pass(restorer, context);
    }

    pub fn begin_pass(&mut self, restorer: &Restorer, context: &Context) {
        self.tape = Tape::blank(&context.pool);
        self.layers = Layers::new(context);
        self.tally = Tally::default();
        self.take_meter.clear();
        self.loop_meter.clear();
        self.metering_loop = restorer.equaliser_tone(context) > 0.0;
    }

    pub fn follow_settings(&mut self, compensation: &Compensation, context: &Context) {
        let Gains { feedback, erosion, level, rewriting, overdub, .. } = &mut self.gains;
        let [slow @ .., overdub_target] = Gains::targets(compensation, context);
        for (gain, target) in [feedback, erosion, level, rewriting].into_iter().zip(slow) {
            gain.line_to(target, context.frames_in(GLIDE_SECONDS));
        }
        overdub.line_to(overdub_target, context.frames_in(PUNCH_SECONDS));
    }

    /// The next pass, as far as it has been written.
    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    pub fn layers(&self) -> &Layers {
        &self.layers
    }

    /// Returns whether anything has been played into the loop since the last call.
    pub fn acknowledge_playing(&mut self) -> bool {
        self.layers.acknowledge_playing()
    }

    pub fn is_overdubbing(&self) -> bool {
        self.gains.overdub.value() > 0.0
    }

    pub fn write(&mut self, frames: usize, taps: &Taps, sources: &Sources, context: &Context) {
        let Sources { take, pass, mixer, read_gain } = *sources;
        let (compensation, stored) = (&take.progress.compensation, &mixer.stored[..frames]);
        let energies = mixer.energies(frames);
        self.tally.count_sources(&energies, mixer.amps(), self.gains.erosion.value());
        let new_energy = if compensation.knows_the_take() { 0.0 } else { energies.stored };
        self.source_moment.follow(new_energy + energies.live, frames, context.rate_hz);

        let audio = &mut self.audio[..frames];
        sum_taps(self.gains.feedback.run(frames), taps, self.dc_blocker.input_mut(frames));
        self.dc_blocker.filter_into(audio);
        blend(self.gains.erosion.run(frames), &mixer.restored()[..frames], audio);

        let raw_energy = energy(audio);
        let (level, budget) =
            (self.gains.level.run(frames), self.tally.budget(compensation, context.rate_hz));
        let aimed_energy = raw_energy * self.gains.level.value().powi(2);
        let guard = self.guard(aimed_energy, budget, frames, compensation, context);
        let audio = &mut self.audio[..frames];
        make_up(level, guard, audio);
        let rewriting = self.gains.rewriting.run(frames);
        blend(rewriting, stored, audio);
        self.tally.is_eroded |= !rewriting.is_constant(0.0);
        self.tally.raw += raw_energy;
        let looped_energy = cap_energy(audio, budget.room().max(energies.stored));
        self.tally.looped += looped_energy;

        let punch = self.gains.overdub.run(frames);
        // The loop is heard at `read_gain`, and the overdub is to come back as it was played.
        let stored_gain = self.gains.overdub.value() * read_gain.recip().min(MOST_OVERDUB_GAIN);
        let stored_punch = self.gains.stored_overdub.plan(stored_gain, frames);
        self.gains.stored_overdub.advance(frames);
        if !punch.is_constant(0.0) {
            overdub(stored_punch, &mixer.live, audio);
            let sum_energy = energy(audio);
            self.tally.count_overdub(
                energy(&mixer.live[..frames]),
                sum_energy - looped_energy,
                read_gain,
            );
            self.overdubbed_moment.follow(
                sum_energy * read_gain * read_gain,
                frames,
                context.rate_hz,
            );
        }
        pass.keep_old_start(stored, audio);
        let erosion = self.gains.erosion.value() * self.gains.rewriting.value();
        self.layers.write(frames, Mix { erosion, overdub: punch }, sources, context);

        if self.metering_loop {
            self.loop_meter.feed(audio);
        }
        if !compensation.knows_the_take() {
            self.take_meter.feed(stored);
        }
        if !self.tape.append(audio, &context.pool) {
            // The pass then ends short, and the old loop plays again.
            self.tape = Tape::blank(&context.pool);
        }
    }

    /// Puts a pass that was written from end to end into `take`, and learns from it. Returns None
    /// if it was not, and otherwise whether the loop has changed.
    pub fn commit_pass(
        &mut self,
        take: &mut Take,
        pass: &Pass,
        restorer: &Restorer,
        context: &Context,
    ) -> Option<bool> {
        if !pass.is_whole() || self.tape.frames() != pass.frames {
            return None;
        }
        let compensation = &mut take.progress.compensation;
        let summary = PassSummary {
            seconds: self.tape.seconds(),
            peak_power: self.source_moment.peak_power,
            frozen_shares: (!compensation.knows_the_take())
                .then(|| self.take_meter.take_shares())
                .flatten(),
            restored_bands: restorer.restored_bands(),
            written_shares: self.metering_loop.then(|| self.loop_meter.take_shares()).flatten(),
            ..self.tally.summary(context.rate_hz)
        };
        // A loop that is being held keeps the gains that it had, and its tape too.
        if self.gains.rewriting.value() > 0.0 || !compensation.knows_the_take() {
            compensation.learn(&summary);
        } else if self.tally.has_changed_loop() {
            compensation.note_held(summary.written_energy, summary.overdub_energy);
        }
        compensation.note_peak(self.overdubbed_moment.peak_power);
        if self.tally.has_changed_loop() {
            take.evolved = Some(Reel::new(self.tape.heading(pass.is_reversed).to_tape()));
            self.layers.commit(take, pass, context);
        }
        Some(self.tally.has_changed_loop())
    }

    /// Splices what has been written so far into `take`. Returns whether the loop has changed.
    ///
    /// A part says too little about the whole for the gains to be learned from. So it goes in at
    /// the level of what it replaces, with whatever was played over that.
    pub fn commit_part(&self, take: &mut Take, pass: &Pass, context: &Context) -> bool {
        if !self.tally.has_changed_loop() || self.tape.frames() != pass.position - pass.entry {
            return false;
        }
        let (gain, gained_squares) = self.tally.level_part(context.settings.sustain);
        let mut part = self.tape.clone();
        part.adjust(gain, [0.0; 2]);
        let old = take.circular().playable().heading(pass.is_reversed).to_tape();
        let Some(spliced) = splice(&old, &part, pass.entry, &context.pool) else { return false };
        take.evolved = Some(Reel::new(spliced.heading(pass.is_reversed).to_tape()));
        let (compensation, gained_energy) =
            (&mut take.progress.compensation, gained_squares / context.rate_hz);
        compensation
            .note_held((compensation.held_energy() + gained_energy).max(0.0), gained_energy);
        compensation
            .note_peak(self.source_moment.peak_power.max(self.overdubbed_moment.peak_power));
        if self.tally.is_eroded {
            compensation.note_spectrum(None);
        }
        self.layers.commit(take, pass, context);
        true
    }

    /// Follows [`commit_part`](Self::commit_part) when the pass is over, and so can be metered.
    pub fn commit_spectrum(&mut self, take: &mut Take) {
        if self.tally.is_eroded && self.tape.seconds() >= SHORTEST_METERED_SECONDS {
            take.progress.compensation.note_spectrum(self.loop_meter.take_shares());
        }
    }

    fn guard(
        &mut self,
        energy: f64,
        budget: Budget,
        frames: usize,
        compensation: &Compensation,
        context: &Context,
    ) -> Ramp {
        self.written_moment.follow(energy, frames, context.rate_hz);
        let ceiling_power = compensation.peak_power().max(self.source_moment.peak_power);
        let evenness = if compensation.knows_the_take() {
            self.written_moment.allowance(ceiling_power)
        } else {
            1.0
        };
        self.guard.run(
            budget.allowance(energy).min(1.0 + context.settings.sustain * (evenness - 1.0)),
            frames,
        )
    }
}
