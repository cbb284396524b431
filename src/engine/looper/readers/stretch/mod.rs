//! `stretch`: reads the loop slowly, or not at all, as a pad of overlapping windows.
//!
//! Each window is worked out a [`Stage`] at a time, over the hop before it is due, so that no block
//! is heavy. The first two take about 60 ms in all, and a short *lead-in* is heard meanwhile.

mod rest;
mod resynthesis;

use self::rest::RestSearch;
use self::resynthesis::{Resynthesis, STAGES, Stage, read_around};
use super::{Before, Lookahead, Reader, recall};
use crate::dsp::math::lanes::{Buffer, rewrite, silent_buffer};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::{Tape, TapeId};
use crate::dsp::{Frame, SILENCE, add};
use crate::engine::looper::pass::Pass;
use crate::engine::looper::playback::Playback;
use crate::engine::looper::sources::Sources;

/// The pad comes in as the sound before it goes out.
const ENTRY_SECONDS: f64 = 0.01;
/// Preparing takes a step to find the place, and one for each stage of the first two windows.
const PREPARING_STEPS: usize = 1 + 2 * STAGES.len();
const STEPS_PER_HOP: usize = 32;

pub(super) struct StretchReader {
    ratio: f64,
    /// The position counts frames of the pass.
    position: f64,
    take: Option<TapeId>,
    /// A loop that is held still in a rest is read this far behind its position.
    rest_search: RestSearch,
    preparing: Option<Preparing>,
    lead_in: Buffer,
    lead_in_frames_played: usize,
    /// The frames of the pad that have been played.
    played_frames: usize,
    stages_done: usize,
    resynthesis: Resynthesis,
    /// The first half is the hop that is playing, and the second waits for the next window.
    output: Buffer,
    fade: Fade,
}

#[derive(Clone, Copy)]
struct Preparing {
    steps_done: usize,
    frames_per_step: usize,
    frames_to_step: usize,
}

impl StretchReader {
    pub fn new(rate_hz: f64) -> Self {
        let (resynthesis, fade) = (Resynthesis::new(rate_hz), Fade::new(ENTRY_SECONDS, rate_hz));
        let hop_frames = resynthesis.hop_frames();
        Self {
            ratio: 1.0,
            position: 0.0,
            take: None,
            rest_search: RestSearch::default(),
            preparing: None,
            lead_in: silent_buffer(PREPARING_STEPS * hop_frames / STEPS_PER_HOP + fade.frames),
            lead_in_frames_played: 0,
            played_frames: 0,
            stages_done: 0,
            resynthesis,
            output: silent_buffer(2 * hop_frames),
            fade,
        }
    }

    /// The lead-in is what is left of the last pad, if that was of the same take, or else the loop.
    fn fill_lead_in(&mut self, playback: Playback, before: Before) {
        let (lead_in, frames) = (&mut self.lead_in[..], self.lead_in_frames_played);
        let has_pad = self.preparing.is_none() && frames >= lead_in.len();
        if before == Before::Itself && has_pad && self.take == Some(playback.take.id()) {
            let offset = self.played_frames % self.resynthesis.hop_frames();
            lead_in.copy_from_slice(&self.output[offset..][..lead_in.len()]);
        } else {
            let ((tape, gain), pass) = (loudest_tape(playback), playback.pass);
            read_around(tape, pass.position + lead_in.len() / 2, pass, lead_in);
            rewrite!(lead_in, [], |_| lead_in * gain as f32);
        }
        self.fade.fade_in(lead_in, 0);
        self.fade.fade_out(lead_in, lead_in.len());
    }

    /// Does the next step toward the first two windows, and returns whether they are ready.
    fn prepare(&mut self, steps_done: &mut usize, playback: Playback) -> bool {
        match steps_done.checked_sub(1) {
            None if self.ratio.is_infinite() && !self.rest_search.go_on(playback) => return false,
            None => self.resynthesis.seed(playback.env.settings.control.seed),
            // The first window is entered at its middle, where the second begins.
            Some(step) => {
                let frames_ahead = step / STAGES.len() * self.resynthesis.hop_frames();
                self.run(STAGES[step % STAGES.len()], frames_ahead, playback);
                if (step + 1).is_multiple_of(STAGES.len()) {
                    self.overlap();
                }
            }
        }
        *steps_done += 1;
        *steps_done == PREPARING_STEPS
    }

    /// Fills `output` with the pad, and does the stages that are due.
    fn read_pad(&mut self, output: &mut [Frame], playback: Playback) {
        let hop_frames = self.resynthesis.hop_frames();
        let offset = self.played_frames % hop_frames;
        if offset == 0 && self.played_frames > 0 {
            self.catch_up(STAGES.len(), hop_frames, playback);
            self.overlap();
        }
        let due_stages = offset * (STAGES.len() + 1) / hop_frames;
        self.catch_up(due_stages, 2 * hop_frames - offset, playback);
        output.copy_from_slice(&self.output[offset..][..output.len()]);
        self.fade.fade_in(output, self.played_frames);
    }

