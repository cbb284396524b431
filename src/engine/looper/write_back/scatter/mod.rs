//! `scatter`: writes long, overlapping grains of the take into the next pass, in place of fog.
//!
//! The grains take the place of most of the network's output, so the loop dissolves into them as it
//! would into fog. Once on the tape they are read, recalled, stretched and sent through the network
//! like any other sound. What is left of the network's output keeps the paper's recursion going:
//! earlier grains wear away behind the new ones.

mod envelope;
mod grain;
mod schedule;
mod tilt;

use arrayvec::ArrayVec;

use self::envelope::{Envelope, Scan};
use self::grain::{Grain, MOST_SOURCE_FRAMES};
use self::schedule::Schedule;
use self::tilt::Tilt;
use super::{PlayedTick, Writing};
use crate::control::SlowValues;
use crate::dsp::filters::dc_blocker::DcBlocker;
use crate::dsp::math::lanes::{Buffer, rewrite_ramped, silent_buffer};
use crate::dsp::smoothing::smoother::{BlockRamp, Smoother, add_amplified};
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENCE, TICK_FRAMES};
use crate::engine::environment::Environment;
use crate::engine::looper::level::heard_power;
use crate::engine::looper::playback::Playback;

/// At full Scatter, the network's output keeps this gain.
const LEAST_FOG: f64 = 0.12;
/// Wander's fullness beyond this blurs the grains, with up to so much more fog.
const FOGGY_FULLNESS: f64 = 0.62;
const MOST_WANDERING_FOG: f64 = 0.6;
const GLIDE_SECONDS: f64 = 0.2;
/// A new tape is measured so many times faster than it plays.
const SCAN_SPEED: usize = 48;
/// At this `feedbackGBuffer`, grains are written as loud as the loop is.
const USUAL_FEEDBACK: f64 = 0.75;
pub(in crate::engine) const MOST_GRAINS: usize = 8;

/// A piece of the take that is sounding in a scattered loop, for display.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fragment {
    /// It is cut from around this place, from 0 to 1 along the take.
    pub centre: f32,
    /// It covers this share of the take.
    pub span: f32,
    /// It has played this share of itself.
    pub elapsed: f32,
    /// Its level goes from 0 to 1.
    pub level: f32,
    /// It plays at this speed: ½, 1 or 2, and negative if backwards.
    pub speed: f32,
    /// Its pan goes from −1 on the left to 1 on the right.
    pub pan: f32,
}

/// Returns the gain that the network's output keeps beside the grains: 1 with no Scatter. Grains
/// have the take's own notes, so they give way to a chord that Harmony follows.
pub(in crate::engine::looper) fn fog_gain(slow: SlowValues, env: &Environment) -> f64 {
    let settings = &env.settings;
    let follows_chord = env.chord.is_some() && settings.harmony > 0.0 && settings.tone > 0.0;
    if settings.scatter == 0.0 || follows_chord {
        return 1.0;
    }
    // A little fog is heard at once, so the knob gives it out slowly.
    let turned = LEAST_FOG + (1.0 - LEAST_FOG) * (1.0 - settings.scatter).powf(1.5);
    let wandering = (slow.fullness - FOGGY_FULLNESS).max(0.0) / (1.0 - FOGGY_FULLNESS);
    turned + (1.0 - turned) * MOST_WANDERING_FOG * wandering
}

struct Sounding {
    grain: Grain,
    tape: Tape,
    elapsed_frames: i64,
}

pub(in crate::engine::looper) struct Scatter {
    /// Grains are cut from the tape that was last measured, while a newer one is being scanned.
    envelope: Option<Envelope>,
    scan: Option<Scan>,
    sounding: ArrayVec<Sounding, MOST_GRAINS>,
    next_slot: Option<i64>,
    tilt: Tilt,
    fog: Smoother,
    level: Smoother,
    /// Grains an octave down would bring rumble into the loop.
    dc_blocker: DcBlocker,
    worn_gain: BlockRamp,
    /// The gains on the grains, the take and the input.
    gains: [BlockRamp; 3],
    sum: Buffer,
    scratch: Buffer,
}

