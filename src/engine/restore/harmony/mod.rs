//! Harmony: pulls the loop's short-time spectrum toward that of the take, or of a chord.
//!
//! The loop is read from a finished tape, so it can be analysed ahead of the playhead, and there is
//! no latency. Each window gives a *correction*, to be added to the loop as it is read. A window
//! takes a whole hop to work out, a [`Stage`] at a time, so that no block does more than one
//! transform and no other thread is needed.

mod bands;
mod correction;
mod gains;
mod voicing;

use rustfft::FftPlanner;

use self::correction::Correction;
use self::gains::{Gains, Pull};
use crate::dsp::stft::{Stft, Workspace};
use crate::dsp::{Frame, SILENCE, TICK_FRAMES, frames_in};
use crate::engine::context::Context;

/// Rounded up to a power of two frames. A loop that is too short for it gets a shorter window.
const LONGEST_WINDOW_SECONDS: f64 = 0.25;
const LOWEST_HZ: f64 = 25.0;
const WINDOW_SIZES: usize = 5;
const SHORTEST_WINDOW_FRAMES: usize = 4 * TICK_FRAMES;
/// The time constants of the two averages. Both are too slow to follow an attack. The target's is
/// a little the slower, so that notes hang on.
const LOOP_SECONDS: f64 = 0.75;
const TARGET_SECONDS: f64 = 0.85;
/// The loop's under a chord. It holds the chords of the last pass, which come and go.
const CHORD_SECONDS: f64 = 0.12;

/// What lies ahead of the playhead.
pub(in crate::engine) trait Ahead {
    fn read_loop(&self, frames_ahead: usize, output: &mut [Frame]);
    /// The take, with whatever has been played over it.
    fn read_target(&self, frames_ahead: usize, output: &mut [Frame]);
    /// The loop's energy over the target's. None while the two are the same.
    fn level(&self) -> Option<f32>;
    /// How much higher than it is recorded the loop is heard.
    fn speed(&self) -> f64;
}

#[derive(Clone, Copy)]
enum Stage {
    ReadTarget,
    Transform,
    AverageTarget,
    ReadLoop,
    AverageLoop,
    Compare,
    Weigh,
    Filter,
    Add,
}

const STAGES: [Stage; 11] = {
    use Stage::*;
    [
        ReadTarget,
        Transform,
        AverageTarget,
        ReadLoop,
        Transform,
        AverageLoop,
        Compare,
        Weigh,
        Filter,
        Transform,
        Add,
    ]
};

pub(in crate::engine) struct Harmony {
    /// Longest first.
    transforms: Box<[Stft]>,
    /// None if the loop is too short for any of them.
    size: Option<usize>,
    workspace: Workspace,
    /// Averages, which mean nothing while `windows` is zero.
    loop_powers: Box<[Frame]>,
    target_powers: Box<[Frame]>,
    windows: u32,
    gains: Gains,
    correction: Correction,
    /// None between windows.
    job: Option<Job>,
}

/// The window that is being worked out.
struct Job {
    stages_done: usize,
    /// Until the playhead reaches it.
    frames_ahead: usize,
    level: f32,
    pull: Pull,
    is_mono: bool,
}

fn is_mono(audio: &[Frame]) -> bool {
    // Stereo is nearly always told by the first of these.
    audio
        .chunks(64)
        .all(|part| part.iter().fold(true, |is_same, [left, right]| is_same & (left == right)))
}

impl Harmony {
    pub fn new(rate_hz: f64) -> Self {
        let longest = frames_in(LONGEST_WINDOW_SECONDS, rate_hz)
            .next_power_of_two()
            .max(SHORTEST_WINDOW_FRAMES);
        let sizes = (0..WINDOW_SIZES).map(|halvings| longest >> halvings);
        let mut planner = FftPlanner::new();
        let transforms: Box<[Stft]> = sizes
            .filter(|frames| *frames >= SHORTEST_WINDOW_FRAMES)
            .map(|frames| Stft::new(frames, &mut planner))
            .collect();
        Self {
            size: None,
            workspace: Workspace::new(&transforms),
            loop_powers: vec![SILENCE; longest / 2].into(),
            target_powers: vec![SILENCE; longest / 2].into(),
            windows: 0,
            gains: Gains::new(longest / 2),
            correction: Correction::new(longest),
            job: None,
            transforms,
        }
    }

    /// A window ends a hop and a half ahead, which must already have been written.
    pub fn start(&mut self, loop_frames: usize, context: &Context) {
        let fits = |stft: &Stft| 3 * stft.bins() + 2 * TICK_FRAMES <= loop_frames;
        self.size = self.transforms.iter().position(fits);
        (self.windows, self.job) = (0, None);
        self.correction.clear();
        self.gains.start(context.settings.control.seed);
    }