    fn catch_up(&mut self, stages: usize, frames_ahead: usize, playback: Playback) {
        while self.stages_done < stages {
            self.run(STAGES[self.stages_done], frames_ahead, playback);
            self.stages_done += 1;
        }
    }

    /// The middle of the window will be heard `frames_ahead` from now.
    fn run(&mut self, stage: Stage, frames_ahead: usize, playback: Playback) {
        let (pass, is_held) = (playback.pass, self.ratio.is_infinite());
        let frames_back = if is_held { self.rest_search.frames_back() % pass.frames } else { 0 };
        let centre = self.position_after(frames_ahead, pass) as usize + pass.frames - frames_back;
        self.resynthesis.run(stage, centre, playback);
    }

    fn overlap(&mut self) {
        let (now, next) = self.output.split_at_mut(self.resynthesis.hop_frames());
        let (rising, falling) = self.resynthesis.window().split_at(now.len());
        rewrite!(now, [next, rising], |_| next + rising);
        next.copy_from_slice(falling);
        self.stages_done = 0;
    }

    fn position_after(&self, frames: usize, pass: &Pass) -> f64 {
        (self.position + frames as f64 / self.ratio) % pass.frames as f64
    }
}

impl Reader for StretchReader {
    fn start(&mut self, playback: Playback, before: Before) {
        let is_hurried = before == Before::Silence;
        if !is_hurried {
            self.fill_lead_in(playback, before);
        }
        let frames = if is_hurried { 0 } else { self.resynthesis.hop_frames() / STEPS_PER_HOP };
        self.preparing =
            Some(Preparing { steps_done: 0, frames_per_step: frames, frames_to_step: frames });
        self.lead_in_frames_played = if is_hurried { self.lead_in.len() } else { 0 };
        self.ratio = playback.stretch().unwrap_or(1.0);
        (self.position, self.played_frames) = (playback.pass.position as f64, 0);
        (self.take, self.rest_search) = (Some(playback.take.id()), RestSearch::default());
    }

    /// Hold still keeps the present moment, and not the one that the windows under way lead to.
    fn needs_restart(&self, playback: Playback) -> bool {
        playback.controls.is_held && self.ratio.is_finite()
    }

    fn frames_left(&self, _: &Pass) -> usize {
        let hop_frames = self.resynthesis.hop_frames();
        match self.preparing.filter(|preparing| preparing.frames_per_step > 0) {
            Some(Preparing { frames_to_step: 0, frames_per_step, .. }) => frames_per_step,
            Some(Preparing { frames_to_step, .. }) => frames_to_step,
            None => hop_frames - self.played_frames % hop_frames,
        }
    }

    fn plan(&mut self, frames: usize, ahead: &Lookahead, sources: &mut Sources) {
        let playback = ahead.playback;
        self.ratio = playback.stretch().unwrap_or(self.ratio);
        while let Some(mut preparing) = self.preparing.filter(|it| it.frames_to_step == 0) {
            let is_ready = self.prepare(&mut preparing.steps_done, playback);
            preparing.frames_to_step = preparing.frames_per_step;
            self.preparing = (!is_ready).then_some(preparing);
        }
        let output = &mut sources.stored_mut()[..frames];
        match self.preparing {
            Some(_) => output.fill(SILENCE),
            None => self.read_pad(output, playback),
        }
        add(output, &self.lead_in[self.lead_in_frames_played..]);
        // The pad holds Fixed's share already, and both faders weigh it alike.
        if ahead.needs_frozen {
            sources.frozen = *sources.stored_mut();
        }
    }

    fn advance(&mut self, frames: usize, pass: &Pass) {
        match &mut self.preparing {
            Some(preparing) => preparing.frames_to_step -= frames.min(preparing.frames_to_step),
            None => self.played_frames += frames,
        }
        self.lead_in_frames_played = self.lead_in.len().min(self.lead_in_frames_played + frames);
        self.position = self.position_after(frames, pass);
    }

    fn own_position(&self) -> Option<f64> {
        Some(self.position)
    }
}

/// Returns each tape that the pad is made from, with its gain.
fn tapes<'a>(Playback { take, env, .. }: Playback<'a>) -> impl Iterator<Item = (&'a Tape, f64)> {
    let amps = env.settings.amps;
    let fixed = amps.fixed / (amps.circular + amps.fixed).max(f64::MIN_POSITIVE);
    let loops =
        recall::blend(take, &env.settings).map(move |(it, gain)| (it, gain * (1.0 - fixed)));
    loops.chain([(take.frozen.playable(), fixed)]).filter(|(_, gain)| *gain > 0.0)
}

fn loudest_tape<'a>(playback: Playback<'a>) -> (&'a Tape, f64) {
    let loudest = tapes(playback).max_by(|(_, a), (_, b)| a.total_cmp(b));
    loudest.unwrap_or((playback.take.frozen.playable(), 0.0))
}
