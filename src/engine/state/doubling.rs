//! `multiply`: the same take, twice over.

use super::{Compensation, PastPass, Profile, Progress, ResampledTape, Take};
use crate::dsp::tape::pool::{Pool, longest_tape_frames};
use crate::dsp::tape::repeat::twice;
use crate::engine::transport::Song;

impl Take {
    /// Returns whether a loop of twice `pass_frames` would still fit on a tape.
    pub(in crate::engine) fn can_double(&self, pass_frames: usize, rate_hz: f64) -> bool {
        let frames =
            self.tapes().map(|tape| tape.playable().frames()).fold(pass_frames, usize::max);
        pass_frames + frames <= longest_tape_frames(rate_hz)
    }

    /// Returns the take with every tape doubled, unless the pool has no room. The playhead is in
    /// the first half of the result. The past is doubled too, as Recall may be playing it.
    pub(in crate::engine) fn doubled(
        &self,
        pass_frames: usize,
        song: &Song,
        pool: &Pool,
    ) -> Option<Self> {
        let double = |tape: &ResampledTape| {
            twice(tape.playable(), pass_frames, pool).map(ResampledTape::new)
        };
        let double_any = |tape: &Option<ResampledTape>| match tape {
            Some(tape) => double(tape).map(Some),
            None => Some(None),
        };
        let double_pass = |pass: &PastPass| {
            let tape = twice(&pass.tape, pass_frames, pool)?;
            Some(PastPass { tape, progress: pass.progress.doubled(song), file: None })
        };
        Some(Self {
            frozen: double(&self.frozen)?,
            evolved: double_any(&self.evolved)?,
            layers: double_any(&self.layers)?,
            fresh: double_any(&self.fresh)?,
            newest: double_any(&self.newest)?,
            past: self.past.passes().iter().filter_map(double_pass).collect(),
            progress: Progress { tempo_bpm: self.tempo_bpm(), ..self.progress.doubled(song) },
        })
    }
}

impl Progress {
    fn doubled(mut self, song: &Song) -> Self {
        let now = self.bars_in(song.bar).zip(song.transport.position_beats);
        if let Some(bars) = &mut self.bars {
            // Counting from this pass's start keeps the song in the new loop's first half.
            let passes = now.map_or(0.0, |(it, beats)| (beats - it.origin_beats) / it.length_beats);
            bars.origin_beats += (passes + 1e-9).floor() * bars.length_beats;
            bars.length_beats *= 2.0;
        }
        self.wear.fresh_energy *= 2.0;
        let still_at = self.still_at.map(|share| share / 2.0);
        Self { compensation: self.compensation.doubled(), still_at, ..self }
    }
}

impl Compensation {
    fn doubled(self) -> Self {
        let double =
            |it: Profile| Profile { seconds: 2.0 * it.seconds, energy: 2.0 * it.energy, ..it };
        Self {
            take: self.take.map(double),
            loudest_energy: 2.0 * self.loudest_energy,
            loop_energy: 2.0 * self.loop_energy,
            held_energy: 2.0 * self.held_energy,
            raised_energy: 2.0 * self.raised_energy,
            layers_energy: 2.0 * self.layers_energy,
            ..self
        }
    }
}