    /// Whether it does the octave equaliser's work too.
    pub fn is_on(&self, context: &Context) -> bool {
        self.size.is_some() && Pull::of(context).is_some()
    }

    pub fn is_sounding(&self) -> bool {
        self.correction.is_sounding()
    }

    /// Does what is due before the next tick.
    pub fn plan(&mut self, ahead: &impl Ahead, context: &Context) {
        let Some(size) = self.size else { return };
        let hop_frames = self.transforms[size].bins();
        if self.job.is_none() {
            self.job = self.next_job(hop_frames, ahead, context);
        }
        while let Some(job) = &self.job {
            let stages_left = STAGES.len() - job.stages_done;
            if job.frames_ahead.saturating_sub(TICK_FRAMES)
                > (stages_left - 1) * hop_frames / STAGES.len()
            {
                return;
            }
            self.run_stage(size, ahead, context);
        }
    }

    /// Adds the correction to audio that begins `offset` frames into the tick.
    pub fn correct(&self, offset: usize, audio: &mut [Frame]) {
        self.correction.add_to(offset, audio);
    }

    pub fn advance(&mut self, frames: usize) {
        self.correction.advance(frames);
        if let Some(job) = &mut self.job {
            job.frames_ahead -= frames;
        }
    }

    fn next_job(
        &mut self,
        hop_frames: usize,
        ahead: &impl Ahead,
        context: &Context,
    ) -> Option<Job> {
        let level = ahead.level().or(context.chord.map(|_| 1.0));
        let Some((pull, level)) = Pull::of(context).zip(level) else {
            self.windows = 0;
            return None;
        };
        // It overlaps the last window, or else begins once that has died away.
        let frames_left = self.correction.frames_left();
        let frames_ahead =
            if self.windows > 0 { frames_left - hop_frames } else { frames_left.max(hop_frames) };
        (frames_ahead <= hop_frames).then_some(Job {
            stages_done: 0,
            frames_ahead,
            level,
            pull,
            is_mono: true,
        })
    }

    fn run_stage(&mut self, size: usize, ahead: &impl Ahead, context: &Context) {
        let Self { workspace, loop_powers, target_powers, gains, job: Some(job), .. } = self else {
            return;
        };
        let stft = &self.transforms[size];
        let (frames, bins) = (stft.frames(), stft.bins());
        let share = |seconds: f64| {
            let steady = 1.0 - (-(bins as f64) / (seconds * context.rate_hz)).exp();
            (steady as f32).max(1.0 / (self.windows as f32 + 1.0))
        };
        let stage = STAGES[job.stages_done];
        job.stages_done += 1;
        match stage {
            Stage::ReadTarget | Stage::ReadLoop => {
                let audio = &mut workspace.frames[..frames];
                match stage {
                    Stage::ReadTarget => ahead.read_target(job.frames_ahead, audio),
                    _ => ahead.read_loop(job.frames_ahead, audio),
                }
                job.is_mono &= is_mono(audio);
                stft.apply_window(workspace);
            }
            Stage::Transform => stft.transform(workspace),
            Stage::AverageTarget | Stage::AverageLoop => {
                let (powers, seconds) = match stage {
                    Stage::AverageTarget => (&mut target_powers[..bins], TARGET_SECONDS),
                    _ if context.chord.is_some() => (&mut loop_powers[..bins], CHORD_SECONDS),
                    _ => (&mut loop_powers[..bins], LOOP_SECONDS),
                };
                if self.windows == 0 {
                    powers.fill(SILENCE);
                }
                stft.follow_powers(workspace, share(seconds), powers);
            }
            Stage::Compare => {
                let bin_hz = ahead.speed() * context.rate_hz / frames as f64;
                let chord = context.chord.map(|chord| (chord, bin_hz));
                gains.compare(&loop_powers[..bins], &target_powers[..bins], job.level, chord);
            }
            Stage::Weigh => gains.weigh(&loop_powers[..bins], &target_powers[..bins], job.pull),
            Stage::Filter => {
                let lowest_bin = (LOWEST_HZ * frames as f64 / context.rate_hz) as usize + 1;
                gains.filter(stft, &loop_powers[..bins], lowest_bin, workspace);
            }
            Stage::Add => {
                stft.apply_window(workspace);
                if job.is_mono {
                    // Rounding would part the sides, and double what a project has to store.
                    workspace.frames[..frames].iter_mut().for_each(|frame| frame[1] = frame[0]);
                }
                self.correction.overlap(job.frames_ahead, &workspace.frames[..frames]);
                (self.windows, self.job) = (self.windows.saturating_add(1), None);
            }
        }
    }
}
