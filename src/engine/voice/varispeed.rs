//! Runs the whole looper at the tape's speed: the input is resampled on its way in, and the wet
//! signal on its way out. So all that is in the loop changes pitch together, and the stored loop is
//! never resampled.
//!
//! Reading between frames needs a few that lie ahead, so the looper runs that far ahead, and the
//! input reaches it about a millisecond of tape late. At speed 1 all of this is out of the path.

use super::rate::RateSmoother;
use crate::dsp::math::lanes::with_simd;
use crate::dsp::metering::meters::peak;
use crate::dsp::resampling::phase::Phase;
use crate::dsp::resampling::segment::{Segment, input_lead_frames};
use crate::dsp::resampling::sinc::{
    HIGHEST_SPEED, Kernel, KernelFade, LONGEST_REACH_FRAMES, kernels,
};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::extrapolation::Ending;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES};

/// The resampled and the direct signal cross over within a tick.
const BLEND: Fade = Fade { frames: TICK_FRAMES };
/// One call reads or writes at most this much tape beyond the read head.
const AHEAD_FRAMES: usize = HIGHEST_SPEED as usize * TICK_FRAMES + 5 * LONGEST_REACH_FRAMES;
/// The buffers are shifted back once the read head has got this far.
const SHIFT_FRAMES: usize = 2048;
const BUFFER_FRAMES: usize = SHIFT_FRAMES + AHEAD_FRAMES;
/// The read head starts here, so that the widest kernel has room behind it.
const HOME_FRAME: usize = LONGEST_REACH_FRAMES;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The input is fading back in for so many more frames.
    Off {
        fade_frames: usize,
    },
    On,
    /// The read head is drifting onto a whole frame, by this much in each.
    Leaving {
        drift: f64,
    },
    /// The frames that the looper played ahead are being used up.
    Draining,
}

pub(super) struct Varispeed {
    stage: Stage,
    /// The output is all direct at zero, and all resampled at the length of `BLEND`.
    blend_frames: usize,
    /// The read head counts frames of the buffers.
    phase: Phase,
    /// The looper has played this much of the buffers.
    played_frames: usize,
    last_write_speed: Option<f64>,
    write_kernels: KernelFade,
    input: Box<[Frame]>,
    /// `played` holds the looper's latest output, and `wet` all of it with the sides apart.
    played: Box<[Frame]>,
    wet: [Box<[f32]>; 2],
    /// The list never outgrows a tick, so it never allocates.
    segments: Vec<Segment>,
}

impl Varispeed {
    pub fn new() -> Self {
        Self {
            stage: Stage::Off { fade_frames: 0 },
            blend_frames: 0,
            phase: Phase::at_frame(HOME_FRAME),
            played_frames: HOME_FRAME,
            last_write_speed: None,
            write_kernels: KernelFade::new(&kernels()[0]),
            input: vec![SILENCE; BUFFER_FRAMES].into(),
            played: vec![SILENCE; AHEAD_FRAMES].into(),
            wet: [(); 2].map(|()| vec![0.0; BUFFER_FRAMES].into()),
            segments: Vec::with_capacity(TICK_FRAMES),
        }
    }

    /// Starts from silence, with no blend.
    pub fn start(&mut self, is_on: bool) {
        self.clear();
        (self.stage, self.blend_frames) =
            if is_on { (Stage::On, BLEND.frames) } else { (Stage::Off { fade_frames: 0 }, 0) };
    }

    /// Blends the resampler in while the tape plays, and guesses the input that is missing.
    pub fn engage(&mut self, last_input: Ending) {
        if let Stage::Off { fade_frames } = self.stage {
            self.clear();
            let fade = Fade { frames: input_lead_frames(1.0) as usize };
            let gap = &mut self.input[HOME_FRAME..][..fade.frames];
            last_input.scaled(BLEND.gain(BLEND.frames - fade_frames)).carry_on(0, gap);
            fade.fade_out(gap, fade.frames);
        }
        self.stage = Stage::On;
    }

    /// Blends the resampler out. It must be on, and the tape at speed 1.
    pub fn disengage(&mut self) {
        self.blend_frames = self.blend_frames.max(1);
        let drift = (self.phase.frames().round() - self.phase.frames()) / self.blend_frames as f64;
        self.stage = Stage::Leaving { drift };
    }

    pub fn is_on(&self) -> bool {
        self.stage == Stage::On
    }

    /// Returns how far the looper is ahead of what is heard, in frames of tape.
    pub fn lead_frames(&self) -> f64 {
        self.played_frames as f64 - self.phase.frames()
    }

