//! The tuning of the take, for chords that come as keys and have none of their own.

use super::partials::{PartialTracker, WINDOW_HOPS};
use super::tuning::Tuning;
use crate::dsp::frames_in;
use crate::dsp::tape::{Tape, TapeId};

/// The take is measured at this many places, spread along it.
const PLACES: usize = 10;
/// Two windows, a hop apart, tell which partials are steady.
const HOPS_PER_PLACE: usize = WINDOW_HOPS + 1;
/// The work is spread out, a hop of the take at a time.
const STEP_SECONDS: f64 = 0.01;
/// While idle, it checks for a new take only once in this many steps.
const IDLE_STEPS: usize = 20;
/// Speech, drums and noise have no tuning, and leave the chord at 440 Hz. A take has one if steady
/// partials that agree on it hold this share of its power.
const LEAST_TUNED_SHARE: f32 = 0.3;
/// A take that is nearer to 440 Hz than this was meant to be there.
const TOLERANCE_SEMITONES: f32 = 0.03;

pub(super) struct TakeTuning {
    tracker: Box<PartialTracker>,
    step_frames: usize,
    frames_left: usize,
    /// The take that was measured last, or is being measured.
    take: Option<TapeId>,
    survey: Option<Survey>,
    semitones: f32,
}

#[derive(Default)]
struct Survey {
    hops: usize,
    tuning: Tuning,
    total_power: f32,
}

impl TakeTuning {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            tracker: Box::new(PartialTracker::new(rate_hz)),
            step_frames: frames_in(STEP_SECONDS, rate_hz),
            frames_left: frames_in(STEP_SECONDS, rate_hz),
            take: None,
            survey: None,
            semitones: 0.0,
        }
    }

    pub fn clear(&mut self) {
        (self.take, self.survey, self.semitones) = (None, None, 0.0);
        self.frames_left = self.step_frames;
    }

    pub fn semitones(&self) -> f32 {
        self.semitones
    }

    /// Returns the frames until the next step.
    pub fn frames_left(&self) -> usize {
        self.frames_left
    }

    /// A take that is new at a step is measured over the steps that follow.
    pub fn advance(&mut self, frames: usize, take: Option<&Tape>) {
        self.frames_left -= frames;
        if self.frames_left > 0 {
            return;
        }
        if std::mem::replace(&mut self.take, take.map(Tape::id)) != self.take {
            self.survey = take.map(|_| Survey::default());
        }
        self.frames_left = self.step_frames * if self.survey.is_some() { 1 } else { IDLE_STEPS };
        let Some((survey, take)) = self.survey.as_mut().zip(take) else { return };
        let (place, hop) = (survey.hops / HOPS_PER_PLACE, survey.hops % HOPS_PER_PLACE);
        let hop_frames = self.tracker.hop_frames();
        let spare_frames = take.frames().saturating_sub(HOPS_PER_PLACE * hop_frames);
        let start = spare_frames * place / (PLACES - 1) + hop * hop_frames;
        take.read(start, self.tracker.next_input(hop_frames));
        let partials = self.tracker.analyse(0.0);
        if hop == HOPS_PER_PLACE - 1 {
            survey.tuning.follow(Tuning::of(&partials.steady), 1.0);
            survey.total_power += partials.total_power;
        }
        survey.hops += 1;
        if let Some(survey) = self.survey.take_if(|it| it.hops == PLACES * HOPS_PER_PLACE) {
            let semitones = survey.tuning.semitones(0.0);
            let is_tuned = survey.tuning.agreeing_power() > LEAST_TUNED_SHARE * survey.total_power;
            let is_off = is_tuned && semitones.abs() > TOLERANCE_SEMITONES;
            self.semitones = if is_off { semitones } else { 0.0 };
        }
    }
}
