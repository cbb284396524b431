//! Harmony: pulls the loop's short-time spectrum toward that of the take, or of a chord.
//!
//! The loop is read from a finished tape, so it can be analysed ahead of the playhead, and there is
//! no latency. Each window gives a *correction*, to be added to the loop as it is read. It is
//! worked out over the half window before it is due, a [`Stage`] at a time, so that the work is
//! spread over many ticks and no other thread is needed.

mod bands;
mod gains;
mod shape;
mod target;
mod voicing;
mod window;

use rustfft::FftPlanner;

pub(super) use self::gains::revoice;
use self::gains::{Gains, Strength};
use self::target::Target;
use self::window::{Schedule, Stage, Window};
use super::lookahead::Lookahead;
use crate::dsp::math::lanes::{from_sides, rewrite, swap_sides};
use crate::dsp::spectral::overlap_add::OverlapAdd;
use crate::dsp::spectral::stft::{Stft, Workspace};
use crate::dsp::tape::pool::Pool;
use crate::dsp::{Frame, TICK_FRAMES, is_mono};
use crate::engine::environment::Environment;
use crate::engine::looper::write_back::fog_gain;
use crate::engine::settings::Settings;

/// A window is rounded up to a power of two frames. A loop too short for it gets a shorter one.
const LONGEST_WINDOW_SECONDS: f64 = 0.25;
const LOWEST_HZ: f64 = 25.0;
/// An overlap of a half keeps the notes no better, and needs over a third more transforms. With an
/// overlap of a quarter, an attack has too long a pre-echo.
const OVERLAP_SIXTEENTHS: usize = 5;
const WINDOW_SIZES: usize = 5;
const SHORTEST_WINDOW_FRAMES: usize = 4 * TICK_FRAMES;
/// Both spectra are averaged too slowly to follow an attack, so attacks are not restored. The
/// target's average is a little slower than the loop's, so that notes hang on.
const LOOP_SECONDS: f64 = 0.75;
const TARGET_SECONDS: f64 = 0.85;
/// Under a chord the loop's average is quicker, as the chords of the last pass come and go in it.
const CHORD_SECONDS: f64 = 0.12;

pub(super) struct Harmony {
    /// The transforms are kept longest first.
    transforms: Box<[Stft]>,
    /// The index of the transform in use, or None if the loop is too short for any.
    size: Option<usize>,
    workspace: Workspace,
    target: Target,
    schedule: Schedule,
    gains: Gains,
    correction: OverlapAdd,
    /// There is a window only while one is being worked out.
    window: Option<Window>,
}

impl Harmony {
    pub fn new(env: &Environment) -> Self {
        let longest =
            env.frames_in(LONGEST_WINDOW_SECONDS).next_power_of_two().max(SHORTEST_WINDOW_FRAMES);
        let sizes = (0..WINDOW_SIZES).map(|halvings| longest >> halvings);
        let mut planner = FftPlanner::new();
        let transforms: Box<[Stft]> = sizes
            .filter(|frames| *frames >= SHORTEST_WINDOW_FRAMES)
            .map(|frames| Stft::new(frames, frames * OVERLAP_SIXTEENTHS / 16, &mut planner))
            .collect();
        Self {
            size: None,
            workspace: Workspace::new(&transforms),
            target: Target::new(&transforms[0], &env.pool),
            schedule: Schedule::default(),
            gains: Gains::new(longest / 2),
            // A window is added at most a tick before it begins.
            correction: OverlapAdd::new(longest + TICK_FRAMES),
            window: None,
            transforms,
        }
    }

    pub fn release(&mut self, pool: &Pool) {
        self.target.release(pool);
    }

    /// Picks the longest window that fits. Its end lies one and a half windows ahead of the
    /// playhead, and must already have been written.
    pub fn start(&mut self, loop_frames: usize, seed: u32) {
        let fits = |stft: &Stft| 3 * stft.frames() / 2 + 2 * TICK_FRAMES <= loop_frames;
        self.size = self.transforms.iter().position(fits);
        (self.schedule, self.window) = (Schedule::default(), None);

        self.correction.clear();
        self.gains.start(seed);
    }

    /// Returns whether Harmony is at work, in which case it does the octave equaliser's job too.
    pub fn is_on(&self, settings: &Settings) -> bool {
        self.size.is_some() && Strength::of(settings).is_some()
    }