    /// Processes at most one tick, and returns how much of it. `play` runs the looper.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        rate: &mut RateSmoother,
        play: &mut impl FnMut(&[Frame], &mut [Frame]),
    ) -> usize {
        match self.stage {
            Stage::Off { fade_frames } => self.pass_through(fade_frames, input, wet, play),
            Stage::On => self.resample(input, wet, rate, play),
            Stage::Leaving { .. } => {
                self.resample(&input[..input.len().min(self.blend_frames)], wet, rate, play)
            }
            Stage::Draining => self.drain(wet),
        }
    }

    fn clear(&mut self) {
        self.input.fill(SILENCE);
        self.wet.iter_mut().for_each(|side| side[..HOME_FRAME].fill(0.0));
        (self.phase, self.played_frames, self.last_write_speed) =
            (Phase::at_frame(HOME_FRAME), HOME_FRAME, None);
        self.write_kernels = KernelFade::new(&kernels()[0]);
    }

    fn pass_through(
        &mut self,
        fade_frames: usize,
        input: &[Frame],
        wet: &mut [Frame],
        play: &mut impl FnMut(&[Frame], &mut [Frame]),
    ) -> usize {
        if fade_frames == 0 {
            play(input, wet);
        } else {
            let mut faded = SILENT_TICK;
            faded[..input.len()].copy_from_slice(input);
            BLEND.fade_in(&mut faded, BLEND.frames - fade_frames);
            play(&faded[..input.len()], wet);
            self.stage = Stage::Off { fade_frames: fade_frames.saturating_sub(input.len()) };
        }
        input.len()
    }

    fn drain(&mut self, wet: &mut [Frame]) -> usize {
        let frames = wet.len().min(self.played_frames - self.phase.frame());
        for (frame, index) in wet[..frames].iter_mut().zip(self.phase.frame()..) {
            *frame = [self.wet[0][index], self.wet[1][index]];
        }
        self.phase = self.phase.after(frames, Phase::at_frame(1));
        if self.phase.frame() == self.played_frames {
            self.stage = Stage::Off { fade_frames: BLEND.frames };
        }
        frames
    }

    fn resample(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        rate: &mut RateSmoother,
        play: &mut impl FnMut(&[Frame], &mut [Frame]),
    ) -> usize {
        self.shift_back();
        let needed_frames = self.move_head(input.len(), rate);
        if peak(input) > 0.0 {
            for segment in &self.segments {
                segment.write(input, &mut self.input);
            }
        }
        if self.played_frames < needed_frames {
            let part = self.played_frames..needed_frames;
            play(&self.input[part.clone()], &mut self.played[..part.len()]);
            let [left, right] = &mut self.wet;
            let (left, right) = (&mut left[part.clone()], &mut right[part.clone()]);
            with_simd!(|_| split_sides(&self.played[..], left, right));
            self.played_frames = part.end;
        }
        for segment in &self.segments {
            segment.read([&self.wet[0], &self.wet[1]], wet);
        }
        if self.stage != Stage::On && self.blend_frames == 0 {
            self.phase = Phase::at_frame(self.phase.frames().round() as usize);
            self.stage = Stage::Draining;
        }
        input.len()
    }

    /// Notes where each frame falls, and returns how much of the buffers they will read.
    fn move_head(&mut self, frames: usize, rate: &mut RateSmoother) -> usize {
        self.segments.clear();
        let mut start = 0;
        while start < frames {
            let segment = self.next_segment(start, frames - start, rate);
            self.phase = self.phase.after(segment.frames, segment.step);
            start += segment.frames;
            self.segments.push(segment);
            rate.advance();
            self.blend_frames = if self.is_on() {
                BLEND.frames.min(self.blend_frames + 1)
            } else {
                self.blend_frames - 1
            };
        }
        self.segments.iter().map(Segment::needed_frames).max().unwrap_or(0)
    }

    /// The segment covers all `frames` from `start` if nothing is on the move, and otherwise one.
    fn next_segment(&mut self, start: usize, frames: usize, rate: &RateSmoother) -> Segment {
        let drift = if let Stage::Leaving { drift } = self.stage { drift } else { 0.0 };
        let speed = rate.speed();
        let kernel = Kernel::for_speed(kernels(), speed);
        let mut next = *rate;
        next.advance();
        // The write head draws further ahead as the tape speeds up.
        let write_speed = speed + (input_lead_frames(next.speed()) - input_lead_frames(speed));
        let last_write_speed = self.last_write_speed.replace(write_speed).unwrap_or(write_speed);
        self.write_kernels.follow(kernel);
        let is_steady = rate.is_steady()
            && (self.stage, self.blend_frames) == (Stage::On, BLEND.frames)
            && last_write_speed == write_speed
            && self.write_kernels.has_settled_on(kernel);
        Segment {
            start,
            frames: if is_steady { frames } else { 1 },
            phase: self.phase,
            step: Phase::new(speed + drift),
            speed,
            // A frame of input stands for half of the step before it, and half of the step after.
            write_gain: self.input_blend() * ((last_write_speed + write_speed) / 2.0) as f32,
            kernel,
            write_kernels: self.write_kernels,
            gain: rate.gain(),
            blend: BLEND.gain(self.blend_frames),
        }
    }

    /// The input fades early, as what is written ahead of the looper is dropped after the blend.
    fn input_blend(&self) -> f32 {
        let lead_frames = input_lead_frames(1.0) as usize;
        let fade = Fade { frames: BLEND.frames - lead_frames };
        fade.gain(self.blend_frames.saturating_sub(lead_frames))
    }

    fn shift_back(&mut self) {
        if self.phase.frame() < SHIFT_FRAMES {
            return;
        }
        let shift = self.phase.frame() - HOME_FRAME;
        self.wet.iter_mut().for_each(|side| side.copy_within(shift..self.played_frames, 0));
        self.input.copy_within(shift.., 0);
        self.input[BUFFER_FRAMES - shift..].fill(SILENCE);
        self.phase = self.phase.back_by(shift);
        self.played_frames -= shift;
    }
}

#[inline(always)]
fn split_sides(audio: &[Frame], left: &mut [f32], right: &mut [f32]) {
    for ((frame, left), right) in audio.iter().zip(left).zip(right) {
        [*left, *right] = *frame;
    }
}
