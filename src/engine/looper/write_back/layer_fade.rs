//! `layerFade`: lets older sound fall away under the newest overdub.
//!
//! The newest overdub is kept on a tape of its own. A signal `x` that holds both is then faded by
//!
//! ```text
//! x = g·x + (1 − g)·newest
//! ```
//!
//! which lowers the older sound by `g` in each pass, and leaves the newest as it is.

use super::PlayedTick;
use crate::dsp::math::lanes::{Buffer, silent_buffer};
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::metering::meters::peak;
use crate::dsp::smoothing::smoother::{BlockRamp, Ramp, Smoother, add_amplified, amplify};
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::Pool;
use crate::dsp::tape::splice::splice;
use crate::dsp::{Frame, SILENCE, SILENT_TICK, TICK_FRAMES};
use crate::engine::looper::pass::Pass;
use crate::engine::looper::playback::Playback;
use crate::engine::state::{ResampledTape, Take};

/// Older sound falls by this much in the Layer Fade time, and is gone once it has fallen further.
const FALL_DB: f64 = 60.0;
const GONE_DB: f64 = 80.0;
const GLIDE_SECONDS: f64 = 0.2;

pub(super) struct LayerFade {
    /// The overdubs of this pass, from this position on.
    played: Option<(usize, Tape)>,
    /// The length of `played`, up to the end of its last overdub that passed the threshold.
    played_frames: usize,
    is_playing: bool,
    fall_db: Smoother,
    /// At one, the previous overdub is spared. At zero, it fades with the older sound.
    spared: Smoother,
    /// The fall in this pass so far, in decibels times frames.
    fallen: f64,
    newest: Buffer,
}

/// How one signal is being faded.
pub(super) struct Fading {
    older: BlockRamp,
    newest: BlockRamp,
}

impl Default for Fading {
    fn default() -> Self {
        Self { older: BlockRamp::at(1.0), newest: BlockRamp::at(0.0) }
    }
}

impl Fading {
    pub fn is_active(&self) -> bool {
        self.older.value() != 1.0 || self.newest.value() != 0.0
    }
}

impl LayerFade {
    pub fn new() -> Self {
        Self {
            played: None,
            played_frames: 0,
            is_playing: false,
            fall_db: Smoother::at(0.0),
            spared: Smoother::at(1.0),
            fallen: 0.0,
            newest: silent_buffer(TICK_FRAMES),
        }
    }

    pub fn start(&mut self) {
        (self.fall_db, self.spared, self.is_playing) =
            (Smoother::at(0.0), Smoother::at(1.0), false);
    }

    pub fn begin_pass(&mut self) {
        (self.played, self.played_frames, self.fallen) = (None, 0, 0.0);
    }

    pub fn is_fading(&self) -> bool {
        self.fall_db.value() > 0.0 || self.fallen > 0.0
    }

    /// Records any overdub, and works out this tick's fade. `punch` is the overdub's gain.
    pub fn plan(&mut self, punch: Ramp, tick: &PlayedTick) {
        let PlayedTick { frames, playback: playback @ Playback { take, pass, env, .. }, .. } =
            *tick;
        self.record(punch, tick);
        let has_newer = take.newest.is_some() || self.played_frames > 0;
        // Nothing is lost while the past is being recalled.
        let seconds =
            env.settings.layer_fade_seconds.filter(|_| has_newer && env.settings.recall == 0.0);
        if seconds.is_none() && !self.is_fading() && take.progress.faded_db == 0.0 {
            return;
        }
        let pass_seconds = pass.frames as f64 / (env.rate_hz * playback.tape_speed());
        let fall_db =
            seconds.map_or(0.0, |seconds| (FALL_DB * pass_seconds / seconds).min(GONE_DB));
        self.fall_db.line_to(fall_db, env.frames_in(GLIDE_SECONDS));
        // An overdub that runs over the loop's end is one layer, so its first part is spared too.
        let is_superseded = self.is_playing || (self.played_frames > 0 && !follows_on(take));
        self.spared.line_to((!is_superseded).into(), env.frames_in(GLIDE_SECONDS));
        self.fall_db.run(frames);
        self.spared.run(frames);
        self.fallen += self.fall_db.value() * frames as f64;
        match &take.newest {
            Some(tape) => pass.read_fixed(tape.playable(), &mut self.newest[..frames]),
            None => self.newest[..frames].fill(SILENCE),
        }
    }

