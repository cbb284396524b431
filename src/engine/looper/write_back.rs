//! Writes the network's output back as the next pass.
//!
//! ```text
//! h   = DC-blocked feedbackGBuffer·(y1 + d1 + d2)
//! new = gain·((1 − erosion)·old + erosion·h)
//! ```

use multiversion::multiversion;

use super::guards::{Budget, GuardGain, Moment};
use super::mixer::{Mixer, SourceEnergies};
use super::pass::Pass;
use crate::dsp::dc_blocker::DcBlocker;
use crate::dsp::glide::{Glide, Ramp, elapsed};
use crate::dsp::level::{bound, db_to_gain, flush};
use crate::dsp::meters::energy;
use crate::dsp::network::Taps;
use crate::dsp::octave_meter::{Bands, OctaveMeter};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENT_TICK, Tick};
use crate::engine::Context;
use crate::engine::restore::{Compensation, PassSummary};

const GLIDE_SECONDS: f64 = 0.05;

/// Sums of squares over the pass so far.
#[derive(Default)]
struct Sums {
    stored: f64,
    restored: f64,
    raw: f64,
    written: f64,
    live: f64,
    from_loop: f64,
    from_elsewhere: f64,
}

pub(super) struct Written {
    /// None if the loop was held throughout. The old one then stays, with not even its seam touched.
    pub tape: Option<Tape>,
}

struct Gains {
    feedback: Glide,
    erosion: Glide,
    level: Glide,
    /// Zero with `erosion`, when not even sustain and tone may touch the loop, and otherwise one.
    rewriting: Glide,
}

#[repr(align(64))]
pub(super) struct WriteBack {
    audio: Tick,
    tape: Tape,
    gains: Gains,
    dc_blocker: DcBlocker,
    guard: GuardGain,
    source_moment: Moment,
    written_moment: Moment,
    sums: Sums,
    take_meter: OctaveMeter,
    loop_meter: OctaveMeter,
    metering_loop: bool,
    has_changed_loop: bool,
}

fn targets(compensation: &Compensation, context: &Context) -> [f64; 4] {
    let settings = &context.settings;
    let level = db_to_gain(compensation.write_gain_db(settings.sustain));
    [settings.buffer_feedback, settings.erosion, level, f64::from(settings.erosion > 0.0)]
}

impl Gains {
    fn at(targets: [f64; 4]) -> Self {
        let [feedback, erosion, level, rewriting] = targets.map(Glide::at);
        Self { feedback, erosion, level, rewriting }
    }
}

impl WriteBack {
    pub fn new(context: &Context) -> Self {
        Self {
            audio: SILENT_TICK,
            tape: Tape::blank(&context.pool),
            gains: Gains::at(targets(&Compensation::default(), context)),
            dc_blocker: DcBlocker::new(context.rate_hz),
            guard: GuardGain::new(context.rate_hz),
            source_moment: Moment::default(),
            written_moment: Moment::default(),
            sums: Sums::default(),
            take_meter: OctaveMeter::new(context.rate_hz),
            loop_meter: OctaveMeter::new(context.rate_hz),
            metering_loop: false,
            has_changed_loop: false,
        }
    }

    pub fn start(&mut self, compensation: &Compensation, context: &Context) {
        self.gains = Gains::at(targets(compensation, context));
        self.dc_blocker.clear();
        self.guard = GuardGain::new(context.rate_hz);
        (self.source_moment, self.written_moment) = Default::default();
        self.begin_pass(context);
    }

    pub fn follow_settings(&mut self, compensation: &Compensation, context: &Context) {
        let Gains { feedback, erosion, level, rewriting } = &mut self.gains;
        for (gain, target) in
            [feedback, erosion, level, rewriting].into_iter().zip(targets(compensation, context))
        {
            gain.line_to(target, context.frames_in(GLIDE_SECONDS));
        }
    }

