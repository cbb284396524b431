//! The take and all that it has become: the unit of saving, loading and undo.

mod compensation;
mod doubling;
mod history;
mod ledger;
mod past;
mod resampled_tape;
mod stored;
mod wear;

use std::ops::Range;

use super::settings::Settings;
use super::transport::{Bar, BarLock};
use crate::control::{Controller, Trajectory};
use crate::dsp::metering::meters::energy;
use crate::dsp::tape::{DeferredDrop, Tape, TapeId};

pub(super) use compensation::{Compensation, Profile};
pub(super) use history::{Cause, Direction, History};
pub(super) use ledger::Ledger;
pub(crate) use past::{MOST_PAST_PASSES, Past, PastPass};
pub use resampled_tape::ResampledTape;
pub(super) use wear::Wear;

/// Anything shorter is refused as a take.
pub const SHORTEST_TAKE_SECONDS: f64 = 0.05;
/// A selection that overshoots a bar line by less than this share of a bar is taken to end there.
const SLOPPY_BAR_SHARE: f64 = 0.1;

/// Lethe as it stood at the start of a pass. Cloning it allocates nothing.
#[derive(Clone, Default)]
pub struct LoopState {
    /// There is no take until one is recorded or loaded, nor after Clear.
    pub take: Option<Take>,
    /// The controller is None until it has run, and then starts from the seed.
    pub controller: Option<Controller>,
}

/// A recording, and all that it has become.
#[derive(Clone)]
pub struct Take {
    /// The frozen buffer holds what was recorded or imported, and never changes.
    pub frozen: ResampledTape,
    /// The evolved loop is None until a pass has changed it.
    pub evolved: Option<ResampledTape>,
    pub progress: Progress,
    /// The layers are the take and its overdubs, as they would be with no network to wear them.
    /// They are None until there is an overdub.
    pub(crate) layers: Option<ResampledTape>,
    /// The loop is kept as it was after the last overdub, while Dissolve is wearing that away.
    pub(crate) fresh: Option<ResampledTape>,
    /// The last overdub by itself, which Layer Fade spares.
    pub(crate) newest: Option<ResampledTape>,
    pub(crate) past: Past,
}

/// Everything about a take but its audio.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub passes: u64,
    pub bars: Option<BarLock>,
    /// A synced take remembers the tempo that it was recorded at, and one of its bars.
    pub(super) tempo_bpm: Option<f64>,
    pub(super) bar: Option<Bar>,
    /// Whether the loop plays. It is set only if the pedal has overridden the `play` parameter.
    pub(super) is_playing: Option<bool>,
    pub(super) compensation: Compensation,
    pub(super) wear: Wear,
    /// Where Wander had got to, so that it can go on from a past pass.
    pub(super) trajectory: Trajectory,
    /// The playhead, from 0 to 1, of a loop that is being held still.
    pub(super) still_at: Option<f64>,
    /// A number that differs from take to take, or zero until it has been worked out.
    pub(super) fingerprint: u32,
    /// The playhead, from 0 to 1, at which the player left this scene.
    pub(super) left_at: Option<f64>,
    /// How far Layer Fade has lowered the older sound since the newest overdub.
    pub(super) faded_db: f64,
    /// The pass in which the newest overdub was played.
    pub(super) played_pass: u64,
}

impl Progress {
    /// Returns where the loop lies on the timeline while the song is in `bar`.
    pub(super) fn bars_in(&self, bar: Bar) -> Option<BarLock> {
        let recorded = self.bar.filter(|recorded| recorded.length_beats > 0.0);
        let shift = recorded.map_or(0.0, |recorded| bar.shift_since(recorded));
        self.bars.map(|bars| BarLock { origin_beats: bars.origin_beats + shift, ..bars })
    }

    fn rewound(self) -> Self {
        let Self { bars, tempo_bpm, bar, is_playing, fingerprint, .. } = self;
        Self { bars, tempo_bpm, bar, is_playing, fingerprint, ..Self::default() }
    }
}

impl Take {
    fn new(frozen: ResampledTape, progress: Progress) -> Self {
        Self {
            frozen,
            evolved: None,
            progress,
            layers: None,
            fresh: None,
            newest: None,
            past: Past::default(),
        }
    }

    /// Tells this take from any other, whatever it has become.
    pub(super) fn id(&self) -> TapeId {
        self.frozen.stored().id()
    }

    /// Returns the seed for this take. With Scatter above zero it depends on the take too. At zero
    /// it is the user's seed alone, so that projects from before Scatter sound as they did.
    pub(super) fn seed(&self, settings: &Settings) -> u32 {
        settings.control.seed ^ if settings.scatter > 0.0 { self.progress.fingerprint } else { 0 }
    }