impl Scatter {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            envelope: None,
            scan: None,
            sounding: ArrayVec::new(),
            next_slot: None,
            tilt: Tilt::new(rate_hz),
            dc_blocker: DcBlocker::new(rate_hz),
            worn_gain: BlockRamp::at(1.0),
            fog: Smoother::at(1.0),
            level: Smoother::default(),
            gains: Default::default(),
            sum: silent_buffer(TICK_FRAMES),
            scratch: silent_buffer(2 * MOST_SOURCE_FRAMES),
        }
    }

    /// Starts cold. The grains fade in once their tape has been measured.
    pub fn start(&mut self) {
        (self.envelope, self.scan) = (None, None);
        self.stop();
    }

    /// Ends every grain, while nothing that is written would be kept.
    pub fn stop(&mut self) {
        if self.next_slot.take().is_some() {
            self.sounding.clear();
            self.tilt.clear();
            self.dc_blocker.clear();
            self.worn_gain = BlockRamp::at(1.0);

            (self.fog, self.level, self.gains) =
                (Smoother::at(1.0), Smoother::default(), Default::default());
        }
    }

    /// Mixes the grains into `audio`, which is the worn tick. Returns whether it changed that.
    pub(super) fn mix(&mut self, audio: &mut [Frame], writing: Writing, tick: &PlayedTick) -> bool {
        let PlayedTick { frames, playback, sources, amps, slow, .. } = *tick;
        let Playback { take, pass, env, .. } = playback;
        let wanted_fog = fog_gain(slow, env);
        if wanted_fog == 1.0 && self.fog.value() == 1.0 {
            self.stop();
            return false;
        }
        self.measure(take.unworn(), SCAN_SPEED * frames);
        let Some(envelope) = &self.envelope else { return false };
        let glide_frames = env.frames_in(GLIDE_SECONDS);
        let power = heard_power(take, pass.frames as f64 / env.rate_hz, env.settings.sustain);
        let level = power.unwrap_or(envelope.mean_power.into()).sqrt();
        if self.next_slot.is_none() {
            self.level = Smoother::at(level);
        }
        self.level.line_to(level, glide_frames);
        self.fog.line_to(wanted_fog, glide_frames);
        self.fog.run(frames);
        self.level.run(frames);
        self.begin_grains(frames, playback, slow);
        self.play_grains(frames);
        let grains = &mut self.sum[..frames];
        let tilt_gain = self.tilt.process(grains, self.dc_blocker.input_mut(frames), slow.register);
        self.dc_blocker.filter_into(grains);

        // Grains replace only what went through the network.
        let replaced = writing.erosion * (1.0 - writing.keep * (1.0 - amps.circular.powi(2)));
        let worn = 1.0 - replaced * (1.0 - self.fog.value());
        // Feedback raises or lowers them as it does fog, as far as Sustain does not undo that.
        let feedback = writing.feedback / USUAL_FEEDBACK;
        let feedback = feedback + env.settings.sustain * (1.0 - feedback);
        let share = replaced * (1.0 - self.fog.value().powi(2)).sqrt() * feedback / writing.make_up;
        let circular = amps.circular + writing.keep * (1.0 - amps.circular);
        // The take and the input have no grains yet, so they go onto the tape as they are.
        let targets = [circular * tilt_gain * self.level.value(), amps.fixed, amps.live];
        let [gain, fixed, live] = [0, 1, 2].map(|i| self.gains[i].run(share * targets[i], frames));
        let (worn, grains) = (self.worn_gain.run(worn, frames), &self.sum);
        rewrite_ramped!(audio, [grains], [worn, gain] from 0, worn * audio + gain * grains);
        add_amplified(fixed, &sources.frozen, audio);
        add_amplified(live, &sources.live, audio);
        true
    }

    /// Returns the grains that the last pass wrote at the playhead, which are the ones being heard.
    /// The loop is `worn` from 0 to 1.
    pub fn fragments(
        &self,
        playback: Playback,
        slow: SlowValues,
        worn: f64,
    ) -> [Option<Fragment>; MOST_GRAINS] {
        let mut fragments = [None; MOST_GRAINS];
        let level = (worn * (1.0 - self.fog.value().powi(2)).sqrt()) as f32;
        let Some(envelope) = self.envelope.as_ref().filter(|_| level > 0.0) else {
            return fragments;
        };
        let schedule = Schedule::new(playback, envelope, slow);
        let then = schedule.now() - schedule.pass_frames;
        for (fragment, slot) in fragments.iter_mut().zip(schedule.slots_at(then)) {
            let grain = schedule.grain(slot);
            let elapsed_frames = Some(then - grain.start_frame);
            *fragment =
                elapsed_frames.filter(|it| (0..grain.frames as i64).contains(it)).map(|elapsed| {
                    Fragment {
                        centre: grain.centre as f32,
                        span: grain.span(&envelope.tape) as f32,
                        elapsed: elapsed as f32 / grain.frames as f32,
                        level: level * grain.window(elapsed),
                        speed: grain.octave.speed() as f32
                            * if grain.is_backwards { -1.0 } else { 1.0 },
                        pan: grain.pan,
                    }
                });
        }
        fragments
    }

    fn measure(&mut self, tape: &Tape, frames: usize) {
        if self.scan.is_none() && self.envelope.as_ref().is_none_or(|it| it.tape.id() != tape.id())
        {
            self.scan = Some(Scan::new(tape.clone()));
        }
        if let Some(envelope) = self.scan.as_mut().and_then(|scan| scan.go_on(frames)) {
            (self.envelope, self.scan) = (Some(envelope), None);
        }
    }

    /// After a cold start, the grains that would be under way are joined in their middles.
    fn begin_grains(&mut self, frames: usize, playback: Playback, slow: SlowValues) {
        let Some(envelope) = &self.envelope else { return };
        let schedule = Schedule::new(playback, envelope, slow);
        let (now, end) = (schedule.now(), schedule.now() + frames as i64);
        let slots = schedule.slots_at(end);
        let is_near = |slot: &i64| (slot - slots.end()).abs() <= 2;
        let mut slot = match self.next_slot {
            None => *slots.start(),
            // A change of the loop's length moves the clock.
            Some(slot) => Some(slot).filter(is_near).unwrap_or(slots.end() + 1),
        };
        while slot <= *slots.end() && schedule.start_frame(slot) < end {
            let grain = schedule.grain(slot);
            let late_frames = now - grain.start_frame;
            let elapsed_frames =
                if self.next_slot.is_none() { late_frames } else { late_frames.min(0) };
            let sounding = Sounding { grain, tape: envelope.tape.clone(), elapsed_frames };
            // With no room, the grain is left out.
            self.sounding.try_push(sounding).ok();
            slot += 1;
        }
        self.next_slot = Some(slot);
    }

    fn play_grains(&mut self, frames: usize) {
        let sum = &mut self.sum[..frames];
        sum.fill(SILENCE);
        self.sounding.retain(|it| it.elapsed_frames < it.grain.frames as i64);
        for Sounding { grain, tape, elapsed_frames } in &mut self.sounding {
            grain.add_to(sum, *elapsed_frames, tape, &mut self.scratch);
            *elapsed_frames += frames as i64;
        }
    }
}