    pub fn write(
        &mut self,
        frames: usize,
        taps: &Taps,
        mixer: &Mixer,
        pass: &Pass,
        compensation: &Compensation,
        context: &Context,
    ) {
        let (stored, restored) = (&mixer.stored[..frames], &mixer.circular()[..frames]);
        let stored_energy = self.count_sources(frames, mixer, compensation, context);

        let audio = &mut self.audio[..frames];
        sum_taps(self.gains.feedback.run(frames), taps, self.dc_blocker.input_mut(frames));
        self.dc_blocker.filter_into(audio);
        pass.fade_in_after_splice(audio);
        blend(self.gains.erosion.run(frames), restored, audio);

        let raw_energy = energy(audio);
        let (level, budget) = (self.gains.level.run(frames), self.budget(compensation, context));
        let guard = self.guard(
            raw_energy * self.gains.level.value().powi(2),
            budget,
            frames,
            compensation,
            context,
        );
        let audio = &mut self.audio[..frames];
        make_up(level, guard, audio);
        let rewriting = self.gains.rewriting.run(frames);
        blend(rewriting, stored, audio);
        self.has_changed_loop |= !rewriting.is_constant(0.0);

        self.sums.raw += raw_energy;
        self.sums.written += cap_energy(audio, budget.room().max(stored_energy));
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

    /// None unless the pass was written from end to end.
    pub fn end_pass(
        &mut self,
        pass: &Pass,
        restored_bands: Option<Bands>,
        compensation: &mut Compensation,
        context: &Context,
    ) -> Option<Written> {
        let is_complete = pass.is_whole() && self.tape.frames() == pass.frames;
        let written = is_complete.then(|| {
            let summary = self.summary(restored_bands, compensation, context);
            // A loop that is being held keeps the gains that it had.
            if self.gains.rewriting.value() > 0.0 || !compensation.knows_the_take() {
                compensation.learn(&summary);
            } else if self.has_changed_loop {
                compensation.note_held(summary.written_energy);
            }
            self.follow_settings(compensation, context);
            Written { tape: self.has_changed_loop.then(|| self.tape.clone()) }
        });
        self.begin_pass(context);
        written
    }

    fn begin_pass(&mut self, context: &Context) {
        self.tape = Tape::blank(&context.pool);
        (self.sums, self.has_changed_loop) = Default::default();
        self.take_meter.clear();
        self.loop_meter.clear();
        self.metering_loop = context.settings.tone > 0.0;
    }

    /// Returns the energy of the stored loop in this tick.
    fn count_sources(
        &mut self,
        frames: usize,
        mixer: &Mixer,
        compensation: &Compensation,
        context: &Context,
    ) -> f64 {
        let SourceEnergies { stored, restored, frozen, live } = mixer.energies(frames);
        let (amps, erosion) = (mixer.amps(), self.gains.erosion.value());
        self.sums.stored += stored;
        self.sums.restored += restored;
        self.sums.live += live;
        self.sums.from_loop +=
            restored * ((1.0 - erosion).powi(2) + (erosion * amps.circular).powi(2));
        self.sums.from_elsewhere += erosion * erosion * (live + frozen);
        let take = if compensation.knows_the_take() { 0.0 } else { stored };
        self.source_moment.follow(take + live, frames, context.rate_hz);
        stored
    }

    /// Until the take has been read to its end, the part read so far stands in for it.
    fn budget(&self, compensation: &Compensation, context: &Context) -> Budget {
        let known = |energy_seconds: f64| energy_seconds * context.rate_hz;
        let unread = (known(compensation.held_energy()) - self.sums.stored).max(0.0);
        let take = if compensation.knows_the_take() {
            known(compensation.loudest_energy())
        } else {
            self.sums.stored
        };
        Budget { held: self.sums.written + unread, loudest: take.max(self.sums.live) }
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

    fn summary(
        &mut self,
        restored_bands: Option<Bands>,
        compensation: &Compensation,
        context: &Context,
    ) -> PassSummary {
        let Sums { stored, restored, raw, written, live, from_loop, from_elsewhere } = self.sums;
        PassSummary {
            seconds: self.tape.seconds(),
            stored_energy: stored / context.rate_hz,
            restored_energy: restored / context.rate_hz,
            raw_energy: raw / context.rate_hz,
            written_energy: written / context.rate_hz,
            live_energy: live / context.rate_hz,
            peak_power: self.source_moment.peak_power,
            circular_share: if from_elsewhere > 0.0 {
                from_loop / (from_loop + from_elsewhere)
            } else {
                1.0
            },
            frozen_shares: (!compensation.knows_the_take())
                .then(|| self.take_meter.take_shares())
                .flatten(),
            restored_bands,
            written_shares: self.metering_loop.then(|| self.loop_meter.take_shares()).flatten(),
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sum_taps(feedback: Ramp, taps: &Taps, audio: &mut [Frame]) {
    let times = elapsed(0, audio.len());
    let [y1, d1, d2] = [&taps.y1, &taps.d1, &taps.d2].map(|tap| &tap.as_flattened()[..times.len()]);
    for (i, sample) in audio.as_flattened_mut()[..times.len()].iter_mut().enumerate() {
        *sample = flush(feedback.at(times[i]) * (y1[i] + d1[i] + d2[i]));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn blend(new_share: Ramp, old: &[Frame], audio: &mut [Frame]) {
    if new_share.is_constant(1.0) {
        return;
    }
    let times = elapsed(0, audio.len());
    for ((sample, old), time) in
        audio.as_flattened_mut().iter_mut().zip(old.as_flattened()).zip(times)
    {
        let share = new_share.at(*time);
        *sample = flush((1.0 - share) * old + share * *sample);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn make_up(level: Ramp, guard: Ramp, audio: &mut [Frame]) {
    let times = elapsed(0, audio.len());
    for (sample, time) in audio.as_flattened_mut().iter_mut().zip(times) {
        *sample = bound(level.at(*time) * guard.at(*time) * *sample);
    }
}

/// The last resort, for a burst too sudden for the guard's ramp. Returns the energy left.
fn cap_energy(audio: &mut [Frame], most: f64) -> f64 {
    let found = energy(audio);
    if found > most {
        let gain = (most / found).sqrt() as f32;
        audio.as_flattened_mut().iter_mut().for_each(|sample| *sample = flush(*sample * gain));
    }
    found.min(most)
}
