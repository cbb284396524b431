//! Runs the whole looper at the tape's speed: the input is resampled on its way in, and the wet
//! signal on its way out. So all that is in the loop changes pitch together, and the stored loop is
//! never resampled.
//!
//! Reading between frames needs a few that lie ahead, so the looper runs that far ahead, and the
//! input reaches it about a millisecond of tape late. At speed 1 all of this is out of the path.

use multiversion::multiversion;

use super::capstan::Capstan;
use crate::dsp::level::flush;
use crate::dsp::seam::{Ending, Fade};
use crate::dsp::sinc::{
    HIGHEST_SPEED, Kernel, KernelFade, LONGEST_REACH_FRAMES, kernels, smooth_reach_frames,
};
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES};

/// Between the resampled and the direct signal.
const BLEND: Fade = Fade { frames: TICK_FRAMES };
/// The most tape that one call reads or writes beyond the read head.
const AHEAD_FRAMES: usize = HIGHEST_SPEED as usize * TICK_FRAMES + 5 * LONGEST_REACH_FRAMES;
/// The buffers are shifted back once the read head has got this far.
const SHIFT_FRAMES: usize = 2048;
const BUFFER_FRAMES: usize = SHIFT_FRAMES + AHEAD_FRAMES;
/// Covers a wider kernel that is still being faded out.
const LEAD_MARGIN_FRAMES: f64 = 12.0;
const HOME: Place = Place { frame: LONGEST_REACH_FRAMES, fraction: 0.0 };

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
    /// What the looper played ahead is being used up.
    Draining,
}

#[derive(Clone, Copy)]
struct Place {
    frame: usize,
    fraction: f64,
}

impl Place {
    #[inline(always)]
    fn after(self, frames: f64) -> Self {
        let sum = self.fraction + frames;
        let whole = sum as u32;
        Self { frame: self.frame + whole as usize, fraction: sum - f64::from(whole) }
    }
}

/// How one frame of sound meets the tape.
#[derive(Clone, Copy)]
struct Contact {
    place: Place,
    speed: f64,
    /// That of the write head, which draws further ahead as the tape speeds up.
    write_speed: f64,
    kernel: &'static Kernel,
    write_kernels: KernelFade,
    gain: f32,
    /// The share of the resampled signal.
    blend: f32,
}

pub(super) struct Varispeed {
    stage: Stage,
    /// How far the blend has got.
    blend_frames: usize,
    kernels: &'static [Kernel],
    /// The read head, in the buffers.
    place: Place,
    /// How much of the buffers the looper has played.
    played_frames: usize,
    /// Beyond this, `input` is silent.
    input_frames: usize,
    last_write_speed: Option<f64>,
    write_kernels: KernelFade,
    input: Box<[Frame]>,
    wet: [Box<[f32]>; 2],
    /// Never grows past a tick.
    contacts: Vec<Contact>,
}

impl Varispeed {
    pub fn new() -> Self {
        Self {
            stage: Stage::Off { fade_frames: 0 },
            blend_frames: 0,
            kernels: kernels(),
            place: HOME,
            played_frames: HOME.frame,
            input_frames: 0,
            last_write_speed: None,
            write_kernels: KernelFade::new(&kernels()[0]),
            input: vec![SILENCE; BUFFER_FRAMES].into(),
            wet: [(); 2].map(|()| vec![0.0; BUFFER_FRAMES].into()),
            contacts: Vec::with_capacity(TICK_FRAMES),
        }
    }

    /// From silence.
    pub fn start(&mut self, is_on: bool) {
        self.clear();
        (self.stage, self.blend_frames) =
            if is_on { (Stage::On, BLEND.frames) } else { (Stage::Off { fade_frames: 0 }, 0) };
    }