    /// Returns the circular buffer, which starts as the take.
    pub fn circular(&self) -> &ResampledTape {
        self.evolved.as_ref().unwrap_or(&self.frozen)
    }

    /// Returns whether Layer Fade is part of the way through.
    pub(crate) fn is_fading(&self) -> bool {
        self.progress.faded_db > 0.0
    }

    pub fn is_overdubbed(&self) -> bool {
        self.layers.is_some()
    }

    /// Returns the number of each pass that `recall` can play, oldest first. Passes count from
    /// zero.
    pub fn past_passes(&self) -> impl Iterator<Item = u64> {
        self.past.passes().iter().map(|pass| pass.progress.passes)
    }

    /// Older sessions store no tempo, so it is worked out as if the take filled its bars exactly.
    pub(super) fn tempo_bpm(&self) -> Option<f64> {
        let filling_bpm = 60.0 * self.progress.bars?.length_beats / self.frozen.stored().seconds();
        Some(self.progress.tempo_bpm.unwrap_or(filling_bpm))
    }

    /// Returns all that was played, with no wear: the layers, or else the take.
    pub(super) fn unworn(&self) -> &Tape {
        self.layers.as_ref().unwrap_or(&self.frozen).playable()
    }

    /// Returns what Dissolve wears away from. Until the wear begins, that is the loop itself.
    pub(super) fn fresh(&self) -> &Tape {
        match &self.fresh {
            Some(fresh) => fresh.playable(),
            None if self.progress.wear.has_begun() => self.unworn(),
            None => self.circular().playable(),
        }
    }

    pub(super) fn fresh_energy(&self) -> f64 {
        let Progress { wear, compensation, .. } = &self.progress;
        match self.fresh {
            Some(_) => wear.fresh_energy,
            None if wear.has_begun() => compensation.unworn_energy(),
            None => compensation.held_energy,
        }
    }

    /// Call this before a pass replaces the loop. Playing into the loop makes it fresh again.
    pub(super) fn note_wear(&mut self, wear: Wear, stored_energy: f64, is_played_into: bool) {
        let fresh_energy =
            if self.fresh.is_some() { self.progress.wear.fresh_energy } else { stored_energy };
        if !self.progress.wear.has_begun() {
            self.fresh = self.evolved.clone();
        }
        self.progress.wear = if is_played_into { Wear::default() } else { wear };
        self.progress.wear.fresh_energy = fresh_energy;
        let is_wearing = self.progress.wear.has_begun() && wear.freshness() > 0.0;
        self.fresh.take_if(|_| !is_wearing);
    }

    /// Keeps the loop of `old`, which a pass has just replaced, for `recall`.
    pub(super) fn note_past(&mut self, old: &Self) {
        if let Some(tape) = &old.evolved {
            self.past.add(PastPass {
                tape: tape.playable().clone(),
                progress: old.progress,
                file: None,
            });
        }
    }

    fn tapes(&self) -> impl Iterator<Item = &ResampledTape> {
        let others = [&self.evolved, &self.layers, &self.fresh, &self.newest];
        [&self.frozen].into_iter().chain(others.into_iter().flatten())
    }
}

impl LoopState {
    /// Returns a state that starts from `tape`. `bars` places a synced take on the host's timeline.
    pub fn of_take(tape: Tape, bars: Option<BarLock>) -> Self {
        Self::new(tape, Progress { bars, ..Progress::default() })
    }

    pub(super) fn new(tape: Tape, progress: Progress) -> Self {
        let progress = Progress { fingerprint: tape.fingerprint(), ..progress };
        Self { take: Some(Take::new(ResampledTape::centred(tape), progress)), controller: None }
    }

    pub(super) fn take_id(&self) -> Option<TapeId> {
        self.take.as_ref().map(Take::id)
    }

    pub(super) fn has_same_take_as(&self, other: &Self) -> bool {
        self.take.is_some() && self.take_id() == other.take_id()
    }

    pub(super) fn take_is(&self, test: impl Fn(&Take) -> bool) -> bool {
        self.take.as_ref().is_some_and(test)
    }

    fn is_same_loop_as(&self, other: &Self) -> bool {
        let loop_id = |state: &Self| state.take.as_ref().map(|take| take.circular().stored().id());
        self.take_id() == other.take_id() && loop_id(self) == loop_id(other)
    }

    /// Returns the state back at the frozen take and the seed.
    pub fn rewound(&self) -> Self {
        let rewound = |take: &Take| Take::new(take.frozen.clone(), take.progress.rewound());
        Self { take: self.take.as_ref().map(rewound), controller: None }
    }

    /// Returns the state back at the seed, with its overdubs but no wear.
    pub(super) fn unworn(&self) -> Self {
        let mut state = self.rewound();
        if let Some((take, worn)) = state.take.as_mut().zip(self.take.as_ref()) {
            (take.evolved, take.layers) = (worn.layers.clone(), worn.layers.clone());
            take.newest = worn.newest.clone();
            take.progress.compensation.layers_energy = worn.progress.compensation.layers_energy;
        }
        state
    }