    /// Does what is due before the next tick.
    pub fn plan(&mut self, ahead: &Lookahead) {
        let Some(size) = self.size else { return };
        if self.window.is_none() {
            self.window = self.next_window(size, ahead);
        }
        while let Some(stage) = self.window.as_mut().and_then(Window::take_due_stage) {
            self.run(stage, size, ahead);
        }
    }

    /// Returns whether the correction is silent for the coming tick.
    pub fn is_idle(&self) -> bool {
        self.correction.frames_left() == 0
    }

    /// Returns what is to be added to the loop in the coming tick.
    pub fn correction(&self) -> &[Frame] {
        self.correction.ahead()
    }

    pub fn advance(&mut self, frames: usize) {
        self.correction.advance(frames);
        if let Some(window) = &mut self.window {
            window.frames_ahead -= frames;
        }
    }

    fn next_window(&mut self, size: usize, ahead: &Lookahead) -> Option<Window> {
        let env = ahead.playback.env;
        let level = ahead.level().or(env.chord.map(|_| 1.0));
        let strength =
            Strength::of(&env.settings).and_then(|it| it.on_fog(fog_gain(ahead.slow, env)));
        let Some((strength, level)) = strength.zip(level) else {
            self.schedule = Schedule::default();
            return None;
        };
        let (stft, frames_left) = (&self.transforms[size], self.correction.frames_left());
        let lead_frames = stft.frames() / 2;
        // It overlaps the last window, or else begins once that has died away.
        let frames_ahead = if self.schedule.has_begun() {
            frames_left - stft.overlap_frames()
        } else {
            frames_left.max(lead_frames)
        };
        if frames_ahead > lead_frames {
            return None;
        }
        let is_urgent = env.chord.is_some() || self.gains.has_chord();
        let is_measured =
            self.schedule.next_window(if is_urgent { 1.0 } else { ahead.playback.tape_speed() });
        let (stages_left, slow) = (Stage::list(is_measured, ahead.slow), ahead.slow);
        let frames_per_stage = lead_frames / stages_left.len();
        Some(Window {
            stages_left,
            frames_per_stage,
            frames_ahead,
            level,
            strength,
            slow,
            is_mono: false,
        })
    }

    fn run(&mut self, stage: Stage, size: usize, ahead: &Lookahead) {
        let Self { workspace, target, gains, window: Some(window), .. } = self else { return };
        let (stft, env) = (&self.transforms[size], ahead.playback.env);
        let (frames, bins) = (stft.frames(), stft.bins());
        let bin_hz = env.rate_hz / frames as f64;
        let share =
            |seconds: f64| self.schedule.share(seconds * env.rate_hz / stft.hop_frames() as f64);
        match stage {
            Stage::ReadTarget => target.read(window.frames_ahead, stft, workspace, ahead),
            Stage::TransformTarget => target.transform(stft, workspace),
            Stage::AverageTarget => {
                target.average(share(TARGET_SECONDS), stft, workspace, &env.pool)
            }
            Stage::ShapeTarget => target.shape(window.slow, bins, bin_hz),
            Stage::ReadLoop => {
                ahead.read_loop(window.frames_ahead, &mut workspace.frames[..frames]);
                window.is_mono = target.is_mono && is_mono(&workspace.frames[..frames]);
                stft.apply_window(workspace);
            }
            Stage::Transform => stft.transform(workspace),
            Stage::AverageLoop => {
                let seconds = if env.chord.is_some() { CHORD_SECONDS } else { LOOP_SECONDS };
                stft.follow_powers(workspace, share(seconds), &mut gains.looped[..bins]);
            }
            Stage::Compare => {
                let chord =
                    env.chord.map(|tuned| (tuned.chord, ahead.playback.chord_bin_hz(frames)));
                gains.compare(target.powers(bins), window.level, chord);
            }
            Stage::Weigh => gains.weigh(
                window.strength,
                bins,
                (LOWEST_HZ / bin_hz) as usize + 1,
                target.is_shaped,
            ),
            Stage::Filter => gains.filter(stft, workspace),
            Stage::Add => {
                stft.apply_window(workspace);
                let audio = &mut workspace.frames[..frames];
                if window.is_mono {
                    // Rounding would turn a mono loop into stereo, and double what a project has to
                    // store.
                    rewrite!(audio, [], |_| from_sides(audio, swap_sides(audio)));
                }
                self.correction.overlap(window.frames_ahead, audio);
                self.window = None;
            }
        }
    }
}