    /// While playing. The input that is missing meanwhile is guessed.
    pub fn engage(&mut self, last_input: Ending) {
        if let Stage::Off { fade_frames } = self.stage {
            self.clear();
            let fade = Fade { frames: input_lead_frames(1.0) as usize };

            let gap = &mut self.input[HOME.frame..][..fade.frames];
            last_input.scaled(BLEND.gain(BLEND.frames - fade_frames)).carry_on(0, gap);
            fade.fade_out(gap, fade.frames);
            self.input_frames = HOME.frame + fade.frames;
        }
        self.stage = Stage::On;
    }

    /// At speed 1.
    pub fn disengage(&mut self) {
        if self.stage == Stage::On {
            self.blend_frames = self.blend_frames.max(1);
            let drift =
                (self.place.fraction.round() - self.place.fraction) / self.blend_frames as f64;
            self.stage = Stage::Leaving { drift };
        }
    }

    pub fn is_on(&self) -> bool {
        self.stage == Stage::On
    }

    /// How far the looper is ahead of what is heard, in frames of tape.
    pub fn lead_frames(&self) -> f64 {
        match self.stage {
            Stage::Off { .. } => 0.0,
            _ => self.played_frames as f64 - self.place.frame as f64 - self.place.fraction,
        }
    }

    /// At most one tick. `play` is the looper.
    pub fn process(
        &mut self,
        input: &[Frame],
        wet: &mut [Frame],
        capstan: &mut Capstan,
        play: &mut impl FnMut(&[Frame], &mut [Frame]),
    ) {
        let mut done = 0;
        while done < input.len() {
            let (input, wet) = (&input[done..], &mut wet[done..]);
            done += match self.stage {
                Stage::Off { fade_frames } => self.pass_through(fade_frames, input, wet, play),
                Stage::On => self.resample(0.0, input, wet, capstan, play),
                Stage::Leaving { drift } => {
                    let frames = input.len().min(self.blend_frames);
                    self.resample(drift, &input[..frames], &mut wet[..frames], capstan, play)
                }
                Stage::Draining => self.drain(wet),
            };
        }
    }

    fn clear(&mut self) {
        self.input[..std::mem::take(&mut self.input_frames)].fill(SILENCE);
        self.wet.iter_mut().for_each(|side| side[..HOME.frame].fill(0.0));
        (self.place, self.played_frames, self.last_write_speed) = (HOME, HOME.frame, None);
        self.write_kernels = KernelFade::new(&self.kernels[0]);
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
        let frames = wet.len().min(self.played_frames - self.place.frame);
        for (frame, index) in wet[..frames].iter_mut().zip(self.place.frame..) {
            *frame = [self.wet[0][index], self.wet[1][index]];
        }
        self.place.frame += frames;
        if self.place.frame == self.played_frames {
            self.stage = Stage::Off { fade_frames: BLEND.frames };
        }
        frames
    }

    fn resample(
        &mut self,
        drift: f64,
        input: &[Frame],
        wet: &mut [Frame],
        capstan: &mut Capstan,
        play: &mut impl FnMut(&[Frame], &mut [Frame]),
    ) -> usize {
        self.shift_back();
        let needed_frames = self.move_head(input.len(), drift, capstan);
        self.input_frames = self.input_frames.max(write(&self.contacts, input, &mut self.input));
        while self.played_frames < needed_frames {
            let part = self.played_frames..needed_frames.min(self.played_frames + TICK_FRAMES);
            let mut played = SILENT_TICK;
            play(&self.input[part.clone()], &mut played[..part.len()]);
            let [left, right] = &mut self.wet;
            split_sides(&played, &mut left[part.clone()], &mut right[part.clone()]);
            self.played_frames = part.end;
        }
        read(&self.contacts, [&self.wet[0], &self.wet[1]], wet);
        if self.stage != Stage::On && self.blend_frames == 0 {
            self.place = Place { frame: self.place.after(0.5).frame, fraction: 0.0 };
            self.stage = Stage::Draining;
        }
        input.len()
    }