    /// Returns the gains that fade a signal by `share` of a pass's fall: on the signal itself, and on
    /// the newest overdub. The signal's older sound is `behind_db` louder than it should be by now.
    pub fn gains(&self, share: f64, behind_db: f64) -> [f64; 2] {
        if self.fall_db.value() == 0.0 && behind_db == 0.0 {
            return [1.0, 0.0];
        }
        let [fall, behind] = [share * self.fall_db.value(), behind_db].map(|db| db_to_gain(-db));
        [fall * behind, fall * (1.0 - behind) + (1.0 - fall) * self.spared.value()]
    }

    pub fn newest(&self) -> &[Frame] {
        &self.newest
    }

    /// Fades `audio` by `share` of a pass's fall. The newest overdub is in it at `newest_gain`.
    pub fn apply(&self, audio: &mut [Frame], share: f64, newest_gain: f64, fading: &mut Fading) {
        let [older, newest] = self.gains(share, 0.0);
        amplify(fading.older.run(older, audio.len()), 0, audio);
        add_amplified(fading.newest.run(newest * newest_gain, audio.len()), &self.newest, audio);
    }

    /// Notes how far the older sound has fallen, or else the new overdub. This pass has scaled the
    /// layers by `layers_gain`.
    pub fn commit(&self, take: &mut Take, layers_gain: f64, pass: &Pass, pool: &Pool) {
        let scaled = |it: &ResampledTape| it.playable().adjusted(layers_gain as f32, SILENCE);
        let last = take.newest.as_ref().map(scaled);
        if let Some((start, played)) = self.played.as_ref().filter(|_| self.played_frames > 0) {
            let silent = take.unworn().adjusted(0.0, SILENCE);
            let last = last.filter(|_| follows_on(take)).unwrap_or(silent.clone());
            let [last, silent] = [last, silent].map(|it| it.directed(pass.is_reversed).to_tape());
            let newest = splice(&last, &silent.part(0..*start), 0, pool).or(Some(last));
            let newest = newest
                .and_then(|it| splice(&it, &played.part(0..self.played_frames), *start, pool));
            take.newest =
                newest.map(|it| ResampledTape::new(it.directed(pass.is_reversed).to_tape()));
            (take.progress.faded_db, take.progress.played_pass) = (0.0, take.progress.passes);
            return;
        }
        if layers_gain != 1.0 {
            take.newest = last.map(ResampledTape::new);
        }
        take.progress.faded_db += self.fallen / pass.frames as f64;
        if take.progress.faded_db >= GONE_DB {
            (take.newest, take.fresh, take.progress.faded_db) = (None, None, 0.0);
        }
    }

    fn record(&mut self, punch: Ramp, &PlayedTick { frames, playback, sources, .. }: &PlayedTick) {
        let Playback { pass, env, .. } = playback;
        let is_open = !punch.is_constant(0.0);
        if !is_open && self.played.is_none() {
            return self.is_playing = false;
        }
        let mut audio = SILENT_TICK;
        let audio = &mut audio[..frames];
        add_amplified(punch, &sources.live, audio);
        let (_, tape) = self.played.get_or_insert_with(|| (pass.position, Tape::blank(&env.pool)));
        if !tape.append(audio, &env.pool) {
            return self.begin_pass();
        }
        // An overdub that is left on, with nothing played, is no new layer.
        let has_played = self.is_playing && self.played_frames > 0;
        self.is_playing = is_open && (has_played || peak(audio) > env.settings.threshold);
        if self.is_playing {
            self.played_frames = tape.frames();
        }
    }
}

/// Returns whether the pass before this one was played into too.
fn follows_on(take: &Take) -> bool {
    take.newest.is_some() && take.progress.passes <= take.progress.played_pass + 1
}