    /// Returns only this stretch of the take and the loop, unless that is too short. A synced
    /// loop keeps its notes on their beats, and lasts whole bars. This allocates.
    pub fn trimmed(&self, mut seconds: Range<f64>) -> Option<Self> {
        let take = self.take.as_ref()?;
        let mut progress = take.progress.rewound();
        if let Some((bars, bpm)) = progress.bars.as_mut().zip(take.tempo_bpm()) {
            let bar_beats = progress.bar.map_or(4.0, |bar| bar.length_beats);
            let count = (seconds.end - seconds.start) * bpm / 60.0 / bar_beats;
            let whole_bars = (count - SLOPPY_BAR_SHARE).ceil().max(1.0);
            bars.origin_beats += seconds.start * bpm / 60.0;
            bars.length_beats = bars.length_beats.min(whole_bars * bar_beats);
            seconds.end = seconds.end.min(seconds.start + bars.length_beats * 60.0 / bpm);
            progress.tempo_bpm = Some(bpm);
        }
        let part = |whole: &ResampledTape| {
            let frame = |seconds: f64| (seconds * whole.stored().rate_hz()).round() as usize;
            whole.stored().part(frame(seconds.start)..frame(seconds.end))
        };
        let frozen = Some(part(&take.frozen)).filter(|it| it.seconds() >= SHORTEST_TAKE_SECONDS)?;
        let mut state = Self::new(frozen, progress);
        let trimmed = state.take.as_mut()?;
        let evolved = take.evolved.as_ref().map(part);
        trimmed.evolved =
            evolved.filter(|it| it.seconds() >= SHORTEST_TAKE_SECONDS).map(ResampledTape::new);
        if let Some(layers) = take.layers.as_ref().map(part) {
            let layers_energy = energy(&layers.to_clip().frames) / layers.rate_hz();
            trimmed.progress.compensation.layers_energy = layers_energy;
            trimmed.layers = Some(ResampledTape::new(layers));
        } else if trimmed.evolved.is_some() {
            trimmed.progress.wear = take.progress.wear;
        }
        Some(state)
    }

    /// Returns the state at the past pass numbered `passes`. All later passes are dropped.
    pub fn revisited(&self, passes: u64) -> Option<Self> {
        let mut state = self.clone();
        let take = state.take.as_mut()?;
        let PastPass { tape, mut progress, .. } = take.past.rewind_to(passes)?;
        // Past passes keep no layers of their own, so one that had any uses the present layers.
        if progress.compensation.has_layers() {
            progress.compensation.layers_energy = take.progress.compensation.layers_energy;
        }
        progress.is_playing = take.progress.is_playing;
        progress.fingerprint = take.progress.fingerprint;
        take.layers.take_if(|_| !progress.compensation.has_layers());
        (take.fresh, take.newest, progress.faded_db) = (None, None, 0.0);
        state
            .controller
            .iter_mut()
            .for_each(|controller| controller.return_to(progress.trajectory));
        (take.evolved, take.progress) = (Some(ResampledTape::new(tape)), progress);
        Some(state)
    }

    pub(super) fn note_controller(&mut self, controller: &Controller) {
        if controller.cycle() > 0 {
            self.controller = Some(controller.clone());
            self.take
                .iter_mut()
                .for_each(|take| take.progress.trajectory = controller.trajectory());
        }
    }

    /// Returns the state ready to play at `rate_hz`. This allocates, and is slower for a long take.
    pub fn fitted(mut self, rate_hz: f64) -> Self {
        self.controller.iter_mut().for_each(Controller::detach);
        if let Some(take) = &mut self.take {
            if take.progress.fingerprint == 0 {
                take.progress.fingerprint = take.frozen.stored().fingerprint();
            }
            take.frozen.fit(rate_hz);
            take.frozen.centre();
            let others = [&mut take.evolved, &mut take.layers, &mut take.fresh, &mut take.newest];
            others.into_iter().flatten().for_each(|tape| tape.fit(rate_hz));
            take.past.fit(rate_hz);
        }
        self
    }

    /// Hands the state's memory to `deferred_drop`, so that the audio thread never frees it. This
    /// allocates.
    pub fn keep_in(&self, deferred_drop: &mut DeferredDrop) {
        self.controller.iter().for_each(|controller| controller.keep_in(deferred_drop));
        let Some(take) = &self.take else { return };
        for tape in take.tapes() {
            deferred_drop.keep(tape.stored());
            deferred_drop.keep(tape.playable());
        }
        take.past.keep_in(deferred_drop);
    }
}