    /// Notes where each frame falls, and returns how much of the buffers they will read.
    fn move_head(&mut self, frames: usize, drift: f64, capstan: &mut Capstan) -> usize {
        self.contacts.clear();
        let mut needed_frames = 0;
        let mut contact = self.contact(capstan);
        for _ in 0..frames {
            // A frame of input stands for half of the step before it, and half of the step after.
            let last_speed =
                self.last_write_speed.replace(contact.write_speed).unwrap_or(contact.write_speed);
            let write_speed = (last_speed + contact.write_speed) / 2.0;
            self.write_kernels.follow(contact.kernel);
            self.contacts.push(Contact {
                place: self.place,
                write_speed,
                write_kernels: self.write_kernels,
                ..contact
            });
            needed_frames = needed_frames.max(self.place.frame + contact.kernel.reach_frames() + 1);
            self.place = self.place.after((contact.speed + drift).max(0.0));
            if !capstan.is_steady() || self.blend_frames < BLEND.frames || self.stage != Stage::On {
                capstan.advance();
                self.blend_frames = if self.is_on() {
                    BLEND.frames.min(self.blend_frames + 1)
                } else {
                    self.blend_frames - 1
                };
                contact = self.contact(capstan);
            }
        }
        needed_frames
    }

    fn contact(&self, capstan: &Capstan) -> Contact {
        let speed = capstan.speed();
        let kernel = Kernel::for_speed(self.kernels, speed);
        let mut next = *capstan;
        next.advance();
        let write_speed = speed + input_lead_frames(next.speed()) - input_lead_frames(speed);
        Contact {
            place: self.place,
            speed,
            write_speed,
            kernel,
            write_kernels: self.write_kernels,
            gain: capstan.gain(),
            blend: BLEND.gain(self.blend_frames),
        }
    }

    fn shift_back(&mut self) {
        if self.place.frame < SHIFT_FRAMES {
            return;
        }
        let shift = self.place.frame - HOME.frame;
        self.wet.iter_mut().for_each(|side| side.copy_within(shift..self.played_frames, 0));
        let kept_frames = self.input_frames.saturating_sub(shift);
        self.input.copy_within(shift..shift + kept_frames, 0);
        self.input[kept_frames..self.input_frames].fill(SILENCE);
        (self.place.frame, self.input_frames) = (HOME.frame, kept_frames);
        self.played_frames -= shift;
    }
}

/// How far the write head is ahead of the read head: clear of all that the looper has played.
fn input_lead_frames(speed: f64) -> f64 {
    2.0 * smooth_reach_frames(speed) + LEAD_MARGIN_FRAMES
}

/// Returns how much of `tape` it has touched.
#[multiversion(targets("x86_64+avx2"))]
fn write(contacts: &[Contact], input: &[Frame], tape: &mut [Frame]) -> usize {
    let mut touched_frames = 0;
    for (contact, audio) in contacts.iter().zip(input).filter(|(_, audio)| **audio != SILENCE) {
        let Place { frame, fraction } = contact.place.after(input_lead_frames(contact.speed));
        let gain = contact.blend * contact.write_speed as f32;
        contact.write_kernels.write(
            audio.map(|sample| gain * sample),
            tape,
            frame,
            fraction as f32,
        );
        touched_frames = touched_frames.max(frame + LONGEST_REACH_FRAMES + 1);
    }
    touched_frames
}

#[multiversion(targets("x86_64+avx2"))]
fn read(contacts: &[Contact], sides: [&[f32]; 2], output: &mut [Frame]) {
    for (contact, output) in contacts.iter().zip(output) {
        let Contact { place: Place { frame, fraction }, kernel, gain, blend, .. } = *contact;
        let mut audio = kernel.read(sides, frame, fraction as f32);
        if blend < 1.0 {
            let direct =
                sides.map(|side| side[frame] + fraction as f32 * (side[frame + 1] - side[frame]));
            audio = [0, 1].map(|side| direct[side] + blend * (audio[side] - direct[side]));
        }
        *output = audio.map(|sample| flush(gain * sample));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn split_sides(audio: &[Frame], left: &mut [f32], right: &mut [f32]) {
    for ((frame, left), right) in audio.iter().zip(left).zip(right) {
        [*left, *right] = *frame;
    }
}
